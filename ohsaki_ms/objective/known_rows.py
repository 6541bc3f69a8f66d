"""Matching the rows of `known` with the points of a space."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ohsaki_ms.config.text import parse_number
from ohsaki_ms.errors import InputError
from ohsaki_ms.objective.constraints import Parts, violation
from ohsaki_ms.objective.known_columns import known_columns
from ohsaki_ms.problems.space import Space, Variable

PART = "g_"  # begins the name of a constraint's column
ROWS_NAMED = 5


@dataclass(frozen=True)
class Evaluation:
    cost: float  # NaN if the objective was not called there, or failed
    violation: float  # NaN if no constraints were evaluated
    parts: Parts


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


def read_known(space: Space, known: Any) -> tuple[dict[bytes, Evaluation], list[str]]:
    """The rows whose points lie in the space, by the points' keys; and warnings."""
    table = known_columns(known, space)
    if not table.columns:
        return {}, []
    columns: Mapping[str, Sequence[Any]] = table.columns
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
        name: [_number(cell, name, table.row_number(i)) for i, cell in enumerate(columns[name])]
        for name in ("f", "violation", *parts)
        if name in columns and name not in names
    }
    indices = [_indices(each, columns[n]) for each, n in zip(space.variables, names, strict=True)]
    points = np.array(indices, dtype=np.intp).T
    inside = np.flatnonzero((points >= 0).all(axis=1))
    rows: dict[bytes, Evaluation] = {}
    for i, key in zip(inside.tolist(), space.keys(points[inside]), strict=True):
        given = {_label(n): numbers[n][i] for n in parts if not math.isnan(numbers[n][i])}
        total = numbers["violation"][i] if "violation" in numbers else math.nan
        whole = given and len(given) == len(parts)
        row = Evaluation(numbers["f"][i], violation(given) if whole else total, given)
        earlier = rows.get(key)
        if earlier and abs(earlier.cost - row.cost) > 1e-10 * abs(row.cost):
            raise InputError(
                f"gives both {earlier.cost!r} and {row.cost!r} at {space.described(points[i])}; "
                "keep one of those rows"
            )
        if not earlier or math.isnan(earlier.cost):
            rows[key] = row
    warnings = [
        f"Row {table.row_number(i)} of known was not used, because its {name} is "
        f"{str(columns[name][i])!r:.40}."
        for variable, name, places in zip(space.variables, names, points.T, strict=True)
        for i in np.flatnonzero(places < 0).tolist()
        if _is_unreadable(columns[name][i], variable)
    ]
    if len(warnings) > ROWS_NAMED:
        warnings[ROWS_NAMED:] = [f"The same goes for {len(warnings) - ROWS_NAMED:,} more cells."]
    if len(points) and not rows:
        warnings.append("No point of known lies in the lists of values, so none was used.")
    return rows, warnings


def _is_unreadable(cell: Any, variable: Variable) -> bool:
    """A number may be missing from a list on purpose, but a label may well be misspelt."""
    return variable.values.dtype == object or parse_number(str(cell)) is None


def _label(column: str) -> int | str:
    name = column.removeprefix(PART)
    return int(name) if name.isascii() and name.isdecimal() else name


def _number(cell: Any, column: str, row: int) -> float:
    try:
        return math.nan if cell is None or str(cell) in ("", "<NA>") else float(cell)
    except (TypeError, ValueError):
        raise InputError(f"row {row}, column {column!r}: {cell!r:.40} is not a number") from None


def _spellings(value: Any) -> list[str]:
    """Return a value's text, and for a number one form in which rounding errors have no part."""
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
    # A long table repeats a few values, and each is looked up once.
    distinct = {str(cell): cell for cell in cells}
    place_of = {
        text: next((places[s] for s in _spellings(cell) if s in places), -1)
        for text, cell in distinct.items()
    }
    if variable.values.dtype != object:  # A grid's zero may be 1e-17 in one run and 0 in the next.
        sizes = np.sort(np.abs(variable.values))
        noise = 1e-15 * sizes[-1]
        if sizes[0] <= noise and (len(sizes) == 1 or sizes[1] > 1e6 * noise):
            zero = int(np.abs(variable.values).argmin())
            for text, place in place_of.items():
                if place < 0:
                    number = parse_number(text)
                    place_of[text] = zero if number is not None and abs(number) <= noise else -1
    return [place_of[str(cell)] for cell in cells]
