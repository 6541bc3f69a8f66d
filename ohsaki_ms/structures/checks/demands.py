"""What acts on each unbraced length of a member."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.analysis.segments import Bundles, Segments, Stations
from ohsaki_ms.structures.checks.base import CheckContext
from ohsaki_ms.structures.checks.haunch_demands import haunches_along, relieved_moment_range
from ohsaki_ms.structures.checks.head_moments import HeadMoments
from ohsaki_ms.structures.codes.base import STATIONS, Bending, Diagram
from ohsaki_ms.structures.codes.one_flange import BOTH_ENDS, FIXED_ROOT, HINGED_ROOT
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.unbraced_lengths import BucklingSpan, UnbracedLength
from ohsaki_ms.structures.sections.section import ANGLES, Shape, twists

# For each demand, its powers of force and length. A code's moment factors are pure numbers.
FORCES = ("compression", "tension", "least tension", "end tension", "shear")
BUCKLING_LENGTHS = ("strong", "weak", "weak, of a tube", "minor", "twist")
LENGTHS = (*BUCKLING_LENGTHS, "unbraced", "span")
SPACINGS = "flange spacing", "tension flange spacing"
DIMENSIONS = dict.fromkeys(FORCES, (1, 0))
DIMENSIONS |= dict.fromkeys((*LENGTHS, *SPACINGS, "haunch depth", "haunch length"), (0, 1))
DIMENSIONS["moment"] = 1, 1
# What stands for the unbraced length of a flange that is held all along, as a share of the span.
NO_LENGTH = 1e-9
# The restraints of one flange count if they are closer than this share of the length.
CREDIT_BELOW = 0.55

Demands = dict[str, Floats]


@dataclass(frozen=True)
class Piece:
    """A member within one unbraced length of a span."""

    restrained: BucklingSpan
    member: int
    sides: tuple[int, ...]  # the flanges for which it stands; 0 is on the span's left
    stretch: UnbracedLength
    bay: tuple[float, float]  # between strong-axis restraints; a long stretch has several pieces


def _bays_under(restrained: BucklingSpan, stretch: UnbracedLength) -> list[tuple[float, float]]:
    near = 1e-9 * restrained.span.length
    bays = pairwise(restrained.strong.cuts)
    return [(a, b) for a, b in bays if a < stretch.end - near and b > stretch.start + near]


def _stretches(
    restrained: BucklingSpan, *, bends: bool
) -> Iterator[tuple[UnbracedLength, tuple[int, ...]]]:
    """The unbraced lengths of the flanges, each with the flanges that have it."""
    if not bends:
        yield UnbracedLength(0, restrained.span.length, 0), (0, 1)
        return
    flanges = [flange.pieces for flange in restrained.flanges]
    for stretch in dict.fromkeys(flanges[0] + flanges[1]):
        yield stretch, tuple(side for side, pieces in enumerate(flanges) if stretch in pieces)


@dataclass(frozen=True)
class _Rows:
    """Where a piece finds its forces. A row of moments is a segment's sagging, or its hogging."""

    segments: Ints  # of its own section, within its unbraced length
    moments: Ints
    bay_moments: Ints


def _pieces_of(restrained: BucklingSpan, segments: Segments) -> Iterator[tuple[Piece, _Rows]]:
    geometry = segments.geometry
    bends = geometry.element_type.bends
    for stretch, sides in _stretches(restrained, bends=bends):
        inside, backwards = segments.within(restrained.span, stretch.start, stretch.end)
        rows = np.array([(side ^ backwards) * len(segments.element) + inside for side in sides])
        bays = _bays_under(restrained, stretch) if bends else []
        for bay in bays or [(0, restrained.span.length)]:
            in_bay = np.isin(inside, segments.within(restrained.span, *bay)[0])
            for member in dict.fromkeys(segments.member[inside[in_bay]].tolist()):
                # Pieces of one section are one length of steel, however they are listed.
                same_section = segments.group[inside] == geometry.member_group[member]
                # The whole unbraced length buckles together, under its greatest moment.
                buckles = same_section | bool(stretch.length)
                yield (
                    Piece(restrained, member, sides, stretch, bay),
                    _Rows(
                        inside[same_section],
                        rows[:, buckles].ravel(),
                        rows[:, buckles & in_bay].ravel(),
                    ),
                )


def _is_web_member(piece: Piece, model: Model) -> bool:
    """Whether it is a bar of a truss that runs from one joint to the next, and no further."""
    restrained = piece.restrained
    whole = model.members.whole[model.members.number_of[restrained.span.elements[0]]]
    is_one_bar = len(whole.elements) == 1 and not model.geometry.element_type.bends
    longest = max(restrained.strong.longest, restrained.about("weak").longest)
    return is_one_bar and longest <= whole.length * (1 + 1e-9)


class Pieces:
    def __init__(self, context: CheckContext) -> None:
        self._model = model = context.model
        self._segments = segments = context.segments
        self._geometry = model.geometry
        with_rows = [
            pair for restrained in model.buckling_spans for pair in _pieces_of(restrained, segments)
        ]
        self.listed = [piece for piece, _ in with_rows]
        self.members = np.array([piece.member for piece in self.listed])
        rows = [rows for _, rows in with_rows]
        self._moments = Bundles([each.moments for each in rows])
        self._own = Bundles([each.segments for each in rows])
        self._spans = Bundles([segments.along(piece.restrained.span) for piece in self.listed])
        self._bay_moments = None
        if any(len(each.bay_moments) != len(each.moments) for each in rows):
            self._bay_moments = Bundles([each.bay_moments for each in rows])
        lengths = np.array([_lengths(piece) for piece in self.listed]).T[..., None, None]
        lengths = np.maximum(lengths, NO_LENGTH * lengths[-1])
        self._constants = dict(zip(LENGTHS, lengths, strict=True))
        spacings = [
            (_flange_spacing(p.restrained), _other_flange_spacing(p) or 0) for p in self.listed
        ]
        self._constants |= zip(SPACINGS, np.transpose(spacings)[..., None, None], strict=True)
        is_web = [_is_web_member(piece, model) for piece in self.listed]
        self._constants["web member"] = np.array(is_web, dtype=float)[:, None, None]
        self.head_moments = HeadMoments(model, segments)
        self._has_angles = any(each.shape in ANGLES for each in context.section_table.sections)
        if self._geometry.taper:
            self._constants |= haunches_along(
                segments, [(p.restrained.span, p.stretch) for p in self.listed]
            )

    def constants(self, piece: int) -> dict[str, float]:
        """What the checks of a bar need to know, besides its forces."""
        names = (*BUCKLING_LENGTHS, "flange spacing", "web member")
        return {name: self._constants[name][piece].item() for name in names}

    @cached_property
    def at_connection(self) -> Bools:
        """Whether each segment is on the first or the last element of a listed member."""
        ends = [along[[0, -1]] for along in self._geometry.elements_of]
        return np.isin(self._segments.element, ends)

    def _greatest_moments(self, extremes: tuple[Floats, Floats]) -> Floats:
        hogging, sagging = extremes
        return np.maximum(self._moments.greatest(np.concatenate([sagging, -hogging])), 0)

    def on_segments(self, name: str, by_piece: Floats) -> Floats:
        """Give each segment the greatest value of the pieces that read its force `name`.

        For the moment, the rows of sagging come first, and then those of hogging.
        """
        bundles = {"compression": self._spans, "moment": self._moments}.get(name, self._own)
        values = np.zeros(len(self._segments.element) * (2 if name == "moment" else 1))
        np.maximum.at(values, bundles.padded, by_piece[:, None])
        return values[:, None, None]

    def demands(self, forces: Forces) -> Demands:
        least, greatest = forces.axial_range
        pushed = self._spans.greatest(-least)
        demands = self._constants | {
            "compression": np.maximum(pushed, 0),
            "tension": np.maximum(self._own.greatest(greatest), 0),
            "least tension": np.maximum(-pushed, 0),
        }
        if self._has_angles:
            at_ends = greatest * self.at_connection[:, None, None]
            demands["end tension"] = np.maximum(self._own.greatest(at_ends), 0)
        if self._geometry.element_type.bends:
            demands["moment"] = self._greatest_moments(forces.moment_range)
            demands["shear"] = self._own.greatest(polynomials.largest(forces.shear))
        if self._geometry.taper:
            relieved = self._greatest_moments(relieved_moment_range(forces, self.head_moments))
            demands["haunch gain"] = np.clip(demands["moment"] / (relieved + 1e-30), 1, 10)
        return demands

    def changes(self, forces: Forces, item: Ints, case: Ints) -> Demands:
        """How the demands on some rows differ from those of design 0, as (rows, 1, designs).

        The designs differ so little that each demand stays at its place.
        """

        def change(polynomial: Polynomial, signs: Floats, segments: Ints) -> Floats:
            """Return the change in the greatest value of the polynomial times `signs`."""
            terms = [pick(term, segments, case[:, None])[..., 0] * signs for term in polynomial]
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
            at = places[which, rows, position]
            sign = (signs + 0 * segments)[rows, position]
            there = [pick(term, segments[rows, position], case) for term in polynomial]
            values_there: Floats = sign[:, None] * polynomials.value(there, at[:, None])
            return (values_there - values_there[:, :1])[:, None]

        own_segments = self._own.padded[item]
        pushed = change(forces.axial, -np.ones(1), self._spans.padded[item])
        pulled = change(forces.axial, np.ones(1), own_segments)
        changes = {
            "compression": pushed,
            "least tension": -pushed,
            "tension": pulled,
            "end tension": pulled,
        }
        if self._geometry.element_type.bends:
            hogging, segments = np.divmod(self._moments.padded[item], len(self._segments.element))
            changes["moment"] = change(forces.moment, 1.0 - 2 * hogging, segments)
            both_signs = np.repeat([1.0, -1], own_segments.shape[1])
            changes["shear"] = change(forces.shear, both_signs, np.tile(own_segments, 2))
        return changes

    def _stations(self, stretches: list[tuple[float, float]]) -> Stations:
        # Just inside the ends, as a moment may jump at a node.
        at = np.clip(STATIONS, 1e-8, 1 - 1e-8)
        fields = (
            self._segments.stations(piece.restrained.span, start + at * (end - start))
            for piece, (start, end) in zip(self.listed, stretches, strict=True)
        )
        return Stations(*(np.transpose(each) for each in zip(*fields, strict=True)))

    @cached_property
    def _diagram_stations(self) -> tuple[Stations, Stations]:
        unbraced = [(piece.stretch.start, piece.stretch.end) for piece in self.listed]
        in_plane = [piece.bay for piece in self.listed]
        first = self._stations(unbraced)
        return first, first if in_plane == unbraced else self._stations(in_plane)

    def _traits_of(self, piece: Piece) -> dict[str, float]:
        """The fields of `Bending` that do not depend on the forces."""
        restrained = piece.restrained
        span = piece.restrained.span
        stretch = piece.stretch
        upward = self._model.outward[span.elements[0]] * (-1 if span.backwards[0] else 1)
        is_cantilever = span.root is not None and stretch.length > span.length * (1 - 1e-9)
        between_joints = np.diff(restrained.strong.cuts).max()
        spacing = _other_flange_spacing(piece)
        has_tip = span.root is not None and (
            is_cantilever or restrained.twist.free_tip in (stretch.start, stretch.end)
        )
        is_fixed = is_cantilever and bool(self._geometry.fixed[span.root].all())
        is_fixed &= bool(stretch.end - stretch.start > span.length * (1 - 1e-6))
        middle = (stretch.start + stretch.end) / 2
        is_haunched = self._geometry.is_haunched
        unbraced = self._segments.within(span, stretch.start, stretch.end)[0]
        return {
            "uniform": is_cantilever or not stretch.placed,
            "uniform_in_plane": bool(is_haunched[span.elements].any())
            or not all(each.placed for each in restrained.strong.pieces),
            "tapered": bool(is_haunched[self._segments.element[unbraced]].any()),
            "sways": is_cantilever or restrained.strong.longest > between_joints * (1 + 1e-9),
            "upward": 0 if self._geometry.is_column[piece.member] else upward,
            "other_flange_free": not any(
                start <= middle <= end
                for flange in restrained.flanges
                for start, end in flange.stretches
            ),
            "loaded_share": min(1, stretch.length / (stretch.end - stretch.start)),
            "free_side": 0 if spacing is None else 1 - 2 * piece.sides[0],
            "spacing": spacing or 0,
            "twist_ends": FIXED_ROOT if is_fixed else HINGED_ROOT if has_tip else BOTH_ENDS,
            "root_is_last": has_tip and span.root == span.nodes[-1],
            "lengthening": stretch.length / (stretch.end - stretch.start),
        }

    @cached_property
    def _traits(self) -> dict[str, Floats]:
        rows = list(map(self._traits_of, self.listed))
        return {key: np.array([row[key] for row in rows], float)[:, None, None] for key in rows[0]}

    def bending(self, forces: Forces, peak: Floats) -> Bending:
        unbraced, in_plane = (Diagram(each, forces, peak) for each in self._diagram_stations)
        if in_plane.stations is unbraced.stations:
            in_plane = unbraced
        bay_share = np.zeros((len(self.listed), 1, 1))
        if self._bay_moments:
            hogging, sagging = forces.moment_range
            in_bay = self._bay_moments.greatest(np.concatenate([sagging, -hogging]))
            bay_share = np.where(in_bay < peak, np.clip(in_bay / (peak + 1e-30), 1e-3, 1), 0)
        return Bending(unbraced, in_plane, bay_share, **self._traits)


def _lengths(piece: Piece) -> tuple[float, ...]:
    """Return a piece's lengths, in the order of LENGTHS."""
    restrained = piece.restrained
    bracings = (
        restrained.strong,
        restrained.about("weak"),
        restrained.either_face,
        restrained.minor_axis,
        restrained.twist,
    )
    return *(bracing.longest for bracing in bracings), piece.stretch.length, restrained.span.length


def _other_flange_spacing(piece: Piece) -> float | None:
    """Return the spacing of the other flange's restraints along a piece, if they earn credit."""
    stretch = piece.stretch
    own = piece.restrained.flanges[piece.sides[0]]
    if len(piece.sides) > 1 or not stretch.length or own.length or own.factor:
        return None
    near = 1e-6 * piece.restrained.span.length
    beside = [
        each
        for each in piece.restrained.flanges[1 - piece.sides[0]].pieces
        if each.start < stretch.end - near and each.end > stretch.start + near
    ]
    spacing = max(each.length for each in beside)
    return spacing if spacing < CREDIT_BELOW * (stretch.end - stretch.start) else None


def _flange_spacing(restrained: BucklingSpan) -> float:
    """Return the spacing of the restraints on the better flange, or 0 if they earn no credit."""
    spacing = min(flange.longest for flange in restrained.flanges)
    is_closer = not restrained.weak.stated and spacing < CREDIT_BELOW * restrained.twist.longest
    return max(spacing, NO_LENGTH * restrained.span.length) if is_closer else 0


def source_for(source: str, shape: Shape | None) -> str:
    """The demand that fills a field of a code's record, for sections of one shape."""
    return "weak, of a tube" if source == "weak" and shape and not twists(shape) else source


def pick(term: Floats, segments: Ints, cases: Ints) -> Floats:
    picked: Floats = term[segments, cases * (term.shape[1] > 1)]
    return picked
