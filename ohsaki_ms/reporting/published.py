"""The paper's own figures, for side-by-side columns."""

import csv
import functools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ohsaki_ms.problems.functions import FUNCTIONS
from ohsaki_ms.reporting.table import Cell, NumberCell
from ohsaki_ms.store.records import Summary

PAPER_SETS = 10


@functools.cache
def _rows(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / "paper" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def paper_key(summary: Summary) -> str | None:
    """The row of the paper that a run repeats: a function's name, or the frame's drift limit."""
    problem = summary.config["problem"]
    if summary.config.get("neighborhood") != "moore":
        return None
    if summary.problem.kind == "function":
        usual = FUNCTIONS[problem["function"]].dimension == len(summary.problem.variables)
        return problem["function"] if usual and problem["intervals"] == 100 else None
    building = problem.get("building", {})
    layout = len(building.get("spans", ())), len(building.get("storeys", ()))
    if (summary.name, layout) == ("frame", (3, 4)) and "max" in problem["limits"].get("drift", ()):
        return f"{problem['limits']['drift']['max']:.4f}".removesuffix("0")
    return None


def paper_rows(table: int, key: str | None) -> list[dict[str, str]]:
    if table == 6:  # It has no key column, and belongs to the strictest drift limit.
        return _rows("table6") if key == "0.010" else []
    return [row for row in _rows(f"table{table}") if next(iter(row.values())) == key]


def as_printed(figure: str | None) -> Cell:
    """A figure with the paper's own digits, or an empty cell where it gives none."""
    return NumberCell(float(figure), figure) if figure else ""


def standard_errors(key: str | None, cell: str, ours: Sequence[float], paper: str) -> float | None:
    """(our mean - the paper's) over the standard error of that difference.

    Ten sets give a poor spread, often zero, so that of 200 reference sets is used if there is one.
    The rounding of the printed figure counts as error too.
    """
    known = [r["sd_per_set"] for r in _rows("spread") if (r["problem"], r["cell"]) == (key, cell)]
    if not ours or not (known or len(ours) > 1):
        return None
    spread = float(known[0]) if known else float(np.std(ours, ddof=1))
    last_digit = 10.0 ** -len(paper.partition(".")[2])
    variance = spread**2 * (1 / len(ours) + 1 / PAPER_SETS) + last_digit**2 / 12
    return (float(np.mean(ours)) - float(paper)) / math.sqrt(variance)


def standard_deviations(key: str | None, cell: str, ours: float, paper: str) -> float | None:
    """(our mean - the paper's figure) in standard deviations of one set, for a cell of Table 2."""
    rows = (row for row in _rows("table2_spread") if row["problem"] == key and cell in row)
    last_digit = 10.0 ** -len(paper.partition(".")[2])
    spread = next((math.hypot(float(row[cell]), last_digit / 12**0.5) for row in rows), None)
    return spread and (ours - float(paper)) / spread
