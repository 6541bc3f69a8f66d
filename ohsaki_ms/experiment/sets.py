"""One set: the trials of one seed, from its first to its stop."""

import math
import time
from collections.abc import Callable

from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.signals import uninterrupted
from ohsaki_ms.experiment.verdict import endless_warning, plateau_warning, verdict
from ohsaki_ms.search.base import Paths
from ohsaki_ms.stopping.monitor import Columns, Monitor, Row
from ohsaki_ms.stopping.rules import PAPER_STATISTICS
from ohsaki_ms.stopping.statistics import chao1
from ohsaki_ms.stopping.tally import Optima
from ohsaki_ms.store.csvfiles import OPTIMA, TRIALS, TrialsWriter, optima_csv
from ohsaki_ms.store.folder import RunFolder, set_folder, write_whole
from ohsaki_ms.store.records import UNFINISHED, Bound, Moment, RuleRecord, SetRecord


class Observer:
    """Follows a run. By default it does nothing."""

    # Sees every trial, and can end the set there.
    halts: Callable[["SetRun", Row], bool] | None = None

    def advanced(self, run: "SetRun", columns: Columns, paths: Paths) -> None:
        """`columns` describe the leading trials of `paths`, which have just been counted."""


class SetRun:
    def __init__(
        self, plan: Plan, stored: SetRecord, folder: RunFolder | None, observer: Observer
    ) -> None:
        self.plan, self.seed = plan, stored.seed
        self.monitor = Monitor(plan.problem.space, plan.goal)
        self.evaluations = 0
        self.failure: str | None = None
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
            write_whole(path, optima_csv(self.plan.problem, optima))
            record.file_sizes = self._folder.file_sizes(self.seed)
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
            warnings=endless_warning(latest, goal) + plateau_warning(int(optima.level.sum())),
        )
        if latest:
            record.best = self.value(latest["best"])
            record.h_est, record.chao1 = _defined(latest["h_est"]), chao1(optima.n)
            record.unseen, record.better = (
                Bound.model_validate({"chance": latest[r.column], "confidence": r.confidence})
                for r in (goal.guarantee("coverage"), goal.guarantee("incumbent"))
            )
        record.message = self.failure or verdict(record, goal, self.plan.description)
        return record

    def _moment(self, row: Row | None) -> Moment | None:
        if row is None:
            return None
        statistics = {name: _defined(row[name]) for name in ("omega", "ratio2", "ratio3")}
        return Moment(t=row["t"], w=row["w"], f=self.value(row["best"]), **statistics)


def _defined(value: float) -> float | None:
    return None if math.isnan(value) else value
