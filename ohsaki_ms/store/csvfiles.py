"""trials.csv, optima.csv and landscape.csv."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ohsaki_ms.arrays import Ints, best_first, ranks
from ohsaki_ms.config.text import NUMBER
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.search.base import Optima
from ohsaki_ms.search.landscape import Landscape
from ohsaki_ms.stopping.monitor import Columns
from ohsaki_ms.store.locked_files import latest, waiting_file

TRIALS = "trials.csv"
OPTIMA = "optima.csv"
EVALUATIONS = "evaluations.csv"
TRIAL_COLUMNS = ("t", "start", "optimum", "f", "steps", "w", "T")
LABEL = "section_"  # begins the heading of a column that names a variable's values
OPTIMUM_COLUMNS = ("optimum", "rank", "f", "J", "n", "s", "first_trial")


def as_text(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    formula = text.lstrip().startswith(("=", "+", "-", "@")) and not re.fullmatch(NUMBER, text)
    return f"'{text}" if formula else text


def format_value(value: Any) -> str:
    if not isinstance(value, float):
        return as_text(str(value))
    return f"{value + 0.0:.{17 if abs(value) > 1e308 else 15}g}"  # Rounding up would give infinity.


def format_points(points: Ints) -> list[str]:
    """Indices from 1, joined by spaces."""
    template = " ".join(["%d"] * points.shape[1]) + "\n"
    return (template * len(points) % tuple((points + 1).ravel().tolist())).splitlines()


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def optima_csv(problem: Problem, optima: Optima, rejected: Sequence[str] = ()) -> str:
    order = best_first(optima.values, optima.points)
    points = optima.points[order]
    names = [f"x_{n}" if n in OPTIMUM_COLUMNS else as_text(n) for n in problem.space.names]
    variables = list(zip(problem.space.variables, points.T, strict=True))
    labelled = [(each, indices) for each, indices in variables if each.labels]
    names += [LABEL + each.name for each, _ in labelled]
    columns = [
        (order + 1).tolist(),
        ranks(optima.values)[order].tolist(),
        map(format_value, (problem.sign * optima.values[order]).tolist()),
        format_points(points),
        *(counts[order].tolist() for counts in (optima.n, optima.s, optima.first_trial)),
        *(map(format_value, each.listed_at(indices)) for each, indices in variables),
        *([as_text(each.labels[i]) for i in indices] for each, indices in labelled),
    ]
    if struck := set(rejected):
        names.append("rejected")
        columns.append(["yes" if each in struck else "" for each in format_points(points)])
    header = [*OPTIMUM_COLUMNS, *names]
    return csv_text([header, *zip(*columns, strict=True)])


def landscape_csv(problem: Problem, landscape: Landscape) -> str:
    values = map(format_value, (problem.sign * landscape.values).tolist())
    rows = zip(format_points(landscape.optima), values, landscape.basins.tolist(), strict=True)
    return csv_text([("J", "f", "basin"), *rows])


def _opened(path: Path) -> BinaryIO:
    return path.open("r+b" if path.exists() else "w+b")


class TrialsWriter:
    """Writes from the top, over what is there.

    A resumed seed writes the same bytes again, so no finished row is ever missing, and a torn
    last line is mended.
    """

    def __init__(self, path: Path, statistics: Sequence[str]) -> None:
        path.parent.mkdir(exist_ok=True)
        try:
            self._file = _opened(latest(path))
        except PermissionError:  # The rows are all written again, so a new file will do.
            self._file = _opened(waiting_file(path))
            with suppress(OSError):
                self._file.write(path.read_bytes())
                self._file.seek(0)
        self.rows_before = max(sum(line.endswith(b"\n") for line in self._file) - 1, 0)
        self._file.seek(0)
        self._statistics = statistics
        self._file.write(csv_text([[*TRIAL_COLUMNS, *statistics]]).encode())

    def write(self, columns: Columns, starts: Ints, values: list[str]) -> None:
        """Write a row for each trial. `values` has the cells of the column f."""
        count = len(columns["t"])
        variables = starts.shape[1]
        cells = [
            columns["t"].tolist(),
            *(starts[:count] + 1).T.tolist(),
            columns["optimum"].tolist(),
            values,
            *(columns[name].tolist() for name in ("steps", "w", "T", *self._statistics)),
        ]
        # One format operation for the whole batch is several times quicker than the csv module.
        template = f"%d,{' '.join(['%d'] * variables)},%d,%s,%d,%d,%d"
        template += ",%.9g" * len(self._statistics) + "\n"
        flat: list[Any] = [None] * (count * len(cells))
        for position, column in enumerate(cells):
            flat[position :: len(cells)] = column
        self._file.write((template * count % tuple(flat)).replace("nan", "").encode())
        self._file.flush()

    def close(self, *, complete: bool) -> None:
        with self._file:
            if complete:
                self._file.truncate()


def read_trials(path: Path, names: Sequence[str], rows: int) -> Columns:
    """Numeric columns of the first rows. An empty cell is NaN."""
    with latest(path).open(encoding="utf-8") as file:
        header = file.readline().rstrip("\n").split(",")
        places = [header.index(name) for name in names]
        lines = (line for _, line in zip(range(rows), file, strict=False) if line.endswith("\n"))
        cells = (line[:-1].split(",") for line in lines)
        table = np.fromiter((row[i] or "nan" for row in cells for i in places), float)
    return dict(zip(names, table.reshape(-1, len(names)).T, strict=True))


def rows_in(path: Path) -> int:
    """Count the whole lines below the header."""
    with latest(path).open("rb") as file:
        return sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 20), b"")) - 1


def short_files(folder: Path, trials: int, optima: int) -> list[Path]:
    """Return those of a seed's files that have fewer rows than its record says."""
    wanted = {folder / TRIALS: trials, folder / OPTIMA: optima}
    return [path for path, rows in wanted.items() if path.is_file() and rows_in(path) < rows]
