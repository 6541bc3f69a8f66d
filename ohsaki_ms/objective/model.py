"""A user's functions taken together, with all that is known of their values."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.objective.calls import Calls, Ledger
from ohsaki_ms.objective.constraints import ABSENT, TOLERANCE, tolerance_warnings
from ohsaki_ms.objective.evaluations import Evaluations
from ohsaki_ms.objective.failures import FailureWatch
from ohsaki_ms.objective.guard import GuardedFunction
from ohsaki_ms.objective.known_rows import PART
from ohsaki_ms.objective.point_index import PointIndex
from ohsaki_ms.objective.record import CallRecord
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.space import Space
from ohsaki_ms.usercode.host import hosted
from ohsaki_ms.workers.pool import Pool

POINTS_NAMED = 3


class UserModel:
    """`feasible` is asked first, then the constraints, and the objective only where both pass.

    Points go by their rows in `index`.
    """

    def __init__(
        self, space: Space, functions: dict[str, GuardedFunction], call_timeout: float | None
    ) -> None:
        self.functions = functions
        self.has_constraints = "constraints" in functions or functions["objective"].with_constraints
        self.index = PointIndex(space)
        self.calls = {role: Calls(each, space, self.index) for role, each in functions.items()}
        self.watches = {role: FailureWatch(calls) for role, calls in self.calls.items()}
        self._space = space
        self._timeout = call_timeout

    @property
    def costs(self) -> CallRecord:
        return self.calls["objective"].record

    @property
    def first(self) -> Calls:
        """The calls of the function that sees every point, and that gives any constraints."""
        return self.calls.get("constraints", self.calls["objective"])

    @contextmanager
    def connected(self, pool: Pool, ledger: Ledger | None) -> Iterator[None]:
        with hosted(self.functions, pool, self._timeout) as (pool, parcel):
            for calls in self.calls.values():
                calls.connect(pool, parcel, ledger)
            self._extend_records()
            yield

    def _extend_records(self) -> None:
        for calls in self.calls.values():
            calls.record.extend(len(self.index))

    def rows(self, points: Ints) -> Ints:
        rows = self.index.rows(points)
        self._extend_records()
        return rows

    def _fill_in(self, role: str, rows: Ints, budget: Budget) -> None:
        new_rows = self.calls[role].fill_in(rows, budget)
        if len(new_rows):
            self.watches[role].follow(new_rows, budget)

    def admits(self, rows: Ints, budget: Budget) -> Bools:
        """Whether the `feasible` function, if there is one, passes each point."""
        if "feasible" not in self.calls:
            return np.ones(len(rows), dtype=bool)
        self._fill_in("feasible", rows, budget)
        admitted: Bools = self.calls["feasible"].record.values[rows] == 1
        return admitted

    def evaluate(self, rows: Ints, budget: Budget) -> None:
        if "constraints" in self.calls:
            self._fill_in("constraints", rows, budget)
            rows = rows[self.violations(rows) <= TOLERANCE]
        self._fill_in("objective", rows, budget)

    def violations(self, rows: Ints) -> Floats:
        """NaN where the constraints are not known."""
        record = self.first.record
        if "constraints" in self.calls:
            return record.values[rows]
        parts = record.parts(rows)
        violations = parts.violations()
        violations[np.isnan(record.values[rows]) & (parts.values == ABSENT).all(axis=1)] = np.nan
        return violations

    def settled(self) -> Bools:
        """Say for each row whether no call is left to make at its point."""
        settled = self.first.record.known
        if "constraints" in self.calls:  # A budget may have ended before the cost was asked for.
            settled &= self.costs.known | ~(self.first.record.values <= TOLERANCE)
        if "feasible" in self.calls:
            settled |= self.calls["feasible"].record.values == 0
        return settled

    def _without_a_number(self, role: str) -> Ints:
        record = self.calls[role].record
        rows: Ints = np.flatnonzero(~np.isfinite(record.values) & record.known)
        if role == "objective":  # Where a constraint is broken, the cost need not be a number.
            rows = rows[~(self.violations(rows) > TOLERANCE)]
        return rows

    def has_failed(self) -> bool:
        return any(
            np.isnan(calls.record.values[self._without_a_number(role)]).any()
            for role, calls in self.calls.items()
        )

    def evaluations(self, *, sort: bool) -> Evaluations:
        """Sorted, or in the order in which the points were first asked for."""
        rows = np.flatnonzero(self.first.record.known)
        if sort:
            rows = self.index.sorted(rows)
        outcomes = {"f": self.costs.values[rows]}
        if self.has_constraints:
            outcomes["violation"] = self.violations(rows)
            for name, column in self.first.record.parts(rows).columns():
                if (column != ABSENT).any():
                    outcomes[f"{PART}{name}"] = np.where(column == ABSENT, np.nan, column)
        return Evaluations(self._space, self.index.points(rows), outcomes)

    def warnings(self) -> Iterator[str]:
        yield from tolerance_warnings(self.first.record.parts(slice(None)))
        for role, calls in self.calls.items():
            if len(rows := self._without_a_number(role)):
                named = map(self._space.described, self.index.points(rows[:POINTS_NAMED]))
                warning = (
                    f"The {role} function gave NaN or infinity, or failed, at {len(rows):,} of "
                    f"{calls.record.known.sum():,} points; they count as infeasible. The first: "
                    f"{'; '.join(named)}."
                )
                if self.functions[role].skip_errors:
                    warning += " --retry-skipped (retry_skipped=True) tries them again."
                yield warning
            if calls.first_skipped:
                yield f"The first error skipped: {calls.first_skipped}"
