"""Larger designs near a given one: to show beside it, or to take its place."""

from collections.abc import Iterator, Sequence

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.structures.checks.base import PASSES_UP_TO
from ohsaki_ms.structures.sections.table import SectionTable
from ohsaki_ms.structures.sizing.problem import StructureProblem

LARGER_SECTIONS = 6
MOST_ANALYSES = 200


def filled_up(problem: StructureProblem, points: Sequence[Ints], count: int) -> list[Ints]:
    """Return the points, and then the cheapest changes of one group of the first.

    The changes pass the cases that govern the first point, and have yet to pass the others.
    """
    designs = list(points[:count])
    if not 0 < len(designs) < count:
        return designs
    best = designs[0]
    changes = sorted(
        (costs[index] - costs[best[group]], group, index)
        for group, costs in enumerate(problem.costs)
        for index in range(best[group] + 1, len(costs))[:LARGER_SECTIONS]
    )[:MOST_ANALYSES]
    if not changes:
        return designs
    _, groups, indices = map(np.array, zip(*changes, strict=True))
    tried = np.where(groups[:, None] == np.arange(len(best)), indices[:, None], best)
    cases = problem.governing_cases(best, Budget())
    feasible = np.flatnonzero(problem.ratios(tried, cases=cases).max(axis=0) <= PASSES_UP_TO)
    cheapest = np.sort(feasible[np.unique(groups[feasible], return_index=True)[1]])
    designs += [point for point in tried[cheapest] if not (point == points).all(axis=1).any()]
    return designs[:count]


FACTORS = 1.02, 1.1, 1.2, 1.35, 1.6, 2, 3, 5
MOST_GROUPS_IN_TURN = 12


def enlarged(table: SectionTable, point: Ints) -> Iterator[Ints]:
    """The design with each group in turn, and then all groups, made stronger and stiffer."""
    present = (table.first + point)[table.group]
    names = "area", "stiffness_inertia", "weak_inertia"
    growth = np.fmin.reduce([table.columns[n] / table.columns[n][present] for n in names])
    for factor in FACTORS:
        by_group = np.split(growth >= factor, table.first[1:])
        larger = np.array([fits.argmax() if fits.any() else len(fits) - 1 for fits in by_group])
        if len(point) <= MOST_GROUPS_IN_TURN:
            yield from np.where(np.eye(len(point), dtype=bool), larger, point)
        yield larger
