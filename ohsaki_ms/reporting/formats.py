"""Tables as text, Markdown, CSV, LaTeX and JSON. Users' text stays text in each."""

import io
import json
import re
import shutil
import textwrap
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from ohsaki_ms.reporting.table import Cell, NumberCell, Table
from ohsaki_ms.store.csvfiles import as_text, csv_text
from ohsaki_ms.wording import printable

WIDTH = 100
LONGEST_UNBROKEN = 12  # A table is split sooner than a word of this length is broken.
_RULED = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
_LATEX |= {"*": "{*}"} | {special: f"\\{special}" for special in "&%$#_{}"}
_SYMBOLS = (
    "≤le ≥ge ≠ne ≈approx ±pm \N{MULTIPLICATION SIGN}times ÷div ·cdot ∞infty √surd →rightarrow "
    "←leftarrow µmu \N{OHM SIGN}Omega ∆Delta ∑sum ∂partial ∅emptyset"
)
_LATEX |= {entry[0]: rf"$\{entry[1:]}$" for entry in _SYMBOLS.split()}
_LATEX |= {raised: f"$^{digit}$" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_LATEX |= {chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)}
_LATEX |= {"°": r"$^\circ$", "\N{MINUS SIGN}": "$-$", "\N{EN DASH}": "--", "\N{EM DASH}": "---"}
_LATEX |= {chr(code): mark for code, mark in enumerate(("`", "'", ",", "`", "``", "''"), 0x2018)}
_NEEDS_T1 = "ÐðÞþĄąĘęĐđĦħĮįĸĿŀŉŊŋŦŧŲų\N{LATIN SMALL LETTER LONG S}"
_GREEK_CAPITALS = "gamma delta theta lambda xi pi sigma upsilon phi psi omega"
LATEX_ROWS = 36
_LATEX_SYMBOLS = {"n_opt": r"$n_\mathrm{opt}$"}


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())


def paragraph(text: str) -> str:
    return textwrap.fill(printable(text), min(WIDTH, shutil.get_terminal_size((WIDTH, 0)).columns))


def _grid(table: Table, chosen: Sequence[int]) -> list[str] | None:
    """The lines of the chosen columns. None if they should be spread over more grids."""
    grid = RichTable(box=_RULED, show_edge=False, pad_edge=False, collapse_padding=True)
    rows = table.shown_rows()
    numeric = table.numeric
    needed = -2
    for i in chosen:
        column = printable(table.columns[i])
        cells = [row[i] for row in rows]
        short = table.unbroken or (numeric[i] and all(len(cell) <= 18 for cell in cells))
        whole = [*column.splitlines(), *cells] if short else " ".join([column, *cells]).split()
        least = min(max(map(len, whole), default=1), WIDTH // 2 if short else LONGEST_UNBROKEN)
        needed += least + 2
        grid.add_column(
            Text(column),
            justify="right" if numeric[i] else "left",
            overflow="fold",
            no_wrap=short,
            min_width=None if short else least,
        )
    if needed > WIDTH and len(chosen) > table.labels + 1:
        return None
    for row in rows:
        grid.add_row(*(Text(_one_line(row[i])) for i in chosen))
    buffer = io.StringIO()
    Console(file=buffer, width=WIDTH, color_system=None).print(grid)
    return [line.rstrip() for line in buffer.getvalue().splitlines()]


def _grids(table: Table, values: range) -> list[str]:
    """A table that is too wide is shown in halves, each with the labels of the rows."""
    half = len(values) // 2
    if (whole := _grid(table, [*range(table.labels), *values])) is not None:
        return whole
    return [*_grids(table, values[:half]), "", *_grids(table, values[half:])]


def _text(table: Table) -> str:
    lines = _grids(table, range(table.labels, len(table.columns)))
    return "\n".join([paragraph(table.heading), "", *lines, *map(paragraph, table.notes)])


def _markdown(table: Table) -> str:
    def plain(text: str) -> str:
        text = re.sub(r"([\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", _one_line(text))
        return text.replace("&", "&amp;").replace("<", "&lt;")

    rows = [[plain(cell) for cell in row] for row in [table.columns, *table.shown_rows()]]
    rows.insert(1, ["--:" if numeric else "---" for numeric in table.numeric])
    grid = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join([f"### {plain(table.heading)}", grid, *map(plain, table.notes)])


def _latex_character(character: str) -> str:
    """Return a character in a form that plain pdfLaTeX can set."""
    name = unicodedata.name(character, "")
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name)
    if character in _LATEX:
        return _LATEX[character]
    if greek and greek[2] != "OMICRON":
        letter = greek[2].lower().replace("lamda", "lambda")
        if greek[1] == "SMALL":
            return rf"$\{letter}$"
        if letter in _GREEK_CAPITALS.split():
            return rf"$\{letter.title()}$"
    accented = name.startswith("LATIN") and character < "\u0180" and character not in _NEEDS_T1
    return character if character < "\xa0" or accented else f"(U+{ord(character):04X})"


def _latex(table: Table) -> str:
    """A float cannot break across pages, so a long table is several."""

    def plain(text: str) -> str:
        symbol = _LATEX_SYMBOLS.get(text)
        return symbol or "".join(map(_latex_character, _one_line(text)))

    alignment = "".join("r" if numeric else "l" for numeric in table.numeric)
    lines = [f"% {plain(table.name)}"]
    for first in range(0, len(table.rows) or 1, LATEX_ROWS):
        part = replace(table, rows=table.rows[first : first + LATEX_ROWS])
        header, *rows = (
            " & ".join(map(plain, row)) + r" \\" for row in [table.columns, *part.shown_rows()]
        )
        last = first + LATEX_ROWS >= len(table.rows)
        lines += [
            r"\begin{table}[htbp]\centering\footnotesize",
            rf"\caption{{{plain(table.title)}{' (continued)' if first else ''}}}",
            rf"\begin{{tabular}}{{{alignment}}}",
            *(r"\hline", header, r"\hline", *rows, r"\hline"),
            r"\end{tabular}",
            *(rf"\par {plain(note)}" for note in table.notes if last),
            r"\end{table}" if last else r"\end{table}\clearpage",
        ]
    return "\n".join(lines)


def _value(cell: Cell) -> float | str | None:
    return cell.value if isinstance(cell, NumberCell) else cell


def _csv(tables: Sequence[Table]) -> str:
    """One line for each cell, so that tables of different shapes share a file."""
    lines: list[Sequence[object]] = [("table", "row", "column", "value")]
    for table in tables:
        name = as_text(table.name or table.title)
        first = table.labels
        for row in table.rows:
            label = as_text(" / ".join(str(_value(cell)) for cell in row[:first] if cell != ""))
            for column, cell in zip(table.columns[first:], row[first:], strict=True):
                if cell != "":
                    value = cell.value if isinstance(cell, NumberCell) else as_text(cell)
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
    return lambda tables: "\n\n".join(render(table.for_people) for table in tables)


FOR_PROGRAMS = ("csv", "json")
FORMATS = {
    "text": _each(_text),
    "markdown": _each(_markdown),
    "csv": _csv,
    "latex": _each(_latex),
    "json": _json,
}
