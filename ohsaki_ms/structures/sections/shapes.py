"""The standard steel shapes that come with msls: American, British and European ones."""

import csv
import functools
import re
from dataclasses import replace
from pathlib import Path

from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.structures.model.units import UnitSystem
from ohsaki_ms.structures.sections.angles import angle, angle_from_dimensions, doubled
from ohsaki_ms.structures.sections.names import section_key
from ohsaki_ms.structures.sections.profiles import rolled_i, rolled_torsion
from ohsaki_ms.structures.sections.section import Section, Shape
from ohsaki_ms.structures.sections.tubes import common_tubes, tube

FAMILIES = (
    "IPE",
    "HEA",
    "HEB",
    "HEM",
    "UB",
    "UC",
    "SHS",
    "RHS",
    "CHS",
    "W",
    "HSS",
    "HSS round",
    "Pipe",
    "L",
    "2L",
)
# The legs of an American angle are up to 12 in long, and those of a European one from 20 mm.
_AMERICAN = re.compile(r"W|HSS|PIPE|2?L(\d|1[0-2])(?!\d)")
_ANGLE = re.compile(r"2?L(\d|$)")


def _rows(file: str) -> list[list[str]]:
    """Read a bundled table, without its header and the line that gives its source."""
    lines = Path(__file__).with_name(file).read_text(encoding="utf-8").splitlines()
    return list(csv.reader(lines[2:]))


def _by_name(sections: list[Section]) -> dict[str, Section]:
    return {section_key(section.name): section for section in sections}


@functools.cache
def _american() -> dict[str, Section]:
    sections = []
    for name, kind, *cells in _rows("american.csv"):
        area, inertia, modulus, weak, h, b, tw, tf, k, plastic, torsion, warping = map(float, cells)
        rolled = Shape(kind) is Shape.ROLLED_I
        nominal = float(name[1:].partition("X")[0]) if rolled else h
        section = Section(name, area, inertia, modulus, weak, Shape(kind), h, b, tw, tf, k - tf)
        sections.append(
            replace(
                section,
                plastic_modulus=plastic,
                torsion=torsion,
                warping=warping,
                nominal_depth=nominal,
                cold_formed=not rolled,
            )
        )
    return _by_name(sections)


@functools.cache
def _european(cold: bool) -> dict[str, Section]:
    sections = common_tubes(cold=cold)
    for name, *cells in _rows("british.csv"):
        h, b, tw, tf, r, unrounded_r = map(float, cells)
        shape = rolled_i(name, h, b, tw, tf, r)
        correction = rolled_torsion(h, b, tw, tf, unrounded_r) / shape.torsion
        nominal = float(name[2:].partition("x")[0])
        sections.append(replace(shape, nominal_depth=nominal, torsion_correction=correction))
    for name, *cells in _rows("european.csv"):
        area, inertia, modulus, weak, *dimensions = map(float, cells)
        # Stored runs depend on these values, which differ from exact ones in the fourth digit.
        shape = replace(rolled_i(name, *dimensions), area=area, inertia=inertia, modulus=modulus)
        sections.append(replace(shape, weak_inertia=weak, nominal_depth=float(name[3:])))
    return _by_name(sections)


def _with_doubles(singles: list[Section]) -> dict[str, Section]:
    return _by_name([*singles, *map(doubled, singles)])


@functools.cache
def _american_angles() -> dict[str, Section]:
    rows = _rows("american_angles.csv")
    return _with_doubles([angle(name, *map(float, cells)) for name, *cells in rows])


@functools.cache
def _european_angles() -> dict[str, Section]:
    rows = _rows("european_angles.csv")
    return _with_doubles([angle_from_dimensions(name, *map(float, cells)) for name, *cells in rows])


def _table_for(key: str, *, cold: bool, american: bool) -> tuple[dict[str, Section], str]:
    """The table in which to look, and its unit. `american` decides for a bare L or 2L."""
    if _AMERICAN.match(key) or (american and key in ("L", "2L")):
        return _american_angles() if _ANGLE.match(key) else _american(), "in"
    return _european_angles() if _ANGLE.match(key) else _european(cold), "mm"


def _families(key: str, section: Section) -> list[str]:
    """Return a section's families, widest first: HSS, HSS6 and HSS6X4."""
    family = re.sub(r"(?<=.)\d.*", "", key)
    if family == "PIPE":
        return [family, re.sub(r"STD|X+S", "", key)]
    family += "ROUND" if (family, section.shape) == ("HSS", Shape.ROUND_TUBE) else ""
    return [family, *(key[: cut.start()] for cut in re.finditer("X", key))]


def _named(key: str, table: dict[str, Section], cold: bool) -> Section | None:
    narrowed = any(other.startswith(f"{key}X") for other in table)  # SHS100X100 is a family.
    return table.get(key) or (None if narrowed else tube(key, cold=cold))


def _range(ends: list[str], table: dict[str, Section], cold: bool) -> list[Section]:
    first, last = (_named(end, table, cold) for end in ends)
    if first is None or last is None:
        raise unknown("shape", ends[first is not None], (each.name for each in table.values()))
    one, other = (_families(section_key(end.name), end) for end in (first, last))
    shared = [family for family in one if family in other]
    if not shared:
        raise InputError(f"{first.name} and {last.name} are of different families; list them apart")
    low, high = sorted((first.area, last.area))
    shallow, deep = sorted((first.depth, last.depth))
    return [
        section
        for key, section in (table | _by_name([first, last])).items()
        if shared[-1] in _families(key, section)
        and low <= section.area <= high
        and (section.shape is Shape.ROLLED_I or shallow <= section.depth <= deep)
    ]


def standard_shapes(
    request: str, units: UnitSystem, *, cold: bool = False, american: bool = False
) -> list[Section]:
    """One shape, a family such as HEB or W14, or a range such as IPE200..IPE500."""
    ends = list(map(section_key, request.split("..", 1)))
    wanted = ends[0]
    table, length = _table_for(wanted, cold=cold, american=american)
    if len(ends) > 1:
        sections = _range(ends, table, cold)
    elif single := _named(wanted, table, cold):
        sections = [single]
    else:
        sections = [section for key, section in table.items() if wanted in _families(key, section)]
    unequal = re.match(r"2?L([\d.]+)X([\d.]+)X", wanted)
    if unequal and unequal[1] != unequal[2]:
        raise InputError(
            f"msls has only angles with equal legs, and {request} has not. For a truss under "
            "limits on stress and buckling, list others in a catalogue"
        )
    if not sections:
        raise unknown("shape", request, [*FAMILIES, *(each.name for each in table.values())])
    return [section.scaled(units.factor(length, "length")) for section in sections]


def namesake(name: str, units: UnitSystem) -> Section | None:
    """The standard shape that a name in a user's table stands for, if there is one."""
    key = section_key(name)
    table, length = _table_for(key, cold=False, american=False)
    shape = table.get(key) or tube(key, cold=False)
    return shape and shape.scaled(units.factor(length, "length"))
