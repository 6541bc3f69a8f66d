"""Progress bars."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, ProgressColumn, Task, TextColumn, TimeElapsedColumn
from rich.text import Text

from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.sets import Observer, SetRun
from ohsaki_ms.experiment.verdict import endless_warning
from ohsaki_ms.reporting.formats import printable
from ohsaki_ms.search.base import Paths
from ohsaki_ms.stopping.monitor import Columns, Row
from ohsaki_ms.stopping.rules import Rule

MOST_RULES = 10


class _State(ProgressColumn):
    """A task's state is text, or a function that is asked at each refresh."""

    def render(self, task: Task) -> Text:
        state = task.fields["state"]
        return Text(state() if callable(state) else state)


def _bars(*, shown: bool | None = None) -> Progress:
    """By default they are shown on a terminal only, and vanish at the end."""
    console = Console(stderr=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(20),
        _State(),
        TimeElapsedColumn(),
        console=console,
        transient=not shown,
        disable=not (console.is_terminal if shown is None else shown),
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

    def __init__(
        self, plan: Plan, *, shown: bool | None, warn: Callable[[list[str]], None] | None = None
    ) -> None:
        self.bars = _bars(shown=shown)
        self.warned_endless = False
        self._seeds, self._warn = plan.experiment.seeds, warn
        self._sets = self.bars.add_task(
            printable(plan.title), total=len(self._seeds), state="starting"
        )
        self._rules = {
            rule: self.bars.add_task(f"  {rule.label}", total=1, state="")
            for rule in plan.goal.rules[:MOST_RULES]
        }

    def __enter__(self) -> None:
        if not self.bars.disable:
            self.bars.start()

    def __exit__(self, *error: object) -> None:
        if not self.bars.disable:
            self.bars.stop()

    def began(self, run: SetRun) -> None:
        def state() -> str:
            latest, best, problem = run.monitor.latest, run.budget.best, run.plan.problem
            text = f"seed {run.seed}: {latest.get('t', 0):,} trials, {latest.get('w', 0):,} optima"
            values = [problem.sign * run.value(latest["best"])] if latest else []
            values += [best.value] if best and best.value < problem.infeasible_from else []
            return text + (
                f", best {problem.sign * min(values):.7g} {problem.unit}" if values else ""
            )

        self.bars.update(self._sets, completed=self._seeds.index(run.seed), state=state)

    def advanced(self, run: SetRun, columns: Columns, paths: Paths) -> None:
        latest, held = run.monitor.latest, run.monitor.held
        if self._warn and not self.warned_endless:
            warnings = endless_warning(latest, run.plan.goal)
            self._warn(warnings)
            self.warned_endless = bool(warnings)
        if self.bars.disable:
            return
        self.began(run)
        for rule, task in self._rules.items():
            value = latest[rule.column]
            if rule.label in held:
                self.bars.update(
                    task, completed=1, state=f"held at trial {held[rule.label]['t']:,}"
                )
            else:
                state = "not defined yet" if math.isnan(value) else f"now {value:.4g}"
                self.bars.update(task, completed=_nearness(rule, latest), state=state)
