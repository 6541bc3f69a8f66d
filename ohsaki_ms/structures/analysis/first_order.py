"""Linear analysis by direct stiffness: one factorisation for a design serves all its cases."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis import kinematics
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.solver import Solver
from ohsaki_ms.structures.analysis.span_loads import SpanLoading
from ohsaki_ms.structures.sections.sizes import Sizes

# End moments per EI/L and end rotation, by [start hinged][end hinged].
BENDING = np.array([[[[4, 2], [2, 4]], [[3, 0], [0, 0]]], [[[0, 0], [0, 3]], [[0, 0], [0, 0]]]])


class FirstOrder(Solver):
    _constant_loads: Floats | None = None  # once known, where they depend on no section

    @cached_property
    def _bending(self) -> Floats:
        """(elements, 2, 2), per E I."""
        bending: Floats = BENDING[tuple(self.geometry.hinges.T.astype(int))] / self.lengths
        return bending

    @cached_property
    def unit_forces(self) -> sparse.csr_array:
        """From movements to N per unit of A, and to the end moments per unit of I."""
        modes = kinematics.element_modes(self.geometry) * self.elasticity[:, 0]
        forces = [modes[0] / self.lengths[:, 0]]
        if self.geometry.is_frame:
            forces += list(np.einsum("eab,bef->aef", self._bending, modes[1:3]))
        return kinematics.scatter(self.geometry, np.array(forces))

    @cached_property
    def _basis(self) -> sparse.csr_array:
        """The lower band of K as a linear map of the groups' areas, then their inertias."""
        geometry, groups = self.geometry, len(self.geometry.groups)
        terms, columns = [1 / geometry.lengths], [geometry.group_of]
        if geometry.is_frame:
            terms += [self._bending[:, i, j] for i, j in ((0, 0), (0, 1), (1, 1))]
            columns += [groups + geometry.group_of] * 3
        values = (np.array(terms) * self.elasticity.ravel()).ravel()
        shape = self.stiffness.basis.shape[1], groups * (1 + geometry.is_frame)
        entries = values, (np.arange(len(values)), np.concatenate(columns))
        return self.stiffness.basis @ sparse.csr_array(entries, shape=shape)

    def bands(self, sizes: Sizes) -> Floats:
        names = ("area", "stiffness_inertia")[: 1 + self.geometry.is_frame]
        return self.stiffness.assemble(self._basis, np.vstack([sizes.by_group(n) for n in names]))

    def _held_moments(self, loading: SpanLoading) -> Floats:
        moments: Floats = -np.einsum("eab,becd->aecd", self._bending, loading.rotations)
        return moments

    @cached_property
    def _end_moments(self) -> dict[SpanLoading, Floats]:
        return {each: self._held_moments(each) for each in (self.applied, self.per_weight)}

    def _loads(self, sizes: Sizes) -> Floats:
        """The forces on the nodes while the supports alone have moved."""
        if self._constant_loads is not None:
            return self._constant_loads
        shape = *self.settlement.shape[:2], sizes.designs
        return self.forces_at(sizes, np.broadcast_to(self.prescribed, shape)).unbalanced

    def analyse(self, sizes: Sizes) -> Forces:
        factor = self.stiffness.factorize(self.bands(sizes))
        loads = self._loads(sizes)
        if not (self.has_weight or self.settlement.any()):
            self._constant_loads = loads[..., :1]
        loads = np.broadcast_to(loads, (*loads.shape[:2], sizes.designs))
        movements = self.stiffness.solve(factor, loads)
        if self.settlement.any():
            movements += self.prescribed
        forces = self.forces_at(sizes, movements)
        forces.factor = factor
        return forces

    def forces_at(self, sizes: Sizes, movements: Floats, near: Forces | None = None) -> Forces:
        groups = self.geometry.group_of
        unit = self.unit_forces @ movements.reshape(len(movements), -1)
        unit = unit.reshape(-1, len(groups), *movements.shape[1:])
        basic = [unit[0] * sizes.of("area", groups)]
        if self.geometry.is_frame:
            held = self.span_effect(self._end_moments.__getitem__, sizes)
            basic += list(unit[1:] * sizes.of("stiffness_inertia", groups) + held)
        return Forces(self, sizes, movements, basic)

    def movements_under(self, loads: Floats, near: Forces) -> Floats:
        assert near.factor is not None
        flat = loads.reshape(len(loads), -1, 1)
        return self.stiffness.solve(near.factor, flat).reshape(loads.shape)
