"""Earlier evaluations, in any of the forms that `known` takes, as columns."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ohsaki_ms.config.table_files import SizeLimits
from ohsaki_ms.config.tables import Sheet, read_sheet
from ohsaki_ms.config.text import parse_number
from ohsaki_ms.errors import InputError
from ohsaki_ms.problems.space import Space

LIMITS = SizeLimits(file_bytes=200_000_000, rows=10_000_000, columns=2000)


@dataclass(frozen=True)
class KnownColumns:
    columns: dict[str, Sequence[Any]]
    lines: Sequence[int] = ()  # of each row in its file, if there is one

    def row_number(self, position: int) -> int:
        return self.lines[position] if self.lines else position + 1


def known_columns(known: Any, space: Space) -> KnownColumns:
    """Read a `Result`, a DataFrame, a mapping of columns, a list of records or a table's file."""
    if isinstance(known, str | os.PathLike):
        return _from_file(Path(known), space)
    if hasattr(known, "columns") and hasattr(known, "to_dict"):
        return KnownColumns({str(name): list(known[name]) for name in known.columns})
    known = getattr(known, "evaluations", known)
    if isinstance(known, list) and all(isinstance(row, Mapping) for row in known):
        names = dict.fromkeys(name for row in known for name in row)
        known = {name: [row.get(name) for row in known] for name in names}
    try:
        return KnownColumns({str(name): list(column) for name, column in known.items()})
    except (AttributeError, TypeError):
        raise InputError(
            f"must be a Result, its evaluations, a DataFrame or a CSV file, not {known!r:.60}"
        ) from None


def _from_file(path: Path, space: Space) -> KnownColumns:
    variables = {each.name.casefold(): each for each in space.variables}
    variables |= {f"x_{name}": each for name, each in variables.items()}
    worded = {name: each for name, each in variables.items() if each.values.dtype == object}

    def fit(cells: list[str]) -> int:
        return len({_heading(cell).casefold() for cell in cells} & {*variables, "f"})

    words = {str(value) for each in worded.values() for value in each.listed}
    wanted = f"the columns {', '.join(space.names)} and f"
    sheet = read_sheet(path, fit, wanted, LIMITS, entries=words)
    headings = [_heading(cell) for cell in sheet.header]
    folded = [heading.casefold() for heading in headings]
    used = [
        position
        for position, name in enumerate(folded)
        if name in (*variables, "f", "violation") or name.startswith("g_")
    ]
    sheet.refuse_unsaved(used)
    numeric = [position for position in used if folded[position] not in worded]
    cells: dict[int, Sequence[Any]] = {i: [row[i] for _, row in sheet.rows] for i in used}
    cells |= _numbers(sheet, numeric)
    for position in set(used) - set(numeric):  # Among words, a number may have a decimal comma.
        cells[position] = [cell if cell in words else _pointed(cell) for cell in cells[position]]
    return KnownColumns({headings[i]: cells[i] for i in used}, [line for line, _ in sheet.rows])


def _heading(cell: str) -> str:
    return cell.removeprefix("'")


def _pointed(cell: str) -> str:
    pointed = cell.replace(",", ".")
    return cell if parse_number(pointed) is None else pointed


def _numbers(sheet: Sheet, positions: list[int]) -> dict[int, Sequence[Any]]:
    """A cell that holds no number stays as its text."""
    with suppress(ValueError):  # A table that a program has written needs no more.
        return {i: [row[i] and float(row[i]) for _, row in sheet.rows] for i in positions}
    read = sheet.number_reader(positions)
    return {
        i: [row[1][i] if (number := read(row, i)) is None else number for row in sheet.rows]
        for i in positions
    }
