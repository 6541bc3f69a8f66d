"""What a proof is asked and what it answers, and a list of all points that could be better."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints, best_first
from ohsaki_ms.notices import Notice
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.space import BestPoint

BINS = 4000

# It is told how many evaluations a proof is about to make, or None if that is not known.
Announce = Callable[[int | None], None]


@dataclass(frozen=True)
class ProofRequest:
    best: BestPoint | None  # the point to beat
    most: int | None = None  # the evaluations that the user allows; None leaves it to the problem
    best_only: bool = True  # as opposed to a run that lists optima
    last: bool = True  # whether the seed's trials are over

    @property
    def value(self) -> float:
        return self.best.value if self.best else math.inf


@dataclass(frozen=True)
class Ranking:
    """The points that are reported, best first, where they are not simply the trials' ends."""

    points: list[Ints]
    rejected: list[tuple[Ints, Notice]] = field(default_factory=list)  # better, but objected to


@dataclass(frozen=True)
class Proof:
    """The outcome of an attempt. One that falls short may still have found a better point."""

    ranking: Ranking
    examined: int  # its evaluations; or the size of the space, if nothing is feasible
    complete: bool = True
    ranked: int = 1  # So many of the reported points, best first, are known to be the best of all.
    handed_in: int = 0  # how many of its values were handed in, and not evaluated


class Prover:
    """Tries to rule out every point that could beat an answer. This one never tries."""

    reach = 0  # how many points a proof may evaluate, unless the user says
    has_bound = False  # whether it can rule out points without evaluating them
    trials: tuple[int, ...] = ()  # A proof is tried after these, and after the last trial.

    def prove(self, request: ProofRequest, budget: Budget, announce: Announce) -> Proof | None:
        """Return the outcome of an attempt, or None if none was made."""
        return None

    def size(self, best: float) -> float:
        """Estimate how many evaluations it takes to try every point that could beat `best`."""
        return math.inf


def points_below(
    costs: Sequence[Floats], cutoff: float, most: int, allowed: Callable[[Ints], Bools]
) -> Ints | None:
    """All points that cost at most `cutoff`, cheapest first, or None if there are over `most`.

    Args:
        costs: for each variable the cost of each value.
        allowed: which rows of values for the leading variables can be part of a feasible point.
    """
    still_to_pay = np.cumsum([0, *(each.min() for each in costs[:0:-1])])[::-1]
    points = np.zeros((1, 0), dtype=np.intp)
    totals = np.zeros(1)
    for by_value, rest in zip(costs, still_to_pay, strict=True):
        cheapest_first = by_value.argsort(kind="stable")
        counts = by_value[cheapest_first].searchsorted(cutoff - rest - totals, side="right")
        if counts.sum() > 4 * most:
            return None
        parents = np.repeat(np.arange(len(points)), counts)
        values = cheapest_first[np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]]
        points = np.column_stack([points[parents], values])
        kept = allowed(points)
        points = points[kept]
        totals = (totals[parents] + by_value[values])[kept]
    return points[best_first(totals, points)] if len(points) <= most else None


def count_below(costs: Sequence[Floats], cutoff: float) -> float:
    """Estimate how many points cost at most `cutoff`, by the knapsack recursion on a grid."""
    room = min(cutoff, sum(each.max() for each in costs)) - sum(each.min() for each in costs)
    step = max(room, 1e-300) / BINS
    ways = np.eye(1, BINS + 1)[0]
    for by_value in costs:
        steps = np.rint(np.minimum((by_value - by_value.min()) / step, BINS + 1)).astype(int)
        following = np.zeros_like(ways)
        for shift, times in zip(*np.unique(steps[steps <= BINS], return_counts=True), strict=True):
            following[shift:] += times * ways[: len(ways) - shift]
        ways = np.minimum(following, 1e290)
    return float(ways.sum())
