"""Gathering a `Result` for each seed of a run."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ohsaki_ms.api.result import Progress, Result
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.seed_run import Observer, SeedRun
from ohsaki_ms.experiment.verdict import endless_warning
from ohsaki_ms.notices import warning_texts
from ohsaki_ms.search.base import Paths
from ohsaki_ms.stopping.monitor import Columns, Row
from ohsaki_ms.store.csvfiles import format_points
from ohsaki_ms.store.records import UNFINISHED, SeedRecord, Seen, Summary


class Collector(Observer):
    def __init__(
        self, plan: Plan, callback: Callable[[Progress], object] | None, display: Observer
    ) -> None:
        self._plan = plan
        self._callback = callback
        self._display = display
        self._batches: dict[int, list[Columns]] = defaultdict(list)  # both by seed
        self._runs: dict[int, SeedRun] = {}
        self.halts = self._call_back if callback else None

    def began(self, run: SeedRun) -> None:
        self._runs[run.seed] = run
        self._display.began(run)

    def advanced(self, run: SeedRun, columns: Columns, paths: Paths) -> None:
        shown = {name: columns[name] for name in columns if name not in ("best", "singletons")}
        # Whatever its threshold, the bound that the result reports also has this plain name.
        for name, plain in (("incumbent", "better"), ("coverage", "unseen")):
            shown.setdefault(plain, columns[self._plan.goal.guarantee(name).column])
        values = self._plan.problem.sign * paths.values[: len(shown["t"])]
        self._batches[run.seed].append(shown | {"f": values})
        self._display.advanced(run, columns, paths)

    def proving(self, run: SeedRun, count: int | None) -> None:
        self._display.proving(run, count)

    def _call_back(self, run: SeedRun, row: Row) -> bool:
        goal = self._plan.goal
        x, fun = run.best_after(row)
        progress = Progress(
            trials=row["t"],
            optima=row["w"],
            x=x,
            fun=fun,
            nfev=self._plan.problem.evaluations,
            unseen=row[goal.guarantee("coverage").column],
            better=row[goal.guarantee("incumbent").column],
            warnings=warning_texts(endless_warning(row, goal)),
        )
        try:
            answer = self._callback and self._callback(progress)
        except StopIteration:  # SciPy's way to stop.
            return True
        return isinstance(answer, bool | np.bool_) and bool(answer)

    def results(self, summary: Summary) -> list[Result]:
        return [self._result(summary, record) for record in summary.seeds]

    def _result(self, summary: Summary, record: SeedRecord) -> Result:
        problem = self._plan.problem
        run = self._runs.get(record.seed)
        seen = record.best_seen
        optima = run.reported() if run else []
        x = optima[0].x if optima else None
        fun = optima[0].fun if optima else math.nan
        named = optima[0].named if optima else {}
        if len(summary.seeds) == 1 or not (seen or optima):
            # It can be better by rounding, or if a resumed seed was cut off while it caught up.
            best = _best_so_far(self._plan)
            if best and (math.isnan(fun) or problem.sign * (best.f or 0) < problem.sign * fun):
                seen = best
        if seen:
            point = np.array([seen.point])
            x = problem.space.values_at(point)[0]
            named = problem.space.named_at(point)[0]
            fun = math.nan if seen.f is None else seen.f

        warnings = summary.warnings + record.warnings
        unsaid = [warning for warning in warnings if warning not in record.message]
        notes = [
            text for text in summary.notes if not (record.proven and text.startswith("search:"))
        ]
        return Result(
            x=x,
            fun=fun,
            nfev=summary.evaluations if len(summary.seeds) == 1 else record.evaluations,
            success=record.success and not math.isnan(fun),
            message=" ".join([record.message, *unsaid, *notes]),
            outcome=record.outcome,
            trials=record.trials,
            unseen=record.unseen.chance if record.unseen else 1.0,
            better=record.better.chance if record.better else 1.0,
            warnings=warnings,
            optima=optima,
            history=self._history(record.seed),
            named=named,
            feasible=not math.isnan(fun),
            broken=run.broken if run else {},
            evaluations=self._plan.sharing.evaluated(),
            proven=record.proven,
            times_best=record.times_best or 0,
            failed=record.failed,
        )

    def _history(self, seed: int) -> Columns:
        """Each batch's column is dropped once it is joined, since a long run has large ones."""
        batches = self._batches.pop(seed, [{}])
        names = list(batches[0])
        return {name: np.concatenate([batch.pop(name) for batch in batches]) for name in names}


def _best_so_far(plan: Plan) -> Seen | None:
    problem = plan.problem
    best = plan.sharing.best_evaluated()
    if best is None or best.value >= problem.infeasible_from:
        return None
    where = format_points(best.point[None])[0]
    return Seen(origin=UNFINISHED, J=where, f=problem.sign * best.value, values={})
