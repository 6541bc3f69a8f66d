"""A structure under its loads, as every kind of analysis needs it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis import kinematics, polynomials
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.analysis.segments import Segments
from ohsaki_ms.structures.analysis.span_loads import (
    SpanLoading,
    applied_loading,
    unit_weight_loading,
)
from ohsaki_ms.structures.analysis.stiffness import Stiffness
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.sections.table import SectionBatch

BATCH_ENTRIES = 1 << 18


class LoadedStructure:
    """Everything about an analysis that does not depend on the sections."""

    def __init__(
        self, stiffness: Stiffness, segments: Segments, loads: Loads, elasticity: Floats
    ) -> None:
        self.stiffness = stiffness
        self.segments = segments
        self.loads = loads
        self.geometry = stiffness.geometry
        self.elasticity = elasticity[:, None, None]
        self.lengths = self.geometry.lengths[:, None, None]
        self.has_weight = bool(loads.self_weight.any())
        self.applied = applied_loading(segments, loads)
        self.per_weight = unit_weight_loading(segments, loads)
        self.loaded_along = any(map(np.any, self.applied.axial + self.per_weight.axial))
        self.settlement = loads.settlement.reshape(self.geometry.fixed.size, -1, 1)
        self.prescribed = self.settlement * self.geometry.fixed.reshape(-1, 1, 1)

    def springs(self, sizes: SectionBatch) -> Floats:
        """Return their stiffness in the shape (nodal dofs, cases or 1, designs or 1)."""
        springs = self.geometry.springs
        if springs.follow_sections:
            elasticity = np.zeros(len(self.geometry.groups))
            elasticity[self.geometry.group_of] = self.elasticity.ravel()
            inertia = sizes.of("stiffness_inertia", springs.group)[:, 0]
            values = springs.values(elasticity[springs.group, None] * inertia)
        else:
            values = springs.stiffness.reshape(2, -1).T[..., None]
        in_service = self.loads.in_service
        return values[:, :1] if in_service is None else values[:, in_service.astype(np.intp)]

    @property
    def batch(self) -> int:
        """How many designs to analyse at once."""
        by_segments = 8 * len(self.segments.element) * len(self.loads.names)
        return max(1, BATCH_ENTRIES // max(self.stiffness.size * self.stiffness.width, by_segments))

    def span_polynomial(self, name: str, sizes: SectionBatch) -> Polynomial:
        applied: Polynomial = getattr(self.applied, name)
        if not self.has_weight:
            return applied
        weight = sizes.of("weight", self.segments.profile)
        return polynomials.add(applied, polynomials.scaled(getattr(self.per_weight, name), weight))

    def span_effect(self, effect: Callable[[SpanLoading], Floats], sizes: SectionBatch) -> Floats:
        """Something that is linear in each element's loads, self-weight included."""
        if not self.has_weight:
            return effect(self.applied)
        weight = sizes.of("weight", self.geometry.profile_of)
        return effect(self.applied) + effect(self.per_weight) * weight

    def nodal_loads(self, sizes: SectionBatch) -> Floats:
        """Return the loads on the nodes, with the tilt's and the members' by the lever rule."""
        applied, per_weight = self._lever_loads
        if not self.has_weight:
            return applied
        weights = per_weight @ sizes.by_profile("weight")
        loads: Floats = applied + weights.reshape(*applied.shape[:2], -1)
        return loads

    @cached_property
    def _lever_loads(self) -> tuple[Floats, sparse.csr_array]:
        """The applied ones, and a map from the profiles' weights per length to theirs."""
        geometry = self.geometry
        cases = len(self.loads.names)

        def tilted(forces: Floats) -> Floats:
            """Add the tilt's push to some forces, in the shape (..., dofs of a node, cases)."""
            full = np.zeros((*forces.shape[:-2], len(geometry.dofs), cases))
            full[..., : forces.shape[-2], :] = forces
            up = geometry.dimension - 1
            full[..., :up, :] -= self.loads.tilt * full[..., up, None, :]
            return full

        applied = tilted(self.loads.nodal)
        applied[geometry.leaning_nodes, 0] += self.loads.tilt[0] * self.loads.leaning
        np.add.at(applied, geometry.ends, tilted(self.applied.end_forces))
        weights = tilted(self.per_weight.end_forces).reshape(len(geometry.ends), -1, cases)
        element, dof, case = np.nonzero(weights)
        rows = kinematics.element_dofs(geometry)[element, dof] * cases + case
        entries = weights[element, dof, case], (rows, geometry.profile_of[element])
        per_weight = sparse.csr_array(entries, shape=(applied.size, geometry.profiles.count))
        return applied.reshape(-1, cases, 1), per_weight
