"""Tables in CSV and Excel files, as people save them."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ohsaki_ms.config.text import MAX_FILE_BYTES, parse_number, read_text
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.extras import import_extra

MAX_ROWS = 20_000
MAX_COLUMNS = 200
_HEADING = re.compile(
    r"(?P<name>.*?)[\s_,/]*(?:[\[(](?P<enclosed>[^\])]*)[\])]"
    r"|(?<=[\s_,/])(?P<bare>\w+\^?[2346²³⁴⁶]|[cm]?m|in|ft))?"
)
_AMBIGUOUS = re.compile(r"[-+\N{MINUS SIGN}]?[1-9]\d{0,2}[.,]\d{3}")  # decimals, or thousands

SheetRow = tuple[int, list[str]]  # line number, cells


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

    def place(self, line: int, column: int) -> str:
        return f"{self.name}, row {line}, column {self.header[column]!r}"

    def number_reader(self, columns: Iterable[int]) -> Callable[[SheetRow, int], float | None]:
        """It reads a cell with the decimal mark that these columns use."""
        decimal = _decimal_mark([cells[i] for i in columns for _, cells in self.rows])

        def read(row: SheetRow, column: int) -> float | None:
            text = row[1][column]
            if decimal is None and _AMBIGUOUS.fullmatch(text):
                raise InputError(
                    f"{self.place(row[0], column)}: {text!r} could be decimals or thousands; "
                    "use decimal points"
                )
            mark = decimal or ("," if text.rfind(",") > text.rfind(".") else ".")
            thousands = {".": ",", ",": "."}[mark] + "'\N{RIGHT SINGLE QUOTATION MARK}"
            plain = re.sub(rf"(?<=\d)[{thousands}](?=\d{{3}}(?!\d))", "", text)
            return None if set(text) & set("/%") else parse_number(plain.replace(mark, "."))

        return read


def read_sheet(path: Path, fit: Callable[[list[str]], int], wanted: str) -> Sheet:
    """The table whose header has the best `fit`. A workbook may be named as file.xlsx#Sheet."""
    found = []
    for order, rows in enumerate(_readings(path)):
        rows = [row for row in rows if any(row[1]) and not row[1][0].startswith("# ")]
        for first, (_, cells) in enumerate(rows[:50]):
            if score := fit(cells):
                found.append((score, -first, -order, rows[first:]))
    if not found:
        raise InputError(f"{path.name} has no header with {wanted}")
    (header_line, header), *rows = max(found, key=lambda table: table[:3])[3]
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"{path.name}, row {line}: more cells than headings; with decimal commas, "
                "separate the cells with semicolons"
            )
    width = max(i for i, cell in enumerate(header) if cell) + 1
    header = header[:width]
    rows = [(line, (cells + [""] * width)[:width]) for line, cells in rows]
    units = [heading(cell)[1] for cell in header]
    if rows and _holds_units(rows[0][1]):
        units = [
            unit or cell.strip("[]()") for unit, cell in zip(units, rows.pop(0)[1], strict=True)
        ]
    rows = [row for row in rows if _is_entry(row[1], header)]
    return Sheet(path.name, header_line, header, units, rows)


def _holds_units(cells: list[str]) -> bool:
    lengths = (re.fullmatch(r"[\[(]?([cm]?m|in|ft)(\^?[2²])?[\])]?", cell) for cell in cells)
    return any(lengths) and all(parse_number(cell) is None for cell in cells)


def _is_entry(cells: list[str], header: list[str]) -> bool:
    """Repeated headers, subheadings, footnotes, rules and totals are not."""
    summed = cells[0].casefold().rstrip(":") in ("total", "sum", "mean", "average")
    filled = any(cell.strip("-") for cell in cells[1:] or cells)
    return filled and not summed and cells != header


def _readings(path: Path) -> Iterator[list[SheetRow]]:
    """Each sheet of a workbook, or a text as each delimiter would split it."""
    if match := re.fullmatch(r"(?i)(.*\.xls[xm])(?:#(.+))?", path.name):
        yield from _worksheets(path.with_name(match[1]), match[2])
        return
    text = read_text(path)
    for delimiter in ";\t,|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            yield [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path.name}, row {reader.line_num}: {error}") from error


def _worksheets(path: Path, only: str | None) -> list[list[SheetRow]]:
    openpyxl = import_extra("openpyxl", "excel")
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES:,} bytes")
        with (
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as book,
        ):
            if only and only not in book.sheetnames:
                raise unknown("sheet", only, book.sheetnames)
            sheets = [book[only]] if only else book.worksheets
            for sheet in sheets:
                sheet.reset_dimensions()  # Some programs write them wrongly.
            tables = [
                list(islice(sheet.iter_rows(max_col=MAX_COLUMNS, values_only=True), MAX_ROWS + 1))
                for sheet in sheets
            ]
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"cannot read {path}: {getattr(error, 'strerror', None) or error}"
        ) from error
    if any(len(rows) > MAX_ROWS for rows in tables):
        raise InputError(f"{path.name} has a sheet of more than {MAX_ROWS:,} rows, the limit")
    return [[(line, list(map(_text, row))) for line, row in enumerate(rows, 1)] for rows in tables]


def _text(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value).strip()
    text = f"{value:.15g}"
    return f"{text}0" if _AMBIGUOUS.fullmatch(text) else text


def _decimal_mark(cells: list[str]) -> str | None:
    """The mark that the table's unambiguous numbers use; None if 1,234 could mean either."""
    marks = set()
    for cell in cells:
        found = re.findall(r"[.,]", cell)
        if found and not _AMBIGUOUS.fullmatch(cell):
            repeated = found.count(found[-1]) > 1
            marks.add({".": ",", ",": "."}[found[-1]] if repeated else found[-1])
    if not marks and not any("," in cell for cell in cells):
        return "."
    return marks.pop() if len(marks) == 1 else None
