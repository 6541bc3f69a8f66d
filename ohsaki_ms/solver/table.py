"""A table with a row for each finished restart, as any program or person has saved it."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.config.table_files import HEADER_WITHIN, UNSAVED, Reading, SizeLimits, readings
from ohsaki_ms.config.tables import decimal_mark, heading, read_number
from ohsaki_ms.errors import InputError
from ohsaki_ms.wording import some_of

LIMITS = SizeLimits(file_bytes=1_000_000_000, rows=10_000_000, columns=2000)
# What programs write where a restart has given no value.
MISSING = re.compile(r"(?i)[-+]?(|nan|nan\(ind\)|inf|infinity|n/?a|#n/a|#num!|null|none|missing)")
_NUMBER = re.compile(r"[-+−]?([\d.,']| (?=\d{3}(?!\d)))*\d[.,]?([eEdD][-+]?\d+)?")
TOTALS = "total", "sum", "mean", "average", "min", "minimum", "max", "maximum", "best", "median"


class RestartTable:
    def __init__(self, path: Path, name: str, wanted: Sequence[str]) -> None:
        """`name` stands for the file in messages. The first of `wanted` must be in its header."""
        self._name = name
        choices = [r for each in readings(path, LIMITS, spaces=True) if (r := _start(each, wanted))]
        if not choices:
            raise InputError(f"{name} has no rows")
        _, reading, header_line, header = max(choices, key=lambda choice: choice[0])
        self.header = header
        self._lines: list[int] = []
        self.left_out: list[int] = []  # the rows of totals
        positions = [self._position(column, has_header=header_line > 0) for column in wanted]
        self.names = [header[position] for position in positions]
        self._cells = self._read(reading, header_line, positions or [self._only_column()])
        if not self._lines:
            raise InputError(f"{name} has no rows below its header")

    def _only_column(self) -> int:
        if len(self.header) > 1:
            raise InputError(f"say which column has the values, with --value. {self._listing()}")
        self.names = self.header
        return 0

    def _listing(self) -> str:
        return f"{self._name} has the columns {some_of([h for h in self.header if h], 30)}"

    def _position(self, column: str, *, has_header: bool) -> int:
        found = _positions(self.header, column)
        if len(found) > 1:
            raise InputError(f"{self._name} has {len(found)} columns called {column!r}")
        if found:
            return found[0]
        if column.isdecimal() and 1 <= int(column) <= len(self.header):
            return int(column) - 1
        if len(self.header) == 1 and not has_header:
            return 0
        raise InputError(f"there is no column {column!r}. {self._listing()}")

    def _read(self, reading: Reading, header_line: int, positions: list[int]) -> list[list[str]]:
        header = self.header
        width = len(header)
        columns: list[list[str]] = [[] for _ in positions]
        for line, cells in reading.rows():
            first = cells[0]
            if line <= header_line or cells == header or (first[:1] in "#`" and _is_comment(first)):
                continue
            if first.casefold().rstrip(":") in TOTALS and positions[0]:
                self.left_out.append(line)
                continue
            if not self._lines and _gives_units(cells):
                continue
            if len(cells) != width:
                cells = self._fitted(line, cells, reading)
            self._lines.append(line)
            for column, position in zip(columns, positions, strict=True):
                column.append(cells[position])
        return columns

    def _fitted(self, line: int, cells: list[str], reading: Reading) -> list[str]:
        width = len(self.header)
        if not any(cells[width:]):
            return [*cells, *[""] * width]
        if len(cells) == width + 1 and reading.delimiter in " \t":  # R gives row names no heading.
            return cells[1:]
        raise InputError(
            f"{self._name}, row {line}: more cells than headings; with decimal commas, separate "
            "the cells with semicolons"
        )

    def place(self, column: int, row: int) -> str:
        return f"{self._name}, row {self._lines[row]}, column {self.names[column]!r}"

    def texts(self, column: int) -> list[str]:
        """Return the cells of one of the wanted columns."""
        return self._cells[column]

    def numbers(self, column: int) -> Floats:
        """Return one of the wanted columns, with NaN where a value is missing."""
        cells = self._cells[column]
        with suppress(ValueError):
            return np.array([cell or "nan" for cell in cells], dtype=float)
        distinct = dict.fromkeys(cells)
        mark = decimal_mark([cell for cell in distinct if not MISSING.fullmatch(cell)])
        numbers = {}
        for cell in distinct:
            try:
                numbers[cell] = _number(cell, mark)
            except InputError as error:
                raise InputError(f"{self.place(column, cells.index(cell))}: {error}") from None
        return np.array([numbers[cell] for cell in cells])


def _is_comment(cell: str) -> bool:
    """Comments and Markdown's fences are no rows. #N/A and a run's number, such as #12, are."""
    return cell.startswith(("#", "```")) and not re.fullmatch(r"#[A-Z/0]+[!?]?|#\d+", cell)


def _gives_units(cells: list[str]) -> bool:
    return all(re.fullmatch(r"|-|[\[(].*[\])]", cell) for cell in cells)


def _number(cell: str, mark: str | None) -> float:
    if MISSING.fullmatch(cell):
        return math.nan
    if cell == UNSAVED:
        raise InputError("this formula has no saved value; save the workbook again")
    # Fortran writes its exponents with a D.
    value = read_number(re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", cell), mark)
    if value is None:
        raise InputError(f"{cell!r:.60} is not a number; for a restart that failed, write nan")
    return value


def _positions(header: list[str], column: str) -> list[int]:
    """A heading is found by its exact text, or else whatever its case and its unit."""
    exact = [i for i, cell in enumerate(header) if cell == column]
    name = heading(column)[0].casefold()
    return exact or [
        i for i, cell in enumerate(header) if name and heading(cell)[0].casefold() == name
    ]


def _is_data(cells: list[str]) -> bool:
    return any(re.fullmatch(_NUMBER, cell) for cell in cells)


def _start(
    reading: Reading, wanted: Sequence[str]
) -> tuple[tuple[int, ...], Reading, int, list[str]] | None:
    """Find a reading's header: how well it fits, the reading, its line, and its cells.

    A table with no header has the line 0, and its columns are called 1, 2, and so on.
    """
    rows = list(islice(reading.rows(), HEADER_WITHIN))
    if not rows:
        return None
    plain = [(line, cells) for line, cells in rows if not _is_comment(cells[0])]
    first_data = next((row for row in plain if _is_data(row[1])), None)
    # NumPy writes a header as a comment.
    uncommented = [
        (line, cells[1:] if cells[0] == "#" and reading.delimiter == " " and cells[1:] else cells)
        for line, cells in rows
    ]
    names = [column for column in wanted if not column.isdecimal()]
    candidates = [
        (sum(bool(_positions(cells, column)) for column in names), line, cells)
        for line, cells in uncommented
    ]
    fit, line, header = max(candidates, key=lambda candidate: candidate[0])
    if not fit:
        above = [row for row in plain if first_data is None or row[0] < first_data[0]]
        above = [row for row in above if not all(map(MISSING.fullmatch, row[1]))]
        if above:
            line, header = above[-1] if first_data else above[0]
        elif first_data or plain:
            line, header = 0, [str(i + 1) for i in range(len((first_data or plain[0])[1]))]
    below = [cells for at, cells in plain if at > line]
    is_even = all(len(cells) - len(header) in (0, 1) for cells in below)
    # A lone column of numbers with decimal commas is not two columns, unless some are asked for.
    has_data = bool(below) and _is_data(below[0])
    width = len(header) if line or any(map(str.isdecimal, wanted)) else -len(header)
    return (fit, is_even, has_data, width), reading, line, header
