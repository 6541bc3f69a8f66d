"""One set: the trials of one seed, from its first to its stop."""

import math
import sys
import time
from collections.abc import Callable

import numpy as np

from ohsaki_ms.arrays import tie_width
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.signals import uninterrupted
from ohsaki_ms.experiment.verdict import endless_warning, plateau_warning, sighting, verdict
from ohsaki_ms.problems.budget import BestPoint, Budget, OutOfBudgetError
from ohsaki_ms.search.base import Paths
from ohsaki_ms.search.starts import trial_seeds
from ohsaki_ms.stopping.monitor import Columns, Monitor, Row
from ohsaki_ms.stopping.rules import PAPER_STATISTICS
from ohsaki_ms.stopping.statistics import chao1
from ohsaki_ms.stopping.tally import Optima
from ohsaki_ms.store.csvfiles import OPTIMA, TRIALS, TrialsWriter, format_points, optima_csv
from ohsaki_ms.store.folder import RunFolder, set_folder, write_whole
from ohsaki_ms.store.records import UNFINISHED, Bound, RuleRecord, Seen, SetRecord, TrialSnapshot
from ohsaki_ms.usercode.problem import UserProblem


class Observer:
    """Follows a run. By default it does nothing."""

    # Sees every trial, and can end the set there.
    halts: Callable[["SetRun", Row], bool] | None = None

    def began(self, run: "SetRun") -> None:
        pass

    def advanced(self, run: "SetRun", columns: Columns, paths: Paths) -> None:
        """`columns` describe the leading trials of `paths`, which have just been counted."""


class SetRun:
    def __init__(
        self, plan: Plan, stored: SetRecord, folder: RunFolder | None, observer: Observer
    ) -> None:
        self.plan, self.seed = plan, stored.seed
        self.monitor = Monitor(plan.search, plan.goal)
        self.budget = Budget(plan.experiment.max_evaluations)
        self._from_own_start: BestPoint | None = None
        self.evaluations = 0
        self.failure: str | None = None
        # At the least violating point, if none is feasible.
        self.broken: dict[int | str, float] = {}
        self._cautions: list[str] = []
        self._stored, self._folder, self._observer = stored, folder, observer
        self._began = time.monotonic() - stored.seconds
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

    def search_from_own_start(self) -> None:
        """That start was not drawn by chance, so its search is no trial and reaches no tally."""
        start, problem, budget = self.plan.own_start, self.plan.problem, self.budget
        if start is None:
            return
        budget.allow(self.seconds_left)
        try:
            if np.isfinite(problem.objective_at(start[None], budget)[0]):
                end = self.plan.new_search().walk(
                    start[None], trial_seeds(self.seed, np.zeros(1, int)), budget
                )
                self._from_own_start = BestPoint(end.optima[0], float(end.values[0]))
            else:
                self._cautions.append(
                    "x0 is not feasible, or has no finite value, so it was not used."
                )
        except OutOfBudgetError as error:
            self.monitor.outcome = str(error)

    @property
    def best_seen(self) -> BestPoint | None:
        """The best point, if it is no trial's end.

        A set that reached its stop may have evaluated some trials past it. They do not count.
        """
        cut_short = self.monitor.outcome not in ("rules", "trials.max", "callback")
        seen = (self.budget.best if cut_short else None) or self._from_own_start
        latest = self.monitor.latest
        best = self.monitor.tally.values[latest["best"] - 1] if latest else math.inf
        return seen if seen and (not latest or seen.value < best - tie_width(best)) else None

    def _seen_record(self, seen: BestPoint) -> Seen:
        problem, own = self.plan.problem, self._from_own_start
        feasible = seen.value < problem.infeasible_from
        if not feasible and isinstance(problem, UserProblem) and self.over and not self.broken:
            self.broken = problem.broken_at(seen.point)
        return Seen(
            origin="x0" if own and own.value == seen.value else UNFINISHED,
            J=format_points(seen.point[None])[0],
            f=problem.sign * seen.value + 0.0 if feasible else None,
            values={
                name: str(value)
                for name, value in problem.space.named_at(seen.point[None])[0].items()
            },
            broken={
                str(name): min(value, sys.float_info.max) for name, value in self.broken.items()
            },
        )

    def replay(self) -> None:
        """Count the journal's trials again, which costs the set none of its time."""
        # A budget of evaluations needs the points behind the trials, so such a set runs again.
        if self._folder is None or self.plan.experiment.max_evaluations is not None:
            return
        spent = self._stored.seconds
        for seconds, evaluations, paths in self._folder.journal.trials(self.seed):
            spent, self.evaluations = max(spent, seconds), evaluations
            self._count(paths)
            if self.over:
                break
        self._began = time.monotonic() - spent

    def accept(self, paths: Paths) -> None:
        if self._folder:
            first = self.monitor.trials + 1
            self._folder.journal.add_trials(self.seed, first, paths, self.seconds, self.evaluations)
        self._count(paths)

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

    def value(self, optimum: int) -> float:
        """The user's value of an optimum, numbered from 1."""
        return self.plan.problem.sign * self.monitor.tally.values[optimum - 1] + 0.0

    def save(self) -> SetRecord:
        """The set as it stands, with its files brought up to date."""
        if not self.over and self.monitor.trials < self._stored.trials:
            return self._stored  # Still catching up with what is on disk.
        optima = self.monitor.optima()
        record = self._record(optima)
        if self._folder:
            if self.over:
                self.close()
            path = set_folder(self._folder.path, self.seed) / OPTIMA
            try:
                write_whole(path, optima_csv(self.plan.problem, optima))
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

    def _record(self, optima: Optima) -> SetRecord:
        monitor, goal, latest = self.monitor, self.plan.goal, self.monitor.latest
        record = SetRecord(
            seed=self.seed,
            outcome=monitor.outcome or UNFINISHED,
            trials=monitor.trials,
            optima=len(optima),
            evaluations=self.evaluations,
            seconds=round(self.seconds, 3),
            rules=[
                RuleRecord(
                    label=rule.label,
                    rule=rule.name,
                    threshold=rule.threshold,
                    confidence=rule.confidence,
                    column=rule.column,
                    held=self._moment(monitor.held.get(rule.label)),
                )
                for rule in goal.rules
            ],
            all_known=self._moment(monitor.all_known),
            last_discovery=self._moment(monitor.last_discovery),
            warnings=endless_warning(latest, goal) + plateau_warning(int(optima.on_plateau.sum())),
        )
        if latest:
            record.best = self.value(latest["best"])
            record.h_est, record.chao1 = _defined(latest["h_est"]), chao1(optima.n)
            record.unseen, record.better = (
                Bound.model_validate({"chance": latest[r.column], "confidence": r.confidence})
                for r in (goal.guarantee("coverage"), goal.guarantee("incumbent"))
            )
        problem, seen = self.plan.problem, self.best_seen
        answer = optima.points[latest["best"] - 1] if latest else None
        if answer is not None and self.plan.description.kind == "structure":
            record.design = {
                name: str(v) for name, v in problem.space.named_at(answer[None])[0].items()
            }
        if seen and (seen.value < problem.infeasible_from or isinstance(problem, UserProblem)):
            record.best_seen, answer = self._seen_record(seen), seen.point
        record.warnings += self._cautions + (
            [] if answer is None else problem.warnings_about(answer)
        )
        said = self.failure or verdict(record, goal, self.plan.description)
        record.message = " ".join([said, *sighting(record, self.plan.description)])
        return record

    def _moment(self, row: Row | None) -> TrialSnapshot | None:
        if row is None:
            return None
        statistics = {name: _defined(row[name]) for name in ("omega", "ratio2", "ratio3")}
        return TrialSnapshot(t=row["t"], w=row["w"], f=self.value(row["best"]), **statistics)


def _defined(value: float) -> float | None:
    return None if math.isnan(value) else value
