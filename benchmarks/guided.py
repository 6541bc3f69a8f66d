"""The guided search at its defaults, on one worker."""

import math
import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.evolution import evolve, weight_after
from benchmarks.made_up import MADE_UP
from benchmarks.measure import Finding, amount, at_least, at_most, command, side_by_side
from ohsaki_ms import Result, run
from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.problems.budget import Budget
from tests.helpers import JOBS, bundled

DOME = Path(__file__).parent / "data" / "dome345.yaml"
ROUNDING = 0.005


@dataclass(frozen=True)
class Target:
    weight: float
    analyses: int
    seconds: float
    seeds: int = 10


TRUSSES = {"truss10": 5490.74, "truss25": 484.85, "truss72": 385.54}
TARGETS = {name: Target(weight, 1000, 15) for name, weight in TRUSSES.items()} | {
    "truss200": Target(27_190.49, 5000, 120),
    "frame24": Target(208_191.34, 1000, 120),
    "dome345": Target(4050, 20_000, 300, seeds=3),
}


def _config(name: str, **more: Any) -> dict[str, Any]:
    if name in MADE_UP:
        return {"problem": MADE_UP[name](), "search": "guided"} | more
    (plan, *_) = load_plans(DOME if name == "dome345" else bundled(name))
    return {"problem": plan.experiment.resolved()["problem"], "search": "guided"} | more


def _effort(name: str, seed: int) -> tuple[float, float, float]:
    """The analyses, extra solves and seconds until a trial ends at the target's weight."""
    (plan,) = load_plans(_config(name))
    target = TARGETS[name]
    began = time.perf_counter()
    for trial in count(1):
        (weight,) = plan.search.run(seed, trial, 1, Budget()).values
        spent = time.perf_counter() - began
        if spent > target.seconds or plan.problem.evaluations > target.analyses:
            break
        if weight <= target.weight + ROUNDING:
            return plan.problem.evaluations, plan.problem.solves, spent
    return math.inf, math.inf, math.inf


def to_the_targets() -> Iterator[Finding]:
    for name, target in TARGETS.items():
        efforts = np.array([_effort(name, seed) for seed in range(1, target.seeds + 1)])
        for what, column in zip(("analyses", "solves", "seconds"), efforts.T, strict=True):
            figures = f"{amount(np.median(column))} / {amount(column.max())}"
            yield Finding(f"{name}: {what} to {target.weight:,}, median / most", figures)
        reached = np.isfinite(efforts[:, 0]).sum()
        yield at_least(f"{name}: seeds within budget", reached, math.ceil(0.9 * target.seeds))
    with tempfile.TemporaryDirectory() as out:
        _, megabytes = command("run", DOME, "--out", out, "--set", "trials=3")
    yield at_most("dome345: memory", megabytes, 1000, " MB")


def _broken_promises(name: str, results: list[Result]) -> Iterator[Finding]:
    """The other seeds together are the long run, from which the shares are taken."""
    ends = [result.history["f"] for result in results]
    shares = [
        np.mean(np.concatenate(ends[:i] + ends[i + 1 :]) < result.fun * (1 - 1e-9))
        for i, result in enumerate(results)
    ]
    best = np.concatenate(ends) <= min(result.fun for result in results) * (1 + 1e-9)
    yield Finding(f"{name}: trials at the lightest weight", f"{best.sum()} of {len(best)}")
    broken = np.mean(np.array(shares) > 0.05)
    yield at_most(f"{name}: broken promises in {len(results)} sets", 100 * broken, 5, "%")


def whole_runs() -> Iterator[Finding]:
    """Each ends by the default rule, and starts with nothing remembered."""
    for name in (*TRUSSES, "truss200", "frame24"):
        target = TARGETS[name]
        began = time.perf_counter()
        results = [run(_config(name, seed=seed))[0] for seed in range(1, target.seeds + 1)]
        seconds = (time.perf_counter() - began) / len(results)
        weights = [r.fun for r in results]
        analyses = statistics.median(r.nfev for r in results)
        yield Finding(f"{name}: analyses, seconds", f"{amount(analyses)}, {amount(seconds)}")
        yield Finding(f"{name}: weights", "", f"{min(weights):,.2f} to {max(weights):,.2f}")
        reached = sum(r.success and r.fun <= target.weight + ROUNDING for r in results)
        yield at_least(f"{name}: runs that end at the weight", reached, len(results))
        yield from _broken_promises(name, results)
        if name in TRUSSES:
            problem = load_plans(_config(name))[0].problem
            enough = target.weight + ROUNDING
            ends = [evolve(problem, seed, 15, enough)[-1] for seed in range(1, 11)]
            theirs = statistics.median(e.analyses if e.weight <= enough else math.inf for e in ends)
            yield Finding(f"{name}: evolution's analyses to the weight", amount(theirs))
            yield at_most(f"{name}: whole run over that", analyses / theirs, 1, "x")


def on_the_papers_frame() -> Iterator[Finding]:
    for plan in load_plans(bundled("frame")):
        problem = plan.problem
        config = {"problem": plan.experiment.resolved()["problem"]}
        results = run(config | {"search": "guided", "seeds": 20, "proof": 0})
        designs = np.indices(problem.space.shape).reshape(len(problem.space.shape), -1).T
        heaviest = max(result.fun for result in results)
        lighter = designs[problem.objective_at(designs, Budget()) <= heaviest * (1 + 1e-9)]
        optimum = problem.survey(lighter).min()
        exact = sum(result.fun <= optimum * (1 + 1e-9) for result in results)
        yield at_least(f"{plan.title}: sets at the exact optimum", exact, len(results))
        yield from _broken_promises(plan.title, results)


def _race(name: str, ours: float, theirs: float, seconds: float) -> Finding:
    verdict = "met" if ours <= theirs * (1 + 1e-9) else "MISSED"
    what = f"{name} after {amount(seconds)} s, msls / evolution"
    return Finding(what, f"{ours:,.2f} / {theirs:,.2f}", f"{verdict}: no heavier")


def against_evolution() -> Iterator[Finding]:
    for name in (*TARGETS, *MADE_UP):
        steps = evolve(load_plans(_config(name))[0].problem, 1, 60, TRUSSES.get(name, 0))
        for seconds in (10, 60):
            (result,) = run(_config(name, time_limit=seconds))
            yield _race(name, result.fun, weight_after(steps, seconds), seconds)


def jobs_to_a_code() -> Iterator[Finding]:
    """Evolution gets as long as the whole run took."""
    for name in JOBS:
        began = time.perf_counter()
        (result,) = run(bundled(name))
        seconds = time.perf_counter() - began
        yield at_most(f"{name}: a whole run", seconds, 120, " s")
        steps = evolve(load_plans(bundled(name))[0].problem, 1, seconds)
        yield _race(name, result.fun, weight_after(steps, seconds), seconds)


def two_workers() -> Iterator[Finding]:
    """Two sets in one run on two workers, against two runs of a seed each at the same time."""

    def sized(*options: object) -> None:
        with tempfile.TemporaryDirectory() as out:
            command("run", bundled("truss200"), "--out", out, "--set", "trials=80", *options)

    def separately() -> None:
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(partial(sized, "--set"), ("seed=1", "seed=2")))

    together, apart = side_by_side(partial(sized, "--seeds=2", "--workers=2"), separately, rounds=2)
    yield Finding("seconds, two workers / two runs", f"{amount(together)} / {amount(apart)}")
    yield at_least("throughput", apart / together, 0.9, "x")
