"""Evaluations as a table: what `Result.evaluations` and evaluations.csv hold, and `known` takes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.config.text import parse_number
from ohsaki_ms.errors import InputError
from ohsaki_ms.problems.space import Space, Variable
from ohsaki_ms.usercode.constraints import Parts, violation

PART = "g_"  # begins the name of a constraint's column


@dataclass(frozen=True)
class Evaluation:
    cost: float  # NaN if the objective was not called there, or failed
    violation: float  # NaN if no constraints were evaluated
    parts: Parts


def columns_of(
    space: Space, rows: Mapping[bytes, Evaluation], *, constrained: bool
) -> dict[str, NDArray[Any]]:
    found = {"f": np.array([row.cost for row in rows.values()])}
    if constrained:
        found["violation"] = np.array([row.violation for row in rows.values()])
        for name in dict.fromkeys(name for row in rows.values() for name in row.parts):
            found[f"{PART}{name}"] = np.array([r.parts.get(name, np.nan) for r in rows.values()])
    columns = {}
    for variable, indices in zip(space.variables, space.points(list(rows)).T, strict=True):
        listed = variable.listed_at(indices)
        column = (
            np.fromiter(listed, object) if variable.values.dtype == object else np.array(listed)
        )
        columns[f"x_{variable.name}" if variable.name in found else variable.name] = column
    return columns | found


def _in_our_case(
    columns: Mapping[str, Sequence[Any]], wanted: list[str]
) -> dict[str, Sequence[Any]]:
    """A spreadsheet's `Width` serves for `width`, unless the table has that too."""
    missing = {name.casefold(): name for name in wanted if name not in columns}
    renamed = {}
    for name, column in columns.items():
        ours = PART + name[len(PART) :] if name.casefold().startswith(PART) else name
        renamed[name if name in wanted else missing.get(name.casefold(), ours)] = column
    return renamed


def read_columns(space: Space, columns: Mapping[str, Sequence[Any]]) -> dict[bytes, Evaluation]:
    """The rows whose points lie in the space, by the points' keys."""
    spare = {f"x_{name}" for name in space.names} - set(space.names)
    columns = _in_our_case(columns, [*space.names, *sorted(spare), "f", "violation"])
    names = [f"x_{n}" if f"x_{n}" in spare & columns.keys() else n for n in space.names]
    for name in (*names, "f"):
        if name not in columns:
            raise InputError(f"has no column {name!r}; it needs {', '.join(names)} and f")
    if len(set(map(len, columns.values()))) > 1:
        raise InputError("its columns differ in length")
    parts = [name for name in columns if name.startswith(PART) and name not in names]
    numbers = {
        name: [_number(cell, name, row) for row, cell in enumerate(columns[name], start=1)]
        for name in ("f", "violation", *parts)
        if name in columns and name not in names
    }
    indices = [_indices(each, columns[n]) for each, n in zip(space.variables, names, strict=True)]
    points = np.array(indices, dtype=np.intp).T
    inside = np.flatnonzero((points >= 0).all(axis=1))
    rows: dict[bytes, Evaluation] = {}
    for i, key in zip(inside.tolist(), space.keys(points[inside]), strict=True):
        own = {_label(name): numbers[name][i] for name in parts if not math.isnan(numbers[name][i])}
        total = numbers["violation"][i] if "violation" in numbers else math.nan
        whole = own and len(own) == len(parts)
        row = Evaluation(numbers["f"][i], violation(own) if whole else total, own)
        earlier = rows.get(key)
        if earlier and abs(earlier.cost - row.cost) > 1e-10 * abs(row.cost):
            raise InputError(
                f"gives both {earlier.cost!r} and {row.cost!r} at {space.described(points[i])}; "
                "keep one of those rows"
            )
        if not earlier or math.isnan(earlier.cost):
            rows[key] = row
    return rows


def _label(column: str) -> int | str:
    name = column.removeprefix(PART)
    return int(name) if name.isascii() and name.isdecimal() else name


def _number(cell: Any, column: str, row: int) -> float:
    try:
        return math.nan if cell is None or str(cell) in ("", "<NA>") else float(cell)
    except (TypeError, ValueError):
        raise InputError(f"row {row}, column {column!r}: {cell!r:.40} is not a number") from None


def _spellings(value: Any) -> list[str]:
    """Its text, and for a number one form in which rounding errors have no part."""
    text = str(value)
    number = float(value) if isinstance(value, Real) else parse_number(text)
    forms = [text, text.removeprefix("'"), text.casefold()]
    return forms if number is None else [*forms, f"{number + 0.0:.12g}"]


def _indices(variable: Variable, cells: Sequence[Any]) -> list[int]:
    """Each cell's place in the variable's list, or -1."""
    listed = variable.listed_at(np.arange(len(variable.values)))
    places: dict[str, int] = {}
    for place, value in enumerate(listed):
        for spelling in _spellings(value)[2:] if isinstance(value, Real) else [str(value)]:
            places.setdefault(spelling, place)
    places |= {str(value): place for place, value in reversed(list(enumerate(listed)))}
    found = [next((places[s] for s in _spellings(cell) if s in places), -1) for cell in cells]
    if variable.values.dtype != object:  # A grid's zero may be 1e-17 in one run and 0 in the next.
        sizes = np.sort(np.abs(variable.values))
        noise = 1e-15 * sizes[-1]
        if sizes[0] <= noise and (len(sizes) == 1 or sizes[1] > 1e6 * noise):
            zero = int(np.abs(variable.values).argmin())
            for i in (i for i, place in enumerate(found) if place < 0):
                number = parse_number(str(cells[i]))
                found[i] = zero if number is not None and abs(number) <= noise else -1
    return found
