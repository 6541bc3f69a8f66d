"""The options of a sweep side by side, and which of them is best."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ohsaki_ms.config.amounts import Amount
from ohsaki_ms.config.text import parse_number
from ohsaki_ms.errors import InputError
from ohsaki_ms.reporting.review import Review, review_of, runs_as_they_stand
from ohsaki_ms.reporting.table import Cell, NumberCell, Table, number
from ohsaki_ms.store.csvfiles import as_text, csv_text
from ohsaki_ms.store.folder import storage_errors
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.store.records import UNFINISHED, SeedRecord, swept_labels
from ohsaki_ms.store.sweeps import COMPARISON, Option, Sweep, sweeps_among
from ohsaki_ms.store.writing import write_whole

SIGNIFICANCE = 0.05
SAME = 1e-9  # Values that differ by less than this share are a tie.
LONGEST_CELL = 60


@dataclass(frozen=True)
class Row:
    """One option. Its `values` are by seed, and infinitely bad where a seed found nothing."""

    option: Option
    values: dict[int, float]
    sign: int  # -1 if the greatest value is the best
    divisor: float = 1

    @property
    def label(self) -> str:
        return ", ".join(swept_labels(self.option.swept))

    @property
    def seeds(self) -> list[SeedRecord]:
        return self.option.run.summary.seeds if self.option.run else []

    @property
    def best_first(self) -> list[float]:
        return sorted(self.values.values(), reverse=self.sign < 0) or [self.sign * math.inf]

    @property
    def median(self) -> float:
        return float(np.median(self.best_first))

    @property
    def score(self) -> float:
        return self.sign * self.median / self.divisor

    def ties_with(self, other: "Row") -> bool:
        own, others = (np.divide(row.best_first, row.divisor) for row in (self, other))
        return len(own) == len(others) and bool(np.allclose(own, others, rtol=SAME, atol=0))

    @cached_property
    def review(self) -> Review | None:
        return review_of(self.option.run) if self.option.run else None

    @property
    def status(self) -> str:
        found = sum(map(math.isfinite, self.values.values()))
        if self.option.fault:
            return "invalid"
        if not self.seeds or any(record.outcome == UNFINISHED for record in self.seeds):
            return "unfinished"
        if not found:
            return "infeasible" if any(record.proven for record in self.seeds) else "none found"
        if self.review and not self.review.passes:
            return "no longer passes"
        if found < len(self.values):
            return f"found by {found} of {len(self.values)} seeds"
        assert self.option.run
        return "with warnings" if self.option.run.summary.all_warnings else "ok"


def _in_numeric_order(options: list[Option]) -> list[Option]:
    """Values that are no numbers keep the order in which they were given."""
    places: dict[str, dict[str, float]] = {}
    for key in options[0].swept:
        labels = list(dict.fromkeys(option.swept[key] for option in options))
        places[key] = {label: position for position, label in enumerate(labels)}
        with suppress(InputError):
            places[key] = {label: Amount.parse(label).in_base_units for label in labels}
    return sorted(options, key=lambda option: [places[k][v] for k, v in option.swept.items()])


def _chance_of_a_difference(best: Row, other: Row) -> float:
    """Return the two-sided p-value of Student's t-test on the seeds that both options have."""
    from scipy.special import stdtr

    seeds = [seed for seed in best.values if seed in other.values]
    pairs = np.array([[row.values[s] / row.divisor for s in seeds] for row in (best, other)])
    if len(seeds) < 2:
        return 1
    if not np.isfinite(pairs).all():  # Only the signs of the differences can be used.
        wins = int((best.sign * pairs[0] < best.sign * pairs[1]).sum())
        count = int((pairs[0] != pairs[1]).sum())
        return min(1, sum(math.comb(count, k) for k in range(wins, count + 1)) / 2 ** (count - 1))
    gains = best.sign * (pairs[1] - pairs[0])
    if gains.mean() <= SAME * np.abs(pairs).max():
        return 1
    error = gains.std(ddof=1) / math.sqrt(len(seeds))
    return float(2 * stdtr(len(seeds) - 1, -gains.mean() / error)) if error else 0


class Comparison:
    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        runs = [option.run for option in sweep.options if option.run]
        self.problem = runs[0].summary.problem
        headings = {(run.summary.problem.heading, run.summary.problem.maximize) for run in runs}
        self._is_comparable = len(headings) == 1
        per = runs[0].summary.config.get("compare_per")
        self._per = None if per is None else Amount.parse(str(per))
        self.rows = list(map(self._row, _in_numeric_order(sweep.options)))
        self._has_seeds = any(len(row.values) > 1 for row in self.rows)

    def _row(self, option: Option) -> Row:
        if option.run is None:
            return Row(option, {}, 1)
        summary = option.run.summary
        sign = -1 if summary.problem.maximize else 1
        values = {r.seed: sign * math.inf if r.answer is None else r.answer for r in summary.seeds}
        if self._per is None:
            return Row(option, values, sign)
        per = Amount.parse(str(summary.config.get("compare_per", self._per)))
        return Row(option, values, sign, per.in_units_of(self._per))

    @property
    def heading(self) -> str:
        """What the options are judged by."""
        if self._per is None:
            return self.problem.heading
        return f"{self.problem.unit or self.problem.label} per {self._per.unit_text or 'unit'}"

    @cached_property
    def ranked(self) -> list[Row]:
        """The options that have an answer, best first. Equal medians go by the mean."""
        rows = [r for r in self.rows if math.isfinite(r.score) and r.status != "no longer passes"]
        return (
            sorted(
                rows, key=lambda row: (row.score, row.sign * np.mean(row.best_first) / row.divisor)
            )
            if self._is_comparable
            else []
        )

    def _cells(self, row: Row) -> dict[str, Cell]:
        def amount(value: float) -> NumberCell:
            return NumberCell(value, _text(value)) if math.isfinite(value) else number(None)

        def mean(counts: list[int]) -> NumberCell:
            return number(sum(counts) / len(counts) if counts else None, ",.0f")

        found = [value for value in row.best_first if math.isfinite(value)]
        cells: dict[str, Cell] = {
            **row.option.swept,
            "best": amount(row.best_first[0]),
            "median": amount(row.median),
            "worst": amount(row.best_first[-1]),
            "std": amount(float(np.std(found, ddof=1)) if len(found) > 1 else math.nan),
        }
        if self._per is not None:
            cells[self.heading] = amount(row.median / row.divisor)
        cells |= {
            "trials": mean([record.trials for record in row.seeds]),
            "evaluations": mean([record.charged or record.evaluations for record in row.seeds]),
            "proven": "yes" if found and any(record.proven for record in row.seeds) else "no",
            "status": row.status,
        }
        for column, value in (row.review.in_brief if row.review else {}).items():
            cells[column] = value if isinstance(value, str) else amount(value)
        return cells

    @cached_property
    def table(self) -> Table:
        rows = list(map(self._cells, self.rows))
        columns = list(dict.fromkeys(column for row in rows for column in row))
        keys = list(self.rows[0].option.swept)
        table = Table("Comparison", f"The options of {self.sweep.name}", columns, labels=len(keys))
        table.rows = [[row.get(column, "") for column in columns] for row in rows]
        table.notes = [self.conclusion, *self._notes()]
        dull = [] if self._has_seeds else ["median", "worst", "std"]
        dull += ["status"] * all(row["status"] == "ok" for row in rows)
        table.readable = shown = table.without(*dull)
        names = [label.partition("=")[0] for label in swept_labels(self.rows[0].option.swept)]
        best = self.problem.heading if self._is_comparable and not self._has_seeds else "best"
        shown.columns = [*names, best, *shown.columns[len(keys) + 1 :]]
        shown.rows = [list(map(_shortened, row)) for row in shown.rows]
        return table

    def _notes(self) -> list[str]:
        notes = []
        if self._has_seeds:
            notes.append(
                "The best, median, worst and standard deviation are of the seeds' best values. "
                "Trials and evaluations are means for one seed."
            )
        for row in self.rows:
            if row.option.fault:
                notes.append(f"{row.label} is invalid: {row.option.fault}")
            elif row.status in ("infeasible", "none found"):
                notes.append(f"{row.label}: {row.seeds[0].message}")
        if self.ranked and (run := self.ranked[0].option.run):
            notes += [f"Warning for the best option: {text}" for text in run.summary.all_warnings]
        return notes

    @cached_property
    def conclusion(self) -> str:
        if not self._is_comparable:
            return "The options measure different things, so none is named as the best."
        if not self.ranked:
            return "No option has a feasible answer from most of its seeds."
        best, *others = self.ranked
        value = _text(best.median / best.divisor)
        if self._per is not None or self.problem.unit:
            value += f" {self.problem.unit if self._per is None else self.heading}"
        text = f"The best option is {best.label}, with {'a median of ' * self._has_seeds}{value}."
        if not others:
            return text
        if tied := [row.label for row in others if row.ties_with(best)]:
            return f"{text} It ties with {'; '.join(tied)}."
        text += (
            f" The next is {others[0].label}, with {_text(others[0].median / others[0].divisor)}."
        )
        if all(any(record.proven for record in row.seeds) for row in self.ranked):
            return f"{text} Every value is proven, so chance has no part in that."
        if not self._has_seeds:
            return f"{text} With one seed, the difference may be chance; add --seeds 5 to see."
        # Bonferroni's correction, for every pair of options that might have come out on top.
        pairs = math.comb(len(self.ranked), 2)
        chances = {r.label: min(1, pairs * _chance_of_a_difference(best, r)) for r in others}
        method = "by a paired test over the seeds"
        if doubtful := [
            f"{label} (p = {p:.2g})" for label, p in chances.items() if p > SIGNIFICANCE
        ]:
            return f"{text} Its lead may be chance, {method}, against {'; '.join(doubtful)}."
        return (
            f"{text} Its lead is more than chance, {method} (p ≤ "
            f"{max(*chances.values(), 1e-4):.2g})."
        )


def _text(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:,.5g}"


def _shortened(cell: Cell) -> Cell:
    is_long = isinstance(cell, str) and len(cell) > LONGEST_CELL
    return f"{str(cell)[: LONGEST_CELL - 4].rpartition(' ')[0]} ..." if is_long else cell


def comparisons(runs: list[StoredRun]) -> list[Comparison]:
    return [Comparison(sweep) for sweep in sweeps_among(runs)]


def store_comparison(path: Path) -> Comparison:
    """Compare the options in a sweep's folder, and write that beside them."""
    sweep = next(sweep for sweep in sweeps_among(runs_as_they_stand(path)) if sweep.path == path)
    comparison = Comparison(sweep)
    table = comparison.table
    labels = table.labels
    rows = [
        [
            # A swept value such as -5 is a number, and no formula.
            *(
                each if parse_number(str(each)) is not None else as_text(str(each))
                for each in row[:labels]
            ),
            *(
                cell.value if isinstance(cell, NumberCell) else as_text(cell)
                for cell in row[labels:]
            ),
        ]
        for row in table.rows
    ]
    with storage_errors(path):
        write_whole(path / COMPARISON, csv_text([list(map(as_text, table.columns)), *rows]))
    return comparison
