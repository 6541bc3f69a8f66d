"""Running the sets of a plan."""

import sqlite3
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ohsaki_ms.errors import KeepsFailingError, NoFeasibleStartError, ObjectiveError, RunError
from ohsaki_ms.experiment import older_runs
from ohsaki_ms.experiment.batches import Batch, BatchRequest
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.seed_run import Observer, SeedRun
from ohsaki_ms.experiment.signals import uninterrupted
from ohsaki_ms.notices import warning_texts
from ohsaki_ms.problems.budget import OutOfBudgetError
from ohsaki_ms.search.base import Search
from ohsaki_ms.store.folder import RunFolder, open_folder
from ohsaki_ms.store.records import NO_FEASIBLE_START, SeedRecord, Summary
from ohsaki_ms.workers.parcel import Parcel
from ohsaki_ms.workers.pool import Pool, Task

SAVE_SECONDS = 1.0
MOST_WINDOWS = 4
MANY_EVALUATIONS = 200_000  # From so many on, their table is written only at the end.
# A worker that runs out of time gets this long to send the best that it saw.
GRACE_SECONDS = 3.0


@dataclass(eq=False)
class _Lane:
    """A seed that is under way."""

    run: SeedRun
    search: Parcel[Search]
    claimed: int = 0  # trials counted or being computed


@dataclass(eq=False)
class _Claim:
    """A batch that has been handed out, and not yet counted."""

    lane: _Lane
    count: int
    pool: Pool
    task: Task[Batch]


class Runner:
    """Hands out ranges of trials, and counts them in order as they come back."""

    def __init__(self, plan: Plan, workers: Pool, observer: Observer) -> None:
        self.summary = plan.blank_summary()
        self.idle = False  # whether the stored run was already finished
        self._plan = plan
        self._workers = workers
        self._observer = observer
        self._search = Parcel(plan.new_search())
        self._folder: RunFolder | None = None
        self._lanes: dict[int, _Lane] = {}  # by position in the summary
        self._waiting: deque[int] = deque()  # the positions of the seeds that have not begun
        self._claims: deque[_Claim] = deque()
        self._has_submitted = False
        self._next_save = 0.0

    def run(
        self,
        path: Path | None = None,
        *,
        overwrite: bool = False,
        again: bool = False,
        retry_skipped: bool = False,
    ) -> None:
        """Run, or resume in `path`. With `again`, finished seeds are counted once more too."""
        plan = self._plan
        self.summary = plan.blank_summary(path)
        with ExitStack() as stack:
            if path:
                opened = open_folder(path, self.summary, plan.problem.space, overwrite=overwrite)
                self._folder = stack.enter_context(opened)
                if retry_skipped:
                    self._folder.retry_skipped()
            self._workers.wait_for_workers(plan.experiment.time_limit)
            self._worker_count = self._workers.size
            certain_trials = 1 if self._observer.halts else plan.goal.certain_trials
            self._pace = plan.sharing.pace(plan.search, self._worker_count, certain_trials)
            self._pool = stack.enter_context(plan.sharing.opened(self._workers, self._folder))
            if self._folder:
                self._take_up(self._folder)
            records = enumerate(self.summary.seeds)
            self._waiting.extend(i for i, record in records if again or not self._is_done(record))
            if self._folder and self._folder.stored and not self._waiting:
                self._leave_finished(self._folder, self._folder.stored)
            else:
                stack.callback(self._release)
                self._run_seeds()
            if self._folder:
                self.summary.warnings = self.summary.warnings + self._folder.files_left_behind()

    def _is_done(self, record: SeedRecord) -> bool:
        """In a sweep, a proof that nothing is feasible is a result like any other."""
        has_proof = record.proven and record.proof_edition >= self._plan.reviewer.edition
        return record.finished or (has_proof and bool(self._plan.swept))

    def _take_up(self, folder: RunFolder) -> None:
        folder.adopt(self.summary)
        self.summary.seeds = [folder.record(record.seed) for record in self.summary.seeds]
        older_runs.keep_edition(self.summary, folder.stored)

    def _run_seeds(self) -> None:
        try:
            self._save()
            while self._lanes or self._waiting:
                self._submit()
                self._collect()
                if self._folder and time.monotonic() > self._next_save:
                    self._save()
            self._save(last=True)
        except BaseException as error:
            with suppress(OSError, sqlite3.Error):  # The first error is the one to report.
                self._save(last=True, in_haste=isinstance(error, KeyboardInterrupt))
            raise

    def _leave_finished(self, folder: RunFolder, stored: Summary) -> None:
        """Update only what a reader sees beside the results of a finished run."""
        update = {key: getattr(self.summary, key) for key in ("config", "inputs", "overrides")}
        # The tracebacks of a user's failures cannot be made again.
        if not self._plan.kind.runs_user_code:
            update["warnings"] = warning_texts(self._plan.notices)
        self.summary = stored.model_copy(update=update)
        self.idle = True
        if self.summary != stored:
            folder.write_summary(self.summary)

    def _release(self) -> None:
        for claim in self._claims:
            claim.task.future.cancel()
        for lane in self._lanes.values():
            with suppress(OSError):
                lane.run.close()

    def _under_way(self) -> list[Task[Batch]]:
        return [claim.task for claim in self._claims if not claim.task.future.done()]

    def _has_room(self) -> bool:
        """Batches that wait behind a slow one hold no worker up, unless they are many."""
        window = self._pool.window
        most_claims = MOST_WINDOWS * window if self._pool.parallel else window
        return len(self._under_way()) < window and len(self._claims) < most_claims

    def _submit(self) -> None:
        """Keep the workers busy: with the earliest set that can use them, or else a new one."""
        while self._has_room():
            if any(map(self._claim_batch, self._lanes.values())):
                continue
            # Seeds that run side by side would each get less done in their time.
            timed = self._plan.experiment.time_limit is not None
            if not self._waiting or (timed and self._lanes):
                return
            self._begin(self._waiting.popleft())

    def _claim_batch(self, lane: _Lane) -> bool:
        """Hand out the seed's next trials, if it needs any yet."""
        run = lane.run
        sharing = self._plan.sharing
        count = self._pace.next_count(
            run.monitor.trials, lane.claimed, run.evaluations, run.horizon
        )
        if not count:
            return False
        pool = self._pool if self._has_submitted or lane.claimed else sharing.first_pool(self._pool)
        trials = range(lane.claimed + 1, lane.claimed + 1 + count)
        request = BatchRequest(lane.search, run.seed, trials, run.budget, run.seconds_left)
        self._claims.append(_Claim(lane, count, pool, pool.submit(sharing.tracer, request)))
        self._has_submitted = True
        lane.claimed += count
        return True

    def _begin(self, position: int) -> None:
        plan = self._plan
        stored = self.summary.seeds[position]
        run = (plan.seed_run or SeedRun)(
            plan, stored, self._folder, self._observer, self._worker_count
        )
        # Under a budget, successors remembered from another seed would come free of charge.
        search = Parcel(plan.new_search()) if plan.experiment.max_evaluations else self._search
        lane = self._lanes[position] = _Lane(run, search)
        self._observer.began(run)
        with self._ending(run):
            run.begin()
        lane.claimed = run.monitor.trials
        self._retire()

    def _collect(self) -> None:
        if not self._claims:
            return
        claim = self._claims[0]
        run = claim.lane.run
        if not claim.task.future.done():
            self._pool.finished(self._under_way())
        if claim.task.future.done():
            self._claims.popleft()
            self._count(claim, claim.pool.result(claim.task))
        elif run.seconds_left < -GRACE_SECONDS:
            if not run.budget.best and not run.monitor.trials:
                raise RunError("no worker answered within the time_limit")
            run.end("time_limit")
        self._retire()

    def _count(self, claim: _Claim, batch: Batch) -> None:
        run = claim.lane.run
        run.evaluations += batch.evaluations
        run.budget.see(batch.best)
        if isinstance(batch.error, ObjectiveError) and claim.count > 1:
            # The failing trial may lie past the stop, and those before it deserve to finish.
            self._pace.go_one_by_one()
            claim.lane.claimed = run.monitor.trials
            return
        with self._ending(run):
            if batch.paths:
                self._pace.learn(claim.count, batch)
                run.accept(batch.paths)
                if len(batch.paths) < claim.count:  # The others are asked for again.
                    claim.lane.claimed = run.monitor.trials
            if batch.error and not run.over:
                raise batch.error

    @contextmanager
    def _ending(self, run: SeedRun) -> Iterator[None]:
        """Turn what cuts a seed short into its outcome."""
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
            self.summary.seeds[position] = lane.run.save()
            del self._lanes[position]
            for claim in [claim for claim in self._claims if claim.lane is lane]:
                claim.task.future.cancel()
                self._claims.remove(claim)

    def _save(self, *, last: bool = False, in_haste: bool = False) -> None:
        began = time.monotonic()
        summary = self.summary
        sharing = self._plan.sharing
        with uninterrupted():
            for position, lane in self._lanes.items():
                summary.seeds[position] = lane.run.save(last=last, in_haste=in_haste)
            summary.evaluations = sharing.evaluations(sum(s.evaluations for s in summary.seeds))
            summary.warnings = warning_texts(self._plan.notices)
            if self._folder:
                # The summary comes last, as it says that the other files are whole.
                if last or summary.evaluations < MANY_EVALUATIONS:
                    sharing.save(self._folder)
                if last or not summary.finished:
                    self._folder.write_summary(summary)
        # Saving takes longer as the optima grow in number, and so it gets rarer.
        self._next_save = time.monotonic() + max(SAVE_SECONDS, 30 * (time.monotonic() - began))
