"""One seed of a solver's run: its restarts are matched to optima, counted, and concluded."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ohsaki_ms.errors import InputError, SolverError
from ohsaki_ms.experiment.conclusion import counted_record
from ohsaki_ms.experiment.seed_run import SeedRun
from ohsaki_ms.experiment.verdict import endless_warning
from ohsaki_ms.notices import warning, warning_texts
from ohsaki_ms.problems.space import BestPoint, Optimum
from ohsaki_ms.search.base import Paths
from ohsaki_ms.solver.config import SolverConfig
from ohsaki_ms.solver.doubts import doubts
from ohsaki_ms.solver.log import RestartLog
from ohsaki_ms.solver.sharing import SolverCalls
from ohsaki_ms.solver.verdict import Standing, verdict
from ohsaki_ms.stopping.monitor import Columns, Row
from ohsaki_ms.stopping.tally import FinishedTrials
from ohsaki_ms.store.csvfiles import OPTIMUM_COLUMNS, as_text, csv_text, format_value
from ohsaki_ms.store.records import UNFINISHED, SeedRecord

PATIENCE = 100  # restarts that may fail before the first succeeds, unless start_draws says
MOST_COORDINATES = 2000  # of an x in optima.csv, which keeps its cell within what Excel takes
ENDINGS = {
    UNFINISHED: "The run is unfinished.",
    "callback": "The callback stopped the run.",
    "target": "The run stopped because the target is met.",
    "time_limit": "The run stopped at its time_limit.",
    "trials.max": "The run stopped at trials.max.",
}
UNUSED_GENERATOR = (
    "The solver drew nothing from the generator that it was given. Draw its starts from that "
    "generator, or its restarts may repeat one another, and then the bounds are void."
)


class SolverSeedRun(SeedRun):
    @cached_property
    def _log(self) -> RestartLog:
        config = self.plan.experiment.problem
        assert isinstance(config, SolverConfig)
        return RestartLog(maximize=config.maximize, tol=config.tol, xtol=config.xtol)

    @cached_property
    def _remarkable(self) -> dict[str, tuple[int, str]]:
        """The first restart that drew from its generator, and the first that had an error."""
        return {}

    def _finished(self, paths: Paths) -> FinishedTrials:
        calls = self.plan.search
        assert isinstance(calls, SolverCalls)
        for number in (paths.optima[:, 0] + 1).tolist():
            restart = calls.take(self.seed, number)
            try:
                self._log.add(restart.fun, restart.x, restart.key, restart.path)
            except InputError as error:
                raise SolverError(f"the solver's restart {number:,} is unusable: {error}") from None
            if restart.error:
                self._remarkable.setdefault("error", (number, restart.error))
            elif restart.drew:
                self._remarkable.setdefault("drew", (number, ""))
        self.plan.problem.evaluations += len(paths)
        return self._log.uncounted()

    def _cells_of_f(self, columns: Columns, paths: Paths) -> list[str]:
        values = self._log.sign * paths.values[: len(columns["t"])]
        return list(map(format_value, values.tolist()))

    def _after_trials(self) -> None:
        monitor = self.monitor
        self.evaluations = monitor.trials
        patience = self.plan.experiment.start_draws or PATIENCE
        ran_out = monitor.trials >= patience or monitor.outcome == "trials.max"
        if ran_out and np.isnan(self._log.values(min(patience, monitor.trials))).all():
            monitor.outcome = None
            raise SolverError(
                f"no restart has succeeded: all of the first {min(patience, monitor.trials):,} "
                f"failed. If most fail by design, raise start_draws. {self._first_error}".strip()
            )
        self.budget.see(self.best_trial)
        if self.budget.target > -math.inf and not self.over:
            best = self._log.sign * self._log.best(monitor.trials)[1]
            monitor.outcome = "target" if best <= self.budget.target else None

    @property
    def _first_error(self) -> str:
        number, error = self._remarkable.get("error", (math.inf, ""))
        return f"In restart {number:,}, the solver {error}" if number <= self.monitor.trials else ""

    def _optimum(self, number: int) -> BestPoint:
        return BestPoint(np.zeros(1, np.intp), self.monitor.tally.values[number - 1])

    def best_after(self, row: Row) -> tuple[Any, float]:
        return self._log.best(row["t"])

    def reported(self) -> list[Optimum]:
        t = self.monitor.trials
        return self._log.optima(t, self.monitor.tally.counts(t))

    def _record(self, *, last: bool, checked: bool) -> SeedRecord:
        monitor = self.monitor
        log = self._log
        t = monitor.trials
        record = counted_record(
            monitor, self.seed, t, self.seconds, lambda n: log.sign * monitor.tally.values[n - 1]
        )
        record.failed = int(np.isnan(log.values(t)).sum())
        record.times_best = log.times_best(t)
        record.best = log.best(t)[1] if record.optima else None
        met = {label: row["t"] for label, row in monitor.met.items()}
        standing = Standing(monitor.goal, monitor.latest, met, monitor.statistics)
        record.message = verdict(log, standing, ENDINGS.get(record.outcome, ""))
        notices = [*doubts(log, t), *endless_warning(monitor.latest, monitor.goal)]
        if record.optima and "drew" not in self._remarkable:
            notices.append(warning(UNUSED_GENERATOR))
        if self._first_error:
            notices.append(warning(f"Errors count as failed restarts. {self._first_error}"))
        record.warnings = warning_texts(notices)
        return record

    def _optima_csv(self) -> str:
        """The column J has the restart that first found each optimum."""
        rows = [
            (
                o.number,
                o.rank,
                format_value(o.fun),
                o.first_trial,
                o.n,
                o.s,
                o.first_trial,
                _cell(o.x),
            )
            for o in self.reported()
        ]
        return csv_text([(*OPTIMUM_COLUMNS, "x"), *rows])


def _cell(x: Any) -> str:
    if isinstance(x, np.ndarray) and x.dtype.kind in "biuf" and x.size <= MOST_COORDINATES:
        return " ".join(map(format_value, (x.ravel() + 0).tolist()))
    return as_text(x) if isinstance(x, str) else ""
