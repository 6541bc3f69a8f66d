"""Running the sets of a plan."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ohsaki_ms.errors import KeepsFailingError, NoFeasibleStartError, ObjectiveError, RunError
from ohsaki_ms.experiment.batches import Batch, Pace, trace
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.sets import Observer, SetRun
from ohsaki_ms.experiment.signals import uninterrupted
from ohsaki_ms.problems.budget import OutOfBudgetError
from ohsaki_ms.search.base import Search
from ohsaki_ms.store.csvfiles import EVALUATIONS, evaluations_csv
from ohsaki_ms.store.folder import RunFolder, open_folder
from ohsaki_ms.store.records import NO_FEASIBLE_START, Summary
from ohsaki_ms.store.writing import write_whole
from ohsaki_ms.usercode.problem import UserProblem
from ohsaki_ms.workers.parcel import Parcel
from ohsaki_ms.workers.pool import Pool, Task

SAVE_SECONDS = 1.0
MOST_WINDOWS = 4
RECHECKS = 5
# A worker that runs out of time gets this long to send the best that it saw.
GRACE_SECONDS = 3.0


@dataclass(eq=False)
class _Lane:
    """A set that is under way."""

    run: SetRun
    search: Parcel[Search]
    claimed: int  # trials counted or being computed


class Runner:
    """Hands out ranges of trials, and counts them in order as they come back."""

    def __init__(self, plan: Plan, pool: Pool, observer: Observer) -> None:
        self.summary = plan.blank_summary()
        self.idle = False  # whether the stored run was already finished
        self._plan, self._observer, self._all_workers = plan, observer, pool
        # A costly problem shares out its calls instead, so that one cache serves every trial.
        here = plan.problem.costly or plan.experiment.max_evaluations is not None
        self._pool = Pool() if here else pool

        self._search = Parcel(plan.new_search())
        self._folder: RunFolder | None = None
        self._lanes: dict[int, _Lane] = {}  # by position in the summary
        self._waiting: deque[int] = deque()
        self._tasks: deque[tuple[_Lane, int, Task[Batch]]] = deque()
        self._next_save = 0.0
        self._begun = False
        self._here: Task[Batch] | None = None

    def run(
        self,
        path: Path | None = None,
        *,
        overwrite: bool = False,
        again: bool = False,
        retry_skipped: bool = False,
    ) -> None:
        """Run, or resume in `path`. With `again`, finished sets are counted once more too."""
        self.summary = self._plan.blank_summary(path)
        summary, problem, experiment = self.summary, self._plan.problem, self._plan.experiment
        with ExitStack() as stack:
            if path:
                opened = open_folder(path, summary, problem.space, overwrite=overwrite)
                self._folder = stack.enter_context(opened)
            folder = self._folder
            if folder and retry_skipped:
                folder.retry_skipped()
            self._all_workers.wait_for_workers(experiment.time_limit)
            self._workers = self._all_workers.size
            self._pace = Pace(self._plan, self._workers, may_halt=self._observer.halts is not None)
            if isinstance(problem, UserProblem):
                stack.enter_context(
                    problem.connected(self._all_workers, folder.journal if folder else None)
                )
                problem.recheck(RECHECKS if experiment.recheck is None else experiment.recheck)
                problem.use_handed_in()
            if folder:
                folder.adopt(summary)
                summary.sets = [folder.record(record.seed) for record in summary.sets]
                if folder.stored:  # Its finished sets keep their answers.
                    summary.edition = min(summary.edition, folder.stored.edition)
            self._waiting.extend(i for i, s in enumerate(summary.sets) if again or not s.finished)
            if folder and folder.stored and not self._waiting:
                self._leave_finished(folder, folder.stored)
                return
            stack.callback(self._release)
            try:
                self._save()
                while self._lanes or self._waiting:
                    self._submit()
                    self._collect()
                    if folder and time.monotonic() > self._next_save:
                        self._save()
                self._save(last=True)
            except BaseException:
                with suppress(OSError):  # The first error is the one to report.
                    self._save(last=True)
                raise

    def _leave_finished(self, folder: RunFolder, stored: Summary) -> None:
        """Only what a reader sees beside the results is brought up to date."""
        problem = self._plan.problem
        update = {key: getattr(self.summary, key) for key in ("config", "inputs", "overrides")}
        update["warnings"] = stored.warnings if problem.costly else problem.warnings()
        self.summary, self.idle = stored.model_copy(update=update), True
        if self.summary != stored:
            folder.write_summary(self.summary)

    def _release(self) -> None:
        for _, _, task in self._tasks:
            task.future.cancel()
        for lane in self._lanes.values():
            with suppress(OSError):
                lane.run.close()

    def _under_way(self) -> list[Task[Batch]]:
        return [task for _, _, task in self._tasks if not task.future.done()]

    def _has_room(self) -> bool:
        """Batches that wait behind a slow one hold no worker up, unless they are many."""
        most = MOST_WINDOWS if self._pool.parallel else 1
        window = self._pool.window
        return len(self._under_way()) < window and len(self._tasks) < most * window

    def _submit(self) -> None:
        """Keep the workers busy: with the earliest set that can use them, or else a new one."""
        while self._has_room():
            for lane in self._lanes.values():
                run = lane.run
                count = self._pace.next_count(
                    run.monitor.trials, lane.claimed, run.evaluations, run.horizon
                )
                if count:
                    arguments = run.seconds_left, run.seed, lane.claimed + 1, count
                    # A structure's first trial may be long, and here its progress can be seen.
                    here = self._plan.problem.constrained and not (self._begun or lane.claimed)
                    pool, self._begun = Pool() if here else self._pool, True
                    task = pool.submit(trace, lane.search, run.budget, *arguments)
                    self._here = task if here else self._here
                    self._tasks.append((lane, count, task))
                    lane.claimed += count
                    break
            else:
                # Sets that run side by side would each get less done in their time.
                timed = self._plan.experiment.time_limit is not None
                if not self._waiting or (timed and self._lanes):
                    return
                self._begin(self._waiting.popleft())

    def _begin(self, position: int) -> None:
        plan, budget = self._plan, self._plan.experiment.max_evaluations
        run = SetRun(plan, self.summary.sets[position], self._folder, self._observer, self._workers)
        # Under a budget, successors remembered from another set would come free of charge.
        search = Parcel(plan.new_search()) if budget else self._search
        lane = self._lanes[position] = _Lane(run, search, 0)
        self._observer.began(run)
        with self._ending(run):
            run.begin()
        lane.claimed = run.monitor.trials
        self._retire()

    def _collect(self) -> None:
        if not self._tasks:
            return
        lane, count, task = self._tasks[0]
        if not task.future.done():
            self._pool.finished(self._under_way())
        if task.future.done():
            self._tasks.popleft()
            self._take(
                lane, count, task.future.result() if task is self._here else self._pool.result(task)
            )
        elif lane.run.seconds_left < -GRACE_SECONDS:
            if not lane.run.budget.best and not lane.run.monitor.trials:
                raise RunError("no worker answered within the time_limit")
            lane.run.end("time_limit")
        self._retire()

    def _take(self, lane: _Lane, count: int, batch: Batch) -> None:
        run, error = lane.run, batch.error
        run.evaluations += batch.evaluations
        run.budget.see(batch.best)
        if isinstance(error, ObjectiveError) and count > 1:
            # The failing trial may lie past the stop, and those before it deserve to finish.
            self._pace.largest, lane.claimed = 1, run.monitor.trials
            return
        with self._ending(run):
            if batch.paths:
                self._pace.learn(count, batch)
                run.accept(batch.paths)
            if error and not run.over:
                raise error

    @contextmanager
    def _ending(self, run: SetRun) -> Iterator[None]:
        """Turn what cuts a set short into its outcome."""
        try:
            yield
        except OutOfBudgetError as error:
            run.end(str(error))
        except NoFeasibleStartError as error:
            run.give_up(str(error).strip())
            if run.monitor.outcome == NO_FEASIBLE_START:
                raise NoFeasibleStartError(run.save().message) from None
        except KeepsFailingError as error:
            run.monitor.outcome = None if run.monitor.trials else NO_FEASIBLE_START
            run.findings.failure = str(error)
            raise

    def _retire(self) -> None:
        for position, lane in list(self._lanes.items()):
            if not lane.run.over:
                continue
            self.summary.sets[position] = lane.run.save()
            del self._lanes[position]
            for entry in [entry for entry in self._tasks if entry[0] is lane]:
                entry[2].future.cancel()
                self._tasks.remove(entry)

    def _save(self, *, last: bool = False) -> None:
        began, summary, problem = time.monotonic(), self.summary, self._plan.problem
        with uninterrupted():
            for position, lane in self._lanes.items():
                summary.sets[position] = lane.run.save(last=last)
            by_sets = sum(record.evaluations for record in summary.sets)
            summary.evaluations = problem.evaluations if problem.costly else by_sets
            summary.warnings = problem.warnings()
            if self._folder:
                self._folder.write_summary(summary)
                if isinstance(problem, UserProblem):
                    write_whole(
                        self._folder.path / EVALUATIONS,
                        evaluations_csv(problem.evaluated(sort=True)),
                    )
        # Saving takes longer as the optima grow in number, and so it gets rarer.
        self._next_save = time.monotonic() + max(SAVE_SECONDS, 30 * (time.monotonic() - began))
