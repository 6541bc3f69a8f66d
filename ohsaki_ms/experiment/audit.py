"""Measuring stopping rules against an exact landscape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats, Ints, ranks
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.search.landscape import Landscape
from ohsaki_ms.stopping.monitor import Goal, Monitor
from ohsaki_ms.stopping.rules import GUARANTEES, RULES, Rule

EARLY_TRIALS = 10


@dataclass(frozen=True)
class AuditRow:
    """Means and shares over all sets. A set in which the rule never held counts at its end."""

    label: str
    trials: float
    trials_95: int
    optima: float
    missed_best: float
    unseen: float
    early: float
    broken: float | None  # for a rule that makes a promise
    never_held: int


@dataclass(frozen=True)
class _Replay:
    """One set, with the truth after each of its discoveries."""

    trials: int
    held: dict[str, int]
    discoveries: Ints
    chances: dict[str, Floats]  # "unseen" and "better"

    def found_by(self, trial: int) -> int:
        return int(self.discoveries.searchsorted(trial, side="right"))

    def chance(self, name: str, trial: int) -> float:
        return float(self.chances[name][self.found_by(trial) - 1])

    def first_within(self, name: str, threshold: float) -> int:
        """The trial from which the promise is true; the last one if it never is."""
        within = self.discoveries[self.chances[name] <= threshold]
        return int(within[0]) if len(within) else self.trials


class _Replayer:
    def __init__(self, landscape: Landscape) -> None:
        self._landscape = landscape
        self._total = int(landscape.basins.sum())
        # For each optimum, the feasible points that lead to a strictly better one.
        leading = np.concatenate(([0], np.cumsum(landscape.basins)))
        self._better = leading[ranks(landscape.values) - 1]

    def replay(self, goal: Goal, seed: int) -> _Replay:
        landscape = self._landscape
        monitor = Monitor(landscape.search, goal)
        while monitor.outcome is None:
            count = min(max(512, monitor.trials // 2), 8192, goal.max_trials - monitor.trials)
            monitor.accept(landscape.search.run(seed, monitor.trials + 1, count, Budget()))
        optima = monitor.optima()
        found = landscape.positions(optima.points)
        chances = {
            "unseen": (self._total - np.cumsum(landscape.basins[found])) / self._total,
            "better": np.minimum.accumulate(self._better[found]) / self._total,
        }
        held = {label: row["t"] for label, row in monitor.held.items()}
        return _Replay(monitor.trials, held, optima.first_trial, chances)


def audit(
    landscape: Landscape,
    goal: Goal,
    sets: int,
    on_progress: Callable[[float], None] = lambda share: None,
) -> list[AuditRow]:
    """A row for each rule, `coverage` and `incumbent` always among them, over seeds 1 to `sets`.

    Each rule with a promise is followed by the least fixed number of trials that keeps it.
    """
    rules = {rule.label: rule for rule in (*goal.rules, *map(goal.guarantee, GUARANTEES))}
    goal = Goal(tuple(rules.values()), max_trials=goal.max_trials)
    replayer = _Replayer(landscape)
    replays = []
    for seed in range(1, sets + 1):
        replays.append(replayer.replay(goal, seed))
        on_progress(seed / sets)

    rows = []
    for label, rule in rules.items():
        stops = [replay.held.get(label, replay.trials) for replay in replays]
        never_held = sum(label not in replay.held for replay in replays)
        rows.append(_row(label, rule, replays, stops, never_held))
        if rule.confidence is None:
            continue
        needed = [each.first_within(_chance(rule), rule.threshold) for each in replays]
        fewest = _quantile(needed, rule.confidence)
        longer = Goal((), min_trials=fewest, max_trials=fewest)
        extended = [
            replay if replay.trials >= fewest else replayer.replay(longer, seed)
            for seed, replay in enumerate(replays, start=1)
        ]
        rows.append(_row(f"fewest for {label}", rule, extended, [fewest] * sets))
    return rows


def _chance(rule: Rule) -> str:
    return RULES[rule.name].chance or ""


def _quantile(trials: Sequence[int], share: float) -> int:
    return int(np.quantile(trials, share, method="inverted_cdf"))


def _row(
    label: str, rule: Rule, replays: list[_Replay], stops: list[int], never_held: int = 0
) -> AuditRow:
    pairs = list(zip(replays, stops, strict=True))
    at_stop = {
        name: np.array([replay.chance(name, stop) for replay, stop in pairs])
        for name in ("unseen", "better")
    }
    broken = None
    if rule.confidence is not None:
        broken = float(np.mean(at_stop[_chance(rule)] > rule.threshold))
    return AuditRow(
        label=label,
        trials=float(np.mean(stops)),
        trials_95=_quantile(stops, 0.95),
        optima=float(np.mean([replay.found_by(stop) for replay, stop in pairs])),
        missed_best=float(np.mean(at_stop["better"] > 0)),
        unseen=float(at_stop["unseen"].mean()),
        early=float(np.mean(np.array(stops) <= EARLY_TRIALS)),
        broken=broken,
        never_held=never_held,
    )
