"""The unbraced lengths of each member, from the restraints against buckling and twist.

In the plane, whatever meets a member braces it. Out of the plane only a restraint or a held node
does. Until the config lists those nodes, a member is assumed to be restrained at floors, over
columns and at the panel points of a truss. Its two ends are always taken as restrained, and
`checks/whole_frame.py` finds out whether they are.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ohsaki_ms.arrays import Bools
from ohsaki_ms.structures.model.physical_members import PhysicalMembers, Span
from ohsaki_ms.structures.model.restraints import (
    FLANGES,
    STRONG,
    WEAK,
    Prevents,
    Restraint,
    Restraints,
)

# A free tip buckles over twice its length, and this share of the length behind it.
BACK_SPAN = 0.7


@dataclass(frozen=True)
class UnbracedLength:
    start: float
    end: float
    length: float  # 0 where it is held all along
    placed: bool = True  # whether start and end are known to be where the restraints are


@dataclass
class UnbracedLengths:
    """The lengths between the restraints of one axis or flange, measured from the span's start."""

    span_length: float
    points: list[float] = field(default_factory=list)
    stretches: list[tuple[float, float]] = field(default_factory=list)  # held all along
    length: float = 0  # given outright
    factor: float = 0  # or as a multiple of the length between its points
    stated: bool = False
    free_tip: float | None = None  # the place of an end that is not held

    @cached_property
    def cuts(self) -> list[float]:
        ends = [place for stretch in self.stretches for place in stretch]
        fractions = np.divide([0, self.span_length, *self.points, *ends], self.span_length)
        fractions = np.unique(fractions.clip(0, 1))
        apart = np.diff(fractions, append=2) > 1e-9
        cuts: list[float] = (fractions[apart] * self.span_length).tolist()
        return [0.0, *cuts[1:]]

    def is_restrained_at(self, place: float) -> bool:
        near = 1e-6 * self.span_length
        places = [*self.stretches, *((cut, cut) for cut in self.cuts)]
        return any(start - near <= place <= end + near for start, end in places)

    @cached_property
    def pieces(self) -> list[UnbracedLength]:
        pieces = []
        gaps = np.diff(self.cuts)
        for i, (start, end) in enumerate(pairwise(self.cuts)):
            length = max(self.length, self.factor * (end - start)) or end - start
            placed = length > 0.99 * (end - start)
            if self.free_tip in (start, end) and not self.length:
                behind = gaps[i + 1 : i + 2] if self.free_tip == start else gaps[:i][-1:]
                length = 2 * length + BACK_SPAN * behind.sum()
                placed = False
            held = self.is_restrained_at((start + end) / 2)
            pieces.append(UnbracedLength(start, end, 0.0 if held else length, placed or held))
        return pieces

    @property
    def longest(self) -> float:
        return max(piece.length for piece in self.pieces)


@dataclass(frozen=True)
class BucklingSpan:
    """A length of a physical member between two nodes that restrain it in every way."""

    span: Span
    strong: UnbracedLengths
    weak: UnbracedLengths
    flanges: tuple[
        UnbracedLengths, UnbracedLengths
    ]  # the one on the left of the span's direction, then the other
    released: tuple[int, ...] = ()  # the nodes that would otherwise be assumed to be held

    @cached_property
    def twist(self) -> UnbracedLengths:
        """Twist is prevented wherever both flanges are restrained."""
        one, other = self.flanges
        points = [
            cut
            for cut in one.cuts + other.cuts
            if one.is_restrained_at(cut) and other.is_restrained_at(cut)
        ]
        overlaps = [
            (max(a[0], b[0]), min(a[1], b[1])) for a in one.stretches for b in other.stretches
        ]
        return UnbracedLengths(
            self.span.length,
            points,
            [(start, end) for start, end in overlaps if start < end],
            length=max(one.longest, other.longest) if one.length or other.length else 0,
            stated=one.stated and other.stated,
            free_tip=other.free_tip if one.free_tip is None else one.free_tip,
        )

    @cached_property
    def either_face(self) -> UnbracedLengths:
        """A tube hardly twists, so a restraint on one of its faces restrains all of it."""
        if self.weak.stated:
            return self.weak
        one, other = self.flanges
        if one.length or other.length:
            return min(self.twist, one, other, key=lambda lengths: lengths.longest)
        return UnbracedLengths(
            self.span.length,
            one.points + other.points,
            one.stretches + other.stretches,
            stated=one.stated or other.stated,
            free_tip=None if other.free_tip is None else one.free_tip,
        )

    @cached_property
    def minor_axis(self) -> UnbracedLengths:
        """A single angle buckles aslant.

        A brace in the plane prevents that if it is a lateral restraint too, or if it lies between
        two lateral restraints that are also braced in the plane.
        """
        lateral = self.about("weak")
        in_step = not lateral.length and all(map(self.strong.is_restrained_at, lateral.cuts))
        if in_step and lateral.free_tip is None:
            return self.strong
        return max(self.strong, lateral, key=lambda lengths: lengths.longest)

    def about(self, axis: str) -> UnbracedLengths:
        return self.strong if axis == "strong" else self.weak if self.weak.stated else self.twist


def buckling_spans(
    members: PhysicalMembers, stated: Restraints, held: Bools | None
) -> list[BucklingSpan]:
    """Cut every member wherever it is fully restrained. `held` has the config's held nodes."""
    if held is None:
        return _Builder(members, stated, assuming=True).cut_up_all()
    return _Builder(members, stated, assuming=False, listed=held).cut_up_all()


def spans_without_assuming(members: PhysicalMembers, stated: Restraints) -> list[BucklingSpan]:
    """Do the same with only the stated restraints, for a config that lists no held nodes."""
    return _Builder(members, stated, assuming=False).cut_up_all()


def nodes_taken_as_held(members: PhysicalMembers, restrained: list[BucklingSpan]) -> Bools:
    """Return the nodes that the checks of all their members take as restrained sideways."""
    geometry = members.geometry
    held = np.zeros(len(geometry.nodes), dtype=bool)
    passed = np.zeros(len(geometry.nodes), dtype=bool)
    for length in restrained:
        lateral = length.about("weak")
        for node, place in zip(
            length.span.nodes.tolist(), length.span.places.tolist(), strict=True
        ):
            is_held = lateral.is_restrained_at(place) and place != lateral.free_tip
            (held if is_held else passed)[node] = True
    return held & ~passed


class _Builder:
    def __init__(
        self,
        members: PhysicalMembers,
        stated: Restraints,
        *,
        assuming: bool,
        listed: Bools | None = None,
    ) -> None:
        self._members = members
        self._geometry = members.geometry
        self._stated = stated
        self._assuming = assuming
        self._is_listed = listed is not None
        self._listed = set() if listed is None else set(np.flatnonzero(listed).tolist())

    def cut_up_all(self) -> list[BucklingSpan]:
        spans = self._members.whole if self._assuming else self._members.through_kinks
        return [part for span in spans for part in self._cut_up(span)]

    def _restraints_on(self, span: Span, prevents: Prevents) -> list[Restraint | None]:
        """Return the restraint on each element. A flange is named by the span's direction."""
        flipped = Prevents(sum(FLANGES) - prevents) if prevents in FLANGES else prevents
        return [
            self._stated.on_elements.get((element, flipped if backwards else prevents))
            for element, backwards in zip(span.elements.tolist(), span.backwards, strict=True)
        ]

    @cached_property
    def _restrained_at(self) -> dict[int, set[int]]:
        """The physical members that are restrained sideways at each node."""
        restrained_members = defaultdict(set)
        for (element, prevents), restraint in self._stated.on_elements.items():
            for end, node in enumerate(self._geometry.ends[element].tolist()):
                if restraint.at_end(end) and prevents != STRONG:
                    restrained_members[node].add(int(self._members.number_of[element]))
        return restrained_members

    def _is_firm(self, node: int, one: int, other: int) -> bool:
        """Whether the node is known to be held sideways, and not just assumed to be."""
        members = self._members
        if node in self._listed or members.joints.supported_across(node, one, rigidly=True):
            return True
        if self._geometry.on_grid[node] and not self._is_listed:
            return True
        restrained_members = self._restrained_at.get(node, set())
        in_line = members.joints.in_line
        in_column = any(
            members.is_column[e] and (node, e) in in_line for e in members.joints.meeting[node]
        )
        if members.number_of[one] != members.number_of[other] and not self._is_listed:
            return bool(restrained_members)
        by_others = restrained_members - {members.number_of[one], members.number_of[other]}
        return bool(by_others or (restrained_members and in_column and not members.is_column[one]))

    def _is_assumed(self, node: int, one: int, other: int) -> bool:
        """A knee brace, a spring or the apex of a chevron is never taken as a restraint."""
        members = self._members
        joints = self._members.joints
        if (node, one) in members.kinks or joints.supported_across(node, one, rigidly=True):
            return True
        others = joints.bracing(node, one, other)
        if not others or self._geometry.chevron_apex[node]:
            return False
        return (
            members.is_bearing(node, one, other) or len(others) > 1 or joints.is_propped(node, one)
        )

    def _stated_lengths(self, span: Span, prevents: Prevents) -> UnbracedLengths:
        lengths = UnbracedLengths(span.length)
        for position, restraint in enumerate(self._restraints_on(span, prevents)):
            if restraint:
                lengths.stated = True
                lengths.points += self._stated.places_along(span, position, restraint).tolist()
                lengths.length = max(lengths.length, restraint.length)
                lengths.factor = max(lengths.factor, restraint.factor)
                start, end = span.places[position : position + 2].tolist()
                if restraint.continuous and lengths.stretches and lengths.stretches[-1][1] == start:
                    start = lengths.stretches.pop()[0]
                if restraint.continuous:
                    lengths.stretches.append((start, end))
        return lengths

    def _cut_up(self, span: Span) -> list[BucklingSpan]:
        members = self._members
        joints = list(span.joints())
        places = dict(zip(span.nodes.tolist(), span.places.tolist(), strict=True))
        in_plane = {
            node
            for node, *passing in joints
            if members.is_braced_in_plane(node, *passing) or (node, passing[0]) in members.kinks
        }
        assumed = [joint for joint in joints if self._is_assumed(*joint)]
        kept = [joint[0] for joint in assumed if self._assuming or self._is_firm(*joint)]
        restrained_at = {STRONG: in_plane}
        for prevents in (WEAK, *FLANGES):
            passed = {
                node
                for restraint in self._restraints_on(span, prevents)
                if restraint
                for node in restraint.passed
            }
            restrained_at[prevents] = set(kept) - passed
        # Where the weak axis is said to be held less often than at the nodes, so are the flanges.
        weak = self._stated_lengths(span, WEAK)
        neighbours = [0, *(places[node] for node in kept), span.length]
        for before, node, after in zip(neighbours, kept, neighbours[2:], strict=False):
            if node not in restrained_at[WEAK] and not weak.is_restrained_at(places[node]):
                gap = next(p.end - p.start for p in weak.pieces if p.end >= places[node])
                if gap > 0.505 * (after - before):
                    for prevents in FLANGES:
                        restrained_at[prevents].discard(node)
        stated = {prevents: self._stated_lengths(span, prevents) for prevents in (WEAK, *FLANGES)}
        for prevents in stated:
            restrained_at[prevents] |= self._listed

        def restrains_fully(node: int, one: int, other: int) -> bool:
            purposes = stated if weak.stated else FLANGES
            return node in in_plane and all(
                node in restrained_at[prevents] or stated[prevents].is_restrained_at(places[node])
                for prevents in purposes
            )

        released = {node for node, _, _ in assumed} - set(kept)
        return [
            self._buckling_span(part, restrained_at, released)
            for part in members.cut(span, restrains_fully)
        ]

    def _buckling_span(
        self, span: Span, restrained_at: dict[Prevents, set[int]], released: set[int]
    ) -> BucklingSpan:
        inner = list(zip(span.nodes[1:-1].tolist(), span.places[1:-1].tolist(), strict=True))
        loose = [node for node, _ in inner if node in released]
        by_movement = []
        for prevents in (STRONG, WEAK, *FLANGES):
            lengths = self._stated_lengths(span, prevents)
            points = lengths.points + [
                place for node, place in inner if node in restrained_at[prevents]
            ]
            lengths = replace(lengths, points=points)
            if prevents != STRONG and lengths.factor:
                lengths.length = max(lengths.length, lengths.factor * span.length)
            if span.root is not None and prevents != STRONG and not self._assuming:
                end = -1 if span.root == span.nodes[0] else 0
                tip = float(span.places[end])
                near = 1e-6 * span.length
                ends = [*points, *(place for stretch in lengths.stretches for place in stretch)]
                is_held = any(abs(place - tip) < near for place in ends)
                if not (is_held or span.nodes[end] in self._listed):
                    lengths.free_tip = lengths.cuts[end]
                    loose.append(int(span.nodes[end]))
            by_movement.append(lengths)
        strong, weak, one, other = by_movement
        return BucklingSpan(span, strong, weak, (one, other), tuple(dict.fromkeys(loose)))
