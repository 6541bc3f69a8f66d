"""Every local optimum and its basin, by enumeration."""

from collections.abc import Callable, Iterator
from decimal import Decimal

import numpy as np

from ohsaki_ms.arrays import Floats, Ints, best_first
from ohsaki_ms.errors import InputError, NoFeasibleStartError
from ohsaki_ms.problems.base import Axes, Problem
from ohsaki_ms.problems.meter import Meter
from ohsaki_ms.search.descent import Descent
from ohsaki_ms.search.memory import ArrayMemory
from ohsaki_ms.search.neighborhoods import Neighborhood
from ohsaki_ms.search.step import successors

MAX_POINTS = 20_000_000
MAX_COMPARISONS = 100_000_000_000  # points times neighbours
CHUNK = 1 << 14


def check_enumerable(problem: Problem, neighborhood: Neighborhood) -> None:
    limit = min(MAX_POINTS, MAX_COMPARISONS // max(1, neighborhood.size))
    if problem.space.size > limit:
        raise InputError(
            f"the space has {Decimal(problem.space.size):.3g} points, and the limit for "
            f"enumeration is {limit:,}; use fewer values or variables, or `msls run`"
        )


class _Table(Problem):
    """A problem whose values are all known."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.space)
        self.values = np.empty(problem.space.size)

    def points(self, numbers: Ints) -> Ints:
        points: Ints = numbers[:, None] // self.space.strides % self.space.shape
        return points

    def objective(self, axes: Axes, meter: Meter) -> Floats:
        numbers: Ints = axes[-1]
        for indices, stride in zip(axes[-2::-1], self.space.strides[-2::-1], strict=True):
            numbers = indices * stride + numbers
        return self.values.take(numbers)


class Landscape(Descent):
    """A descent with every successor known in advance.

    `optima`, `values` and `basins` run best first. `basin_of` has, for each point in
    lexicographic order, the position of its optimum, or -1 where it is infeasible.
    """

    def __init__(
        self,
        problem: Problem,
        neighborhood: Neighborhood,
        on_progress: Callable[[float], None] = lambda share: None,
    ) -> None:
        check_enumerable(problem, neighborhood)
        table = _Table(problem)
        super().__init__(table, neighborhood)
        everything = np.arange(problem.space.size)
        for done, numbers in _chunks(everything):
            table.values[numbers] = problem.survey(table.points(numbers))
            on_progress(done / 2)
        feasible = np.flatnonzero(np.isfinite(table.values))
        if not len(feasible):
            sample = table.points(everything[:: max(1, len(everything) // 1000)])
            raise NoFeasibleStartError(
                f"No point is feasible. {problem.explain_infeasible(sample)}"
            )
        table.start_draws = 50 * len(everything) // len(feasible)

        def step(points: Ints) -> Ints:
            return successors(table, neighborhood, points, Meter())[0]

        self._memory = ArrayMemory(problem.space)
        ends = everything.copy()
        for done, numbers in _chunks(feasible):
            ends[numbers] = self._memory.lookup(table.points(numbers), step) @ problem.space.strides
            on_progress((1 + done) / 2)

        while not np.array_equal(further := ends[ends], ends):
            ends = further
        roots = feasible[ends[feasible] == feasible]
        roots = roots[best_first(table.values[roots], table.points(roots))]
        positions = np.full(len(everything), -1)
        positions[roots] = np.arange(len(roots))
        self.optima = table.points(roots)
        self.values = table.values[roots]
        self.basin_of = positions[ends]
        self.basins = np.bincount(self.basin_of[feasible])

    def positions(self, points: Ints) -> Ints:
        """The position in `optima` of the optimum that each point leads to."""
        positions: Ints = self.basin_of[points @ self.problem.space.strides]
        return positions


def _chunks(numbers: Ints) -> Iterator[tuple[float, Ints]]:
    for first in range(0, len(numbers), CHUNK):
        yield min(1, (first + CHUNK) / len(numbers)), numbers[first : first + CHUNK]
