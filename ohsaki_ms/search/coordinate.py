"""First improvement, and the pattern search that is built on it."""

import zlib

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.space import BestPoint
from ohsaki_ms.search.finish import Finish
from ohsaki_ms.search.moves import Climber, MoveSet, Point, Reached
from ohsaki_ms.search.walks import Walk, WalkSearch


def shuffled_variables(start: Point) -> list[int]:
    """The first variable to move takes all the slack, so each start has an order of its own."""
    mixed = zlib.crc32(repr(start).encode())
    return sorted(range(len(start)), key=lambda i: pow(mixed + 7919 * i, 5, 2**31 - 1))


class FirstImprovement(WalkSearch):
    """Single steps until none is better."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._moves = MoveSet(problem)

    def steps(self, start: Point, value: float, seed: int) -> Walk:
        return Climber(self._moves, Reached(value, start), list(range(len(start)))).settle()


class PatternSearch(WalkSearch):
    """Long steps that halve, and then moves of two variables at once."""

    lists_optima = False
    edition = 2

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._moves = MoveSet(problem)

    def steps(self, start: Point, value: float, seed: int) -> Walk:
        climber = Climber(self._moves, Reached(value, start), shuffled_variables(start))
        steps = [max(1, size // 4) for size in self._moves.shape]
        while (moved := (yield from climber.sweep(steps))) or max(steps) > 1:
            if not moved:
                steps = [max(1, step // 2) for step in steps]
        yield from climber.slide_on()

    def finish(self, ends: Ints, values: Floats, visited: int, budget: Budget) -> BestPoint | None:
        return Finish(self.problem, ends, values, budget).run(visited)
