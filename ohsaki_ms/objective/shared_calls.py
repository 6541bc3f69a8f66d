"""The trials of a user's function run here, so that one cache serves them all.

The workers take single calls.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ohsaki_ms.arrays import Ints
from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.errors import RunError
from ohsaki_ms.experiment.batches import trace_keeping_finished
from ohsaki_ms.experiment.pace import CallPace, Pace
from ohsaki_ms.experiment.sharing import Findings, Sharing
from ohsaki_ms.notices import warning
from ohsaki_ms.objective.calls import REPEATS_WITHIN
from ohsaki_ms.objective.evaluations import evaluations_csv
from ohsaki_ms.objective.handed_in import HandedIn
from ohsaki_ms.objective.problem import UserProblem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.proof import Prover
from ohsaki_ms.problems.space import BestPoint, best_of
from ohsaki_ms.search.base import Search
from ohsaki_ms.stopping.monitor import Columns
from ohsaki_ms.store.csvfiles import EVALUATIONS
from ohsaki_ms.store.folder import RunFolder
from ohsaki_ms.store.records import SeedRecord
from ohsaki_ms.store.writing import write_whole
from ohsaki_ms.workers.pool import Pool

RECHECKS = 5


class SharedCalls(Sharing):
    tracer = staticmethod(trace_keeping_finished)
    _problem: UserProblem

    def __init__(
        self, problem: UserProblem, experiment: Experiment, prover: Prover, known: HandedIn | None
    ) -> None:
        super().__init__(problem, experiment)
        self._prover = prover
        self._handed_in = known
        self._repeats: list[str | None] = []

    @contextmanager
    def opened(self, workers: Pool, folder: RunFolder | None) -> Iterator[Pool]:
        rechecks = self._experiment.recheck
        with self._problem.connected(workers, folder.journal if folder else None):
            self._recheck(RECHECKS if rechecks is None else rechecks)
            if self._handed_in:
                self._handed_in.use()
            yield Pool()

    def pace(self, search: Search, workers: int, certain_trials: int) -> Pace:
        return CallPace(self._experiment, workers, certain_trials, search.trials_at_once(workers))

    def budget(self, workers: int) -> Budget:
        experiment = self._experiment
        return Budget(experiment.max_evaluations, self._problem.target(experiment.target), workers)

    def best_seen(self, budget: Budget, outcome: str | None, *, last: bool) -> BestPoint | None:
        """Every call counts. Those of other seeds do not, or a seed would depend on them."""
        if last and len(self._experiment.seeds) == 1:
            return best_of(budget.best, self._problem.best_evaluated())
        return budget.best

    def take_known(self, budget: Budget) -> BestPoint | None:
        """The best of them is called first. If that gives something else, none is used."""
        handed_in = self._handed_in
        if handed_in is None:
            return None
        best = None
        if (point := handed_in.best()) is not None:
            if budget.left >= 1:
                handed_in.forget(self._problem.model.rows(point[None]))
            else:
                budget.exempt(handed_in.free_keys())
            best = BestPoint(point, float(self._problem.objective_at(point[None], budget)[0]))
            if difference := handed_in.difference(point):
                self._distrust(handed_in, point, difference)
                return None
        budget.exempt(handed_in.free_keys())
        budget.reserve()  # for `overrules`
        return best

    def _distrust(self, handed_in: HandedIn, point: Ints, difference: str) -> None:
        handed_in.forget()
        notice = warning(
            "The values in known come from another function, so they were set aside: at "
            f"{self._problem.space.described(point)}, {difference}."
        )
        if notice not in self._problem.input_notices:
            self._problem.input_notices.append(notice)

    def overrules(self, answer: BestPoint, budget: Budget) -> bool:
        handed_in = self._handed_in
        if handed_in is None:
            return False
        budget.release()
        rows = self._problem.model.rows(answer.point[None])
        if handed_in.is_relied_on(rows):
            if budget.left < 1:
                return False
            budget.spend(1)
            handed_in.forget(rows)
        value = float(self._problem.objective_at(answer.point[None], Budget())[0])
        if math.isclose(value, answer.value, rel_tol=REPEATS_WITHIN):
            return False
        self._distrust(handed_in, answer.point, "a call gives other values")
        return True

    def _recheck(self, count: int) -> None:
        signs = {"objective": self._problem.sign, "feasible": -1, "constraints": 1}
        for role, calls in self._problem.model.calls.items():
            calls.recheck(count, signs[role])

    def _difference_on_repeat(self, point: Ints) -> str | None:
        """Call each function once more at an evaluated point, and say how any value has changed."""
        if not self._repeats:  # Once serves every seed of a run.
            row = int(self._problem.model.rows(point[None])[0])
            differences = (
                calls.difference(row)
                for calls in self._problem.model.calls.values()
                if math.isfinite(calls.record.values[row])
            )
            self._repeats.append(next(filter(None, differences), None))
        return self._repeats[0]

    def best_evaluated(self) -> BestPoint | None:
        return self._problem.best_evaluated()

    def evaluated(self) -> Columns:
        return self._problem.model.evaluations(sort=False).columns()

    def evaluations(self, by_seeds: int) -> int:
        return self._problem.evaluations

    def test_for_noise(
        self, best: BestPoint, findings: Findings, budget: Budget, stored: SeedRecord, over: bool
    ) -> None:
        if stored.repeatable is not None:
            budget.spend(1)
            findings.repeatable = stored.repeatable
        elif stored.finished and over:
            findings.repeatable = True
        elif not over and 0 <= budget.left - self._prover.size(best.value) < 1:
            return  # The call would put a proof out of the budget's reach.
        elif budget.left >= 1:
            budget.spend(1)
            with suppress(RunError):
                findings.difference = self._difference_on_repeat(best.point)
            findings.repeatable = findings.difference is None

    def save(self, folder: RunFolder) -> None:
        write_whole(
            folder.path / EVALUATIONS, evaluations_csv(self._problem.model.evaluations(sort=True))
        )
