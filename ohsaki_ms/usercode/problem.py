"""A user's own objective and feasibility test as a problem."""

import math
from collections.abc import Callable
from itertools import compress
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.base import Axes, Problem, rows_of
from ohsaki_ms.problems.meter import Meter
from ohsaki_ms.problems.space import Space
from ohsaki_ms.usercode.calls import Calls, Ledger
from ohsaki_ms.usercode.guard import GuardedFunction
from ohsaki_ms.workers.pool import Pool


class UserProblem(Problem):
    """The objective is called only where the feasibility test has passed."""

    costly = True

    def __init__(
        self,
        space: Space,
        objective: Callable[[Any], Any],
        feasible: Callable[[Any], Any] | None = None,
        *,
        vectorized: bool = False,
        maximize: bool = False,
        skip_errors: bool = False,
    ) -> None:
        super().__init__(space)
        self.sign = -1.0 if maximize else 1.0
        self._calls = {
            role: Calls(GuardedFunction(function, role, vectorized, skip_errors), space)
            for role, function in (("objective", objective), ("feasible", feasible))
            if function is not None
        }
        self._values = self._calls["objective"].known
        if feasible is None:
            self.start_draws = 2000  # Here every draw costs a call of the objective.

    def connect(self, pool: Pool, ledger: Ledger | None = None) -> None:
        for calls in self._calls.values():
            calls.connect(pool, ledger)
        self.evaluations = len(self._values)

    def objective(self, axes: Axes, meter: Meter) -> Floats:
        keys = self.space.keys(rows_of(axes))
        values = np.full(len(keys), np.inf)
        allowed = np.ones(len(keys), dtype=bool)
        if "feasible" in self._calls:
            allowed = self._calls["feasible"](keys, meter) == 1
            keys = list(compress(keys, allowed.tolist()))
        meter.charge(keys)
        try:
            values[allowed] = self.sign * self._calls["objective"](keys, meter)
        finally:
            self.evaluations = len(self._values)
        values[~np.isfinite(values)] = np.inf
        return values.reshape(np.broadcast_shapes(*(indices.shape for indices in axes)))

    def survey(self, points: Ints) -> Floats:
        values = super().survey(points)
        for calls in self._calls.values():
            calls.known.clear()
        return values

    def explain_infeasible(self, sample: Ints) -> str:
        return " ".join(self.warnings()) or "The feasible function refused every one."

    def warnings(self) -> list[str]:
        warnings = []
        for role, calls in self._calls.items():
            invalid = len(calls.known) - sum(map(math.isfinite, calls.known.values()))
            if invalid:
                warnings.append(
                    f"The {role} function gave NaN or infinity, or failed, at {invalid:,} of "
                    f"{len(calls.known):,} points; they count as infeasible."
                )
            if calls.first_skipped:
                warnings.append(f"The first error skipped: {calls.first_skipped}")
        return warnings
