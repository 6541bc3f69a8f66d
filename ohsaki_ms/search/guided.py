"""A search that follows a problem's model of itself, and evaluates only what that proposes.

A trial first finds its own region, by solving the model with costs that chance has distorted.
From there it moves by the true costs, for as long as a proposal turns out better.
"""

import math
import zlib

import numpy as np
from threadpoolctl import ThreadpoolController

from ohsaki_ms.arrays import TIE, Floats, Ints
from ohsaki_ms.errors import InputError
from ohsaki_ms.problems.base import INFEASIBLE, Problem, penalised
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.local_model import LocalModel, SelfModelling
from ohsaki_ms.problems.memo import Memo
from ohsaki_ms.search.base import Paths, Search
from ohsaki_ms.search.relaxation import relax
from ohsaki_ms.search.starts import Words, draw_points
from ohsaki_ms.search.tabu import Visits, explore

# Each model's reach, and how much of the distortion is left.
APPROACH = (1.5, 1), (1.5, 1), (1, 1), (0.7, 1), (0.7, 1), (0.5, 1), (0.5, 0.5), (0.5, 0), (0.35, 0)
DISTORTION = 0.1, 0.7  # the range of the spread of the costs' logarithms
REACH = 0.6
PATIENCE = 6  # models that may be built for one step
PROPOSALS = 3  # of each kind, from each walk
NEAR_MISS = 0.02
MOST_REPAIRS = 12
MODEL_BYTES = 64_000_000


class Guided(Search):
    lists_optima = False
    start_decides = False
    first_attempts = 8

    def __init__(self, problem: Problem) -> None:
        if not isinstance(problem, SelfModelling):
            raise InputError("guided is for frames and trusses; use pattern for a function")
        super().__init__(problem)
        self._modelled = problem
        self._costs = np.concatenate(problem.costs)
        self._firsts = np.cumsum([0, *problem.space.shape[:-1]])
        self._successors: dict[bytes, tuple[Ints, float]] = {}
        self._models: Memo[LocalModel] = Memo()

    def starts(self, seed: int, trials: Ints, budget: Budget) -> Ints:
        return draw_points(self.problem.space.shape, seed, trials, np.zeros(1, dtype=int))[:, 0]

    def walk(self, starts: Ints, seeds: Words, budget: Budget) -> Paths:
        # A product that is shared among threads may round differently.
        with ThreadpoolController().limit(limits=1):
            found = [
                self._descend(self._region(start, np.random.default_rng(seed), budget), budget)
                for start, seed in zip(starts, seeds.tolist(), strict=True)
            ]
        return Paths.of(*zip(*found, strict=True))

    def _model(self, point: Ints, reach: float, budget: Budget) -> LocalModel:
        """With few groups, most trials pass the same points."""
        budget.check_clock()
        key, models = self.problem.space.pack(point) + str(reach).encode(), self._models
        (model,) = models.lookup(
            [key], lambda _: [self._modelled.local_model(point, reach, budget)]
        )
        models.capacity = min(models.capacity, MODEL_BYTES // (model.loads.nbytes + 10_000))
        return model

    def _option_costs(self, model: LocalModel) -> Floats:
        costs: Floats = self._costs[self._firsts[model.variable] + model.index]
        return costs

    def _region(self, point: Ints, rng: np.random.Generator, budget: Budget) -> Ints:
        factors = rng.lognormal(0, rng.uniform(*DISTORTION), len(point))
        for reach, left in APPROACH:
            model = self._model(point, reach, budget)
            point = model.index[
                relax(model, self._option_costs(model) * factors[model.variable] ** left).choice
            ]
        return point

    def _values(self, points: Ints, budget: Budget) -> Floats:
        excess = self._modelled.excess(points, budget)
        values = self.problem.objective_at(points, budget)
        values[excess > 0] = penalised(excess[excess > 0])
        budget.note(points, values)
        return values

    def _descend(self, point: Ints, budget: Budget) -> tuple[Ints, float]:
        """The path from the first feasible point, or else the nearest miss; and the last value."""
        path, value, repairs = [point], float(self._values(point[None], budget)[0]), 0
        while repairs < MOST_REPAIRS:
            key = self.problem.space.pack(path[-1])
            if key not in self._successors:
                self._successors[key] = self._successor(path[-1], value, budget)
            point, following = self._successors[key]
            if following == value:
                break
            if value >= INFEASIBLE:
                path, repairs = [], repairs + (following >= INFEASIBLE)
            path.append(point)
            value = following
        return np.array(path), value

    def _successor(self, point: Ints, value: float, budget: Budget) -> tuple[Ints, float]:
        """A better point, or the same. It depends on the point alone, so paths that meet merge."""
        space = self.problem.space
        rng = np.random.default_rng(zlib.crc32(space.pack(point)))
        cutoff, centre, tried = value * (1 - TIE), point, {space.pack(point)}
        for _ in range(PATIENCE):
            model = self._model(centre, REACH, budget)
            costs = self._option_costs(model)
            relaxed = relax(model, costs)
            walks = explore(model, costs, relaxed, [model.options_of(centre), relaxed.choice], rng)
            keys = [key for visits in walks for key in self._proposals(visits, cutoff, tried)]
            if keys:
                proposals = space.points(keys)
                values = self._values(proposals, budget)
                centre = proposals[values.argmin()]
                if values.min() < cutoff:
                    return centre, float(values.min())
            else:
                centre = model.index[relaxed.choice]
        return point, value

    def _proposals(self, visits: Visits, cutoff: float, tried: set[bytes]) -> list[bytes]:
        """The cheapest points that the model passes, the first that it did, and near misses."""
        keys, costs, overloads = (
            self.problem.space.keys(visits.points),
            visits.costs,
            visits.overloads,
        )
        passed = np.flatnonzero((costs < cutoff) & (overloads <= 1e-6))
        tolerance = NEAR_MISS if cutoff < INFEASIBLE else math.inf
        missed = np.flatnonzero((costs < cutoff) & (overloads > 1e-6) & (overloads < tolerance))
        chosen: list[bytes] = []
        for order, count in (
            (passed[np.argsort(costs[passed], kind="stable")], PROPOSALS),
            (passed, 1),
            (missed[np.argsort(overloads[missed], kind="stable")], PROPOSALS - 1),
        ):
            new = [key for key in dict.fromkeys(keys[i] for i in order) if key not in tried][:count]
            tried.update(new)
            chosen += new
        return chosen
