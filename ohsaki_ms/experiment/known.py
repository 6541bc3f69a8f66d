"""Earlier evaluations, in any of the forms that `known` takes, as columns."""

import csv
import io
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ohsaki_ms.config.text import NUMBER, read_text
from ohsaki_ms.errors import InputError

MAX_BYTES = 200_000_000


def known_columns(known: Any) -> dict[str, Sequence[Any]]:
    """From a `Result`, a DataFrame, a mapping of columns, a list of records or a CSV file."""
    if isinstance(known, str | os.PathLike):
        return _csv_columns(Path(known))
    if hasattr(known, "columns") and hasattr(known, "to_dict"):
        return {str(name): list(known[name]) for name in known.columns}
    known = getattr(known, "evaluations", known)
    if isinstance(known, list) and all(isinstance(row, Mapping) for row in known):
        names = dict.fromkeys(name for row in known for name in row)
        known = {name: [row.get(name) for row in known] for name in names}
    try:
        return {str(name): list(column) for name, column in known.items()}
    except (AttributeError, TypeError):
        raise InputError(
            f"must be a Result, its evaluations, a DataFrame or a CSV file, not {known!r:.60}"
        ) from None


def _csv_columns(path: Path) -> dict[str, Sequence[Any]]:
    text = re.sub(r"\Asep=.\n", "", read_text(path, MAX_BYTES)).strip("\n")
    delimiter = max(",;\t|", key=text.partition("\n")[0].count)
    try:
        cells = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = [[cell.strip() for cell in row] for row in cells if any(row)]
    except csv.Error as error:
        raise InputError(f"{path.name}: {error}") from error
    if not rows:
        raise InputError(f"{path.name} is empty")
    header = [name.removeprefix("'") for name in rows[0]]
    for line, row in enumerate(rows[1:], start=2):
        if any(row[len(header) :]):
            raise InputError(f"{path.name}, row {line}: more cells than headings")

    def plain(cell: str) -> str:
        pointed = cell.replace(",", ".")
        return pointed if delimiter != "," and re.fullmatch(NUMBER, pointed) else cell

    return {
        name: [plain(row[i]) if i < len(row) else "" for row in rows[1:]]
        for i, name in enumerate(header)
    }
