"""The parts of the live load. Each acts or is absent, whatever the others do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ohsaki_ms.arrays import Bools
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.model.physical_members import PhysicalMembers, span_differs, span_name

STRAIGHT = 1 - 1e-6  # the cosine of a kink that is none


@dataclass(frozen=True)
class LivePart:
    case: int
    place: str = ""  # a span or a node; empty for a whole case
    elements: tuple[int, ...] = ()
    nodes: tuple[int, ...] = ()


def _places(members: PhysicalMembers) -> Iterator[LivePart]:
    """Yield every span, and every node where spans meet, such as a truss's panel point."""
    geometry = members.geometry

    def ends_a_span(node: int, *passing: int) -> bool:
        is_kink = members.joints.alignment(node, *passing) < STRAIGHT
        return members.is_junction(node, *passing) or is_kink

    within: set[int] = set()
    for whole in members.whole if geometry.element_type.bends else ():
        for span in members.cut(whole, ends_a_span):
            # The free end of a cantilever belongs to it.
            nodes = span.nodes[1:-1] if span.root is None else span.nodes[span.nodes != span.root]
            within.update(nodes.tolist())
            member = int(geometry.member_of[span.elements[0]])
            differs = span_differs(span, member, geometry)
            name = span_name(span, geometry) if differs else geometry.members[member]
            yield LivePart(0, name, tuple(span.elements.tolist()), tuple(nodes.tolist()))
    for node, name in enumerate(geometry.nodes):
        if node not in within:
            yield LivePart(0, name, nodes=(node,))


def live_parts(
    members: PhysicalMembers, cases: Loads, patterned: Bools, optional: Bools
) -> list[LivePart]:
    """Split each `patterned` case by its places. Any other `optional` case is one part."""
    places = list(_places(members)) if patterned.any() else []
    parts = []
    for case in np.flatnonzero(patterned | optional).tolist():
        loaded = {
            *cases.line_element[cases.line[..., case].any(axis=(1, 2))].tolist(),
            *cases.point_element[cases.point[..., case].any(axis=1)].tolist(),
        }
        pushed = set(np.flatnonzero(cases.nodal[..., case].any(axis=1)).tolist())
        own = [
            replace(place, case=case)
            for place in places
            if patterned[case]
            and (loaded.intersection(place.elements) or pushed.intersection(place.nodes))
        ]
        elsewhere = cases.leaning[:, case], cases.settlement[..., case], cases.self_weight[case]
        if not own:
            own = [LivePart(case)]
        elif any(map(np.any, elsewhere)):
            own.append(LivePart(case, "the rest"))
        parts += own
    return parts


def loads_of(parts: Sequence[LivePart], cases: Loads, element_count: int) -> Loads:
    """Return the loads of the parts, with a column for each."""
    loads = cases.taken([part.case for part in parts])
    on_element = np.zeros((element_count, len(parts)), dtype=bool)
    on_node = np.zeros((len(cases.nodal), len(parts)), dtype=bool)
    for column, part in enumerate(parts):
        on_element[list(part.elements) if part.place else slice(None), column] = True
        on_node[list(part.nodes) if part.place else slice(None), column] = True
    is_rest = np.array([not (part.elements or part.nodes) for part in parts], dtype=bool)
    return replace(
        loads,
        nodal=loads.nodal * on_node[:, None],
        line=loads.line * on_element[loads.line_element, None, None],
        point=loads.point * on_element[loads.point_element, None],
        settlement=loads.settlement * is_rest,
        self_weight=loads.self_weight * is_rest,
        leaning=loads.leaning * is_rest,
        roof_push=loads.roof_push * is_rest,
    )
