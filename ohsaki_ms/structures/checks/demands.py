"""What acts on each unbraced length of a member, and on each of its cross-sections."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.analysis.segments import Bundles, Stations
from ohsaki_ms.structures.checks.base import CheckContext
from ohsaki_ms.structures.codes.base import STATIONS, Bending, Diagram
from ohsaki_ms.structures.model.restraints import Restrained, UnbracedLength

# For each demand, its powers of force and length. A code's moment factors are pure numbers.
DIMENSIONS = dict.fromkeys(("compression", "tension", "least tension", "shear"), (1, 0))
DIMENSIONS |= dict.fromkeys(("strong", "weak", "twist", "unbraced", "span"), (0, 1))
DIMENSIONS["moment"] = 1, 1
# What stands for the unbraced length of a flange that is held all along, as a share of the span.
NO_LENGTH = 1e-9

Demands = dict[str, Floats]


@dataclass(frozen=True)
class Piece:
    """A member within one unbraced length of a span."""

    held: Restrained
    member: int
    sides: tuple[int, ...]  # the flanges for which it stands; 0 is on the span's left
    stretch: UnbracedLength

    @property
    def in_plane(self) -> tuple[float, float]:
        """The stretch between strong-axis restraints in which it lies."""
        cuts, near = self.held.strong.cuts, 1e-9 * self.held.span.length
        start, end = self.stretch.start + near, self.stretch.end - near
        return max(c for c in cuts if c <= start), min(c for c in cuts if c >= end)


class Pieces:
    def __init__(self, context: CheckContext) -> None:
        self._segments = segments = context.segments
        self._geometry = geometry = context.model.geometry
        self.listed: list[Piece] = []
        moments, own_segments = [], []
        for held in context.model.restrained:
            flanges = [flange.pieces for flange in held.flanges]
            if not geometry.element_type.bends:
                flanges = [[UnbracedLength(0, held.span.length, 0)]] * 2
            for stretch in dict.fromkeys(flanges[0] + flanges[1]):
                sides = tuple(i for i, each in enumerate(flanges) if stretch in each)
                inside, backwards = segments.within(held.span, stretch.start, stretch.end)
                rows = [(side ^ backwards) * len(segments.element) + inside for side in sides]
                for member in dict.fromkeys(segments.member[inside].tolist()):
                    # Pieces of one section are one length of steel, however they are listed.
                    own = segments.group[inside] == geometry.member_group[member]
                    self.listed.append(Piece(held, member, sides, stretch))
                    # The whole unbraced length buckles together, under its greatest moment.
                    in_unbraced_length = own | bool(stretch.length)
                    moments.append(np.concatenate([each[in_unbraced_length] for each in rows]))
                    own_segments.append(inside[own])
        self._moments, self._own = Bundles(moments), Bundles(own_segments)
        self._spans = Bundles([segments.along(piece.held.span) for piece in self.listed])
        self.members = np.array([piece.member for piece in self.listed])
        lengths = np.array([_lengths(piece) for piece in self.listed]).T[..., None, None]
        names = ("strong", "weak", "twist", "unbraced", "span")
        self._lengths = dict(zip(names, np.maximum(lengths, NO_LENGTH * lengths[-1]), strict=True))

    def demands(self, forces: Forces) -> Demands:
        least, greatest = forces.axial_range
        pushed = self._spans.greatest(-least)
        found = self._lengths | {
            "compression": np.maximum(pushed, 0),
            "tension": np.maximum(self._own.greatest(greatest), 0),
            "least tension": np.maximum(-pushed, 0),
        }
        if self._geometry.element_type.bends:
            hogging, sagging = forces.moment_range
            found["moment"] = np.maximum(
                self._moments.greatest(np.concatenate([sagging, -hogging])), 0
            )
            found["shear"] = self._own.greatest(polynomials.largest(forces.shear))
        return found

    def changes(self, forces: Forces, item: Ints, case: Ints) -> Demands:
        """How the demands on some rows differ from those of design 0, as (rows, 1, designs).

        The designs differ so little that each demand stays at its place.
        """

        def change(polynomial: Polynomial, signs: Floats, segments: Ints) -> Floats:
            """Of the greatest value that the polynomial times `signs` has on the segments."""
            terms = [_pick(term, segments, case[:, None])[..., 0] * signs for term in polynomial]
            places = np.array(
                [*np.broadcast_arrays(0, 1, terms[0], *polynomials.turning_points(terms))]
            )
            places[2] = 0.5
            values = (
                (polynomials.value(terms, places) + 0 * places)
                .swapaxes(0, 1)
                .reshape(len(item), -1)
            )
            which, position = np.divmod(values.argmax(axis=1), segments.shape[1])
            rows = np.arange(len(item))
            at, sign = places[which, rows, position], (signs + 0 * segments)[rows, position]
            there = [_pick(term, segments[rows, position], case) for term in polynomial]
            found: Floats = sign[:, None] * polynomials.value(there, at[:, None])
            return (found - found[:, :1])[:, None]

        own, one = self._own.padded[item], np.ones(1)
        pushed = change(forces.axial, -one, self._spans.padded[item])
        found = {
            "compression": pushed,
            "least tension": -pushed,
            "tension": change(forces.axial, one, own),
        }
        if self._geometry.element_type.bends:
            hogging, segments = np.divmod(self._moments.padded[item], len(self._segments.element))
            found["moment"] = change(forces.moment, 1.0 - 2 * hogging, segments)
            both = np.repeat([1.0, -1], own.shape[1])
            found["shear"] = change(forces.shear, both, np.tile(own, 2))
        return found

    def _stations(self, stretches: list[tuple[float, float]]) -> Stations:
        # Just inside the ends, as a moment may jump at a node.
        at = np.clip(STATIONS, 1e-8, 1 - 1e-8)
        fields = (
            self._segments.stations(piece.held.span, start + at * (end - start))
            for piece, (start, end) in zip(self.listed, stretches, strict=True)
        )
        return Stations(*(np.transpose(each) for each in zip(*fields, strict=True)))

    @cached_property
    def _diagram_stations(self) -> tuple[Stations, Stations]:
        unbraced = [(piece.stretch.start, piece.stretch.end) for piece in self.listed]
        in_plane = [piece.in_plane for piece in self.listed]
        first = self._stations(unbraced)
        return first, first if in_plane == unbraced else self._stations(in_plane)

    @cached_property
    def _traits(self) -> list[Floats]:
        geometry, rows = self._geometry, []
        for piece in self.listed:
            held, span, stretch = piece.held, piece.held.span, piece.stretch
            middle, element = (stretch.start + stretch.end) / 2, span.elements[0]
            upward = geometry.outward[element] * (-1 if span.backwards[0] else 1)
            free = span.root is not None and stretch.length > span.length * (1 - 1e-9)
            between = np.diff(held.strong.cuts).max()
            rows.append((
                free or not stretch.placed,
                not all(each.placed for each in held.strong.pieces),
                free or held.strong.longest > between * (1 + 1e-9),
                0 if geometry.is_column[piece.member] else upward,
                not any(flange.holds(middle) and flange.stretches for flange in held.flanges),
                min(1, stretch.length / (stretch.end - stretch.start)),
            ))  # fmt: skip
        return list(np.array(rows, dtype=float).T[..., None, None])

    def bending(self, forces: Forces, peak: Floats) -> Bending:
        unbraced, in_plane = (Diagram(each, forces, peak) for each in self._diagram_stations)
        return Bending(unbraced, in_plane, *self._traits)


def _lengths(piece: Piece) -> tuple[float, ...]:
    held = piece.held
    strong, weak = held.about("strong").longest, held.about("weak").longest
    return strong, weak, held.twist.longest, piece.stretch.length, held.span.length


def _pick(term: Floats, segments: Ints, cases: Ints) -> Floats:
    picked: Floats = term[segments, cases * (term.shape[1] > 1)]
    return picked


def section_changes(base: Forces, forces: Forces, item: Ints, case: Ints) -> Demands:
    """As `Pieces.changes`, for some of the rows of `section_demands`."""
    which, segment = np.divmod(item, len(base.solver.segments.element))
    at = np.array(section_places(base))[which, segment, case]
    axial, moment, shear = (
        polynomials.value([_pick(term, segment, case) for term in each], at)[:, None]
        for each in (forces.axial, forces.moment, forces.shear)
    )
    found = {
        "compression": -axial,
        "tension": axial,
        "moment": np.abs(moment),
        "shear": np.abs(shear),
    }
    return {name: values - values[..., :1] for name, values in found.items()}


def section_places(forces: Forces) -> list[Floats]:
    """On each segment, its two ends and where its moment peaks."""
    if section_places not in forces.derived:
        forces.derived[section_places] = _section_places(forces)
    places: list[Floats] = forces.derived[section_places]
    return places


def _section_places(forces: Forces) -> list[Floats]:
    moment = forces.moment
    peak = np.zeros(forces.largest_moment.shape)
    for place in polynomials.turning_points(moment):
        higher = np.abs(polynomials.value(moment, place)) > np.abs(polynomials.value(moment, peak))
        peak = np.where(higher, place, peak)
    return [0 * peak, 0 * peak + 1, peak]


def section_demands(forces: Forces) -> Demands:
    """For all segments at the first of `section_places`, then at the second and the third."""
    places = np.array(section_places(forces))
    axial, moment, shear = (
        np.concatenate(polynomials.value(each, places) + 0 * places)
        for each in (forces.axial, forces.moment, forces.shear)
    )
    return {
        "compression": np.maximum(-axial, 0),
        "tension": np.maximum(axial, 0),
        "moment": np.abs(moment),
        "shear": np.abs(shear),
    }


def section_members(context: CheckContext) -> Ints:
    return np.tile(context.segments.member, 3)
