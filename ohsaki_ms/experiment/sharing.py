"""How a run's work is shared out among the workers, and what is known of its evaluations.

The runner knows only the interface of `Sharing`. A kind of problem may replace any part of it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.experiment.batches import trace
from ohsaki_ms.experiment.pace import Pace, TrialPace
from ohsaki_ms.notices import Notice
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.proof import Proof
from ohsaki_ms.problems.space import BestPoint
from ohsaki_ms.search.base import Search
from ohsaki_ms.stopping.monitor import Columns
from ohsaki_ms.store.folder import RunFolder
from ohsaki_ms.store.records import SeedRecord
from ohsaki_ms.workers.pool import Pool


@dataclass
class Findings:
    """What a seed learns besides its trials."""

    from_own_start: BestPoint | None = None
    handed_in: BestPoint | None = None  # the best of the values that were known before
    from_finish: BestPoint | None = None
    proof: Proof | None = None  # a complete one
    from_proof: BestPoint | None = None  # the best point that an attempt at one has met
    failure: str | None = None  # why it could not go on
    overruled: bool = False  # whether its trials have used values that a call showed to be wrong
    repeatable: bool | None = None
    difference: str | None = None  # between two calls at one point
    plateaus: int = 0  # the optima that have a neighbour of equal value
    notices: list[Notice] = field(default_factory=list)


class Sharing:
    """The workers take whole trials, and each has its own copy of the problem."""

    tracer = staticmethod(trace)  # computes a batch of trials

    def __init__(self, problem: Problem, experiment: Experiment) -> None:
        self._problem = problem
        self._experiment = experiment

    @contextmanager
    def opened(self, workers: Pool, folder: RunFolder | None) -> Iterator[Pool]:
        """Provide, while the run lasts, the pool on which batches of trials are computed."""
        # A budget of evaluations can be kept only in one place.
        yield workers if self._experiment.max_evaluations is None else Pool()

    def first_pool(self, pool: Pool) -> Pool:
        """Return the pool for the run's first trial. A long one runs here, to show its progress."""
        return Pool() if self._problem.constrained else pool

    def pace(self, search: Search, workers: int, certain_trials: int) -> Pace:
        return TrialPace(self._experiment, workers, certain_trials)

    def budget(self, workers: int) -> Budget:
        """Return a new budget, for one seed."""
        experiment = self._experiment
        return Budget(experiment.max_evaluations, self._problem.target(experiment.target))

    def take_known(self, budget: Budget) -> BestPoint | None:
        """Let a new seed have the values that were handed in free of charge. Return the best."""
        return None

    def overrules(self, answer: BestPoint, budget: Budget) -> bool:
        """Say whether a call shows the answer to rest on a wrong value that was handed in."""
        return False

    def test_for_noise(
        self, best: BestPoint, findings: Findings, budget: Budget, stored: SeedRecord, over: bool
    ) -> None:
        """Note in `findings` whether the values can be repeated, before a guarantee is given."""

    def best_seen(self, budget: Budget, outcome: str | None, *, last: bool) -> BestPoint | None:
        """Return the best point that a seed may report though none of its trials ended there."""
        # Trials that were computed past the stop do not count.
        return None if outcome in ("rules", "trials.max", "callback") else budget.best

    def best_evaluated(self) -> BestPoint | None:
        """Return the best of all evaluations, if they are kept."""
        return None

    def evaluated(self) -> Columns:
        """Return the table of all evaluations, if they are kept."""
        return {}

    def evaluations(self, by_seeds: int) -> int:
        """Return the number for the whole run, given the sum that its seeds have counted."""
        return by_seeds

    def save(self, folder: RunFolder) -> None:
        """Write any file that belongs to the whole run, besides its summary."""
