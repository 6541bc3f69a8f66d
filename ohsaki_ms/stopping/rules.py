"""Stopping rules: a statistic of the counts, and a threshold for it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.errors import InputError, RunError, users_traceback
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


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


class _TrialByTrial:
    def __init__(self, name: str, function: Callable[[Counts], Any]) -> None:
        self._name = name
        self._function = function
        self._n_and_s = np.zeros((2, 0), dtype=np.intp)
        self._values = np.zeros(0)
        self._first_trials = np.zeros(0, dtype=np.intp)

    def __call__(self, history: History) -> Floats:
        new = history.n == 1
        self._values = _read_only(np.append(self._values, history.f[new]))
        self._first_trials = _read_only(np.append(self._first_trials, history.t[new]))
        table = self._n_and_s = np.pad(self._n_and_s, ((0, 0), (0, new.sum())))
        shown_n, shown_s = _read_only(table)
        columns = history.t, history.w, history.T, history.optimum, history.n, history.s
        statistics = []
        for t, w, total, optimum, n, s in np.transpose(columns).tolist():
            table[:, optimum] = n, s
            counts = Counts(
                t, w, total, shown_n[:w], shown_s[:w], self._values[:w], self._first_trials[:w]
            )
            statistics.append(self._statistic(counts))
        return np.array(statistics)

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
