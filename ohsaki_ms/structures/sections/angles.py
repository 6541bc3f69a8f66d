"""The properties of equal angles, single and back to back."""

from dataclasses import replace
from math import pi, sqrt

from ohsaki_ms.structures.sections.section import Section, Shape

# Of the corner that a quarter circle of radius 1 leaves of a square, about its straight sides:
_CORNER_AREA = 1 - pi / 4
_CORNER_FIRST = 5 / 6 - pi / 4
_CORNER_SECOND = 1 - 5 * pi / 16
_CORNER_PRODUCT = 19 / 24 - pi / 4

Integrals = tuple[float, float, float, float]  # of 1, x, x² and x y, from the heel


def _rectangle(left: float, right: float, top: float) -> Integrals:
    first = (right**2 - left**2) / 2
    return (right - left) * top, first * top, (right**3 - left**3) * top / 3, first * top**2 / 2


def _corner(x: float, y: float, radius: float, towards: int) -> Integrals:
    """The corner has its right angle at (x, y), and reaches up and right (1) or the other way."""
    area = _CORNER_AREA * radius**2
    first = towards * _CORNER_FIRST * radius**3
    return (
        area,
        area * x + first,
        area * x**2 + 2 * x * first + _CORNER_SECOND * radius**4,
        area * x * y + (x + y) * first + _CORNER_PRODUCT * radius**4,
    )


def _torsion(b: float, t: float, root: float) -> float:
    """Use El Darwish and Johnston's formula, as the British tables do."""
    bulb = 2 * (3 * root + 2 * t - sqrt(2) * (2 * root + t))
    return (2 * b - t) * t**3 / 3 + (0.0768 + 0.0479 * root / t) * bulb**4 - 0.21 * t**4


def angle_from_dimensions(name: str, b: float, t: float, root: float, toe: float) -> Section:
    steel = _rectangle(0, t, b), _rectangle(t, b, t), _corner(t, t, root, 1)
    rounded_off = _corner(b, t, toe, -1), _corner(t, b, toe, -1)
    area, first, second, product = (
        sum(part[i] for part in steel) - sum(part[i] for part in rounded_off) for i in range(4)
    )
    centroid = first / area
    inertia = second - area * centroid**2
    least = inertia - abs(product - area * centroid**2)
    return angle(name, area, b, t, centroid, inertia, least, _torsion(b, t, root))


def angle(
    name: str,
    area: float,
    b: float,
    t: float,
    centroid: float,
    inertia: float,
    least_inertia: float,
    torsion: float,
) -> Section:
    """`inertia` is about an axis along a leg. No check counts on yielding in bending."""
    modulus = inertia / (b - centroid)
    return Section(
        name=name,
        area=area,
        inertia=inertia,
        modulus=modulus,
        weak_inertia=least_inertia,
        shape=Shape.ANGLE,
        depth=b,
        width=b,
        web=t,
        flange=t,
        fillet=0,
        plastic_modulus=modulus,
        torsion=torsion,
        warping=0,
        nominal_depth=b,
    )


def doubled(single: Section) -> Section:
    """Two angles back to back, with no gap."""
    twice = ("area", "inertia", "modulus", "plastic_modulus", "torsion", "width")
    return replace(
        single,
        name=f"2{single.name}",
        shape=Shape.DOUBLE_ANGLE,
        weak_inertia=2 * single.inertia,
        **{name: 2 * getattr(single, name) for name in twice},
    )


def with_gap(section: Section, gap: float) -> Section:
    """Any other shape stays as it is."""
    if section.shape is not Shape.DOUBLE_ANGLE:
        return section
    return replace(section, width=2 * section.depth + gap)
