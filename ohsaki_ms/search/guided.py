"""A search that follows a problem's model of itself, and evaluates only what that proposes.

A trial first finds its own region, by solving the model with costs that chance has distorted.
From there it moves by the true costs, for as long as a proposal turns out better. The trials of a
batch take each of these steps together.

Where there are many load cases, a trial carries only a few, which follow from the problem alone.
Its end is checked against all of them. Those that fail are added, for that trial, and it goes on.
"""

from collections.abc import Sequence

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.errors import InputError
from ohsaki_ms.problems.base import INFEASIBLE, Problem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.local_model import Cases, LocalModel, SelfModelling
from ohsaki_ms.problems.memory import Memo
from ohsaki_ms.search.base import Paths, Search
from ohsaki_ms.search.guided_descent import ROUNDS, Descended, GuidedDescent
from ohsaki_ms.search.relaxation import relax
from ohsaki_ms.search.starts import Words, draw_points
from ohsaki_ms.workers.threads import one_blas_thread

# The approach is a list of steps: a model's reach, and how much of the distortion is left.
FROM_AFAR = (3, 1), (1.5, 1), (1, 1)
NEARBY = (1, 1), (0.7, 1), (0.5, 0)
NEARBY_WITH_MANY = (1, 1), (0.7, 1), (0.7, 1), (0.5, 1), (0.5, 0.5), (0.5, 0), (0.35, 0)
MANY_VARIABLES = 16
# Most trials share the steps from afar: they begin at one of a few hubs.
HUBS = 3
OWN_WAY = 0.15
DISTORTION = 0.05, 0.7  # the range of the spread of the costs' logarithms
OPTIONS_AT_ONCE = 2000  # variables times trials
FEASIBLE_DRAWS = 2000


class Guided(Search):
    lists_optima = False
    start_decides = False
    first_attempts = 3
    edition = 4

    def __init__(self, problem: Problem) -> None:
        if not isinstance(problem, SelfModelling):
            raise InputError("guided is for frames and trusses; use pattern for a function")
        super().__init__(problem)
        self._modelled = problem
        self._models: Memo[LocalModel] = Memo()
        self._descents: dict[Cases, GuidedDescent] = {}
        self._usual_cases: list[Cases] = []  # once they are known, the only entry
        self._refuge: Ints | None = None
        self._hubs: dict[int, Ints] = {}

    def _descent(self, cases: Cases) -> GuidedDescent:
        if cases not in self._descents:
            self._descents[cases] = GuidedDescent(self.problem, cases, self._models)
        return self._descents[cases]

    def _first_cases(self, budget: Budget) -> Cases:
        """Return the cases that govern the designs which a rough approach leads to."""
        if not self._usual_cases:
            cases = self._modelled.governing_cases(None, budget)
            point = self.starts(0, np.array([HUBS]), budget)
            if cases:
                for steps in (FROM_AFAR, NEARBY):
                    point = self._approach(cases, point, np.ones(point.shape), steps, budget)
                    cases = self._modelled.governing_cases(point[0], budget)
            self._usual_cases.append(cases)
        return self._usual_cases[0]

    def starts(self, seed: int, trials: Ints, budget: Budget) -> Ints:
        return draw_points(self.problem.space.shape, seed, trials, np.zeros(1, dtype=int))[:, 0]

    def walk(self, starts: Ints, seeds: Words, budget: Budget) -> Paths:
        ends: list[Descended] = []
        size = max(1, OPTIONS_AT_ONCE // starts.shape[1])
        with one_blas_thread():
            for first in range(0, len(starts), size):
                batch = slice(first, first + size)
                ends += self._descend(self._regions(starts[batch], seeds[batch], budget), budget)
            if any(end.value >= INFEASIBLE for end in ends):
                (again,) = self._descend(self._least_violating(budget)[None], budget)
                ends = [again if end.value >= max(INFEASIBLE, again.value) else end for end in ends]
        return Paths.of([end.path for end in ends], [end.value for end in ends])

    def _descend(self, points: Ints, budget: Budget) -> list[Descended]:
        cases = self._first_cases(budget)
        if cases is None:
            return self._descent(None).descend(points, budget)
        ends: dict[int, Descended] = {}
        waiting = {cases: dict(enumerate(points))}  # by their cases, the trials and where they are
        while waiting:
            cases = min(waiting, key=len)
            trials = waiting.pop(cases)
            reached = self._descent(cases).descend(np.array(list(trials.values())), budget)
            for trial, end in zip(trials, reached, strict=True):
                point = end.path[-1]
                if end.value < INFEASIBLE and (
                    failing := self._modelled.failing_cases(point, budget) - cases
                ):
                    waiting.setdefault(cases | failing, {})[trial] = point
                else:  # The points before it are not known to pass every case.
                    ends[trial] = Descended(point[None], end.value)
        return [ends[trial] for trial in range(len(points))]

    def _least_violating(self, budget: Budget) -> Ints:
        """Where a trial that has found nothing feasible starts again. It is the same for all."""
        if self._refuge is None:
            shape = np.array(self.problem.space.shape)
            count = min(FEASIBLE_DRAWS, (budget.max_evaluations or 10 * FEASIBLE_DRAWS) // 10 + 1)
            # Each draw has its own lean towards the dear end of the lists.
            rng = np.random.default_rng(0)
            shares = rng.random((count, len(shape))) ** rng.random((count, 1)) ** 2
            points = np.vstack([shape - 1, np.minimum(shares * shape, shape - 1).astype(np.intp)])
            for batch in np.split(points, [50, 400]):
                points = batch if self._refuge is None else np.vstack([self._refuge, batch])
                values = self._descent(self._first_cases(budget)).values(points, budget)
                self._refuge = points[values.argmin()]
                if values.min() < INFEASIBLE:
                    break
        assert self._refuge is not None
        return self._refuge

    def _regions(self, points: Ints, seeds: Words, budget: Budget) -> Ints:
        """Where each trial begins to move by the true costs."""
        generators = list(map(np.random.default_rng, seeds.tolist()))
        size = points.shape[1]
        spreads = [np.exp(rng.uniform(*np.log(DISTORTION))) for rng in generators]
        factors = np.array(
            [rng.lognormal(0, each, size) for rng, each in zip(generators, spreads, strict=True)]
        )
        own_way = np.array([rng.random() < OWN_WAY for rng in generators])
        points = points.copy()
        for trial in np.flatnonzero(~own_way):
            points[trial] = self._hub(int(generators[trial].integers(HUBS)), budget)
        cases = self._first_cases(budget)
        if own_way.any():
            points[own_way] = self._approach(
                cases, points[own_way], factors[own_way], FROM_AFAR, budget
            )
        steps = NEARBY_WITH_MANY if size >= MANY_VARIABLES else NEARBY
        return self._approach(cases, points, factors, steps, budget)

    def _hub(self, number: int, budget: Budget) -> Ints:
        if number not in self._hubs:
            start = self.starts(0, np.array([number]), budget)
            factors = np.random.default_rng(number).lognormal(0, DISTORTION[0], start.shape)
            steps = FROM_AFAR * (3 if start.size >= MANY_VARIABLES else 1)
            cases = self._first_cases(budget)
            self._hubs[number] = self._approach(cases, start, factors, steps, budget)[0]
        return self._hubs[number]

    def _approach(
        self,
        cases: Cases,
        points: Ints,
        factors: Floats,
        steps: Sequence[tuple[float, float]],
        budget: Budget,
    ) -> Ints:
        """`factors` distort each variable's cost, in an array like `points`."""
        descent = self._descent(cases)
        for reach, left in steps:
            models = [descent.model(point, reach, budget, roughly=True) for point in points]
            distorted = zip(models, factors**left, strict=True)
            costs = [
                descent.option_costs(model) * each[model.variable] for model, each in distorted
            ]
            solved = zip(models, relax(models, costs, ROUNDS), strict=True)
            points = np.array([model.index[relaxed.choice] for model, relaxed in solved])
        return points
