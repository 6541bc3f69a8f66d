"""The table of all calls, as `Result.evaluations` and evaluations.csv hold it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.space import Space, Variable
from ohsaki_ms.store.csvfiles import as_text, csv_text
from ohsaki_ms.store.writing import byte_order_mark


def as_listed(variable: Variable) -> NDArray[Any]:
    """Return a variable's values as the user wrote them, so that whole numbers stay whole."""
    listed = variable.listed_at(np.arange(len(variable.values)))
    return np.fromiter(listed, object) if variable.values.dtype == object else np.array(listed)


@dataclass(frozen=True)
class Evaluations:
    space: Space
    points: Ints  # of shape (evaluations, variables)
    outcomes: dict[str, Floats]  # f, and any violation and constraints; NaN where unknown

    @property
    def variable_headings(self) -> list[str]:
        return [f"x_{name}" if name in self.outcomes else name for name in self.space.names]

    def columns(self) -> dict[str, NDArray[Any]]:
        variables = zip(self.variable_headings, self.space.variables, self.points.T, strict=True)
        return {name: as_listed(each)[indices] for name, each, indices in variables} | self.outcomes


CELLS_AT_ONCE = 200_000


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else repr(value)
    return as_text(str(value))


def _variable_cells(variable: Variable, indices: Ints) -> NDArray[Any]:
    """Return the text of each value that occurs, with the comma after it."""
    used = np.zeros(len(variable.values), dtype=bool)
    used[indices] = True
    cells = np.full(len(used), b"", dtype=object)
    cells[used] = [
        csv_text([[_cell(value), ""]])[:-1].encode() for value in as_listed(variable)[used].tolist()
    ]
    return cells


def _number_cells(values: Floats, ending: bytes) -> list[bytes]:
    """What `repr` gives. A JSON writer is far quicker, and differs only in its exponents."""
    cells = (to_json(values.tolist())[1:-1] + b",").replace(b",", ending + b" ").split(b" ")[:-1]
    sizes = np.abs(values)
    for position in np.flatnonzero(~((sizes >= 1e-4) & (sizes < 1e15)) & (sizes != 0)).tolist():
        cells[position] = _cell(float(values[position])).encode() + ending
    return cells


def evaluations_csv(evaluations: Evaluations) -> Iterator[bytes]:
    """Write every digit, so that a run which is given the file takes the same path."""
    headings = [*evaluations.variable_headings, *evaluations.outcomes]
    header = csv_text([list(map(as_text, headings))]).encode()
    points = evaluations.points
    by_index = list(map(_variable_cells, evaluations.space.variables, points.T))
    yield byte_order_mark(header + b"".join(np.concatenate(by_index).tolist())) + header
    step = max(1, CELLS_AT_ONCE // len(headings))
    for first in range(0, len(points), step):
        rows = slice(first, first + step)
        cells = np.empty((len(points[rows]), len(headings)), dtype=object)
        for column, texts in enumerate(by_index):
            cells[:, column] = texts[points[rows, column]]
        for column, values in enumerate(evaluations.outcomes.values(), start=len(by_index)):
            ending = b"\n" if column == len(headings) - 1 else b","
            cells[:, column] = _number_cells(values[rows], ending)
        yield b"".join(cells.ravel().tolist())
