"""Single load cases that fail most of some designs, so that few designs need the others."""

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.local_model import Cases
from ohsaki_ms.structures.checks.base import PASSES_UP_TO
from ohsaki_ms.structures.sizing.problem import StructureProblem

SAMPLE = 96
WITNESSES = 5  # The cases that govern so many designs of the sample are the candidates.


def deadliest_cases(problem: StructureProblem, designs: Ints, budget: Budget) -> list[Cases]:
    """Return single cases. Each fails most of the sampled designs that pass those before it."""
    sample = designs[np.linspace(0, len(designs) - 1, SAMPLE).astype(np.intp)]
    witnesses = sample[np.linspace(SAMPLE // 2, SAMPLE - 1, WITNESSES).astype(np.intp)]
    candidates = {case for each in witnesses for case in problem.criteria.governing_cases(each)}
    candidates |= problem.first_cases or set()
    single = [frozenset([case]) for case in sorted(candidates)]
    fails = np.array(
        [problem.under(case).ratios(sample, budget).max(axis=0) > PASSES_UP_TO for case in single]
    )
    sieve: list[Cases] = []
    while fails.any():
        deadliest = int(fails.sum(axis=1).argmax())
        sieve.append(single[deadliest])
        fails &= ~fails[deadliest]
    return sieve
