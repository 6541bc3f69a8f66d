"""Every local optimum and its basin, by enumeration."""

from collections.abc import Callable, Iterator
from decimal import Decimal

import numpy as np

from ohsaki_ms.arrays import Floats, Ints, best_first
from ohsaki_ms.errors import InputError, NoFeasibleStartError
from ohsaki_ms.problems.base import Axes, Problem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.memory import ArrayMemory
from ohsaki_ms.search.base import Paths, Search
from ohsaki_ms.search.descent import Descent
from ohsaki_ms.search.starts import Words

MAX_POINTS = 20_000_000
MAX_COMPARISONS = 100_000_000_000  # points times neighbours
MAX_WALKS = 1_000_000
CHUNK = 1 << 14


def check_enumerable(search: Search) -> None:
    if not search.start_decides:
        raise InputError(
            "this search uses chance within a trial, so a point has no one optimum and there are "
            "no basins; use search: descent, first or pattern"
        )
    size = search.problem.space.size
    limit = MAX_WALKS
    if isinstance(search, Descent):
        limit = min(MAX_POINTS, MAX_COMPARISONS // max(1, search.neighborhood.size))
    if size > limit:
        raise InputError(
            f"the space has {Decimal(size):.3g} points, and the limit for "
            f"enumeration is {limit:,}; use fewer values or variables, or `msls run`"
        )


class _Table(Problem):
    """A problem whose values are all known."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.space)
        self.infeasible_from = problem.infeasible_from
        self.sign = problem.sign
        self.values = np.empty(problem.space.size)

    def points(self, numbers: Ints) -> Ints:
        points: Ints = numbers[:, None] // self.space.strides % self.space.shape
        return points

    def objective(self, axes: Axes, budget: Budget) -> Floats:
        numbers: Ints = axes[-1]
        for indices, stride in zip(axes[-2::-1], self.space.strides[-2::-1], strict=True):
            numbers = indices * stride + numbers
        return self.values.take(numbers)


class Landscape:
    """Where a search ends from every point, and that search on the known values.

    `optima`, `values` and `basins` run best first. `basin_of` has, for each point in
    lexicographic order, the position of its optimum, or -1 where it leads to none.
    """

    def __init__(
        self, search: Search, on_progress: Callable[[float], None] = lambda share: None
    ) -> None:
        check_enumerable(search)
        problem = search.problem
        self.problem = table = _Table(problem)
        self.search = search = search.on(table)
        everything = np.arange(problem.space.size)
        for done, numbers in _chunks(everything):
            table.values[numbers] = problem.survey(table.points(numbers))
            on_progress(done / 2)
        if table.values.min() >= table.infeasible_from:
            sample = table.points(everything[:: max(1, len(everything) // 1000)])
            raise NoFeasibleStartError(
                f"No point is feasible. {problem.explain_infeasible(sample)}"
            )
        starts = np.flatnonzero(np.isfinite(table.values))
        table.start_draws = 50 * len(everything) // len(starts)

        ends = everything.copy()
        if isinstance(search, Descent):
            search.memory = ArrayMemory(problem.space, problem.space.point_type)
        for done, numbers in _chunks(starts):
            ends[numbers] = _onward(search, table.points(numbers)) @ problem.space.strides
            on_progress((1 + done) / 2)
        while search.paths_merge and not np.array_equal(further := ends[ends], ends):
            ends = further

        starts = starts[table.values[ends[starts]] < table.infeasible_from]
        roots = np.flatnonzero(np.bincount(ends[starts]))
        roots = roots[best_first(table.values[roots], table.points(roots))]
        positions = np.full(len(everything), -1)
        positions[roots] = np.arange(len(roots))
        self.optima = table.points(roots)
        self.values = table.values[roots]
        self.basin_of = positions[ends]
        self.basins = np.bincount(self.basin_of[starts])
        self._positions = positions

    def for_one_seed(self) -> Search:
        """The search, for a seed whose counts are all that is wanted of its paths."""
        return (
            _ShortcutDescent(self, self.search) if isinstance(self.search, Descent) else self.search
        )

    def ends(self, seed: int, first: int, count: int) -> Ints:
        """The positions of the optima at which some trials end, without their paths."""
        starts = self.search.starts(seed, np.arange(first, first + count), Budget())
        positions: Ints = self.basin_of[starts @ self.problem.space.strides]
        if (positions < 0).any():  # Such a trial is drawn again.
            return self.positions(self.search.run(seed, first, count, Budget()).optima)
        return positions

    def positions(self, points: Ints) -> Ints:
        """The position in `optima` of each point, or else of the optimum that it leads to."""
        numbers = points @ self.problem.space.strides
        positions: Ints = np.where(
            self._positions[numbers] < 0, self.basin_of[numbers], self._positions[numbers]
        )
        return positions


class _ShortcutDescent(Descent):
    """A path that meets an earlier one leaps to its end, as all between has been counted."""

    def __init__(self, landscape: Landscape, descent: Descent) -> None:
        super().__init__(descent.problem, descent.neighborhood)
        self.memory = descent.memory
        self._landscape = landscape
        self._met = np.zeros(len(landscape.basin_of), dtype=bool)

    def walk(self, starts: Ints, seeds: Words, budget: Budget) -> Paths:
        paths = super().walk(starts, seeds, budget)
        numbers = paths.points @ self.problem.space.strides
        self._met[numbers] = self._landscape.basin_of[numbers] >= 0
        return paths

    def step(self, points: Ints, budget: Budget) -> Ints:
        numbers = points @ self.problem.space.strides
        met = np.flatnonzero(self._met[numbers])
        following = super().step(points, budget)
        following[met] = self._landscape.optima[self._landscape.basin_of[numbers[met]]]
        return following


def _onward(search: Search, points: Ints) -> Ints:
    """Return the descent's next point, as its paths merge, and any other search's end."""
    if isinstance(search, Descent):
        return search.step(points, Budget())
    return search.walk(points, np.zeros(len(points), dtype=np.uint64), Budget()).optima


def _chunks(numbers: Ints) -> Iterator[tuple[float, Ints]]:
    for first in range(0, len(numbers), CHUNK):
        yield min(1, (first + CHUNK) / len(numbers)), numbers[first : first + CHUNK]
