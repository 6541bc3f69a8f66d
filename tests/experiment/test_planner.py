"""Searches and rules with their options crossed in pairs, against a table of every value."""

import itertools
import math

import numpy as np
import pytest

from ohsaki_ms import minimize
from tests.pairs import pairwise_rows, row_name

SIZE = 9
VARIABLES = {name: list(range(SIZE)) for name in "ab"}
POINTS = list(itertools.product(range(SIZE), repeat=2))
COSTS = np.random.default_rng(3).random((SIZE, SIZE)) + np.hypot(*np.mgrid[:SIZE, :SIZE] - 5) / 3
BEST = np.unravel_index(COSTS.argmin(), COSTS.shape)
SEARCH_ROWS = pairwise_rows(
    search=["descent", "first", "pattern", "budgeted"],
    sign=[1, -1],
    constraints=["none", "apart", "paired", "feasible"],
    failures=["none", "raise", "nan"],
    known=[False, True],
    proof=[0, 100],
)


def excess(point):
    """It rules out the best point."""
    return point[0] + point[1] - sum(BEST) + 1


def solve(row, calls):
    def cost(x):
        point = int(x[0]), int(x[1])
        calls.append(point)
        if row["failures"] != "none" and point[0] == 1:
            return math.nan if row["failures"] == "nan" else 1 / 0
        return row["sign"] * COSTS[point]

    options = {
        "none": {},
        "apart": {"constraints": excess},
        "paired": {"constraints": True},
        "feasible": {"feasible": lambda x: excess(x) <= 0},
    }[row["constraints"]]
    function = (lambda x: (cost(x), excess(x))) if row["constraints"] == "paired" else cost
    options |= {"maximize": row["sign"] < 0, "on_error": "skip", "rules": {"incumbent": 0.1}}
    options["search"] = row["search"]
    if row["search"] == "budgeted":
        options |= {"search": "pattern", "max_evaluations": 100}
    if row["known"]:
        options["known"] = minimize(function, VARIABLES, trials=1, seed=9, proof=0, **options)
        calls.clear()
    return minimize(function, VARIABLES, proof=row["proof"], **options)


@pytest.mark.parametrize("row", SEARCH_ROWS, ids=row_name)
def test_the_answer_is_the_best_feasible_call_and_a_proof_is_true(row):
    calls = []
    result = solve(row, calls)
    allowed = {
        point
        for point in POINTS
        if (row["constraints"] == "none" or excess(point) <= 0)
        and (row["failures"] == "none" or point[0] != 1)
    }
    answer = tuple(map(int, result.x))
    assert answer in allowed
    assert result.fun == row["sign"] * COSTS[answer]
    assert COSTS[answer] <= min(COSTS[point] for point in allowed & set(calls))
    assert len(calls) <= len(set(calls)) + 3  # The answer and a known value are tried again.
    if row["constraints"] in ("apart", "feasible"):
        assert all(excess(point) <= 0 for point in calls)
    if result.proven:
        assert row["proof"]
        assert COSTS[answer] == min(COSTS[point] for point in allowed)
    elif row["proof"]:
        assert row["failures"] != "none"


@pytest.mark.parametrize("row", [row for row in SEARCH_ROWS if row["sign"] < 0], ids=row_name)
def test_maximising_the_negative_makes_the_same_calls(row):
    maximising, minimising = [], []
    solve(row, maximising)
    solve(row | {"sign": 1}, minimising)
    assert maximising == minimising


def test_the_surrogate_steers_towards_a_maximum():
    def hill(x):
        return -float(((x - [61, 23, 48, 80]) ** 2).sum())

    options = {"variables": [range(100)] * 4, "max_evaluations": 60}
    up = minimize(hill, maximize=True, **options)
    down = minimize(lambda x: -hill(x), **options)
    assert (up.fun, up.x.tolist()) == (-down.fun, down.x.tolist())
    assert up.fun > -30


def test_a_point_whose_call_failed_might_be_the_best_so_nothing_is_proven():
    def cost(x):
        return 1 / 0 if tuple(x) == BEST else COSTS[int(x[0]), int(x[1])]

    result = minimize(cost, VARIABLES, search="pattern", proof=100, on_error="skip")
    assert result.fun > COSTS.min()
    assert not result.proven


def test_nor_if_the_call_first_fails_during_the_proof():
    def cost(x):
        return 1 / 0 if x[0] == 37 else abs(x[0] - 3)

    options = {"search": "pattern", "trials": 1, "on_error": "skip"}
    assert not minimize(cost, [range(200)], proof=0, **options).warnings
    assert not minimize(cost, [range(200)], proof=200, **options).proven


@pytest.mark.parametrize("confidence", [0.8, 0.95, 0.99])
@pytest.mark.parametrize("search", ["descent", "pattern"])
def test_incumbent_plans_for_the_confidence_that_is_asked(search, confidence):
    rule = {"better": 0.1, "confidence": confidence}
    result = minimize(sum, VARIABLES, search=search, rules={"incumbent": rule}, proof=0)
    assert result.trials == {0.8: 17, 0.95: 30, 0.99: 45}[confidence]
    assert 0.9**result.trials <= 1 - confidence
    assert f"With {confidence:.0%} confidence" in result.message
    assert 0.09 < result.better <= 0.1


def test_coverage_needs_more_trials_for_more_confidence():
    """With one optimum, no bound can be below the chance that so many trials in a row miss."""
    trials = []
    for confidence in (0.8, 0.95, 0.99):
        rule = {"unseen": 0.1, "confidence": confidence}
        trials.append(minimize(sum, VARIABLES, rules={"coverage": rule}, proof=0).trials)
        assert 0.9 ** trials[-1] <= 1 - confidence
    assert trials[0] < trials[1] < trials[2]
