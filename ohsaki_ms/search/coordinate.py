"""First improvement, and the pattern search that is built on it."""

from collections.abc import Generator

from ohsaki_ms.arrays import cutoff_below
from ohsaki_ms.problems.space import Space
from ohsaki_ms.search.walks import Point, Walk, WalkSearch

Moves = Generator[Point, float, bool]  # returns whether it moved

# With many variables, each is paired with only its nearest in the list.
MOST_PAIRS = 1000


class Climber:
    """A point that moves wherever it finds a better one."""

    def __init__(self, space: Space, start: Point, value: float) -> None:
        self._shape, self._unordered = space.shape, space.unordered
        self.point, self._cutoff = start, cutoff_below(value)

    def attempt(self, *changes: tuple[int, int]) -> Moves:
        """Each change is a variable and its new index, which stops at the end of its list."""
        indices = list(self.point)
        for variable, wanted in changes:
            indices[variable] = min(max(wanted, 0), self._shape[variable] - 1)
            if indices[variable] == self.point[variable]:
                return False
        point = tuple(indices)
        value = yield point
        if value >= self._cutoff:
            return False
        self.point, self._cutoff = point, cutoff_below(value)
        return True

    def repeat(self, *steps: tuple[int, int]) -> Moves:
        moved = False
        while (yield from self.attempt(*((i, self.point[i] + step) for i, step in steps))):
            moved = True
        return moved

    def sweep(self, steps: list[int]) -> Moves:
        """Each variable in turn: up while that is better, or else down."""
        before = self.point
        for variable, step in enumerate(steps):
            if variable in self._unordered:
                for other in range(self._shape[variable]):
                    yield from self.attempt((variable, other))
            elif not (yield from self.repeat((variable, step))):
                yield from self.repeat((variable, -step))
        return self.point != before


class FirstImprovement(WalkSearch):
    """Single steps until none is better."""

    def steps(self, start: Point, value: float, seed: int) -> Walk:
        climber = Climber(self.problem.space, start, value)
        while (yield from climber.sweep([1] * len(start))):
            pass


class Pattern(WalkSearch):
    """Long steps that halve, and then steps of two variables at once."""

    lists_optima = False

    def steps(self, start: Point, value: float, seed: int) -> Walk:
        space, count = self.problem.space, len(start)
        climber = Climber(space, start, value)
        steps = [max(1, size // 4) for size in space.shape]
        while (moved := (yield from climber.sweep(steps))) or max(steps) > 1:
            if not moved:
                steps = [max(1, step // 2) for step in steps]
        pairs = [(i, i + gap) for gap in range(1, count) for i in range(count - gap)]
        pairs = pairs[: max(MOST_PAIRS, count - 1)]
        fruitless = position = 0
        while fruitless < len(pairs):
            one, other = pairs[position % len(pairs)]
            position, fruitless = position + 1, fruitless + 1
            for a, b in ((1, -1), (-1, 1), (1, 1), (-1, -1)):
                room = 0 <= climber.point[one] + a < space.shape[one]
                room = room and 0 <= climber.point[other] + b < space.shape[other]
                if room and (yield from climber.repeat((one, a), (other, b))):
                    while (yield from climber.sweep(steps)):
                        pass
                    fruitless = 0
                    break
