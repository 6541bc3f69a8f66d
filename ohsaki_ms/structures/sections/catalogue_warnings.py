"""Warnings about a user's table of sections: what was not read, and what cannot be right."""

import re
from collections.abc import Iterator
from contextlib import suppress
from math import isnan

import numpy as np

from ohsaki_ms.config.tables import Sheet, heading
from ohsaki_ms.errors import InputError
from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.units import UnitSystem
from ohsaki_ms.structures.model.warnings import model_warning
from ohsaki_ms.structures.sections.headings import Column
from ohsaki_ms.structures.sections.section import Section
from ohsaki_ms.structures.sections.shapes import namesake
from ohsaki_ms.wording import some_of

# In length to the fourth power, but no second moment about an axis.
_NO_INERTIA = re.compile(r"i(t|p|w|o|0|xy|yx|yz|zy|xz)|j|k|kt|torsion.*|warp.*|polar.*|product.*")
_GIVE_UNITS = "give the units in the headings, as in 'A [cm2]'"


def review_catalogue(
    sheet: Sheet,
    columns: list[Column],
    sections: list[Section],
    units: UnitSystem,
    *,
    sure_of_modulus: bool,
) -> Iterator[Notice]:
    for title in sheet.rivals:
        yield model_warning(
            "unread",
            title,
            f"The sections are read from the sheet {sheet.title!r} of {sheet.name}, but {title!r} "
            f"holds sections too. Name the one to use, as in {sheet.name}#{title}.",
        )
    yield from _unread_inertias(sheet, columns)
    rows = [(f"row {row[0]} ({s.name})", s) for row, s in zip(sheet.rows, sections, strict=True)]
    if odd := [row for row, section in rows if section.implausible()]:
        named = "A and I" if isnan(sections[0].modulus) else "A, I and Z"
        text = f"{sheet.name}, {some_of(odd)}: {named} cannot belong together; check the units."
        yield model_warning("unit", sheet.name, text)
    cm2 = units.factor("cm2", "area")
    for row, section in rows:
        usual = namesake(section.name, units)
        area = section.area
        if not (0.5 < area / usual.area < 2 if usual else 1e-3 < area / cm2 < 3e4):
            yield model_warning(
                "unit",
                sheet.name,
                f"{sheet.name}, {row}: A is read as {area:g} {units.length}2, which is "
                f"{area / cm2:.4g} cm2; {_GIVE_UNITS}.",
            )
            break
        # A table with one I may give that of either axis.
        if (
            usual
            and not 0.5 * usual.weak_inertia
            < section.inertia
            < 2 * max(usual.inertia, usual.lateral_inertia)
            and not isnan(section.inertia)
        ):
            yield model_warning(
                "unit",
                sheet.name,
                f"{sheet.name}, {row}: I is read as {section.inertia:g} {units.length}4, and a "
                f"{usual.name} has {usual.inertia:.4g}; {_GIVE_UNITS}.",
            )
            break
    # 1 is an ideal sandwich, whose two moduli are the same.
    plastic = [row for row, section in rows if 0.895 < section.gyration_to_fibre < 0.995]
    if plastic and not sure_of_modulus:
        yield model_warning(
            "modulus",
            sheet.name,
            f"{sheet.name}, {some_of(plastic)}: the modulus is as large as a plastic one, which "
            "would understate stresses; give the elastic one, under the heading Wel.",
        )


def _unread_inertias(sheet: Sheet, columns: list[Column]) -> Iterator[Notice]:
    """A column of an unknown name that looks like an inertia, and is smaller than those read."""
    read = [column.position for column in columns if column.kind in ("inertia", "principal")]
    known = {heading(sheet.header[column.position])[0] for column in columns}
    if not read:
        return
    for i, cell in enumerate(sheet.header):
        name = heading(cell)[0]
        unit = sheet.units[i]
        looks = re.search("[4⁴]", unit) or (
            not unit and re.match(r"I\w{1,5}$|.*(?i:inertia)", name)
        )
        if not looks or name in known or _NO_INERTIA.fullmatch(name.casefold()) or name == "ID":
            continue
        number = sheet.number_reader([i, *read])
        with suppress(InputError):
            least = (min(number(row, j) or np.inf for j in read) for row in sheet.rows)
            smaller = (
                0 < (number(row, i) or 0) < 0.98 * each
                for row, each in zip(sheet.rows, least, strict=True)
            )
            if unit == sheet.units[read[0]] and not any(smaller):
                continue
        yield model_warning(
            "unread",
            " ".join(cell.split()),
            f"The column {cell!r} of {sheet.name} is not read. If it is the least second moment "
            "of area, buckling is underestimated; call it Imin.",
        )


def review_scale(name: str, sections: list[Section], model: Model) -> Iterator[Notice]:
    """Sections that are far too large for the model were given in a smaller unit than it has."""
    units = model.units
    longest = model.geometry.member_lengths.max()
    middle = sorted(sections, key=lambda section: section.area)[len(sections) // 2]
    across = np.sqrt(middle.area if isnan(middle.inertia) else middle.inertia / middle.area)
    metal = model.materials[0].elasticity > 60 * units.factor("GPa", "stress")
    if longest < 8 * across or (metal and middle.area > 1500 * units.factor("cm2", "area")):
        yield model_warning(
            "unit",
            name,
            f"{name}: the section {middle.name} is read with A = {middle.area:g} {units.length}2, "
            f"which is far too large for members of up to {longest:.4g} {units.length}; "
            f"{_GIVE_UNITS}.",
        )
