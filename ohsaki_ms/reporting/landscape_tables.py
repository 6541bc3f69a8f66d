"""Tables from an exact landscape."""

from collections.abc import Sequence

from ohsaki_ms.experiment.audit import EARLY_TRIALS, AuditRow
from ohsaki_ms.experiment.verdict import counted, counted_optima
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.reporting.table import Table, number, telling_digits
from ohsaki_ms.search.landscape import Landscape
from ohsaki_ms.store.csvfiles import format_points

MOST_LISTED = 20


def _extent(landscape: Landscape) -> str:
    optima = counted_optima(len(landscape.optima))
    return (
        f"{optima}, {landscape.basins.sum():,} feasible points of {landscape.problem.space.size:,}"
    )


def landscape_table(title: str, problem: Problem, landscape: Landscape) -> Table:
    table = Table("", f"{title}: {_extent(landscape)}", ["J", "f", "basin", "share"])
    spec = f".{telling_digits(landscape.values[:MOST_LISTED].tolist())}g"
    for i, point in enumerate(format_points(landscape.optima[:MOST_LISTED])):
        basin, value = int(landscape.basins[i]), problem.sign * landscape.values[i] + 0.0
        share = basin / int(landscape.basins.sum())
        table.rows.append([point, number(value, spec), number(basin, ","), number(share, ".3%")])
    if len(landscape.optima) > MOST_LISTED:
        table.note(f"The best {MOST_LISTED}; landscape.csv has them all.")
    return table


def audit_table(title: str, landscape: Landscape, sets: int, rows: Sequence[AuditRow]) -> Table:
    columns = ["rule", "trials\nmean", "trials\n95th", "optima\nmean", "best\nmissed"]
    columns += ["unseen\nmean", f"within\n{EARLY_TRIALS} trials", "promise\nbroken"]
    table = Table(
        "", f"Audit of {title} over {counted(sets, 'set')}: {_extent(landscape)}", columns
    )
    for row in rows:
        counts = number(row.trials, ".1f"), number(row.trials_95, "d"), number(row.optima, ".1f")
        shares = number(row.missed_best, ".1%"), number(row.unseen, ".2%"), number(row.early, ".1%")
        table.rows.append([row.label, *counts, *shares, number(row.broken, ".1%")])
        if row.never_held:
            table.note(
                f"{row.label} never held in {row.never_held:,} sets; they count at trials.max."
            )
    table.note(
        "unseen: the true chance, at the stop, that one more trial finds a new optimum. fewest: "
        "the least fixed number of trials that keeps the same promise, were the landscape known."
    )
    return table
