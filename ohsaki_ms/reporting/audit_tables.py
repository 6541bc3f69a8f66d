"""The tables of an exact landscape, and of an audit on it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.experiment.audit import CONFIDENCE, EARLY_TRIALS, FEWEST, Audit, Outcomes, estimate
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.reporting.table import Cell, NumberCell, Table, number, telling_digits
from ohsaki_ms.search.landscape import Landscape
from ohsaki_ms.store.csvfiles import format_points
from ohsaki_ms.wording import counted, counted_optima

MOST_LISTED = 20


def extent(landscape: Landscape) -> str:
    optima = counted_optima(len(landscape.optima))
    return (
        f"{optima}, {landscape.basins.sum():,} feasible points of {landscape.problem.space.size:,}"
    )


def landscape_table(title: str, problem: Problem, landscape: Landscape) -> Table:
    table = Table("", f"{title}: {extent(landscape)}", ["J", "f", "basin", "share"])
    spec = f".{telling_digits(landscape.values[:MOST_LISTED].tolist())}g"
    for i, point in enumerate(format_points(landscape.optima[:MOST_LISTED])):
        basin = int(landscape.basins[i])
        value = problem.sign * landscape.values[i] + 0.0
        share = basin / int(landscape.basins.sum())
        table.rows.append([point, number(value, spec), number(basin, ","), number(share, ".3%")])
    if len(landscape.optima) > MOST_LISTED:
        table.note(f"The best {MOST_LISTED}; landscape.csv has them all.")
    return table


class Measure(NamedTuple):
    heading: str
    of: Callable[[Outcomes], Floats]
    spec: str


TRIALS = Measure("trials", lambda outcomes: outcomes.trials, ".1f")
MISSES = (
    Measure("optima missed", lambda outcomes: outcomes.missed_optima, ".2f"),
    Measure("unseen share", lambda outcomes: outcomes.unseen, ".3%"),
    Measure("best missed", lambda outcomes: outcomes.missed_best, ".1%"),
)
INTERVALS = (
    f"The same seeds serve both sides. In brackets is the {CONFIDENCE:.0%} interval of the mean "
    "difference."
)


def _with_error(values: Floats | None, spec: str) -> NumberCell:
    if values is None:
        return number(None)
    mean, error, _ = estimate(values)
    if error is None:
        return number(mean, spec)
    return NumberCell(mean, f"{mean:{spec}}".rstrip("%") + f" ± {error:{spec}}")


def _means(audit: Audit) -> list[list[tuple[Floats | None, str]]]:
    """Return the samples whose means each row shows, each with its format."""
    return [
        [
            (row.outcomes.trials, ".1f"),
            (row.outcomes.optima, ".2f"),
            (row.outcomes.missed_best, ".1%"),
            (row.outcomes.unseen, ".2%"),
            (row.early, ".1%"),
            (row.broken, ".1%"),
        ]
        for row in audit.rows
    ]


_MEANS = ["trials\nmean", "optima\nmean", "best\nmissed", "unseen\nmean"]
_MEANS += [f"within\n{EARLY_TRIALS} trials", "promise\nbroken"]


def audit_table(audit: Audit) -> Table:
    title = f"Audit of {audit.title} over {counted(audit.sets, 'set')}: {extent(audit.landscape)}"
    table = Table("", title, ["rule", _MEANS[0], "trials\n95th", *_MEANS[1:]], unbroken=True)
    for row, means in zip(audit.rows, _means(audit), strict=True):
        trials, *others = (_with_error(*mean) for mean in means)
        high = int(np.quantile(row.outcomes.trials, 0.95, method="inverted_cdf"))
        table.rows.append([row.label, trials, number(high, "d"), *others])
        if row.never_met:
            table.note(
                f"{row.label} was never met with {row.never_met:,} seeds; they count at trials.max."
            )
    table.note(
        "Each mean has its standard error after ±. unseen: the true chance, at the stop, that one "
        "more trial finds a new optimum. fewest: the least fixed number of trials that keeps the "
        "same promise, were the landscape known."
    )
    return table


def errors_table(audit: Audit) -> Table:
    """Return the standard errors as a table, since programs get one number from each cell."""
    table = Table("", f"Standard errors on {audit.title}", ["rule", *_MEANS])
    for row, means in zip(audit.rows, _means(audit), strict=True):
        errors = (None if values is None else estimate(values).error for values, _ in means)
        table.rows.append([row.label, *map(number, errors)])
    return table


def _differences(
    title: str, measures: Sequence[Measure], differences: dict[str, Outcomes]
) -> Table:
    readable = Table("", title, ["rule", *(measure.heading for measure in measures)], unbroken=True)
    headings = [f"{m.heading}{part}" for m in measures for part in ("", ", from", ", to")]
    table = Table("", title, ["rule", *headings], readable=readable)
    table.notes = readable.notes
    for label, difference in differences.items():
        numbers: list[Cell] = []
        texts: list[Cell] = []
        for measure in measures:
            mean, _, margin = estimate(measure.of(difference))
            bounds = (None, None) if margin is None else (mean - margin, mean + margin)
            cells = [number(value, f"+z{measure.spec}") for value in (mean, *bounds)]
            numbers += cells
            low, high = (cell.text.rstrip("%") for cell in cells[1:])
            texts.append(
                NumberCell(mean, f"{cells[0].text} [{low}, {high}]") if margin else cells[0]
            )
        table.rows.append([label, *numbers])
        readable.rows.append([label, *texts])
    table.note(INTERVALS)
    return table


def paired_table(audit: Audit, against: str) -> Table:
    by_label = {row.label: row.outcomes for row in audit.rows if not row.label.startswith(FEWEST)}
    chosen = by_label.pop(against)
    differences = {label: outcomes - chosen for label, outcomes in by_label.items()}
    return _differences(
        f"Each rule minus {against}, on {audit.title}", (TRIALS, *MISSES), differences
    )


def equal_cost_table(audit: Audit) -> Table:
    differences = {r.label: r.outcomes - r.at_equal_cost for r in audit.rows if r.at_equal_cost}
    title = f"Each rule minus a fixed count of as many trials in the mean, on {audit.title}"
    table = _differences(title, MISSES, differences)
    table.note("A rule beats the fixed count where its whole interval lies below zero.")
    return table


def curves_table(audit: Audit) -> Table:
    measures = TRIALS, *MISSES
    title = f"Each rule over its thresholds, on {audit.title}"
    readable = Table("", title, ["rule", "threshold", *(m.heading for m in measures)], labels=2)
    headings = [f"{m.heading}{part}" for m in measures for part in ("", ", error")]
    table = Table("", title, ["rule", "threshold", *headings], labels=2, readable=readable)
    table.notes = readable.notes
    for kind, points in audit.curves.items():
        for threshold, outcomes in points:
            labels: list[Cell] = [kind, number(threshold, ".12g")]
            pairs = (estimate(measure.of(outcomes))[:2] for measure in measures)
            table.rows.append([*labels, *(number(value) for pair in pairs for value in pair)])
            readable.rows.append(
                [*labels, *(_with_error(m.of(outcomes), m.spec) for m in measures)]
            )
    table.note("A threshold is listed only if every seed met it within the trials that were made.")
    return table
