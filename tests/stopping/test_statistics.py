import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ohsaki_ms.stopping import paper
from ohsaki_ms.stopping.monitor import Goal, Monitor
from ohsaki_ms.stopping.rules import built_in_rule
from ohsaki_ms.stopping.statistics import chao1
from ohsaki_ms.stopping.tally import FinishedTrials, Tally
from tests import plain

# A trial: its basin, and how far from the optimum it starts.
trials = st.lists(st.tuples(st.integers(0, 12), st.integers(0, 400)), min_size=1, max_size=200)


def straight_paths(trials):
    return [[(basin, d) for d in range(distance, -1, -1)] for basin, distance in trials]


def finished(paths):
    return FinishedTrials(
        optima=[path[-1] for path in paths],
        values=np.array([math.sin(path[-1][0]) for path in paths]),
        visited=[point for path in paths for point in path],
        lengths=np.array(list(map(len, paths))),
    )


def watched(paths, batch=10**9, goal=None):
    monitor, parts = Monitor(Tally(), goal or Goal(())), []
    for first in range(0, len(paths), batch):
        parts.append(monitor.accept(finished(paths[first : first + batch])))
        if monitor.outcome:
            break
    return monitor, {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def counts_of(monitor):
    return monitor.tally.counts(monitor.trials)


def test_the_worked_case():
    latest = watched(straight_paths([(0, 9), (1, 15), (0, 2), (1, 15), (1, 0)]))[0].latest
    assert (latest["t"], latest["w"], latest["T"]) == (5, 2, 26)
    assert latest["ratio2"] == pytest.approx(0.1369954, abs=5e-8)
    assert latest["ratio3"] == pytest.approx(0.1437, abs=5e-5)


@settings(max_examples=40)
@given(trials)
def test_counts_and_statistics_equal_the_plain_ones(trials):
    paths = straight_paths(trials)
    monitor, columns = watched(paths)
    expected = list(plain.rows(paths))
    for name in expected[0].keys() - {"start"}:
        column = np.array([row[name] for row in expected], dtype=float)
        np.testing.assert_allclose(columns[name], column, rtol=1e-10, err_msg=name)
    counts = counts_of(monitor)
    found = zip(monitor.tally.keys, zip(counts.n, counts.s, strict=True), strict=True)
    assert dict(found) == plain.counts(paths)


@settings(max_examples=25)
@given(trials)
def test_the_fast_statistics_equal_the_papers_forms(trials):
    monitor, columns = watched(straight_paths(trials))
    for t in range(1, len(trials) + 1, 7):
        s = monitor.tally.counts(t).s.tolist()
        assert columns["ratio2"][t - 1] == pytest.approx(paper.ratio2(t, s), rel=1e-10)
        assert columns["ratio3"][t - 1] == pytest.approx(paper.ratio3(t, s), rel=1e-10)
        if t >= len(s) + 2:
            assert columns["omega"][t - 1] == pytest.approx(paper.omega(t, len(s)))


@pytest.mark.parametrize(("rule", "threshold"), [("rule1", 0.95), ("rule2", 0.02), ("rule3", 0.05)])
@pytest.mark.parametrize("seed", range(3))
def test_a_rule_stops_where_the_papers_algorithm_does(rule, threshold, seed):
    paths = straight_paths(np.random.default_rng(seed).integers(0, [8, 30], (400, 2)).tolist())
    monitor, _ = watched(paths, 37, Goal((built_in_rule(rule, threshold),)))
    t, optima = paper.multistart_search(iter(paths).__next__, getattr(paper, rule), threshold)
    assert (monitor.trials, monitor.tally.keys[: monitor.latest["w"]]) == (t, optima)


@settings(max_examples=25)
@given(trials, st.integers(1, 150))
def test_no_bit_depends_on_the_batches(trials, batch):
    paths = straight_paths(trials)
    whole, in_parts = watched(paths)[1], watched(paths, batch)[1]
    assert {n: c.tobytes() for n, c in whole.items()} == {
        n: c.tobytes() for n, c in in_parts.items()
    }


def test_rule_2_stays_exact_when_its_terms_fall_fast():
    paths = straight_paths([(0, 2999), (1, 0)] + [(1, 0)] * 3000)
    t, total = len(paths), 3001
    expected = math.fsum((total / (total + k)) ** t for k in range(1, 3001)) / 3000
    assert watched(paths)[0].latest["ratio2"] == pytest.approx(expected, rel=1e-10)


def test_rule_3_stops_after_six_trials_that_agree():
    monitor, _ = watched(straight_paths([(0, 5)] * 20), goal=Goal((built_in_rule("rule3", 0.02),)))
    assert (monitor.trials, monitor.outcome) == (6, "rules")


def test_trials_past_the_stop_leave_no_trace():
    paths = straight_paths([(0, 5)] * 6 + [(1, 3), (0, 9)])
    optima = counts_of(watched(paths, goal=Goal((built_in_rule("rule3", 0.02),)))[0])
    assert (optima.n.tolist(), optima.s.tolist()) == ([6], [6])


@pytest.mark.parametrize(
    ("goal", "end"),
    [
        ({"min_trials": 9}, (9, "rules")),
        ({"known_optima": 2}, (12, "rules")),
        ({"known_optima": 3, "max_trials": 15}, (15, "trials.max")),
        ({"max_trials": 1}, (1, "trials.max")),
    ],
)
def test_a_seed_ends_when_all_is_met_or_at_its_budget(goal, end):
    paths = straight_paths([(0, 5)] * 11 + [(1, 0)] * 9)
    monitor, _ = watched(paths, goal=Goal((built_in_rule("rule3", 0.02),), **goal))
    assert (monitor.trials, monitor.outcome) == end


def test_chao1():
    assert chao1(np.array([1, 1, 1, 1, 2, 7])) == 6 + 4 * 3 / (2 * 2)


@given(trials, st.integers(1, 50), st.integers(1, 5))
def test_the_trials_of_the_last_discovery_and_of_the_last_known_optimum(trials, batch, known):
    firsts = {}
    for t, (basin, _) in enumerate(trials, start=1):
        firsts.setdefault(basin, t)
    discoveries = list(firsts.values())
    goal = Goal((), min_trials=1000, known_optima=known)
    monitor = watched(straight_paths(trials), batch, goal)[0]
    assert monitor.last_discovery["t"] == discoveries[-1]
    all_known = monitor.all_known and monitor.all_known["t"]
    assert all_known == (discoveries[known - 1] if known <= len(discoveries) else None)


@pytest.mark.parametrize(
    ("rules", "settings", "planned"),
    [
        (["incumbent"], {}, 61),
        (["incumbent"], {"min_trials": 80}, 80),
        (["incumbent"], {"max_trials": 20}, 20),
        (["incumbent"], {"known_optima": 3}, None),
        (["incumbent", "coverage"], {}, None),
        ([], {"min_trials": 7}, 7),
        ([], {"max_trials": 9}, 9),
    ],
)
def test_where_the_end_is_known_in_advance(rules, settings, planned):
    goal = Goal(tuple(built_in_rule(name, 0.05) for name in rules), **settings)
    assert Monitor(Tally(), goal).planned_trials == planned


def test_where_paths_do_not_merge_a_point_counts_for_each_optimum_that_it_has_led_to():
    monitor = Monitor(Tally(paths_merge=False), Goal(()))
    shared = [(0, 5), (0, 4)]
    paths = [[*shared, (1, 0)], [*shared, (2, 0)], [*shared, (1, 0)]]
    columns = monitor.accept(finished(paths))
    assert columns["T"].tolist() == [3, 6, 6]
    assert counts_of(monitor).s.tolist() == [3, 3]


def test_a_promise_must_be_earned_again_after_the_search_has_changed():
    rules = built_in_rule("incumbent", 0.3), built_in_rule("rule1", 0.99)
    monitor, _ = watched(straight_paths([(0, 1)] * 12), goal=Goal(rules))
    assert rules[0].count <= 12
    monitor.restart_bounds()
    monitor.accept(finished([[(0, 0)]] * 40))
    assert monitor.trials == 12 + rules[0].count
