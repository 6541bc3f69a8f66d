"""Calling a user's function, which may raise, return anything or change its argument."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.errors import users_traceback

# Results return this often, so that they reach the disk and clocks are checked.
SLICE_SECONDS = 0.1


class _UnusableError(Exception):
    pass


@dataclass
class Answers:
    """Values for the leading points of a request, and what went wrong at which of them."""

    values: list[float] = field(default_factory=list)
    failures: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class GuardedFunction:
    function: Callable[[Any], Any]
    role: str  # "objective" or "feasible"
    vectorized: bool
    skip_errors: bool

    def answer(self, x: NDArray[Any]) -> Answers:
        """Evaluate rows of `x`: at least one, and as many as fit in a time slice."""
        if not self.vectorized:
            return self._one_by_one(x, time.monotonic() + SLICE_SECONDS)
        try:
            return Answers(self._numbers(self.function(x.copy()), len(x)))
        except _UnusableError as error:
            failure = str(error)
        except (Exception, SystemExit) as error:
            if len(x) > 1:
                return self._one_by_one(x, np.inf)  # The only way to learn which point it was.
            failure = f"raised an error:\n{users_traceback(error)}"
        return Answers([np.nan] * len(x), dict.fromkeys(range(len(x)), failure))

    def _one_by_one(self, x: NDArray[Any], deadline: float) -> Answers:
        answers = Answers()
        for position, row in enumerate(x.copy()):
            try:
                result = self.function(row[None] if self.vectorized else row)
                plain = isinstance(result, float) and self.role == "objective"
                value = result if plain else self._numbers(result, 1)[0]
            except _UnusableError as error:
                value, answers.failures[position] = np.nan, str(error)
            except (Exception, SystemExit) as error:
                value = np.nan
                answers.failures[position] = f"raised an error:\n{users_traceback(error)}"
            answers.values.append(value)
            if time.monotonic() > deadline or (answers.failures and not self.skip_errors):
                break
        return answers

    def _numbers(self, result: Any, count: int) -> list[float]:
        kind = "real number" if self.role == "objective" else "bool"
        wanted = f"one {kind} for each row, shape ({count},)" if self.vectorized else f"one {kind}"
        try:
            array = np.asarray(result)
            if array.dtype == object and all(isinstance(item, Number) for item in array.flat):
                array = array.astype(float)
        except (TypeError, ValueError):
            array = np.asarray(None)
        if array.dtype.kind not in "biuf":
            raise _UnusableError(f"returned {result!r:.80}; it must return {wanted}")
        if array.size != count or (self.vectorized and array.shape[:1] != (count,)):
            raise _UnusableError(f"returned shape {array.shape}; it must return {wanted}")
        # A constraint value such as g(x) <= 0 would otherwise be read as its opposite.
        if self.role == "feasible" and array.dtype != bool and not np.isin(array, (0, 1)).all():
            raise _UnusableError(f"returned {result!r:.80}; it must return {wanted}")
        numbers: list[float] = array.astype(float).ravel().tolist()
        return numbers
