"""Knowing an equal angle, or a pair of them, in a user's table of sections."""

import re
from collections.abc import Iterator
from dataclasses import replace
from math import isclose, isnan

from ohsaki_ms.structures.model.units import UnitSystem
from ohsaki_ms.structures.sections.angles import angle_from_dimensions, doubled
from ohsaki_ms.structures.sections.headings import Values
from ohsaki_ms.structures.sections.names import section_key
from ohsaki_ms.structures.sections.section import Section, Shape

AGREEMENT = 0.1  # between the table's A and I and those that the dimensions give
_SIZES_IN_NAME = re.compile(r"(2?L)?(\d+(?:\.\d+)?)X(\d+(?:\.\d+)?)X(\d+(?:\.\d+)?)")


def _dimensions(row: Section, values: Values, units: UnitSystem) -> Iterator[tuple[float, float]]:
    """The leg and the thickness, from the columns; and from the name, in either unit."""
    legs = [leg for leg in (row.depth, row.width) if not isnan(leg)]
    if legs and max(legs) > 1.01 * min(legs) and max(legs) < 2 * row.depth:
        return
    if legs and "wall" in values:
        yield min(legs), min(values["wall"])
    named = _SIZES_IN_NAME.fullmatch(section_key(row.name))
    if named and named[2] == named[3]:
        for unit in ("mm", "in"):
            yield (
                float(named[2]) * units.factor(unit, "length"),
                float(named[4]) * units.factor(unit, "length"),
            )


def _agrees(row: Section, values: Values, shape: Section) -> bool:
    """A row without an I must at least be named as that shape."""
    if not isclose(row.area, shape.area, rel_tol=AGREEMENT):
        return False
    given = [*values.get("inertia", []), *values.get("principal", [])]
    if not given:
        assert shape.shape is not None
        return bool(re.match(rf"{shape.shape.value}\d", section_key(row.name)))
    if shape.shape is Shape.DOUBLE_ANGLE:
        return isclose(min(given), shape.inertia, rel_tol=AGREEMENT)
    about_any_axis = shape.inertia, shape.weak_inertia, 2 * shape.inertia - shape.weak_inertia
    return all(
        any(isclose(one, other, rel_tol=AGREEMENT) for other in about_any_axis) for one in given
    )


def as_angle(row: Section, values: Values, units: UnitSystem) -> Section | None:
    """Return an angle with the table's area, and the lesser I of the table and the dimensions."""
    root = values.get("fillet", [0.0])[0]
    for leg, thickness in _dimensions(row, values, units):
        if not 0 < thickness + root < leg / 2:
            continue
        single = angle_from_dimensions(row.name, leg, thickness, root, min(root / 2, thickness))
        for shape in (single, doubled(single)):
            if _agrees(row, values, shape):
                weak = shape.weak_inertia
                if row.weak_inertia < weak:
                    weak = row.weak_inertia
                return replace(shape, name=row.name, area=row.area, weak_inertia=weak)
    return None
