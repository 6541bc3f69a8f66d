"""What a design must meet, under all the cases or under a few of them.

Of hundreds of cases, a few govern. A design that fails one of those needs no other, so they come
first. A case of the check out of the plane is named apart, as it costs far more than the others.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.local_model import Cases, LocalModel
from ohsaki_ms.structures.analysis.accuracy import Accuracy
from ohsaki_ms.structures.checks.arrangements import Arrangements
from ohsaki_ms.structures.checks.base import PASSES_UP_TO, UNCHECKED
from ohsaki_ms.structures.checks.limits import LimitChecks
from ohsaki_ms.structures.checks.order import Precedence
from ohsaki_ms.structures.checks.whole_frame import WholeFrame
from ohsaki_ms.structures.model.load_table import Loading
from ohsaki_ms.structures.sections.table import SectionBatch
from ohsaki_ms.structures.sizing.guidance import Guidance, Options

FEW_CASES = 12  # Up to so many, choosing among them does not pay.
MATTERS_FROM = 0.5  # the ratio from which a group's governing case is carried


@dataclass(frozen=True, order=True)
class LoadCaseInSearch:
    loading: Loading
    sideways: bool = False  # whether the frame is checked out of its plane too


class Criteria:
    def __init__(
        self,
        limits: LimitChecks,
        order: list[Precedence],
        accuracy: Accuracy,
        whole_frame: WholeFrame | None,
    ) -> None:
        self.limits = limits
        self.order = order
        self.accuracy = accuracy
        self.arrangements = Arrangements(limits)
        self._whole_frame = whole_frame
        self._cases: Cases = None
        self._section_table = limits.context.section_table

    def under(self, cases: frozenset[LoadCaseInSearch]) -> "Criteria":
        narrow = copy(self)
        narrow.limits = self.limits.under(case.loading for case in cases)
        narrow._cases = cases
        return narrow

    @property
    def _searches(self) -> bool:
        """Whether each design needs its own arrangements of the live load."""
        return self._cases is None and not self.limits.is_exhaustive

    @cached_property
    def first_cases(self) -> frozenset[LoadCaseInSearch] | None:
        """A few cases that fail most designs, and so are tried first; None if all are few."""
        is_few = self.limits.is_exhaustive and len(self.limits.analysed) <= FEW_CASES
        if is_few and not (self._whole_frame and self._whole_frame.often_governs):
            return None
        return self._governing_cases(self._section_table.counts * 2 // 3, frozenset())

    @property
    def usual(self) -> frozenset[Loading]:
        """The loadings that are tried on every design."""
        return frozenset(case.loading for case in self.first_cases or ())

    @property
    def _lateral_cases(self) -> list[int]:
        """The cases of the code in which the frame is checked out of its plane."""
        limit = next((each for each in self.limits.listed if each.kind == "code"), None)
        if self._whole_frame is None or limit is None:
            return []
        if self._cases is None:  # Elsewhere it seldom governs, and waits for a search's end.
            return limit.cases if self._whole_frame.often_governs else []
        loadings = self.limits.loadings[limit.solver]
        return [c for c in limit.cases if LoadCaseInSearch(loadings[c], True) in self._cases]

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
        last = np.zeros(sizes.designs)
        if not (self._searches or self._lateral_cases):
            return np.vstack([ratios, last])
        for design in np.flatnonzero(ratios.max(axis=0) <= PASSES_UP_TO).tolist():
            if self._searches:
                one = sizes.only(np.array([design]))
                last[design] = self._failures(one, sideways=bool(self._lateral_cases))[0]
            elif self._whole_frame and self._lateral_cases:
                forces = results[self.limits.code_limit.solver]
                buckled = self._whole_frame.failure(forces, self._lateral_cases, design)
                last[design] = buckled.ratio if buckled else 0
        return np.vstack([ratios, last])

    def ratios(self, points: Ints, budget: Budget) -> Floats:
        """The worst demand over limit, of shape (criteria, designs).

        The limits come first, then the rules of order. The last row is for the worst arrangement
        of the live load and the check out of the plane, and is 0 unless they alone fail.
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

    def governing_cases(self, point: Ints) -> frozenset[LoadCaseInSearch]:
        return self._governing_cases(point, self.usual)

    def _governing_cases(
        self, point: Ints, also: frozenset[Loading]
    ) -> frozenset[LoadCaseInSearch]:
        sizes = self._section_table.sizes(point[None])
        if self._searches:
            search = self.arrangements.search(sizes, also)
            loadings = search.governing(MATTERS_FROM * min(search.ratio, 1))
        else:
            results = self.limits.analyse(sizes)
            worst = float(np.nan_to_num(self.limits.ratios(results)).max())
            loadings = self.limits.governing_cases(results, MATTERS_FROM * min(worst, 1))
        return frozenset(map(LoadCaseInSearch, loadings or self.limits.analysed[:1]))

    def failing_cases(self, point: Ints) -> frozenset[LoadCaseInSearch]:
        """Return the worst case of each limit and group that fails."""
        return self._failures(self._section_table.sizes(point[None]), sideways=True)[1]

    def _failures(
        self, sizes: SectionBatch, *, sideways: bool
    ) -> tuple[float, frozenset[LoadCaseInSearch]]:
        """Return the ratio by which one design fails, or else 0, and the cases in which it does."""
        limits = self.limits
        if self._searches:
            search = self.arrangements.search(sizes, self.usual)
            search.climb(PASSES_UP_TO)
            if failing := search.governing(PASSES_UP_TO):
                return search.ratio, frozenset(map(LoadCaseInSearch, failing))
            if not (sideways and self._whole_frame):
                return 0, frozenset()
            limits = limits.under({*limits.analysed, *search.ranked, *search.governing(0)})
        results = limits.analyse(sizes)
        if failing := limits.governing_cases(results, PASSES_UP_TO):
            return float(limits.ratios(results).max()), frozenset(map(LoadCaseInSearch, failing))
        if sideways and self._whole_frame:
            limit = limits.code_limit
            if buckled := self._whole_frame.failure(results[limit.solver], limit.cases):
                loading = limits.loadings[limit.solver][buckled.loaded.case]
                return buckled.ratio, frozenset([LoadCaseInSearch(loading, True)])
        return 0, frozenset()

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
