"""The moves of the guided search, under one selection of a problem's load cases."""

import math
import zlib
from dataclasses import dataclass, field

import numpy as np

from ohsaki_ms.arrays import Floats, Ints, cutoff_below
from ohsaki_ms.problems.base import INFEASIBLE, Problem, penalised
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.local_model import Cases, LocalModel, SelfModelling
from ohsaki_ms.problems.memory import Memo
from ohsaki_ms.search.listing import near_misses
from ohsaki_ms.search.relaxation import relax
from ohsaki_ms.search.tabu import Visits, explore, walks_on

ROUNDS = 60  # of the relaxation
REACHES = 0.3, 1.0, 1.0  # of the models that are tried in turn for one step
LAST_REACH = 1.2
MOST_LISTED = 15
PROPOSALS = 3  # of each kind, from each walk
NEAR_MISS = 0.02
MOST_REPAIRS = 12
# The last look around a point with few variables lists so many points, and proposes so many.
LISTED = 30_000
LAST_PROPOSALS = 60
WIDE_MODEL = 1  # the one among those of a step whose walks see more options
MODEL_BYTES = 64_000_000


@dataclass(frozen=True)
class Descended:
    path: Ints  # from its first feasible point, or else its nearest miss
    value: float  # at its end


@dataclass
class _Step:
    """The search for one point's successor."""

    point: Ints
    value: float
    centre: Ints  # of the next model
    rng: np.random.Generator
    tried: set[bytes] = field(default_factory=set)
    models: int = 0  # that have been built for it

    @property
    def cutoff(self) -> float:
        return cutoff_below(self.value)


class GuidedDescent:
    def __init__(self, problem: Problem, cases: Cases, models: Memo[LocalModel]) -> None:
        """`models` is shared with the descents under other cases, to bound the memory of all."""
        assert isinstance(problem, SelfModelling)
        self.problem = problem
        self._modelled = problem
        self._cases = cases
        self._tag = repr(cases and sorted(cases)).encode()
        self._costs = np.concatenate(problem.costs)
        self._firsts = np.cumsum([0, *problem.space.shape[:-1]])
        # Each of these depends on its key alone, so that remembering it changes no result.
        self._successors: dict[bytes, tuple[Ints, float]] = {}
        self._models = models

    def model(self, point: Ints, reach: float, budget: Budget, *, roughly: bool) -> LocalModel:
        """Return the model at a point. It is kept, since most trials pass the same points."""
        budget.check()
        key = self.problem.space.pack(point) + f"{reach}{roughly}".encode() + self._tag

        def built(_: list[bytes]) -> list[LocalModel]:
            return [self._modelled.local_model(point, reach, budget, self._cases, roughly=roughly)]

        (model,) = self._models.lookup([key], built)
        room = MODEL_BYTES // (model.coefficients.nbytes + 10_000)
        self._models.capacity = min(self._models.capacity, room)
        return model

    def option_costs(self, model: LocalModel) -> Floats:
        costs: Floats = self._costs[self._firsts[model.variable] + model.index]
        return costs

    def values(self, points: Ints, budget: Budget) -> Floats:
        excess = self._modelled.excess(points, budget, self._cases)
        values = self.problem.objective_at(points, budget)
        values[excess > 0] = penalised(excess[excess > 0])
        best = int(values.argmin())
        # A run that is cut short answers with its best point, which must pass every case.
        is_news = budget.best is None or values[best] < budget.best.value
        if self._cases is None or (
            is_news and not excess[best] and not self._modelled.failing_cases(points[best], budget)
        ):
            budget.note(points, values)
        return values

    def descend(self, points: Ints, budget: Budget) -> list[Descended]:
        pack = self.problem.space.pack
        values = self.values(points, budget).tolist()
        paths = [[point] for point in points]
        repairs = [0] * len(points)
        steps: dict[bytes, _Step] = {}
        while True:
            for trial, path in enumerate(paths):
                while (key := pack(path[-1])) in self._successors and repairs[trial] < MOST_REPAIRS:
                    point, value = self._successors[key]
                    if value == values[trial]:
                        break
                    if values[trial] >= INFEASIBLE:
                        path.clear()
                        repairs[trial] += value >= INFEASIBLE
                    path.append(point)
                    values[trial] = value
                else:
                    if key not in steps and repairs[trial] < MOST_REPAIRS:
                        rng = np.random.default_rng(zlib.crc32(key))
                        steps[key] = _Step(path[-1], values[trial], path[-1], rng, {key})
            if not steps:
                return list(map(Descended, map(np.array, paths), values))
            better = self._look_around(list(steps.values()), budget)
            for (key, step), improved in zip(list(steps.items()), better, strict=True):
                step.models += 1
                if improved or step.models == len(REACHES):
                    self._successors[key] = improved or self._last_look(step, budget)
                    del steps[key]

    def _last_look(self, step: _Step, budget: Budget) -> tuple[Ints, float]:
        """Evaluate the cheaper points that come nearest to passing the model, if variables are few.

        A change of most variables at once can pass although the model says that it just fails.
        """
        if len(step.point) <= MOST_LISTED:
            model = self.model(step.point, LAST_REACH, budget, roughly=False)
            costs = self.option_costs(model)
            (relaxed,) = relax([model], [costs], ROUNDS)
            points = near_misses(model, costs, relaxed, step.point, step.cutoff, LISTED)
            points = points[:LAST_PROPOSALS]
            if len(points) and (values := self.values(points, budget)).min() < step.cutoff:
                return points[values.argmin()], float(values.min())
        return step.point, step.value

    def _look_around(self, steps: list[_Step], budget: Budget) -> list[tuple[Ints, float] | None]:
        """Try what one more model proposes. Where nothing is better, the model's centre moves."""
        space = self.problem.space
        models = [
            self.model(step.centre, REACHES[step.models], budget, roughly=False) for step in steps
        ]
        costs = list(map(self.option_costs, models))
        walks = []
        solved = relax(models, costs, ROUNDS)
        for step, model, option_costs, relaxed in zip(steps, models, costs, solved, strict=True):
            starts = [model.options_of(step.centre), relaxed.choice]
            walks += walks_on(
                model, option_costs, relaxed, starts, step.rng, wide=step.models == WIDE_MODEL
            )
            step.centre = model.index[relaxed.choice]
        visits = explore(walks)
        keys = [
            [key for each in visits[2 * i : 2 * i + 2] for key in self._proposals(each, step)]
            for i, step in enumerate(steps)
        ]
        proposals = space.points([key for of_step in keys for key in of_step])
        values = self.values(proposals, budget) if len(proposals) else np.zeros(0)
        better: list[tuple[Ints, float] | None] = []
        first = 0
        for step, count in zip(steps, map(len, keys), strict=True):
            better.append(None)
            if count:
                best = first + int(values[first : first + count].argmin())
                step.centre = proposals[best]
                first += count
                if values[best] < step.cutoff:
                    better[-1] = step.centre, float(values[best])
        return better

    def _proposals(self, visits: Visits, step: _Step) -> list[bytes]:
        """The cheapest points that the model passes, the first that it did, and near misses."""
        keys = self.problem.space.keys(visits.points)
        costs = visits.costs
        overloads = visits.overloads
        passed = np.flatnonzero((costs < step.cutoff) & (overloads <= 1e-6))
        tolerance = NEAR_MISS if step.value < INFEASIBLE else math.inf
        missed = np.flatnonzero(
            (costs < step.cutoff) & (overloads > 1e-6) & (overloads < tolerance)
        )
        chosen: list[bytes] = []
        for order, count in (
            (passed[np.argsort(costs[passed], kind="stable")], PROPOSALS),
            (passed, 1),
            (missed[np.argsort(overloads[missed], kind="stable")], PROPOSALS - 1),
        ):
            distinct = dict.fromkeys(keys[i] for i in order.tolist())
            new = [key for key in distinct if key not in step.tried][:count]
            step.tried.update(new)
            chosen += new
        return chosen
