"""The paper's six test functions, as a kind of problem.

Each formula takes one array for each variable, and the arrays broadcast against each other.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy import cos, exp, pi, sin, sqrt
from pydantic import Field

from ohsaki_ms.arrays import Floats, broadcast_sum, cutoff_below
from ohsaki_ms.config.fields import MAX_VALUES, Block, Count, Word
from ohsaki_ms.config.schema import MAX_VARIABLES, Experiment
from ohsaki_ms.errors import InputError, under, unknown
from ohsaki_ms.experiment.plan import Setup
from ohsaki_ms.experiment.references import References
from ohsaki_ms.experiment.sharing import Sharing
from ohsaki_ms.kinds import ProblemKind
from ohsaki_ms.problems.base import Axes, Problem, rows_of
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.proof import Announce, Proof, ProofRequest, Prover, Ranking
from ohsaki_ms.problems.space import BestPoint, Space, Variable, best_of
from ohsaki_ms.store.records import Summary

Formula = Callable[[Sequence[Floats]], Floats]


@dataclass(frozen=True)
class TestFunction:
    formula: Formula
    lower: float
    upper: float
    dimension: int = 2
    any_dimension: bool = False


def ackley(x: Sequence[Floats]) -> Floats:
    # The paper has 1/3 under the root for two variables, where 1/2 is usual: 1/(m + 1) here.
    radius = sqrt(broadcast_sum([xi**2 for xi in x]) / (len(x) + 1))
    ripple = broadcast_sum([cos(2 * pi * xi) for xi in x]) / len(x)
    value: Floats = 20 * (1 - exp(-0.2 * radius)) + (np.e - exp(ripple))
    return value


def guillin(x: Sequence[Floats]) -> Floats:
    return 3 + broadcast_sum([2 * (xi + 9) / (xi + 10) * sin(pi / (1.1 - xi)) for xi in x])


def holder(x: Sequence[Floats]) -> Floats:
    x1, x2 = x
    value: Floats = -cos(x1) * cos(x2) * exp((1 - sqrt(x1**2 + x2**2)) / pi)
    return value


def piccioni(x: Sequence[Floats]) -> Floats:
    x1, x2 = x
    value: Floats = (
        -10 * sin(pi * x1) ** 2 - (x1 - 1) ** 2 * (1 + 10 * sin(pi * x2)) - (x2 - 1) ** 2
    )
    return value


def m0(x: Sequence[Floats]) -> Floats:
    x1, x2 = x
    value: Floats = (
        (sin(2.2 * pi * x1 + pi / 2) + sin(pi * x2**2 / 2 + pi / 2)) * (2 - x2) * (3 - x1) / 4
    )
    return value


def test2n(x: Sequence[Floats]) -> Floats:
    return broadcast_sum([((xi**2 - 16) * xi**2 + 5 * xi) / len(x) for xi in x])


FUNCTIONS = {
    "ackley": TestFunction(ackley, -5, 5, any_dimension=True),
    "guillin": TestFunction(guillin, 0, 1, any_dimension=True),
    "holder": TestFunction(holder, -20, 20),
    "piccioni": TestFunction(piccioni, -5, 5),
    "m0": TestFunction(m0, -5, 1),
    "test2n": TestFunction(test2n, -5, 5, dimension=5, any_dimension=True),
}


class FunctionProblem(Problem):
    def __init__(self, name: str, intervals: int = 100, dimension: int | None = None) -> None:
        if name not in FUNCTIONS:
            raise unknown("function", name, FUNCTIONS, "function")
        function = FUNCTIONS[name]
        dimension = dimension or function.dimension
        if dimension != function.dimension and not function.any_dimension:
            raise InputError(f"{name} is defined for {function.dimension} variables", "dimension")
        width = function.upper - function.lower
        self._grid: Floats = function.lower + np.arange(intervals + 1) * width / intervals  # Eq. 19
        self._formula = function.formula
        super().__init__(Space([Variable(f"x{i + 1}", self._grid) for i in range(dimension)]))

    def objective(self, axes: Axes, budget: Budget) -> Floats:
        if budget.max_evaluations is not None:
            budget.charge(self.space.keys(rows_of(axes)))
        values = self._formula([self._grid[indices] for indices in axes])
        self.evaluations += values.size
        return values


class Enumeration(Prover):
    reach = 100_000

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def prove(self, request: ProofRequest, budget: Budget, announce: Announce) -> Proof | None:
        space = self._problem.space
        most = self.reach if request.most is None else request.most
        if space.size > most or not request.best_only:
            return None
        announce(space.size)
        best = None
        for points in space.everything():
            budget.check()
            values = self._problem.objective_at(points, budget)
            best = best_of(best, BestPoint.among(points, values))
        better = [best.point] if best and best.value < cutoff_below(request.value) else []
        return Proof(Ranking(better), space.size)

    def size(self, best: float) -> float:
        return min(self._problem.space.size, 1e300)


class FunctionConfig(Block):
    """One of the paper's test functions."""

    function: Annotated[Word[str], Field(json_schema_extra={"enum": [*FUNCTIONS]})]
    intervals: Annotated[Count, Field(le=MAX_VALUES)] = 100
    dimension: Annotated[Count, Field(le=MAX_VARIABLES)] | None = None


class FunctionKind(ProblemKind):
    name = "function"
    config = FunctionConfig
    paper_tables = 1, 2, 3

    def set_up(self, experiment: Experiment, references: References) -> Setup:
        config = experiment.problem
        assert isinstance(config, FunctionConfig)
        with under("problem"):
            problem = FunctionProblem(config.function, config.intervals, config.dimension)
        return Setup(problem, Sharing(problem, experiment), Enumeration(problem))

    def paper_row(self, summary: Summary) -> str | None:
        problem = summary.config["problem"]
        usual = FUNCTIONS[problem["function"]].dimension == len(summary.problem.variables)
        return problem["function"] if usual and problem["intervals"] == 100 else None


KIND = FunctionKind()
