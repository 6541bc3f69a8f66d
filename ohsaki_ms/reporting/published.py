"""The paper's own figures, for side-by-side columns."""

import csv
import functools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ohsaki_ms.reporting.table import Cell, NumberCell
from ohsaki_ms.store.records import Summary

PAPER_SEEDS = 10


@functools.cache
def _rows(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / "paper" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def paper_functions() -> list[str]:
    return [next(iter(row.values())) for row in _rows("table1")]


def paper_key(summary: Summary) -> str | None:
    """Return the label of the paper's row that a run repeats, if there is one."""
    return (
        summary.kind.paper_row(summary) if summary.config.get("neighborhood") == "moore" else None
    )


def paper_rows(table: int, key: str | None) -> list[dict[str, str]]:
    if table == 6:  # It has no key column, and belongs to the strictest drift limit.
        return _rows("table6") if key == "0.010" else []
    return [row for row in _rows(f"table{table}") if next(iter(row.values())) == key]


def as_printed(figure: str | None) -> Cell:
    """A figure with the paper's own digits, or an empty cell where it gives none."""
    return NumberCell(float(figure), figure) if figure else ""


def standard_errors(key: str | None, cell: str, ours: Sequence[float], paper: str) -> float | None:
    """(our mean - the paper's) over the standard error of that difference.

    Ten seeds give a poor spread, often zero, so that of 200 reference seeds is preferred.
    The rounding of the printed figure counts as error too.
    """
    known = [r["sd_per_set"] for r in _rows("spread") if (r["problem"], r["cell"]) == (key, cell)]
    if not ours or not (known or len(ours) > 1):
        return None
    spread = float(known[0]) if known else float(np.std(ours, ddof=1))
    last_digit = 10.0 ** -len(paper.partition(".")[2])
    variance = spread**2 * (1 / len(ours) + 1 / PAPER_SEEDS) + last_digit**2 / 12
    return (float(np.mean(ours)) - float(paper)) / math.sqrt(variance)


def standard_deviations(key: str | None, cell: str, ours: float, paper: str) -> float | None:
    """(our mean - the paper's figure) in standard deviations of one seed, for a cell of Table 2."""
    rows = (row for row in _rows("table2_spread") if row["problem"] == key and cell in row)
    last_digit = 10.0 ** -len(paper.partition(".")[2])
    spread = next((math.hypot(float(row[cell]), last_digit / 12**0.5) for row in rows), None)
    return spread and (ours - float(paper)) / spread
