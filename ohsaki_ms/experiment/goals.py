"""From the rules of a config to the goal of a seed."""

from collections.abc import Callable, Mapping
from typing import Any

from ohsaki_ms.config.fields import split_reference
from ohsaki_ms.config.schema import DEFAULT_MAX_TRIALS, Experiment, Promise
from ohsaki_ms.errors import InputError, under, unknown
from ohsaki_ms.stopping.monitor import Goal
from ohsaki_ms.stopping.rules import DEFAULT_CHANCE, RULES, Rule, built_in_rule, custom_rule


def goal_of(experiment: Experiment, functions: Mapping[str, Callable[..., Any]]) -> Goal:
    """`functions` has the user's own rules, by their keys in the config."""
    rules: dict[str, Rule] = {}
    for key, thresholds in (experiment.rules or {}).items():
        with under("rules", key):
            if ":" not in key and key not in RULES:
                raise unknown("rule", key, RULES)
            pairs = [pair for threshold in thresholds for pair in _pairs(key, threshold)]
            if ":" in key:
                name = split_reference(key)[1]
                made = [custom_rule(name, functions[key], threshold) for threshold, _ in pairs]
            else:
                made = [built_in_rule(key, *pair) for pair in pairs]
            if any(rule.name == made[0].name for rule in rules.values()):
                raise InputError(f"two rules are called {made[0].name}; rename one")
        rules |= {rule.label: rule for rule in made}
    trials = experiment.trials
    return Goal(
        tuple(rules.values()), trials.min, trials.max or DEFAULT_MAX_TRIALS, experiment.known_optima
    )


def _pairs(name: str, threshold: float | Promise) -> list[tuple[float, float | None]]:
    """(threshold, confidence) for each threshold that one config entry gives."""
    if not isinstance(threshold, Promise):
        return [(threshold, None)]
    chance = RULES[name].chance if name in RULES else None
    if chance is None:
        raise InputError("takes a threshold, or a list of them")
    if others := [key for key in threshold.given("unseen", "better") if key != chance]:
        raise InputError(f"{name} bounds {chance!r}, not {others[0]!r}", others[0])
    return [(each, threshold.confidence) for each in getattr(threshold, chance) or [DEFAULT_CHANCE]]
