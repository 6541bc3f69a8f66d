"""A search that follows a problem's model of itself, and evaluates only what that proposes.

A trial first finds its own region, by solving the model with costs that chance has distorted.
From there it moves by the true costs, for as long as a proposal turns out better. The trials of a
batch take each of these steps together.
"""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ohsaki_ms.arrays import Floats, Ints, cutoff_below
from ohsaki_ms.errors import InputError
from ohsaki_ms.problems.base import INFEASIBLE, Problem, penalised
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.local_model import LocalModel, SelfModelling
from ohsaki_ms.problems.memo import Memo
from ohsaki_ms.search.base import Paths, Search
from ohsaki_ms.search.listing import near_misses
from ohsaki_ms.search.relaxation import relax
from ohsaki_ms.search.starts import Words, draw_points
from ohsaki_ms.search.tabu import Visits, explore, walks_on
from ohsaki_ms.workers.threads import one_blas_thread

# The approach is a list of steps: a model's reach, and how much of the distortion is left.
FROM_AFAR = (3, 1), (1.5, 1), (1, 1)
NEARBY = (1, 1), (0.7, 1), (0.5, 0)
NEARBY_WITH_MANY = (1, 1), (0.7, 1), (0.7, 1), (0.5, 1), (0.5, 0.5), (0.5, 0), (0.35, 0)
MANY_VARIABLES = 16
# Most trials share the steps from afar: they begin at one of a few hubs.
HUBS, OWN_WAY = 3, 0.15
DISTORTION = 0.05, 0.7  # the range of the spread of the costs' logarithms
ROUNDS = 60  # of the relaxation
REACHES = 0.3, 1.0, 1.0  # of the models that are tried in turn for one step
LAST_REACH, MOST_LISTED = 1.2, 15
PROPOSALS = 3  # of each kind, from each walk
NEAR_MISS = 0.02
MOST_REPAIRS = 12
LISTED, LAST_PROPOSALS = 30_000, 60  # of the last look around a point with few variables
WIDE = (1,)
MODEL_BYTES = 64_000_000
OPTIONS_AT_ONCE = 2000  # variables times trials
FEASIBLE_DRAWS = 2000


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


class Guided(Search):
    lists_optima = False
    start_decides = False
    first_attempts = 3
    edition = 2

    def __init__(self, problem: Problem) -> None:
        if not isinstance(problem, SelfModelling):
            raise InputError("guided is for frames and trusses; use pattern for a function")
        super().__init__(problem)
        self._modelled = problem
        self._costs = np.concatenate(problem.costs)
        self._firsts = np.cumsum([0, *problem.space.shape[:-1]])
        # Each of these depends on its key alone, so that remembering it changes no result.
        self._successors: dict[bytes, tuple[Ints, float]] = {}
        self._models: Memo[LocalModel] = Memo()
        self._refuge: Ints | None = None
        self._hubs: dict[int, Ints] = {}

    def starts(self, seed: int, trials: Ints, budget: Budget) -> Ints:
        return draw_points(self.problem.space.shape, seed, trials, np.zeros(1, dtype=int))[:, 0]

    def walk(self, starts: Ints, seeds: Words, budget: Budget) -> Paths:
        found, size = [], max(1, OPTIONS_AT_ONCE // starts.shape[1])
        with one_blas_thread():
            for first in range(0, len(starts), size):
                own = slice(first, first + size)
                found += self._descend(self._regions(starts[own], seeds[own], budget), budget)
            if any(value >= INFEASIBLE for _, value in found):
                (again,) = self._descend(self._least_violating(budget)[None], budget)
                found = [again if each[1] >= max(INFEASIBLE, again[1]) else each for each in found]
        return Paths.of(*zip(*found, strict=True))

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
                values = self._values(points, budget)
                self._refuge = points[values.argmin()]
                if values.min() < INFEASIBLE:
                    break
        assert self._refuge is not None
        return self._refuge

    def _model(self, point: Ints, reach: float, budget: Budget, *, roughly: bool) -> LocalModel:
        """With few groups, most trials pass the same points."""
        budget.check()
        key, models = self.problem.space.pack(point) + f"{reach}{roughly}".encode(), self._models
        (model,) = models.lookup(
            [key], lambda _: [self._modelled.local_model(point, reach, budget, roughly=roughly)]
        )
        models.capacity = min(models.capacity, MODEL_BYTES // (model.loads.nbytes + 10_000))
        return model

    def _option_costs(self, model: LocalModel) -> Floats:
        costs: Floats = self._costs[self._firsts[model.variable] + model.index]
        return costs

    def _regions(self, points: Ints, seeds: Words, budget: Budget) -> Ints:
        """Where each trial begins to move by the true costs."""
        generators, size = list(map(np.random.default_rng, seeds.tolist())), points.shape[1]
        spreads = [np.exp(rng.uniform(*np.log(DISTORTION))) for rng in generators]
        factors = np.array(
            [rng.lognormal(0, each, size) for rng, each in zip(generators, spreads, strict=True)]
        )
        own_way = np.array([rng.random() < OWN_WAY for rng in generators])
        points = points.copy()
        for trial in np.flatnonzero(~own_way):
            points[trial] = self._hub(int(generators[trial].integers(HUBS)), budget)
        if own_way.any():
            points[own_way] = self._approach(points[own_way], factors[own_way], FROM_AFAR, budget)
        steps = NEARBY_WITH_MANY if size >= MANY_VARIABLES else NEARBY
        return self._approach(points, factors, steps, budget)

    def _hub(self, number: int, budget: Budget) -> Ints:
        if number not in self._hubs:
            start = self.starts(0, np.array([number]), budget)
            factors = np.random.default_rng(number).lognormal(0, DISTORTION[0], start.shape)
            steps = FROM_AFAR * (3 if start.size >= MANY_VARIABLES else 1)
            self._hubs[number] = self._approach(start, factors, steps, budget)[0]
        return self._hubs[number]

    def _approach(
        self, points: Ints, factors: Floats, steps: Sequence[tuple[float, float]], budget: Budget
    ) -> Ints:
        """`factors` distort each variable's cost, in an array like `points`."""
        for reach, left in steps:
            models = [self._model(point, reach, budget, roughly=True) for point in points]
            distorted = zip(models, factors**left, strict=True)
            costs = [self._option_costs(model) * each[model.variable] for model, each in distorted]
            solved = zip(models, relax(models, costs, ROUNDS), strict=True)
            points = np.array([model.index[relaxed.choice] for model, relaxed in solved])
        return points

    def _values(self, points: Ints, budget: Budget) -> Floats:
        excess = self._modelled.excess(points, budget)
        values = self.problem.objective_at(points, budget)
        values[excess > 0] = penalised(excess[excess > 0])
        budget.note(points, values)
        return values

    def _descend(self, points: Ints, budget: Budget) -> list[tuple[Ints, float]]:
        """Each path from its first feasible point, or else its nearest miss; and its last value."""
        pack, values = self.problem.space.pack, self._values(points, budget).tolist()
        paths, repairs = [[point] for point in points], [0] * len(points)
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
                return [(np.array(path), value) for path, value in zip(paths, values, strict=True)]
            better = self._look_around(list(steps.values()), budget)
            for (key, step), found in zip(list(steps.items()), better, strict=True):
                step.models += 1
                if found or step.models == len(REACHES):
                    self._successors[key] = found or self._last_look(step, budget)
                    del steps[key]

    def _last_look(self, step: _Step, budget: Budget) -> tuple[Ints, float]:
        """With few variables, evaluate the cheaper points that come nearest to passing the model.

        A change of most variables at once can pass although the model says that it just fails.
        """
        if len(step.point) <= MOST_LISTED:
            model = self._model(step.point, LAST_REACH, budget, roughly=False)
            costs = self._option_costs(model)
            (relaxed,) = relax([model], [costs], ROUNDS)
            points = near_misses(model, costs, relaxed, step.point, step.cutoff, LISTED)[
                :LAST_PROPOSALS
            ]
            if len(points) and (values := self._values(points, budget)).min() < step.cutoff:
                return points[values.argmin()], float(values.min())
        return step.point, step.value

    def _look_around(self, steps: list[_Step], budget: Budget) -> list[tuple[Ints, float] | None]:
        """Try what one more model proposes. Where nothing is better, the model's centre moves."""
        space = self.problem.space
        models = [
            self._model(step.centre, REACHES[step.models], budget, roughly=False) for step in steps
        ]
        costs, walks = list(map(self._option_costs, models)), []
        solved = relax(models, costs, ROUNDS)
        for step, model, own, relaxed in zip(steps, models, costs, solved, strict=True):
            starts = [model.options_of(step.centre), relaxed.choice]
            walks += walks_on(model, own, relaxed, starts, step.rng, wide=step.models in WIDE)
            step.centre = model.index[relaxed.choice]
        visits = explore(walks)
        keys = [
            [key for each in visits[2 * i : 2 * i + 2] for key in self._proposals(each, step)]
            for i, step in enumerate(steps)
        ]
        proposals = space.points([key for own in keys for key in own])
        values = self._values(proposals, budget) if len(proposals) else np.zeros(0)
        better: list[tuple[Ints, float] | None] = []
        first = 0
        for step, count in zip(steps, map(len, keys), strict=True):
            better.append(None)
            if count:
                best = first + int(values[first : first + count].argmin())
                step.centre, first = proposals[best], first + count
                if values[best] < step.cutoff:
                    better[-1] = step.centre, float(values[best])
        return better

    def _proposals(self, visits: Visits, step: _Step) -> list[bytes]:
        """The cheapest points that the model passes, the first that it did, and near misses."""
        keys, costs, overloads = (
            self.problem.space.keys(visits.points),
            visits.costs,
            visits.overloads,
        )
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
