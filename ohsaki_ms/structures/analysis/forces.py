"""The displacements and forces of a batch of designs."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.loading import LoadedStructure
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.analysis.stiffness import Factor, Refactored
from ohsaki_ms.structures.sections.table import SectionBatch


@dataclass
class Forces:
    """Arrays end in the axes (cases, designs). Each is computed when first asked for."""

    solver: LoadedStructure
    sizes: SectionBatch
    displacements: Floats  # (nodal dofs, ...)
    # For each mode of deformation its force: N, then a frame's anticlockwise end moments, and in
    # second order the forces across the element. Each has the shape (elements, ...).
    basic: list[Floats]
    factor: Factor | Refactored | None = None  # of the stiffness that gave these displacements
    derived: dict[object, Any] = field(
        default_factory=dict
    )  # what checks have worked out from them

    @property
    def nodal_displacements(self) -> Floats:
        return self.displacements.reshape(
            *self.solver.geometry.fixed.shape, *self.displacements.shape[1:]
        )

    @property
    def unstable(self) -> Bools:
        """Where there is no stable equilibrium, so that the forces only guide a search."""
        return np.zeros(self.displacements.shape[1:], dtype=bool)

    @cached_property
    def axial(self) -> Polynomial:
        """The axial force on each segment. Tension is positive."""
        elastic = [self.solver.segments.spread(self.basic[0])]
        if not self.solver.loaded_along:
            return elastic
        return polynomials.add(elastic, self.solver.span_polynomial("axial", self.sizes))

    @cached_property
    def span_moment(self) -> Polynomial:
        """The moment on each segment that its element's own loads give between pins."""
        return self.solver.span_polynomial("moment", self.sizes)

    @cached_property
    def moment_without_p_delta(self) -> Polynomial:
        """The moment on each segment, without what the axial force adds between the nodes."""
        if not self.solver.geometry.element_type.bends:
            return [np.zeros_like(self.axial[0])]
        start, end = self.basic[1:3]
        return polynomials.add(self.solver.segments.ramp(-start, start + end), self.span_moment)

    @cached_property
    def moment(self) -> Polynomial:
        """The moment on each segment. Sagging is positive."""
        return self.moment_without_p_delta

    @cached_property
    def axial_range(self) -> tuple[Floats, Floats]:
        return polynomials.extremes(self.axial)

    @cached_property
    def moment_range(self) -> tuple[Floats, Floats]:
        return polynomials.extremes(self.moment)

    @cached_property
    def largest_moment(self) -> Floats:
        return polynomials.largest(self.moment)

    @cached_property
    def shear(self) -> Polynomial:
        """The shear dM/dx on each segment."""
        return self.solver.segments.slope(self.moment)

    @cached_property
    def sag(self) -> Polynomial:
        """E I times the deflection of each segment from its element's chord."""
        return self.solver.segments.between_pins(self.moment)

    def rigidity(self, sizes: SectionBatch) -> Floats:
        """E I, on each segment."""
        segments = self.solver.segments
        inertia = sizes.of("stiffness_inertia", segments.profile)
        return self.solver.elasticity[segments.element] * inertia

    @cached_property
    def deflection(self) -> Polynomial:
        """The deflection of each segment from its element's chord."""
        return polynomials.scaled(self.sag, 1 / self.rigidity(self.sizes))

    @cached_property
    def unbalanced(self) -> Floats:
        """The load at each nodal dof that neither the members nor a spring carries."""
        solver = self.solver
        basic = np.concatenate(self.basic)
        carried = solver.stiffness.equilibrium[:, : len(basic)] @ basic.reshape(len(basic), -1)
        unbalanced: Floats = solver.nodal_loads(self.sizes) - carried.reshape(
            self.displacements.shape
        )
        return unbalanced + self._from_springs

    @property
    def _from_springs(self) -> Floats:
        solver = self.solver
        return solver.springs(self.sizes) * (solver.settlement - self.displacements)

    @property
    def reactions(self) -> Floats:
        """What the supports exert on the structure, in the shape of `nodal_displacements`."""
        held = self.solver.geometry.fixed.reshape(-1, 1, 1)
        return np.where(held, -self.unbalanced, self._from_springs).reshape(
            self.nodal_displacements.shape
        )
