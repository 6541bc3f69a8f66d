"""Calling a user's function, which may raise, return anything or change its argument."""

import inspect
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.errors import RunError, users_traceback
from ohsaki_ms.usercode.constraints import Parts, violation

# Results return this often, so that they reach the disk and clocks are checked.
SLICE_SECONDS = 0.1


class _UnusableError(Exception):
    pass


@dataclass
class Answers:
    """Values for the leading points of a request, and what went wrong at which of them.

    The value of a constraints function is its total violation. `parts` has each constraint.
    """

    values: list[float] = field(default_factory=list)
    failures: dict[int, str] = field(default_factory=dict)
    parts: dict[int, Parts] = field(default_factory=dict)
    interrupted: bool = False  # whether Ctrl-C came during the next call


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

    def answer(self, x: NDArray[Any]) -> Answers:
        """Evaluate rows of `x`: at least one, and as many as fit in a time slice."""
        if not self.vectorized:
            return self._one_by_one(x, time.monotonic() + SLICE_SECONDS)
        answers = Answers()
        failure = self._add(x.copy(), len(x), answers)
        if failure and failure.startswith("raised") and len(x) > 1:
            return self._one_by_one(x, np.inf)  # The only way to learn which point it was.
        return (
            Answers([np.nan] * len(x), dict.fromkeys(range(len(x)), failure))
            if failure
            else answers
        )

    def _one_by_one(self, x: NDArray[Any], deadline: float) -> Answers:
        answers = Answers()
        for position, row in enumerate(x.copy()):
            try:
                failure = self._add(row[None] if self.vectorized else row, 1, answers)
            except KeyboardInterrupt:  # The calls before it were paid for, and must get home.
                answers.interrupted = True
                break
            if failure:
                answers.values.append(np.nan)
                answers.failures[position] = failure
            if time.monotonic() > deadline or (failure and not self.skip_errors):
                break
        return answers

    def _add(self, x: NDArray[Any], count: int, answers: Answers) -> str | None:
        """Make one call, and add its values; or else say what went wrong."""
        try:
            result = self._call(x)
            if self.role == "constraints":
                rows = self._constraints(result, count)
                answers.parts.update(enumerate(rows, start=len(answers.values)))
                answers.values += map(violation, rows)
            elif self.with_constraints:
                self._add_both(result, count, answers)
            elif isinstance(result, float) and self.role == "objective" and count == 1:
                answers.values.append(float(result))
            else:
                answers.values += self._numbers(result, count)
        except _UnusableError as error:
            return str(error)
        except (Exception, SystemExit) as error:
            if isinstance(error, RunError) and isinstance(error.__cause__, ImportError):
                raise
            return f"raised an error:\n{users_traceback(error)}"
        return None

    def _numbers(self, result: Any, count: int) -> list[float]:
        kind = "real number" if self.role == "objective" else "bool"
        wanted = f"one {kind} for each row, shape ({count},)" if self.vectorized else f"one {kind}"
        array = _numeric(result, wanted)
        if array.size != count or (self.vectorized and array.shape[:1] != (count,)):
            raise _UnusableError(f"returned shape {array.shape}; it must return {wanted}")
        # A constraint value such as g(x) <= 0 would otherwise be read as its opposite.
        if self.role == "feasible" and array.dtype != bool and not np.isin(array, (0, 1)).all():
            raise _UnusableError(f"returned {result!r:.80}; it must return {wanted}")
        numbers: list[float] = array.astype(float).ravel().tolist()
        return numbers

    def _add_both(self, result: Any, count: int, answers: Answers) -> None:
        if not (isinstance(result, tuple | list) and len(result) == 2):
            raise _UnusableError(
                f"returned {result!r:.80}; with constraints=True it must return (cost, constraints)"
            )
        costs, rows = self._numbers(result[0], count), self._constraints(result[1], count)
        for cost, parts in zip(costs, rows, strict=True):
            answers.parts[len(answers.values)] = parts
            answers.values.append(np.nan if np.isnan(violation(parts)) else cost)

    def _constraints(self, result: Any, count: int) -> list[Parts]:
        wanted = "numbers that are at most 0 where a point is feasible"
        names = list(result) if isinstance(result, Mapping) else None
        parts = list(result.values()) if names is not None else result
        listed = isinstance(parts, list | tuple)
        listed = listed and not all(isinstance(part, float) for part in parts)  # One array will do.
        arrays = [_numeric(part, wanted) for part in (parts if listed else [parts])]
        if any(array.dtype == bool for array in arrays):  # True would be read as a violation.
            raise _UnusableError(f"returned {result!r:.80}; it must return {wanted}, not bools")
        if self.vectorized and any(array.shape[:1] != (count,) for array in arrays):
            raise _UnusableError(
                f"must return shape ({count}, constraints), or a list of ({count},)"
            )
        table = np.hstack([np.zeros((count, 0)), *(array.reshape(count, -1) for array in arrays)])

        labels = names if names and len(names) == table.shape[1] else range(table.shape[1])
        return [dict(zip(labels, row, strict=True)) for row in table.tolist()]


def _numeric(result: Any, wanted: str) -> NDArray[Any]:
    try:
        masked = isinstance(result, np.ma.MaskedArray)
        array = np.ma.filled(result.astype(float), np.nan) if masked else np.asarray(result)
        if array.dtype == object and all(isinstance(item, Number) for item in array.flat):
            array = array.astype(float)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        raise _UnusableError(f"returned {result!r:.80}; it must return {wanted}")
    return np.asarray(array)
