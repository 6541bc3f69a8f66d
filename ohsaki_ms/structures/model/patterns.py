"""Live load on some spans and not on others.

A pattern gives each load a share between 0 and 1. The patterns follow from the geometry alone, so
that one load case cannot change those of another. Their number does not grow with the structure.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.model.loads import SAME_PLACE, Loads
from ohsaki_ms.structures.model.physical_members import PhysicalMembers, Span

ALWAYS = -1  # in place of a span, for a load that is on none, such as one on a column
NEAR = 1e-6  # as a share of a span


@dataclass(frozen=True)
class LoadPattern:
    name: str
    # The share of each load that acts. It is NaN for a load on no span, which always does.
    nodal: Floats
    line: Floats
    point: Floats

    def applied(self, loads: Loads) -> Loads:
        return replace(
            loads,
            nodal=loads.nodal * np.nan_to_num(self.nodal, nan=1)[:, None, None],
            line=loads.line * np.nan_to_num(self.line, nan=1)[:, None, None, None],
            point=loads.point * np.nan_to_num(self.point, nan=1)[:, None, None],
        )


@dataclass
class _Bay:
    """A span, as seen from above."""

    left: float
    right: float
    height: float
    halved: bool  # whether it is an arch or a truss, which half a load can strain more
    overhang: int = 0  # -1 or 1 for a cantilever, as it points left or right
    is_floor: bool = True
    number: int = 0  # from the left of its row
    storey: int = 0

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2


def _number(bays: Sequence[_Bay]) -> None:
    """Count each row from the left, and the floors from the bottom."""
    left, right, height = np.reshape([(b.left, b.right, b.height) for b in bays], (-1, 3)).T
    floors = np.array([bay.is_floor for bay in bays], dtype=bool)
    near = NEAR * (right - left)
    for i in np.argsort(left, kind="stable"):
        before = np.flatnonzero((np.abs(right - left[i]) <= near[i]) & (left < left[i]))
        if len(before):
            bays[i].number = bays[before[np.abs(height[before] - height[i]).argmin()]].number + 1
    for i in np.argsort(height, kind="stable"):
        overlaps = np.minimum(right, right[i]) - np.maximum(left, left[i]) > near[i]
        beside = (np.abs(right - left[i]) <= near[i]) | (np.abs(left - right[i]) <= near[i])
        below = np.flatnonzero((overlaps | beside) & floors & (height < height[i] - near[i]))
        if len(below):
            bays[i].storey = bays[below[height[below].argmax()]].storey + 1


class _Division:
    """A plane structure, divided into spans."""

    def __init__(self, members: PhysicalMembers) -> None:
        self._members = members
        self._geometry = geometry = members.geometry
        self.bays: list[_Bay] = []
        self.of_element = np.full(len(geometry.ends), ALWAYS)
        self.of_node = np.full(len(geometry.nodes), ALWAYS)
        self._between_supports: dict[tuple[int, int], int] = {}

    def add(self, span: Span, *, halved: bool) -> None:
        x, y = self._geometry.coordinates[span.nodes].T
        overhang = 0
        if span.root is not None:
            overhang = int(np.sign(x.mean() - self._geometry.coordinates[span.root, 0]))
        self.of_element[span.elements] = len(self.bays)
        self.bays.append(_Bay(x.min(), x.max(), (y[0] + y[-1]) / 2, halved, overhang))

    def add_by_position(self, element: int) -> None:
        """An element of no whole span, such as a diagonal, goes with the supports beside it."""
        geometry = self._geometry
        part = int(geometry.part_of[geometry.ends[element, 0]])
        x = geometry.coordinates[geometry.part_of == part, 0]
        bearing = geometry.supported[geometry.part_of == part, 1]
        lines = np.concatenate([[x.min()], np.unique(x[bearing]), [x.max()]])
        middle, height = geometry.coordinates[geometry.ends[element]].mean(axis=0)
        gap = int(np.clip(lines.searchsorted(middle), 1, len(lines) - 1))
        if (part, gap) not in self._between_supports:
            self._between_supports[part, gap] = len(self.bays)
            overhang = int(gap == len(lines) - 1) - int(gap == 1)
            self.bays.append(_Bay(lines[gap - 1], lines[gap], height, True, overhang, False))
        self.of_element[element] = self._between_supports[part, gap]

    def add_nodes(self, bearings: Bools) -> None:
        """A node goes with the widest span that meets it, and a bearing with none."""
        for node in np.flatnonzero(~bearings):
            meeting = set(self.of_element[self._members.joints.meeting[node]].tolist()) - {ALWAYS}
            self.of_node[node] = max(sorted(meeting), key=self._precedence, default=ALWAYS)

    def _precedence(self, number: int) -> tuple[bool, float]:
        bay = self.bays[number]
        return bay.is_floor, bay.right - bay.left


def _main_spans(members: PhysicalMembers) -> _Division:
    geometry = members.geometry
    division = _Division(members)
    bearings = geometry.supported[:, 1].copy()
    standing = np.zeros(len(geometry.ends), dtype=bool)
    for column in members.grounded_columns:
        bearings[column.nodes] = True
        standing[column.elements] = True
    for chain in members.through_kinks:
        for span in members.cut(chain, lambda node, *_: bool(bearings[node])):
            needed = [span.root] if span.root is not None else span.nodes[[0, -1]]
            is_beam = not (geometry.tension_only | members.is_column)[span.elements].any()
            if is_beam and bearings[needed].all():
                framed = any(
                    members.is_braced_in_plane(node, *own) or (node, own[0]) in members.kinks
                    for node, *own in span.joints()
                )
                division.add(span, halved=framed)
    for element in np.flatnonzero((division.of_element == ALWAYS) & ~standing).tolist():
        division.add_by_position(element)
    division.add_nodes(bearings)
    _number(division.bays)
    return division


def _panels(members: PhysicalMembers) -> _Division:
    """A beam is also continuous over the posts, hangers and braces that meet it."""
    division = _Division(members)
    for whole in members.whole:
        if not members.is_column[whole.elements[0]]:
            for span in members.cut(whole, members.is_junction):
                division.add(span, halved=False)
    junctions = [
        members.is_junction(n, *_through(n, members)) for n in range(len(division.of_node))
    ]
    division.add_nodes(np.array(junctions))
    _number(division.bays)
    return division


def _through(node: int, members: PhysicalMembers) -> list[int]:
    """The elements of one physical member that meet at a node."""
    meeting = members.joints.meeting[node]
    return [e for e in meeting if members.number_of[e] == members.number_of[meeting[0]]] or [0]


def _cut_in_the_middle(loads: Loads, division: _Division, members: PhysicalMembers) -> Loads:
    """Return the same loads, with no line load that crosses the middle of an arch or a truss."""
    geometry = members.geometry
    elements = []
    between = []
    ends = []
    for element, (start, end), (first, last) in zip(
        loads.line_element, loads.line_between, loads.line, strict=True
    ):
        places = [start, end]
        number = division.of_element[element]
        x0, x1 = geometry.coordinates[geometry.ends[element], 0]
        if number != ALWAYS and division.bays[number].halved and x0 != x1:
            middle = (division.bays[number].middle - x0) / (x1 - x0)
            if start + 1e6 * SAME_PLACE < middle < end - 1e6 * SAME_PLACE:
                places.insert(1, middle)
        values = [first + (last - first) * (place - start) / (end - start) for place in places]
        for piece in range(len(places) - 1):
            elements.append(element)
            between.append(places[piece : piece + 2])
            ends.append(values[piece : piece + 2])
    return replace(
        loads,
        line_element=np.array(elements, dtype=np.intp),
        line_between=np.reshape(between, (-1, 2)),
        line=np.reshape(ends, (-1, *loads.line.shape[1:])),
    )


# From a span and a place along x to the share of the load that acts there.
Share = Callable[[_Bay, float], float]


def _pattern(
    name: str, share: Share, division: _Division, members: PhysicalMembers, loads: Loads
) -> LoadPattern:
    geometry = members.geometry

    def shares(numbers: Ints, places: Floats) -> Floats:
        pairs = zip(numbers.tolist(), places.tolist(), strict=True)
        return np.array([np.nan if n == ALWAYS else share(division.bays[n], x) for n, x in pairs])

    def on_elements(elements: Ints, fractions: Floats) -> Floats:
        start, end = geometry.coordinates[geometry.ends[elements].T, 0]
        return shares(division.of_element[elements], start + fractions * (end - start))

    return LoadPattern(
        name,
        shares(division.of_node, geometry.coordinates[:, 0]),
        on_elements(loads.line_element, loads.line_between.mean(axis=1)),
        on_elements(loads.point_element, loads.point_at),
    )


def _in_rows(noun: str, bays: Sequence[_Bay]) -> Iterator[tuple[str, Share]]:
    """Alternate spans, and each pair of adjacent spans with every third one beyond them empty."""
    count = max((bay.number for bay in bays), default=0) + 1
    for period, empty in ((2, 1), (2, 0), (3, 2), (3, 0), (3, 1)):
        loaded = [str(i + 1) for i in range(count) if i % period != empty]
        if 0 < len(loaded) < count:
            listed = ", ".join(loaded if len(loaded) <= 4 else [*loaded[:3], "..."])
            name = f"{noun}s {listed}" if len(loaded) > 1 else f"{noun} {listed}"
            yield name, _every_but(period, empty)


def _every_but(period: int, empty: int) -> Share:
    return lambda bay, _: float(bay.number % period != empty)


def _chessboard(colour: int) -> Share:
    return lambda bay, _: float((bay.number + bay.storey) % 2 == colour)


def _overhangs(side: int) -> Share:
    return lambda bay, _: float(bay.overhang == side)


def _halves(side: int) -> Share:
    def share(bay: _Bay, x: float) -> float:
        if not bay.halved:
            return 1
        if abs(x - bay.middle) <= NEAR * (bay.right - bay.left):
            return 0.5
        return float(side * (x - bay.middle) > 0)

    return share


def _in_space(members: PhysicalMembers) -> Iterator[LoadPattern]:
    """A space truss is loaded on each half of its plan, and at its nodes alone."""
    geometry = members.geometry
    for axis, letter in enumerate("xy"):
        offsets = np.zeros(len(geometry.nodes))
        for part in np.unique(geometry.part_of):
            places = geometry.coordinates[geometry.part_of == part, axis]
            centred = places - (places.min() + places.max()) / 2
            offsets[geometry.part_of == part] = centred * (np.abs(centred) > NEAR * np.ptp(places))
        for word, side in (("low", -1), ("high", 1)):
            shares = (1 + side * np.sign(offsets)) / 2
            yield LoadPattern(f"half at {word} {letter}", shares, np.zeros(0), np.zeros(0))


def patterns_of(members: PhysicalMembers, loads: Loads) -> tuple[Loads, list[LoadPattern]]:
    """The loads, cut wherever a pattern begins or ends, and the patterns that go with them."""
    if members.geometry.dimension == 3:
        return loads, list(_in_space(members))
    spans = _main_spans(members)
    loads = _cut_in_the_middle(loads, spans, members)
    named = [
        *_in_rows("span", spans.bays),
        ("chessboard 1", _chessboard(0)),
        ("chessboard 2", _chessboard(1)),
        ("left cantilever", _overhangs(-1)),
        ("right cantilever", _overhangs(1)),
        ("left half", _halves(-1)),
        ("right half", _halves(1)),
    ]
    patterns = [_pattern(name, share, spans, members, loads) for name, share in named]
    if members.geometry.element_type.bends:
        panels = _panels(members)
        for name, share in _in_rows("panel", panels.bays):
            patterns.append(_pattern(name, share, panels, members, loads))
    return loads, patterns
