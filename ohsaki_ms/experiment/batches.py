"""How many trials to compute at once, and computing them."""

import math
import time
from dataclasses import dataclass

from ohsaki_ms.errors import RunError
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.problems.budget import BestPoint, Budget, OutOfBudgetError
from ohsaki_ms.search.base import Paths, Search
from ohsaki_ms.workers.parcel import Parcel

BATCH_SECONDS = 3.0
# Workers that share a costly function's calls wait for each other after every step of a batch.
SHARED_BATCH_SECONDS = 10.0
MAX_BATCH = 8192
# A costly problem runs at most this share of a set's trials, or evaluations, past a possible stop.
OVERSHOOT = 0.04


@dataclass(frozen=True)
class Batch:
    result: Paths | OutOfBudgetError | RunError
    evaluations: int
    seconds: float
    best: BestPoint | None


def trace(
    parcel: Parcel[Search], budget: Budget, seconds: float, seed: int, first: int, count: int
) -> Batch:
    """The one task of a run, wherever it is executed."""
    search = parcel.open()
    began, evaluations = time.monotonic(), search.problem.evaluations
    budget.allow(seconds)
    result: Paths | OutOfBudgetError | RunError
    try:
        result = search.run(seed, first, count, budget)
    except (OutOfBudgetError, RunError) as error:
        result = error
    return Batch(
        result, search.problem.evaluations - evaluations, time.monotonic() - began, budget.best
    )


class Pace:
    """Batch sizes. They affect the time and the work past the stop, never the results."""

    def __init__(self, plan: Plan, workers: int, *, may_halt: bool) -> None:
        self._goal, self._costly = plan.goal, plan.problem.costly
        self._certain = 1 if may_halt else plan.goal.certain_trials
        # Under a budget of evaluations, a later trial must not spend what an earlier one needs.
        self.largest = MAX_BATCH if plan.experiment.max_evaluations is None else 1
        shared = self._costly and workers > 1
        self._side_by_side = 1 if self._costly else workers  # batches of one set
        self._smallest = 8 * workers if shared else 1
        seconds = SHARED_BATCH_SECONDS if shared else BATCH_SECONDS
        # The batch that a time limit cuts short is lost.
        self._seconds = min(seconds, (plan.experiment.time_limit or math.inf) / 20)
        self._size = 1
        self._trials = 0
        self._recent_cost = 0.0  # evaluations a trial, which fall as the cache fills

    def next_count(self, counted: int, claimed: int, evaluations: int) -> int:
        """Trials to add for a set that has `counted`, and `claimed` with those under way."""
        if counted == 0:  # The first trial shows whether the problem can be run at all.
            return 1 - claimed
        if self._costly:
            worth = max(counted, evaluations / self._recent_cost if self._recent_cost else 0)
            ahead = 1 + int(OVERSHOOT * worth)
        else:
            ahead = (1 + max(counted, self._size) // 8) * self._side_by_side
        ahead = min(ahead, 16 + counted // 2)
        horizon = min(max(self._certain, counted + ahead), self._goal.max_trials)
        size = max(self._size, min(self._smallest, 16 * counted))
        fair_share = math.ceil((horizon - counted) / self._side_by_side)
        return max(0, min(size, fair_share, self.largest, horizon - claimed))

    def learn(self, count: int, batch: Batch) -> None:
        self._trials += count
        weight = 1 - (1 - count / self._trials) ** 4  # Later trials weigh more.
        self._recent_cost += weight * (batch.evaluations / count - self._recent_cost)
        fitting = int(count * self._seconds / max(batch.seconds, 1e-6))
        if fitting < count:
            self._size = max(1, fitting)
        else:
            self._size = max(self._size, min(fitting, 8 * count))
