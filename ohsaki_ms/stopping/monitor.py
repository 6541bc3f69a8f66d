"""Watching the trials of one seed: when each rule is first met, and when the search is over."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Bools
from ohsaki_ms.stopping.rules import (
    DEFAULT_CHANCE,
    GUARANTEES,
    PAPER_STATISTICS,
    Rule,
    built_in_rule,
)
from ohsaki_ms.stopping.tally import FinishedTrials, Tally

Columns = dict[str, NDArray[Any]]  # by name, one entry for each trial
Row = dict[str, Any]  # the same for one trial


@dataclass(frozen=True)
class Goal:
    """A search is done when every rule has been met once, and both numbers are reached."""

    rules: tuple[Rule, ...]
    min_trials: int = 0
    max_trials: int = 100_000
    known_optima: int | None = None

    @property
    def certain_trials(self) -> int:
        """The number of trials that are needed, whatever they find."""
        needs = [self.min_trials, self.known_optima or 0, *(r.fewest_trials for r in self.rules)]
        return min(max(needs) or self.max_trials, self.max_trials)

    @property
    def best_only(self) -> bool:
        """Whether the best point is all that is wanted, so that a proof meets the goal."""
        return {rule.name for rule in self.rules} == {"incumbent"} and not self.known_optima

    def guarantee(self, name: str) -> Rule:
        """Return the rule whose bound is reported: the strictest of that name, or the default."""
        watched = [rule for rule in self.rules if rule.name == name]
        return min(watched, key=lambda r: r.threshold, default=built_in_rule(name, DEFAULT_CHANCE))


class Monitor:
    def __init__(self, tally: Tally, goal: Goal) -> None:
        self.goal = goal
        self.tally = tally
        self.trials = 0
        self.outcome: str | None = None
        self.latest: Row = {}
        self.met: dict[str, Row] = {}  # by rule label, the trial that first met it
        self.all_known: Row | None = None
        self.last_discovery: Row | None = None
        self.least_trials = goal.min_trials
        self._bounds_since = 0
        self._rules = (*goal.rules, *map(goal.guarantee, GUARANTEES))
        self.statistics = PAPER_STATISTICS | {rule.column: rule.start() for rule in self._rules}

    @property
    def planned_trials(self) -> int | None:
        """The trial at which the search ends, if that is known in advance."""
        goal = self.goal
        if goal.known_optima or not all(rule.count for rule in goal.rules):
            return None
        counts = [self._bounds_since + (rule.count or 0) for rule in goal.rules]
        wanted = max(self.least_trials, *counts, 0) if counts or goal.min_trials else 0
        return min(wanted or goal.max_trials, goal.max_trials)

    def restart_bounds(self) -> None:
        """Begin the guarantees afresh, because the next trial comes from another search."""
        self._bounds_since = self.trials
        for rule in self._rules:
            if rule.confidence:
                self.statistics[rule.column] = rule.start()
                self.met.pop(rule.label, None)

    def accept(self, trials: FinishedTrials, halts: Callable[[Row], bool] | None = None) -> Columns:
        """Count the next trials, and return the columns of those up to the end of the search.

        `halts` sees every trial, and can end the search there.
        """
        history = self.tally.count(trials)
        columns: Columns = {
            "t": history.t,
            "optimum": history.optimum + 1,
            "steps": np.maximum(trials.lengths - 1, 0),
            "w": history.w,
            "T": history.T,
            "best": history.best + 1,
            "singletons": history.singletons,
        }
        columns |= {name: statistic(history) for name, statistic in self.statistics.items()}
        waiting = {
            rule.label: rule.is_met(columns[rule.column], rule.threshold) & (history.w > 0)
            for rule in self.goal.rules
            if rule.label not in self.met
        }
        count = self._count_to_end(columns, list(waiting.values()))
        if halts:
            halted = next((i + 1 for i in range(count) if halts(_row(columns, i))), None)
            if halted and (halted < count or self.outcome is None):
                count = halted
                self.outcome = "callback"

        for label, met in waiting.items():
            if met[:count].any():
                self.met[label] = _row(columns, int(met.argmax()))
        discoveries = np.flatnonzero(history.n[:count] == 1)
        if len(discoveries):
            self.last_discovery = _row(columns, discoveries[-1])
            for trial in discoveries[history.w[discoveries] == self.goal.known_optima]:
                self.all_known = _row(columns, trial)
        self.latest = _row(columns, count - 1)
        self.trials += count
        return {name: column[:count] for name, column in columns.items()}

    def _count_to_end(self, columns: Columns, waiting: list[Bools]) -> int:
        goal = self.goal
        t = columns["t"]
        done = (t >= self.least_trials) & (columns["w"] >= (goal.known_optima or 1))
        done &= bool(goal.rules or goal.min_trials or goal.known_optima)
        for met in waiting:
            done &= np.logical_or.accumulate(met)
        over = done | (t >= goal.max_trials)
        if not over.any():
            return len(t)
        last = int(over.argmax())
        self.outcome = "rules" if done[last] else "trials.max"
        return last + 1


def _row(columns: Columns, trial: int) -> Row:
    return {name: column[trial].item() for name, column in columns.items()}
