"""`minimize` under a budget, against NOMAD, a surrogate, CMA-ES, evolution and a hill climber.

Every tool works on the indices of the same values, and a point counts once, however often it is
asked for. NOMAD sees each constraint; the other peers see a broken one as a large penalty. All run
at their defaults, except that NOMAD's models are used at 60 calls only, as they are slow, and that
the surrogate clips large values at the median.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import PyNomad
import soogo
from cmaes import CMAwM
from scipy.optimize import differential_evolution
from scipy.stats import rankdata

from benchmarks.function_problems import Task, binary, fresh_tasks
from benchmarks.measure import Finding, amount, at_most
from ohsaki_ms import minimize
from ohsaki_ms.objective.constraints import violation

BUDGETS = 60, 200, 1000
SEEDS = range(1, 4)
PENALTY = 1e12
REPEATS = 3  # a peer ends once it has asked for this many times its budget


class _SpentError(Exception):
    pass


class Budget:
    def __init__(self, task: Task, calls: int) -> None:
        self.task = task
        self.calls = calls
        self.asked = 0
        self.top = np.array([len(values) - 1 for values in task.variables])
        self.known: dict[tuple[int, ...], float] = {}

    def __call__(self, indices: Any) -> float:
        task = self.task
        point = tuple(int(index) for index in np.rint(indices))
        self.asked += 1
        if self.spent:
            raise _SpentError
        if point not in self.known:
            x = self.values(point)
            broken = violation(dict(enumerate(task.constraints(x)))) if task.constraints else 0
            self.known[point] = PENALTY * (1 + broken) if broken else task.cost(x)
        return self.known[point]

    @property
    def spent(self) -> bool:
        return len(self.known) == self.calls or self.asked > REPEATS * self.calls

    def values(self, point: Any) -> Any:
        return np.array([each[i] for each, i in zip(self.task.variables, point, strict=True)])


def _msls(budget: Budget, seed: int) -> None:
    task = budget.task
    together = task.constraints and (lambda x: (task.cost(x), task.constraints(x)))
    options = {"constraints": bool(together), "max_evaluations": budget.calls, "seed": seed}
    result = minimize(together or task.cost, task.variables, **options)
    budget.known[()] = result.fun if result.feasible else PENALTY
    budget.asked = result.nfev


def _cmawm(budget: Budget, seed: int) -> None:
    """Restarted once converged. It starts with one spread for all variables, so they are scaled."""
    random = np.random.default_rng(seed)
    size = len(budget.top)
    steps = 2.0 ** -np.ceil(np.log2(budget.top))
    bounds = np.transpose([0 * steps, steps * budget.top])
    while True:
        start = random.random(size) * bounds[:, 1]
        strategy = CMAwM(start, 0.25, bounds, steps, seed=int(random.integers(2**31)))
        while not strategy.should_stop():
            asked = [strategy.ask() for _ in range(strategy.population_size)]
            strategy.tell([(raw, budget(x / steps)) for x, raw in asked])


def _nomad(budget: Budget, seed: int) -> None:
    """Restarted from a random point once converged."""
    task = budget.task
    size = len(budget.top)
    rng = np.random.default_rng(seed)
    limits = task.constraints or (lambda x: [])
    outputs = " PB" * len(limits(budget.values(budget.top // 2)))

    def blackbox(asked: Any) -> int:
        point = [round(asked.get_coord(i)) for i in range(size)]
        with suppress(_SpentError):
            budget(point)
        x = budget.values(point)
        asked.setBBO(" ".join(str(float(each)) for each in (task.cost(x), *limits(x))).encode())
        return 1

    while not budget.spent:
        settings = [f"BB_OUTPUT_TYPE OBJ{outputs}", "BB_INPUT_TYPE * I", "DISPLAY_DEGREE 0"]
        settings += [f"MAX_BB_EVAL {budget.calls - len(budget.known)}", f"SEED {seed}"]
        if budget.calls > 60:
            settings += ["QUAD_MODEL_SEARCH no", "DIRECTION_TYPE ORTHO 2N"]
            settings += ["EVAL_QUEUE_SORT DIR_LAST_SUCCESS"]
        start = rng.integers(budget.top + 1).tolist()
        PyNomad.optimize(blackbox, start, [0] * size, budget.top.tolist(), settings)


def _dycors(budget: Budget, seed: int) -> None:
    """Regis and Shoemaker's search on a cubic radial-basis surrogate.

    soogo refuses a problem of integers alone, so its points are rounded, and repeats are free.
    It starts afresh after 200 points, as its time grows with the cube of their number.
    """
    size = len(budget.top)
    bounds = [(-0.49, top + 0.49) for top in budget.top.tolist()]
    for restart in range(REPEATS * budget.calls):
        model = soogo.RbfModel(filter=soogo.MedianLpfFilter())
        if budget.spent:
            return
        with suppress(np.linalg.LinAlgError, RuntimeError):  # It wraps the end of the budget.
            soogo.dycors(
                lambda rows: np.array([budget(row) for row in np.atleast_2d(rows)]),
                bounds,
                max(min(budget.calls - len(budget.known), 200), 4 * size),
                surrogateModel=model,
                seed=1000 * seed + restart,
            )


def _evolution(budget: Budget, seed: int) -> None:
    bounds = [(0, top) for top in budget.top]
    differential_evolution(budget, bounds, integrality=True, tol=0, polish=False, rng=seed)


def _hill_climber(budget: Budget, seed: int) -> None:
    """Take the first step of one variable that is better, in random order. Then start afresh."""
    rng = np.random.default_rng(seed)
    steps = np.vstack([sign * np.eye(len(budget.top), dtype=int) for sign in (1, -1)])
    while True:
        point = rng.integers(budget.top + 1)
        while point is not None:
            value = budget(point)
            around = point + rng.permutation(steps)
            inside = around[((around >= 0) & (around <= budget.top)).all(axis=1)]
            point = next((each for each in inside if budget(each) < value), None)


Tool = Callable[[Budget, int], None]
TOOLS: dict[str, Tool] = {
    "msls": _msls,
    "CMAwM": _cmawm,
    "NOMAD": _nomad,
    "DYCORS": _dycors,
    "evolution": _evolution,
    "climber": _hill_climber,
}


def attempt(tool: Tool, task: Task, calls: int, seed: int) -> tuple[float, float]:
    """The best value, and the seconds for each call, the function's own included."""
    budget = Budget(task, calls)
    began = time.perf_counter()
    with suppress(_SpentError):
        tool(budget, seed)
    return min(PENALTY, *budget.known.values()), (time.perf_counter() - began) / budget.asked


def on_many_bits() -> Iterator[Finding]:
    """Cheap functions of hundreds of bits, on which a plain climber is hard to beat."""
    for task in (binary(number, size) for number in (1, 2, 18, 19, 22) for size in (100, 256)):
        runs = [
            [attempt(tool, task, 1000, seed) for seed in SEEDS] for tool in (_msls, _hill_climber)
        ]
        (ours, our_time), (theirs, their_time) = np.median(runs, axis=1)
        times = f"{1000 * our_time:.2g} and {1000 * their_time:.2g} ms a call"
        yield Finding(f"{task.name}: msls, and the climber", f"{ours:.5g}, {theirs:.5g}", times)


def against_other_optimisers() -> Iterator[Finding]:
    for calls in BUDGETS:
        names = list(TOOLS)
        medians = []
        times = []
        for task in fresh_tasks():
            runs = [[attempt(TOOLS[name], task, calls, seed) for seed in SEEDS] for name in names]
            values, seconds = np.median(runs, axis=1).T
            medians.append([float(f"{value:.9g}") for value in values])
            times.append(1000 * seconds[0])
            yield Finding(f"{calls}: {task.name}", "", "  ".join(f"{v:.6g}" for v in values))
        ours, *theirs = np.transpose(medians)
        for name, values in zip(names[1:], theirs, strict=True):
            counts = (ours < values).sum(), (ours == values).sum(), (ours > values).sum()
            yield Finding(f"{calls}: wins-ties-losses against {name}", "-".join(map(str, counts)))
        ranks = rankdata(medians, axis=1).mean(axis=0)
        yield Finding(f"{calls}: mean ranks of {', '.join(names)}", " ".join(map(amount, ranks)))
        yield at_most(f"{calls}: mean rank of msls", ranks[0], ranks[1:].min())
        yield at_most(f"{calls}: msls's time for a call, at worst", max(times), 2, " ms")
