"""A user's own objective and constraints as a problem."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.notices import Notice, warning, warning_texts
from ohsaki_ms.objective.calls import Ledger
from ohsaki_ms.objective.constraints import TOLERANCE, Parts
from ohsaki_ms.objective.failures import STREAK
from ohsaki_ms.objective.guard import GuardedFunction
from ohsaki_ms.objective.model import UserModel
from ohsaki_ms.problems.base import INFEASIBLE, Axes, Problem, penalised, rows_of
from ohsaki_ms.problems.budget import Budget, OutOfBudgetError
from ohsaki_ms.problems.space import BestPoint, Space
from ohsaki_ms.workers.pool import Pool


class UserProblem(Problem):
    costly = True

    def __init__(
        self,
        space: Space,
        functions: dict[str, GuardedFunction],
        *,
        maximize: bool = False,
        call_timeout: float | None = None,
    ) -> None:
        super().__init__(space)
        self.sign = -1.0 if maximize else 1.0
        self.input_notices: list[Notice] = []  # about its variables, and the values handed in
        self.model = UserModel(space, functions, call_timeout)
        if "feasible" not in functions:
            self.start_draws = 2000  # Here every draw costs a call.
        if self.model.has_constraints:
            self.infeasible_from = INFEASIBLE

    def expect_failures(self, count: int) -> None:
        """So many calls may fail before the first one works."""
        for watch in self.model.watches.values():
            watch.expected_failures = count

    @contextmanager
    def connected(self, pool: Pool, ledger: Ledger | None = None) -> Iterator[None]:
        with self.model.connected(pool, ledger):
            self.evaluations = self.model.first.record.calls
            yield

    def objective(self, axes: Axes, budget: Budget) -> Floats:
        shape = np.broadcast_shapes(*(indices.shape for indices in axes))
        return self.objective_at(rows_of(axes), budget).reshape(shape)

    def objective_at(self, points: Ints, budget: Budget) -> Floats:
        """Points go in slices wherever a value may end the run, so that few calls follow it."""
        objective = self.model.functions["objective"]
        size = len(points)
        if budget.target > -math.inf and not objective.vectorized:
            size = budget.workers
        elif objective.skip_errors and not objective.vectorized:
            size = max(STREAK, 4 * budget.workers)
        if size >= len(points):
            return self._slice(points, budget)
        firsts = range(0, len(points), size)
        return np.concatenate([self._slice(points[i : i + size], budget) for i in firsts])

    def _slice(self, points: Ints, budget: Budget) -> Floats:
        model = self.model
        rows = model.rows(points)
        admitted = paid = np.flatnonzero(model.admits(rows, budget))
        if budget.max_evaluations is not None:
            keys = self.space.keys(points[admitted])
            paid = admitted[: budget.affordable(keys)]
            budget.charge(keys[: len(paid)])
        rows = rows[paid]
        values = np.full(len(points), np.inf)
        try:
            model.evaluate(rows, budget)
        finally:  # What was evaluated before an error still counts as seen.
            values[paid] = self._values(rows)
            self.evaluations = model.first.record.calls
            budget.note(points, values)
        if len(paid) < len(admitted):
            raise OutOfBudgetError("target" if budget.target_met else "max_evaluations")
        return values

    def _values(self, rows: Ints) -> Floats:
        """Return the known values as the search sees them. An unknown one is infinite."""
        costs = self.model.costs.values[rows]
        values: Floats = np.minimum(self.sign * costs, self.infeasible_from / 2)
        values[~np.isfinite(costs)] = np.inf
        if self.model.has_constraints:
            violations = self.model.violations(rows)
            values[np.isnan(violations)] = np.inf
            if (infeasible := violations > TOLERANCE).any():
                values[infeasible] = penalised(violations[infeasible])
        return values

    def best_evaluated(self) -> BestPoint | None:
        rows = np.flatnonzero(self.model.first.record.known)
        values = self._values(rows)
        while values.min(initial=np.inf) < np.inf:
            best = values.argmin(axis=0, keepdims=True)
            # A point that was handed in has not been put to the test yet.
            if self.model.admits(rows[best], Budget())[0]:
                point = self.model.index.points(rows[best])[0].astype(np.intp)
                return BestPoint(point, float(values[best[0]]))
            values[best] = np.inf
        return None

    def details(self, point: Ints) -> tuple[float, Parts]:
        model = self.model
        row = model.index.row_of(point)
        if row is None:
            return math.nan, {}
        cost = self.sign * float(model.costs.values[row])
        if "constraints" in model.calls and not model.first.record.values[row] <= TOLERANCE:
            cost = math.nan
        return cost, model.first.record.parts(slice(None)).at(row)

    def explain_infeasible(self, sample: Ints) -> str:
        said = " ".join(warning_texts(self.notices()))
        rows = np.flatnonzero(self.model.first.record.known)
        if self.model.has_constraints and (self.model.violations(rows) > 0).any():
            return said
        return said or "The feasible function refused every one."

    def notices(self) -> list[Notice]:
        return [*self.input_notices, *map(warning, self.model.warnings())]
