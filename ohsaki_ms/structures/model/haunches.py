"""Where the haunches of a config lie, and the steps in which the analysis follows them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Bools
from ohsaki_ms.errors import InputError, under
from ohsaki_ms.structures.config.structure import Haunches, StructureConfig
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.physical_members import PhysicalMembers, Span
from ohsaki_ms.structures.model.profiles import Taper
from ohsaki_ms.structures.model.units import UnitSystem

# Each step has the section at its middle. With so many, the stiffness is good to about 1%.
STEPS = 6
NEAR = 1e-3  # as a share of a haunch's length


@dataclass(frozen=True)
class Haunch:
    run: Span  # the steel that it lies under, from its deep end
    group: int
    length: float
    depth: float  # 0 for as much as a cutting from the section allows

    @property
    def node(self) -> int:
        return int(self.run.nodes[0])


def read_haunches(
    config: StructureConfig, members: PhysicalMembers, units: UnitSystem
) -> list[Haunch]:
    if not config.haunches:
        return []
    if not members.geometry.element_type.bends:
        raise InputError("the bars of a truss have none; write structure: frame", "haunches")
    if config.limits.code and config.limits.code.name != "ec3":
        raise InputError(
            "msls cannot check a haunch to AISC 360, only to Eurocode 3 or to elastic limits",
            "haunches",
        )
    haunches: list[Haunch] = []
    for position, entry in enumerate(config.haunches):
        with under("haunches", position):
            for haunch in _of_entry(entry, members, units):
                _refuse_overlap(haunch, haunches, members.geometry)
                haunches.append(haunch)
    return haunches


def _of_entry(entry: Haunches, members: PhysicalMembers, units: UnitSystem) -> Iterator[Haunch]:
    geometry = members.geometry
    length = units.positive(entry.length, "length", "length")
    depth = 0.0 if entry.depth is None else units.positive(entry.depth, "length", "depth")
    if depth > length:
        raise InputError(
            f"{depth:g} {units.length} is more than the haunch is long; give its unit, as in "
            "400 mm",
            "depth",
        )
    selected = geometry.select(entry, ~(geometry.is_column | geometry.is_pin_ended))
    chosen = np.isin(geometry.member_of, selected)
    for name in dict.fromkeys(entry.at):
        node = geometry.node(name, "at")
        leaving = [element for element in members.joints.meeting[node] if chosen[element]]
        if not leaving:
            raise InputError(f"none of these beams or rafters meets node {name}", "at")
        for element in leaving:
            member = geometry.members[geometry.member_of[element]]
            if geometry.is_column[geometry.member_of[element]] or geometry.is_bar[element]:
                raise InputError(f"a haunch lies under a beam or a rafter, and {member} is neither")
            run = _run_from(node, element, chosen, members)
            if length > run.length * (1 + NEAR):
                raise InputError(
                    f"member {member} has one section for only {run.length:.4g} {units.length} "
                    f"from node {name}, and the haunch is {length:.4g} {units.length} long",
                    "length",
                )
            yield Haunch(run, int(geometry.group_of[element]), min(length, run.length), depth)


def _run_from(node: int, element: int, chosen: Bools, members: PhysicalMembers) -> Span:
    """Follow a physical member as far as it is chosen, of one group, and without a hinge."""
    geometry = members.geometry
    elements = [element]
    nodes = [node, int(geometry.ends[element].sum()) - node]
    while (onward := members.joints.in_line.get((nodes[-1], elements[-1]))) is not None:
        is_hinged = geometry.hinged_at(nodes[-1], [elements[-1], onward]).any()
        same_group = geometry.group_of[onward] == geometry.group_of[element]
        if is_hinged or onward in elements or not (chosen[onward] and same_group):
            break
        elements.append(onward)
        nodes.append(int(geometry.ends[onward].sum()) - nodes[-1])
    return members.span(np.array(elements), np.array(nodes))


def _covered(haunch: Haunch) -> dict[int, tuple[float, float]]:
    """Return the fractions of each element's length between which the haunch lies."""
    run = haunch.run
    covered: dict[int, tuple[float, float]] = {}
    for position, element in enumerate(run.elements.tolist()):
        start, end = run.places[position : position + 2]
        share = min((haunch.length - start) / (end - start), 1)
        if share > 0:
            covered[element] = (1 - share, 1) if run.backwards[position] else (0, share)
    return covered


def _refuse_overlap(haunch: Haunch, earlier: list[Haunch], geometry: Geometry) -> None:
    covered = _covered(haunch)
    for other in earlier:
        for element, (start, end) in _covered(other).items():
            low, high = covered.get(element, (0, 0))
            overlap = (min(end, high) - max(start, low)) * geometry.lengths[element]
            if overlap > NEAR * haunch.length:
                raise InputError(
                    f"the haunches from {geometry.nodes[other.node]} and "
                    f"{geometry.nodes[haunch.node]} overlap on member "
                    f"{geometry.members[geometry.member_of[element]]}"
                )


def step_cuts(haunches: list[Haunch]) -> dict[int, list[float]]:
    """Return the fractions of each element's length at which steps end."""
    cuts: dict[int, list[float]] = {}
    for haunch in haunches:
        positions, fractions = haunch.run.locate(np.linspace(0, haunch.length, STEPS + 1))
        for element, fraction in zip(haunch.run.elements[positions], fractions, strict=True):
            cuts.setdefault(int(element), []).append(float(fraction))
    return cuts


def taper_of(haunches: list[Haunch], elements: int) -> Taper:
    """Return the taper of a geometry that has been cut at the steps."""
    taper = Taper.none(elements)
    for haunch in haunches:
        run = haunch.run
        shares = np.maximum(1 - run.places / haunch.length, 0)
        middles = (run.places[:-1] + run.places[1:]) / 2
        for position in np.flatnonzero(middles < haunch.length):
            element = run.elements[position]
            at_ends = shares[position : position + 2]
            taper.shares[element] = at_ends[::-1] if run.backwards[position] else at_ends
            taper.depths[element] = haunch.depth
            taper.lengths[element] = haunch.length
    return taper
