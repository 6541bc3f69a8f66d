"""`Restarts`, against the paper's forms and against runs of msls's own search."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

from ohsaki_ms import InputError, Restarts, run
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.stopping import paper
from tests.helpers import plan_of, split_paths


def filled(values, **settings):
    restarts = Restarts(**settings)
    for value in values:
        restarts.add(value)
    return restarts


def draws(count, seed=0, levels=(1.0, 2.0, 3.5, 7.0)):
    return np.random.default_rng(seed).choice(levels, count).tolist()


def until_enough(restarts, values):
    for value in values:
        if restarts.enough:
            break
        restarts.add(value)
    return restarts


def test_the_default_takes_61_restarts_and_says_what_it_found():
    values = draws(100)
    restarts = until_enough(Restarts(), values)
    times = values[:61].count(1.0)
    assert (restarts.trials, restarts.fun, restarts.times_best) == (61, 1.0, times)
    assert restarts.better <= 0.05
    assert [(o.fun, o.n) for o in restarts.optima] == [
        (level, values[:61].count(level)) for level in (1, 2, 3.5, 7)
    ]
    assert f"found {times} times" in restarts.message
    assert restarts.warnings == []
    assert "at least 21 more" in filled(values[:40]).message


def test_with_paths_the_statistics_are_those_of_a_run():
    plan = plan_of("m0")
    paths = plan.search.run(1, 1, 400, Budget())
    restarts = Restarts(rules={"rule3": 0.02})
    for path, value in zip(split_paths(paths), paths.values, strict=True):
        restarts.add(value, path=path)
        if restarts.trials == 3:
            assert not restarts.enough
    config = {"problem": {"function": "m0"}, "trials": {"min": 400, "max": 400}}
    (result,) = run(config)
    for name in ("w", "T", "omega", "ratio2", "ratio3", "unseen", "better"):
        np.testing.assert_array_equal(restarts.history[name], result.history[name], name)
    assert "no paths" not in restarts.message


@pytest.mark.parametrize(("rule", "threshold"), [("rule1", 0.98), ("rule2", 0.02), ("rule3", 0.02)])
def test_without_paths_a_basin_is_as_large_as_its_count(rule, threshold):
    values = draws(3000, 2, np.repeat(np.arange(6.0), [1, 1, 2, 4, 8, 16]))
    restarts = until_enough(Restarts(rules={rule: threshold}), values)
    # A path with one new point adds 1 to its basin, and so does an optimum's first visit.
    paths = ([("start", t), v] if v in values[:t] else [v] for t, v in enumerate(values))
    expected = paper.multistart_search(paths.__next__, getattr(paper, rule), threshold)
    assert restarts.trials == expected[0]
    assert ("no paths" in restarts.message) == (rule != "rule1")


def test_failures_count_for_the_bounds_and_not_for_the_papers_statistics():
    sound = draws(80)
    mixed = [each for value in sound for each in (None, value)]
    with_failures, without = filled([math.nan, math.inf, *mixed]), filled(sound)
    assert (with_failures.trials, with_failures.failed) == (162, 82)
    assert with_failures.history["ratio3"][-1] == without.history["ratio3"][-1]
    assert with_failures.history["omega"][-1] == without.history["omega"][-1]
    assert with_failures.unseen < without.unseen
    assert "Most restarts failed" in with_failures.message


def test_failures_alone_are_never_enough():
    restarts = filled([None] * 100, rules={"incumbent": 0.05, "coverage": 0.2})
    assert (restarts.enough, restarts.x, restarts.optima, restarts.better) == (False, None, [], 1)
    assert math.isnan(restarts.fun)
    assert restarts.message == "All 100 restarts failed."


@pytest.mark.parametrize("rules", [{"coverage": 0.05}, {"rule1": 0.99}, {"incumbent": 0.02}])
@pytest.mark.parametrize("seed", range(3))
def test_at_least_so_many_more_are_needed(rules, seed):
    values = draws(40, seed, np.arange(12.0))
    restarts = filled(values, rules=rules)
    claimed = int(restarts.message.split("at least ")[1].split()[0])
    singletons = [value for value in values if values.count(value) == 1]
    assert until_enough(restarts, singletons + values * 50).trials == 40 + claimed


def test_a_rule_of_ones_own_survives_pickling():
    values = draws(200)
    rules = {lambda counts: 1 / counts.n[counts.f.argmin()]: 1 / 20, "coverage": 0.1}
    first = filled([None, *values[:30]], rules=rules)
    assert not first.enough
    copy = until_enough(pickle.loads(pickle.dumps(first)), values[30:])
    assert copy.message == until_enough(first, values[30:]).message
    assert copy.enough
    assert copy.times_best >= 20


def test_x_tells_optima_of_one_value_apart_and_is_copied():
    restarts = Restarts(maximize=True, xtol=1e-3)
    x = np.zeros(2)
    for value, point in [(5, [1, 0]), (5 + 1e-9, [1.0001, 0]), (5, [-1, 0]), (4, [0, 0])]:
        x[:] = point
        restarts.add(value, x)
    assert [o.n for o in restarts.optima] == [2, 1, 1]
    assert [o.rank for o in restarts.optima] == [1, 1, 3]
    assert (restarts.times_best, restarts.fun, restarts.x.tolist()) == (3, 5 + 1e-9, [1.0001, 0])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"fun": "3"}, "one number"),
        ({"fun": [1, 2]}, "one number"),
        ({"fun": 1, "x": [1, 2, 3]}, "length 3 in restart 2, but had the length 2"),
        ({"fun": 1, "key": "a"}, "a key for every restart"),
        ({"fun": 1, "key": [1]}, "hashable"),
        ({"fun": 1, "path": [1]}, "a path for every restart"),
    ],
)
def test_a_refused_restart_leaves_no_trace(arguments, words):
    restarts = Restarts()
    restarts.add(np.array([2.0]), [0, 0])
    with pytest.raises(InputError, match=words):
        restarts.add(**arguments)
    assert (restarts.trials, len(restarts.optima)) == (1, 1)


@pytest.mark.parametrize(
    "settings",
    [{"rules": {}}, {"rules": {"incumbant": 0.1}}, {"rules": {"rule1": 95}}, {"tol": -1}],
)
def test_bad_settings(settings):
    with pytest.raises(InputError):
        Restarts(**settings)


NOISE = np.random.default_rng(0).lognormal(-24, 2, 100)


@pytest.mark.parametrize(
    ("values", "tol", "words"),
    [
        (np.multiply(draws(100), 1e-9), 1e-6, "absolute below 1"),
        (np.add(draws(100, 0, [0, 1, 5]), 1e9), 1e-6, "seem to be several"),
        (np.add(draws(100), 1000 + NOISE), 0.1, "seem to be several"),
        (draws(100) + 1e4 * NOISE, 1e-9, "raise tol"),
        (np.random.default_rng(0).normal(900, 30, 61), 1e-6, "found only once"),
        (sorted(draws(100)), 1e-6, "sorted"),
        (draws(50) + [None] * 30, 1e-6, "stopped working"),
    ],
)
def test_what_would_mislead_gets_a_warning(values, tol, words):
    assert words in " ".join(filled(values, tol=tol).warnings)


@pytest.mark.parametrize("seed", range(20))
def test_sound_restarts_get_none(seed):
    values = draws(100, seed, [-3.2, 0.4, 0.4, 0.4, 17.0]) + np.random.default_rng(
        seed
    ).permutation(NOISE)
    assert filled(values).warnings == []


def test_a_notebook_shows_the_verdict_and_the_optima():
    shown = filled(draws(70))._repr_html_()
    assert "are enough" in shown
    assert shown.count("<tr>") == 5


def test_importing_it_loads_nothing_heavy():
    script = "import sys; from ohsaki_ms import Restarts; Restarts().add(1); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"scipy", "pydantic", "yaml", "rich", "click", "pint", "sqlite3"} & set(loaded)
