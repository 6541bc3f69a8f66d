"""The cells of a CSV file or a workbook, as text."""

import csv
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from ohsaki_ms.config.text import MAX_FILE_BYTES, plain_spaces, read_text
from ohsaki_ms.errors import InputError, import_extra, unknown

HEADER_WITHIN = 50  # rows from the top
AMBIGUOUS = re.compile(r"[-+\N{MINUS SIGN}]?[1-9]\d{0,2}[.,]\d{3}")  # decimals, or thousands
UNSAVED = "\0formula"  # stands for a formula that has no saved value

SheetRow = tuple[int, list[str]]  # line number, cells


@dataclass(frozen=True)
class SizeLimits:
    file_bytes: int = MAX_FILE_BYTES
    rows: int = 20_000
    columns: int = 200


USUAL_LIMITS = SizeLimits()


@dataclass(frozen=True)
class Reading:
    """One sheet of a workbook, or a text as one delimiter splits it."""

    sheet: str | None
    rows: Callable[[], Iterator[SheetRow]]  # those that hold anything, read as they are needed
    delimiter: str = ""


def file_and_sheet(path: Path) -> tuple[Path, str | None]:
    """A sheet may be named as in file.xlsx#Sheet."""
    match = re.fullmatch(r"(?i)(.*\.xls[xm])#(.+)", path.name)
    return (path.with_name(match[1]), match[2]) if match else (path, None)


def readings(path: Path, limits: SizeLimits, *, spaces: bool = False) -> list[Reading]:
    """A hidden sheet is left out, unless it is named. `spaces` may separate cells too."""
    file, sheet = file_and_sheet(path)
    if file.suffix.lower() in (".xlsx", ".xlsm"):
        return _worksheets(file, sheet, limits)
    text = read_text(path, limits.file_bytes)
    if text.count("\n") >= limits.rows and len(re.findall(r"(?m)^.*\w", text)) > limits.rows:
        raise InputError(f"{path.name} has more than {limits.rows:,} rows, which is the limit")
    delimiters = ";\t,| " if spaces else ";\t,|"
    return [Reading(None, partial(_split, text, each, path), each) for each in delimiters]


def _split(text: str, delimiter: str, path: Path) -> Iterator[SheetRow]:
    lines = (line[0] for line in re.finditer(r".*\n?", text))
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in filter(any, reader):
            yield reader.line_num, list(map(str.strip, row))
    except csv.Error as error:
        if "field limit" in str(error) and reader.line_num <= HEADER_WITHIN:
            return  # This is not the delimiter of a very wide table.
        raise InputError(f"{path.name}, row {reader.line_num}: {error}") from error


def _worksheets(path: Path, only: str | None, limits: SizeLimits) -> list[Reading]:
    openpyxl = import_extra("openpyxl", "excel")
    try:
        if path.stat().st_size > limits.file_bytes:
            raise InputError(f"{path} is larger than the limit of {limits.file_bytes:,} bytes")
        with (
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as values,
            closing(openpyxl.load_workbook(path, read_only=True)) as formulas,
        ):
            if only and only not in values.sheetnames:
                raise unknown("sheet", only, values.sheetnames)
            shown = [each.title for each in values.worksheets if each.sheet_state == "visible"]
            return [
                Reading(name, _cells(values[name], formulas[name], path, limits).__iter__)
                for name in ([only] if only else shown)
            ]
    except InputError:
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {cause}") from error


def _awaits_calculation(path: Path) -> bool:
    """A program that cannot work out formulas saves a stand-in for each, and sets this flag.

    openpyxl reports the flag as set where it is missing, so it is read from the file itself.
    """
    with zipfile.ZipFile(path) as archive:
        books = (name for name in archive.namelist() if name.lower().endswith("workbook.xml"))
        flag = rb"""fullCalcOnLoad\s*=\s*["'](1|true)["']"""
        return any(re.search(flag, archive.read(name)) for name in books)


def sheets_with_data(path: Path) -> list[str]:
    """The names of a workbook's visible sheets that are not empty."""
    openpyxl = import_extra("openpyxl", "excel")
    with (
        warnings.catch_warnings(action="ignore"),
        closing(openpyxl.load_workbook(path, read_only=True)) as book,
    ):
        shown = [each for each in book.worksheets if each.sheet_state == "visible"]
        for sheet in shown:
            sheet.reset_dimensions()
        return [
            sheet.title
            for sheet in shown
            if any(c is not None for row in islice(sheet.values, USUAL_LIMITS.rows) for c in row)
        ]


def _cells(values: Any, formulas: Any, path: Path, limits: SizeLimits) -> list[SheetRow]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs write them wrongly.
    uncalculated = _awaits_calculation(path)

    def text(cell: Any, source: Any) -> str:
        # A formula whose saved value is empty text has the type "str".
        has_no_value = uncalculated or (cell.value is None and cell.data_type != "str")
        return UNSAVED if source.data_type == "f" and has_no_value else _text(cell.value)

    rows = []
    pairs = zip(values.iter_rows(), formulas.iter_rows(), strict=False)
    for line, (saved, written) in enumerate(pairs, start=1):
        if line > limits.rows:
            raise InputError(f"{path.name} has a sheet of over {limits.rows:,} rows, the limit")
        # One column past the limit shows that the table is too wide.
        cells = list(map(text, saved[: limits.columns + 1], written))
        if any(cells):
            rows.append((line, cells))
    width = max((len(cells) for _, cells in rows), default=0)
    return [(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _text(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else plain_spaces(str(value)).strip()
    text = f"{value:.15g}"
    return f"{text}0" if AMBIGUOUS.fullmatch(text) else text
