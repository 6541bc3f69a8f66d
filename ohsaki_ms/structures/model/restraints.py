"""What holds each span against buckling and twist, and the lengths that follow."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.config.structure import Holding, Restraint
from ohsaki_ms.errors import InputError, under
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.spans import Span
from ohsaki_ms.structures.model.units import UnitSystem

MAX_POINTS = 200
_SIDES = {"top": (0, 1), "bottom": (0, -1), "left": (-1, 0), "right": (1, 0)}
_KEYS = ("strong", "weak", "flanges", *_SIDES)


@dataclass
class Bracing:
    """How one axis or one flange is held. Places are measured from the span's start."""

    span_length: float
    points: list[float] = field(default_factory=list)
    stretches: list[tuple[float, float]] = field(default_factory=list)  # held all along
    length: float | None = None  # given outright
    stated: bool = False

    @property
    def cuts(self) -> list[float]:
        ends = [place for stretch in self.stretches for place in stretch]
        fractions = np.divide([0, self.span_length, *self.points, *ends], self.span_length)
        cuts: list[float] = (np.unique(fractions.round(10)) * self.span_length).tolist()
        return cuts

    def holds(self, place: float) -> bool:
        near = 1e-6 * self.span_length
        places = [*self.stretches, *((cut, cut) for cut in self.cuts)]
        return any(start - near <= place <= end + near for start, end in places)

    @property
    def pieces(self) -> list[tuple[float, float, float]]:
        """From, to, and the unbraced length."""
        return [
            (start, end, 0.0 if self.holds((start + end) / 2) else self.length or end - start)
            for start, end in pairwise(self.cuts)
        ]

    @property
    def longest(self) -> float:
        return max(length for _, _, length in self.pieces)


@dataclass(frozen=True)
class Restrained:
    span: Span
    strong: Bracing
    weak: Bracing
    flanges: tuple[Bracing, Bracing]  # the one that sagging compresses, then the other

    @property
    def twist(self) -> Bracing:
        """Held wherever both flanges are."""
        one, other = self.flanges
        points = [cut for cut in one.cuts + other.cuts if one.holds(cut) and other.holds(cut)]
        overlaps = [
            (max(a[0], b[0]), min(a[1], b[1])) for a in one.stretches for b in other.stretches
        ]
        length = max(one.longest, other.longest) if one.length or other.length else None
        stretches = [(start, end) for start, end in overlaps if start < end]
        return Bracing(self.span.length, points, stretches, length, one.stated and other.stated)

    def about(self, axis: str) -> Bracing:
        return self.strong if axis == "strong" else self.weak if self.weak.stated else self.twist


def restrain(
    spans: list[Span], restraints: list[Restraint], geometry: Geometry, units: UnitSystem
) -> list[Restrained]:
    held = []
    for span in spans:
        strong, weak, one, other = (Bracing(span.length) for _ in range(4))
        held.append(Restrained(span, strong, weak, (one, other)))
    for position, restraint in enumerate(restraints):
        with under("restraints", position):
            given = {key: getattr(restraint, key) for key in restraint.given(*_KEYS)}
            if not given:
                raise InputError(f"give at least one of {', '.join(_KEYS)}")
            directed = any(each.at or each.spacing for each in given.values())
            chosen = np.isin(geometry.member_of, geometry.select(restraint, directed=directed))
            for each in (each for each in held if chosen[each.span.elements].any()):
                members = np.unique(
                    geometry.member_of[each.span.elements[chosen[each.span.elements]]]
                )
                for key, holding in given.items():
                    with under(key):
                        for bracing in _bracings(each, key, geometry):
                            for member in members.tolist():
                                _hold(bracing, holding, _places(each.span, member, geometry), units)
    return held


def _bracings(held: Restrained, key: str, geometry: Geometry) -> tuple[Bracing, ...]:
    if key not in _SIDES:
        return held.flanges if key == "flanges" else (getattr(held, key),)
    if not geometry.element_type.bends:
        raise InputError("the bars of a truss have no flanges to hold; use strong or weak")
    span = held.span
    facing = geometry.normals[span.elements[0]] @ _SIDES[key] * (-1 if span.backwards[0] else 1)
    if abs(facing) < 0.02:
        sides = "left and right" if key in ("top", "bottom") else "top and bottom"
        name = geometry.members[geometry.member_of[span.elements[0]]]
        raise InputError(f"the flanges of member {name} are {sides}")
    return (held.flanges[int(facing < 0)],)


def _places(span: Span, member: int, geometry: Geometry) -> Floats:
    """Where along the span the member's nodes are, from the member's own start."""
    own = np.flatnonzero(geometry.member_of[span.elements] == member)
    places = span.places[own[0] : own[-1] + 2]
    return places[::-1] if span.backwards[own[0]] else places


def _hold(bracing: Bracing, holding: Holding, nodes: Floats, units: UnitSystem) -> None:
    start, end = float(nodes[0]), float(nodes[-1])
    fractions = holding.at or []
    bracing.stated = True
    if holding.held == "continuous":
        bracing.stretches.append((min(start, end), max(start, end)))
    elif holding.held:
        bracing.points += nodes.tolist() if holding.held == "nodes" else [start, end]
    elif holding.spacing is not None:
        step = units.positive(holding.spacing, "length", "spacing") / abs(end - start)
        if step < 1 / MAX_POINTS:
            raise InputError(f"that is over {MAX_POINTS} restraints on a member; write continuous")
        fractions = np.arange(0, 1 + 1e-9, step).tolist()
    elif holding.factor or holding.length is not None:
        length = (holding.factor or 0) * bracing.span_length
        length = length or units.positive(holding.length or 0, "length", "length")
        bracing.length = max(bracing.length or 0, length)
    bracing.points += [start + min(fraction, 1) * (end - start) for fraction in fractions]
