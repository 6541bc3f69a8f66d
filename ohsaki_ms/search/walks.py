"""Searches that try one point at a time. Many trials run in step, so that their calls are batched.

Such a search is a generator: it yields a point, and is sent the point's value. A trial's path is
the points that beat all before them.
"""

import inspect
import math
from abc import abstractmethod
from collections.abc import Callable, Generator
from operator import index
from typing import Any, Self

import numpy as np

from ohsaki_ms.arrays import TIE, Ints
from ohsaki_ms.errors import RunError, users_traceback
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.meter import Meter
from ohsaki_ms.search.base import Paths, Search
from ohsaki_ms.search.starts import Words

Point = tuple[int, ...]
Walk = Generator[Point, float, Any]

MOST_STEPS = 10_000_000


def bar_below(value: float) -> float:
    """A value is better than `value` if it is below this."""
    return value - TIE * abs(value)


class WalkSearch(Search):
    paths_merge = False
    # Whether it only asks if a point is better than its best. A dear constraint can then be
    # left unchecked at those that are not.
    greedy = True

    @abstractmethod
    def steps(self, start: Point, value: float, seed: int) -> Walk: ...

    def walk(self, starts: Ints, seeds: Words, meter: Meter) -> Paths:
        problem = self.problem
        best: list[float] = problem.objective(list(starts.T), meter).tolist()
        meter.note(starts, np.array(best))
        paths = [[tuple(start)] for start in starts.tolist()]
        walks = [
            self.steps(p[0], f, seed)
            for p, f, seed in zip(paths, best, seeds.tolist(), strict=True)
        ]
        bars, live = list(map(bar_below, best)), list(range(len(walks)))
        answers: list[Any] = [None] * len(walks)
        while True:
            meter.check_clock()
            asking, asked = [], []
            for trial, answer in zip(live, answers, strict=True):
                try:
                    asked.append(walks[trial].send(answer))
                except StopIteration:
                    continue
                asking.append(trial)
            if not (live := asking):
                return Paths.of(list(map(np.array, paths)), best)
            answers = self._values(np.array(asked), [bars[trial] for trial in live], meter)
            for trial, point, value in zip(live, asked, answers, strict=True):
                if value < bars[trial]:
                    paths[trial].append(point)
                    best[trial], bars[trial] = value, bar_below(value)

    def _values(self, points: Ints, bars: list[float], meter: Meter) -> list[float]:
        values = self.problem.objective(list(points.T), meter)
        if self.problem.constrained:
            feasible = values < (np.array(bars) if self.greedy else math.inf)
            feasible[feasible] = self.problem.satisfies(points[feasible], meter)
            values[~feasible] = math.inf
        meter.note(points, values)
        listed: list[float] = values.tolist()
        return listed


class CustomSearch(WalkSearch):
    """A user's generator `function(start, shape)`, with a third argument if it wants chance."""

    greedy = False

    def __init__(self, problem: Problem, function: Callable[..., Walk]) -> None:
        super().__init__(problem)
        self._function = function
        self.start_decides = len(inspect.signature(function).parameters) < 3

    def on(self, problem: Problem) -> Self:
        return type(self)(problem, self._function)

    def steps(self, start: Point, value: float, seed: int) -> Walk:
        shape = self.problem.space.shape
        chance = [] if self.start_decides else [np.random.default_rng(seed)]
        try:
            walk = self._function(start, shape, *chance)
            if not isinstance(walk, Generator):
                raise TypeError("a search is a generator: write value = yield point")
            answer: Any = None
            for _ in range(MOST_STEPS):
                point = tuple(map(index, walk.send(answer)))
                inside = all(0 <= j < count for j, count in zip(point, shape, strict=True))
                answer = (yield point) if inside else math.inf
        except StopIteration:
            return
        except Exception as error:
            raise RunError(f"the search failed from {start}:\n{users_traceback(error)}") from error
        raise RunError(f"the search from {start} has not ended after {MOST_STEPS:,} points")
