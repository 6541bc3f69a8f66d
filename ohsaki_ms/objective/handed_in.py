"""Evaluations from an earlier run. They save calls, until a call shows that they are wrong."""

import math

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.errors import InputError
from ohsaki_ms.objective.constraints import TOLERANCE, ConstraintTable, Parts, violation
from ohsaki_ms.objective.known_rows import Evaluation
from ohsaki_ms.objective.model import UserModel
from ohsaki_ms.objective.record import HANDED_IN, UNKNOWN
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.space import Space

ROUNDING = 1e-3  # A table may have been saved with few digits.


def _parts(evaluation: Evaluation) -> Parts:
    """The single constraints, if they add up to the violation."""
    if math.isclose(violation(evaluation.parts), evaluation.violation, abs_tol=TOLERANCE):
        return evaluation.parts
    return {"violation": evaluation.violation}


class HandedIn:
    def __init__(
        self, model: UserModel, space: Space, evaluations: dict[bytes, Evaluation], sign: float
    ) -> None:
        unjudged = all(math.isnan(each.violation) for each in evaluations.values())
        if unjudged and model.functions["objective"].with_constraints:
            raise InputError("needs the constraints too: a column violation, or g_0, g_1 and so on")
        self._model = model
        self._space = space
        self._evaluations = evaluations
        self._sign = sign
        # Those that need no call at all. A failure is not taken over.
        self._whole = {key: each for key, each in evaluations.items() if self._is_whole(each)}
        self._rows = np.zeros(0, np.intp)

    def _is_whole(self, evaluation: Evaluation) -> bool:
        has_cost = not math.isnan(evaluation.cost)
        if not self._model.has_constraints:
            return has_cost
        return evaluation.violation > TOLERANCE or (has_cost and evaluation.violation <= TOLERANCE)

    def _rows_of(self, evaluations: dict[bytes, Evaluation]) -> Ints:
        return self._model.rows(self._space.points(list(evaluations)))

    def use(self) -> None:
        """Wherever the run has made no call of its own."""
        model = self._model
        self._rows = self._rows_of(self._evaluations)
        costed = self._whole
        if "constraints" in model.calls:
            costed = {k: each for k, each in self._evaluations.items() if not math.isnan(each.cost)}
            self._store("constraints", self._whole)
        self._store("objective", costed)

    def _store(self, role: str, evaluations: dict[bytes, Evaluation]) -> None:
        calls = self._model.calls[role]
        rows = self._rows_of(evaluations)
        is_new = calls.record.sources[rows] == UNKNOWN
        taken = [each for each, new in zip(evaluations.values(), is_new, strict=True) if new]
        values = [each.violation if role == "constraints" else each.cost for each in taken]
        parts = ConstraintTable.empty(len(taken))
        if self._model.has_constraints and calls is self._model.first:
            parts = ConstraintTable.of(list(map(_parts, taken)))
        calls.record.store(rows[is_new], np.array(values, float), parts, HANDED_IN)

    def free_keys(self) -> list[bytes]:
        """Return the keys of the points that cost this run nothing."""
        rows = self._rows[self._model.first.record.sources[self._rows] == HANDED_IN]
        return self._space.keys(self._model.index.points(rows))

    def best(self) -> Ints | None:
        """The best whole evaluation, by what was handed in, that `feasible` admits."""

        def rank(key: bytes) -> tuple[float, float, bytes]:
            evaluation = self._whole[key]
            if self._model.has_constraints and evaluation.violation > TOLERANCE:
                return evaluation.violation, 0, key
            finite = math.isfinite(evaluation.cost)
            return (0, self._sign * evaluation.cost, key) if finite else (math.inf, 0, key)

        for key in sorted(self._whole, key=rank):
            points = self._space.points([key])
            if self._model.admits(self._model.rows(points), Budget())[0]:
                point: Ints = points[0]
                return point
        return None

    def is_relied_on(self, rows: Ints) -> bool:
        records = (calls.record for calls in self._model.calls.values())
        return any((record.sources[rows] == HANDED_IN).any() for record in records)

    def forget(self, rows: Ints | None = None) -> None:
        """Some points, or all of them, so that they are called when they are next asked for."""
        for calls in self._model.calls.values():
            calls.record.forget_handed_in(self._rows if rows is None else rows)

    def difference(self, point: Ints) -> str | None:
        """How the call that has been made at a point differs from what was handed in."""
        model = self._model
        given = self._evaluations[self._space.pack(point)]
        rows = model.rows(point[None])
        if model.has_constraints:
            parts = model.first.record.parts(rows).at(0)
            if given.parts and (added := [name for name in parts if name not in given.parts]):
                return f"the function has a constraint {added[0]}, which known lacks"
            now = float(model.violations(rows)[0])
            same_verdict = (now > TOLERANCE) == (given.violation > TOLERANCE)
            if not (same_verdict and math.isclose(now, given.violation, rel_tol=ROUNDING)):
                return f"the violation is {now:.6g}, and not {given.violation:.6g}"
            for name, value in given.parts.items():
                now = parts.get(name, math.nan)
                if not math.isclose(now, value, rel_tol=ROUNDING, abs_tol=ROUNDING):
                    return f"constraint {name} is {now:.6g}, and not {value:.6g}"
            if given.violation > TOLERANCE:
                return None
        now = float(model.costs.values[rows[0]])
        if math.isclose(now, given.cost, rel_tol=ROUNDING):
            return None
        return f"f is {now:.6g}, and not {given.cost:.6g}"
