"""One move of the descent, for many points at once."""

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints, cutoff_below, tie_width
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.search.neighborhoods import Neighborhood, Surroundings

# Array entries handled at once: few enough to stay in the processor's cache, or, where a
# constraint is checked in rounds, enough to make each round a worthwhile batch.
ENTRIES = 1 << 17
CONSTRAINED_ENTRIES = 1 << 21
# After this many failed checks, a point with many candidates left has them screened.
SCREEN_AFTER = 2
WORTH_SCREENING = 32


def successors(
    problem: Problem, neighborhood: Neighborhood, points: Ints, budget: Budget
) -> tuple[Ints, Bools]:
    """Each point's best feasible neighbour, if strictly better, or else the point itself.

    The second array marks optima that have a neighbour of equal value. For a constrained
    problem that would cost further checks, so none is marked.
    """
    entries = CONSTRAINED_ENTRIES if problem.constrained else ENTRIES
    rows = max(1, entries // neighborhood.footprint)
    parts = [
        _successors(problem, neighborhood, points[first : first + rows], budget)
        for first in range(0, len(points), rows)
    ]
    moved, on_plateau = zip(*parts, strict=True)
    return np.concatenate(moved), np.concatenate(on_plateau)


@np.errstate(over="ignore")  # Some functions mark a bad point with the largest float.
def _successors(
    problem: Problem, neighborhood: Neighborhood, points: Ints, budget: Budget
) -> tuple[Ints, Bools]:
    budget.check()
    current = problem.objective_at(points, budget)
    budget.note(points, current)
    near = neighborhood.around(points)
    values = problem.objective(near.axes, budget).reshape(near.absent.shape)
    np.copyto(values, np.inf, where=near.absent)
    cutoff = np.nextafter(cutoff_below(current), -np.inf)  # The worst value that is better.
    if problem.constrained:
        _strike_infeasible(problem, points, near, values, cutoff, budget)
    best = values.min(axis=0)
    moving = np.flatnonzero(best <= cutoff)
    slots = (values <= _tied_up_to(best, cutoff)).argmax(axis=0)
    moved = points.copy()
    moved[moving] = near.points(slots[moving], moving)
    budget.note(moved[moving], best[moving])
    return moved, (best > cutoff) & (best <= current + tie_width(current))


def _tied_up_to(best: Floats, cutoff: Floats) -> Floats:
    return np.minimum(best + tie_width(best), cutoff)


def _strike_infeasible(
    problem: Problem,
    centres: Ints,
    near: Surroundings,
    values: Floats,
    cutoff: Floats,
    budget: Budget,
) -> None:
    """Set to infinity every infeasible neighbour that would otherwise be chosen.

    Better neighbours are checked best first, in growing rounds, until one is feasible.
    """

    def check(slots: Ints, owners: Ints) -> Bools:
        budget.check()
        feasible = problem.satisfies(near.points(slots, owners), budget)
        values[slots[~feasible], owners[~feasible]] = np.inf
        return feasible

    def screen(owner: int, checked: int) -> None:
        """Drop the candidates that are proved infeasible, and close up the order."""
        budget.check()
        rest = order[owner, checked : candidates[owner]]
        out = problem.rules_out(
            centres[owner], near.points(rest, np.full(len(rest), owner)), budget
        )
        values[rest[out], owner] = np.inf
        candidates[owner] -= out.sum()
        order[owner, checked : candidates[owner]] = rest[~out]

    np.copyto(values, np.inf, where=values > cutoff)
    candidates = np.isfinite(values).sum(axis=0)
    order = np.argsort(np.ascontiguousarray(values.T), axis=1)
    searching = candidates > 0
    checked = 0
    while searching.any():
        places = np.arange(checked, checked + 1 + checked // 3)
        waiting = np.flatnonzero(searching)
        rows, columns = np.nonzero(places < candidates[waiting, None])
        owners = waiting[rows]
        searching[owners[check(order[owners, places[columns]], owners)]] = False
        checked += len(places)
        if problem.screens and checked == SCREEN_AFTER:
            for owner in np.flatnonzero(searching & (candidates > WORTH_SCREENING)).tolist():
                screen(owner, checked)
        searching &= candidates > checked

    # The sort leaves ties in any order, and the first feasible slot among them must win.
    tied = values <= _tied_up_to(values.min(axis=0), cutoff)
    owners = np.flatnonzero(tied.any(axis=0))
    while len(owners):
        slots = tied[:, owners].argmax(axis=0)
        tied[slots, owners] = False
        owners = owners[~check(slots, owners)]
