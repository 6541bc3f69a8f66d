"""The moves of `first` and `pattern`. Each is a generator that yields points and gets values."""

import math
from collections.abc import Callable, Generator
from functools import cached_property, partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ohsaki_ms.arrays import cutoff_below
from ohsaki_ms.problems.base import Problem

Point = tuple[int, ...]
Moves = Generator[Point, float, bool]  # returns whether it moved

# With many variables, each is paired with only its nearest in the list.
MOST_PAIRS = 1000
LONGEST_PUSH = 3
MOST_COMBINATIONS = 40  # of two unordered variables, that a slide tries


class Reached(NamedTuple):
    value: float
    point: Point


class Slide(NamedTuple):
    """One variable is pushed, even out of the feasible region, and a second then finds its best."""

    pushed: int
    step: int  # For an unordered variable it goes round the list.
    free: int


def with_index(point: Point, variable: int, index: int) -> Point:
    return (*point[:variable], index, *point[variable + 1 :])


class MoveSet:
    """The moves of two variables that a space allows."""

    def __init__(self, problem: Problem) -> None:
        space = problem.space
        self._infeasible_from = problem.infeasible_from
        self.shape = space.shape
        self.unordered = space.unordered
        self._variables = space.variables
        movable = [i for i, size in enumerate(space.shape) if size > 1]
        count = len(movable)
        pairs = (
            (movable[i], movable[i + gap]) for gap in range(1, count) for i in range(count - gap)
        )
        self._pairs = list(islice(pairs, max(MOST_PAIRS, count - 1)))

    @cached_property
    def swaps(self) -> list[tuple[int, int]]:
        """Pairs of variables with one list of values."""
        lists = [variable.values for variable in self._variables]
        return [(i, j) for i, j in self._pairs if np.array_equal(lists[i], lists[j])]

    @cached_property
    def slides(self) -> list[Slide]:
        slides = []
        for i, j in self._pairs:
            if {i, j} <= self.unordered and self.shape[i] * self.shape[j] > MOST_COMBINATIONS:
                continue
            for pushed, free in ((i, j), (j, i)):
                steps = range(1, self.shape[pushed]) if pushed in self.unordered else (-1, 1)
                slides += [Slide(pushed, step, free) for step in steps]
        return slides

    def swapped(self, point: Point, pair: tuple[int, int]) -> Point:
        i, j = pair
        return with_index(with_index(point, i, point[j]), j, point[i])

    def slide(self, point: Point, slide: Slide) -> Generator[Point, float, Reached | None]:
        """If the line steps over a narrow band of feasible points, the push is made longer."""
        ends = []
        for length in range(1, LONGEST_PUSH + 1):
            index = point[slide.pushed] + length * slide.step
            if slide.pushed in self.unordered:
                index %= self.shape[slide.pushed]
            if not 0 <= index < self.shape[slide.pushed]:
                break
            pushed = with_index(point, slide.pushed, index)
            ends.append((yield from self._line(Reached((yield pushed), pushed), slide.free)))
            if not (yield from self._missed_a_band(ends[-1], slide)):
                break
        return min(ends, default=None)

    def _missed_a_band(self, reached: Reached, slide: Slide) -> Moves:
        """Whether a slide's end is not feasible, and less so to either side."""
        index = reached.point[slide.free]
        ordered = not {slide.pushed, slide.free} & self.unordered
        if reached.value < self._infeasible_from or not ordered:
            return False
        if not 0 < index < self.shape[slide.free] - 1:
            return False
        for side in (-1, 1):
            if (yield with_index(reached.point, slide.free, index + side)) <= reached.value:
                return False
        return True

    def _line(self, best: Reached, variable: int) -> Generator[Point, float, Reached]:
        """The best point along one variable, if the line has a single valley."""
        size = self.shape[variable]
        origin = best.point[variable]
        values = {origin: best.value}

        def visit(index: int) -> Generator[Point, float, bool]:
            nonlocal best
            if index in values:
                return False
            point = with_index(best.point, variable, index)
            values[index] = yield point
            is_better = values[index] < best.value
            if is_better:
                best = Reached(values[index], point)
            return is_better

        if variable in self.unordered:
            for index in range(size):
                yield from visit(index)
            return best
        for way in (1, -1):
            length = 1
            # Where there is no value to go by, it goes on until there is one.
            while length < 2 * size:
                index = min(max(origin + way * length, 0), size - 1)
                if not (yield from visit(index)) and best.value < math.inf:
                    break
                length *= 2
            if best.point[variable] != origin:
                break
        while best.value < math.inf:  # Bisect the wider gap beside the best.
            here = best.point[variable]
            below = max((index for index in values if index < here), default=here)
            above = min((index for index in values if index > here), default=here)
            if max(above - here, here - below) <= 1:
                break
            yield from visit((here + (above if above - here > here - below else below)) // 2)
        return best


class Climber:
    """A point that moves wherever it finds a better one."""

    def __init__(self, moves: MoveSet, start: Reached, order: list[int]) -> None:
        """The sweeps take the variables in the given order."""
        self._moves = moves
        self._order = order
        self.point = start.point
        self._cutoff = cutoff_below(start.value)

    def _adopts(self, reached: Reached | None) -> bool:
        if reached is None or reached.value >= self._cutoff:
            return False
        self.point = reached.point
        self._cutoff = cutoff_below(reached.value)
        return True

    def _attempt(self, point: Point) -> Moves:
        return point != self.point and self._adopts(Reached((yield point), point))

    def _repeat(self, variable: int, step: int) -> Moves:
        """A step stops at the end of the variable's list."""
        before = self.point
        last = self._moves.shape[variable] - 1
        while True:
            index = min(max(self.point[variable] + step, 0), last)
            if not (yield from self._attempt(with_index(self.point, variable, index))):
                return self.point != before

    def sweep(self, steps: list[int]) -> Moves:
        """Each variable in turn: up while that is better, or else down."""
        before = self.point
        for variable in self._order:
            if variable in self._moves.unordered:
                for index in range(self._moves.shape[variable]):
                    yield from self._attempt(with_index(self.point, variable, index))
            elif not (yield from self._repeat(variable, steps[variable])):
                yield from self._repeat(variable, -steps[variable])
        return self.point != before

    def settle(self) -> Generator[Point, float, None]:
        """Single steps, until none is better."""
        while (yield from self.sweep([1] * len(self.point))):
            pass

    def swap(self) -> Moves:
        before = self.point
        for pair in self._moves.swaps:
            yield from self._attempt(self._moves.swapped(self.point, pair))
        return self.point != before

    def slide_on(self) -> Generator[Point, float, None]:
        """Swaps and slides, until none is better."""
        rank = {variable: place for place, variable in enumerate(self._order)}
        slides = sorted(self._moves.slides, key=lambda s: (rank[s.pushed], rank[s.free]))
        # Each move goes on from where the last one ended, until a whole round has found nothing.
        moves: list[Callable[[], Moves]] = [
            self.swap,
            *(partial(self._slide, slide) for slide in slides),
        ]
        fruitless = 0
        for move in cycle(moves):
            fruitless += 1
            while (yield from move()):
                fruitless = 1
                yield from self.settle()
            if fruitless == len(moves):
                return

    def _slide(self, slide: Slide) -> Moves:
        return self._adopts((yield from self._moves.slide(self.point, slide)))
