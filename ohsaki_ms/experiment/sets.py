"""One set: the trials of one seed, from its first to its stop."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from ohsaki_ms.errors import RunError
from ohsaki_ms.experiment.conclusion import Conclusion, Findings
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.signals import uninterrupted
from ohsaki_ms.experiment.verdict import USEFUL_BOUND
from ohsaki_ms.problems.best_point import BestPoint, best_of
from ohsaki_ms.problems.budget import Budget, OutOfBudgetError
from ohsaki_ms.search.base import Paths
from ohsaki_ms.search.starts import trial_seeds
from ohsaki_ms.stopping.monitor import Columns, Monitor, Row
from ohsaki_ms.stopping.rules import GUARANTEES, PAPER_STATISTICS
from ohsaki_ms.store.csvfiles import OPTIMA, TRIALS, TrialsWriter, optima_csv
from ohsaki_ms.store.folder import RunFolder, set_folder
from ohsaki_ms.store.journal import Edition, Journal
from ohsaki_ms.store.records import NO_FEASIBLE_START, SetRecord
from ohsaki_ms.store.writing import write_whole
from ohsaki_ms.usercode.problem import UserProblem


class Observer:
    """Follows a run. By default it does nothing."""

    # Sees every trial, and can end the set there.
    halts: Callable[["SetRun", Row], bool] | None = None

    def began(self, run: "SetRun") -> None:
        pass

    def advanced(self, run: "SetRun", columns: Columns, paths: Paths) -> None:
        """`columns` describe the leading trials of `paths`, which have just been counted."""

    def proving(self, run: "SetRun", count: int) -> None:
        """A proof is about to evaluate so many points."""


class SetRun:
    def __init__(
        self,
        plan: Plan,
        stored: SetRecord,
        folder: RunFolder | None,
        observer: Observer,
        workers: int = 1,
    ) -> None:
        self.plan, self.seed = plan, stored.seed
        self.monitor = Monitor(plan.search, plan.goal)
        experiment, problem = plan.experiment, plan.problem
        target = -math.inf if experiment.target is None else problem.sign * experiment.target
        self.budget = Budget(experiment.max_evaluations, target, workers if problem.costly else 1)
        self.findings = Findings()
        self.evaluations = 0
        self.conclusion: Conclusion | None = None  # as of the last save
        self._stored, self._folder, self._observer = stored, folder, observer
        self._began = time.monotonic() - stored.seconds
        self._calls_before = problem.evaluations
        self._writer = None
        if folder:
            columns = dict.fromkeys([*PAPER_STATISTICS, *(r.column for r in plan.goal.rules)])
            self._writer = TrialsWriter(set_folder(folder.path, self.seed) / TRIALS, list(columns))

    @property
    def over(self) -> bool:
        return self.monitor.outcome is not None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def seconds_left(self) -> float:
        return (self.plan.experiment.time_limit or math.inf) - self.seconds

    @property
    def horizon(self) -> int:
        """No trial after this one is needed yet: the set ends there, or a proof is tried."""
        monitor = self.monitor
        last = max(monitor.planned_trials or self.plan.goal.max_trials, monitor.trials + 1)
        return min([last, *(trial for trial in self._proof_trials if trial > monitor.trials)])

    @property
    def _proof_trials(self) -> list[int]:
        if not self.plan.goal.best_only or self.plan.experiment.proof == 0:
            return []
        return [t for t in self.plan.problem.proof_trials if t >= self.monitor.least_trials]

    def begin(self) -> None:
        """Take up what is stored, and search from the user's own start."""
        problem = self.plan.problem
        self.budget.allow(self.seconds_left)
        editions = self._editions(self._folder.journal) if self._folder else []
        if editions:
            self.budget.spend(editions[-1].spent)
        if isinstance(problem, UserProblem) and problem.free:
            self.budget.exempt(problem.free)
            self.findings.handed_in = problem.best_among(problem.free)
            self.budget.see(self.findings.handed_in)
        try:
            self._search_from_own_start()
        finally:
            self.evaluations += problem.evaluations - self._calls_before
            if self._folder:
                self._replay(self._folder.journal, editions)
        if not self.over:
            self.budget.check()

    def _editions(self, journal: Journal) -> list[Edition]:
        """Which search made which trials. A change of search begins a new edition here."""
        plan, problem, editions = self.plan, self.plan.problem, journal.editions(self.seed)
        stored, corrected = 0, False
        for _, _, paths in journal.trials(self.seed):
            stored += len(paths)
            if problem.edition > 1 and not corrected:  # A correction may have moved their ends.
                corrected = not problem.satisfies(paths.optima, Budget()).all()
        name = f"{plan.search.edition}.{problem.edition if corrected else 1}.{self._width}"
        if editions[-1].name != name:
            alone = problem.costly and len(plan.experiment.seeds) == 1
            spent = problem.evaluations if alone else self._stored.evaluations
            editions.append(Edition(stored + 1, name, spent))
            journal.add_edition(self.seed, editions[-1])
        return editions

    @property
    def _width(self) -> int:
        """The number of workers, as far as it changes the trials or the order of their calls."""
        search, workers = self.plan.search, self.budget.workers
        if search.shares_trials:
            return workers
        return search.trials_at_once(workers) if self.budget.max_evaluations else 1

    def _search_from_own_start(self) -> None:
        """That start is not random, so its search is not counted as a trial."""
        start, problem, budget = self.plan.own_start, self.plan.problem, self.budget
        if start is None:
            return
        if np.isfinite(problem.objective_at(start[None], budget)[0]):
            seeds = trial_seeds(self.seed, np.zeros(1, int))
            end = self.plan.new_search().walk_from_own(start, seeds, budget)
            self.findings.from_own_start = BestPoint(end.optima[0], float(end.values[0]))
        else:
            self.findings.cautions.append(
                "x0 is not feasible, or has no finite value, so it was not used."
            )

    def _replay(self, journal: Journal, editions: list[Edition]) -> None:
        """Count the journal's trials again, which costs the set none of its time."""
        monitor, spent = self.monitor, self._stored.seconds
        # A budget needs the points behind the trials, so those of this edition run again.
        last = editions[-1].first - 1 if self.budget.max_evaluations else math.inf
        if self._writer:  # A rule that has become tighter must not drop stored trials.
            stored = sum(len(paths) for _, _, paths in journal.trials(self.seed))
            monitor.least_trials = max(monitor.least_trials, min(self._writer.rows_before, stored))
        restarts = {edition.first - 1 for edition in editions} - {0}
        for seconds, evaluations, paths in journal.trials(self.seed):
            if self.over or monitor.trials >= last:
                break
            spent, self.evaluations = max(spent, seconds), evaluations
            self._count(paths)
            if monitor.trials in restarts and not self.over:
                monitor.restart_bounds()
        self._began = time.monotonic() - spent
        if monitor.trials:
            self._review()

    def accept(self, paths: Paths) -> None:
        if self._folder:
            first = self.monitor.trials + 1
            self._folder.journal.add_trials(self.seed, first, paths, self.seconds, self.evaluations)
        self._count(paths)
        self._review()

    def end(self, outcome: str) -> None:
        """A budget or the target has cut a trial short."""
        self.monitor.outcome = self.monitor.outcome or outcome
        self._review()

    def give_up(self, reason: str) -> None:
        """The search has found nothing feasible. A proof may, or may show that nothing is."""
        self.monitor.outcome, self.findings.failure = NO_FEASIBLE_START, reason
        self._review()

    def _count(self, paths: Paths) -> None:
        monitor, halts = self.monitor, self._observer.halts
        known = monitor.latest.get("w", 0)
        with uninterrupted():
            columns = monitor.accept(paths, halts and (lambda row: halts(self, row)))
            if self._writer:
                sign = self.plan.problem.sign
                values = [sign * value for value in monitor.tally.values[known:]]
                self._writer.write(columns, paths.starts, values)
        self._observer.advanced(self, columns, paths)

    def _review(self) -> None:
        """See whether the target or a proof ends the set, and whether a guarantee may be given."""
        monitor, findings = self.monitor, self.findings
        if self.budget.target_met and monitor.outcome in (None, "max_evaluations", "time_limit"):
            monitor.outcome = "target"
        wanted = monitor.outcome not in ("callback", "target") and not findings.proof
        if wanted and (self.over or monitor.trials in self._proof_trials):
            with suppress(OutOfBudgetError):
                self._prove()
        bounds = (monitor.latest.get(self.plan.goal.guarantee(n).column, 1) for n in GUARANTEES)
        stated = monitor.outcome == "rules" or findings.proof or min(bounds) <= USEFUL_BOUND
        if stated and findings.repeatable is None and monitor.outcome != "target":
            self._repeat_a_call()

    def _prove(self) -> None:
        plan, problem, monitor = self.plan, self.plan.problem, self.monitor
        most = problem.proof_reach if plan.experiment.proof is None else plan.experiment.proof
        # A run that lists optima goes on as it would, and only notices that nothing was left.
        most = most if plan.goal.best_only else 0
        if plan.experiment.proof == 0 or not (most or problem.costly):
            return
        best = self.best_trial.value if self.best_trial else math.inf
        self.budget.allow(self.seconds_left)
        before = problem.evaluations
        try:
            proof = problem.prove(best, most, self.budget, partial(self._observer.proving, self))
        finally:
            self.evaluations += problem.evaluations - before
        self.findings.proof = proof
        if proof and (proof.points or monitor.trials) and plan.goal.best_only:
            monitor.outcome, self.findings.failure = "rules", None

    def _repeat_a_call(self) -> None:
        """No guarantee holds for a function that gives two values at one point."""
        problem, findings = self.plan.problem, self.findings
        best = best_of(self.best_trial, self.budget.best)
        if not (isinstance(problem, UserProblem) and best):
            return
        if self._stored.repeatable is not None or (self._stored.finished and self.over):
            findings.repeatable = self._stored.repeatable is not False
            self.budget.spend(self._stored.repeatable is not None)
        elif self.budget.left >= 1:
            self.budget.spend(1)
            with suppress(RunError):
                findings.difference = problem.difference_on_repeat(best.point)
            findings.repeatable = findings.difference is None

    @property
    def best_trial(self) -> BestPoint | None:
        """The best end of a trial that has been counted."""
        if not self.monitor.latest:
            return None
        tally, best = self.monitor.tally, self.monitor.latest["best"] - 1
        return BestPoint(self.plan.problem.space.points([tally.keys[best]])[0], tally.values[best])

    def _best_evaluated(self, *, last: bool) -> BestPoint | None:
        """Of a user's function, every call counts. Elsewhere, trials past the stop do not."""
        problem = self.plan.problem
        if isinstance(problem, UserProblem):
            alone = last and len(self.plan.experiment.seeds) == 1
            return best_of(self.budget.best, problem.best_among() if alone else None)
        cut_short = self.monitor.outcome not in ("rules", "trials.max", "callback")
        return self.budget.best if cut_short else None

    def save(self, *, last: bool = False) -> SetRecord:
        """The set as it stands, with its files brought up to date.

        The slow checks of its answer wait until it is over, or until this is the `last` save.
        """
        if not self.over and self.monitor.trials < self._stored.trials:
            return self._stored  # Still catching up with what is on disk.
        last |= self.over
        seen = self._best_evaluated(last=last)
        self.conclusion = Conclusion(self.plan, self.monitor, self.findings, seen, checked=last)
        record = self.conclusion.record(self.seed, self.evaluations, self.seconds)
        if self._folder:
            if self.over:
                self.close()
            path = set_folder(self._folder.path, self.seed) / OPTIMA
            try:
                write_whole(
                    path, optima_csv(self.plan.problem, self.conclusion.optima, record.rejected)
                )
                record.file_sizes = self._folder.file_sizes(self.seed)
            except PermissionError:  # On Windows, while Excel has the file open.
                if not path.exists():
                    raise
                record.warnings.append(
                    f"{path} is out of date, as it cannot be replaced; close it, and run again."
                )
        return record

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            writer.close(complete=self.over)
