"""What the runner asks of a search."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.meter import Meter


@dataclass(frozen=True)
class Paths:
    """Consecutive trials."""

    points: Ints  # every path from its start to its optimum, one after the other
    lengths: Ints  # points on each path
    values: Floats  # at each optimum
    level: Bools  # whether the optimum has a neighbour of equal value

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def starts(self) -> Ints:
        starts: Ints = self.points[np.cumsum(self.lengths) - self.lengths]
        return starts

    @property
    def optima(self) -> Ints:
        optima: Ints = self.points[np.cumsum(self.lengths) - 1]
        return optima


class Search(ABC):
    """A trial is a function of the seed and its number alone: never of a clock or a cache."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def run(self, seed: int, first: int, count: int, meter: Meter) -> Paths:
        """Trials `first` to `first + count - 1` of a seed."""
