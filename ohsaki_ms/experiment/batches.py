"""How many trials to compute at once, and computing them."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass

from ohsaki_ms.arrays import Ints
from ohsaki_ms.errors import RunError
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.problems.best_point import BestPoint
from ohsaki_ms.problems.budget import Budget, OutOfBudgetError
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
    paths: Paths | None  # the trials that finished, in order
    error: OutOfBudgetError | RunError | None  # why the others did not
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
    paths, stop = None, None
    try:
        paths = search.run(seed, first, count, budget)
    except (OutOfBudgetError, RunError) as error:
        stop = error
        if isinstance(error, OutOfBudgetError) and search.problem.costly:
            paths = _finished_trials(search, seed, range(first, first + count), budget)
    made = search.problem.evaluations - evaluations
    return Batch(paths, stop, made, time.monotonic() - began, budget.best)


def _finished_trials(search: Search, seed: int, trials: range, budget: Budget) -> Paths | None:
    """The leading trials of a batch that was cut short, run again on the values that are known."""
    finished: list[tuple[Ints, float, bool]] = []
    budget.frozen = True
    try:
        with suppress(OutOfBudgetError):
            for trial in trials:
                finished += search.run(seed, trial, 1, budget).each()
    finally:
        budget.frozen = False
    return Paths.of(*zip(*finished, strict=True)) if finished else None


class Pace:
    """Batch sizes. Where they could affect the results, they do not depend on the clock."""

    def __init__(self, plan: Plan, workers: int, *, may_halt: bool) -> None:
        self._costly = plan.problem.costly
        self._certain = 1 if may_halt else plan.goal.certain_trials
        experiment, together = plan.experiment, plan.search.trials_at_once(workers)
        self.largest = MAX_BATCH
        # A later trial must not spend what an earlier one needs, or meet the target before it.
        self._fixed = experiment.max_evaluations is not None or experiment.target is not None
        if self._fixed:
            self.largest = together if self._costly else 1
        shared = self._costly and workers > 1
        self._side_by_side = 1 if self._costly else workers  # batches of one set
        self._smallest = (together if experiment.time_limit else 8 * workers) if shared else 1
        self._first = self._smallest if experiment.time_limit else 1
        seconds = SHARED_BATCH_SECONDS if shared else BATCH_SECONDS
        # The batch that a time limit cuts short is lost.
        self._seconds = min(seconds, (plan.experiment.time_limit or math.inf) / 20)
        self._size = 1
        self._trials = 0
        self._recent_cost = 0.0  # evaluations a trial, which fall as the cache fills

    def next_count(self, counted: int, claimed: int, evaluations: int, last: int) -> int:
        """Trials to add for a set that has `counted`, and `claimed` with those under way.

        No trial after `last` is needed yet.
        """
        if self._fixed:
            return min(self.largest, last - claimed) if claimed == counted else 0
        if counted == 0:  # The first trial shows whether the problem can be run at all.
            return max(0, min(self._first, self.largest, last) - claimed)
        if self._costly:
            worth = max(counted, evaluations / self._recent_cost if self._recent_cost else 0)
            ahead = 1 + int(OVERSHOOT * worth)
        else:
            ahead = (1 + max(counted, self._size) // 8) * self._side_by_side
        ahead = min(ahead, 16 + counted // 2)
        horizon = min(max(self._certain, counted + ahead), last)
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
