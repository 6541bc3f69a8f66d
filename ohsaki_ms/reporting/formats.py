"""Tables as text, Markdown, CSV, LaTeX and JSON. Users' text stays text in each."""

import io
import json
import re
import shutil
import textwrap
from collections.abc import Callable, Sequence
from typing import Literal

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from ohsaki_ms.reporting.table import Cell, Number, Table
from ohsaki_ms.store.csvfiles import as_text, csv_text

WIDTH = 100
_RULED = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
_LATEX |= {"*": "{*}"} | {special: f"\\{special}" for special in "&%$#_{}"}


def printable(text: str) -> str:
    """Text without the control characters that would steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())


def paragraph(text: str) -> str:
    return textwrap.fill(printable(text), min(WIDTH, shutil.get_terminal_size((WIDTH, 0)).columns))


def _text(table: Table) -> str:
    grid = RichTable(box=_RULED, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, numeric in zip(table.columns, table.numeric, strict=True):
        justify: Literal["right", "left"] = "right" if numeric else "left"
        grid.add_column(Text(printable(column)), justify=justify, overflow="fold", no_wrap=numeric)
    for row in table.shown_rows():
        grid.add_row(*(Text(_one_line(cell)) for cell in row))
    buffer = io.StringIO()
    Console(file=buffer, width=WIDTH, color_system=None).print(grid)
    lines = [line.rstrip() for line in buffer.getvalue().splitlines()]
    return "\n".join([paragraph(table.heading), "", *lines, *map(paragraph, table.notes)])


def _markdown(table: Table) -> str:
    def plain(text: str) -> str:
        text = re.sub(r"([\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", _one_line(text))
        return text.replace("&", "&amp;").replace("<", "&lt;")

    rows = [[plain(cell) for cell in row] for row in [table.columns, *table.shown_rows()]]
    rows.insert(1, ["--:" if numeric else "---" for numeric in table.numeric])
    grid = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join([f"### {plain(table.heading)}", grid, *map(plain, table.notes)])


def _latex(table: Table) -> str:
    def plain(text: str) -> str:
        return _one_line(text).translate(str.maketrans(_LATEX))

    header, *rows = (
        " & ".join(map(plain, row)) + r" \\" for row in [table.columns, *table.shown_rows()]
    )
    alignment = "".join("r" if numeric else "l" for numeric in table.numeric)
    return "\n".join(
        [
            f"% {plain(table.name)}",
            r"\begin{table}[htbp]\centering\footnotesize",
            rf"\caption{{{plain(table.title)}}}",
            rf"\begin{{tabular}}{{{alignment}}}",
            *(r"\hline", header, r"\hline", *rows, r"\hline"),
            r"\end{tabular}",
            *(rf"\par {plain(note)}" for note in table.notes),
            r"\end{table}",
        ]
    )


def _value(cell: Cell) -> float | str | None:
    return cell.value if isinstance(cell, Number) else cell


def _csv(tables: Sequence[Table]) -> str:
    """One line for each cell, so that tables of different shapes share a file."""
    lines: list[Sequence[object]] = [("table", "row", "column", "value")]
    for table in tables:
        name, first = as_text(table.name or table.title), table.labels
        for row in table.rows:
            label = as_text(" / ".join(str(_value(cell)) for cell in row[:first] if cell != ""))
            for column, cell in zip(table.columns[first:], row[first:], strict=True):
                if cell != "":
                    value = cell.value if isinstance(cell, Number) else as_text(cell)
                    lines.append((name, label, as_text(_one_line(column)), value))
        lines += [(name, "", "note", as_text(note)) for note in table.notes]
    return csv_text(lines).rstrip("\n")


def _json(tables: Sequence[Table]) -> str:
    described = [
        {
            "name": table.name,
            "title": table.title,
            "columns": list(map(_one_line, table.columns)),
            "rows": [list(map(_value, row)) for row in table.rows],
            "notes": table.notes,
        }
        for table in tables
    ]
    return json.dumps({"tables": described}, indent=1)


def _each(render: Callable[[Table], str]) -> Callable[[Sequence[Table]], str]:
    return lambda tables: "\n\n".join(map(render, tables))


FORMATS = {
    "text": _each(_text),
    "markdown": _each(_markdown),
    "csv": _csv,
    "latex": _each(_latex),
    "json": _json,
}
