"""The lengths over which members really deflect and buckle.

A node is no support. Members that meet in line where nothing else holds them form one span, and a
span with a free end is a cantilever.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.model.geometry import STRAIGHT, Geometry

PROBES = 32


@dataclass(frozen=True)
class Span:
    elements: Ints  # in order
    backwards: Bools  # for each, whether it points against the span
    nodes: Ints  # one more than the elements
    places: Floats  # of the nodes, from the start
    root: int | None  # of a cantilever, the node that holds it

    @property
    def length(self) -> float:
        return float(self.places[-1])


class Spans:
    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self.meeting: list[list[int]] = [[] for _ in geometry.nodes]  # the elements at each node
        for element, ends in enumerate(geometry.ends.tolist()):
            for node in ends:
                self.meeting[node].append(element)
        self._outer_end = self._dangling()

    def _dangling(self) -> dict[int, int]:
        """The elements that only hang on the rest, each with its end that is further out."""
        geometry, outer = self._geometry, {}
        loose: Bools = ~np.logical_or.reduce(geometry.supported, axis=1)
        tips = np.flatnonzero(loose).tolist()
        while tips:
            node = tips.pop()
            left = [element for element in self.meeting[node] if element not in outer]
            if len(left) == 1 and loose[node]:
                outer[left[0]] = node
                tips.append(int(geometry.ends[left[0]].sum()) - node)
        return outer

    def _held_across(self, node: int, element: int) -> bool:
        geometry = self._geometry
        across = 1 - geometry.tangents[element] ** 2 > 1 - STRAIGHT**2
        return bool((geometry.supported[node, : geometry.dimension] & across).any())

    def _bearing(self, node: int) -> list[int]:
        """The elements at a node, without those that only hang from it."""
        return [e for e in self.meeting[node] if self._outer_end.get(e, node) == node]

    def _in_line(self, node: int, one: int, other: int) -> bool:
        geometry = self._geometry
        first, second = (
            geometry.tangents[e] * (1 if geometry.ends[e, 0] == node else -1) for e in (one, other)
        )
        return bool(first @ second <= -STRAIGHT)

    @cached_property
    def plain_joints(self) -> dict[int, tuple[int, int]]:
        """The nodes at which two elements meet in line, with nothing to hold them."""
        joints = {}
        for node, elements in enumerate(self.meeting if self._geometry.element_type.bends else []):
            bearing = self._bearing(node)
            if len(bearing) == 1 and bearing[0] in self._outer_end:  # Within a cantilever.
                bearing += [e for e in elements if self._in_line(node, bearing[0], e)][:1]
            in_line = len(bearing) == 2 and self._in_line(node, *bearing)
            if in_line and not self._held_across(node, bearing[0]):
                joints[node] = bearing[0], bearing[1]
        return joints

    @cached_property
    def mobile(self) -> Bools:
        """(nodes, axes): where only bending resists, so that pins would make it a mechanism."""
        geometry = self._geometry
        free = ~geometry.supported[:, : geometry.dimension]
        columns = np.arange(free.size).reshape(free.shape)[geometry.ends].ravel()
        rows = np.repeat(np.arange(len(geometry.ends)), 2 * geometry.dimension)
        entries = np.hstack([-geometry.tangents, geometry.tangents]).ravel(), (rows, columns)
        stretch = sparse.csr_array(entries, shape=(len(geometry.ends), free.size))
        held = sparse.diags_array(1e-9 + ~free.ravel())
        probes = np.random.default_rng(0).standard_normal((free.size, PROBES))
        # What is left of a random movement is its part that stretches nothing.
        left = 1e-9 * splu((stretch.T @ stretch + held).tocsc()).solve(probes)
        mobile: Bools = (left**2).mean(axis=1).reshape(free.shape) > 1e-3
        return mobile

    def is_propped(self, node: int, element: int) -> bool:
        """Whether a support or axial forces hold the node: a beam up, or a column sideways."""
        upright = self._geometry.is_column[self._geometry.member_of[element]]
        return not self.mobile[node, 0 if upright else -1]

    @cached_property
    def whole(self) -> list[Span]:
        """Every member in one piece, together with those that merely continue it."""
        return self._chained(lambda node, element: True)

    @cached_property
    def bays(self) -> list[Span]:
        """The same, cut wherever something props it."""
        return self._chained(lambda node, element: not self.is_propped(node, element))

    def _chained(self, continues: Callable[[int, int], bool]) -> list[Span]:
        geometry = self._geometry
        joints = list(self.plain_joints.items())
        for element in np.flatnonzero(np.diff(geometry.member_of) == 0).tolist():
            if continues(node := int(geometry.ends[element, 1]), element):
                joints.append((node, (element, element + 1)))
        onward = {(node, a): b for node, pair in joints for a, b in (pair, pair[::-1])}

        def walk(element: int, node: int) -> list[tuple[int, int]]:
            """The elements beyond `node`, each with its far end."""
            found = []
            while (element := onward.get((node, element), -1)) >= 0 and element not in taken:
                taken.add(element)
                node = int(geometry.ends[element].sum()) - node
                found.append((element, node))
            return found

        spans, taken = [], set[int]()
        for element, (start, end) in enumerate(geometry.ends.tolist()):
            if element not in taken:
                taken.add(element)
                steps = [*walk(element, start)[::-1], (element, start)]
                after = walk(element, end)
                elements = [each for each, _ in steps + after]
                nodes = [*(node for _, node in steps), end, *(node for _, node in after)]
                spans.append(self._span(np.array(elements), np.array(nodes)))
        return spans

    def _span(self, elements: Ints, nodes: Ints) -> Span:
        geometry, root = self._geometry, None
        for end, other in ((0, -1), (-1, 0)):
            node, element = int(nodes[end]), int(elements[end])
            if self._bearing(node) == [element] and not self._held_across(node, element):
                root = int(nodes[other])
        places = np.concatenate([[0], np.cumsum(geometry.lengths[elements])])
        return Span(elements, geometry.ends[elements, 0] != nodes[:-1], nodes, places, root)
