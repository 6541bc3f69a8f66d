"""How many trials to compute at once. Where that could affect a result, no clock decides it."""

import math
from abc import ABC, abstractmethod

from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.experiment.batches import Batch

BATCH_SECONDS = 3.0
# Workers that share a costly function's calls wait for each other after every step of a batch.
SHARED_BATCH_SECONDS = 10.0
MAX_BATCH = 8192
# A costly problem runs at most this share of a seed's trials, or evaluations, past a possible stop.
OVERSHOOT = 0.04


class Pace(ABC):
    def __init__(self, experiment: Experiment, certain_trials: int, seconds: float) -> None:
        """A seed needs `certain_trials` whatever it finds. A batch should take about `seconds`."""
        self._certain_trials = certain_trials
        # A later trial must not spend what an earlier one needs, or meet the target before it.
        self._fixed = experiment.max_evaluations is not None or experiment.target is not None
        # The batch that a time limit cuts short is lost.
        self._seconds = min(seconds, (experiment.time_limit or math.inf) / 20)
        self._largest = 1 if self._fixed else MAX_BATCH
        self._smallest = 1
        self._first_size = 1
        self._size = 1
        self._batches_at_once = 1  # of one seed

    @abstractmethod
    def _trials_ahead(self, counted: int, evaluations: int) -> int:
        """How many may be computed past those that are counted, at the risk of wasting them."""

    def next_count(self, counted: int, claimed: int, evaluations: int, last: int) -> int:
        """Trials to add for a seed that has `counted`, and `claimed` with those under way.

        No trial after `last` is needed yet.
        """
        if self._fixed:
            return min(self._largest, last - claimed) if claimed == counted else 0
        if counted == 0:  # The first trial shows whether the problem can be run at all.
            return max(0, min(self._first_size, self._largest, last) - claimed)
        ahead = min(self._trials_ahead(counted, evaluations), 16 + counted // 2)
        horizon = min(max(self._certain_trials, counted + ahead), last)
        size = max(self._size, min(self._smallest, 16 * counted))
        fair_share = math.ceil((horizon - counted) / self._batches_at_once)
        return max(0, min(size, fair_share, self._largest, horizon - claimed))

    def go_one_by_one(self) -> None:
        self._largest = 1

    def learn(self, count: int, batch: Batch) -> None:
        fitting = int(count * self._seconds / max(batch.seconds, 1e-6))
        if fitting < count:
            self._size = max(1, fitting)
        else:
            self._size = max(self._size, min(fitting, 8 * count))


class TrialPace(Pace):
    """Each worker takes a batch."""

    def __init__(self, experiment: Experiment, workers: int, certain_trials: int) -> None:
        super().__init__(experiment, certain_trials, BATCH_SECONDS)
        self._batches_at_once = workers

    def _trials_ahead(self, counted: int, evaluations: int) -> int:
        return (1 + max(counted, self._size) // 8) * self._batches_at_once


class CallPace(Pace):
    """One batch at a time, which must be wide enough to give each worker a call."""

    def __init__(
        self, experiment: Experiment, workers: int, certain_trials: int, trials_at_once: int
    ) -> None:
        seconds = SHARED_BATCH_SECONDS if workers > 1 else BATCH_SECONDS
        super().__init__(experiment, certain_trials, seconds)
        if self._fixed:
            self._largest = trials_at_once
        if workers > 1 and experiment.time_limit:
            self._smallest = self._first_size = trials_at_once
        elif workers > 1:
            self._smallest = 8 * workers
        self._trials = 0
        self._recent_cost = 0.0  # evaluations a trial, which fall as the cache fills

    def _trials_ahead(self, counted: int, evaluations: int) -> int:
        worth = evaluations / self._recent_cost if self._recent_cost else 0
        return 1 + int(OVERSHOOT * max(counted, worth))

    def learn(self, count: int, batch: Batch) -> None:
        self._trials += count
        weight = 1 - (1 - count / self._trials) ** 4  # Later trials weigh more.
        self._recent_cost += weight * (batch.evaluations / count - self._recent_cost)
        super().learn(count, batch)
