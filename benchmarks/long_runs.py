"""What length, workers and the journal cost."""

import json
import math
import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

from benchmarks.measure import (
    Finding,
    amount,
    at_least,
    at_most,
    command,
    seconds,
    side_by_side,
    stored_run,
)
from ohsaki_ms import minimize
from ohsaki_ms.store.journal import FIRST_EDITION
from tests.helpers import bundled, plan_of


def _one_set(trials: int, *overrides: str) -> tuple[float, float, int]:
    """The seed's own seconds, the process's megabytes, and the optima."""
    overrides = (*overrides, "seeds=1", f"trials={{min: {trials}, max: {trials}}}")
    with tempfile.TemporaryDirectory() as out:
        options = (f"--set={override}" for override in overrides)
        _, megabytes = command("run", bundled("ackley"), "--out", out, *options)
        (record,) = json.loads(Path(out, "summary.json").read_text())["sets"]
    return record["seconds"], megabytes, record["optima"]


def growth() -> Iterator[Finding]:
    short = _one_set(100_000)
    long = _one_set(1_000_000)
    yield Finding("Ackley, a million trials: time", amount(long[0], " s"))
    yield at_most("Ackley, a million trials: memory", long[1], 500, " MB")
    yield from _tenfold("Ackley", short, long)
    endless = "problem.dimension=8", "neighborhood=neumann", "rules={rule2: 0.02, rule3: 0.02}"
    short = _one_set(10_000, *endless)
    long = _one_set(100_000, *endless)
    yield Finding("Ackley in 8 variables: optima in 100,000 trials", amount(long[2]))
    yield from _tenfold("Ackley in 8 variables", short, long)


def _tenfold(name: str, short: tuple[float, ...], long: tuple[float, ...]) -> Iterator[Finding]:
    yield at_most(f"{name}, ten times the trials: time", long[0] / short[0], 15, "x")
    yield at_most(f"{name}, ten times the trials: memory", long[1] / short[1], 10, "x")


def two_workers() -> Iterator[Finding]:
    """One seed with the default rules. Starting the workers is part of the time."""

    def costly(x: Any, pause: float) -> float:
        """Nested, so that the workers need not import the benchmarks."""
        done = time.perf_counter() + pause
        while time.perf_counter() < done:
            pass
        return math.sin(x[0]) + math.cos(x[1]) + x[0] / 99

    for pause, intervals in ((0.01, 49), (0.001, 149)):
        values = {"lower": 0, "upper": 20, "intervals": intervals}
        search = partial(minimize, costly, [values, values], args=pause)
        one, two = side_by_side(search, partial(search, workers=2), rounds=1)
        what = f"a {1000 * pause:g} ms objective"
        yield Finding(f"{what}: seconds on one / two", f"{amount(one)} / {amount(two)}")
        yield at_least(f"{what}: speed-up", one / two, 1.8, "x")


class _NoJournal:
    def __init__(self, *arguments: Any) -> None:
        pass

    def editions(self, *arguments: Any) -> list[Any]:
        return [FIRST_EDITION]

    def __getattr__(self, name: str) -> Any:
        return lambda *arguments: ()


def cost_of_the_journal() -> Iterator[Finding]:
    """Both runs write the same CSV files; only one can be resumed."""

    def resumable() -> None:
        stored_run(plan_of("ackley"))

    without = mock.patch("ohsaki_ms.store.folder.Journal", _NoJournal)(resumable)
    # The difference is smaller than a machine's drift, so neighbouring runs are compared.
    ratio = statistics.median(seconds(resumable) / seconds(without) for _ in range(31))
    yield at_most("Ackley: time added by the journal", 100 * (ratio - 1), 5, "%")
