"""Proving and reviewing the answer for a user's function."""

import numpy as np

from ohsaki_ms.arrays import Ints, cutoff_below
from ohsaki_ms.notices import Notice
from ohsaki_ms.objective.constraints import Name, broken, rests_on_the_tolerance
from ohsaki_ms.objective.problem import UserProblem
from ohsaki_ms.objective.record import HANDED_IN
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.proof import Announce, Proof, ProofRequest, Prover, Ranking
from ohsaki_ms.problems.review import Reviewer

# A proof may evaluate the last 5% of the points, and is looked for in spaces up to this size.
PROOF_SHARE = 0.05
PROVABLE_SIZE = 100_000
LISTABLE_SIZE = 5_000_000  # Up to this size, a budget that covers all that is left is spent on it.


class CallEveryPoint(Prover):
    def __init__(self, problem: UserProblem) -> None:
        self._problem = problem
        if problem.space.size <= PROVABLE_SIZE:
            self.reach = int(PROOF_SHARE * problem.space.size)
            self.trials = tuple(2**power for power in range(3, 20))

    def size(self, best: float) -> float:
        return min(self._problem.space.size - int(self._problem.model.settled().sum()), 1e300)

    def _allowed_calls(self, request: ProofRequest, budget: Budget) -> float:
        if request.most is not None and request.best_only:
            return request.most
        has_budget = (
            budget.max_evaluations is not None and self._problem.space.size <= LISTABLE_SIZE
        )
        if has_budget and request.last:
            return budget.left
        # Without a budget, a run that lists optima only notices that nothing was left.
        return self.reach if request.best_only else 0

    def _is_only_excused(self, point: Ints) -> bool:
        evaluated = self._problem.model.first.record.parts(slice(None))
        return rests_on_the_tolerance(self._problem.details(point)[1], evaluated)

    def prove(self, request: ProofRequest, budget: Budget, announce: Announce) -> Proof | None:
        left = self.size(request.value)
        if (
            left > max(min(self._allowed_calls(request, budget), budget.left), 0)
            or self._problem.model.has_failed()
        ):
            return None
        if left:
            announce(int(left))
            for points in self._problem.space.everything():
                rows = self._problem.model.rows(points)
                self._problem.objective_at(points[~self._problem.model.settled()[rows]], budget)
        if self._problem.model.has_failed():
            return None
        winner = self._problem.best_evaluated()
        if winner and self._is_only_excused(winner.point):
            return None
        to_beat = min(cutoff_below(min(request.value, 1e308)), self._problem.infeasible_from)
        better = [winner.point] if winner and winner.value < to_beat else []
        records = [calls.record for calls in self._problem.model.calls.values()]
        handed_in = max(int((record.sources == HANDED_IN).sum()) for record in records)
        return Proof(Ranking(better), self._problem.space.size, handed_in=handed_in)


class UserReviewer(Reviewer):
    def __init__(self, problem: UserProblem) -> None:
        self._problem = problem

    def notices(self) -> list[Notice]:
        return self._problem.notices()

    def broken_at(self, point: Ints) -> dict[Name, float]:
        row = int(self._problem.model.rows(point[None])[0])
        record = self._problem.model.first.record
        if not self._problem.details(point)[1]:  # Earlier versions stored the total alone.
            for name, values in self._problem.model.first.afresh(row).parts.columns():
                record.store_part(name, np.array([row]), values)
        return broken(self._problem.details(point)[1])
