"""The steel as it is built, whatever pieces it was listed in.

A physical member is a chain of elements that continue one another in line. Each check cuts these
chains at the nodes that restrain them for its own purpose.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.model.geometry import PLUMB, Geometry
from ohsaki_ms.structures.model.joints import Joints, Onward

# A member that strays further than this share of its length from its chord is curved, not cambered.
CAMBER = 1 / 50
# A curved member is followed by straight chords to within this share of their lengths.
CHORD_ERROR = 1 / 200
# The greatest kinks across which members span together: where others meet them, and where none do.
JOINT_KINK = np.cos(np.radians(60))
LONE_KINK = np.cos(np.radians(100))


@dataclass(frozen=True, eq=False)
class Span:
    """A chain of elements."""

    elements: Ints  # in order
    backwards: Bools  # for each, whether it points against the span
    nodes: Ints  # one more than the elements
    places: Floats  # of the nodes, from the start
    root: int | None  # of a cantilever, the node that supports it

    @property
    def length(self) -> float:
        return float(self.places[-1])

    def joints(self) -> Iterator[tuple[int, int, int]]:
        """Each inner node, with the elements before and after it."""
        elements = self.elements.tolist()
        return zip(self.nodes[1:-1].tolist(), elements[:-1], elements[1:], strict=True)

    def coordinates_at(self, distances: list[float], geometry: Geometry) -> Floats:
        """Return the coordinates of the places at some distances from its start."""
        position, fractions = self.locate(np.array(distances))
        return geometry.place(self.elements[position], fractions)

    def locate(self, places: Floats) -> tuple[Ints, Floats]:
        """Return the position of each place's element in the span, and its fraction of that."""
        position = np.clip(np.searchsorted(self.places, places) - 1, 0, len(self.elements) - 1)
        along = np.clip((places - self.places[position]) / np.diff(self.places)[position], 0, 1)
        return position, np.abs(self.backwards[position] - along)


Cut = Callable[[int, int, int], bool]  # from a node and its two elements


class PhysicalMembers:
    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        self.joints = Joints(geometry)
        self.whole = self._chained(self.joints.in_line)
        self.number_of = np.zeros(len(geometry.ends), dtype=np.intp)  # by element
        for number, span in enumerate(self.whole):
            self.number_of[span.elements] = number

    def _chained(self, onward: Onward) -> list[Span]:
        ends = self.geometry.ends.tolist()

        def walk(element: int, node: int) -> list[tuple[int, int]]:
            """The elements beyond `node`, each with its far end."""
            beyond = []
            while (element := onward.get((node, element), -1)) >= 0 and element not in taken:
                taken.add(element)
                node = sum(ends[element]) - node
                beyond.append((element, node))
            return beyond

        spans = []
        taken: set[int] = set()
        for element, (start, end) in enumerate(ends):
            if element not in taken:
                taken.add(element)
                steps = [*walk(element, start)[::-1], (element, start)]
                after = walk(element, end)
                elements = [each for each, _ in steps + after]
                nodes = [*(node for _, node in steps), end, *(node for _, node in after)]
                spans.append(self.span(np.array(elements), np.array(nodes)))
        return spans

    def span(self, elements: Ints, nodes: Ints) -> Span:
        geometry = self.geometry
        root = None
        for end, other in ((0, -1), (-1, 0)):
            if self.joints.is_plain(int(nodes[end]), int(elements[end])):
                continues = (int(nodes[end]), int(elements[end])) in self.joints.in_line
                root = root if continues else int(nodes[other])
        places = np.concatenate([[0], np.cumsum(geometry.lengths[elements])])
        return Span(elements, geometry.ends[elements, 0] != nodes[:-1], nodes, places, root)

    def cut(self, span: Span, where: Cut) -> list[Span]:
        cuts = [i for i, joint in enumerate(span.joints(), start=1) if where(*joint)]
        bounds = pairwise([0, *cuts, len(span.elements)])
        return (
            [self.span(span.elements[a:b], span.nodes[a : b + 1]) for a, b in bounds]
            if cuts
            else [span]
        )

    def chord(self, span: Span) -> Floats:
        chord: Floats = np.subtract(*self.geometry.coordinates[span.nodes[[-1, 0]]])
        return chord

    @cached_property
    def is_column(self) -> Bools:
        """Whether the physical member of each element is upright."""
        chords = np.array([self.chord(span) for span in self.whole])
        upright: Bools = np.abs(chords[:, -1]) > PLUMB * np.linalg.norm(chords, axis=1)
        return upright[self.number_of]

    @cached_property
    def grounded_columns(self) -> list[Span]:
        """The upright members that stand on a support."""
        standing = self.geometry.supported[:, self.geometry.dimension - 1]
        return [s for s in self.whole if self.is_column[s.elements[0]] and standing[s.nodes].any()]

    @cached_property
    def _on_grounded_column(self) -> set[int]:
        return {node for span in self.grounded_columns for node in span.nodes.tolist()}

    def is_junction(self, node: int, *passing: int) -> bool:
        """Whether a support, a spring or another member braces a member there, in the plane."""
        return not self.joints.is_plain(node, *passing)

    def is_bearing(self, node: int, *passing: int) -> bool:
        """Whether a beam rests there on a support or a column, or a column meets a floor."""
        geometry = self.geometry
        if self.joints.supported_across(node, passing[0]):
            return True
        if not self.is_column[passing[0]]:
            return node in self._on_grounded_column
        return bool(geometry.is_beam[geometry.member_of[self.joints.bracing(node, *passing)]].any())

    @cached_property
    def corners(self) -> set[int]:
        """The nodes at which a curved member, such as an arch, is taken to change direction."""
        corners: set[int] = set()

        def follow(nodes: Ints, tolerance: float) -> None:
            offsets = self.geometry.coordinates[nodes] - self.geometry.coordinates[nodes[0]]
            chord = offsets[-1]
            strays = np.abs(offsets @ [-chord[1], chord[0]]) / max(chord @ chord, 1e-300)
            if strays.max() > tolerance:
                furthest = np.flatnonzero(strays > 0.9999 * strays.max())[[0, -1]].tolist()
                corners.update(nodes[furthest].tolist())
                for first, last in pairwise(dict.fromkeys([0, *furthest, len(nodes) - 1])):
                    follow(nodes[first : last + 1], CHORD_ERROR)

        for whole in self.whole:
            for span in self.cut(whole, self.is_junction):
                if len(span.elements) > 1:
                    follow(span.nodes, CAMBER)
                for node, *passing in span.joints():
                    hinged = self.geometry.hinged_at(node, passing).any()
                    if hinged and self.joints.alignment(node, *passing) < 1 - 1e-6:
                        corners.add(node)
        return corners

    def is_braced_in_plane(self, node: int, *passing: int) -> bool:
        return self.is_junction(node, *passing) or node in self.corners

    @cached_property
    def bays(self) -> list[Span]:
        """The straight lengths that buckle in the plane as struts."""
        return [bay for span in self.whole for bay in self.cut(span, self.is_braced_in_plane)]

    @cached_property
    def kinks(self) -> Onward:
        """Where two sloping members carry one another on at an angle, as rafters do at a ridge."""
        joints = self.joints
        onward = Onward()
        passed = {node for node, _ in joints.in_line} | self._on_grounded_column
        if self.geometry.dimension != 2:
            return onward
        for node, elements in enumerate(joints.meeting):
            sloping = [element for element in elements if not self.is_column[element]]
            if node in passed or len(sloping) < 2 or self.geometry.supported[node].any():
                continue
            alignment, a, b = max(
                (joints.alignment(node, *p), *p) for p in combinations(sloping, 2)
            )
            if alignment >= (LONE_KINK if len(sloping) == 2 else JOINT_KINK):
                onward[node, a], onward[node, b] = b, a
        return onward

    @cached_property
    def through_kinks(self) -> list[Span]:
        """The physical members, joined up across `kinks`."""
        return self._chained(self.joints.in_line | self.kinks) if self.kinks else self.whole


def span_differs(span: Span, member: int, geometry: Geometry) -> bool:
    """Whether the span is more or less than that listed member."""
    return not np.array_equal(np.sort(span.elements), geometry.elements_of[member])


def span_name(span: Span, geometry: Geometry) -> str:
    return f"{geometry.nodes[span.nodes[0]]} to {geometry.nodes[span.nodes[-1]]}"
