"""What a design must meet, under all the cases or under a few of them.

Of hundreds of cases, a few govern. A design that fails one of those needs no other, so they come
first. A case of the check out of the plane is named apart, as it costs far more than the others.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.local_model import Cases, LocalModel
from ohsaki_ms.structures.analysis.accuracy import Accuracy
from ohsaki_ms.structures.checks.base import PASSES_UP_TO, UNCHECKED
from ohsaki_ms.structures.checks.limits import LimitChecks, Results
from ohsaki_ms.structures.checks.order import Precedence
from ohsaki_ms.structures.checks.whole_frame import WholeFrame
from ohsaki_ms.structures.sections.table import SectionBatch
from ohsaki_ms.structures.sizing.guidance import Guidance, Options

OUT_OF_PLANE = "out of plane: "
FEW_CASES = 12  # Up to so many, choosing among them does not pay.
MATTERS_FROM = 0.5  # the ratio from which a group's governing case is carried


class Criteria:
    def __init__(
        self,
        limits: LimitChecks,
        order: list[Precedence],
        accuracy: Accuracy,
        whole_frame: WholeFrame | None,
        cases: Cases = None,
    ) -> None:
        """`whole_frame` is given only if a search must heed it."""
        self.limits = limits if cases is None else limits.narrowed(cases)
        self.order = order
        self.accuracy = accuracy
        self._whole_frame = whole_frame
        self._cases = cases
        self._section_table = limits.context.section_table

    def under(self, cases: Cases) -> "Criteria":
        return Criteria(self.limits, self.order, self.accuracy, self._whole_frame, cases)

    @property
    def has_few_cases(self) -> bool:
        return len(self.limits.analysed_cases) <= FEW_CASES and self._whole_frame is None

    @cached_property
    def _lateral_cases(self) -> list[int]:
        """The cases of the code in which the frame is checked out of its plane."""
        limit = next((each for each in self.limits.listed if each.kind == "code"), None)
        if self._whole_frame is None or limit is None:
            return []
        names = limit.solver.loads.names
        cases = self._cases
        return [c for c in limit.cases if cases is None or OUT_OF_PLANE + names[c] in cases]

    def _batches(self, points: Ints, budget: Budget) -> Iterator[SectionBatch]:
        size = min(solver.batch for solver in self.limits.solvers)
        for first in range(0, len(points), size):
            budget.check()
            yield self._section_table.sizes(points[first : first + size])

    def _ratios(self, sizes: SectionBatch) -> Floats:
        results = self.limits.analyse(sizes)
        ratios = np.vstack(
            [self.limits.ratios(results), *(rule.ratios(sizes.rows) for rule in self.order)]
        )
        if not self.accuracy.assured:
            ratios[:, self.accuracy.lost(sizes)] = UNCHECKED
        ratios = np.where(np.isfinite(ratios), ratios, UNCHECKED)
        if self._whole_frame is None or not self._lateral_cases:
            return ratios
        lateral = np.zeros(sizes.designs)
        forces = results[self.limits.code_limit.solver]
        for design in np.flatnonzero(ratios.max(axis=0) <= PASSES_UP_TO).tolist():
            if buckled := self._whole_frame.failure(forces, self._lateral_cases, design):
                lateral[design] = buckled.ratio
        return np.vstack([ratios, lateral])

    def ratios(self, points: Ints, budget: Budget) -> Floats:
        """The worst demand over limit, of shape (criteria, designs).

        The limits come first, then the rules of order. Any check out of the plane comes last, and
        is 0 unless it alone fails.
        """
        return np.hstack([self._ratios(sizes) for sizes in self._batches(points, budget)])

    def keep_order(self, leading: Ints) -> Bools:
        """Whether the sections of the leading groups keep the order that the config asks for."""
        rows = (leading + self._section_table.first[: leading.shape[1]]).T
        kept = np.ones(len(leading), dtype=bool)
        for rule in self.order:
            if max(rule.larger, rule.smaller) < len(rows):
                kept &= rule.ratios(rows) <= PASSES_UP_TO
        return kept

    def _analysed(self, point: Ints) -> Results:
        return self.limits.analyse(self._section_table.sizes(point[None]))

    def governing_cases(self, point: Ints) -> frozenset[str]:
        results = self._analysed(point)
        worst = float(np.nan_to_num(self.limits.ratios(results)).max())
        names = self.limits.governing_cases(results, MATTERS_FROM * min(worst, 1))
        return frozenset(names or self.limits.analysed_cases[:1])

    def failing_cases(self, point: Ints) -> frozenset[str]:
        """The worst case of each limit and group that fails."""
        results = self._analysed(point)
        names = self.limits.governing_cases(results, PASSES_UP_TO)
        if self._whole_frame and not names:
            limit = self.limits.code_limit
            if buckled := self._whole_frame.failure(results[limit.solver], limit.cases):
                name = limit.solver.loads.names[buckled.case]
                names = {name, OUT_OF_PLANE + name}
        return frozenset(names)

    def local_model(
        self, options: Options, point: Ints, reach: float, *, roughly: bool
    ) -> tuple[LocalModel, int]:
        """The model, and the number of solves that it took."""
        guidance = Guidance(options, point, reach)
        for solver in self.limits.solvers:
            forces = solver.analyse(self._section_table.sizes(point[None]), roughly=roughly)
            limits = [limit for limit in self.limits.listed if limit.solver is solver]
            guidance.add_limits(forces, limits)
            if (
                self._whole_frame
                and self._lateral_cases
                and solver is self.limits.code_limit.solver
            ):
                guidance.add_whole_frame(self._whole_frame, forces, self._lateral_cases)
        for rule in self.order:
            guidance.add_order(rule)
        return guidance.model(), guidance.solves
