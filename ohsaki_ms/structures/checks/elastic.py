"""Limits on elastic stress and on the Euler load."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Floats
from ohsaki_ms.errors import InputError
from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.analysis.responses import Responses
from ohsaki_ms.structures.analysis.segments import Bundles, Segments
from ohsaki_ms.structures.checks.base import (
    FINE_STATIONS,
    Check,
    CheckContext,
    Influences,
    at_stations,
    members_of,
)
from ohsaki_ms.structures.checks.requirements import (
    Interaction,
    Requirement,
    by_group,
    on_cross_sections,
)
from ohsaki_ms.structures.config.limits import BucklingLimit, StressLimit
from ohsaki_ms.structures.model.unbraced_lengths import BucklingSpan, UnbracedLengths
from ohsaki_ms.structures.model.units import unit_of
from ohsaki_ms.structures.model.warnings import model_warning
from ohsaki_ms.structures.sections.table import SectionBatch, SectionTable
from ohsaki_ms.wording import some_of


def _per_modulus(segments: Segments, sizes: SectionBatch) -> Polynomial:
    """1 / Z on each segment. Over a step of a haunch, the straight line is on the safe side."""
    profiles = segments.geometry.profiles
    at_start = 1 / sizes.of("modulus", profiles.start)
    return segments.ramp(at_start, 1 / sizes.of("modulus", profiles.end) - at_start)


class Stress(Check):
    """N/A and M/Z together, at the worst fibre of each member.

    N acts along the member's own axis, so a haunch adds to Z, but not to A.
    """

    def __init__(self, limit: StressLimit, context: CheckContext) -> None:
        units = context.model.units
        geometry = context.model.geometry
        self._chosen = geometry.select(limit)
        self._on_members(geometry, self._chosen)
        self.owners = np.tile(self.owners, 2)
        self._bundles = context.segments.of_members(self._chosen)
        written = {key: getattr(limit, key) for key in limit.given("max", "tension", "compression")}
        given = {key: units.positive(value, "stress", key) for key, value in written.items()}
        # Stresses are shown in the unit in which their limit was written.
        self.unit = unit_of(next(iter(written.values()))) or f"{units.force}/{units.length}2"
        self._scale = 1 / units.factor(self.unit, "stress")
        self.tension = given.get("tension") or given["max"]
        self.compression = given.get("compression") or given["max"]

    def _extremes(self, forces: Forces, sizes: SectionBatch) -> tuple[Floats, Floats]:
        """The greatest tension and the greatest compression."""
        groups = forces.solver.segments.group
        greatest = self._bundles.greatest
        direct = polynomials.scaled(forces.axial, 1 / sizes.of("area", groups))
        if not forces.solver.geometry.element_type.bends:
            return greatest(direct[0]), greatest(-direct[0])
        modulus = sizes.of("modulus", groups)
        if forces.solver.geometry.taper:
            bending = polynomials.product(
                forces.moment, _per_modulus(forces.solver.segments, sizes)
            )
        elif len(direct) > 1:
            bending = polynomials.scaled(forces.moment, 1 / modulus)
        else:
            largest = forces.largest_moment / modulus
            return greatest(largest + direct[0]), greatest(largest - direct[0])
        top, bottom = (
            polynomials.extremes(polynomials.add(direct, polynomials.scaled(bending, side)))
            for side in (-1, 1)
        )
        return greatest(np.maximum(top[1], bottom[1])), greatest(-np.minimum(top[0], bottom[0]))

    def measure(self, forces: Forces, sizes: SectionBatch) -> tuple[Floats, Floats | float]:
        tension, compression = self._extremes(forces, sizes)
        pulled = tension / self.tension >= compression / self.compression
        return (
            self._scale * np.where(pulled, tension, compression),
            self._scale * np.where(pulled, self.tension, self.compression),
        )

    def ratios(self, forces: Forces, sizes: SectionBatch) -> Floats:
        varies_along = len(forces.axial) > 1 or forces.solver.geometry.taper
        if self.tension != self.compression or varies_along:
            return np.maximum(*np.split(self.rows(forces, sizes), 2))
        # The usual case, in half the operations.
        groups = forces.solver.segments.group
        allowed = self.tension
        ratios = np.abs(forces.axial[0])
        ratios *= (1 / (allowed * sizes.by_group("area")))[groups, None]
        if forces.solver.geometry.element_type.bends:
            ratios += forces.largest_moment / (allowed * sizes.by_group("modulus"))[groups, None]
        return self._bundles.greatest(ratios)

    def rows(self, forces: Forces, sizes: SectionBatch) -> Floats:
        tension, compression = self._extremes(forces, sizes)
        return np.concatenate([tension / self.tension, compression / self.compression])

    def influences(self, forces: Forces) -> Influences:
        segments = forces.solver.segments
        chosen = np.isin(segments.member, self._chosen)
        stresses = [polynomials.scaled(forces.axial, 1 / forces.sizes.of("area", segments.group))]
        if segments.geometry.element_type.bends:
            bending = polynomials.product(forces.moment, _per_modulus(segments, forces.sizes))
            stresses = [
                polynomials.add(stresses[0], polynomials.scaled(bending, s)) for s in (1, -1)
            ]

        def blocks() -> Iterator[tuple[str, Floats]]:
            for stress in stresses:
                values = at_stations(stress, FINE_STATIONS, len(forces.solver.loads.names))[chosen]
                yield "tension", values / self.tension
                yield "compression", -values / self.compression

        return Influences(segments.member[chosen], blocks())

    def requirements(self, responses: Responses, table: SectionTable) -> list[Requirement]:
        segments = responses.solver.segments
        requirements = []
        for chosen in by_group(
            segments.group, np.flatnonzero(np.isin(segments.member, self._chosen))
        ):
            group = int(segments.group[chosen[0]])
            area = table.of_group("area", group)
            lines = []
            for force, allowed in (("tension", self.tension), ("compression", self.compression)):
                per_unit = {force: 1 / (allowed * area)}
                if segments.geometry.element_type.bends:
                    # The opposite force lets bending go beyond the smaller limit, up to their mean.
                    in_bending = max(allowed, (self.tension + self.compression) / 2)
                    per_unit["moment"] = 1 / (in_bending * table.of_group("modulus", group))
                lines.append(Interaction(**per_unit))
            requirements += on_cross_sections(responses, table, chosen, lines)
        return requirements

    def linear_form(self, solver: FirstOrder) -> sparse.csr_array:
        stress = solver.unit_forces[
            np.flatnonzero(np.isin(solver.geometry.member_of, self._chosen))
        ]
        return sparse.vstack([stress / self.tension, stress / -self.compression])


def _buckling_length(
    restrained: BucklingSpan, bracing: UnbracedLengths, limit: BucklingLimit
) -> float:
    lengths = [limit.length_factor * replace(bracing, free_tip=None).longest]
    if restrained.span.root is not None and not bracing.stated:
        lengths.append(2 * restrained.span.length)
    if bracing.free_tip is not None:
        lengths.append(bracing.longest)
    return max(lengths)


class Buckling(Check):
    """A span's greatest compression against π²EI / (KL)², over the safety factor."""

    def __init__(self, limit: BucklingLimit, context: CheckContext) -> None:
        model = context.model
        geometry = context.model.geometry
        chosen = set(geometry.select(limit).tolist())
        items = [
            (restrained, m)
            for restrained in model.buckling_spans
            for m in members_of(restrained.span, geometry)
            if m in chosen
        ]
        self.items = items
        self.in_plane_only = limit.axis == "strong" and limit.length_factor <= 1
        self._limit = limit
        self.restrained = [restrained for restrained, _ in items]
        self._on_spans(geometry, [(restrained.span, member) for restrained, member in items])
        self._bundles = Bundles(
            [context.segments.along(restrained.span) for restrained, _ in items]
        )
        for group in np.unique(self.owners):
            if np.isnan(context.section_table.of_group("inertia", group)).any():
                raise InputError(
                    f"the sections of group {geometry.groups[group]} have no I; give them an "
                    "inertia_factor, or use a catalogue or shapes"
                )
        elasticity = model.elasticity[[geometry.elements_of[member][0] for _, member in items]]
        scale = limit.safety / (np.pi**2 * elasticity)

        def flexibility(bracing_of: Callable[[BucklingSpan], UnbracedLengths]) -> Floats:
            lengths = [
                _buckling_length(restrained, bracing_of(restrained), limit)
                for restrained, _ in items
            ]
            per_inertia: Floats = np.maximum(scale * np.square(lengths), 1e-30)[:, None, None]
            return per_inertia

        self._strong = flexibility(lambda restrained: restrained.strong)
        self._weak = flexibility(lambda restrained: restrained.about("weak"))
        self._weak_of_a_tube = flexibility(lambda restrained: restrained.either_face)
        self._minor = flexibility(lambda restrained: restrained.minor_axis)
        self.unit = model.units.force
        self.warnings = tuple(self._stand_ins(context)) if limit.axis == "weak" else ()

    def within(self, context: CheckContext) -> Check:
        return Buckling(self._limit, context)

    def _stand_ins(self, context: CheckContext) -> Iterator[Notice]:
        for group in np.unique(self.owners).tolist():
            name = context.model.geometry.groups[group]
            if assumed := [s.name for s in context.section_table.lists[group] if s.weak_is_assumed]:
                yield model_warning(
                    "weak-axis",
                    name,
                    f"The sections of group {name} ({some_of(assumed, 2)}) have one I, so the "
                    "strong-axis I stood in for weak-axis buckling. That is unsafe unless they "
                    "are round or square: give both, as Iy and Iz, or write axis: strong.",
                )

    def _allowed_loads(self, sizes: SectionBatch) -> Floats:
        load: Floats = sizes.of("inertia", self.owners) / self._strong
        if self._limit.axis == "weak":
            weak = np.where(sizes.of("closed", self.owners), self._weak_of_a_tube, self._weak)
            load = np.minimum(load, sizes.of("lateral_inertia", self.owners) / weak)
            minor = sizes.of("weak_inertia", self.owners) / self._minor
            load = np.where(sizes.of("skew", self.owners), np.minimum(load, minor), load)
        return load

    def _force_and_load(self, forces: Forces, sizes: SectionBatch) -> tuple[Floats, Floats]:
        return self._bundles.greatest(-forces.axial_range[0]), self._allowed_loads(sizes)

    def requirements(self, responses: Responses, table: SectionTable) -> list[Requirement]:
        segments = responses.solver.segments
        allowed = self._allowed_loads(table.every_section())[:, 0]
        requirements = []
        for (restrained, _), group, loads in zip(
            self.items, self.owners.tolist(), allowed, strict=True
        ):
            along = segments.along(restrained.span)
            line = Interaction(compression=1 / loads[: table.counts[group]])
            requirements += on_cross_sections(
                responses, table, along[segments.group[along] == group], [line]
            )
        return requirements

    def measure(self, forces: Forces, sizes: SectionBatch) -> tuple[Floats, Floats | float]:
        force, load = self._force_and_load(forces, sizes)
        return np.maximum(force, 0), load

    def rows(self, forces: Forces, sizes: SectionBatch) -> Floats:
        rows: Floats = np.divide(*self._force_and_load(forces, sizes))
        return rows

    def influences(self, forces: Forces) -> Influences:
        assert self.members is not None
        axial = at_stations(forces.axial, 2, len(forces.solver.loads.names))
        along = np.concatenate(np.moveaxis(axial[self._bundles.padded], 1, 0), axis=1)
        return Influences(
            self.members, [("compression", -along / self._allowed_loads(forces.sizes))]
        )
