"""A user's own objective and constraints as a problem."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import compress, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.base import INFEASIBLE, Axes, Problem, penalised, rows_of
from ohsaki_ms.problems.budget import Budget, OutOfBudgetError
from ohsaki_ms.problems.space import Space
from ohsaki_ms.usercode.calls import Calls, Ledger
from ohsaki_ms.usercode.host import Functions, Host, Sandbox
from ohsaki_ms.usercode.loading import NamedFunction
from ohsaki_ms.workers.parcel import Parcel
from ohsaki_ms.workers.pool import Pool, threads

POINTS_NAMED = 3


class UserProblem(Problem):
    """`feasible` is asked first, then the constraints, and the objective only where both pass."""

    costly = True

    def __init__(
        self,
        space: Space,
        functions: Functions,
        *,
        maximize: bool = False,
        call_timeout: float | None = None,
    ) -> None:
        super().__init__(space)
        self.sign = -1.0 if maximize else 1.0
        self.cautions: list[str] = []  # about its arguments
        self._functions, self._timeout = functions, call_timeout
        self._calls = {role: Calls(function, space) for role, function in functions.items()}
        self._counted = self._calls.get("constraints", self._calls["objective"]).known
        if "feasible" not in functions:
            self.start_draws = 2000  # Here every draw costs a call.
        if "constraints" in functions:
            self.infeasible_from = INFEASIBLE

    @contextmanager
    def connected(self, pool: Pool, ledger: Ledger | None = None) -> Iterator[None]:
        """A config's functions get processes of their own, and so do those of local workers."""
        named = isinstance(self._functions["objective"].function, NamedFunction)
        local_workers = pool.size if pool.on_this_machine else 0
        with ExitStack() as stack:
            if local_workers:
                pool = stack.enter_context(threads(local_workers))
            host = Host(self._functions)
            if named or self._timeout or local_workers:
                host = Sandbox(self._functions, self._timeout, one_thread=local_workers > 0)
                stack.callback(host.close)
                host.warm_up(local_workers)
            parcel = Parcel(host)
            stack.callback(pool.forget, parcel)
            if pool.sends_away:
                parcel.pack()
            for calls in self._calls.values():
                calls.connect(pool, parcel, ledger)
            self.evaluations = len(self._counted)
            yield

    def recheck(self, count: int) -> None:
        for role, calls in self._calls.items():
            calls.recheck(
                count, self.sign if role == "objective" else -1 if role == "feasible" else 1
            )

    def objective(self, axes: Axes, budget: Budget) -> Floats:
        shape = np.broadcast_shapes(*(indices.shape for indices in axes))
        return self.objective_at(rows_of(axes), budget).reshape(shape)

    def objective_at(self, points: Ints, budget: Budget) -> Floats:
        keys, places = self.space.keys(points), np.arange(len(points))
        if "feasible" in self._calls:
            places = np.flatnonzero(self._calls["feasible"](keys, budget) == 1)
            keys = [keys[place] for place in places.tolist()]
        values, affordable = np.full(len(points), np.inf), budget.affordable(keys)
        budget.charge(keys[:affordable])
        try:
            values[places[:affordable]] = self._values(keys[:affordable], budget)
        except BaseException:  # What was evaluated before the end still counts as seen.
            known = self._calls["objective"].known
            values[places] = self._finite(np.array([known.get(key, np.nan) for key in keys]))
            raise
        finally:
            self.evaluations = len(self._counted)
            budget.note(points, values)
        if affordable < len(keys):
            raise OutOfBudgetError("max_evaluations")
        return values

    def _finite(self, values: Floats) -> Floats:
        return np.where(
            np.isfinite(values), np.minimum(self.sign * values, self.infeasible_from / 2), np.inf
        )

    def _values(self, keys: list[bytes], budget: Budget) -> Floats:
        if "constraints" not in self._calls:
            return self._finite(self._calls["objective"](keys, budget))
        violations = self._calls["constraints"](keys, budget)
        values, met = np.full(len(keys), np.inf), violations == 0
        if (broken := violations > 0).any():
            values[broken] = penalised(violations[broken])
        if met.any():
            found = self._calls["objective"](list(compress(keys, met.tolist())), budget)
            values[met] = self._finite(found)
        return values

    def survey(self, points: Ints) -> Floats:
        values = super().survey(points)
        for calls in self._calls.values():
            calls.known.clear()
        return values

    def broken_at(self, point: Ints) -> dict[int | str, float]:
        """The constraints that a point breaks, by position or name, with their values."""
        calls, key = self._calls["constraints"], self.space.pack(point)
        return (
            calls.least_broken[2]
            if calls.least_broken[1] == key
            else calls.afresh(key).broken.get(0, {})
        )

    def evaluated(self) -> dict[str, NDArray[Any]]:
        """Columns, with a row for each point in the order of its first call."""
        keys, values = list(self._counted), self._calls["objective"].known
        points = self.space.points(keys)
        found = {"f": np.array([values.get(key, np.nan) for key in keys])}
        if "constraints" in self._calls:
            found["violation"] = np.array(list(self._counted.values()))
        columns = {}
        for variable, indices in zip(self.space.variables, points.T, strict=True):
            listed = variable.listed_at(indices)
            column = (
                np.fromiter(listed, object) if variable.values.dtype == object else np.array(listed)
            )
            columns[f"x_{variable.name}" if variable.name in found else variable.name] = column
        return columns | found

    def explain_infeasible(self, sample: Ints) -> str:
        if self._calls.keys() >= {"constraints"} and any(v > 0 for v in self._counted.values()):
            return " ".join(self.warnings())
        return " ".join(self.warnings()) or "The feasible function refused every one."

    def warnings(self) -> list[str]:
        warnings = list(self.cautions)
        for role, calls in self._calls.items():
            invalid = len(calls.known) - sum(map(math.isfinite, calls.known.values()))
            if invalid:
                keys = (key for key, value in calls.known.items() if not math.isfinite(value))
                named = map(
                    self.space.described, self.space.points(list(islice(keys, POINTS_NAMED)))
                )
                retry = " --retry-skipped (retry_skipped=True) tries them again."
                warnings.append(
                    f"The {role} function gave NaN or infinity, or failed, at {invalid:,} of "
                    f"{len(calls.known):,} points; they count as infeasible. The first: "
                    f"{'; '.join(named)}.{retry * self._functions[role].skip_errors}"
                )
            if calls.first_skipped:
                warnings.append(f"The first error skipped: {calls.first_skipped}")
        return warnings
