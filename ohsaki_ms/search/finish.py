"""After the trials: a search from their best ends in turn, and also from slightly worse points.

It can only improve on the best of the trials, so their guarantee stays true.
"""

import heapq
from collections.abc import Generator

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.space import BestPoint
from ohsaki_ms.search.moves import MoveSet, Point, Reached, with_index
from ohsaki_ms.search.walks import in_step

# For each point on a trial's path, it looks at so many points, and so many more for each variable.
EFFORT = 3
EFFORT_BY_VARIABLE = 0.4
MOST_POINTS = 200_000
BORROWING_SHARE = 0.25  # of those points, at most
MOVES_AT_ONCE = 48


def _look_at(point: Point) -> Generator[Point, float, Reached | None]:
    return Reached((yield point), point)


class Finish:
    """A last improvement, which depends on the trials alone and not on any other evaluations."""

    def __init__(self, problem: Problem, ends: Ints, values: Floats, budget: Budget) -> None:
        self._problem = problem
        self._moves = MoveSet(problem)
        self._budget = budget
        self._known: dict[Point, float] = {}
        self._waiting = sorted(map(Reached, values.tolist(), map(tuple, ends.tolist())))  # a heap
        self._met = {end.point for end in self._waiting}
        self._best = self._waiting[0]

    def run(self, visited: int) -> BestPoint:
        """`visited` counts the points on the trials' paths."""
        effort = EFFORT + EFFORT_BY_VARIABLE * len(self._best.point)
        most_points = min(visited * effort, MOST_POINTS)
        for end in self._waiting[1:]:
            if len(self._known) < BORROWING_SHARE * most_points:
                self._borrow_from(end.point)
        while self._waiting and len(self._known) < most_points:
            self._move_from(heapq.heappop(self._waiting).point, most_points)
        return BestPoint(np.array(self._best.point), self._best.value)

    def _values_at(self, points: list[Point]) -> list[float]:
        self._budget.check()
        if new := [point for point in dict.fromkeys(points) if point not in self._known]:
            array = np.array(new)
            values = self._problem.objective_at(array, self._budget)
            values[~self._problem.satisfies(array, self._budget)] = np.inf
            self._budget.note(array, values)
            self._known.update(zip(new, values.tolist(), strict=True))
        return [self._known[point] for point in points]

    def _note(self, reached: Reached) -> None:
        if reached.value < self._problem.infeasible_from and reached.point not in self._met:
            self._met.add(reached.point)
            heapq.heappush(self._waiting, reached)
            self._best = min(self._best, reached)

    def _borrow_from(self, other: Point) -> None:
        """Give the best point each value of another trial's end that makes it better."""
        before = self._best
        changes = [(i, index) for i, index in enumerate(other) if index != before.point[i]]
        values = self._values_at([with_index(before.point, *change) for change in changes])
        for value, change in sorted(zip(values, changes, strict=True)):
            if value < before.value:
                point = with_index(self._best.point, *change)
                self._note(Reached(self._values_at([point])[0], point))

    def _move_from(self, centre: Point, most_points: float) -> None:
        moves = self._moves
        walks = [moves.slide(centre, slide) for slide in moves.slides]
        walks += [_look_at(moves.swapped(centre, pair)) for pair in moves.swaps]
        for first in range(0, len(walks), MOVES_AT_ONCE):
            if len(self._known) >= most_points:
                return
            some = walks[first : first + MOVES_AT_ONCE]
            for reached in in_step(some, lambda asked: self._values_at(list(asked.values()))):
                if reached:
                    self._note(reached)
