"""SciPy's differential evolution on a structure, with the same batched analysis as ours."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution

from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.structures.checks.base import PASSES_UP_TO
from ohsaki_ms.structures.sizing.problem import StructureProblem


@dataclass(frozen=True)
class Step:
    """The lightest feasible design so far, and what it took."""

    weight: float
    seconds: float
    analyses: int


class _DoneError(Exception):
    pass


def evolve(problem: StructureProblem, seed: int, seconds: float, enough: float = 0) -> list[Step]:
    """With its default population and strategy. If it converges in time, it starts again."""
    steps = [Step(math.inf, 0, 0)]
    began = time.perf_counter()
    before = problem.evaluations

    def points(x: Any) -> Any:
        return x.T.reshape(-1, len(problem.space.shape)).astype(int)

    def weights(x: Any) -> Any:
        return problem.objective_at(points(x), Budget())

    def ratios(x: Any) -> Any:
        found = problem.ratios(points(x))
        spent = time.perf_counter() - began
        lightest = weights(x)[found.max(axis=0) <= PASSES_UP_TO].min(initial=math.inf)
        if lightest < steps[-1].weight:
            steps.append(Step(lightest, spent, problem.evaluations - before))
        if spent > seconds or lightest <= enough:
            raise _DoneError
        return found

    with suppress(_DoneError):
        for restart in count():
            differential_evolution(
                weights,
                [(0, size - 1) for size in problem.space.shape],
                constraints=NonlinearConstraint(ratios, -np.inf, PASSES_UP_TO),
                integrality=True,
                vectorized=True,
                updating="deferred",
                tol=0,  # The default of 1% gives up short of the best weights.
                maxiter=10**9,
                polish=False,
                rng=np.random.default_rng([seed, restart]),
            )
    return steps


def weight_after(steps: list[Step], seconds: float) -> float:
    return min(step.weight for step in steps if step.seconds <= seconds)
