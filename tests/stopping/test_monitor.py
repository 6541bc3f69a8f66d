"""When a search ends, against a plain loop over its trials."""

import math

import numpy as np
import pytest

from ohsaki_ms import InputError
from ohsaki_ms.stopping import guarantees
from ohsaki_ms.stopping.monitor import Goal, Monitor
from ohsaki_ms.stopping.rules import built_in_rule, rules_from
from ohsaki_ms.stopping.tally import FinishedTrials, Tally


def ending_at(optima):
    """Trials without paths. An optimum's value is its name, and None is a failure."""
    values = np.array([math.nan if each is None else each for each in optima], float)
    return FinishedTrials(optima, values, [], np.zeros(len(optima), int))


def watched(optima, goal, batch, halts=None):
    monitor = Monitor(Tally(), goal)
    while not monitor.outcome and monitor.trials < len(optima):
        monitor.accept(ending_at(optima[monitor.trials :][:batch]), halts)
    return monitor


def plain_end(optima, goal, omega, needed, halt):
    has_goal = goal.rules or goal.min_trials or goal.known_optima
    omega_met = omega is None
    for t in range(1, len(optima) + 1):
        ends = [each for each in optima[:t] if each is not None]
        n, w = len(ends), len(set(ends))
        if not omega_met and n >= w + 2:
            omega_met = (n - w - 1) * (n + w) / (n * (n - 1)) >= omega
        is_long_enough = t >= max(needed, goal.min_trials) and w >= (goal.known_optima or 1)
        if has_goal and omega_met and is_long_enough:
            return t, "rules"
        if t == goal.max_trials:
            return t, "trials.max"
        if t == halt:
            return t, "callback"
    return len(optima), None


@pytest.mark.parametrize("seed", range(120))
def test_a_search_ends_at_the_first_trial_that_meets_all_of_its_goal(seed):
    random = np.random.default_rng(seed)

    def among(*choices):
        return choices[random.integers(len(choices))]

    optima = [among(None, 0, 1, 1, 2, 2, 2, 3) for _ in range(30)]
    omega, chance, halt = among(None, 0.5, 0.8), among(None, 0.3), among(None, 1, 9, 12)
    given = {"rule1": omega, "incumbent": chance}
    rules = tuple(built_in_rule(name, each) for name, each in given.items() if each)
    goal = Goal(rules, among(0, 0, 1, 9), among(1, 9, 12, 99), among(None, None, 1, 4))
    monitor = watched(optima, goal, among(1, 3, 30), lambda row: row["t"] == halt)
    # 0.7 ** 9 is the first power below 90% of the risk.
    assert (monitor.trials, monitor.outcome) == plain_end(
        optima, goal, omega, 9 * bool(chance), halt
    )

    counted = optima[: monitor.trials]
    ends = [each for each in counted if each is not None]
    found = list(dict.fromkeys(ends))
    counts = monitor.tally.counts(monitor.trials)
    assert (counts.t, counts.w, counts.T) == (len(ends), len(found), len(ends))
    assert counts.n.tolist() == counts.s.tolist() == [ends.count(each) for each in found]
    assert counts.f.tolist() == found
    assert counts.first_trial.tolist() == [counted.index(each) + 1 for each in found]
    assert monitor.latest["best"] == (found.index(min(found)) + 1 if found else 0)
    assert monitor.latest["singletons"] == (counts.n == 1).sum()
    assert monitor.latest["steps"] == 0
    if monitor.outcome == "rules":
        assert monitor.trials >= goal.certain_trials


@pytest.mark.parametrize(
    ("rules", "settings", "certain"),
    [
        ({}, {"max_trials": 40}, 40),
        ({}, {"known_optima": 7}, 7),
        ({"rule1": 0.9}, {}, 1),
        ({"rule1": 0.9}, {"min_trials": 5}, 5),
        ({"incumbent": 0.05}, {"max_trials": 40}, 40),
        ({"incumbent": 0.05, "coverage": 0.05}, {}, 61),
        ({"coverage": 0.05}, {}, 58),  # ln 0.05 / ln 0.95
        ({"coverage": {"confidence": 0.5}}, {}, 68),  # ln 0.5 / ln 0.99
    ],
)
def test_the_trials_that_are_needed_whatever_they_find(rules, settings, certain):
    assert Goal(rules_from(rules, {}), **settings).certain_trials == certain


@pytest.mark.parametrize("look_ahead", [7, 10_000])
@pytest.mark.parametrize("so_far", [[0], [0, 1, 2, 3, 4, 0, 1], [*range(9)] * 2])
def test_the_trials_left_are_those_of_a_search_that_finds_nothing_new(
    so_far, look_ahead, monkeypatch
):
    monkeypatch.setattr(guarantees, "LOOK_AHEAD", look_ahead)
    rule = built_in_rule("coverage", 0.05)
    monitor = watched(so_far, Goal((rule,)), 99)
    once = [each for each in so_far if so_far.count(each) == 1]
    left = monitor.statistics[rule.column].trials_left(len(so_far), len(once))
    monitor.accept(ending_at(once + [0] * 999))
    assert (monitor.outcome, monitor.trials) == ("rules", len(so_far) + left)


def test_a_users_rule_sees_the_counts_of_each_trial_that_found_something():
    seen = []

    def rule(counts):
        arrays = counts.n, counts.s, counts.f, counts.first_trial
        assert not any(each.flags.writeable for each in arrays)
        seen.append((counts.t, counts.w, counts.T, *(each.tolist() for each in arrays)))

    watched([5, None, 3, 5], Goal(rules_from({"m:rule": 0.1}, {"m:rule": rule})), 3)
    assert seen == [
        (1, 1, 1, [1], [1], [5], [1]),
        (2, 2, 2, [1, 1], [1, 1], [5, 3], [1, 3]),
        (3, 2, 3, [2, 1], [2, 1], [5, 3], [1, 3]),
    ]


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"rule1": 0}, "between 0 and 1, not 0$"),
        ({"rule1": 1}, "between 0 and 1, not 1$"),
        ({"rule1": 1.5}, "for 1.5% write 0.015"),
        ({"rule1": 100}, "not 100$"),
        ({"rule1": True}, "must be a number"),
        ({"rule1": []}, "must be a number"),
        ({"rule1": {"unseen": 0.1}}, "takes a threshold"),
        ({"coverage": {"better": 0.1, "x": 1}}, "bounds 'unseen', not 'better'"),
        ({"coverage": {"confidence": 1}}, "confidence must lie"),
        ({"a:mine": 0.1, "b:mine": 0.1}, "two rules are called mine"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(rules, cause):
    with pytest.raises(InputError, match=cause):
        rules_from(rules, dict.fromkeys(["a:mine", "b:mine"], len))
