"""Measuring stopping rules against an exact landscape. Every rule follows the same seeds."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ohsaki_ms.arrays import Floats, Ints, ranks
from ohsaki_ms.experiment.replays import NEVER, Replay, Replayer, extended, replayed, swept_rules
from ohsaki_ms.search.landscape import Landscape
from ohsaki_ms.stopping.monitor import Goal
from ohsaki_ms.stopping.rules import GUARANTEES, RULES, Rule
from ohsaki_ms.workers.parcel import Parcel
from ohsaki_ms.workers.pool import Pool, Task

EARLY_TRIALS = 10
SEEDS_IN_A_TASK = 20
FIXED_COUNTS = 40  # on their curve
CONFIDENCE = 0.95  # of the interval of a difference
FIXED = "fixed count"
FEWEST = "fewest for "


class Estimate(NamedTuple):
    """A mean over the seeds. One seed alone gives no error."""

    mean: float
    error: float | None  # its standard error
    margin: float | None  # half the width of its confidence interval


def estimate(values: Floats) -> Estimate:
    if len(values) < 2:
        return Estimate(float(values.mean()), None, None)
    error = float(values.std(ddof=1) / np.sqrt(len(values)))
    factor = float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2))
    return Estimate(float(values.mean()), error, factor * error)


@dataclass(frozen=True)
class Outcomes:
    """The truth where each seed has stopped. Each array has an entry for each seed."""

    trials: Floats
    optima: Floats
    missed_optima: Floats
    unseen: Floats  # the chance that one more trial finds a new optimum
    better: Floats  # the chance that it finds a better one
    missed_best: Floats  # 1 or 0

    def __sub__(self, other: "Outcomes") -> "Outcomes":
        return Outcomes(*(getattr(self, f.name) - getattr(other, f.name) for f in fields(self)))


@dataclass(frozen=True)
class AuditRow:
    """A seed in which the rule never met counts at trials.max."""

    label: str
    outcomes: Outcomes
    broken: Floats | None = None  # by set, 1 or 0, for a rule that makes a promise
    never_met: int = 0
    at_equal_cost: Outcomes | None = None  # of a fixed count, as near as can be to its mean trials

    @property
    def early(self) -> Floats:
        return (self.outcomes.trials <= EARLY_TRIALS).astype(float)


class CurvePoint(NamedTuple):
    threshold: float
    outcomes: Outcomes


@dataclass(frozen=True)
class Audit:
    """Each rule with a promise is followed in `rows` by the least fixed count that keeps it."""

    title: str
    landscape: Landscape
    rows: list[AuditRow]
    curves: dict[str, list[CurvePoint]]  # by kind of rule, with the fewest trials first

    @property
    def sets(self) -> int:
        return len(self.rows[0].outcomes.trials)


class _Truth:
    """What each seed knows after each of its discoveries. The seeds lie one after another."""

    def __init__(self, landscape: Landscape, replays: list[Replay]) -> None:
        self._optima_in_all = len(landscape.optima)
        total = int(landscape.basins.sum())
        # For each optimum, the feasible points that lead to a strictly better one.
        ahead = np.concatenate(([0], np.cumsum(landscape.basins)))[ranks(landscape.values) - 1]
        self.chances = {
            "unseen": [(total - np.cumsum(landscape.basins[r.optima])) / total for r in replays],
            "better": [np.minimum.accumulate(ahead[r.optima]) / total for r in replays],
        }
        self._joined = {name: np.concatenate(by_set) for name, by_set in self.chances.items()}
        self._offsets = np.arange(len(replays)) << 40
        self._discoveries = np.concatenate(
            [r.discoveries + offset for r, offset in zip(replays, self._offsets, strict=True)]
        )

    def at(self, stops: Ints | int) -> Outcomes:
        ends = self._discoveries.searchsorted(self._offsets + stops, side="right")
        optima = (ends - self._discoveries.searchsorted(self._offsets)).astype(float)
        better = self._joined["better"][ends - 1]
        return Outcomes(
            trials=np.zeros(len(ends)) + stops,
            optima=optima,
            missed_optima=self._optima_in_all - optima,
            unseen=self._joined["unseen"][ends - 1],
            better=better,
            missed_best=(better > 0).astype(float),
        )


def audited_rules(goal: Goal) -> list[Rule]:
    """Return the rules of the goal, and always `coverage` and `incumbent`."""
    return list({r.label: r for r in (*goal.rules, *map(goal.guarantee, GUARANTEES))}.values())


def audit(
    title: str,
    landscape: Landscape,
    goal: Goal,
    sets: int,
    pool: Pool,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Audit:
    """Replay the seeds 1 to `sets` on a landscape, and record what each rule does."""
    given = audited_rules(goal)
    rules = given + swept_rules(given, Replayer(landscape, given, len(given), goal.max_trials))
    replayer = Replayer(landscape, rules, len(given), goal.max_trials)
    replays = _replays(replayer, sets, pool, on_progress)
    met = np.array([replay.stops for replay in replays]).T  # (rules, sets)
    stops = np.where(met == NEVER, goal.max_trials, met)
    complete = (met != NEVER).all(axis=1)
    truth = _Truth(landscape, replays)
    fewest = {rule.label: _fewest(rule, replays, truth) for rule in given if rule.confidence}
    shown = complete | (np.arange(len(rules)) < len(given))
    longest = max([int(np.ceil(stops[shown].mean(axis=1).max())), *fewest.values()])
    replays = [extended(landscape, seed, r, longest) for seed, r in enumerate(replays, start=1)]
    truth = _Truth(landscape, replays)

    rows = []
    for rule, rule_stops, rule_met in zip(given, stops, met, strict=False):
        outcomes = truth.at(rule_stops)
        fixed = None if rule.count else truth.at(round(rule_stops.mean()))
        never_met = int((rule_met == NEVER).sum())
        rows.append(AuditRow(rule.label, outcomes, _broken(rule, outcomes), never_met, fixed))
        if rule.confidence:
            outcomes = truth.at(fewest[rule.label])
            rows.append(AuditRow(FEWEST + rule.label, outcomes, _broken(rule, outcomes)))
    counts = np.unique(np.geomspace(1, longest, FIXED_COUNTS).round().astype(int))
    curves = _curves(
        [(rule, truth.at(s)) for rule, s, c in zip(rules, stops, complete, strict=True) if c]
    )
    curves[FIXED] = [CurvePoint(count, truth.at(count)) for count in counts.tolist()]
    return Audit(title, landscape, rows, curves)


def _replays(
    replayer: Replayer, sets: int, pool: Pool, on_progress: Callable[[float], None]
) -> list[Replay]:
    parcel = Parcel(replayer)
    firsts = range(1, sets + 1, SEEDS_IN_A_TASK)
    waiting = [range(first, min(first + SEEDS_IN_A_TASK, sets + 1)) for first in reversed(firsts)]
    running: list[Task[list[Replay]]] = []
    replays: list[Replay] = []
    while waiting or running:
        while waiting and len(running) < pool.window:
            running.append(pool.submit(replayed, parcel, waiting.pop()))
        if pool.finished(running[:1]):
            replays += pool.result(running.pop(0))
            on_progress(len(replays) / sets)
    return replays


def _curves(points: list[tuple[Rule, Outcomes]]) -> dict[str, list[CurvePoint]]:
    curves: dict[str, list[CurvePoint]] = {}
    for rule, outcomes in sorted(points, key=lambda point: point[1].trials.mean()):
        if rule.count is None:
            curves.setdefault(rule.kind, []).append(CurvePoint(rule.threshold, outcomes))
    return {rule.kind: curves[rule.kind] for rule, _ in points if rule.count is None}


def _chance(rule: Rule) -> str:
    return RULES[rule.name].chance or ""


def _broken(rule: Rule, outcomes: Outcomes) -> Floats | None:
    if rule.confidence is None:
        return None
    broken: Floats = (getattr(outcomes, _chance(rule)) > rule.threshold).astype(float)
    return broken


def _fewest(rule: Rule, replays: list[Replay], truth: _Truth) -> int:
    """The least number of trials after which the rule's promise is true in enough sets."""
    needed = []
    for replay, chances in zip(replays, truth.chances[_chance(rule)], strict=True):
        within = replay.discoveries[chances <= rule.threshold]
        needed.append(within[0] if len(within) else replay.trials)
    return int(np.quantile(needed, rule.confidence or 1, method="inverted_cdf"))
