"""The truss benchmarks by msls and by SciPy's differential evolution, on the same analysis."""

import math
import statistics
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution

from benchmarks.measure import Finding, amount, at_least, at_most, stored_run
from ohsaki_ms.experiment.sets import Observer, SetRun
from ohsaki_ms.problems.meter import Meter
from ohsaki_ms.search.base import Paths
from ohsaki_ms.stopping.monitor import Columns
from ohsaki_ms.store.records import SetRecord
from ohsaki_ms.structures.sizing import HOLDS_UP_TO
from tests.helpers import plan_of

# name -> the reference weight, and the seconds allowed for a seed
TRUSSES = {"truss10": (5490.74, 10), "truss25": (484.85, 10), "truss72": (385.54, 120)}
ROUNDING = 0.005
SEEDS = range(1, 11)

Effort = tuple[float, float]  # analyses and seconds to the reference weight
NEVER = math.inf, math.inf


class _FirstHit(Observer):
    def __init__(self, weight: float) -> None:
        self._weight = weight
        self.trial: int | None = None

    def advanced(self, run: SetRun, columns: Columns, paths: Paths) -> None:
        hits = columns["t"][paths.values[: len(columns["t"])] <= self._weight]
        self.trial = self.trial or next(iter(hits.tolist()), None)


def _descend(name: str, weight: float, seed: int) -> tuple[SetRecord, Effort]:
    """The whole set; and the set again, cut off at the trial that reached the weight."""
    hit = _FirstHit(weight)
    (whole,) = stored_run(plan_of(name, f"seed={seed}"), hit).sets
    if hit.trial is None:
        return whole, NEVER
    (cut,) = stored_run(plan_of(name, f"seed={seed}", f"trials={hit.trial}")).sets
    return whole, (cut.evaluations, cut.seconds)


def _evolve(name: str, weight: float, seed: int) -> Effort:
    """The default population, strategy and 1,000 generations; analysed a population at a time."""
    problem = plan_of(name).problem

    def points(x: Any) -> Any:
        return x.T.reshape(-1, len(problem.space.shape)).astype(int)

    began = time.perf_counter()
    result = differential_evolution(
        lambda x: problem.objective(list(points(x).T), Meter()),
        [(0, count - 1) for count in problem.space.shape],
        constraints=NonlinearConstraint(lambda x: problem.ratios(points(x)), -np.inf, HOLDS_UP_TO),
        integrality=True,
        vectorized=True,
        updating="deferred",
        tol=0,  # The default of 1% gives up short of the reference weight.
        polish=False,
        callback=lambda intermediate_result: intermediate_result.fun <= weight,
        rng=seed,
    )
    return (problem.evaluations, time.perf_counter() - began) if result.fun <= weight else NEVER


def _medians(what: str, efforts: list[Effort]) -> Finding:
    analyses, seconds = map(statistics.median, zip(*efforts, strict=True))
    reached = len(efforts) - efforts.count(NEVER)
    detail = f"{analyses:,.0f} analyses, reached by {reached} of {len(efforts)} seeds"
    return Finding(f"{what}: median to the reference", amount(seconds, " s"), detail)


def against_differential_evolution() -> Iterator[Finding]:
    for name, (reference, allowed) in TRUSSES.items():
        weight, ours, theirs, records = reference + ROUNDING, [], [], []
        for seed in SEEDS:
            record, effort = _descend(name, weight, seed)
            records.append(record)
            ours.append(effort)
            theirs.append(_evolve(name, weight, seed))
        yield _medians(f"{name}, msls", ours)
        yield _medians(f"{name}, differential evolution", theirs)
        analyses = statistics.median(record.evaluations for record in records)
        yield Finding(f"{name}, msls: median analyses to its stop", amount(analyses))
        yield at_most(f"{name}, msls: slowest seed", max(r.seconds for r in records), allowed, " s")
        yield at_least(f"{name}, msls: seeds at the reference", len(ours) - ours.count(NEVER), 9)
