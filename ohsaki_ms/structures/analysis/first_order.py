"""Linear analysis by direct stiffness: one factorisation for a design serves all its cases."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis import kinematics
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.solver import Solver
from ohsaki_ms.structures.analysis.span_loads import SpanLoading
from ohsaki_ms.structures.sections.table import SectionBatch


class FirstOrder(Solver):
    _constant_loads: Floats | None = None  # once known, where they depend on no section

    @cached_property
    def _unit_stiffness(self) -> Floats:
        geometry = self.geometry
        return geometry.element_type.unit_stiffness(geometry.lengths, geometry.hinges)

    @cached_property
    def unit_forces(self) -> sparse.csr_array:
        """The matrix from displacements to N per unit of A, and to end moments per unit of I."""
        modes = kinematics.element_modes(self.geometry) * self.elasticity[:, 0]
        elastic = modes[: self._unit_stiffness.shape[1]]
        forces = np.einsum("eab,bef->aef", self._unit_stiffness, elastic)
        return kinematics.scatter(self.geometry, forces)

    @cached_property
    def _basis(self) -> sparse.csr_array:
        """The lower band of K as a linear map of the profiles' areas, then their inertias."""
        geometry = self.geometry
        element_type = geometry.element_type
        properties = element_type.properties
        profiles = geometry.profiles.count
        terms = [self._unit_stiffness[:, a, b] for a, b in element_type.elastic_terms]
        columns = [
            profiles * properties.index(element_type.mode_properties[a]) + geometry.profile_of
            for a, _ in element_type.elastic_terms
        ]
        values = (np.array(terms) * self.elasticity.ravel()).ravel()
        shape = self.stiffness.basis.shape[1], profiles * len(properties)
        entries = values, (np.arange(len(values)), np.concatenate(columns))
        return self.stiffness.basis @ sparse.csr_array(entries, shape=shape)

    def bands(self, sizes: SectionBatch) -> Floats:
        names = self.geometry.element_type.properties
        properties = np.vstack([sizes.by_profile(name) for name in names])
        return self.stiffness.assemble(self._basis, properties, self.springs(sizes)[:, 0])

    def _held_moments(self, loading: SpanLoading) -> Floats:
        bending = self._unit_stiffness[:, 1:, 1:]
        moments: Floats = -np.einsum("eab,becd->aecd", bending, loading.rotations)
        return moments

    @cached_property
    def _end_moments(self) -> dict[SpanLoading, Floats]:
        return {each: self._held_moments(each) for each in (self.applied, self.per_weight)}

    def _loads(self, sizes: SectionBatch) -> Floats:
        """The forces on the nodes while the supports alone have moved."""
        if self._constant_loads is not None:
            return self._constant_loads
        shape = *self.settlement.shape[:2], sizes.designs
        return self.forces_at(sizes, np.broadcast_to(self.prescribed, shape)).unbalanced

    def analyse(self, sizes: SectionBatch, *, roughly: bool = False) -> Forces:
        factor = self.stiffness.factorize(self.bands(sizes))
        loads = self._loads(sizes)
        if not (self.has_weight or self.settlement.any()):
            self._constant_loads = loads[..., :1]
        loads = np.broadcast_to(loads, (*loads.shape[:2], sizes.designs))
        displacements = self.stiffness.solve(factor, loads)
        if self.settlement.any():
            displacements += self.prescribed
        forces = self.forces_at(sizes, displacements)
        forces.factor = factor
        return forces

    def forces_at(
        self, sizes: SectionBatch, displacements: Floats, near: Forces | None = None
    ) -> Forces:
        profiles = self.geometry.profile_of
        unit = self.unit_forces @ displacements.reshape(len(displacements), -1)
        unit = unit.reshape(-1, len(profiles), *displacements.shape[1:])
        basic = [unit[0] * sizes.of("area", profiles)]
        if self.geometry.element_type.bends:
            held = self.span_effect(self._end_moments.__getitem__, sizes)
            basic += list(unit[1:] * sizes.of("stiffness_inertia", profiles) + held)
        return Forces(self, sizes, displacements, basic)

    def displacements_under(self, loads: Floats, near: Forces) -> Floats:
        assert near.factor is not None
        flat = loads.reshape(len(loads), -1, 1)
        return self.stiffness.solve(near.factor, flat).reshape(loads.shape)
