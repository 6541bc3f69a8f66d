import functools
import math
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest

from ohsaki_ms import InputError, ObjectiveError, RunError, minimize
from tests import plain

GRID = {"a": range(30), "b": range(30)}


def waves(x):
    return np.sin(0.7 * x[..., 0]) + np.cos(0.9 * x[..., 1]) + 0.01 * x[..., 0] + 0.003 * x[..., 1]


def counts(result):
    return {tuple(optimum.x): (optimum.n, optimum.s) for optimum in result.optima}


def recording(function):
    calls = Counter()

    def recorded(x):
        calls[tuple(x)] += 1
        return function(x)

    return recorded, calls


def test_the_result_is_that_of_the_plain_algorithm():
    def allowed(x):
        return (x[0] + x[1]) % 7 != 0

    cost, calls = recording(waves)
    result = minimize(cost, GRID, feasible=allowed, seed=5)
    value = lambda p: waves(np.array(p)) if allowed(p) else None  # noqa: E731
    assert counts(result) == plain.counts(plain.paths(value, (30, 30), 5, result.trials))
    assert all(map(allowed, calls))
    assert sum(calls.values()) == len(calls) + 1  # One call is repeated, to rule out noise.
    assert result.nfev == len(calls)
    assert result.success
    assert result.fun == waves(result.x) == min(optimum.fun for optimum in result.optima)
    assert result.unseen <= 0.01
    for words in ("The best point found has", "Stopped after", "coverage 0.01", "all 900 points"):
        assert words in result.message


def test_it_prints_and_writes_nothing(capfd, tmp_path):
    minimize(waves, GRID)
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())


def test_pandas_takes_the_optima_and_the_history():
    result = minimize(waves, GRID)
    optima, history = pd.DataFrame(result.optima), pd.DataFrame(result.history)
    assert len(history) == optima["n"].sum() == result.trials
    assert history.groupby("optimum")["f"].first().to_dict() == dict(
        optima[["number", "fun"]].values
    )


def test_vectorised_and_maximised_forms_give_the_same_search():
    expected = minimize(waves, GRID)
    assert counts(minimize(waves, GRID, vectorized=True)) == counts(expected)
    maximised = minimize(lambda x: -waves(x), GRID, maximize=True)
    assert list(counts(maximised).items()) == list(counts(expected).items())
    assert maximised.fun == -expected.fun


@pytest.mark.parametrize(
    ("rules", "seed"), [({"rule3": 0.02}, 1), ({"rule1": 0.9}, 2), ({"incumbent": 0.1}, 3)]
)
def test_little_is_evaluated_past_the_stop(rules, seed):
    def cost(x):
        return math.sin(0.06 * x[0]) + math.sin(0.063 * x[1] + 1)

    result = minimize(cost, [range(300)] * 2, rules=rules, seed=seed)
    cached = functools.cache(cost)
    list(plain.paths(cached, (300, 300), seed, result.trials))
    assert result.nfev <= 1.1 * cached.cache_info().currsize


@pytest.mark.parametrize(
    ("variables", "best"),
    [
        ({"only": [3]}, [3]),
        ({"one": {"lower": -1, "upper": 1, "intervals": 20}}, [0.3]),
        ({"step": {"lower": 0, "upper": 1, "step": 0.25}, "fixed": [7]}, [0.25, 7]),
        ([np.linspace(0, 1, 11), (value for value in (1, 2))], [0.3, 1]),
    ],
)
def test_forms_of_variables(variables, best):
    result = minimize(lambda x: ((x - 0.3) ** 2).sum(), variables)
    assert result.x == pytest.approx(best)
    assert result.success


def test_values_need_not_be_numbers():
    price = {"oak": 3, "pine": 1, "steel": 2}
    result = minimize(lambda x: price[x[0]] * x[1], {"material": list(price), "size": [2, 1]})
    assert result.x.tolist() == ["pine", 1]


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_points_without_a_finite_value_are_infeasible_and_reported(bad):
    result = minimize(lambda x: bad if x[0] < 20 else waves(x), GRID)
    assert counts(result) == counts(minimize(waves, GRID, feasible=lambda x: x[0] >= 20))
    assert "count as infeasible" in result.warnings[0]


def test_nan_everywhere_ends_with_a_message():
    result = minimize(lambda x: math.nan, [range(1000)] * 3)
    assert (result.success, result.x, result.trials) == (False, None, 0)
    assert "No feasible start" in result.message
    assert result.nfev <= 2000


def fails_in_a_corner(x):
    if x[0] == x[1] == 29:
        raise ZeroDivisionError("no stiffness")
    return waves(x)


def test_an_error_names_the_point_and_keeps_the_finished_trials():
    with pytest.raises(ObjectiveError, match=r"a=29, b=29(?s:.*)no stiffness") as caught:
        minimize(fails_in_a_corner, GRID)
    assert "in fails_in_a_corner" in str(caught.value)
    kept = caught.value.result
    assert kept.trials > 0
    assert counts(kept) == counts(minimize(waves, GRID, trials=kept.trials))
    with pytest.raises(ObjectiveError):
        minimize(fails_in_a_corner, GRID, trials=kept.trials + 1)


def test_errors_can_be_skipped():
    result = minimize(fails_in_a_corner, GRID, on_error="skip")
    assert result.success
    assert "no stiffness" in result.warnings[1]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"fun": lambda x: x}, r"shape \(2,\)"),
        ({"fun": lambda x: None}, "returned None"),
        ({"fun": lambda x: "1.5"}, "returned '1.5'"),
        ({"fun": lambda x: 1j}, "real number"),
        ({"fun": lambda x: x.sum(), "vectorized": True}, "for each row"),
        ({"fun": waves, "feasible": lambda x: x[0] - 40}, "must return one bool"),
    ],
)
def test_unusable_answers(options, complaint):
    with pytest.raises(ObjectiveError, match=complaint):
        minimize(variables=GRID, **options)


def test_a_function_that_changes_its_argument_does_no_harm():
    def vandal(x):
        value, x[:] = waves(x), 0
        return value

    assert counts(minimize(vandal, GRID)) == counts(minimize(waves, GRID))


def test_a_plateau_ends_with_a_warning():
    result = minimize(lambda x: 1.0, [range(5)] * 2)
    assert len(result.optima) == 25
    assert "Ties inflate" in result.message


def test_endless_optima_are_announced_early():
    def noise(x):
        return np.sin(x @ [12345.678, 98765.4321, 5551.212])

    result = minimize(
        noise, [range(1000)] * 3, vectorized=True, callback=lambda p: bool(p.warnings)
    )
    assert (result.trials, result.outcome) == (100, "callback")
    assert "incumbent" in result.warnings[0]


def test_the_callback_sees_every_trial():
    seen = []
    result = minimize(waves, GRID, trials=25, callback=seen.append)
    assert [progress.trials for progress in seen] == list(range(1, 26))
    assert (seen[-1].fun, seen[-1].optima) == (result.fun, len(result.optima))
    assert (result.success, result.outcome) == (False, "trials.max")


@pytest.mark.parametrize("budget", [1, 60, 300])
def test_a_budget_of_evaluations_counts_whole_trials_only(budget):
    result = minimize(waves, GRID, search="descent", max_evaluations=budget)
    cached, affordable = functools.cache(lambda point: waves(np.array(point))), []
    for path in plain.paths(cached, (30, 30), 1, 1000):
        if cached.cache_info().currsize > budget:
            break
        affordable.append(path)
    assert counts(result) == plain.counts(affordable)
    assert result.nfev <= budget
    assert result.outcome == "max_evaluations"


def test_a_time_limit_ends_a_descent():
    result = minimize(lambda x: time.sleep(0.01) or x.sum(), [range(10**5)] * 2, time_limit=0.1)
    assert (result.outcome, result.trials, result.fun) == ("time_limit", 0, result.x.sum())
    assert "unfinished" in result.message


def test_a_rule_and_a_neighbourhood_of_ones_own():
    def singletons(counts):
        return (counts.n == 1).sum() / counts.t if counts.t > 20 else None

    def cross(point, shape):
        return plain.neighbours(point, shape, order=1)

    result = minimize(waves, GRID, rules={singletons: 0.02}, neighborhood=cross)
    ends = result.history["optimum"].tolist()
    shares = [list(Counter(ends[:t]).values()).count(1) / t for t in range(21, len(ends) + 1)]
    assert shares[-1] <= 0.02 < min(shares[:-1])
    assert counts(result) == counts(minimize(waves, GRID, neighborhood="neumann", trials=len(ends)))


def test_a_rule_that_fails_is_named():
    with pytest.raises(RunError, match="not a verdict"):
        minimize(waves, GRID, rules={lambda counts: counts.t > 5: 0.5})


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"trials": 0}, "trials"),
        ({"max_evaluations": 0}, "max_evaluations"),
        ({"time_limit": 0}, "time_limit"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"rules": {"coverage": 95}}, "write 0.95"),
        ({"variables": {"a": []}}, "variables.a"),
        ({"variables": [range(3)] * 30, "neighborhood": "moore"}, "order"),
        ({"fun": 3}, "must be a function"),
    ],
)
def test_bad_arguments(options, complaint):
    with pytest.raises(InputError, match=complaint):
        minimize(**{"fun": waves, "variables": GRID} | options)


def test_any_executor_gives_the_same_result():
    expected = counts(minimize(np.linalg.norm, GRID))
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(2, get_context("spawn")) as spawned:
        for executor in (threads, spawned):
            assert counts(minimize(np.linalg.norm, GRID, executor=executor)) == expected
    assert counts(minimize(lambda x: np.hypot(*x), GRID, workers=2)) == expected


def test_a_folder_resumes_and_repeats_no_call():
    cost, calls = recording(waves)
    minimize(cost, GRID, trials=10, folder="run")
    longer = minimize(cost, GRID, folder="run", recheck=0)
    again = minimize(cost, GRID, folder="run", recheck=0)
    assert sum(calls.values()) == len(calls) + 1  # One call is repeated, to rule out noise.
    assert counts(again) == counts(longer) == counts(minimize(waves, GRID))
    with pytest.raises(InputError, match="different run"):
        minimize(waves, GRID, folder="run")
    assert minimize(np.sum, GRID, folder="run", overwrite=True).fun == 0
