"""`search: pattern` against CMA-ES with margin, Optuna's TPE and differential evolution.

Every tool runs at its defaults, on the indices of the same values. A point counts once, however
often a tool asks for it. The peers see a broken constraint as a large penalty.
"""

import math
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import optuna
from cmaes import CMAwM
from scipy.optimize import differential_evolution
from scipy.stats import rankdata

from benchmarks.function_problems import Task, tasks
from benchmarks.measure import Finding, amount, at_most
from ohsaki_ms import minimize

SEEDS = range(1, 6)
PENALTY = 1e12
REPEATS = 3  # a peer ends once it has asked for this many times its budget


class _SpentError(Exception):
    pass


class Budget:
    def __init__(self, task: Task, calls: int) -> None:
        self.task, self.calls, self.asked = task, calls, 0
        self.top = np.array([len(values) - 1 for values in task.variables])
        self.known: dict[tuple[int, ...], float] = {}

    def __call__(self, indices: Any) -> float:
        task, point = self.task, tuple(int(index) for index in np.rint(indices))
        self.asked += 1
        if len(self.known) == self.calls or self.asked > REPEATS * self.calls:
            raise _SpentError
        if point not in self.known:
            x = np.array([values[i] for values, i in zip(task.variables, point, strict=True)])
            broken = np.maximum(task.constraints(x), 0).sum() if task.constraints else 0
            self.known[point] = PENALTY * (1 + broken) if broken else task.cost(x)
        return self.known[point]


def _msls(budget: Budget, seed: int) -> None:
    task = budget.task
    options = {"constraints": task.constraints, "max_evaluations": budget.calls, "seed": seed}
    result = minimize(task.cost, task.variables, search="pattern", **options)
    budget.known[()], budget.asked = result.fun if result.feasible else math.inf, result.nfev


def _cmawm(budget: Budget, seed: int) -> None:
    """Restarted once converged. It starts with one spread for all variables, so they are scaled."""
    random, size = np.random.default_rng(seed), len(budget.top)
    steps = 2.0 ** -np.ceil(np.log2(budget.top))
    bounds = np.transpose([0 * steps, steps * budget.top])
    while True:
        start = random.random(size) * bounds[:, 1]
        strategy = CMAwM(start, 0.25, bounds, steps, seed=int(random.integers(2**31)))
        while not strategy.should_stop():
            asked = [strategy.ask() for _ in range(strategy.population_size)]
            strategy.tell([(raw, budget(x / steps)) for x, raw in asked])


def _tpe(budget: Budget, seed: int) -> None:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    for _ in range(budget.calls):  # It is too slow to be given its repeats back.
        trial = study.ask()
        point = [trial.suggest_int(str(i), 0, top) for i, top in enumerate(budget.top.tolist())]
        study.tell(trial, budget(point))


def _evolution(budget: Budget, seed: int) -> None:
    bounds = [(0, top) for top in budget.top]
    differential_evolution(budget, bounds, integrality=True, tol=0, polish=False, rng=seed)


Tool = Callable[[Budget, int], None]
TOOLS: dict[str, Tool] = {"msls": _msls, "CMAwM": _cmawm, "TPE": _tpe, "evolution": _evolution}


def attempt(tool: Tool, task: Task, calls: int, seed: int) -> tuple[float, float]:
    """The best value, and the seconds for each call, the function's own included."""
    budget, began = Budget(task, calls), time.perf_counter()
    with suppress(_SpentError):
        tool(budget, seed)
    return min(budget.known.values()), (time.perf_counter() - began) / budget.asked


def against_other_optimisers() -> Iterator[Finding]:
    for calls in (500, 5000):
        names = [name for name in TOOLS if name != "TPE" or calls == 500]
        medians, times = [], []
        for task in tasks():
            runs = [[attempt(TOOLS[name], task, calls, seed) for seed in SEEDS] for name in names]
            values, seconds = np.median(runs, axis=1).T
            medians.append([float(f"{value:.9g}") for value in values])
            times.append(seconds[0] / seconds[1])
            yield Finding(f"{calls}: {task.name}", "", "  ".join(f"{v:.6g}" for v in values))
        ours, *theirs = np.transpose(medians)
        for name, values in zip(names[1:], theirs, strict=True):
            counts = (ours < values).sum(), (ours == values).sum(), (ours > values).sum()
            yield Finding(f"{calls}: wins-ties-losses against {name}", "-".join(map(str, counts)))
        ranks = rankdata(medians, axis=1).mean(axis=0)
        yield Finding(f"{calls}: mean ranks of {', '.join(names)}", " ".join(map(amount, ranks)))
        yield at_most(f"{calls}: mean rank of msls", ranks[0], ranks[1:].min())
        yield at_most(f"{calls}: time a call over CMAwM's", statistics.median(times), 1, "x")
