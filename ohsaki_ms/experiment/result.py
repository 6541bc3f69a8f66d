"""What `minimize` returns and shows to a callback, and gathering it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import best_first, ranks
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.sets import Observer, SetRun
from ohsaki_ms.experiment.verdict import endless_warning
from ohsaki_ms.search.base import Paths
from ohsaki_ms.stopping.monitor import Columns, Row
from ohsaki_ms.store.records import Summary


@dataclass(frozen=True)
class Optimum:
    x: NDArray[Any]
    fun: float
    n: int  # trials that ended here
    s: int  # distinct points on the paths to here
    rank: int
    first_trial: int
    number: int  # in order of discovery, as in the history's `optimum`


@dataclass(frozen=True)
class Progress:
    """What a callback sees after each trial."""

    trials: int
    optima: int
    x: NDArray[Any]  # the best so far
    fun: float
    nfev: int
    unseen: float
    better: float
    warnings: list[str]


@dataclass(frozen=True)
class Result:
    x: NDArray[Any] | None  # None if no trial finished
    fun: float
    nfev: int
    success: bool  # whether the rules ended the search, and not a budget
    message: str
    outcome: str
    trials: int
    unseen: float  # bound on the chance that one more trial finds a new optimum
    better: float  # and on the chance that it finds a better one
    warnings: list[str]
    optima: list[Optimum] = field(repr=False)  # best first
    history: dict[str, NDArray[Any]] = field(repr=False)  # one entry for each trial


class Collector(Observer):
    def __init__(self, plan: Plan, callback: Callable[[Progress], object] | None) -> None:
        self._plan, self._callback = plan, callback
        self._batches: list[Columns] = []
        self._run: SetRun | None = None
        self.halts = self._call_back if callback else None

    def advanced(self, run: SetRun, columns: Columns, paths: Paths) -> None:
        self._run = run
        shown = {name: columns[name] for name in columns if name not in ("best", "singletons")}
        self._batches.append(
            shown | {"f": self._plan.problem.sign * paths.values[: len(shown["t"])]}
        )

    def _call_back(self, run: SetRun, row: Row) -> bool:
        goal, problem = self._plan.goal, self._plan.problem
        best = problem.space.points([run.monitor.tally.keys[row["best"] - 1]])
        progress = Progress(
            trials=row["t"],
            optima=row["w"],
            x=problem.space.values_at(best)[0],
            fun=run.value(row["best"]),
            nfev=problem.evaluations,
            unseen=row[goal.guarantee("coverage").column],
            better=row[goal.guarantee("incumbent").column],
            warnings=endless_warning(row, goal),
        )
        try:
            answer = self._callback and self._callback(progress)
        except StopIteration:  # SciPy's way to stop.
            return True
        return isinstance(answer, bool | np.bool_) and bool(answer)

    def result(self, summary: Summary) -> Result:
        record, optima = summary.sets[0], self._optima()
        names = self._batches[0] if self._batches else ()
        return Result(
            x=optima[0].x if optima else None,
            fun=optima[0].fun if optima else math.nan,
            nfev=summary.evaluations,
            success=record.outcome == "rules",
            message=" ".join([record.message, *(summary.all_warnings if optima else [])]),
            outcome=record.outcome,
            trials=record.trials,
            unseen=record.unseen.chance if record.unseen else 1.0,
            better=record.better.chance if record.better else 1.0,
            warnings=summary.all_warnings,
            optima=optima,
            history={
                n: np.concatenate([batch.pop(n) for batch in self._batches]) for n in [*names]
            },
        )

    def _optima(self) -> list[Optimum]:
        if self._run is None:
            return []
        found = self._run.monitor.optima()
        x, places = self._plan.problem.space.values_at(found.points), ranks(found.values)
        counts = np.transpose([found.n, found.s, places, found.first_trial, np.arange(len(x)) + 1])
        return [
            Optimum(x[i], self._run.value(i + 1), *counts[i].tolist())
            for i in best_first(found.values, found.points).tolist()
        ]
