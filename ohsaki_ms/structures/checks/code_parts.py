"""The items that a design code checks: bars, unbraced lengths of beams, and cross-sections."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.checks.base import CheckContext
from ohsaki_ms.structures.checks.demands import Demands, Piece, Pieces, pick
from ohsaki_ms.structures.checks.head_moments import HeadMoments
from ohsaki_ms.structures.codes.base import Ratios
from ohsaki_ms.structures.codes.records import Record
from ohsaki_ms.structures.codes.registry import AnyCode, AnyRules
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.traced_formulas import Term


@dataclass(frozen=True)
class Formulas:
    record: type[Record]  # of what acts on an item
    ratios: Callable[[Any, Any], Ratios]  # from the records of a section and of what acts on it


class Part(ABC):
    """Items that get the same checks. Demands are in the model's units."""

    members: Ints  # of each item

    @abstractmethod
    def formulas(self, rules: AnyRules) -> Formulas: ...

    @abstractmethod
    def demands(self, forces: Forces) -> Demands:
        """Each has the shape (items, cases, designs), or broadcasts to that."""

    @abstractmethod
    def changes(self, base: Forces, forces: Forces, items: Ints, cases: Ints) -> Demands:
        """How some rows' demands differ from those of design 0, as (rows, 1, designs).

        The designs differ so little from that of `base` that each demand stays at its place.
        """

    @abstractmethod
    def place(self, forces: Forces, item: int, case: int, check: Term) -> str:
        """Return the words that follow the name of the item's member, for one design."""


class Bars(Part):
    """The unbraced lengths, under their axial forces alone."""

    def __init__(self, context: CheckContext, pieces: Pieces) -> None:
        self._model = context.model
        self._pieces = pieces
        self.members = pieces.members

    def formulas(self, rules: AnyRules) -> Formulas:
        return Formulas(rules.bar_record, rules.axial)

    def demands(self, forces: Forces) -> Demands:
        return self._pieces.demands(forces)

    def changes(self, base: Forces, forces: Forces, items: Ints, cases: Ints) -> Demands:
        return self._pieces.changes(forces, items, cases)

    def place(self, forces: Forces, item: int, case: int, check: Term) -> str:
        piece = self._pieces.listed[item]
        geometry = self._model.geometry
        stretch = _stretch_text(piece, geometry, self._model.units.length)
        is_bent = any(step.unit == "F L" and not step.formula for step in check.steps)
        return stretch + _compressed_flange(piece, geometry) if is_bent else stretch


class Beams(Bars):
    """The unbraced lengths of members that bend."""

    def __init__(self, context: CheckContext, pieces: Pieces, code: AnyCode) -> None:
        super().__init__(context, pieces)
        self._code = code

    def formulas(self, rules: AnyRules) -> Formulas:
        return Formulas(rules.member_record, rules.member)

    def demands(self, forces: Forces) -> Demands:
        demands = self._pieces.demands(forces)
        return demands | self._code.moment_factors(self._pieces.bending(forces, demands["moment"]))


class CrossSections(Part):
    """All segments at their starts, then all at their ends, then all where their moments peak."""

    def __init__(self, context: CheckContext, head_moments: HeadMoments) -> None:
        self._head_moments = head_moments
        self._segments = context.segments
        self._unit = context.model.units.length
        self.members = np.tile(context.segments.member, 3)

    def formulas(self, rules: AnyRules) -> Formulas:
        return Formulas(rules.cross_section_record, rules.cross_section)

    def demands(self, forces: Forces) -> Demands:
        places = _places(forces)
        axial, moment, shear = (
            np.concatenate(polynomials.value(each, places) + 0 * places)
            for each in (forces.axial, forces.moment, forces.shear)
        )
        return self._haunches(places, moment * shear) | {
            "compression": np.maximum(-axial, 0),
            "tension": np.maximum(axial, 0),
            "moment": np.minimum(np.abs(moment), self._greatest_moments(forces)),
            "shear": np.abs(shear),
        }

    def _greatest_moments(self, forces: Forces) -> Floats | float:
        if self._segments.geometry.taper is None:
            return np.inf
        by_segment = np.abs(self._head_moments.moment_range(forces)).max(axis=0)
        return np.tile(by_segment, (3, 1, 1))

    def _haunches(self, places: Floats, growth: Floats) -> Demands:
        """`growth` is positive where the size of the moment grows along the element."""
        segments = self._segments
        taper = segments.geometry.taper
        if taper is None:
            return {}
        at_start, at_end = taper.shares.T[..., None, None]
        shares = polynomials.value(segments.ramp(at_start, at_end - at_start), places)
        elements = np.tile(segments.element, 3)
        return {
            "haunch depth": taper.depths[elements, None, None],
            "haunch length": taper.lengths[elements, None, None],
            "haunch share": np.maximum(np.concatenate(shares).round(9), 0),
            "haunch relief": np.where(growth * (at_end - at_start)[elements] > 0, 1.0, -1.0),
        }

    def changes(self, base: Forces, forces: Forces, items: Ints, cases: Ints) -> Demands:
        which, segment = np.divmod(items, len(self._segments.element))
        at = _places(base)[which, segment, cases]
        axial, moment, shear = (
            polynomials.value([pick(term, segment, cases) for term in each], at)[:, None]
            for each in (forces.axial, forces.moment, forces.shear)
        )
        demands = {
            "compression": -axial,
            "tension": axial,
            "moment": np.abs(moment),
            "shear": np.abs(shear),
        }
        return {name: values - values[..., :1] for name, values in demands.items()}

    def place(self, forces: Forces, item: int, case: int, check: Term) -> str:
        segments = self._segments
        geometry = segments.geometry
        which, segment = divmod(item, len(segments.element))
        start, end = segments.start[segment], segments.end[segment]
        at = _places(forces)[which, segment, case, 0]
        if geometry.taper:
            moment = polynomials.value(forces.moment, at)[segment, case, 0]
            checked = np.abs(self._head_moments.moment_range(forces))[:, segment, case, 0].max()
            if checked < 0.999 * abs(moment):
                return " at the underside of the haunch"
        element = segments.element[segment]
        along = geometry.offsets[element] + (start + at * (end - start)) * geometry.lengths[element]
        return f" at {along:.4g} {self._unit}"


def _places(forces: Forces) -> Floats:
    """Return each segment's ends and where its moment peaks: (3, segments, cases, designs)."""
    if _places not in forces.derived:
        moment = forces.moment
        peak = np.zeros(forces.largest_moment.shape)
        for place in polynomials.turning_points(moment):
            is_higher = np.abs(polynomials.value(moment, place)) > np.abs(
                polynomials.value(moment, peak)
            )
            peak = np.where(is_higher, place, peak)
        forces.derived[_places] = np.array([0 * peak, 0 * peak + 1, peak])
    places: Floats = forces.derived[_places]
    return places


def _stretch_text(piece: Piece, geometry: Geometry, unit: str) -> str:
    """The part of its member that a piece covers, and the whole unbraced length if it is more."""
    span = piece.restrained.span
    stretch = piece.stretch
    positions = np.flatnonzero(geometry.member_of[span.elements] == piece.member)
    first, last = span.places[positions[0]], span.places[positions[-1] + 1]
    covered = np.clip([stretch.start, stretch.end], first, last)
    offset = geometry.offsets[span.elements[positions]].min()
    along = offset + (last - covered[::-1] if span.backwards[positions[0]] else covered - first)
    text = ""
    if np.ptp(along) < geometry.member_lengths[piece.member] * (1 - 1e-6):
        origin = geometry.nodes[geometry.member_ends[piece.member, 0]]
        start, end = along.round(9) + 0.0
        text = f", {start:.4g} to {end:.4g} {unit} from {origin}"
    if stretch.length and stretch.end - stretch.start > np.ptp(along) * (1 + 1e-6):
        text += f", in an unbraced length of {stretch.end - stretch.start:.4g} {unit}"
    return text


def _compressed_flange(piece: Piece, geometry: Geometry) -> str:
    """Name the flange by the steel's real top and bottom, however it was drawn."""
    if len(piece.sides) > 1:
        return ""
    span = piece.restrained.span
    position = int(np.argmax(geometry.member_of[span.elements] == piece.member))
    turns = int(span.backwards[position]) + piece.sides[0]
    normal = geometry.normals[span.elements[position]] * (-1) ** turns
    if geometry.is_column[piece.member]:
        return f", {'right' if normal[0] > 0 else 'left'} flange in compression"
    return ", sagging" if normal[1] > 0 else ", hogging"
