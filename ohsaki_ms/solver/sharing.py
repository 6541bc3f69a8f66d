"""Running the restarts of a solver on the workers, and keeping each as soon as it ends.

To the runner, a restart is a trial whose path is one point: its own number.
"""

import math
import pickle
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Self

import cloudpickle
import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.config.schema import MAX_TRIALS, Experiment
from ohsaki_ms.errors import ObjectiveError, RunError
from ohsaki_ms.experiment.pace import MAX_BATCH, OVERSHOOT, Pace
from ohsaki_ms.experiment.sharing import Sharing
from ohsaki_ms.problems.base import Axes, Problem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.space import Space, Variable
from ohsaki_ms.search.base import Paths, Search
from ohsaki_ms.search.starts import Words
from ohsaki_ms.solver.calling import GuardedSolver, Restart, call_solver
from ohsaki_ms.solver.config import SolverConfig
from ohsaki_ms.store.folder import RunFolder
from ohsaki_ms.store.journal import Journal
from ohsaki_ms.usercode.host import hosted
from ohsaki_ms.workers.pool import Pool, Task

# Finished restarts go to the runner this often, so that it can count them and show progress.
SLICE_SECONDS = 0.1
# A run of more restarts than this may make a few past its stop, which saves it much time.
LONG_RUN = 1000


class SolverProblem(Problem):
    costly = True

    def __init__(self, config: SolverConfig) -> None:
        super().__init__(Space([Variable("x", np.broadcast_to(math.nan, MAX_TRIALS))]))
        self.sign = -1.0 if config.maximize else 1.0

    def objective(self, axes: Axes, budget: Budget) -> Floats:
        raise TypeError("a solver has no function of points")


class SolverCalls(Search):
    """The workers run ahead of the count, so that none waits for a slow restart of another."""

    lists_optima = False
    start_decides = False
    paths_merge = False

    def __init__(self, problem: Problem, solver: GuardedSolver, config: SolverConfig) -> None:
        super().__init__(problem)
        self._solver = solver
        self._config = config
        self._journal: Journal | None = None
        self._running: dict[tuple[int, int], Task[Restart | None]] = {}  # by seed and number
        self._finished: dict[tuple[int, int], Restart] = {}  # until they are counted
        self._interrupted = False

    def on(self, problem: Problem) -> Self:
        return self

    def walk(self, starts: Ints, seeds: Words, budget: Budget) -> Paths:
        raise TypeError("a solver chooses its own starts")

    @contextmanager
    def connected(self, workers: Pool, journal: Journal | None) -> Iterator[None]:
        self._journal = journal
        timeout = self._config.call_timeout
        with hosted({"solver": self._solver}, workers, timeout) as (self._pool, self._host):
            try:
                yield
            finally:
                with suppress(RunError):  # Those that have just ended are paid for.
                    self._collect([task for task in self._running.values() if task.future.done()])
                for task in self._running.values():
                    task.future.cancel()

    def take(self, seed: int, number: int) -> Restart:
        """Hand over a finished restart, to be counted."""
        self._is_finished(seed, number)
        return self._finished.pop((seed, number))

    def _is_finished(self, seed: int, number: int) -> bool:
        if (seed, number) in self._finished:
            return True
        if stored := self._journal and self._journal.restart(seed, number):
            self._finished[seed, number] = Restart(**pickle.loads(stored))
        return bool(stored)

    def _is_fatal(self, restart: Restart) -> bool:
        return bool(restart.error) and (restart.unusable or self._config.on_error == "raise")

    def _collect(self, tasks: Iterable[Task[Restart | None]]) -> None:
        places = {task: place for place, task in self._running.items()}
        for task in tasks:
            del self._running[places[task]]
            if (restart := self._pool.result(task)) is None:
                self._interrupted = True
                continue
            self._finished[places[task]] = restart
            if self._journal and not self._is_fatal(restart):
                content = _pickled(restart)
                self._journal.add_restart(*places[task], content, skipped=math.isnan(restart.fun))

    def run(self, seed: int, first: int, count: int, budget: Budget) -> Paths:
        """Work on these restarts for a moment, and return the leading ones that have finished."""
        unstarted = (
            number
            for number in range(first, first + count)
            if (seed, number) not in self._running and not self._is_finished(seed, number)
        )
        values: list[float] = []
        until = time.monotonic() + SLICE_SECONDS
        while True:
            while len(values) < count and self._is_finished(seed, first + len(values)):
                restart = self._finished[seed, first + len(values)]
                if self._is_fatal(restart) and not values:
                    raise ObjectiveError(f"in restart {first:,}, the solver {restart.error}")
                if self._is_fatal(restart):
                    return _paths(first, values)
                values.append(self.problem.sign * restart.fun)
                if values[-1] <= budget.target:
                    return _paths(first, values)
            if values and (len(values) == count or time.monotonic() > until or self._interrupted):
                return _paths(first, values)
            if self._interrupted:
                raise KeyboardInterrupt
            if not values:
                budget.check()
            for number in islice(unstarted, max(self._pool.window - len(self._running), 0)):
                self._running[seed, number] = self._pool.submit(
                    call_solver, self._host, seed, number
                )
            self._collect(self._pool.finished(self._running.values()))


def _pickled(restart: Restart) -> bytes:
    try:
        content: bytes = cloudpickle.dumps(vars(restart))
    except Exception as error:
        raise ObjectiveError(f"what the solver has returned cannot be stored: {error}") from error
    return content


def _paths(first: int, values: list[float]) -> Paths:
    count = len(values)
    numbers = first - 1 + np.arange(count)
    return Paths(numbers[:, None], np.ones(count, np.intp), np.array(values), np.zeros(count, bool))


class RestartPace(Pace):
    """Allows the restarts that are certain to be needed, and enough to keep the workers busy."""

    def __init__(self, experiment: Experiment, workers: int, certain_trials: int) -> None:
        super().__init__(experiment, 1 if experiment.target is not None else certain_trials, 0)
        self._workers = workers
        self._largest = MAX_BATCH

    def _trials_ahead(self, counted: int, evaluations: int) -> int:
        ahead = 1 if self._workers == 1 else 4 * self._workers
        return ahead + int(OVERSHOOT * max(counted - LONG_RUN, 0))

    def next_count(self, counted: int, claimed: int, evaluations: int, last: int) -> int:
        horizon = max(self._certain_trials, counted + self._trials_ahead(counted, evaluations))
        return min(horizon, last, counted + self._largest) - counted if claimed == counted else 0


class SolverSharing(Sharing):
    def __init__(self, calls: SolverCalls, experiment: Experiment) -> None:
        super().__init__(calls.problem, experiment)
        self._calls = calls

    @contextmanager
    def opened(self, workers: Pool, folder: RunFolder | None) -> Iterator[Pool]:
        with self._calls.connected(workers, folder.journal if folder else None):
            yield Pool()

    def pace(self, search: Search, workers: int, certain_trials: int) -> Pace:
        return RestartPace(self._experiment, workers, certain_trials)
