"""The spans over which a deflection is measured.

A member that meets a beam is no support if the two sag together, as in a truss. So the main spans
run from one real bearing to the next, across a ridge too. Each shorter bay is checked as well.
"""

from dataclasses import replace

import numpy as np

from ohsaki_ms.structures.model.physical_members import PhysicalMembers, Span


class DeflectionSpans:
    def __init__(self, members: PhysicalMembers) -> None:
        self._members = members
        joints = members.joints
        main = [s for each in members.through_kinks for s in members.cut(each, members.is_bearing)]
        self._carried = self._carried_nodes(main)
        # The ends that sag by an amount that no span measures.
        self.unwatched: list[tuple[int, Span]] = []
        spans = [self._rooted(span) for span in main]

        def is_propped(node: int, *passing: int) -> bool:
            return members.is_junction(node, *passing) and joints.is_propped(node, passing[0])

        for where in (members.is_bearing, is_propped, members.is_junction):
            spans += [span for whole in members.whole for span in members.cut(whole, where)]
        distinct = {frozenset(span.elements.tolist()): span for span in reversed(spans)}
        # A ring has no chord to measure from.
        self.spans = [
            span
            for span in reversed(distinct.values())
            if np.linalg.norm(members.chord(span)) > 0.1 * span.length
        ]

    def _carried_nodes(self, main: list[Span]) -> set[int]:
        """Return the nodes whose sag some span measures, and the columns that stand on them."""
        members = self._members
        beams = (span for span in main if not members.is_column[span.elements[0]])
        carried = {node for span in beams for node in span.nodes[1:-1].tolist()}
        for span in members.whole:
            if members.is_column[span.elements[0]] and not carried.isdisjoint(span.nodes.tolist()):
                carried.update(span.nodes.tolist())
        return carried

    def _rooted(self, span: Span) -> Span:
        """A span that has a bearing at one end only, such as a lattice jib, is a cantilever."""
        members = self._members
        if span.root is not None or members.is_column[span.elements[0]]:
            return span
        ends = [(int(span.nodes[end]), int(span.elements[end])) for end in (0, -1)]
        bearings = [node for node, element in ends if members.is_bearing(node, element)]
        loose = [node for node, _ in ends if node not in bearings and node not in self._carried]
        if loose and bearings:
            return replace(span, root=bearings[0])
        self.unwatched += [(node, span) for node in loose]
        return span
