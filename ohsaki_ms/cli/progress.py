"""Progress bars, on a terminal only."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from ohsaki_ms.cli.output import show_warnings
from ohsaki_ms.experiment.sets import Observer, SetRun
from ohsaki_ms.experiment.verdict import endless_warning
from ohsaki_ms.reporting.formats import printable
from ohsaki_ms.search.base import Paths
from ohsaki_ms.stopping.monitor import Columns, Row
from ohsaki_ms.stopping.rules import Rule

MOST_RULES = 10


def _bars(*, quiet: bool = False) -> Progress:
    console = Console(stderr=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(20),
        TextColumn("{task.fields[state]}", markup=False),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=quiet or not console.is_terminal,
    )


@contextmanager
def share_bar(description: str) -> Iterator[Callable[[float], None]]:
    with _bars() as bars:
        task = bars.add_task(printable(description), total=1, state="")
        yield lambda share: bars.update(task, completed=share, state=f"{share:.0%}")


def _nearness(rule: Rule, latest: Row) -> float:
    """From 0 to 1, as the statistic approaches its threshold."""
    value, threshold = latest[rule.column], rule.threshold
    if rule.name == "rule1":
        value, threshold = 1 - value, 1 - threshold
    return min(0.99, threshold / value) if value > 0 and threshold > 0 else 0.0


class RunDisplay(Observer):
    """A bar for the sets, and one for each rule of the set that is under way."""

    def __init__(self, title: str, seeds: list[int], rules: tuple[Rule, ...], quiet: bool) -> None:
        self.bars = _bars(quiet=quiet)
        self.warned_endless = False
        self._seeds = seeds
        self._sets = self.bars.add_task(printable(title), total=len(seeds), state="starting")
        self._rules = {
            rule: self.bars.add_task(f"  {rule.label}", total=1, state="")
            for rule in rules[:MOST_RULES]
        }

    def advanced(self, run: SetRun, columns: Columns, paths: Paths) -> None:
        latest, held = run.monitor.latest, run.monitor.held
        if not self.warned_endless:
            warnings = endless_warning(latest, run.plan.goal)
            show_warnings(warnings)
            self.warned_endless = bool(warnings)
        if self.bars.disable:
            return
        state = f"seed {run.seed}: {latest['t']:,} trials, {latest['w']:,} optima"
        self.bars.update(self._sets, completed=self._seeds.index(run.seed), state=state)
        for rule, task in self._rules.items():
            value = latest[rule.column]
            if rule.label in held:
                self.bars.update(
                    task, completed=1, state=f"held at trial {held[rule.label]['t']:,}"
                )
            else:
                state = "not defined yet" if math.isnan(value) else f"now {value:.4g}"
                self.bars.update(task, completed=_nearness(rule, latest), state=state)
