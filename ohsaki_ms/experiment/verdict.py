"""What a set has shown, in plain words."""

import math

from ohsaki_ms.stopping.monitor import Goal, Row
from ohsaki_ms.store.records import UNFINISHED, Bound, ProblemRecord, SetRecord

ENDLESS = "Nearly every trial finds a new optimum"
ENDLESS_AFTER = 100
ENDLESS_SHARE = 0.9


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def counted_optima(count: int) -> str:
    return counted(count, "local optimum", "local optima")


def percent_at_most(chance: float) -> str:
    """Two digits, rounded up, so that a quoted bound still holds."""
    step = 10.0 ** (math.floor(math.log10(chance)) - 1)
    return f"{100 * step * math.ceil(chance / step - 1e-9):.2g}%".replace("1e+02", "100")


def verdict(record: SetRecord, goal: Goal, problem: ProblemRecord) -> str:
    reason = _reason(record, goal)
    if record.best is None or record.unseen is None or record.better is None:
        return f"{reason} No trial finished, so no chance is bounded."
    found = counted_optima(record.optima)
    eq4 = "no estimate yet" if record.h_est is None else f"{record.h_est:,.0f}"
    return (
        f"{reason} It found {found}; the best has {problem.amount(record.best)}. "
        f"The chance that one more trial finds a new optimum is {_bounded(record.unseen)}, and "
        f"that it finds a better one {_bounded(record.better)}. "
        f"Estimates of how many optima exist: {eq4} (Eq. 4), {record.chao1:,.0f} (Chao1). "
        "A better optimum with a small basin may remain."
    )


def sighting(record: SetRecord, problem: ProblemRecord) -> list[str]:
    """What there is to say about a best point that is no trial's end."""
    seen = record.best_seen
    if seen is None:
        return []
    if seen.f is None:
        point = ", ".join(f"{name}={value}" for name, value in seen.values.items())
        broken = ", ".join(
            f"constraint {name} by {value:.4g}" for name, value in seen.broken.items()
        )
        breaks = f"; it breaks {broken}" if broken else ""
        return [f"Nothing feasible was found. The least violating point is {point}{breaks}."]
    if seen.origin == "x0":
        return [f"The search from x0, which is no trial, did best: {problem.amount(seen.f)}."]
    return [
        f"The best feasible point seen has {problem.amount(seen.f)}. "
        "It is unfinished: no trial ended there."
    ]


def _bounded(bound: Bound) -> str:
    if bound.chance >= 0.99:
        return "not bounded yet"
    return f"at most {percent_at_most(bound.chance)} ({100 * bound.confidence:g}% confidence)"


def _reason(record: SetRecord, goal: Goal) -> str:
    trials = counted(record.trials, "trial")
    if record.outcome == "rules":
        return f"The search stopped after {trials}, when {_last_condition(record, goal)}."
    if record.outcome == UNFINISHED:
        start = f"The search is unfinished after {trials}"
    elif record.outcome == "callback":
        start = f"The callback stopped the search after {trials}"
    else:
        start = f"The search stopped after {trials}, at the budget {record.outcome}"
    gaps = []
    if waiting := [rule.label for rule in record.rules if rule.held is None]:
        gaps.append(f"{', '.join(waiting)} had not held")
    if record.optima < (goal.known_optima or 0):
        gaps.append(f"only {record.optima:,} of the {goal.known_optima:,} known_optima were found")
    return f"{start}; {' and '.join(gaps)}." if gaps else f"{start}."


def _last_condition(record: SetRecord, goal: Goal) -> str:
    last = [rule.label for rule in record.rules if rule.held and rule.held.t == record.trials]
    if last:
        others = ", the last of its rules," if len(record.rules) > len(last) else ""
        return f"{' and '.join(last)}{others} held"
    rules = " and every rule had held" if record.rules else ""
    if record.trials == goal.min_trials:
        return f"trials.{'max' if record.trials == goal.max_trials else 'min'} was reached{rules}"
    return f"the known optima were found{rules}"


def endless_warning(latest: Row, goal: Goal) -> list[str]:
    only_the_best = {rule.name for rule in goal.rules} == {"incumbent"}
    t = latest.get("t", 0)
    if only_the_best or t < ENDLESS_AFTER or latest["singletons"] < ENDLESS_SHARE * t:
        return []
    return [
        f"{ENDLESS} ({latest['w']:,} in {t:,}), so listing them all "
        "is out of reach. Use the rule incumbent, or a wider neighbourhood."
    ]


def plateau_warning(level: int) -> list[str]:
    if not level:
        return []
    return [
        f"Ties inflate the count of optima: {level:,} of them have a neighbour of equal value, "
        "as on a plateau."
    ]
