"""What a solver's restarts have shown, in sentences that can be quoted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ohsaki_ms.notices import Notice, warning
from ohsaki_ms.solver.log import RestartLog
from ohsaki_ms.stopping.guarantees import UnseenBound
from ohsaki_ms.stopping.monitor import Goal, Row
from ohsaki_ms.stopping.rules import Rule, Statistic
from ohsaki_ms.wording import counted, guarantee


@dataclass(frozen=True)
class Standing:
    """Where the rules stand after some restarts."""

    goal: Goal
    latest: Row  # t, w, singletons, and the statistic of each rule and guarantee
    met: Mapping[str, int]  # the restart that first met each rule, by its label
    statistics: Mapping[str, Statistic]  # by column

    @property
    def waiting(self) -> list[Rule]:
        return [rule for rule in self.goal.rules if rule.label not in self.met]

    def bound(self, name: str) -> float:
        """Return the bound of a guarantee. It is 1 until some restart has succeeded."""
        return self.latest[self.goal.guarantee(name).column] if self.latest.get("w") else 1.0

    @property
    def more_needed(self) -> int:
        """The least number of further restarts after which every rule can have been met."""
        return max((max(1, self._left(rule)) for rule in self.waiting), default=0)

    def _left(self, rule: Rule) -> int:
        t: int = self.latest.get("t", 0)
        statistic = self.statistics[rule.column]
        if isinstance(statistic, UnseenBound):
            return statistic.trials_left(t, self.latest.get("singletons", 0))
        if rule.name == "rule1":  # Eq. 5 is 1 - w(w+1) / (t(t-1)).
            w: int = max(self.latest.get("w", 0), 1)
            return math.ceil(0.5 + math.sqrt(0.25 + w * (w + 1) / (1 - rule.threshold)) - 1e-9) - t
        return rule.fewest_trials - t


def verdict(log: RestartLog, standing: Standing, ending: str = "") -> str:
    """`ending` says what stopped the restarts, if the rules did not."""
    t = standing.latest.get("t", 0)
    if not standing.latest.get("w"):
        finding = f"All {counted(t, 'restart')} failed." if t else "No restart has finished."
        return f"{finding} {ending}".strip()
    sentences = _enough(standing), ending, _found(log, t, standing), _bounds(standing)
    basins = ""
    if not log.has_paths and any(rule.name in ("rule2", "rule3") for rule in standing.goal.rules):
        basins = "With no paths, the size of a basin is the number of restarts that ended in it."
    return " ".join(filter(None, (*sentences, basins)))


def _rules(rules: Sequence[Rule]) -> str:
    return f"the rule{'s' * (len(rules) > 1)} {' and '.join(rule.label for rule in rules)}"


def _enough(standing: Standing) -> str:
    if not standing.goal.rules:
        return ""
    if not standing.waiting:
        return f"The restarts are enough for {_rules(standing.goal.rules)}."
    more = standing.more_needed
    return (
        f"The restarts are not yet enough for {_rules(standing.waiting)}: at least {more:,} more "
        f"{'is' if more == 1 else 'are'} needed."
    )


def _found(log: RestartLog, t: int, standing: Standing) -> str:
    failed = int(np.isnan(log.values(t)).sum())
    optima = counted(standing.latest["w"], "distinct optimum", "distinct optima")
    times = log.times_best(t)
    return (
        f"Of {counted(t, 'restart')}, {f'{failed:,}' if failed else 'none'} failed, and "
        f"{'the others' if failed else 'they'} ended at {optima}. The best value is "
        f"{log.best(t)[1]:.10g}, and it was found {'once' if times == 1 else f'{times:,} times'}."
    )


def _bounds(standing: Standing) -> str:
    claims = []
    unbounded = []
    for name, what in (("incumbent", "a better value"), ("coverage", "a new optimum")):
        if standing.bound(name) < 0.99:
            claims.append(
                (standing.bound(name), standing.goal.guarantee(name).confidence or 0, what)
            )
        else:
            unbounded.append(what)
    sentences = [guarantee(claims, "restarts")] if claims else []
    if unbounded:
        sentences.append(f"The chance of {' or '.join(unbounded)} cannot be bounded yet.")
    return " ".join(sentences)


def lapsed_rules(standing: Standing) -> list[Notice]:
    """Warn of rules that were met once, and that later restarts have overturned."""
    return [
        warning(
            f"The rule {rule.label} was met at restart {standing.met[rule.label]:,}, but later "
            "restarts have overturned that: it is not met now."
        )
        for rule in standing.goal.rules
        if rule.label in standing.met
        and not math.isnan(statistic := standing.latest[rule.column])
        and not rule.is_met(statistic, rule.threshold)
    ]
