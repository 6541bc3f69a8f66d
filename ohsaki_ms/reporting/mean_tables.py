"""Tables 1 to 4, which hold means over the seeds of each run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ohsaki_ms.reporting.published import as_printed, paper_key, paper_rows, standard_errors
from ohsaki_ms.reporting.table import Cell, NumberCell, Table, number
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.store.records import RuleRecord, TrialSnapshot

RULES_IN_A_TABLE = 7
COMPARISON_NOTE = "diff/SE: ours minus the paper's, in standard errors of that difference."


@dataclass(frozen=True)
class Sample:
    """A quantity in each seed; None where it never came about."""

    cell: str  # its column in the paper's tables
    values: Sequence[float | None]
    spec: str

    @property
    def present(self) -> list[float]:
        return [value for value in self.values if value is not None]

    def mean(self) -> NumberCell:
        """A mean of only the seeds that got there would be biased, so the gap is shown instead."""
        if len(self.present) == len(self.values):
            return number(float(np.mean(self.present)), self.spec)
        return NumberCell(
            None, f"{len(self.present)} of {len(self.values)}" if self.present else "never"
        )


def run_label(table: Table, run: StoredRun) -> str:
    """The run's name for a row, with its notes added to the table."""
    summary = run.summary
    if summary.config.get("note"):
        table.note(summary.config["note"])
    if summary.has_ended:
        return summary.title
    done = sum(record.finished for record in summary.seeds)
    table.note(f"{summary.title} is unfinished: {done} of {len(summary.seeds)} seeds are done.")
    return f"{summary.title} (unfinished)"


def _add(
    table: Table,
    run: StoredRun,
    labels: list[str],
    samples: Sequence[Sample | None],
    paper_table: int | None,
) -> None:
    """Add our row and, if a table of the paper is given and has this run, the comparison."""
    labels = [run_label(table, run), *labels]
    ours: list[Cell] = [sample.mean() if sample else "" for sample in samples]
    if any(isinstance(cell, NumberCell) and cell.value is None for cell in ours):
        table.note(
            "never, or k of n: this happened with none of the seeds, or with only k of n, before a "
            "budget or an interruption ended the search. So no mean is given."
        )
    table.rows.append([*labels, *(["ours"] if paper_table else []), *ours])
    key = paper_key(run.summary)
    if not paper_table:
        return
    for paper in paper_rows(paper_table, key):
        printed = [paper.get(sample.cell) if sample else None for sample in samples]
        table.rows.append([*labels, "paper", *map(as_printed, printed)])
        if 4 in run.summary.kind.paper_tables:
            table.note("The paper's frame is another one, so no difference is given.")
            continue
        differences: list[Cell] = []
        for sample, figure in zip(samples, printed, strict=True):
            if sample is None or figure is None or sample.cell == "n_opt":
                differences.append("")
                continue
            complete = sample.present if sample.mean().value is not None else []
            errors = standard_errors(key, sample.cell, complete, figure)
            differences.append(number(errors, "+z.1f"))
        table.rows.append([*labels, "diff/SE", *differences])
        table.note(COMPARISON_NOTE)


def _table(name: str, title: str, labels: list[str], columns: list[str], compare: bool) -> Table:
    labels = [*labels, *(["source"] if compare else [])]
    return Table(name, title, [*labels, *columns], labels=len(labels))


def _at(moments: Sequence[TrialSnapshot | None], name: str) -> list[float | None]:
    return [getattr(moment, name) if moment else None for moment in moments]


def all_found_table(runs: Sequence[StoredRun], compare: bool) -> Table:
    title = "The trial S by which all known optima were found, and the statistics then (means)"
    names = ["omega", "ratio2", "ratio3"]
    table = _table("Table 1", title, ["problem"], ["optima", "S", *names], compare)
    for run in runs:
        known = run.summary.config.get("known_optima")
        if known is None:
            continue
        moments = [record.all_known for record in run.seeds]
        samples = [Sample("n_opt", [known], ".0f"), Sample("S", _at(moments, "t"), ".1f")]
        samples += [Sample(n, _at(moments, n), ".4f" if n == "omega" else ".5f") for n in names]
        _add(table, run, [], samples, 1 if compare else None)
        optima = len(run.pooled)
        if optima != known:
            table.note(f"{run.summary.title}: {optima} optima were found; S counts to {known}.")
    return table


def shares_table(runs: Sequence[StoredRun], compare: bool) -> Table:
    title = "The optima's shares c = s / T (means)"
    measures = {"max": np.max, "min": np.min, "mean": np.mean, "std": np.std}
    table = _table("Table 2", title, ["problem"], ["at trial", *measures], compare)
    for run in runs:
        sizes = [np.array([o.s for o in run.snapshot(record)]) for record in run.seeds]
        samples = [Sample("", [run.described_trial(record) for record in run.seeds], ".0f")]
        samples += [
            Sample(name, [float(measure(s / s.sum())) for s in sizes], ".5f")  # type: ignore[operator]
            for name, measure in measures.items()
        ]
        _add(table, run, [], samples, 2 if compare else None)
    if COMPARISON_NOTE in table.notes:
        table.note("The paper does not say at which trial, or over how many seeds, it took these.")
    return table


def rule_tables(runs: Sequence[StoredRun], compare: bool, paper_table: int) -> list[Table]:
    """Table 3 or 4; in several parts, where runs differ in their rules or have many."""
    title = "Optima w and trials t when each rule first held (means)"
    discoveries = paper_table == 4
    tables: dict[tuple[str, ...], Table] = {}
    for run in runs:
        rules = run.seeds[0].rules
        # Table 4 gives the discoveries, even without a rule.
        for first in range(0, max(len(rules), 1 if discoveries else 0), RULES_IN_A_TABLE):
            part = rules[first : first + RULES_IN_A_TABLE]
            columns = ["all\nsets", "S"] if discoveries else []
            columns += [_heading(rule) for rule in part]
            table = tables.setdefault(
                tuple(columns),
                _table(f"Table {paper_table}", title, ["problem", ""], columns, compare),
            )
            for quantity in "wt":
                samples = _discoveries(table, run, quantity) if discoveries else []
                for position, rule in enumerate(part, start=first):
                    moments = [record.rules[position].met for record in run.seeds]
                    cell = f"{rule.rule}_{rule.threshold:g}_{quantity}"
                    samples.append(Sample(cell, _at(moments, quantity), ".1f"))
                _add(table, run, [quantity], samples, paper_table if compare else None)
    return list(tables.values())


def _heading(rule: RuleRecord) -> str:
    return rule.label.replace(" ", "\n", 1)


def _discoveries(table: Table, run: StoredRun, quantity: str) -> list[Sample | None]:
    table.note("all sets: the distinct optima of all sets together. S: a set's last discovery.")
    if quantity == "w":
        return [Sample("n_opt", [len(run.pooled)], ".0f"), None]
    return [None, Sample("S", _at([record.last_discovery for record in run.seeds], "t"), ".1f")]
