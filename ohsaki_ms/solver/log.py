"""The finished restarts of one solver, in order: their values, and the optima that they reached."""

import math
from array import array
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.errors import InputError
from ohsaki_ms.problems.space import Optimum
from ohsaki_ms.solver.matching import Matcher, check_tolerances, widths
from ohsaki_ms.stopping.tally import Counts, FinishedTrials

FAILED = -1  # in place of the number of an optimum


def value_of(fun: Any) -> float:
    """Return a restart's value, or NaN if it has failed."""
    if type(fun) is not float:
        try:
            if isinstance(fun, str | bytes | bool | np.bool_) or np.iscomplexobj(fun):
                raise TypeError
            fun = math.nan if fun is None else float(fun if isinstance(fun, Real) else _one(fun))
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"a restart's value must be one number, not {fun!r:.60}") from None
    return fun if math.isfinite(fun) else math.nan


def _one(fun: Any) -> Any:
    return fun.item() if hasattr(fun, "item") else fun


class RestartLog:
    """Inside it lower is better, and a user sees `sign` times a value."""

    def __init__(self, *, maximize: bool, tol: float, xtol: float | None) -> None:
        check_tolerances(tol, xtol)
        self.sign = -1.0 if maximize else 1.0
        self.tol = tol
        self.xtol = xtol
        self.given: tuple[bool, bool] | None = None  # whether restarts have keys, and paths
        self._matcher = Matcher(tol, xtol)
        self._values = array("d")
        self._optima = array("q")
        self._x_size: int | None = None
        self._least: list[float] = []  # of each optimum
        self._x: dict[int, Any] = {}  # of each restart that was the best of its optimum so far
        self._paths: list[Sequence[Hashable]] = []  # of the restarts that wait to be counted
        self.counted = 0

    def __len__(self) -> int:
        return len(self._values)

    @property
    def by_value(self) -> bool:
        """Whether the tolerance decides which restarts have ended at the same optimum."""
        return not (self.given and self.given[0])

    @property
    def has_paths(self) -> bool:
        return bool(self.given and self.given[1])

    def add(
        self, fun: Any, x: Any = None, key: Hashable = None, path: Iterable[Hashable] | None = None
    ) -> None:
        """Log a restart. One that is refused leaves no trace."""
        value = self.sign * value_of(fun)
        if math.isnan(value):
            self._values.append(value)
            self._optima.append(FAILED)
            self._paths.append(())
            return
        points = () if path is None else _points(path)
        if key is None and path is not None and self.xtol is None:
            key = points[-1]
        if key is not None or self.given != (False, path is not None):
            self._refuse_a_mix(key, path)
        if x is not None or self.xtol is not None:
            x = self._checked(x, needed=key is None and self.xtol is not None)
        self.given = key is not None, path is not None
        if key is None:
            optimum = self._matcher.by_value(value, None if self.xtol is None else x.ravel() * 1.0)
        else:
            optimum = self._matcher.by_key(key)
        if optimum == len(self._least):
            self._least.append(math.inf)
        if value < self._least[optimum]:
            self._least[optimum] = value
            if x is not None:
                self._x[len(self._values)] = x
        self._values.append(value)
        self._optima.append(optimum)
        self._paths.append(points)

    def _refuse_a_mix(self, key: Hashable, path: Iterable[Hashable] | None) -> None:
        if key is not None:
            _refuse_unhashable(key, "a key")
        if self.given and self.given != (key is not None, path is not None):
            what = "key" if self.has_paths == (path is not None) else "path"
            raise InputError(f"give a {what} for every restart that succeeds, or for none")

    def _checked(self, x: Any, *, needed: bool) -> Any:
        """Return a copy of x, as an array if it is one. A solver may use its own again."""
        try:
            numbers = np.array(x)
        except (TypeError, ValueError):
            numbers = np.array(None)
        is_numeric = numbers.dtype.kind in "biuf"
        if needed and not (is_numeric and numbers.size and np.isfinite(numbers).all()):
            raise InputError(f"with xtol, x must consist of finite numbers, and not be {x!r:.60}")
        if not is_numeric:
            return x
        if self._x_size not in (None, numbers.size):
            raise InputError(
                f"x has the length {numbers.size:,} in restart {len(self) + 1:,}, but had the "
                f"length {self._x_size:,} before"
            )
        self._x_size = numbers.size
        return numbers

    def uncounted(self) -> FinishedTrials:
        """Hand over the restarts since the last call, for the tally."""
        first = self.counted
        paths = self._paths
        self.counted = len(self)
        self._paths = []
        return FinishedTrials(
            optima=[None if number == FAILED else number for number in self._optima[first:]],
            values=np.array(self._values[first:]),
            visited=[point for path in paths for point in path],
            lengths=np.array([len(path) for path in paths]),
        )

    def values(self, t: int) -> Floats:
        """Return the values of the first t restarts, with NaN for those that failed."""
        return np.array(self._values[:t])

    def optimum_numbers(self, t: int) -> Ints:
        return np.array(self._optima[:t], dtype=np.intp)

    def best(self, t: int) -> tuple[Any, float]:
        """Return x and the user's value of the best of the first t restarts."""
        values = self.values(t)
        if np.isnan(values).all():
            return None, math.nan
        restart = int(np.nanargmin(values))
        return self._x.get(restart), self.sign * float(values[restart]) + 0.0

    def times_best(self, t: int) -> int:
        """Count the restarts that ended at the best optimum, or at another of the same value."""
        values = self.values(t)
        if np.isnan(values).all():
            return 0
        best = np.nanargmin(values)
        numbers = self.optimum_numbers(t)
        at_best = numbers == numbers[best]
        if not self.by_value or self.xtol is not None:
            at_best |= values - values[best] <= widths(values[[best]], self.tol)
        return int(at_best.sum())

    def optima(self, t: int, counts: Counts) -> list[Optimum]:
        """List the optima after t restarts, best first. Each has the x of its best restart."""
        values = self.values(t)
        order = np.argsort(values, kind="stable")[: counts.t]
        firsts = np.unique(self.optimum_numbers(t)[order], return_index=True)[1]
        restarts = order[np.sort(firsts)]
        numbers = self.optimum_numbers(t)[restarts]
        least = values[restarts]
        places = least.searchsorted(least - widths(least, self.tol)) + 1
        return [
            Optimum(
                x=self._x.get(restart),  # type: ignore[arg-type]
                fun=self.sign * float(values[restart]) + 0.0,
                n=int(counts.n[number]),
                s=int(counts.s[number]),
                rank=int(place),
                first_trial=int(counts.first_trial[number]),
                number=number + 1,
            )
            for restart, number, place in zip(
                restarts.tolist(), numbers.tolist(), places, strict=True
            )
        ]


def _refuse_unhashable(value: Any, what: str) -> None:
    try:
        hash(value)
    except TypeError:
        raise InputError(f"{what} must be hashable, such as a tuple, not {value!r:.60}") from None


def _points(path: Iterable[Hashable]) -> tuple[Hashable, ...]:
    points = tuple(path) if isinstance(path, Iterable) else ()
    if not points:
        raise InputError("a path must list at least one point, from the start to the optimum")
    _refuse_unhashable(points, "each point of a path")
    return points
