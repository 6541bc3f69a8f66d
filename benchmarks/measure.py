"""Clocks, memory, and how a figure is shown."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.runner import Runner
from ohsaki_ms.experiment.seed_run import Observer
from ohsaki_ms.store.records import Summary
from ohsaki_ms.workers.pool import Pool
from tests.helpers import ROOT


@dataclass(frozen=True)
class Finding:
    what: str
    figure: str
    verdict: str = ""

    def __str__(self) -> str:
        return f"{self.what:<58}{self.figure:>16}  {self.verdict}".rstrip()


def amount(value: float, unit: str = "") -> str:
    return (f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}") + unit


def at_least(what: str, value: float, target: float, unit: str = "") -> Finding:
    verdict = "met" if value >= target else "MISSED"
    return Finding(what, amount(value, unit), f"{verdict}: at least {amount(target, unit)}")


def at_most(what: str, value: float, target: float, unit: str = "") -> Finding:
    verdict = "met" if value <= target else "MISSED"
    return Finding(what, amount(value, unit), f"{verdict}: at most {amount(target, unit)}")


def seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def side_by_side(*actions: Callable[[], object], rounds: int) -> list[float]:
    """The least time of each. They take turns, so that a busy spell hits them alike."""
    times = [[seconds(action) for action in actions] for _ in range(rounds)]
    return [min(each) for each in zip(*times, strict=True)]


def stored_run(plan: Plan, observer: Observer | None = None) -> Summary:
    """A whole run in this process, with all its statistics and files."""
    with tempfile.TemporaryDirectory() as folder:
        runner = Runner(plan, Pool(), observer or Observer())
        runner.run(Path(folder))
    return runner.summary


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def python_process(*arguments: object, source: Path = ROOT) -> Cost:
    """Of one Python process, start-up included, which imports msls from `source`."""
    began = time.perf_counter()
    # A child inherits the peak of its parent, so a small process stands between them.
    watcher = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], stdout=s.DEVNULL, "
        "check=True); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = subprocess.check_output(
        [sys.executable, "-c", watcher, sys.executable, "-P", *map(str, arguments)],
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": str(source)},
    )
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - began, int(peak) * unit / 1e6)


def command(*arguments: object, source: Path = ROOT) -> tuple[float, float]:
    """The seconds and the peak megabytes of one msls command."""
    cost = python_process("-m", "ohsaki_ms", *arguments, source=source)
    return cost.seconds, cost.megabytes


@contextmanager
def released(commit: str) -> Iterator[Path]:
    """A folder with the source of an earlier commit."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        yield Path(folder)
