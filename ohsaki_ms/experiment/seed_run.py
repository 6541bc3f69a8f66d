"""One seed: the trials of one seed, from its first to its stop."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from ohsaki_ms.experiment import older_runs
from ohsaki_ms.experiment.conclusion import Conclusion
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.proving import ProofAttempts
from ohsaki_ms.experiment.sharing import Findings
from ohsaki_ms.experiment.signals import uninterrupted
from ohsaki_ms.experiment.verdict import USEFUL_BOUND, verdict
from ohsaki_ms.notices import warning
from ohsaki_ms.problems.budget import OutOfBudgetError
from ohsaki_ms.problems.space import BestPoint, Optimum, best_of
from ohsaki_ms.search.base import Optima, Paths
from ohsaki_ms.search.starts import trial_seeds
from ohsaki_ms.stopping.monitor import Columns, Monitor, Row
from ohsaki_ms.stopping.rules import GUARANTEES, PAPER_STATISTICS
from ohsaki_ms.stopping.tally import FinishedTrials
from ohsaki_ms.store.csvfiles import OPTIMA, TRIALS, TrialsWriter, format_value
from ohsaki_ms.store.folder import RunFolder, seed_folder
from ohsaki_ms.store.journal import Edition, Journal
from ohsaki_ms.store.records import NO_FEASIBLE_START, UNFINISHED, SeedRecord
from ohsaki_ms.store.writing import write_whole

NOT_CHECKED_YET = "The answer has not had its last checks."
ONLY_THE_BEST = (
    "Too few points are feasible for random starts, so the answer comes from the proof, and the "
    "other local optima were not counted."
)


class Observer:
    """Follows a run. By default it does nothing."""

    # Sees every trial, and can end the seed there.
    halts: Callable[["SeedRun", Row], bool] | None = None

    def began(self, run: "SeedRun") -> None:
        pass

    def advanced(self, run: "SeedRun", columns: Columns, paths: Paths) -> None:
        """`columns` describe the leading trials of `paths`, which have just been counted."""

    def proving(self, run: "SeedRun", count: int | None) -> None:
        """A proof begins. It will evaluate so many points, if that is known."""


class SeedRun:
    """It begins, accepts trials, ends, and saves."""

    def __init__(
        self,
        plan: Plan,
        stored: SeedRecord,
        folder: RunFolder | None,
        observer: Observer,
        workers: int = 1,
    ) -> None:
        self.plan = plan
        self.seed = stored.seed
        self.monitor = Monitor(plan.search.new_tally(), plan.goal)
        self.budget = plan.sharing.budget(workers)
        self.findings = Findings()
        self.evaluations = 0
        self._conclusion: Conclusion | None = None  # as of the last save
        self._value_cells: list[str] = []  # of the optima, for trials.csv
        self._stored = stored
        self._folder = folder
        self._observer = observer
        self._proofs = ProofAttempts(plan, self.budget, partial(observer.proving, self))
        self._began = time.monotonic() - stored.seconds
        self._is_torn = False
        self._writer = None
        if folder:
            columns = dict.fromkeys([*PAPER_STATISTICS, *(r.column for r in plan.goal.rules)])
            self._writer = TrialsWriter(seed_folder(folder.path, self.seed) / TRIALS, list(columns))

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
        """No later trial is needed yet: the seed ends there, or tries a finish or a proof."""
        monitor = self.monitor
        last = max(monitor.planned_trials or self.plan.goal.max_trials, monitor.trials + 1)
        pauses = *self._proofs.trials(monitor.least_trials), *self.plan.search.finish_trials
        return min([last, *(trial for trial in pauses if trial > monitor.trials)])

    @contextmanager
    def _evaluating(self) -> Iterator[None]:
        """Count and time the work that is done here, and not in a batch of trials."""
        self.budget.allow(self.seconds_left)
        before = self.plan.problem.evaluations
        try:
            yield
        finally:
            self.evaluations += self.plan.problem.evaluations - before

    def begin(self) -> None:
        """Take up what is stored, and search from the user's own start."""
        editions = []
        if self._folder:
            journal = self._folder.journal
            editions = older_runs.editions(self.plan, self._stored, journal, self.budget)
            self.budget.spend(editions[-1].spent)
        try:
            with self._evaluating():
                self.findings.handed_in = self.plan.sharing.take_known(self.budget)
                self.budget.see(self.findings.handed_in)
                self._search_from_own_start()
        finally:
            if editions:
                self._replay(journal, editions)
        if not self.over:
            self.budget.check()

    def _search_from_own_start(self) -> None:
        """That start is not random, so its search is not counted as a trial."""
        start = self.plan.own_start
        if start is None:
            return
        if np.isfinite(self.plan.problem.objective_at(start[None], self.budget)[0]):
            seeds = trial_seeds(self.seed, np.zeros(1, int))
            end = self.plan.new_search().walk_from_own(start, seeds, self.budget)
            self.findings.from_own_start = BestPoint(end.optima[0], float(end.values[0]))
        else:
            text = "x0 is not feasible, or has no finite value, so it was not used."
            self.findings.notices.append(warning(text))

    def _replay(self, journal: Journal, editions: list[Edition]) -> None:
        """Count the journal's trials again, which costs the seed none of its time."""
        monitor = self.monitor
        seconds = self._stored.seconds
        # A budget needs the points behind the trials, so those of this edition run again.
        last = editions[-1].first - 1 if self.budget.max_evaluations else math.inf
        if self._writer:  # A rule that has become tighter must not drop stored trials.
            stored = sum(len(batch.paths) for batch in journal.trials(self.seed))
            monitor.least_trials = max(monitor.least_trials, min(self._writer.rows_before, stored))
        restarts = {edition.first - 1 for edition in editions} - {0}
        for batch in journal.trials(self.seed):
            if self.over or monitor.trials >= last:
                break
            seconds = max(seconds, batch.seconds)
            self.evaluations = batch.evaluations
            self._count(batch.paths)
            if monitor.trials in restarts and not self.over:
                monitor.restart_bounds()
        self._began = time.monotonic() - seconds
        if monitor.trials:
            self._after_trials()

    def accept(self, paths: Paths) -> None:
        if self._folder:
            first = self.monitor.trials + 1
            self._folder.journal.add_trials(self.seed, first, paths, self.seconds, self.evaluations)
        self._count(paths)
        self._after_trials()

    def end(self, outcome: str) -> None:
        """A budget or the target has cut a trial short."""
        self.monitor.outcome = self.monitor.outcome or outcome
        self._after_trials()

    def give_up(self, reason: str) -> None:
        """The search has found nothing feasible. A proof may, or may show that nothing is."""
        self.monitor.outcome = NO_FEASIBLE_START
        self.findings.failure = reason
        self._after_trials()

    def _count(self, paths: Paths) -> None:
        monitor = self.monitor
        halts = self._observer.halts
        known = monitor.latest.get("w", 0)
        finished = self._finished(paths)
        with uninterrupted():
            columns = monitor.accept(finished, halts and (lambda row: halts(self, row)))
            discoveries = np.flatnonzero(np.diff(columns["w"], prepend=known))
            self.findings.plateaus += int(paths.on_plateau[discoveries].sum())
            if self._writer:
                self._writer.write(columns, paths.starts, self._cells_of_f(columns, paths))
        self._observer.advanced(self, columns, paths)

    def _finished(self, paths: Paths) -> FinishedTrials:
        return self.plan.search.finished(paths)

    def _cells_of_f(self, columns: Columns, paths: Paths) -> list[str]:
        """Each optimum's value is written out once, which matters in a long run."""
        cells = self._value_cells
        sign = self.plan.problem.sign
        cells += (format_value(sign * value) for value in self.monitor.tally.values[len(cells) :])
        return [cells[number - 1] for number in columns["optimum"].tolist()]

    def _after_trials(self) -> None:
        """See whether the target or a proof ends the seed, and whether a guarantee may be given."""
        monitor = self.monitor
        self._notice_target()
        at_the_end = monitor.outcome in ("rules", "trials.max")
        if at_the_end or (monitor.trials in self.plan.search.finish_trials and not self.over):
            with suppress(OutOfBudgetError), self._evaluating():
                self._finish()
            self._notice_target()
        wanted = monitor.outcome not in ("callback", "target") and not self.findings.proof
        if wanted and (self.over or monitor.trials in self._proofs.trials(monitor.least_trials)):
            with suppress(OutOfBudgetError), self._evaluating():
                self._prove()
        if self.over and monitor.outcome != "time_limit":
            self._check_the_answer()
        best = best_of(self.best_trial, self.budget.best)
        if best and self._makes_a_claim and self.findings.repeatable is None:
            self.plan.sharing.test_for_noise(
                best, self.findings, self.budget, self._stored, self.over
            )

    def _notice_target(self) -> None:
        monitor = self.monitor
        if self.budget.target_met and monitor.outcome in (None, "max_evaluations", "time_limit"):
            monitor.outcome = "target"

    def _finish(self) -> None:
        if not self.plan.goal.best_only or self.findings.proof:
            return
        optima = Optima.of(self.monitor.tally, self.plan.problem.space, self.monitor.trials)
        visited = self.monitor.latest["T"]
        best = self.plan.search.finish(optima.points, optima.values, visited, self.budget)
        self.findings.from_finish = best_of(self.findings.from_finish, best)

    def _prove(self) -> None:
        self._proofs.attempt(self.monitor)
        self.findings.proof = proof = self._proofs.proof
        self.findings.from_proof = self._proofs.best
        if proof and (proof.ranking.points or self.monitor.trials) and self.plan.goal.best_only:
            self.monitor.outcome = "rules"
            self.findings.failure = None
        elif self.findings.failure and proof and proof.ranking.points:
            # The optima cannot be listed without starts, but the best of them is known.
            self.monitor.outcome = "rules"
            self.findings.failure = None
            self.findings.notices.append(warning(ONLY_THE_BEST))

    def _check_the_answer(self) -> None:
        """It must not rest on a value that was only handed in."""
        answer = self._conclude(last=False, checked=False).answer
        with self._evaluating():
            if answer and self.plan.sharing.overrules(answer, self.budget):
                self.findings.overruled = True
                self.findings.repeatable = False

    @property
    def _makes_a_claim(self) -> bool:
        """Whether the seed, as it stands, would state a guarantee or a proof."""
        monitor = self.monitor
        if monitor.outcome == "target":
            return False
        bounds = (monitor.latest.get(self.plan.goal.guarantee(n).column, 1) for n in GUARANTEES)
        return bool(
            monitor.outcome == "rules" or self.findings.proof or min(bounds) <= USEFUL_BOUND
        )

    @property
    def best_trial(self) -> BestPoint | None:
        """The best end of a trial that has been counted."""
        if not self.monitor.latest.get("w"):
            return None
        return self._optimum(self.monitor.latest["best"])

    def _optimum(self, number: int) -> BestPoint:
        """Return an optimum by its number, counted from 1 in order of discovery."""
        tally = self.monitor.tally
        point = self.plan.problem.space.points([tally.keys[number - 1]])[0]
        return BestPoint(point, tally.values[number - 1])

    def _conclude(self, *, last: bool, checked: bool) -> Conclusion:
        seen = self.plan.sharing.best_seen(self.budget, self.monitor.outcome, last=last)
        return Conclusion(self.plan, self.monitor, self.findings, seen, checked=checked)

    def _record(self, *, last: bool, checked: bool) -> SeedRecord:
        self._conclusion = self._conclude(last=last, checked=checked)
        record = self._conclusion.record(self.seed, self.evaluations, self.seconds)
        if most := self.budget.max_evaluations:
            record.charged = int(most - max(self.budget.left, 0))
        return record

    def _optima_csv(self) -> str:
        assert self._conclusion
        return self._conclusion.optima_csv()

    def reported(self) -> list[Optimum]:
        """Return the optima as of the last save, best first."""
        return self._conclusion.reported() if self._conclusion else []

    @property
    def broken(self) -> dict[int | str, float]:
        """The constraints that the least violating point breaks, if nothing is feasible."""
        return self._conclusion.broken if self._conclusion else {}

    def best_after(self, row: Row) -> tuple[Any, float]:
        """Return x and the user's value of the best point, as it stood after one trial."""
        problem = self.plan.problem
        end = self._optimum(row["best"])
        best = best_of(end, self.findings.from_own_start, self.findings.handed_in) or end
        return problem.space.values_at(best.point[None])[0], problem.sign * best.value + 0.0

    def save(self, *, last: bool = False, in_haste: bool = False) -> SeedRecord:
        """The seed as it stands, with its files brought up to date.

        The slow checks of its answer wait until it is over, or until this is the `last` save.
        A save `in_haste`, after Ctrl-C, leaves them to the run that resumes.
        """
        if not self.over and self.monitor.trials < self._stored.trials:
            return self._stored  # Still catching up with what is on disk.
        last |= self.over
        skips_checks = in_haste and self.plan.reviewer.is_slow
        record = self._record(last=last, checked=last and not skips_checks)
        if skips_checks:
            record.outcome = UNFINISHED
            record.proven = False
            record.message = verdict(record, self.plan, None) + " " + NOT_CHECKED_YET
        if self._folder:
            if self.over:
                self.close()
            path = seed_folder(self._folder.path, self.seed) / OPTIMA
            write_whole(path, self._optima_csv())
            record.file_sizes = {} if self._is_torn else self._folder.file_sizes(self.seed)
        return record

    def close(self) -> None:
        writer = self._writer
        self._writer = None
        if writer:
            self._is_torn = True  # until the file is closed without an error
            writer.close(complete=self.over)
            self._is_torn = False
