"""Section tables in CSV, as spreadsheets save them."""

import csv
import io
import re
from pathlib import Path

from ohsaki_ms.config.text import parse_number, read_text
from ohsaki_ms.errors import InputError
from ohsaki_ms.structures.model.units import UnitSystem
from ohsaki_ms.structures.sections.section import Section

AREA, INERTIA, MODULUS = "area", "second moment of area", "section modulus"
# Headings, without case or punctuation. European and American tables name the axes the other
# way round, so of two such columns the larger is taken as the strong axis.
HEADINGS = {
    "name": ("name", "section", "shape", "profile", "designation", "label"),
    AREA: ("a", "area"),
    INERTIA: ("i", "ix", "iy", "iz", "ixx", "iyy", "izz", "imin", "inertia"),
    MODULUS: ("z", "w", "s", "wel", "wely", "welz", "wx", "wy", "wz", "sx", "sy", "zel"),
}
_HEADING = re.compile(
    r"(?P<name>.*?)[\s_,/]*(?:[\[(](?P<enclosed>[^\])]*)[\])]|(?<=[\s_,/])(?P<bare>\w+\^?[234²³⁴]))?"
)
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1,234: decimals, or thousands
_SCALED = re.compile(r"[x\N{MULTIPLICATION SIGN}*]?\s*(?:10\^|1e)(\d{1,2})\s*\*?\s*(.+)")

Row = tuple[int, list[str]]  # line number, cells
Column = tuple[int, str, str]  # position, kind, unit


def read_catalogue(path: Path, units: UnitSystem) -> tuple[list[Section], list[str]]:
    """The sections, and warnings about rows that look wrong."""
    (header_line, header), *rows = _table(path)
    columns = _columns(header)
    area_position = next(position for position, kind, _ in columns if kind == AREA)
    if (
        rows
        and re.fullmatch(r"[\[(]?\w+\^?[2²][\])]?", rows[0][1][area_position])
        and not any(parse_number(cell) for cell in rows[0][1])
    ):
        unit_row = rows.pop(0)[1]
        columns = [(i, kind, unit or unit_row[i].strip("[]()")) for i, kind, unit in columns]
    names = [i for i, kind, _ in columns if kind == "name"] or ([0] if columns[0][0] else [])
    numeric = [column for column in columns if column[1] != "name"]
    rows = [row for row in rows if _is_section(row[1], header)]
    if not rows:
        raise InputError(f"{path.name} has no sections below its header")
    try:
        factors = [_factor(unit, kind, units) for _, kind, unit in numeric]
    except InputError as error:
        raise InputError(f"{path.name}, row {header_line}: {error}") from error
    if len({bool(unit) for _, _, unit in numeric}) > 1:
        raise InputError(
            f"{path.name}, row {header_line}: give a unit for every column, as in 'A [cm2]', or "
            "for none"
        )
    decimal = _decimal_mark([cells[i] for _, cells in rows for i, _, _ in numeric])

    sections, doubts = [], []
    for line, cells in rows:
        values: dict[str, list[float]] = {}
        for (i, kind, _), factor in zip(numeric, factors, strict=True):
            where = f"{path.name}, row {line}, column {header[i]!r}"
            values.setdefault(kind, []).append(factor * _cell(cells[i], decimal, where))
        inertias, moduli = (values.get(kind, [float("nan")]) for kind in (INERTIA, MODULUS))
        name = (cells[names[0]] if names else "") or cells[area_position]
        sections.append(Section(name, values[AREA][0], max(inertias), max(moduli), min(inertias)))
        if sections[-1].implausible():
            doubts.append(f"row {line} ({name})")
    if not doubts:
        return sections, []
    listed = ", ".join(doubts[:5]) + (f" and {len(doubts) - 5} more" if len(doubts) > 5 else "")
    return sections, [f"{path.name}, {listed}: A, I and Z cannot belong together; check the units."]


def _is_section(cells: list[str], header: list[str]) -> bool:
    """Repeated headers, subheadings, footnotes, rules and totals are not."""
    summed = cells[0].casefold().rstrip(":") in ("total", "sum", "mean", "average")
    filled = any(cell.strip("-") for cell in cells[1:] or cells)
    return filled and not summed and cells != header


def _table(path: Path) -> list[Row]:
    """The header and the rows below it that are not empty, split at the delimiter that fits."""
    text = read_text(path)
    tables = []
    for delimiter in ";\t,|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path.name}, row {reader.line_num}: {error}") from error
        rows = [row for row in rows if any(row[1]) and not row[1][0].startswith("# ")]
        for first, (_, cells) in enumerate(rows[:50]):
            kinds = [kind for _, kind, _ in _columns(cells)]
            if AREA in kinds:
                tables.append((len(kinds), -first, rows[first:]))
    if not tables:
        raise InputError(
            f"{path.name} has no header with an area column; it needs one like "
            "'name,A [cm2],I [cm4],Z [cm3]'"
        )
    rows = max(tables, key=lambda table: table[:2])[2]
    width = max(i for i, cell in enumerate(rows[0][1]) if cell) + 1
    for line, cells in rows:
        if any(cells[len(rows[0][1]) :]):
            raise InputError(
                f"{path.name}, row {line}: more cells than headings; with decimal commas, "
                "separate the cells with semicolons"
            )
    return [(line, (cells + [""] * width)[:width]) for line, cells in rows]


def _columns(header: list[str]) -> list[Column]:
    columns = []
    for position, cell in enumerate(header):
        match = _HEADING.fullmatch(" ".join(cell.split())[:100])
        name = re.sub(r"[\W_]", "", match["name"]).casefold() if match else ""
        for kind, headings in HEADINGS.items():
            if match and name in headings:
                columns.append((position, kind, match["enclosed"] or match["bare"] or ""))
    # A one-letter heading may be something else altogether: W [kg/m] is a weight, i [cm] a radius.
    return [
        (position, kind, unit)
        for position, kind, unit in columns
        if kind == "name" or not re.fullmatch(r"[cm]?m|in|\w+/(m|ft)", unit.strip())
    ]


def _factor(unit: str, kind: str, units: UnitSystem) -> float:
    scaled = _SCALED.fullmatch(unit.strip())
    if scaled:
        return float(10 ** int(scaled[1])) * units.factor(scaled[2].casefold(), kind)
    return units.factor(unit.casefold(), kind) if unit else 1.0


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


def _cell(text: str, decimal: str | None, where: str) -> float:
    if decimal is None and _AMBIGUOUS.fullmatch(text):
        raise InputError(f"{where}: {text!r} could be decimals or thousands; use decimal points")
    if decimal is None:
        decimal = "," if text.rfind(",") > text.rfind(".") else "."
    thousands = {".": ",", ",": "."}[decimal] + "'\N{RIGHT SINGLE QUOTATION MARK}"
    plain = re.sub(rf"(?<=\d)[{thousands}](?=\d{{3}}(?!\d))", "", text)
    value = None if set(text) & set("/%") else parse_number(plain.replace(decimal, "."))
    if value is None or value <= 0:
        raise InputError(f"{where}: must be a number greater than 0, not {text!r}")
    return value
