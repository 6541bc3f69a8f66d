"""The items that a design code checks: bars, unbraced lengths of beams, and cross-sections."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.checks.base import CheckContext
from ohsaki_ms.structures.checks.demands import Demands, Piece, Pieces, pick
from ohsaki_ms.structures.checks.head_moments import HeadMoments
from ohsaki_ms.structures.codes.base import Ratios
from ohsaki_ms.structures.codes.records import Record
from ohsaki_ms.structures.codes.registry import AnyCode, AnyRules
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.structure import Model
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
    """Each segment at its start, at its end and where its moment peaks.

    Where a load acts both along a segment and across it, the worst section lies beside that peak.
    Such a segment is checked there too, and in its middle, where a proof looks.
    """

    def __init__(self, context: CheckContext, head_moments: HeadMoments) -> None:
        self._head_moments = head_moments
        self._segments = segments = context.segments
        self._unit = context.model.units.length
        self._is_oblique = _loaded_obliquely(context.model)[segments.element]
        everywhere = np.ones(len(segments.element), dtype=bool)
        _, self._segment = np.nonzero([everywhere] * 3 + [self._is_oblique] * 2)
        self.members = segments.member[self._segment]

    def _places(self, forces: Forces) -> Floats:
        """Return the fraction of its segment at which each item lies: (items, cases, designs)."""
        if CrossSections not in forces.derived:
            peak = _peak([forces.moment], forces.largest_moment.shape)
            places = [0 * peak, 0 * peak + 1, peak]
            if self._is_oblique.any():
                moment, axial = (
                    _of(each, self._is_oblique) for each in (forces.moment, forces.axial)
                )
                group = self._segments.group[self._is_oblique]
                modulus, area = (forces.sizes.of(name, group) for name in ("modulus", "area"))
                lever = np.nan_to_num(modulus / area)
                stresses = [
                    [m + sign * lever * n for m, n in zip_longest(moment, axial, fillvalue=0)]
                    for sign in (1, -1)
                ]
                beside = _peak(stresses, peak[self._is_oblique].shape)
                places += [beside, 0 * beside + 0.5]
            forces.derived[CrossSections] = np.concatenate(places)
        found: Floats = forces.derived[CrossSections]
        return found

    def formulas(self, rules: AnyRules) -> Formulas:
        return Formulas(rules.cross_section_record, rules.cross_section)

    def demands(self, forces: Forces) -> Demands:
        places = self._places(forces)
        axial, moment, shear = (
            polynomials.value(_of(each, self._segment), places) + 0 * places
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
        greatest: Floats = by_segment[self._segment]
        return greatest

    def _haunches(self, places: Floats, growth: Floats) -> Demands:
        """`growth` is positive where the size of the moment grows along the element."""
        segments = self._segments
        taper = segments.geometry.taper
        if taper is None:
            return {}
        at_start, at_end = taper.shares.T[..., None, None]
        shares = polynomials.value(
            _of(segments.ramp(at_start, at_end - at_start), self._segment), places
        )
        elements = segments.element[self._segment]
        return {
            "haunch depth": taper.depths[elements, None, None],
            "haunch length": taper.lengths[elements, None, None],
            "haunch share": np.maximum(shares.round(9), 0),
            "haunch relief": np.where(growth * (at_end - at_start)[elements] > 0, 1.0, -1.0),
        }

    def changes(self, base: Forces, forces: Forces, items: Ints, cases: Ints) -> Demands:
        segment = self._segment[items]
        at = self._places(base)[items, cases]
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
        segment = self._segment[item]
        start, end = segments.start[segment], segments.end[segment]
        at = self._places(forces)[item, case, 0]
        if geometry.taper:
            moment = polynomials.value(forces.moment, at)[segment, case, 0]
            checked = np.abs(self._head_moments.moment_range(forces))[:, segment, case, 0].max()
            if checked < 0.999 * abs(moment):
                return " at the underside of the haunch"
        element = segments.element[segment]
        along = geometry.offsets[element] + (start + at * (end - start)) * geometry.lengths[element]
        return f" at {along:.4g} {self._unit}"


def _of(polynomial: Polynomial, segments: Ints | Bools) -> Polynomial:
    return [term[segments] for term in polynomial]


def _peak(candidates: list[Polynomial], shape: tuple[int, ...]) -> Floats:
    """Return the turning point at which one of some polynomials is largest, or else the start."""
    peak = np.zeros(shape)
    highest = np.max([np.abs(each[0]) + peak for each in candidates], axis=0)
    for each in candidates:
        for place in polynomials.turning_points(each):
            height = np.abs(polynomials.value(each, place))
            peak = np.where(height > highest, place, peak)
            highest = np.maximum(height, highest)
    return peak


def _loaded_obliquely(model: Model) -> Bools:
    """Say which elements have distributed loads both along them and across them."""
    geometry = model.geometry
    loads = model.loads
    axes = np.array([geometry.tangents, geometry.normals])
    loaded = (np.abs(axes[..., -1]) > 1e-9) & loads.self_weight.any()
    for line, element in zip(loads.line, loads.line_element.tolist(), strict=True):
        parts = np.abs(axes[:, element] @ line).max(axis=(0, 2))
        loaded[:, element] |= parts > 1e-9 * parts.max()
    oblique: Bools = loaded.all(axis=0)
    return oblique


def covered_part(piece: Piece, geometry: Geometry) -> tuple[float, float]:
    """Return the distances from its member's start at which a piece begins and ends."""
    span = piece.restrained.span
    stretch = piece.stretch
    positions = np.flatnonzero(geometry.member_of[span.elements] == piece.member)
    first, last = span.places[positions[0]], span.places[positions[-1] + 1]
    covered = np.clip([stretch.start, stretch.end], first, last)
    offset = geometry.offsets[span.elements[positions]].min()
    along = offset + (last - covered[::-1] if span.backwards[positions[0]] else covered - first)
    start, end = (along.round(9) + 0.0).tolist()
    return start, end


def _stretch_text(piece: Piece, geometry: Geometry, unit: str) -> str:
    """The part of its member that a piece covers, and the whole unbraced length if it is more."""
    stretch = piece.stretch
    start, end = covered_part(piece, geometry)
    text = ""
    if end - start < geometry.member_lengths[piece.member] * (1 - 1e-6):
        origin = geometry.nodes[geometry.member_ends[piece.member, 0]]
        text = f", {start:.4g} to {end:.4g} {unit} from {origin}"
    if stretch.length and stretch.end - stretch.start > (end - start) * (1 + 1e-6):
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
