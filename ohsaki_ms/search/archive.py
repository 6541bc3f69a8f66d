"""The points that one trial has evaluated, and what a model of them says of other points."""

from collections.abc import Callable

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints, cutoff_below
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.search.surrogate import Surrogate

NEAREST = 6, 20, 70  # points in a model: for each variable, at least, and at most
MOST_CATEGORIES = 30  # of an unordered variable, that the model tells apart
INFEASIBLE_MERIT = 1e3

Merit = Callable[[Ints], Floats]  # lower for points that are more promising


class Archive:
    """`path` holds the start, and each point that beat all before it."""

    def __init__(self, problem: Problem, start: Ints, budget: Budget) -> None:
        self._problem = problem
        self._budget = budget
        self._space = problem.space
        self.top = np.array(problem.space.shape) - 1  # each variable's last index
        self.unordered = np.isin(np.arange(len(start)), list(problem.space.unordered))
        self.path = [start]
        self.value = np.inf
        self.seen: set[bytes] = set()
        self._points = np.zeros((0, len(start)), dtype=np.intp)
        self._costs = np.zeros(0)
        self._limits = np.zeros((0, 0))  # each constraint's value at each point
        self._columns: dict[str, int] = {}  # by the constraint's name

    @property
    def best(self) -> Ints:
        return self.path[-1]

    def new(self, points: Ints) -> Ints:
        """Moved into the space, and without those that have been evaluated or come twice."""
        keys = dict.fromkeys(self._space.keys(np.minimum(np.maximum(points, 0), self.top)))
        return self._space.points([key for key in keys if key not in self.seen])

    def evaluate(self, points: Ints) -> Bools:
        """All at once. Returns which of them beat the best point before them."""
        self._budget.check()
        values = self._problem.objective_at(points, self._budget)
        costs, parts = zip(*map(self._problem.details, points), strict=True)
        for name in (str(name) for by_name in parts for name in by_name):
            self._columns.setdefault(name, len(self._columns))
        limits = np.full((len(self._points) + len(points), len(self._columns)), np.nan)
        limits[: len(self._points), : self._limits.shape[1]] = self._limits
        for row, by_name in enumerate(parts, start=len(self._points)):
            limits[row, [self._columns[str(name)] for name in by_name]] = list(by_name.values())
        self._points = np.vstack([self._points, points])
        self._limits = limits
        self._costs = np.append(self._costs, np.where(values < np.inf, costs, np.inf))
        self.seen.update(self._space.keys(points))
        better: Bools = values < (cutoff_below(self.value) if self.value < np.inf else np.inf)
        if better.any():
            best = points[values.argmin()]
            self.value = float(values.min())
            if (best != self.best).any():
                self.path.append(best)
        return better

    def _places(self, points: Ints) -> Floats:
        """Coordinates around the best point. An unordered variable's values are equally far."""
        places: Floats = ((points - self.best) / np.maximum(self.top, 1))[:, ~self.unordered]
        for i in np.flatnonzero(self.unordered):
            count = min(self.top[i] + 1, MOST_CATEGORIES)
            table = np.eye(count) / 3
            places = np.hstack([places, table[points[:, i] % count] - table[self.best[i] % count]])
        return places

    def merit(self) -> Merit:
        """Rank points by their modelled cost if they meet the model, else by violation."""
        places = self._places(self._points)
        nearest = np.argsort((places**2).sum(axis=1), kind="stable")
        most = int(np.clip(NEAREST[0] * len(self.top), *NEAREST[1:]))
        # A cost is unknown where a separate function found a constraint broken.
        costed = nearest[~np.isnan(self._costs[nearest])][:most]
        judged = nearest[(np.abs(self._limits[nearest]) < 1e100).all(axis=1)][:most]
        costs = np.clip(self._costs[costed], -1e100, None)
        finite = costs[costs < 1e100]
        has_cost = len(finite) > 1
        fits = []
        if has_cost:  # A point that failed counts as the worst.
            fits.append((costed, (np.minimum(costs, finite.max()) - finite.min())[:, None]))
        if self._columns and len(judged) > 1:
            fits.append((judged, self._limits[judged]))
        if len(fits) == 2 and np.array_equal(costed, judged):
            fits = [(costed, np.hstack([values for _, values in fits]))]
        models = [Surrogate(places[rows], values) for rows, values in fits]

        def merit(points: Ints) -> Floats:
            if not models:
                return np.zeros(len(points))
            at = self._places(points)
            outputs = np.hstack([model(at) for model in models])
            broken = np.maximum(outputs[:, int(has_cost) :], 0).sum(axis=1)
            cost = np.arcsinh(outputs[:, 0] if has_cost else outputs.max(axis=1))
            return np.where(broken > 0, INFEASIBLE_MERIT + broken, cost)

        return merit
