"""What `minimize` offers beyond the descent: constraints, names, starts and budgets."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ohsaki_ms import InputError, minimize
from tests.helpers import read_csv, write

BOX = [range(60)] * 4


def bowl(x):
    return float(((x - 17) ** 2).sum())


@pytest.mark.parametrize("search", ["descent", "first", "pattern"])
def test_constraints_lead_to_a_region_that_chance_would_miss(search):
    def near(x):
        return np.abs(x - 40) - 1

    def guarded(x):
        assert (near(x) <= 0).all()
        return bowl(x)

    result = minimize(guarded, BOX, search=search, constraints=near, trials=3)
    assert (result.x.tolist(), result.feasible) == ([39] * 4, True)


def test_with_nothing_feasible_the_least_violating_point_is_given():
    def limits(x):
        return {"room": x[0] - 30, "reach": abs(x[1] - 7) + 2}

    result = minimize(bowl, [range(60)] * 2, search="pattern", constraints=limits)
    assert (result.feasible, result.success, result.broken) == (False, False, {"reach": 2})
    assert result.x[1] == 7
    assert "Nothing feasible" in result.message


def test_named_values_keep_their_types():
    seen = set()

    def cost(width, bolts, grade, coated, *, price):
        seen.add(tuple(map(type, (width, bolts, grade, coated))))
        return abs(width) + price * bolts + len(grade) + coated

    variables = {
        "width": {"lower": -0.1, "upper": 0.5, "step": 0.1},
        "bolts": range(4, 9),
        "grade": {"values": ["S355J2", "A36", "S235"], "ordered": False},
        "coated": [True, False],
    }
    result = minimize(cost, variables, named=True, search="pattern", args=(2,))
    assert seen == {(float, int, str, bool)}
    assert result.named == {"width": 0, "bolts": 4, "grade": "A36", "coated": False}


@pytest.mark.parametrize("search", ["descent", "first", "pattern"])
def test_values_with_no_order_are_all_neighbours(search):
    variable = {"values": [3, 9, 2, 8, 1, 7], "ordered": False}
    assert len(minimize(sum, [variable], search=search).optima) == 1


def test_a_log_scale():
    scale = {"lower": 1e-4, "upper": 1, "intervals": 4, "scale": "log"}
    assert sorted(minimize(sum, [scale]).evaluations["x1"]) == [1e-4, 1e-3, 1e-2, 0.1, 1]


def test_x0_is_searched_from_and_is_no_trial():
    def needle(x):
        return -1.0 if x[0] == 501 else abs(x[0] - 9)

    options = {"search": "first", "trials": 5}
    plain, started = (minimize(needle, [range(1000)], x0=x0, **options) for x0 in (None, [500]))
    assert started.evaluations["x1"][0] == 500
    assert (started.fun, started.trials, started.better) == (-1, plain.trials, plain.better)
    with pytest.raises(InputError, match="nearest is 500"):
        minimize(needle, [range(1000)], x0=[500.2])


@pytest.mark.parametrize("search", ["descent", "first", "pattern"])
@pytest.mark.parametrize("budget", [1, 25])
def test_a_budget_gives_the_best_point_evaluated_and_every_call(search, budget):
    calls = []

    def cost(x):
        calls.append([*x, bowl(x)])
        return calls[-1][-1]

    result = minimize(cost, BOX, search=search, max_evaluations=budget)
    assert pd.DataFrame(result.evaluations).to_numpy().tolist() == calls
    assert (result.nfev, result.fun) == (budget, min(call[-1] for call in calls))


def test_many_variables_get_the_pattern_search():
    result = minimize(bowl, [range(40)] * 14, trials=2)
    assert result.fun == 0
    assert "better_0.05_0.95" in result.history


def test_the_progress_bar_goes_to_stderr(capsys):
    minimize(bowl, [range(40)], progress=True)
    shown = capsys.readouterr()
    assert (shown.out, "best 0" in shown.err) == ("", True)


def test_a_tuple_that_looks_like_bounds():
    with pytest.warns(UserWarning, match='"lower": -5, "upper": 5'):
        assert minimize(bowl, [(-5, 5), (-5, 5)]).warnings


def test_a_masked_result_never_wins():
    assert minimize(lambda x: np.ma.masked if x[0] == 2 else 5 - x[0], [range(5)]).fun == 1


def test_labels_and_steps_are_shown_as_typed(msls):
    write("m.py", "def f(x): return int(x[0] != '007') + abs(x[1])")
    variables = '{part: {values: ["007", "010", "A5"]}, gap: {lower: -0.1, upper: 1, step: 0.1}}'
    shown = msls(
        "run", write("c.yaml", f"problem: {{objective: 'm.py:f', variables: {variables}}}")
    )
    assert "part=007, gap=0\n" in shown.stdout


def test_the_largest_float_as_a_penalty(msls):
    minimize(lambda x: sys.float_info.max * (x[0] > 3), [range(9)] * 2, folder="run")
    msls("report", "run")
    for text in (
        Path("run/summary.json").read_text(),
        msls("table", "run", "--format=json").stdout,
    ):
        json.loads(text, parse_constant=pytest.fail)


def test_constraints_and_a_search_of_ones_own_from_a_config(msls):
    write(
        "m.py",
        """
        def f(a): return a
        def g(a): return 6 - a
        def sweep(start, shape):
            for j in range(shape[0]):
                yield (j,)
        """,
    )
    problem = {"objective": "m.py:f", "constraints": "m.py:g", "named": True}
    problem["variables"] = {"a": list(range(9))}
    config = write("c.yaml", json.dumps({"problem": problem, "search": "m.py:sweep"}))
    msls("run", config)
    msls("landscape", config)
    assert [row["a"] for row in read_csv("results/c/seed-1/optima.csv")] == ["6"]
    assert read_csv("results/c/landscape.csv") == [{"J": "7", "f": "6", "basin": "9"}]


def test_close_values_get_enough_digits(msls):
    write("m.py", "def f(x): return 1e9 + [0, 50, 9][int(x[0])]")
    shown = msls(
        "run", write("c.yaml", "problem: {objective: 'm.py:f', variables: {a: [0, 1, 2]}}")
    )
    assert "1000000009" in shown.stdout
