"""What the guided search asks of a problem: a model of its limits around one point."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.budget import Budget

# Some of a problem's load cases, or None for all of them. They can be sorted.
Cases = frozenset[Any] | None


@dataclass(frozen=True)
class LocalModel:
    """A linear model of the constraints.

    A point takes one option for each variable, and meets row i if Σ coefficients[i] <= slack[i].
    """

    variable: Ints  # of each option, rising
    index: Ints  # of each option's value
    coefficients: NDArray[np.float32]  # (rows, options); zero for the options of the point itself
    slack: Floats

    @cached_property
    def firsts(self) -> Ints:
        """Each variable's first option."""
        return np.flatnonzero(np.diff(self.variable, prepend=-1))

    def options_of(self, point: Ints) -> Ints:
        return np.flatnonzero(self.index == point[self.variable])


@runtime_checkable
class SelfModelling(Protocol):
    """A problem whose value is a sum of one cost for each variable."""

    costs: list[Floats]

    def governing_cases(self, point: Ints | None, budget: Budget) -> Cases:
        """The few cases that matter near a point, or at a first guess; None if all are few."""

    def failing_cases(self, point: Ints, budget: Budget) -> frozenset[Any]:
        """The worst of the cases in which a point breaks a limit."""

    def excess(self, points: Ints, budget: Budget, cases: Cases = None) -> Floats:
        """Return how far each point's worst ratio is over its limit, or 0 if it is feasible."""

    def local_model(
        self,
        point: Ints,
        reach: float,
        budget: Budget,
        cases: Cases = None,
        *,
        roughly: bool = False,
    ) -> LocalModel:
        """Model the limits near a point, for properties that change by up to about exp(reach)."""
