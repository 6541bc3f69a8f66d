"""Tables in CSV and Excel files, as people save them."""

import re
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ohsaki_ms.config.table_files import (
    AMBIGUOUS,
    HEADER_WITHIN,
    UNSAVED,
    USUAL_LIMITS,
    Reading,
    SheetRow,
    SizeLimits,
    readings,
)
from ohsaki_ms.config.text import parse_number
from ohsaki_ms.errors import InputError

_HEADING = re.compile(
    r"(?P<name>.*?)[\s_,/]*(?:[\[(](?P<enclosed>[^\])]*)[\])]"
    r"|(?<=[\s_,/])(?P<bare>(?:[x×]? ?10(?:\^\d|[³⁶⁹]) ?)?\w+\.?\^?[2346²³⁴⁶]"
    r"(?: ?[x×] ?10(?:\^\d|[³⁶⁹]))?|(?i:[cm]?m|in\.?|ft)))?"
)


def heading(cell: str) -> tuple[str, str]:
    """The name in a heading, without its punctuation, and the unit."""
    match = _HEADING.fullmatch(" ".join(cell.split())[:100])
    assert match
    return re.sub(r"[\W_]", "", match["name"]), (match["enclosed"] or match["bare"] or "").strip()


@dataclass(frozen=True)
class Sheet:
    name: str
    header_line: int
    header: list[str]
    units: list[str]  # from the headings, or from a row of their own
    rows: list[SheetRow]
    title: str | None = None  # of a workbook's sheet
    rivals: tuple[str, ...] = ()  # other sheets that hold such a table too

    def refuse_unsaved(self, columns: Iterable[int]) -> None:
        for column in columns:
            for line, cells in self.rows:
                if cells[column] == UNSAVED:
                    raise InputError(
                        f"{self.place(line, column)}: this formula has no saved value. Open the "
                        "workbook in a spreadsheet program, and save it again"
                    )

    def place(self, line: int, column: int) -> str:
        return f"{self.name}, row {line}, column {self.header[column]!r}"

    def number_reader(self, columns: Iterable[int]) -> Callable[[SheetRow, int], float | None]:
        """It reads a cell with the decimal mark that these columns use."""
        decimal = decimal_mark([cells[i] for i in columns for _, cells in self.rows])

        def read(row: SheetRow, column: int) -> float | None:
            try:
                return read_number(row[1][column], decimal)
            except InputError as error:
                raise InputError(f"{self.place(row[0], column)}: {error}") from None

        return read


class _Header(NamedTuple):
    fit: int
    position: int  # among the rows of its reading
    reading: Reading


def _content(reading: Reading) -> Iterator[SheetRow]:
    return (row for row in reading.rows() if any(row[1]) and not row[1][0].startswith("# "))


def read_sheet(
    path: Path,
    fit: Callable[[list[str]], int],
    wanted: str,
    limits: SizeLimits = USUAL_LIMITS,
    entries: Container[str] = (),
) -> Sheet:
    """The table whose header has the best `fit`. A workbook may be named as file.xlsx#Sheet.

    A row that begins with one of `entries` is never taken for a total.
    """
    candidates = [
        _Header(score, position, reading)
        for reading in readings(path, limits)
        for position, (_, cells) in enumerate(islice(_content(reading), HEADER_WITHIN))
        if (score := fit(cells[: limits.columns + 1]))
    ]
    if not candidates:
        raise InputError(f"{path.name} has no header with {wanted}")
    best = max(candidates, key=lambda candidate: (candidate.fit, -candidate.position))
    (header_line, header), *rows = islice(_content(best.reading), best.position, None)
    title = best.reading.sheet
    sheets = dict.fromkeys(candidate.reading.sheet for candidate in candidates)
    rivals = tuple(sheet for sheet in sheets if sheet and sheet != title)
    if any(header[limits.columns :]):
        raise InputError(f"{path.name} has more than {limits.columns:,} columns, the limit")
    if UNSAVED in header:
        raise InputError(f"{path.name}, row {header_line}: a heading is a formula with no value")
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"{path.name}, row {line}: more cells than headings; with decimal commas, "
                "separate the cells with semicolons"
            )
    width = min(len(header), limits.columns)
    while not header[width - 1] and not any(any(cells[width - 1 : width]) for _, cells in rows):
        width -= 1
    header = header[:width]
    rows = [(line, (cells + [""] * width)[:width]) for line, cells in rows]
    units = [heading(cell)[1] for cell in header]
    if rows and _holds_units(rows[0][1]):
        units = [
            unit or cell.strip("[]()") for unit, cell in zip(units, rows.pop(0)[1], strict=True)
        ]
    rows = [row for row in rows if row[1][0] in entries or _is_entry(row[1], header)]
    return Sheet(path.name, header_line, header, units, rows, title, rivals)


def _holds_units(cells: list[str]) -> bool:
    lengths = (re.fullmatch(r"(?i)[\[(]?([cm]?m|in\.?|ft)(\^?[2²])?[\])]?", cell) for cell in cells)
    return any(lengths) and all(parse_number(cell) is None for cell in cells)


def _is_entry(cells: list[str], header: list[str]) -> bool:
    """Repeated headers, subheadings, footnotes, rules and totals are not."""
    summed = cells[0].casefold().rstrip(":") in ("total", "sum", "mean", "average")
    filled = any(cell.strip("-") for cell in cells[1:] or cells)
    return filled and not summed and cells != header


def decimal_mark(cells: list[str]) -> str | None:
    """The mark that the table's unambiguous numbers use; None if 1,234 could mean either."""
    marks = set()
    for cell in cells:
        in_cell = re.findall(r"[.,]", cell)
        if in_cell and not AMBIGUOUS.fullmatch(cell):
            repeated = in_cell.count(in_cell[-1]) > 1
            marks.add({".": ",", ",": "."}[in_cell[-1]] if repeated else in_cell[-1])
    if not marks and not any("," in cell for cell in cells):
        return "."
    return marks.pop() if len(marks) == 1 else None


def read_number(text: str, decimal: str | None) -> float | None:
    """Read a cell with the table's decimal mark. Return None if it is no number."""
    if decimal is None and AMBIGUOUS.fullmatch(text):
        raise InputError(f"{text!r} could be decimals or thousands; use decimal points")
    mark = decimal or ("," if text.rfind(",") > text.rfind(".") else ".")
    thousands = {".": ",", ",": "."}[mark] + "'\N{RIGHT SINGLE QUOTATION MARK}"
    plain = re.sub(rf"(?<=\d)[{thousands}](?=\d{{3}}(?!\d))", "", text)
    return None if set(text) & set("/%") else parse_number(plain.replace(mark, "."))
