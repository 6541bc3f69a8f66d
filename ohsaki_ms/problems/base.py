"""What a search asks of a problem. Proofs and the review of an answer have their own files."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import ClassVar

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.space import Space
from ohsaki_ms.workers.pool import Pool

# Many points, as one index array for each variable. The arrays broadcast against each other, so
# a whole Moore neighbourhood needs three entries a variable instead of 3^m.
Axes = Sequence[Ints]


# Where a problem can say how far a point is from feasible, its value is finite but above this.
INFEASIBLE = 1e300


def penalised(violations: Floats) -> Floats:
    """Values that are worse than any feasible point's, and rise with the violation."""
    values: Floats = INFEASIBLE * (750 + np.log(violations))
    return values


def rows_of(axes: Axes) -> Ints:
    """Return the points of some axes, one in each row."""
    return np.stack(np.broadcast_arrays(*axes), axis=-1).reshape(-1, len(axes))


class Problem(ABC):
    """A space of points, with a value to minimise at each. Only `objective` must be written.

    A point is a row of indices from 0, one for each variable, so `points` has the shape
    (points, variables). Results have one entry for each point.
    """

    # Whether `satisfies` has a say. It is taken to be expensive, and asked as seldom as possible.
    constrained: ClassVar[bool] = False
    # Whether the objective is expensive. Such a problem spreads its own calls over the workers.
    costly: ClassVar[bool] = False

    def __init__(self, space: Space) -> None:
        self.space = space
        self.evaluations = 0
        self.solves = 0  # with a factorisation that is already there, for sensitivities
        self.sign = 1.0  # The search minimises; users see sign * value.
        self.label = "f"
        self.unit = ""
        self.start_draws = 100_000
        self.infeasible_from = np.inf  # The least value of a point that is not feasible.
        self.screens = False  # Whether `rules_out` is worth asking.

    @contextmanager
    def connected(self, pool: Pool) -> Iterator[None]:
        """Evaluate within this block. A costly problem makes its calls on the pool."""
        yield

    def target(self, wanted: float | None) -> float:
        """A user's target, as the search sees values."""
        return -math.inf if wanted is None else self.sign * wanted

    @abstractmethod
    def objective(self, axes: Axes, budget: Budget) -> Floats:
        """A new array of values in the axes' broadcast shape; infinite where infeasible."""

    def objective_at(self, points: Ints, budget: Budget) -> Floats:
        """Return the value of the point in each row."""
        return self.objective(list(points.T), budget)

    def satisfies(self, points: Ints, budget: Budget) -> Bools:
        return np.ones(len(points), dtype=bool)

    def rules_out(self, known: Ints, points: Ints, budget: Budget) -> Bools:
        """Points near `known` that are proved not to satisfy the constraint, for little cost."""
        return np.zeros(len(points), dtype=bool)

    def feasible(self, points: Ints, budget: Budget) -> Bools:
        if self.constrained:
            return self.satisfies(points, budget)
        return np.isfinite(self.objective_at(points, budget))

    def survey(self, points: Ints) -> Floats:
        """Values of points that will not be asked for again; infinite where infeasible."""
        values = self.objective_at(points, Budget())
        values[~self.satisfies(points, Budget())] = np.inf
        return values

    def details(self, point: Ints) -> tuple[float, Mapping[int | str, float]]:
        """Return an evaluated point's cost, even if it is infeasible, and its constraints."""
        return math.nan, {}

    def explain_infeasible(self, sample: Ints) -> str:
        """Why the points of `sample`, and the others that were drawn, were of no use."""
        return "The objective was not finite at any of them."
