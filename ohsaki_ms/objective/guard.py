"""Calling a user's function, which may raise, return anything or change its argument."""

import inspect
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Floats
from ohsaki_ms.errors import RunError, users_traceback
from ohsaki_ms.objective.answers import AnswerList, Answers
from ohsaki_ms.objective.constraints import ConstraintTable

# Results return this often, so that they reach the disk and clocks are checked.
SLICE_SECONDS = 0.1


class _UnusableError(Exception):
    """The function returned something of the wrong kind or shape."""


class _RaisedError(Exception):
    """The function raised."""


@dataclass(frozen=True)
class GuardedFunction:
    function: Callable[..., Any]
    role: str  # objective, feasible or constraints
    vectorized: bool = False
    skip_errors: bool = False
    names: tuple[str, ...] = ()  # if the variables go by keyword
    arguments: tuple[Any, ...] = ()
    with_constraints: bool = False  # whether an objective returns (cost, constraints)

    @cached_property
    def _extras(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        """The arguments, by position and by name. A test that has no room for them gets none."""
        with suppress(TypeError, ValueError):
            parameters = inspect.signature(self.function).parameters.values()
            if not any(each.kind == each.VAR_POSITIONAL for each in parameters):
                plain = [each.name for each in parameters if each.kind != each.VAR_KEYWORD]
                spare = (
                    [name for name in plain if name not in self.names] if self.names else plain[1:]
                )
                if not spare and self.role != "objective":
                    return (), {}
                if self.names and len(spare) >= len(self.arguments):
                    return (), dict(zip(spare, self.arguments, strict=False))
        return self.arguments, {}

    def _call(self, x: NDArray[Any]) -> Any:
        positional, keywords = self._extras if self.arguments else ((), {})
        try:
            if not self.names:
                return self.function(x, *positional)
            values = map(np.array, x.T.tolist()) if self.vectorized else x
            return self.function(
                *positional, **dict(zip(self.names, values, strict=True)), **keywords
            )
        except ImportError as error:  # That is the machine's fault, and never the point's.
            raise RunError(
                f"the {self.role} function cannot import what it needs:\n{users_traceback(error)}"
            ) from error
        except (Exception, SystemExit) as error:
            raise _RaisedError(f"raised an error:\n{users_traceback(error)}") from None

    def answer(self, x: NDArray[Any]) -> Answers:
        """Evaluate rows of `x`: at least one, and as many as fit in a time slice."""
        began = time.monotonic()
        answers = (
            self._at_once(x) if self.vectorized else self._one_by_one(x, began + SLICE_SECONDS)
        )
        answers.seconds = time.monotonic() - began
        return answers

    def _at_once(self, x: NDArray[Any]) -> Answers:
        try:
            return self._read(self._call(x.copy()), len(x))
        except _UnusableError as error:
            return Answers.failed(len(x), str(error))
        except _RaisedError as error:
            if len(x) == 1:
                return Answers.failed(1, str(error))
        return self._one_by_one(x, np.inf)  # The only way to learn which point it was.

    def _one_by_one(self, x: NDArray[Any], deadline: float) -> Answers:
        gathered = AnswerList()
        returns_cost = self.role == "objective" and not self.with_constraints
        try:
            for row in x.copy():
                try:
                    result = self._call(row[None] if self.vectorized else row)
                    if returns_cost and isinstance(result, float):
                        gathered.add(result, {})
                    else:
                        single = self._read(result, 1)
                        gathered.add(single.values[0], single.parts.at(0))
                except (_RaisedError, _UnusableError) as error:
                    gathered.add_failure(str(error))
                    if not self.skip_errors:
                        break
                if time.monotonic() > deadline:
                    break
        except KeyboardInterrupt:  # The calls before it were paid for, and must get home.
            return gathered.answers(interrupted=True)
        return gathered.answers()

    def _read(self, result: Any, count: int) -> Answers:
        """What one call has returned for so many points."""
        if self.role == "constraints":
            parts = self._constraints(result, count)
            return Answers(parts.violations(), parts)
        if not self.with_constraints:
            return Answers(self._numbers(result, count), ConstraintTable.empty(count))
        if not (isinstance(result, tuple | list) and len(result) == 2):
            raise _UnusableError(
                f"returned {result!r:.80}; with constraints=True it must return (cost, constraints)"
            )
        costs = self._numbers(result[0], count)
        parts = self._constraints(result[1], count)
        return Answers(np.where(np.isnan(parts.values).any(axis=1), np.nan, costs), parts)

    def _numbers(self, result: Any, count: int) -> Floats:
        if isinstance(result, float) and self.role == "objective" and count == 1:
            return np.array([result])
        kind = "real number" if self.role == "objective" else "bool"
        wanted = f"one {kind} for each row, shape ({count},)" if self.vectorized else f"one {kind}"
        array = _numeric(result, wanted)
        if array.size != count or (self.vectorized and array.shape[:1] != (count,)):
            raise _UnusableError(f"returned shape {array.shape}; it must return {wanted}")
        # A constraint value such as g(x) <= 0 would otherwise be read as its opposite.
        if self.role == "feasible" and array.dtype != bool and not np.isin(array, (0, 1)).all():
            raise _UnusableError(f"returned {result!r:.80}; it must return {wanted}")
        return array.astype(float).ravel()

    def _constraints(self, result: Any, count: int) -> ConstraintTable:
        wanted = "numbers that are at most 0 where a point is feasible"
        names = list(result) if isinstance(result, Mapping) else None
        parts = list(result.values()) if names is not None else result
        if not isinstance(parts, list | tuple) or all(isinstance(part, float) for part in parts):
            parts = [parts]  # One array will do.
        arrays = [_numeric(part, wanted) for part in parts]
        if any(array.dtype == bool for array in arrays):  # True would be read as a violation.
            raise _UnusableError(f"returned {result!r:.80}; it must return {wanted}, not bools")
        if self.vectorized and any(array.shape[:1] != (count,) for array in arrays):
            raise _UnusableError(
                f"must return shape ({count}, constraints), or a list of ({count},)"
            )
        table = np.hstack([np.zeros((count, 0)), *(array.reshape(count, -1) for array in arrays)])
        labels = names if names and len(names) == table.shape[1] else range(table.shape[1])
        return ConstraintTable(tuple(labels), table)


def _numeric(result: Any, wanted: str) -> NDArray[Any]:
    try:
        masked = isinstance(result, np.ma.MaskedArray)
        array = np.ma.filled(result.astype(float), np.nan) if masked else np.asarray(result)
        if array.dtype == object and all(isinstance(item, Number) for item in array.flat):
            array = array.astype(float)
    except Exception:  # A user's object may raise anything when it is converted.
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        raise _UnusableError(f"returned {result!r:.80}; it must return {wanted}")
    return np.asarray(array)
