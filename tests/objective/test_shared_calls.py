"""No call of a costly function is wasted, and the result says no more than is known."""

import itertools
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ohsaki_ms import InputError, minimize
from tests.helpers import write

SPACE = [range(30)] * 5


def bowl(x):
    return float(((x - [3, 9, 14, 22, 27]) ** 2).sum())


def rugged(x):
    return float(np.sin(x @ [1.7, 2.9, 0.6][: len(x)]) * 40 + ((x - 11) ** 2).sum() / 9)


def beam(x):
    width, depth = x
    return width * depth, {"stress": 9000 / (width * depth**2) - 1, "shape": depth / width - 4}


class Counted:
    def __init__(self, function):
        self.function, self.points = function, []

    def __call__(self, x):
        self.points.append(tuple(x))
        return self.function(x)


def test_with_a_budget_the_default_is_pattern():
    assert minimize(bowl, SPACE, max_evaluations=200).fun == 0
    with pytest.warns(UserWarning, match="search: pattern"):
        assert minimize(bowl, SPACE, max_evaluations=200, rules={"rule3": 0.02}).fun > 0


@pytest.mark.parametrize("search", [None, "first", "descent"])
def test_workers_are_kept_busy_within_an_exact_budget_whatever_the_timing(search):
    def run(seed):
        lock, pauses, busy, seen = threading.Lock(), np.random.default_rng(seed), [0], []

        def slow(x):
            with lock:
                busy[0] += 1
                seen.append(busy[0])
                pause = pauses.uniform(0.003, 0.006)
            time.sleep(pause)
            with lock:
                busy[0] -= 1
            return rugged(x)

        with ThreadPoolExecutor(8) as executor:
            result = minimize(
                slow, [range(30)] * 3, search=search, max_evaluations=160, executor=executor
            )
        assert len(seen) == result.nfev == 160
        assert max(seen) >= 6
        return {name: column.tolist() for name, column in result.evaluations.items()}

    assert run(1) == run(2)


def test_trials_that_finished_before_the_budget_ended_their_batch_are_kept():
    options = {"search": "first", "rules": {"incumbent": 0.05}}
    with ThreadPoolExecutor(8) as executor:
        cut = minimize(rugged, [range(90)] * 3, max_evaluations=150, executor=executor, **options)
    whole = minimize(rugged, [range(90)] * 3, **options)
    assert cut.trials % 8
    assert cut.history["f"].tolist() == whole.history["f"][: cut.trials].tolist()


def test_one_call_gives_the_cost_and_the_constraints():
    simulate, grid = Counted(beam), [range(1, 41)] * 2
    result = minimize(simulate, grid, constraints=True, max_evaluations=60, folder="run")
    feasible = (p for p in itertools.product(*grid) if max(beam(p)[1].values()) <= 0)
    assert result.fun == min(w * d for w, d in feasible) == beam(result.x)[0]
    assert len(simulate.points) <= 60
    assert list(result.evaluations) == ["x1", "x2", "f", "violation", "g_stress", "g_shape"]
    again = minimize(Counted(beam), grid, constraints=True, max_evaluations=60, folder="run")
    assert (again.fun, again.trials) == (result.fun, result.trials)


def test_a_pair_is_required_with_constraints_true():
    with pytest.raises(RuntimeError, match=r"must return \(cost, constraints\)"):
        minimize(bowl, SPACE, constraints=True)


@pytest.mark.parametrize("form", ["result", "columns", "frame", "file"])
def test_known_values_save_calls_and_change_no_trial(form):
    options = {"constraints": True, "max_evaluations": 80}
    earlier = minimize(beam, [range(1, 21)] * 2, folder="earlier", **options)
    forms = {
        "result": earlier,
        "columns": earlier.evaluations,
        "frame": pd.DataFrame(earlier.evaluations),
    }
    simulate, wider = Counted(beam), [range(1, 25), [0.5, *range(1, 25)]]
    result = minimize(simulate, wider, known=forms.get(form, "earlier/evaluations.csv"), **options)
    paid = set(zip(earlier.evaluations["x1"], earlier.evaluations["x2"], strict=True))
    assert len(paid & set(simulate.points)) <= 1  # One call may be repeated, to rule out noise.
    afresh = minimize(beam, wider, **options)
    assert result.trials > afresh.trials
    assert result.history["f"][: afresh.trials].tolist() == afresh.history["f"].tolist()


def test_known_values_are_checked_and_count_for_the_result():
    def dip(x):
        return -5 if x[0] == 7 else x[0]

    known = {"x1": [7, 99], "f": [-5.0, -9.0]}
    assert minimize(dip, [range(50)], known=known, max_evaluations=3).fun == -5
    capitals = {"X1": [7], "F": [-5.0]}
    assert minimize(dip, [range(50)], known=capitals, max_evaluations=3).fun == -5
    with pytest.raises(InputError, match="no column 'x1'"):
        minimize(bowl, [range(50)], known={"a": [1], "f": [1]})
    with pytest.raises(InputError, match="keep one of those rows"):
        minimize(bowl, [range(50)], known={"x1": [1, 1], "f": [1, 2]})


def test_the_config_takes_constraints_known_and_target(msls, refusal):
    write("m.py", "def f(x):\n    return x[0], [5 - x[0]]\n")
    problem = {"objective": "m.py:f", "constraints": True, "variables": {"a": list(range(99))}}
    config = write("c.yaml", json.dumps({"problem": problem, "max_evaluations": 50, "target": 9}))
    assert "meets the target" in " ".join(msls("run", config).stdout.split())
    known = "--set", "known=results/c/evaluations.csv"
    assert "would destroy" in refusal("run", config, *known, "--overwrite")
    msls("run", config, *known, "--out", "more")
    summary = json.loads(Path("more/summary.json").read_text())
    assert (summary["evaluations"], summary["sets"][0]["outcome"]) == (1, "target")


@pytest.mark.parametrize("search", ["pattern", "descent"])
def test_ctrl_c_returns_everything_so_far(search):
    def interrupted(x):
        if len(calls.points) == 149:
            raise KeyboardInterrupt
        return calls(x)

    calls = Counted(bowl)
    with pytest.raises(KeyboardInterrupt) as caught:
        minimize(interrupted, SPACE, search=search)
    result = caught.value.result
    assert len(result.evaluations["f"]) == result.nfev == 149
    assert (result.fun, result.success) == (min(bowl(np.array(p)) for p in calls.points), False)


@pytest.mark.parametrize("search", ["pattern", "descent"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_target_ends_the_run_at_the_call_that_meets_it(search, sign):
    calls = Counted(lambda x: sign * bowl(x))
    result = minimize(calls, SPACE, search=search, target=sign * 300, maximize=sign < 0)
    values = [bowl(np.array(point)) for point in calls.points]
    assert min(values[:-1], default=301) > 300 >= values[-1] == sign * result.fun
    assert (result.outcome, result.success) == ("target", True)


def test_progress_is_shown_while_the_first_trial_runs(capsys):
    minimize(lambda x: time.sleep(0.02) or bowl(x), SPACE, max_evaluations=25, progress=True)
    first = capsys.readouterr().err.splitlines()[0]
    assert "0 of 61 trials" in first
    assert "best" in first


def test_a_callback_sees_the_best_from_x0():
    seen = []
    table = {5: -9}
    minimize(
        lambda x: table.get(x[0], -x[0] / 1e4),
        [range(999)],
        x0=[5],
        callback=lambda p: seen.append(p.fun) or True,
    )
    assert seen == [-9]


@pytest.mark.parametrize("seed", range(1, 6))
def test_the_result_is_never_worse_than_an_evaluation(seed):
    result = minimize(rugged, [range(30)] * 3, seed=seed, rules={"rule1": 0.3})
    assert result.fun == result.evaluations["f"].min()


def test_rounding_does_not_make_a_point_infeasible():
    variables = {"layers": range(1, 9), "mm": [0.5, 1.1]}
    options = {"maximize": True, "max_evaluations": 16}
    result = minimize(np.prod, variables, constraints=lambda x: x[0] * x[1] - 3.3, **options)
    assert result.named == {"layers": 3, "mm": 1.1}
    assert type(result.named["layers"]) is int
    large = minimize(np.prod, variables, constraints=lambda x: 1e9 * (x[0] * x[1] - 3.3), **options)
    assert "may be a rounding error" in large.warnings[0]


def test_a_noisy_function_gets_no_guarantee():
    rng = np.random.default_rng(0)
    result = minimize(lambda x: x[0] + rng.normal(), [range(20)], search="pattern")
    assert (result.success, result.proven, result.better, result.unseen) == (False, False, 1, 1)
    assert "noisy" in result.warnings[-1]


def test_a_function_that_never_works_or_stops_working_ends_the_run_early():
    typo = Counted(lambda x: undefined)  # noqa: F821
    result = minimize(typo, SPACE, on_error="skip")
    assert (result.success, len(typo.points)) == (False, 20)
    assert "NameError" in result.message
    licensed = Counted(lambda x: bowl(x) / (len(licensed.points) <= 100))
    result = minimize(licensed, SPACE, on_error="skip")
    assert (result.success, result.better) == (False, 1)
    assert len(licensed.points) < 150
    assert result.fun == np.nanmin(result.evaluations["f"])


def test_a_function_that_fails_in_most_of_the_space_is_searched_to_the_end():
    result = minimize(
        lambda x: x.sum() / (x[0] > 26).item() if x[0] > 26 else 1 / 0,
        [range(30)] * 2,
        on_error="skip",
    )
    assert (result.success, result.fun, result.proven) == (True, 27, False)


@pytest.mark.parametrize("options", [{}, {"search": "pattern"}, {"max_evaluations": 36}])
def test_a_space_that_has_been_evaluated_whole_is_proven(options):
    result = minimize(rugged, [range(6)] * 2, **options)
    assert (result.proven, result.outcome, result.better, result.nfev) == (True, "rules", 0, 36)
    assert not minimize(rugged, [range(60)] * 3, trials=3, **options).proven


def test_a_small_budget_says_that_it_gives_no_useful_guarantee():
    assert (
        "too few trials for a useful guarantee" in minimize(bowl, SPACE, max_evaluations=90).message
    )


def test_a_users_search_keeps_its_defaults_and_sees_each_constraint():
    seen = []

    def search(start, shape, steps=5):
        seen.append((steps, (yield start).constraints))

    for given in (search, partial(search, steps=7)):
        result = minimize(beam, [[10], [30]], constraints=True, search=given, trials=1)
    assert [steps for steps, _ in seen] == [5, 7]
    assert seen[0][1] == beam(result.x)[1]


def test_a_stored_run_keeps_its_search_and_its_budget_when_the_workers_change():
    calls, options = Counted(rugged), {"folder": "run", "recheck": 0}
    minimize(calls, [range(30)] * 3, max_evaluations=100, **options)
    with ThreadPoolExecutor(4) as executor:
        result = minimize(calls, [range(30)] * 3, max_evaluations=150, executor=executor, **options)
    assert len(calls.points) <= 150
    assert result.fun == min(rugged(np.array(point)) for point in calls.points)
