"""Repeating a search on an exact landscape, and noting when each of many rules first met."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.search.base import Optima
from ohsaki_ms.search.landscape import Landscape
from ohsaki_ms.stopping.rules import Rule, built_in_rule
from ohsaki_ms.stopping.tally import History, Tally
from ohsaki_ms.workers.parcel import Parcel

NEVER = 0  # the stop of a rule that has not held
SMALLEST_BATCH = 640
LARGEST_BATCH = 8192


@dataclass(frozen=True)
class Replay:
    """The trials of one seed."""

    trials: int
    stops: Ints  # for each rule
    discoveries: Ints  # the trial that found each optimum
    optima: Ints  # their positions in the landscape


class Replayer:
    """A replay goes on until the first `needed` rules have held. The others only look on."""

    def __init__(
        self, landscape: Landscape, rules: Sequence[Rule], needed: int, max_trials: int
    ) -> None:
        self._landscape = landscape
        self._rules = rules
        self._needed = needed
        self._max_trials = max_trials
        self._thresholds = np.array([rule.threshold for rule in rules])
        columns = np.array([rule.column for rule in rules])
        # Rules that share a statistic differ in their thresholds alone.
        self._alike = [np.flatnonzero(columns == name) for name in dict.fromkeys(columns.tolist())]

    def _batches(self, seed: int, tally: Tally) -> Iterator[History]:
        search = self._landscape.for_one_seed()
        done = 0
        while done < self._max_trials:
            count = min(max(SMALLEST_BATCH, done // 2), LARGEST_BATCH, self._max_trials - done)
            yield tally.count(search.finished(search.run(seed, done + 1, count, Budget())))
            done += count

    def replay(self, seed: int) -> Replay:
        tally = self._landscape.search.new_tally()
        statistics = [self._rules[alike[0]].start() for alike in self._alike]
        stops = np.full(len(self._rules), NEVER)
        for history in self._batches(seed, tally):
            for alike, statistic in zip(self._alike, statistics, strict=True):
                if len(waiting := alike[stops[alike] == NEVER]):
                    compare = self._rules[alike[0]].is_met
                    met = compare(statistic(history), self._thresholds[waiting, None])
                    stops[waiting] = np.where(met.any(axis=1), history.t[met.argmax(axis=1)], NEVER)
            if (stops[: self._needed] != NEVER).all():
                break
        trials = int(history.t[-1])
        optima = Optima.of(tally, self._landscape.problem.space, trials)
        return Replay(trials, stops, optima.first_trial, self._landscape.positions(optima.points))

    def statistic(self, seed: int, rule: Rule, trials: int) -> Floats:
        """A rule's statistic after each of so many trials."""
        statistic = rule.start()
        values = []
        for history in self._batches(seed, self._landscape.search.new_tally()):
            values.append(statistic(history))
            if history.t[-1] >= trials:
                break
        return np.concatenate(values)[:trials]


def replayed(replayer: Parcel[Replayer], seeds: range) -> list[Replay]:
    """The task of a worker."""
    return list(map(replayer.open().replay, seeds))


def extended(landscape: Landscape, seed: int, replay: Replay, trials: int) -> Replay:
    """Extend a replay's discoveries to so many trials. No rule watches the further ones."""
    if replay.trials >= trials or len(replay.optima) == len(landscape.optima):
        return replay
    ends = landscape.ends(seed, replay.trials + 1, trials - replay.trials)
    new = np.flatnonzero(~np.isin(ends, replay.optima))
    new = new[np.sort(np.unique(ends[new], return_index=True)[1])]
    discoveries = np.append(replay.discoveries, replay.trials + 1 + new)
    return Replay(trials, replay.stops, discoveries, np.append(replay.optima, ends[new]))


PILOT_SEEDS = range(1, 10)
STEPS_FOR_A_DOUBLING = 3
# A rule with a promise has another statistic for each threshold, so it gets only these.
CHANCES = 0.5, 0.3, 0.2, 0.1, 0.05, 0.03, 0.02


def swept_rules(rules: Sequence[Rule], replayer: Replayer) -> list[Rule]:
    """Further thresholds for each kind of rule. One that is a fixed count needs none."""
    kinds = {(rule.name, rule.confidence): rule for rule in rules if rule.count is None}
    longest = max(replayer.replay(seed).trials for seed in PILOT_SEEDS)
    swept = []
    for rule in kinds.values():
        if rule.confidence:
            swept += [built_in_rule(rule.name, chance, rule.confidence) for chance in CHANCES]
        else:
            thresholds = _thresholds(rule, replayer, longest)
            swept += [replace(rule, threshold=threshold) for threshold in thresholds]
    given = {rule.label for rule in rules}
    return [rule for rule in swept if rule.label not in given]


def _thresholds(rule: Rule, replayer: Replayer, trials: int) -> list[float]:
    """The values that its statistic has typically reached, at trials that rise by a fixed ratio."""
    rises = bool(rule.is_met(np.ones(1), 0)[0])
    marks = np.geomspace(min(4, trials), trials, 1 + int(STEPS_FOR_A_DOUBLING * np.log2(trials)))
    reached = []
    for seed in PILOT_SEEDS:
        values = replayer.statistic(seed, rule, trials)
        falling = 1 - values if rises else values  # Rule 1's statistic rises towards 1.
        reached.append(np.fmin.accumulate(falling)[marks.round().astype(int) - 1])
    typical = np.sort(reached, axis=0)[len(reached) // 2]
    rounded = dict.fromkeys(float(f"{value:.2g}") for value in typical[np.isfinite(typical)])
    return [float(f"{1 - value:.12g}") if rises else value for value in rounded]
