"""Progress bars."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.seed_run import Observer, SeedRun
from ohsaki_ms.experiment.verdict import endless_warning
from ohsaki_ms.problems.space import best_of
from ohsaki_ms.search.base import Paths
from ohsaki_ms.search.starts import draw_points
from ohsaki_ms.stopping.monitor import Columns, Row
from ohsaki_ms.stopping.rules import Rule
from ohsaki_ms.wording import counted, duration, printable

MOST_RULES = 10
LINE_SECONDS = 1.0, 60.0  # between lines of progress where there is no terminal: at first, at most
TIMED_POINTS = 100
TIMING_SECONDS = 0.2  # After so long, no further points are timed.
SHARE_LINE_SECONDS = 2


def _bars(*, shown: bool | None = None) -> Progress:
    """Make bars that by default are shown on a terminal only, and vanish at the end."""
    console = Console(stderr=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(20),
        TextColumn("{task.fields[state]}", markup=False),
        TimeElapsedColumn(),
        console=console,
        transient=not shown,
        disable=not (console.is_terminal if shown is None else shown),
    )


@contextmanager
def share_bar(
    description: str, tell: Callable[[str], None] | None = None
) -> Iterator[Callable[[float], None]]:
    """Where no bar can be shown, `tell` gets a line now and then."""
    next_line = time.monotonic() + SHARE_LINE_SECONDS

    def advance(share: float) -> None:
        nonlocal next_line
        bars.update(task, completed=share, state=f"{share:.0%}")
        if tell and bars.disable and time.monotonic() > next_line:
            tell(f"{description}, {share:.0%}")
            next_line = time.monotonic() + SHARE_LINE_SECONDS

    with _bars() as bars:
        task = bars.add_task(printable(description), total=1, state="")
        yield advance


def _nearness(rule: Rule, latest: Row) -> float:
    """Return a number that rises from 0 to 1 as the statistic approaches its threshold."""
    value = latest[rule.column]
    threshold = rule.threshold
    if rule.name == "rule1":
        value = 1 - value
        threshold = 1 - threshold
    return min(0.99, threshold / value) if value > 0 and threshold > 0 else 0.0


def _share_done(run: SeedRun, calls: int) -> float | None:
    """Return the share of a seed that is done, if anything says in advance where it ends."""
    planned = run.monitor.planned_trials
    experiment = run.plan.experiment
    shares = [run.monitor.trials / planned] if planned else []
    shares += [calls / experiment.max_evaluations] if experiment.max_evaluations else []
    shares += [run.seconds / experiment.time_limit] if experiment.time_limit else []
    return min(1, max(shares)) if shares else None


class RunDisplay(Observer):
    """A bar for the run, and one for each rule whose end cannot be known in advance.

    A thread keeps it up to date, so that it moves while a long trial is running.
    """

    def __init__(
        self, plan: Plan, *, shown: bool | None, tell: Callable[[str], None] | None = None
    ) -> None:
        self.bars = _bars(shown=shown)
        self.warned_endless = False
        self._seeds = plan.experiment.seeds
        self._tell = tell
        self._title = printable(plan.title)
        self._quiet = shown is False
        self._whole = self.bars.add_task(self._title, total=len(self._seeds), state="starting")
        self._rules = {
            rule: self.bars.add_task(f"  {rule.label}", total=1, state="")
            for rule in plan.goal.rules[:MOST_RULES]
            if not rule.count
        }
        self._run: SeedRun | None = None
        self._calls_before = 0
        self._proof = ""
        self._done = 0.0
        self._ends_at = math.inf
        self._closing = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> None:
        if not self.bars.disable:
            self.bars.start()
            self._ticker.start()

    def __exit__(self, *error: object) -> None:
        if not self.bars.disable:
            self._closing.set()
            self._ticker.join()
            self._update()
            self.bars.stop()

    def _tick(self) -> None:
        pause = LINE_SECONDS[0]
        due = time.monotonic() + LINE_SECONDS[0] / 4
        while not self._closing.wait(0.1):
            state = self._update()
            if not self.bars.console.is_terminal and time.monotonic() > due:
                self.bars.console.out(f"{self._title}: {state}", highlight=False)
                due = time.monotonic() + pause
                pause = min(1.2 * pause, LINE_SECONDS[1])

    def _update(self) -> str:
        if not (run := self._run):
            return "starting"
        problem = run.plan.problem
        planned = run.monitor.planned_trials
        calls = problem.evaluations - self._calls_before if problem.costly else run.evaluations
        parts = [f"seed {run.seed}"] if len(self._seeds) > 1 else []
        out_of = f" of {planned:,}" if planned else ""
        parts.append(f"{run.monitor.trials:,}{out_of} trials")
        parts.append(counted(run.monitor.latest.get("w", 0), "optimum", "optima"))
        if problem.costly:
            parts.append(counted(calls, "call"))
        best = best_of(run.budget.best, run.best_trial)
        if best and best.value < problem.infeasible_from:
            parts.append(f"best {problem.sign * best.value:.7g} {problem.unit}".strip())
        share = _share_done(run, calls)
        if share and share != self._done:
            self._done = share
            self._ends_at = run.seconds / share
        if self._proof:
            parts.append(self._proof)
        elif not run.over and self._ends_at < math.inf:
            parts.append(f"about {duration(self._ends_at - run.seconds)} left")
        done = self._seeds.index(run.seed) + (1 if run.over else share or 0)
        self.bars.update(self._whole, completed=done, state=", ".join(parts))
        return ", ".join(parts)

    def began(self, run: SeedRun) -> None:
        if run is not self._run:
            self._calls_before = run.plan.problem.evaluations
            self._proof = ""
            self._run = run
            self._done = 0
            self._ends_at = math.inf

    def proving(self, run: SeedRun, count: int | None) -> None:
        if count is None:
            self._proof = "looking for a proof"
            return
        self._proof = f"checking {counted(count, run.plan.kind.point)} for a proof"
        asked_for = count > run.plan.prover.reach
        if self._tell and asked_for and not self._quiet:
            self._tell(f"The proof {proof_cost(run.plan, count)}.")

    def advanced(self, run: SeedRun, columns: Columns, paths: Paths) -> None:
        latest = run.monitor.latest
        met = run.monitor.met
        if self._tell and not self.warned_endless:
            for warning in endless_warning(latest, run.plan.goal):
                self._tell(f"Warning: {warning.text}")
                self.warned_endless = True
        if self.bars.disable:
            return
        self.began(run)
        for rule, task in self._rules.items():
            value = latest[rule.column]
            if rule.label in met:
                self.bars.update(task, completed=1, state=f"met at trial {met[rule.label]['t']:,}")
            else:
                state = "not defined yet" if math.isnan(value) else f"now {value:.4g}"
                self.bars.update(task, completed=_nearness(rule, latest), state=state)


def proof_cost(plan: Plan, count: float) -> str:
    """Say how many evaluations a proof needs, and how long they take if they are cheap to time."""
    if plan.problem.costly:
        return f"needs {counted(int(count), 'more call')}"
    sample = draw_points(plan.problem.space.shape, 0, np.arange(TIMED_POINTS), np.zeros(1, int))
    began = time.perf_counter()
    timed = 0
    while timed < TIMED_POINTS and time.perf_counter() - began < TIMING_SECONDS:
        plan.problem.survey(sample[timed : 10 * timed + 1, 0])
        timed = min(10 * timed + 1, TIMED_POINTS)
    seconds = (time.perf_counter() - began) * count / timed
    return f"needs about {count:,.0f} evaluations, and up to {duration(seconds)}"
