"""The lightest designs that may be reported, among those that are offered."""

import numpy as np

from ohsaki_ms.arrays import TIE, Bools, Ints, best_first
from ohsaki_ms.notices import Notice
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.local_model import Cases
from ohsaki_ms.problems.proof import Ranking
from ohsaki_ms.structures.sizing.problem import StructureProblem

MOST_SECOND_CHECKS = 200


class Shortlist:
    """The first design passes the final checks too. Lighter ones that do not are `rejected`."""

    def __init__(self, problem: StructureProblem, budget: Budget) -> None:
        self._problem = problem
        self._budget = budget
        self._entered: set[tuple[int, ...]] = set()
        self.points: list[Ints] = []
        self.weights: list[float] = []
        self.rejected: list[tuple[Ints, Notice]] = []
        self.checked = 0
        self.sieve: list[Cases] = []  # the cases under which a design is checked first

    @property
    def gave_up(self) -> bool:
        return len(self.rejected) >= MOST_SECOND_CHECKS

    def cutoff(self, wanted: int) -> float:
        """A design must weigh at most this to be one of the `wanted` lightest. A tie is no gain."""
        return self.weights[wanted - 1] * (1 - TIE) if len(self.weights) >= wanted else np.inf

    def offer(self, points: Ints, wanted: int) -> Bools:
        """Check some designs, and say which of them meet the limits."""
        self.checked += len(points)
        feasible = self._problem.satisfy_once(points, self._budget, self.sieve)
        self.enter(points[feasible], wanted)
        return feasible

    def enter(self, feasible: Ints, wanted: int) -> None:
        weights = self._problem.objective_at(feasible, self._budget)
        for position in best_first(weights, feasible).tolist():
            point = feasible[position]
            weight = float(weights[position])
            if weight > self.cutoff(wanted) or self.gave_up:
                return
            if tuple(point.tolist()) in self._entered:
                continue
            self._entered.add(tuple(point.tolist()))
            if weight <= self.cutoff(1) and (objection := self._problem.objection(point)):
                self.rejected.append((point, objection))
            else:
                place = int(np.searchsorted(self.weights, weight * (1 + TIE)))
                self.points.insert(place, point)
                self.weights.insert(place, weight)

    def ranking(self, count: int) -> Ranking:
        return Ranking(self.points[:count], list(self.rejected))
