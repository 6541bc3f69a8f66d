"""Displacements, forces and stresses of a batch of designs."""

from functools import cached_property, reduce

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.analysis.solver import Solver

DEFLECTION_SAMPLES = 9


class Response:
    """Arrays end in the axes (cases, designs). Each is computed when first asked for."""

    def __init__(self, solver: Solver, properties: Floats) -> None:
        """`properties` holds A, I, Z and the weak I, each of shape (groups, designs)."""
        self._solver = solver
        self._geometry = geometry = solver.geometry
        self._movements = solver.displacements(properties[0], properties[1])
        self.displacements = self._movements.reshape(*geometry.held.shape, -1, properties.shape[2])
        self.area, self.inertia, self.modulus, self.weak_inertia = properties[
            :, geometry.group_of, None
        ]

    def _span(self, name: str, area: Floats) -> Floats:
        """A quantity of the span loads, self-weight included."""
        solver = self._solver
        applied: Floats = getattr(solver.applied, name)[..., None]
        if not solver.loads.unit_weight.any():
            return applied
        total: Floats = applied + getattr(solver.weight_per_area, name)[..., None] * area
        return total

    @cached_property
    def _unit_forces(self) -> Floats:
        flat: Floats = self._solver.unit_forces @ self._movements.reshape(len(self._movements), -1)
        return flat.reshape(len(self.area), -1, *self._movements.shape[1:])

    @cached_property
    def end_moments(self) -> Floats:
        """(members, 2, ...), anticlockwise on the member."""
        elastic = self._unit_forces[:, 1:] * self.inertia[:, None]
        moments: Floats = elastic + self._span("end_moments", self.area[:, None])
        return moments

    @cached_property
    def axial(self) -> list[Floats]:
        """The axial force on each segment, as a polynomial; tension is positive."""
        member = self._solver.segments.member
        constant, slope = self._span("axial", self.area[member])
        return [constant + (self._unit_forces[:, 0] * self.area)[member], slope]

    @cached_property
    def _from_ends(self) -> tuple[Floats, Floats]:
        """The straight line that the end moments add to each segment's moment."""
        member = self._solver.segments.member
        start, end = self.end_moments[:, 0], self.end_moments[:, 1]
        return -start[member], ((start + end) / self._geometry.lengths[:, None, None])[member]

    @cached_property
    def moment(self) -> list[Floats]:
        """The sagging moment on each segment, as a polynomial."""
        span = self._span("moment", self.area[self._solver.segments.member])
        return [span[0] + self._from_ends[0], span[1] + self._from_ends[1], span[2]]

    @cached_property
    def _segment_ends(self) -> list[Floats]:
        segments = self._solver.segments
        return [segments.start[:, None, None], segments.end[:, None, None]]

    def _worst_of_member(self, values: list[Floats]) -> Floats:
        worst: Floats = reduce(np.maximum, values)
        segments = self._solver.segments
        result = worst[segments.first]
        for members, later in segments.later:  # Far quicker than maximum.reduceat on this axis.
            result[members] = np.maximum(result[members], worst[later])
        return result

    @cached_property
    def compression(self) -> Floats:
        """The greatest compressive force in each member; negative if there is none."""
        constant, slope = self.axial
        return self._worst_of_member([-constant - slope * x for x in self._segment_ends])

    @cached_property
    def stresses(self) -> tuple[Floats, Floats]:
        """The greatest tensile and compressive stress in each member: ±N/A + |M|/Z."""
        if not self._geometry.is_frame:
            return self._unit_forces[:, 0], -self._unit_forces[:, 0]
        member = self._solver.segments.member
        n0, n1 = (term / self.area[member] for term in self.axial)
        m0, m1, m2 = (term / self.modulus[member] for term in self.moment)
        places = list(self._segment_ends)
        if m2.any():  # Under a distributed load, N/A ± M/Z can also peak between the ends.
            curvature = np.where(m2 == 0, np.inf, 2 * m2)
            places += [np.clip((s * n1 - m1) / curvature, *self._segment_ends) for s in (1, -1)]
        tension, compression = [], []
        for x in places:
            direct, bending = n0 + n1 * x, np.abs(m0 + (m1 + m2 * x) * x)
            tension.append(bending + direct)
            compression.append(bending - direct)
        return self._worst_of_member(tension), self._worst_of_member(compression)

    @cached_property
    def curve(self) -> Floats:
        """The deflection of each segment from its member's chord, as a polynomial."""
        member = self._solver.segments.member
        constant, slope = self._from_ends
        lengths = self._geometry.lengths[member, None, None]
        curve = self._span("sag", self.area[member]) + np.zeros_like(constant)
        curve[1] -= constant * lengths / 2 + slope * lengths**2 / 6
        curve[2] += constant / 2
        curve[3] += slope / 6
        deflection: Floats = curve / (self._solver.elasticity * self.inertia[member])
        return deflection

    def deflections(self, members: Ints) -> Floats:
        """The greatest distance of each of `members` from its chord."""
        chosen = np.isin(self._solver.segments.member, members)
        curve = self.curve[:, chosen]
        start, end = (x[chosen] for x in self._segment_ends)
        samples = np.linspace(start, end, DEFLECTION_SAMPLES)
        sampled = np.abs(polyval(samples, curve[:, None], tensor=False))
        x = start + (end - start) * sampled.argmax(axis=0) / (DEFLECTION_SAMPLES - 1)
        slope, bend = polyder(curve), polyder(curve, 2)
        for _ in range(3):  # Newton's method, from the best sample to the peak.
            rate = polyval(x, bend, tensor=False)
            step = polyval(x, slope, tensor=False) / np.where(rate == 0, np.inf, rate)
            x = np.clip(x - step, start, end)
        peaks = np.zeros(self.curve.shape[1:])
        peaks[chosen] = np.maximum(sampled.max(axis=0), np.abs(polyval(x, curve, tensor=False)))
        return self._worst_of_member([peaks])[members]
