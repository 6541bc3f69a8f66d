"""Searches that try one point at a time. Many trials run in step, so that their calls are batched.

Such a search is a generator: it yields a point, and is sent the point's value. A trial's path is
the points that beat all before them.
"""

import inspect
import math
from abc import abstractmethod
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import suppress
from operator import index
from typing import Any, Self, TypeVar

import numpy as np

from ohsaki_ms.arrays import Ints, cutoff_below
from ohsaki_ms.errors import RunError, users_traceback
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.space import BestPoint
from ohsaki_ms.search.base import Paths, Search
from ohsaki_ms.search.moves import Point
from ohsaki_ms.search.starts import Words

T = TypeVar("T")
Walk = Generator[Point, float, Any]

MOST_STEPS = 10_000_000
MOST_KNOWN = 100_000
RNG_NAMES = "rng", "random", "generator", "random_state"


def in_step(
    walks: Sequence[Generator[Point, float, T]],
    values_at: Callable[[dict[int, Point]], list[float]],
) -> list[T]:
    """What each walk returns. `values_at` gets the next point of each, by the walk's position."""
    results: dict[int, T] = {}
    answers: dict[int, Any] = dict.fromkeys(range(len(walks)))
    while answers:
        asked = {}
        for position, answer in answers.items():
            try:
                asked[position] = walks[position].send(answer)
            except StopIteration as stop:
                results[position] = stop.value
        answers = dict(zip(asked, values_at(asked), strict=True)) if asked else {}
    return [results[position] for position in range(len(walks))]


class WalkSearch(Search):
    paths_merge = False
    # Whether it only asks if a point is better than its best. An expensive constraint can then be
    # left unchecked at those that are not.
    greedy = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        # The problem remembers its calls too, but asking it takes a hundred times as long.
        self._known: dict[Point, float] = {}

    @abstractmethod
    def steps(self, start: Point, value: float, seed: int) -> Walk: ...

    def walk(self, starts: Ints, seeds: Words, budget: Budget) -> Paths:
        best: list[float] = self.problem.objective_at(starts, budget).tolist()
        budget.note(starts, np.array(best))
        paths = [[tuple(start)] for start in starts.tolist()]
        cutoffs = list(map(cutoff_below, best))

        def follow(trial: int, seed: int) -> Walk:
            """Yield the steps of a walk whose values are not yet known."""
            steps = self.steps(paths[trial][0], best[trial], seed)
            value = None
            with suppress(StopIteration):
                while True:
                    point = steps.send(value)  # type: ignore[arg-type]
                    if (value := self._known.get(point)) is None:
                        value = yield point
                    if value < cutoffs[trial]:
                        paths[trial].append(point)
                        best[trial] = value
                        cutoffs[trial] = cutoff_below(value)
                        budget.see(BestPoint(np.array(point), value))

        def values_at(asked: dict[int, Point]) -> list[float]:
            budget.check()
            values = self._values(np.array([*asked.values()]), [cutoffs[t] for t in asked], budget)
            if self.problem.costly and len(self._known) < MOST_KNOWN:
                self._known.update(zip(asked.values(), values, strict=True))
            return values

        budget.check()
        in_step([follow(trial, seed) for trial, seed in enumerate(seeds.tolist())], values_at)
        budget.check()
        return Paths.of(list(map(np.array, paths)), best)

    def _values(self, points: Ints, cutoffs: list[float], budget: Budget) -> list[float]:
        values = self.problem.objective_at(points, budget)
        if self.problem.constrained:
            feasible = values < (np.array(cutoffs) if self.greedy else math.inf)
            feasible[feasible] = self.problem.satisfies(points[feasible], budget)
            values[~feasible] = math.inf
        listed: list[float] = values.tolist()
        return listed


class ValueWithConstraints(float):
    """What a user's search is sent: a point's value, which also carries each constraint's."""

    constraints: Mapping[int | str, float]


class CustomSearch(WalkSearch):
    """A user's generator `function(start, shape)`, with a third argument for random numbers."""

    greedy = False

    def __init__(self, problem: Problem, function: Callable[..., Walk]) -> None:
        super().__init__(problem)
        self._function = function
        spare = list(inspect.signature(function).parameters.values())[2:]
        # A parameter with a default of its own is a setting of the search, and keeps it.
        wanted = (
            each
            for each in spare
            if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
            and (
                each.default is each.empty
                or (each.default is None and (each is spare[0] or each.name in RNG_NAMES))
            )
        )
        self._takes_rng = next(wanted, None)
        self.start_decides = self._takes_rng is None

    def on(self, problem: Problem) -> Self:
        return type(self)(problem, self._function)

    def steps(self, start: Point, value: float, seed: int) -> Walk:
        shape = self.problem.space.shape
        takes = self._takes_rng
        rng = np.random.default_rng(seed)
        try:
            if takes and takes.kind == takes.POSITIONAL_ONLY:
                walk = self._function(start, shape, rng)
            else:
                walk = self._function(start, shape, **({takes.name: rng} if takes else {}))
            if not isinstance(walk, Generator):
                raise TypeError("a search is a generator: write value = yield point")
            answer: Any = None
            for _ in range(MOST_STEPS):
                point = tuple(map(index, walk.send(answer)))
                inside = all(0 <= j < count for j, count in zip(point, shape, strict=True))
                answer = ValueWithConstraints((yield point) if inside else math.inf)
                answer.constraints = self.problem.details(np.array(point))[1] if inside else {}
        except StopIteration:
            return
        except Exception as error:
            raise RunError(f"the search failed from {start}:\n{users_traceback(error)}") from error
        raise RunError(f"the search from {start} has not ended after {MOST_STEPS:,} points")
