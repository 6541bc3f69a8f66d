"""The cells of a CSV file or a workbook, as text."""

import csv
import io
import re
import warnings
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ohsaki_ms.config.text import MAX_FILE_BYTES, plain_spaces, read_text
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.extras import import_extra

MAX_ROWS = 20_000
MAX_COLUMNS = 200
AMBIGUOUS = re.compile(r"[-+\N{MINUS SIGN}]?[1-9]\d{0,2}[.,]\d{3}")  # decimals, or thousands
UNSAVED = "\0formula"  # stands for a formula that has no saved value

SheetRow = tuple[int, list[str]]  # line number, cells


@dataclass(frozen=True)
class Reading:
    """One sheet of a workbook, or a text as one delimiter splits it."""

    sheet: str | None
    rows: list[SheetRow]  # those that hold anything


def file_and_sheet(path: Path) -> tuple[Path, str | None]:
    """A sheet may be named as in file.xlsx#Sheet."""
    match = re.fullmatch(r"(?i)(.*\.xls[xm])#(.+)", path.name)
    return (path.with_name(match[1]), match[2]) if match else (path, None)


def readings(path: Path) -> list[Reading]:
    """A hidden sheet is left out, unless it is named."""
    file, sheet = file_and_sheet(path)
    if file.suffix.lower() in (".xlsx", ".xlsm"):
        return _worksheets(file, sheet)
    text, found = read_text(path), []
    if len(re.findall(r"(?m)^.*\w", text)) > MAX_ROWS:
        raise InputError(f"{path.name} has more than {MAX_ROWS:,} rows, which is the limit")
    for delimiter in ";\t,|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, list(map(str.strip, row))) for row in reader if any(row)]
        except csv.Error as error:
            raise InputError(f"{path.name}, row {reader.line_num}: {error}") from error
        found.append(Reading(None, rows))
    return found


def _worksheets(path: Path, only: str | None) -> list[Reading]:
    openpyxl = import_extra("openpyxl", "excel")
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES:,} bytes")
        with (
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as values,
            closing(openpyxl.load_workbook(path, read_only=True)) as formulas,
        ):
            if only and only not in values.sheetnames:
                raise unknown("sheet", only, values.sheetnames)
            shown = [each.title for each in values.worksheets if each.sheet_state == "visible"]
            names = [only] if only else shown
            return [Reading(name, _cells(values[name], formulas[name], path)) for name in names]
    except InputError:
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {cause}") from error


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
            if any(cell is not None for row in islice(sheet.values, MAX_ROWS) for cell in row)
        ]


def _cells(values: Any, formulas: Any, path: Path) -> list[SheetRow]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs write them wrongly.
    saved = [row[:MAX_COLUMNS] for row in islice(values.iter_rows(), MAX_ROWS + 1)]
    if len(saved) > MAX_ROWS:
        raise InputError(f"{path.name} has a sheet of more than {MAX_ROWS:,} rows, the limit")
    rows = []
    for line, (row, written) in enumerate(zip(saved, formulas.iter_rows(), strict=False), start=1):
        # A formula whose saved value is empty text has the type "str".
        cells = [
            UNSAVED
            if cell.value is None and cell.data_type != "str" and source.data_type == "f"
            else _text(cell.value)
            for cell, source in zip(row, written, strict=False)
        ]
        rows += [(line, cells)] * any(cells)
    width = max((len(cells) for _, cells in rows), default=0)
    return [(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _text(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else plain_spaces(str(value)).strip()
    text = f"{value:.15g}"
    return f"{text}0" if AMBIGUOUS.fullmatch(text) else text
