"""What a seed has shown, in plain words."""

from collections.abc import Iterator

from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.kinds import ProblemKind
from ohsaki_ms.notices import Notice, warning
from ohsaki_ms.stopping.monitor import Goal, Row
from ohsaki_ms.store.records import UNFINISHED, SeedRecord
from ohsaki_ms.wording import counted, guarantee

ENDLESS = "Nearly every trial finds a new optimum"
ENDLESS_AFTER = 100
ENDLESS_SHARE = 0.9
# A bound above this says too little to be called a guarantee.
USEFUL_BOUND = 0.3


def verdict(record: SeedRecord, plan: Plan, failure: str | None) -> str:
    """Return the answer, how often it was found, why the search stopped, and what is known."""
    goal = plan.goal
    kind = plan.kind.worded_for(plan.description)
    answer = _answer(record, plan, kind)
    if failure and record.proven and record.best is None and not record.best_seen:
        return (
            f"No {plan.kind.point} is feasible: all {record.examined:,} were ruled out. {failure}"
        )
    if failure:
        return f"{failure} {answer}" if record.best is not None or record.best_seen else failure
    if record.best is None and not (record.best_seen and record.best_seen.f is not None):
        return f"{answer} {_reason(record, goal)}"
    if record.trials > 1 and record.times_best:
        answer += f" {record.times_best:,} of the {record.trials:,} trials ended at that value."
    return f"{answer} {_reason(record, goal)} {_knowledge(record, goal.best_only, kind)}"


def _answer(record: SeedRecord, plan: Plan, kind: ProblemKind) -> str:
    seen = record.best_seen
    if seen and seen.f is None:
        point = ", ".join(f"{name}={value}" for name, value in seen.values.items())
        broken = ", ".join(f"constraint {name} by {g:.4g}" for name, g in seen.broken.items())
        breaks = f", and breaks {broken}" if broken else ""
        return f"Nothing feasible was found: the least violating point is {point}{breaks}."
    value = seen.f if seen else record.best
    if value is None:
        return f"No feasible {plan.kind.point} was found."
    origins = {
        "x0": ", and comes from the search that began at x0",
        "known": ", and is one of those that were handed in",
        "proof": ", and was found in the search for a proof",
        UNFINISHED: ", and comes from an unfinished trial",
    }
    return f"{kind.best_is(plan.description, value)}{origins[seen.origin] if seen else ''}."


def _knowledge(record: SeedRecord, best_only: bool, kind: ProblemKind) -> str:
    """What is known of the points that were not found."""
    better = f"a {kind.better} {kind.point}"
    if record.repeatable is False:
        return "There is no guarantee, because the function gave two values at one point."
    unseen = []
    if not best_only and record.unseen and record.unseen.chance <= USEFUL_BOUND:
        unseen = [
            (
                record.unseen.chance,
                record.unseen.confidence,
                f"a local optimum beyond the {record.optima:,} found",
            )
        ]
    if record.proven:
        proof = kind.proven.format(examined=record.examined)
        if record.handed_in:
            trusted = f"{record.handed_in:,} values that were handed in are"
            trusted = trusted if record.handed_in > 1 else "value that was handed in is"
            proof = (
                f"It is the best of all {record.examined:,} points, provided that the {trusted} "
                "right."
            )
        return f"{proof} {guarantee(unseen)}" if unseen and not kind.proof_lists_all else proof
    if record.outcome == "target":
        return f"There may be {better}."
    if not record.better or not record.unseen or record.better.chance > USEFUL_BOUND:
        return f"That is too few trials for a useful guarantee, so there may well be {better}."
    claims = [*unseen, (record.better.chance, record.better.confidence, better)]
    return f"{guarantee(claims)} {kind.not_proven}".strip()


def _reason(record: SeedRecord, goal: Goal) -> str:
    trials = counted(record.trials, "trial") if record.trials else "less than one whole trial"
    if record.outcome == "rules" and record.proven and not record.trials:
        return "No trial was finished."
    if record.outcome == "rules":
        return f"Stopped after {trials}{_last_condition(record, goal)}."
    if record.outcome == UNFINISHED:
        return f"The search is unfinished after {trials}."
    if record.outcome == "callback":
        return f"The callback stopped the search after {trials}."
    if record.outcome == "target":
        return f"Stopped after {trials}, because that meets the target."
    gaps = []
    if waiting := [rule.label for rule in record.rules if rule.met is None and not goal.best_only]:
        gaps.append(f"before the stopping rule {' and '.join(waiting)} was met")
    if record.optima < (goal.known_optima or 0):
        gaps.append(f"with {record.optima:,} of the {goal.known_optima:,} known_optima found")
    return (
        f"Stopped after {trials}, at the limit that {', '.join([f'{record.outcome} sets', *gaps])}."
    )


def _last_condition(record: SeedRecord, goal: Goal) -> str:
    if goal.best_only and record.trials != goal.min_trials:
        return ", with a proof" if record.proven else ", as many as the guarantee needs"
    if last := [rule.label for rule in record.rules if rule.met and rule.met.t == record.trials]:
        which = (
            "the last of the stopping rules,"
            if len(record.rules) > len(last)
            else "the stopping rule"
        )
        comma = "," if which.endswith(",") else ""
        return f", when {which} {' and '.join(last)}{comma} was met"
    rules = ", with every stopping rule met" if record.rules else ""
    if record.trials == goal.min_trials:
        key = "trials.max" if record.trials == goal.max_trials else "trials.min"
        return f", the number that {key} asks for{rules}"
    return f", when the known optima had been found{rules}" if goal.known_optima else rules


def noise_warning(difference: str | None) -> Notice:
    difference = difference or "a repeated call gave another value"
    return warning(
        f"The function is noisy, or known values came from another one: {difference}. The best "
        "value may be luck. Fix the function's random seed, or average several runs within it."
    )


def endless_warning(latest: Row, goal: Goal) -> Iterator[Notice]:
    t = latest.get("t", 0)
    if not goal.best_only and t >= ENDLESS_AFTER and latest["singletons"] >= ENDLESS_SHARE * t:
        yield warning(
            f"{ENDLESS} ({latest['w']:,} in {t:,}), so listing them all "
            "is out of reach. To look for the best one only, write rules: {incumbent: 0.05}."
        )


def plateau_warning(count: int) -> Iterator[Notice]:
    if count:
        yield warning(
            f"Ties inflate the count of optima: {count:,} of them have a neighbour of equal value, "
            "as on a plateau."
        )
