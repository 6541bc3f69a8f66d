"""Buckling out of the plane as a whole, which no check of a single member can see.

A design fails if it buckles elastically below its factored load. Beyond that, the member checks
stand as long as the nodes that they take as held might as well be: that is, unless freeing those
nodes both costs over a tenth of the frame's resistance, and leaves less than the load.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.out_of_plane import (
    GREATEST_FACTOR,
    LateralBuckling,
    LateralStiffness,
    LoadedDesign,
    OutOfPlane,
    greatest_factor,
    moving_nodes,
)
from ohsaki_ms.structures.checks.base import UNCHECKED, CheckContext
from ohsaki_ms.structures.checks.members import CodeCheck
from ohsaki_ms.structures.model.unbraced_lengths import nodes_taken_as_held
from ohsaki_ms.structures.sections.table import SectionBatch

RESTRAINTS_MATTER_FROM = 1.1
WITHIN = 0.005  # the accuracy of a ratio


@dataclass(frozen=True)
class Buckled:
    ratio: float  # of the load to the resistance
    case: int  # among the solver's


def _ratio(factor: float) -> float:
    return min(1 / max(factor, 1e-9), UNCHECKED)


class WholeFrame:
    def __init__(self, context: CheckContext, code: CodeCheck) -> None:
        self._context = context
        self._code = code
        model = context.model
        geometry = model.geometry
        self.stated = (
            geometry.is_support if model.held is None else geometry.is_support | model.held
        )
        taken = nodes_taken_as_held(model.members, model.buckling_spans)
        # The holds on which a verdict rests. Once the config lists some, no other is assumed.
        self.granted = self.stated | taken if model.held is None else self.stated
        # A slab or a purlin holds a column as well as its check asks. A second hold just below
        # would clamp it, and make the frame seem to lose much without that.
        upright = geometry.ends[model.members.is_column[:, None] & ~geometry.hinges]
        taken[upright] &= ~model.restraints.at_nodes[:, upright].any(axis=0)
        self.taken_as_held = self.stated | taken
        self._node_restraints: dict[bytes, sparse.csr_array] = {}

    @property
    def limits_the_search(self) -> bool:
        """Whether some member is known to be less well held than its own check takes it to be."""
        return bool((self.taken_as_held & ~self.granted).any())

    @cached_property
    def _analysis(self) -> OutOfPlane:
        context = self._context
        return OutOfPlane(context.model, context.segments, on_top=self._code.code.loads_on_top)

    def _stiffness(self, sizes: SectionBatch, held: Bools) -> LateralStiffness:
        key = held.tobytes()
        if key not in self._node_restraints:
            self._node_restraints[key] = self._analysis.mesh.node_restraints(held)
        return LateralStiffness(self._analysis, sizes, self._node_restraints[key])

    def _loaded(self, forces: Forces, cases: Sequence[int], design: int) -> list[LoadedDesign]:
        """Bring the stable cases to the level of the code's strengths."""
        factor = self._code.code.load_factor / self._code.load_factor
        stable = (case for case in cases if not forces.unstable[case, design])
        return [LoadedDesign(forces, case, design, factor) for case in stable]

    def _failures(self, cases: list[LoadedDesign], held: Bools) -> Iterator[Buckled]:
        """Yield ever worse failures, with only the nodes `held` restrained."""
        if not cases:
            return
        stiffness = self._stiffness(cases[0].sizes, held)
        all_held = not (self.taken_as_held & ~held).any()
        worst = 1.0
        for loaded in cases:
            buckling = LateralBuckling(stiffness, loaded)
            stands = buckling.stands if all_held else buckling.resists
            if stands(worst):
                continue
            factor = greatest_factor(stands, worst, WITHIN)
            if not all_held and buckling.stands(1):
                firm = LateralBuckling(
                    self._stiffness(loaded.sizes, self.taken_as_held | held), loaded
                )
                if not firm.resists(RESTRAINTS_MATTER_FROM * factor):
                    continue
            worst = factor
            yield Buckled(_ratio(factor), loaded.case)
            if not factor:
                return

    def _worst(self, cases: list[LoadedDesign], held: Bools) -> Buckled | None:
        return max(self._failures(cases, held), key=lambda failure: failure.ratio, default=None)

    def failure(self, forces: Forces, cases: Sequence[int], design: int = 0) -> Buckled | None:
        """The worst case in which a design fails, under the code's own forces."""
        return self._worst(self._loaded(forces, cases, design), self.granted)

    def needed_restraints(
        self, forces: Forces, cases: Sequence[int], known: Bools
    ) -> tuple[Bools, float]:
        """Return the nodes beyond `known` that a design needs restrained, and its ratio without
        them.
        """
        loaded = self._loaded(forces, cases, 0)
        held = self.stated | known
        ratio = 0.0
        while (self.granted & ~held).any() and (failure := self._worst(loaded, held)):
            ratio = ratio or failure.ratio
            worst = next(each for each in loaded if each.case == failure.case)
            buckling = LateralBuckling(self._stiffness(worst.sizes, held), worst)
            held = held | moving_nodes(buckling.mode(0.999 / failure.ratio), self.granted & ~held)
        return held & ~(self.stated | known), ratio

    def least_factor(self, forces: Forces, groups: Sequence[Sequence[int]]) -> Floats:
        """The least elastic critical factor in each group of cases, with only the stated holds."""
        stiffness = self._stiffness(forces.sizes, self.stated)
        factors = np.full(len(groups), GREATEST_FACTOR)
        for position, cases in enumerate(groups):
            for case in cases:
                if factors[position]:
                    buckling = LateralBuckling(stiffness, LoadedDesign(forces, case))
                    factors[position] = buckling.critical_factor(factors[position])
        return np.where(factors < GREATEST_FACTOR, factors, np.inf)

    def resistances(
        self, forces: Forces, cases: Sequence[int], tried: SectionBatch
    ) -> list[Floats]:
        """Return what each group adds to the resistance in each case's mode, for the guided search.

        Each array has the shape (groups, designs tried). The frame holds while the sum is over 1.
        """
        stiffness = self._stiffness(forces.sizes, self.granted)
        by_case = []
        for loaded in self._loaded(forces, cases, 0):
            buckling = LateralBuckling(stiffness, loaded)
            mode = buckling.mode(greatest_factor(buckling.resists, 10, 0.02))
            by_case.append(buckling.resistance_by_group(mode, tried))
        return by_case
