"""Proving the optimum, by listing every point that could be better."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints, best_first

RUNNERS_UP = 9
BINS = 4000

Announce = Callable[[int], None]  # is told how many evaluations a proof is about to make


@dataclass(frozen=True)
class Ranking:
    """The points that a set reports, best first, where they are not simply its trials' ends."""

    points: list[Ints]
    examined: int = 0  # by a proof; 0 if there was none
    rejected: list[tuple[Ints, str]] = field(default_factory=list)  # better ones, each with why


def points_below(
    costs: Sequence[Floats], cutoff: float, most: int, allowed: Callable[[Ints], Bools]
) -> Ints | None:
    """All points that cost at most `cutoff`, cheapest first, or None if there are over `most`.

    Args:
        costs: for each variable the cost of each value, in rising order.
        allowed: which rows of values for the leading variables can be part of a feasible point.
    """
    still_to_pay = np.cumsum([0, *(each[0] for each in costs[:0:-1])])[::-1]
    points, totals = np.zeros((1, 0), dtype=np.intp), np.zeros(1)
    for own, rest in zip(costs, still_to_pay, strict=True):
        counts = own.searchsorted(cutoff - rest - totals, side="right")
        if counts.sum() > 4 * most:
            return None
        parents = np.repeat(np.arange(len(points)), counts)
        values = np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]
        points = np.column_stack([points[parents], values])
        kept = allowed(points)
        points, totals = points[kept], (totals[parents] + own[values])[kept]
    return points[best_first(totals, points)] if len(points) <= most else None


def count_below(costs: Sequence[Floats], cutoff: float) -> float:
    """About how many points cost at most `cutoff`, by the knapsack recursion on a grid."""
    room = min(cutoff, sum(each[-1] for each in costs)) - sum(each[0] for each in costs)
    ways, step = np.eye(1, BINS + 1)[0], max(room, 1e-300) / BINS
    for own in costs:
        steps = np.rint(np.minimum((own - own[0]) / step, BINS + 1)).astype(int)
        following = np.zeros_like(ways)
        for shift, times in zip(*np.unique(steps[steps <= BINS], return_counts=True), strict=True):
            following[shift:] += times * ways[: len(ways) - shift]
        ways = np.minimum(following, 1e290)
    return float(ways.sum())
