"""Computing a batch of trials: the one task of a run, wherever it is executed."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from ohsaki_ms.errors import RunError
from ohsaki_ms.problems.budget import Budget, OutOfBudgetError
from ohsaki_ms.problems.space import BestPoint
from ohsaki_ms.search.base import Paths, Search, Trial
from ohsaki_ms.workers.parcel import Parcel


@dataclass(frozen=True)
class BatchRequest:
    """The trials to compute."""

    search: Parcel[Search]
    seed: int
    trials: range
    budget: Budget
    seconds_left: float


@dataclass(frozen=True)
class Batch:
    paths: Paths | None  # the trials that finished, in order
    error: OutOfBudgetError | RunError | None  # why the others did not
    evaluations: int
    seconds: float
    best: BestPoint | None


Tracer = Callable[[BatchRequest], Batch]


def trace(request: BatchRequest) -> Batch:
    search = request.search.open()
    began = time.monotonic()
    evaluations_before = search.problem.evaluations
    request.budget.allow(request.seconds_left)
    paths = stop = None
    try:
        paths = search.run(request.seed, request.trials.start, len(request.trials), request.budget)
    except (OutOfBudgetError, RunError) as error:
        stop = error
    evaluations = search.problem.evaluations - evaluations_before
    return Batch(paths, stop, evaluations, time.monotonic() - began, request.budget.best)


def trace_keeping_finished(request: BatchRequest) -> Batch:
    """If the budget cuts the batch short, its leading trials run again on the known values."""
    batch = trace(request)
    if not isinstance(batch.error, OutOfBudgetError):
        return batch
    finished: list[Trial] = []
    request.budget.frozen = True
    try:
        with suppress(OutOfBudgetError):
            for trial in request.trials:
                finished += (
                    request.search.open().run(request.seed, trial, 1, request.budget).trials()
                )
    finally:
        request.budget.frozen = False
    paths = Paths.of_trials(finished) if finished else None
    return replace(batch, paths=paths, best=request.budget.best)
