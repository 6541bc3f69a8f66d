"""Stopping rules: a statistic of the counts, and a threshold for it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Bools, Floats, with_room
from ohsaki_ms.errors import InputError, RunError, under, unknown, users_traceback
from ohsaki_ms.stopping import statistics
from ohsaki_ms.stopping.guarantees import BetterBound, UnseenBound, trials_needed
from ohsaki_ms.stopping.tally import Counts, History

Statistic = Callable[[History], Floats]
Comparison = Callable[[Floats, float | Floats], Bools]

DEFAULT_CHANCE = 0.01
DEFAULT_CONFIDENCE = 0.95

# Every run reports these, in this order, whichever rules it watches.
PAPER_STATISTICS: dict[str, Statistic] = {
    "omega": statistics.omega,
    "ratio2": statistics.ratio2,
    "ratio3": statistics.ratio3,
    "h_est": statistics.h_est,
}


@dataclass(frozen=True)
class RuleKind:
    """A built-in stopping rule. A new one is an entry in RULES, and is logged only where watched.

    Attributes:
        column: the name of its statistic in trials.csv.
        start: from the threshold and the confidence to the statistic of a new seed. That is called
            with the `History` of each batch in order, and returns one number for each trial of the
            batch: NaN where it is not defined yet.
        is_met: compares those numbers with the threshold.
        chance: for a rule that gives a guarantee, the config's name of the chance that it bounds.
        count: from the threshold and the confidence to the trial at which it is met, if that is
            known before the run.
    """

    column: str
    start: Callable[[float, float], Statistic]
    is_met: Comparison = np.less_equal
    chance: str | None = None
    count: Callable[[float, float], int] | None = None


RULES = {
    "rule1": RuleKind("omega", lambda *_: statistics.omega, np.greater_equal),
    "rule2": RuleKind("ratio2", lambda *_: statistics.ratio2, np.less),
    "rule3": RuleKind("ratio3", lambda *_: statistics.ratio3, np.less),
    "coverage": RuleKind("unseen", UnseenBound, chance="unseen"),
    "incumbent": RuleKind("better", BetterBound, chance="better", count=trials_needed),
}
# Every run reports the bounds of these two, whichever rules it watches.
GUARANTEES = "coverage", "incumbent"


@dataclass(frozen=True)
class Rule:
    name: str
    threshold: float
    column: str  # the name of its statistic; rules that share one compute it once
    start: Callable[[], Statistic]  # the statistic, fresh for a new seed
    is_met: Comparison = np.less_equal
    confidence: float | None = None  # given for the rules that make a promise
    count: int | None = None  # the trial at which it is met, if that is known in advance

    @property
    def _level(self) -> str:
        return "" if self.confidence in (None, DEFAULT_CONFIDENCE) else f" at {self.confidence:g}"

    @property
    def label(self) -> str:
        return f"{self.name} {self.threshold:g}{self._level}"

    @property
    def kind(self) -> str:
        """The label without the threshold."""
        return f"{self.name}{self._level}"

    @property
    def fewest_trials(self) -> int:
        """The rule cannot be met in fewer trials than this."""
        if self.confidence is None:
            return 1
        return self.count or int(math.log(1 - self.confidence) / math.log1p(-self.threshold))


def _check_share(value: float, what: str) -> None:
    if not 0 < value < 1:
        cure = f"; for {value:g}% write {value / 100:g}" if 1 < value < 100 else ""
        raise InputError(f"{what} must lie strictly between 0 and 1, not {value:g}{cure}")


def built_in_rule(name: str, threshold: float, confidence: float | None = None) -> Rule:
    _check_share(threshold, "the threshold")
    kind = RULES[name]
    level = DEFAULT_CONFIDENCE if confidence is None else confidence
    _check_share(level, "confidence")
    column = kind.column
    if kind.chance and (threshold, level) != (DEFAULT_CHANCE, DEFAULT_CONFIDENCE):
        column = f"{column}_{threshold:g}_{level:g}"
    return Rule(
        name,
        threshold,
        column,
        lambda: kind.start(threshold, level),
        kind.is_met,
        level if kind.chance else None,
        kind.count(threshold, level) if kind.count else None,
    )


def custom_rule(name: str, function: Callable[[Counts], Any], threshold: float) -> Rule:
    """Make a rule that is met when a user's statistic is at most the threshold."""
    return Rule(name, threshold, f"rule_{name}", lambda: _TrialByTrial(name, function))


def rules_from(
    entries: Mapping[str, Any], functions: Mapping[str, Callable[[Counts], Any]]
) -> tuple[Rule, ...]:
    """Make rules from their thresholds by name. `functions` has a user's own, as module:name."""
    rules: dict[str, Rule] = {}
    for key, given in entries.items():
        with under("rules", key):
            if key not in functions and key not in RULES:
                raise unknown("rule", str(key), RULES)
            pairs = [pair for each in _listed(given) for pair in _thresholds(key, each)]
            name = key.rpartition(":")[2]
            if any(rule.name == name for rule in rules.values()):
                raise InputError(f"two rules are called {name}; rename one")
            for threshold, confidence in pairs:
                if key in functions:
                    rule = custom_rule(name, functions[key], threshold)
                else:
                    rule = built_in_rule(name, threshold, confidence)
                rules[rule.label] = rule
    return tuple(rules.values())


def _listed(given: Any) -> Sequence[Any]:
    return given if isinstance(given, list | tuple) and given else [given]


def _number(given: Any) -> float:
    if not isinstance(given, Real) or isinstance(given, bool):
        raise InputError(f"a threshold must be a number, not {given!r:.60}")
    return float(given)


def _thresholds(name: str, given: Any) -> list[tuple[float, float | None]]:
    """Return the threshold and the confidence of each rule that one entry stands for."""
    if not isinstance(given, Mapping):
        return [(_number(given), None)]
    chance = RULES[name].chance if name in RULES else None
    if chance is None:
        raise InputError("takes a threshold, or a list of them")
    if others := [key for key in given if key not in (chance, "confidence")]:
        raise InputError(f"{name} bounds {chance!r}, not {others[0]!r}", others[0])
    confidence = _number(given["confidence"]) if "confidence" in given else None
    return [(_number(each), confidence) for each in _listed(given.get(chance, DEFAULT_CHANCE))]


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


class _TrialByTrial:
    def __init__(self, name: str, function: Callable[[Counts], Any]) -> None:
        self._name = name
        self._function = function
        self._table = np.zeros((0, 3), dtype=np.intp)  # n, s and the first trial of each optimum
        self._values = np.zeros(0)

    def __call__(self, history: History) -> Floats:
        new = history.n == 1
        known = slice(history.w[-1] - new.sum(), history.w[-1])
        self._values = with_room(self._values, known.stop, 0)
        self._values[known] = history.f[new]
        table = self._table = with_room(self._table, known.stop, 0)
        table[known, 2] = history.t[new]
        shown_n, shown_s, first_trials = _read_only(table).T
        values = _read_only(self._values)
        columns = history.successes, history.w, history.T, history.optimum, history.n, history.s
        statistics = []
        for t, w, total, optimum, n, s in np.transpose(columns).tolist():
            if not n:  # The trial has failed, and tells the rule nothing.
                statistics.append(math.nan)
                continue
            table[optimum, :2] = n, s
            counts = Counts(t, w, total, shown_n[:w], shown_s[:w], values[:w], first_trials[:w])
            statistics.append(self._statistic(counts))
        return np.array(statistics, dtype=float)

    def _statistic(self, counts: Counts) -> float:
        try:
            value = self._function(counts)
            if isinstance(value, bool | np.bool_):
                raise TypeError("a rule returns its statistic, not a verdict")
            return math.nan if value is None else float(value)
        except Exception as error:
            raise RunError(
                f"the rule {self._name} failed at trial {counts.t}:\n{users_traceback(error)}"
            ) from error
