"""Elements cut where a load or a restraint begins, so that on each piece all is a polynomial."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.loads import SAME_PLACE
from ohsaki_ms.structures.model.physical_members import Span
from ohsaki_ms.structures.model.structure import Model


class Bundles:
    """Lists of rows. `greatest` takes the maximum over each list."""

    def __init__(self, lists: Sequence[Sequence[int] | Ints]) -> None:
        self._first = np.array([rows[0] for rows in lists])
        self._in_order = np.array_equal(self._first, np.arange(len(lists)))
        counts = np.array([len(rows) for rows in lists])
        longer = (np.flatnonzero(counts > rank) for rank in range(1, counts.max()))
        self._later = [
            (bundles, np.array([lists[bundle][rank] for bundle in bundles.tolist()]))
            for rank, bundles in enumerate(longer, start=1)
        ]
        self._lists = lists

    @cached_property
    def padded(self) -> Ints:
        """The lists as one array, each filled up with its own last row."""
        width = max(map(len, self._lists))
        return np.array([np.pad(rows, (0, width - len(rows)), "edge") for rows in self._lists])

    def greatest(self, values: Floats) -> Floats:
        if self._in_order and not self._later:
            return values[: len(self._first)]
        result: Floats = values[self._first]
        for bundles, rows in self._later:  # Far quicker than maximum.reduceat on this axis.
            result[bundles] = np.maximum(result[bundles], values[rows])
        return result


@dataclass(frozen=True)
class Stations:
    """Places on segments. `sign` turns a moment from the element's sense to its span's."""

    segment: Ints
    at: Floats
    sign: Floats

    def values(self, polynomial: Polynomial) -> Floats:
        picked = [term[self.segment] for term in polynomial]
        return polynomials.value(picked, self.at[..., None, None]) * self.sign[..., None, None]


@dataclass(frozen=True)
class Segments:
    """Arrays that go with segments have the axes (segments, cases, designs)."""

    geometry: Geometry
    element: Ints  # rising
    start: Floats  # as fractions of the element
    end: Floats
    bar_lengths: Floats  # (elements, 1, 1): the length over which each buckles, if it is a bar

    @cached_property
    def first(self) -> Ints:
        """The first segment of each element, and one entry more."""
        return np.searchsorted(self.element, np.arange(len(self.geometry.ends) + 1))

    @cached_property
    def lengths(self) -> Floats:
        lengths: Floats = (self.end - self.start) * self.geometry.lengths[self.element]
        return lengths[:, None, None]

    @cached_property
    def member(self) -> Ints:
        return self.geometry.member_of[self.element]

    @cached_property
    def group(self) -> Ints:
        return self.geometry.group_of[self.element]

    @cached_property
    def profile(self) -> Ints:
        return self.geometry.profile_of[self.element]

    @cached_property
    def _later(self) -> list[Ints]:
        """The second segments of their elements, then the third ones, and so on."""
        rank = np.arange(len(self.element)) - self.first[self.element]
        return [np.flatnonzero(rank == k) for k in range(1, rank.max() + 1)]

    def of_members(self, members: Ints) -> Bundles:
        elements = (self.geometry.elements_of[member] for member in members)
        return Bundles([np.arange(self.first[e[0]], self.first[e[-1] + 1]) for e in elements])

    def along(self, span: Span) -> Ints:
        return np.concatenate([np.arange(self.first[e], self.first[e + 1]) for e in span.elements])

    def spread(self, by_element: Floats) -> Floats:
        """Each element's value on each of its segments."""
        return by_element if len(by_element) == len(self.element) else by_element[self.element]

    def ramp(self, at_start: Floats, rise: Floats) -> Polynomial:
        """The straight line over each element."""
        if len(self.element) == len(rise):
            return [at_start, rise]
        rise = rise[self.element]
        start = self.start[:, None, None]
        width = (self.end - self.start)[:, None, None]
        return [at_start[self.element] + start * rise, width * rise]

    def at_ends(self, polynomial: Polynomial) -> Floats:
        """The value at the end of each element."""
        last = self.first[1:] - 1
        return polynomials.value([term[last] for term in polynomial], 1.0)

    def integral(self, polynomial: Polynomial, jumps: Floats | float = 0.0) -> Polynomial:
        """Integrate along each element from its start, and add `jumps` where segments begin."""
        higher = [term * (self.lengths / power) for power, term in enumerate(polynomial, start=1)]
        gained = polynomials.value(higher, 1.0)
        constant = jumps + np.zeros_like(gained)
        for later in self._later:
            constant[later] += constant[later - 1] + gained[later - 1]
        return [constant, *higher]

    def between_pins(self, curvature: Polynomial, kinks: Floats | float = 0.0) -> Polynomial:
        """The curve with this second derivative that is zero at both ends of each element."""
        curve = self.integral(self.integral(curvature, kinks))
        at_ends = self.at_ends(curve)
        return polynomials.add(curve, self.ramp(0 * at_ends, -at_ends))

    def slope(self, polynomial: Polynomial) -> Polynomial:
        return polynomials.scaled(polynomials.derivative(polynomial), 1 / self.lengths)

    def containing(self, elements: Ints, fractions: Floats) -> Ints:
        """The segment that begins at, or else contains, each place."""
        following = np.searchsorted(
            2 * self.element + self.start, 2 * elements + fractions + SAME_PLACE
        )
        segments: Ints = following - 1
        return segments

    def stations(self, span: Span, places: Floats) -> tuple[Ints, Floats, Floats]:
        """The fields of `Stations` for places along a span."""
        position, fractions = span.locate(places)
        segment = self.containing(span.elements[position], fractions)
        at = (fractions - self.start[segment]) / (self.end - self.start)[segment]
        return segment, at, np.where(span.backwards[position], -1.0, 1.0)

    def within(self, span: Span, start: float, end: float) -> tuple[Ints, Ints]:
        """The segments between two cuts of a span, and for each whether it runs backwards."""
        counts = np.diff(self.first)[span.elements]
        position = np.repeat(np.arange(len(counts)), counts)
        segments = self.along(span)
        middle = (self.start + self.end)[segments] / 2
        backwards = span.backwards[position]
        places = span.places[position] + np.diff(span.places)[position] * np.abs(backwards - middle)
        inside = (start < places) & (places < end)
        return segments[inside], backwards[inside].astype(int)


def cut_segments(model: Model) -> Segments:
    geometry = model.geometry
    loads = model.loads
    count = len(geometry.ends)
    owners = [np.arange(count), loads.point_element, np.repeat(loads.line_element, 2)]
    cuts = [np.zeros(count), loads.point_at, loads.line_between.ravel()]
    for restrained in model.buckling_spans:
        bracings = restrained.strong, *restrained.flanges
        places = np.concatenate([bracing.cuts for bracing in bracings])
        position, fractions = restrained.span.locate(places)
        owners.append(restrained.span.elements[position])
        cuts.append(fractions)
    element = np.concatenate(owners)
    start = np.concatenate(cuts)
    order = np.lexsort((start, element))
    element = element[order]
    start = start[order]
    apart = np.diff(2 * element + start, prepend=-1) > SAME_PLACE
    kept = apart & (start < 1 - SAME_PLACE)
    element = element[kept]
    start = start[kept]
    end = np.roll(start, -1)
    end[end == 0] = 1
    bar_lengths = geometry.lengths.copy()
    for restrained in model.buckling_spans:
        if restrained.strong.stated or restrained.weak.stated:
            longest = min(
                restrained.about(axis).longest
                for axis in ("strong", "weak")[: geometry.dimension - 1]
            )
            bar_lengths[restrained.span.elements] = np.minimum(
                bar_lengths[restrained.span.elements], longest
            )
    return Segments(geometry, element, start, end, bar_lengths[:, None, None])
