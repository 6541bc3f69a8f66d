"""Proving a truss design infeasible from the analysis of a nearby one.

A displacement or a stress is g·u, for a fixed vector g. Let u and v be the displacements of the
known design under its loads and under g. Let a, b and c be, for each group, the sums over its
bars of u'Ku, v'Kv and u'Kv. If each group's area is multiplied by r, then with d = (r - 1)² / r,

    g·u  >=  Σ c (1 + (1/r - r) / 2)  -  sqrt(Σ d a · Σ d b) / 2.

docs/proofs.md derives this from the two energy theorems.
"""

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Bools
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.checks.limits import LimitCheck
from ohsaki_ms.structures.sections.table import SectionBatch

WATCHED = 12  # the most stressed items, for which the bound is worked out
MARGIN = 1e-5  # far above the rounding of an analysis


class Screen:
    def __init__(self, solver: FirstOrder, limits: list[LimitCheck]) -> None:
        """The loads must not depend on the design."""
        self._solver = solver
        geometry = solver.geometry
        rows = [limit.check.linear_form(solver) for limit in limits]
        self._forms = sparse.vstack(rows, format="csr")
        self._applies = np.repeat(
            [np.isin(np.arange(len(solver.loads.names)), limit.cases) for limit in limits],
            [form.shape[0] for form in rows],
            axis=0,
        )
        # Stress times stress times this is energy per area, summed over each group.
        self._by_group = np.eye(len(geometry.groups))[geometry.group_of].T * geometry.lengths
        self._by_group /= solver.elasticity.ravel()

    def rules_out(self, design: SectionBatch, others: SectionBatch) -> Bools:
        """Which of the others must break a limit, given one design."""
        solver = self._solver
        known = design.by_group("area")[:, 0]
        areas = others.by_group("area").T
        forces = solver.analyse(design)
        moved = forces.displacements[..., 0]
        ratios = np.where(self._applies, self._forms @ moved, -np.inf)
        items, cases = np.unravel_index(np.argsort(-ratios, axis=None)[:WATCHED], ratios.shape)
        relevant = np.isfinite(ratios[items, cases])
        picker = np.zeros((self._forms.shape[0], relevant.sum()))
        picker[items[relevant], np.arange(picker.shape[1])] = 1
        real = (solver.unit_forces @ moved)[:, cases[relevant]]
        virtual = solver.unit_forces @ solver.displacements_under(self._forms.T @ picker, forces)
        a, b, c = known[:, None] * (self._by_group @ [real**2, virtual**2, real * virtual])
        r = areas / known
        inverse = 1 / r
        d = (r - 1) ** 2 * inverse
        least = (1 + (inverse - r) / 2) @ c - np.sqrt((d @ a) * (d @ b)) / 2
        broken: Bools = (least > 1 + MARGIN).any(axis=1)
        return broken
