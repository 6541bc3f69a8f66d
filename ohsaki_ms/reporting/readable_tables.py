"""The tables of stored runs for people: in the paper's symbols and layout, with legends."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ohsaki_ms.reporting.answer import best_table, statement
from ohsaki_ms.reporting.mean_tables import COMPARISON_NOTE, run_label
from ohsaki_ms.reporting.published import as_printed, paper_key, paper_rows, standard_deviations
from ohsaki_ms.reporting.review import review_of
from ohsaki_ms.reporting.run_tables import in_paper_order, is_about_the_best, result_tables
from ohsaki_ms.reporting.table import Cell, NumberCell, Table, number
from ohsaki_ms.store.reading import StoredRun

SYMBOLS = {
    "optima": "n_opt",
    "omega": "Ω\n(Rule 1)",
    "ratio2": "L ratio\n(Rule 2)",
    "ratio3": "L ratio\n(Rule 3)",
}
DIFFERENCE = (
    "diff/SE is ours minus the paper's, in standard errors. Chance alone gives values within ±2 "
    "nineteen times in twenty."
)
TITLES = {
    "Table 1": "The trial at which all local optima had been found",
    "Table 3": "When each stopping rule was first met, as w(t)",
    "Table 4": "When each stopping rule was first met on a structure, as w(t)",
}
_W_T = "w(t): w distinct optima had been found after t trials, as means over the seeds."
LEGENDS = {
    "Table 1": "n_opt is the number of local optima, and S the trial that found the last of them. "
    "The other columns give each rule's statistic at that trial: Ω is the share of the space that "
    "is taken as covered, and an L ratio is the likelihood of one more optimum. All are means over "
    "the seeds.",
    "Table 3": f"{_W_T} Each heading gives a rule and its threshold.",
    "Table 4": f"{_W_T} n_opt counts the optima of all seeds together, and S is the trial that "
    "found a seed's last one.",
    "Table 5": "J is each variable's place in its list, F the objective, n the number of trials "
    "that ended there, and s the number of distinct points on their paths.",
}
LEGENDS["Table 6"] = LEGENDS["Table 5"]
MEASURES = {"max": np.max, "min": np.min, "mean": np.mean, "std": np.std}


def readable_tables(runs: Sequence[StoredRun], *, compare: bool, paper_tables: bool) -> list[Table]:
    """A guided run shows its designs, and is in the paper's tables only with `paper_tables`."""
    guided = [run for run in runs if is_about_the_best(run) and run.answers]
    runs = [run for run in in_paper_order(runs) if paper_tables or run not in guided]
    tables = []
    for table in result_tables(runs, compare=compare):
        if table.name == "Table 2":
            tables.append(_shares_table(runs, compare))
        else:
            tables.append(
                _with_legend(_paired(table) if table.name in ("Table 3", "Table 4") else table)
            )
    for table in tables[-1:]:
        table.notes += _advice(runs, {table.name for table in tables}, compare)
    return [*map(_designs_table, guided), *tables]


def tables_for_programs(runs: Sequence[StoredRun], *, compare: bool) -> list[Table]:
    """Table 2 ends with those rows of its printed form whose figures it would otherwise lack."""
    tables = result_tables(runs, compare=compare)
    for table in tables:
        if table.name != "Table 2":
            continue
        printed = _shares_table(in_paper_order(runs), compare)
        first = table.labels
        known = {(row[0], *_texts(row[first:])) for row in table.rows}
        for row in printed.rows:
            if (row[0], *_texts(row[first:])) in known:
                continue
            label = (
                row[first - 1] if row[first - 1] == "diff/SD" else f"{row[first - 1]}, as printed"
            )
            table.rows.append([*row[: first - 1], label, *row[first:]])
            for note in printed.notes[1:]:
                table.note(note)
    return tables


def _texts(cells: Sequence[Cell]) -> list[str]:
    return [cell.text if isinstance(cell, NumberCell) else cell for cell in cells]


def _designs_table(run: StoredRun) -> Table:
    review = review_of(run)
    table = review.answer if review else best_table(run)
    table.title = f"{run_label(table, run)}: {table.title.lower()}"
    table.notes += [statement(run), *(f"Warning: {each}" for each in run.summary.all_warnings)]
    return table


def _with_legend(table: Table) -> Table:
    notes = [DIFFERENCE if note == COMPARISON_NOTE else note for note in table.notes]
    notes = [note for note in notes if not note.startswith("all sets:")]
    return replace(
        table,
        title=TITLES.get(table.name, table.title.replace("first set", "first seed")),
        columns=[SYMBOLS.get(name, name) for name in table.columns],
        notes=[*filter(None, [LEGENDS.get(table.name)]), *notes],
    )


def _paired(table: Table) -> Table:
    """Join a row of w and a row of t into one row of w(t)."""
    first = table.labels
    trials = {(row[0], *row[2:first]): row[first:] for row in table.rows if row[1] == "t"}
    headings = [
        re.sub(r"^rule(?=\d)", "Rule ", name).replace("all\nsets", "optima")
        for name in table.columns[first:]
    ]
    paired = replace(
        table,
        columns=[table.columns[0], *table.columns[2:first], *headings],
        rows=[],
        labels=first - 1,
    )
    for row in table.rows:
        if row[1] == "w":
            labels = row[0], *row[2:first]
            paired.rows.append([*labels, *map(_w_of_t, row[first:], trials[labels])])
    return paired


def _w_of_t(w: Cell, t: Cell) -> Cell:
    if not (isinstance(w, NumberCell) and isinstance(t, NumberCell)):
        return w or t
    return w if w.value is None and t.value is None else NumberCell(w.value, f"{w.text}({t.text})")


def shares(sizes: Sequence[int], known_optima: int | None) -> list[float]:
    """The measures of s / T. Optima beyond the known number, the smallest, are left out."""
    counted = np.sort(sizes)[::-1][:known_optima]
    return [float(measure(counted / counted.sum())) for measure in MEASURES.values()]  # type: ignore[operator]


def _shares_table(runs: Sequence[StoredRun], compare: bool) -> Table:
    labels = ["problem", "source"] if compare else ["problem"]
    source = ["ours"] if compare else []
    columns = [*labels, "at trial", "max c", "min c", "mean c", "std of c"]
    table = Table(
        "Table 2",
        "How the points that were visited divide among the optima",
        columns,
        labels=len(labels),
    )
    table.note(
        "c = s / T is an optimum's share: s distinct points lay on the paths to it, out of T on "
        "all paths. Ours are means over the seeds."
    )
    for run in runs:
        if not run.seeds or 2 not in run.summary.kind.paper_tables:
            continue
        name = run_label(table, run)
        key = paper_key(run.summary)
        known = run.summary.config.get("known_optima") if key else None
        ours = np.mean(
            [shares([o.s for o in run.snapshot(each)], known) for each in run.seeds], axis=0
        )
        trial = float(np.mean([run.described_trial(record) for record in run.seeds]))
        table.rows.append([name, *source, number(trial, ".0f"), *(number(c, ".5f") for c in ours)])
        if known and len(run.pooled) > known:
            table.note(f"{name}: only the {known} largest optima are counted, as in the paper.")
        if not compare:
            continue
        for paper in paper_rows(2, key):
            table.rows.append([name, "paper", "", *(as_printed(paper[each]) for each in MEASURES)])
            differences = (
                standard_deviations(key, each, c, paper[each])
                for each, c in zip(MEASURES, ours, strict=True)
            )
            cells: list[Cell] = [
                "" if d is None or trial != 5000 else number(d, "+z.1f") for d in differences
            ]
            table.rows.append([name, "diff/SD", "", *cells])
            table.note(
                "The paper does not say how it took these. We infer that they come from one search "
                "at trial 5,000, so diff/SD is in standard deviations of one such search."
            )
    return table


def _advice(runs: Sequence[StoredRun], names: set[str], compare: bool) -> Iterator[str]:
    if not any(paper_key(run.summary) for run in runs):
        return
    if not compare:
        yield "To see the paper's figures beside these, add --compare."
    if "Table 1" not in names:
        yield "Tables 1 to 3 come from the test functions, such as configs/ackley.yaml."
    if "Table 4" not in names:
        yield "Tables 4 to 6 come from configs/frame.yaml, and make reproduce gives all six."
