"""The limit that second-order analysis brings with it: a design must not be past buckling."""

from collections.abc import Callable

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis import buckling
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.second_order import SecondOrderForces
from ohsaki_ms.structures.checks.base import NO_GROUP, UNCHECKED, Check, CheckContext
from ohsaki_ms.structures.sections.table import SectionBatch


class Stability(Check):
    """The ratio is 1 over the factor on the loads at which a design buckles or snaps through."""

    def __init__(self, context: CheckContext) -> None:
        self._with_code = context.model.config.limits.code is not None
        self.places = ["the whole structure"]
        self.owners = np.append(context.model.geometry.group_of, NO_GROUP)

    def measure(self, forces: Forces, sizes: SectionBatch) -> tuple[Floats, Floats | float]:
        assert isinstance(forces, SecondOrderForces)
        if not forces.unstable.any():  # It is reported only where it is broken.
            return self.ratios(forces, sizes), 1.0
        state = forces.state
        solver = forces.solver
        ratios = 1 / buckling.critical_factors(solver, sizes, state.axial, state.taut)
        ratios *= solver.method.geometric
        if solver.bay_slopes is not None:
            for case in np.flatnonzero(forces.unstable[:, 0]).tolist():
                ratios[case] = 1 / buckling.snap_through_factor(solver, sizes, case, 1)
        return np.where(forces.unstable & (ratios <= 1), UNCHECKED, ratios)[None], 1.0

    def ratios(self, forces: Forces, sizes: SectionBatch) -> Floats:
        """The verdict alone, which needs no search for alpha_cr."""
        assert isinstance(forces, SecondOrderForces)
        return np.where(
            forces.unstable, 1 / np.maximum(forces.state.axial_load_fraction, 1 / UNCHECKED), 0
        )[None]

    def describer(self, forces: Forces) -> Callable[[int, int], tuple[str, str]]:
        assert isinstance(forces, SecondOrderForces)
        geometry = forces.solver.geometry
        own = forces.solver.terms(forces.sizes, forces.state.axial, forces.state.taut).own_buckling

        def describe(item: int, case: int) -> tuple[str, str]:
            element = own[:, case, 0].round(9).argmax()
            member = geometry.members[geometry.member_of[element]]
            return f", as member {member} buckles" if own[element, case, 0] >= 1 else "", ""

        return describe

    def guides(self, forces: Forces) -> bool:
        """A code's own ratios soar as buckling nears, but snap-through is sudden."""
        assert isinstance(forces, SecondOrderForces)
        return (
            not self._with_code
            or forces.solver.bay_slopes is not None
            or bool(forces.unstable.any())
        )

    def rows(self, forces: Forces, sizes: SectionBatch) -> Floats:
        assert isinstance(forces, SecondOrderForces)
        state = forces.state
        solver = forces.solver
        if forces.mode is None:
            forces.mode = buckling.buckling_mode(forces)
        between_nodes = solver.terms(sizes, state.axial, state.taut).own_buckling
        # Where braces are slack, one of them would catch the mode.
        whole = buckling.lost_stiffness(forces, forces.mode)[None] * state.taut.all(axis=0)
        if solver.bay_slopes is not None:  # Past snap-through, only the verdict is known.
            if forces.shortfall is None:
                forces.shortfall = np.where(
                    forces.unstable, np.maximum(1.3 / (whole[0] + 1e-9), 1), 1
                )
            whole = whole * forces.shortfall
        shape = np.broadcast_shapes(between_nodes.shape, whole.shape)
        return np.concatenate(
            [np.broadcast_to(between_nodes, shape), np.broadcast_to(whole, (1, *shape[1:]))]
        )
