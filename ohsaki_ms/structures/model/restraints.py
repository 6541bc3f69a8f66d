"""The restraints of a config, measured along the physical members and placed on the elements."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.errors import InputError, under
from ohsaki_ms.structures.config.structure import RestraintConfig, RestraintPlaces
from ohsaki_ms.structures.model.geometry import SIDES
from ohsaki_ms.structures.model.physical_members import PhysicalMembers, Span
from ohsaki_ms.structures.model.units import UnitSystem

MAX_POINTS = 200
# Restraints this close count as one: a share of the member's length, and at most so many mm.
NEAR = 0.005
NEAR_MM = 75
_KEYS = ("strong", "weak", "flanges", *SIDES)


class Prevents(IntEnum):
    IN_PLANE = 0  # buckling about the strong axis
    SIDEWAYS = 1  # the movement of the centroid out of the plane
    FLANGE = 2  # that of the flange on the side of the element's normal
    OTHER_FLANGE = 3  # With both flanges restrained, so is twist.


STRONG = Prevents.IN_PLANE
WEAK = Prevents.SIDEWAYS
FLANGES = Prevents.FLANGE, Prevents.OTHER_FLANGE


@dataclass
class Restraint:
    """One movement that is prevented, either at a node or along an element."""

    prevents: Prevents
    node: int | None = None
    element: int | None = None
    assumed: bool = False  # as opposed to stated in the config
    # The rest says where it is along its element.
    points: list[float] = field(default_factory=list)  # as fractions of the element
    continuous: bool = False
    length: float = 0  # an unbraced length that is given outright
    factor: float = 0  # or as a multiple of the length
    # The element's nodes that lie between listed restraints, so that no other can be assumed.
    passed: set[int] = field(default_factory=set)

    def at_end(self, end: int) -> bool:
        """Say whether it acts at the element's start, which is 0, or at its end, which is 1."""
        return self.continuous or any(abs(at - end) < 1e-6 for at in self.points)


def lateral_restraints(nodes: Bools, *, assumed: bool) -> list[Restraint]:
    return [Restraint(WEAK, node=node, assumed=assumed) for node in np.flatnonzero(nodes).tolist()]


class Restraints:
    """The restraints that a config states along its members."""

    def __init__(
        self, restraints: list[RestraintConfig], members: PhysicalMembers, units: UnitSystem
    ) -> None:
        self._members = members
        self._geometry = members.geometry
        self._units = units
        self.on_elements: dict[tuple[int, Prevents], Restraint] = {}
        for position, restraint in enumerate(restraints):
            with under("restraints", position):
                self._read(restraint)
        for number in {int(members.number_of[element]) for element, _ in self.on_elements}:
            self._merge_near(members.whole[number])

    @cached_property
    def at_nodes(self) -> Bools:
        """Where a restraint of a group keeps a node from moving sideways, in an array of shape
        (groups, nodes).
        """
        geometry = self._geometry
        restrained = np.zeros((len(geometry.groups), len(geometry.nodes)), dtype=bool)
        for (element, prevents), restraint in self.on_elements.items():
            for end, node in enumerate(geometry.ends[element]):
                if prevents != STRONG and restraint.at_end(end):
                    restrained[geometry.group_of[element], node] = True
        return restrained

    def _read(self, restraint: RestraintConfig) -> None:
        geometry = self._geometry
        given = {key: getattr(restraint, key) for key in restraint.given(*_KEYS)}
        if not given:
            raise InputError(f"give at least one of {', '.join(_KEYS)}")
        directed = any(each.at or each.spacing for each in given.values())
        chosen = np.isin(geometry.member_of, geometry.select(restraint, directed=directed))
        for key, places in given.items():
            with under(key):
                for run, restarted in self._runs(chosen, by_spacing=places.spacing is not None):
                    self._place(run, key, places, restarted)

    def _runs(self, chosen: Bools, *, by_spacing: bool) -> Iterator[tuple[Span, bool]]:
        """The lengths along which places are measured, and whether each begins at a bearing.

        The chosen pieces of a physical member are measured as one, in the direction in which most
        of them were drawn. The count starts again at a floor or a column.
        """
        members = self._members
        member_of = self._geometry.member_of

        def restarts(node: int, one: int, other: int) -> bool:
            listed_apart = member_of[one] != member_of[other]
            return (by_spacing or listed_apart) and members.is_bearing(node, one, other)

        for number in np.unique(members.number_of[chosen]).tolist():
            for stretch in members.cut(
                members.whole[number], lambda _, a, b: chosen[a] != chosen[b]
            ):
                if not chosen[stretch.elements[0]]:
                    continue
                for part in members.cut(stretch, restarts):
                    lengths = np.diff(part.places)
                    run = part
                    if lengths[part.backwards].sum() > (0.5 + 1e-9) * part.length:
                        run = members.span(part.elements[::-1], part.nodes[::-1])
                    within = member_of[stretch.elements] == member_of[run.elements[0]]
                    inner = stretch.nodes[1:-1][within[:-1] | within[1:]]
                    yield run, run.nodes[0] in inner

    def _prevented(self, key: str, element: int) -> tuple[Prevents, ...]:
        geometry = self._geometry
        if key not in SIDES:
            return {"strong": (STRONG,), "weak": (WEAK,), "flanges": FLANGES}[key]
        if not geometry.element_type.bends:
            raise InputError("the bars of a truss have no flanges to restrain; use strong or weak")
        return (FLANGES[int(geometry.side_of(element, key) < 0)],)

    def _places(self, run: Span, given: RestraintPlaces, restarted: bool) -> Floats:
        """Return the places of the restraints, measured along the run."""
        units = self._units
        if given.spacing is not None:
            step = units.positive(given.spacing, "length", "spacing")
            if step < self._geometry.lengths[run.elements].max() / MAX_POINTS:
                raise InputError(
                    f"that is over {MAX_POINTS} restraints on a member; write continuous"
                )
            return np.arange(step * restarted, run.length + self._near(run), step)
        if given.held == "nodes":
            return run.places[run.nodes < self._geometry.listed_nodes]
        if given.held == "ends":
            return run.places[[0, -1]]
        places = []
        for position, at in enumerate(given.at or []):
            with under("at", position):
                places.append(
                    units.convert(at, "length") if isinstance(at, str) else at * run.length
                )
                if not 0 <= places[-1] <= run.length + self._near(run):
                    name = self._geometry.members[self._geometry.member_of[run.elements[0]]]
                    raise InputError(
                        f"{at} is not on member {name}, which is {run.length:.4g} {units.length} "
                        "long; give a fraction from 0 to 1, or a length with its unit"
                    )
        return np.array(places)

    def _place(self, run: Span, key: str, given: RestraintPlaces, restarted: bool) -> None:
        geometry = self._geometry
        positions, fractions = run.locate(self._places(run, given, restarted))
        length = 0.0
        if given.length is not None:
            length = self._units.positive(given.length, "length", "length")
        lists_all = not (length or given.factor)
        for position, element in enumerate(run.elements.tolist()):
            listed = float(geometry.member_lengths[geometry.member_of[element]])
            for prevents in self._prevented(key, element):
                restraint = self.on_elements.setdefault(
                    (element, prevents), Restraint(prevents, element=element)
                )
                restraint.points += fractions[positions == position].tolist()
                restraint.continuous |= given.held == "continuous"
                restraint.factor = max(restraint.factor, given.factor or 0)
                restraint.length = max(restraint.length, length, (given.factor or 0) * listed)
                if lists_all:
                    ends = set(run.nodes[position : position + 2].tolist())
                    restraint.passed |= ends - {int(run.nodes[0]), int(run.nodes[-1])}

    def _near(self, span: Span) -> float:
        whole = self._members.whole[self._members.number_of[span.elements[0]]]
        return min(NEAR * whole.length, NEAR_MM * self._units.factor("mm", "length"))

    def places_along(self, span: Span, position: int, restraint: Restraint) -> Floats:
        """Return the places of the restraints on one element of a span, from the span's start."""
        start, end = span.places[position : position + 2]
        shares = (
            1 - np.array(restraint.points)
            if span.backwards[position]
            else np.array(restraint.points)
        )
        places: Floats = start + shares * (end - start)
        return places

    def _merge_near(self, span: Span) -> None:
        """Move restraints that nearly coincide to one place, which is a junction if one is near."""
        members = self._members
        stated = [
            (position, restraint)
            for position, element in enumerate(span.elements.tolist())
            for prevents in (STRONG, WEAK, *FLANGES)
            if (restraint := self.on_elements.get((element, prevents)))
        ]
        inner = [members.is_junction(*joint) for joint in span.joints()]
        anchors = span.places[[True, *inner, True]]
        stated_places = [
            self.places_along(span, position, restraint) for position, restraint in stated
        ]
        places = np.unique(np.concatenate([anchors, *stated_places]))
        near = self._near(span)
        merged = places.copy()
        for group in np.split(np.arange(len(places)), np.flatnonzero(np.diff(places) > near) + 1):
            fixed = np.intersect1d(places[group], anchors)
            if np.ptp(places[group]) <= 2 * near and len(fixed) < 2:
                merged[group] = fixed[0] if len(fixed) else places[group[[0, -1]]].mean()
        for (position, restraint), along in zip(stated, stated_places, strict=True):
            start, end = span.places[position : position + 2]
            share = (merged[places.searchsorted(along)] - start) / (end - start)
            restraint.points = (1 - share if span.backwards[position] else share).tolist()
