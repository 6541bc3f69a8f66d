"""A user's table of sections."""

import re
from contextlib import suppress
from dataclasses import replace
from math import isclose, isnan, nan
from pathlib import Path

from ohsaki_ms.config.table_files import USUAL_LIMITS
from ohsaki_ms.config.tables import Sheet, heading, read_sheet
from ohsaki_ms.errors import InputError
from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.model.units import UnitSystem
from ohsaki_ms.structures.sections import profiles
from ohsaki_ms.structures.sections.catalogue_angles import as_angle
from ohsaki_ms.structures.sections.catalogue_warnings import review_catalogue
from ohsaki_ms.structures.sections.headings import MODULI, STRICT, Column, Values, columns_of
from ohsaki_ms.structures.sections.section import Section

_QUANTITIES = ("length", "area", "section modulus", "second moment of area", "", "warping constant")
LEAST, GREATEST = 1e-30, 1e30  # of a cell
# Steel's weight per length over its area: lb/ft by in2, and kg/m by cm2, mm2 and m2.
_WEIGHT_PER_AREA = (3.4, 0.785, 0.00785, 7850)


def catalogue_sheet(path: Path) -> Sheet:
    return read_sheet(
        path, _fit, "an area column; it needs one like 'name,A [cm2],I [cm4],Z [cm3]'"
    )


def read_catalogue(
    path: Path,
    units: UnitSystem,
    *,
    bends: bool = True,
    for_code: bool = False,
    most: int = USUAL_LIMITS.rows,
) -> tuple[list[Section], list[Notice]]:
    """The sections, and warnings about them.

    Only where members bend does a modulus matter, and only a code needs to know an angle for one.
    """
    sheet = catalogue_sheet(path)
    if len(sheet.rows) > most:
        raise InputError(f"{len(sheet.rows):,} sections, and the limit is {most:,}")
    if not sheet.rows:
        raise InputError(f"{sheet.name} has no sections below its header")
    columns = columns_of(sheet.header, sheet.units)
    names = [column.position for column in columns if column.kind == "name"]
    if not names and columns[0].position:  # The first column, whatever its heading.
        names = [0]
    areas = [column.position for column in columns if column.kind == "area"]
    if not areas:
        raise InputError(f"{sheet.name}, row {sheet.header_line}: the area needs a unit of area")
    sheet.refuse_unsaved([*names[:1], *(column.position for column in columns)])
    sections = []
    for (_, cells), values in zip(sheet.rows, _values(sheet, columns, units), strict=True):
        section = _section((cells[names[0]] if names else "") or cells[areas[0]], values, bends)
        if for_code and section.shape is None:
            section = as_angle(section, values, units) or section
        sections.append(section)
    kinds = {column.kind for column in columns}
    sure = not bends or "elastic" in kinds or len(kinds & {"S", "Z", "Zx"}) > 1
    warnings = review_catalogue(sheet, columns, sections, units, sure_of_modulus=sure)
    return sections, list(warnings)


def _fit(cells: list[str]) -> int:
    kinds = [column.kind for column in columns_of(cells)]
    return len(kinds) * ("area" in kinds)


def _values(sheet: Sheet, columns: list[Column], units: UnitSystem) -> list[Values]:
    number = sheet.number_reader([column.position for column in columns if column.kind in STRICT])
    area = next(column for column in columns if column.kind == "area")
    kept = []
    for column in columns:
        if column.kind == "name":
            continue
        cells = []
        for row in sheet.rows:
            value = None
            with suppress(*([] if column.kind in STRICT else [InputError])):
                value = number(row, column.position)
            if value and value > 0 and not LEAST < value < GREATEST:
                raise InputError(
                    f"{sheet.place(row[0], column.position)}: no section has {value:g}"
                )
            if column.kind in STRICT and (value is None or value <= 0):
                raise InputError(
                    f"{sheet.place(row[0], column.position)}: must be a number greater than 0, "
                    f"not {row[1][column.position]!r}"
                )
            cells.append(value if value and value > 0 else nan)
        kept.append((column, cells))
    areas = next(cells for column, cells in kept if column is area)
    kept = [(c, cells) for c, cells in kept if not _is_weight(sheet, c, cells, areas)]
    rows: list[Values] = [{} for _ in sheet.rows]
    for column, cells in kept:
        try:
            if bool(column.unit) != bool(area.unit):
                raise InputError("give a unit for every column, as in 'A [cm2]', or for none")
            factor = _factor(column, units)
        except InputError as error:
            if column.kind not in (*STRICT, "principal"):
                continue
            raise InputError(f"{sheet.name}, row {sheet.header_line}: {error}") from error
        for values, cell in zip(rows, cells, strict=True):
            if not isnan(cell):
                values.setdefault(column.kind, []).append(factor * cell)
    return rows


def _is_weight(sheet: Sheet, column: Column, cells: list[float], areas: list[float]) -> bool:
    if heading(sheet.header[column.position])[0].casefold() != "w" or column.unit:
        return False
    pairs = list(zip(cells, areas, strict=True))
    return any(all(isclose(w, a * k, rel_tol=0.1) for w, a in pairs) for k in _WEIGHT_PER_AREA)


def _factor(column: Column, units: UnitSystem) -> float:
    kind = _QUANTITIES[column.power - 1]
    unit = column.unit
    return units.factor(unit.casefold(), kind) if unit else 1.0


def _section(name: str, values: Values, bends: bool) -> Section:
    """The axes have other letters in each country, so the larger value is the strong axis's."""
    inertias = values.get("inertia") or values.get("principal", [nan])
    depth, width = (values.get("depth") or values.get("d", [nan]))[0], values.get("width", [nan])[0]
    moduli = {kind: max(values[kind]) for kind in MODULI if kind in values}
    if moduli.keys() & {"elastic", "W"}:
        moduli.pop("S", None)
    # Of an elastic and a plastic modulus, the elastic one is the smaller.
    modulus = moduli.get("elastic") or min(moduli.values(), default=nan)
    if moduli.keys() == {"Zx"} and (isnan(depth) or not bends):
        modulus = nan
    if bends and modulus > 1.04 * (most := 2 * max(inertias) / depth):
        modulus = most
    section = Section(name, values["area"][0], max(inertias), modulus, min(inertias))
    # An angle buckles about an inclined axis, which a table may give by its radius of gyration.
    by_radius = (section.area * radius**2 for radius in values.get("radius", []))
    lower = [each for each in by_radius if 1 / 80 < each / section.weak_inertia < 0.9]
    weak = min([section.weak_inertia, *values.get("principal", [])])
    weak = min([weak, *(each for each in lower if each < 0.9 * weak)])
    assumed = len(inertias) == 1 and not weak < section.inertia and "principal" not in values
    section = replace(section, weak_inertia=weak, depth=depth, width=width, weak_is_assumed=assumed)
    series = re.match(r"(?i)\s*(?:W|HE\s*[ABM]?|U[BC])\s*(\d+)", name)
    section = replace(section, nominal_depth=float(series[1]) if series else depth)
    return _with_profile(section, values)


def _with_profile(section: Section, values: Values) -> Section:
    """Add what a design code needs, if the dimensions give the table's own A and I."""
    name = section.name
    h = section.depth
    b = section.width
    first = {kind: values.get(kind, [nan])[0] for kind in ("web", "flange", "wall", "k")}
    tw = first["web"]
    t = min(values.get("wall") or values.get("web", [nan]))
    tf = first["wall"] if isnan(first["flange"]) else first["flange"]
    r = values.get("fillet", [first["k"] - tf])[0]
    for shape in (
        profiles.rolled_i(name, h, b, tw, tf, r),
        profiles.rectangular_tube(name, max(h, b), min(h, b), t, 1.75 * t, t),
        profiles.round_tube(name, h, t),
    ):
        weak = shape.weak_inertia if section.weak_is_assumed else section.weak_inertia
        pairs = (
            (section.area, shape.area),
            (section.inertia, shape.inertia),
            (weak, shape.weak_inertia),
        )
        if not all(isclose(given, found, rel_tol=0.1) for given, found in pairs):
            continue
        scale = section.inertia / shape.inertia
        plastic = [v for kind in ("plastic_modulus", *MODULI) for v in values.get(kind, [])]
        plastic = [v for v in plastic if isclose(v, scale * shape.plastic_modulus, rel_tol=0.04)]
        return replace(
            shape,
            area=section.area,
            inertia=section.inertia,
            modulus=section.modulus,
            weak_inertia=weak,
            nominal_depth=section.nominal_depth,
            plastic_modulus=min(plastic, default=scale * shape.plastic_modulus),
            torsion=_if_near(values.get("torsion", []), shape.torsion),
            warping=_if_near(values.get("warping", []), shape.warping),
        )
    needed = {"I": section.inertia, "h": h, "b": b, "tw": tw, "tf": tf, "r": r}
    complete = "wall" in values and not isnan(h * section.inertia) and "web" not in values
    return replace(
        section, missing=tuple(k for k, v in needed.items() if isnan(v) and not complete)
    )


def _if_near(given: list[float], computed: float) -> float:
    return next((value for value in given if isclose(value, computed, rel_tol=0.2)), computed)
