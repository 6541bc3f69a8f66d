"""Single load cases that fail most of some designs, so that few designs need the others."""

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.local_model import Cases
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.checks.base import PASSES_UP_TO
from ohsaki_ms.structures.sizing.criteria import Criteria
from ohsaki_ms.structures.sizing.problem import StructureProblem

SAMPLE = 96  # designs at most
WITNESSES = 5  # The cases that govern so many designs of the sample are the candidates.


def deadliest_cases(problem: StructureProblem, designs: Ints, budget: Budget) -> list[Cases]:
    """Return single cases. For its cost, each fails most of the designs that are left."""
    count = min(SAMPLE, len(designs) // 16)
    sample = designs[np.linspace(0, len(designs) - 1, count).astype(np.intp)]
    witnesses = sample[np.linspace(count // 2, count - 1, WITNESSES).astype(np.intp)]
    candidates = {case for each in witnesses for case in problem.criteria.governing_cases(each)}
    candidates |= problem.first_cases or set()
    single = [frozenset([case]) for case in sorted(candidates)]
    fails = np.array(
        [problem.under(case).ratios(sample, budget).max(axis=0) > PASSES_UP_TO for case in single]
    )
    costs = np.array([_cost(problem.under(case)) for case in single])
    sieve: list[Cases] = []
    while fails.any():
        deadliest = int((fails.sum(axis=1) / costs).argmax())
        sieve.append(single[deadliest])
        fails &= ~fails[deadliest]
    return sieve


def _cost(criteria: Criteria) -> int:
    """Estimate the work of checking one design, in units of a linear analysis."""
    limits = criteria.limits
    analyses = sum(1 if isinstance(solver, FirstOrder) else 4 for solver in limits.solvers)
    return analyses + 8 * any(limit.kind == "code" for limit in limits.listed)
