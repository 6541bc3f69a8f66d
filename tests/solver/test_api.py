"""`multistart`, and configs that name a solver."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

from ohsaki_ms import InputError, ObjectiveError, Restarts, multistart
from tests.helpers import read_csv, result_bytes, write


def camel(x):
    return (
        (4 - 2.1 * x[0] ** 2 + x[0] ** 4 / 3) * x[0] ** 2
        + x[0] * x[1]
        + (4 * x[1] ** 2 - 4) * x[1] ** 2
    )


def dice(rng):
    face = int(rng.integers(7))
    return (float(face), [face, -face]) if face else None


def test_scipy_on_the_camel():
    def solver(rng):
        return minimize(camel, rng.uniform(-2, 2, 2), method="L-BFGS-B")

    result = multistart(solver, rules={"coverage": 0.05}, xtol=1e-3)
    assert result.fun == pytest.approx(-1.0316285)
    assert camel(result.x) == result.fun
    assert (len(result.optima), result.success, result.warnings) == (6, True, [])
    assert result.times_best == result.optima[0].n + result.optima[1].n
    assert result.nfev == result.trials == len(result.history["f"])


def test_it_agrees_with_a_loop_of_ones_own():
    given = []

    def solver(rng):
        given.append(dice(rng))
        return given[-1]

    rules = {"coverage": 0.05, "rule3": 0.02}
    result = multistart(solver, rules=rules, maximize=True)
    restarts = Restarts(rules, maximize=True)
    for each in given:
        assert not restarts.enough
        restarts.add(*each or [None])
    assert restarts.enough
    assert (result.message, result.failed) == (restarts.message, given.count(None))
    for name, column in restarts.history.items():
        np.testing.assert_array_equal(column, result.history[name], name)


def test_neither_workers_nor_interruptions_change_a_byte_or_repeat_a_restart():
    calls = []
    interrupt_at = {9, 40}

    def solver(rng):
        calls.append(rng.random())
        if len(calls) in interrupt_at:
            calls[-1] = None
            raise KeyboardInterrupt
        return dice(rng)

    settings = {"rules": {"coverage": 0.1}}
    for finished in (8, 38):
        with pytest.raises(KeyboardInterrupt) as caught:
            multistart(solver, folder="interrupted", **settings)
        assert caught.value.result.trials == finished
    result = multistart(solver, folder="interrupted", **settings)
    assert len(set(calls) - {None}) == len(calls) - 2 == result.trials
    interrupt_at.clear()
    with ThreadPoolExecutor(3) as executor:
        multistart(solver, folder="threads", executor=executor, **settings)
    again = multistart(
        lambda rng: dice(rng) if rng.random() else 0, folder="two", workers=2, **settings
    )
    assert result_bytes("interrupted") == result_bytes("threads") == result_bytes("two")
    assert again.message == result.message


def test_restarts_that_end_behind_a_slow_one_are_kept():
    first_draw = []
    multistart(lambda rng: first_draw.append(rng.random()) or 1, trials=1)
    calls = []
    broken = [True]

    def solver(rng):
        draw = rng.random()
        if draw == first_draw[0] and broken[0]:
            while len(calls) < 60:
                time.sleep(0.01)
            time.sleep(0.2)
            raise ValueError("no licence")
        calls.append(draw)
        return round(draw, 1)

    with ThreadPoolExecutor(2) as executor, pytest.raises(ObjectiveError, match="restart 1, the"):
        multistart(solver, folder="run", executor=executor)
    broken[0] = False
    assert multistart(solver, folder="run").trials == len(calls) == 61


def test_a_solver_that_raises_crashes_or_hangs():
    def solver(rng):
        import os
        import time

        draw = rng.random()
        if draw < 0.05:
            time.sleep(100)
        if draw < 0.1:
            os._exit(3)
        return 1 / int(draw * 4)

    draws = []
    multistart(lambda rng: draws.append(rng.random()) or 1, trials=25)
    result = multistart(solver, on_error="skip", call_timeout=0.5, workers=2, trials=25)
    assert min(draws) < 0.05
    assert result.failed == sum(draw < 0.25 for draw in draws)
    assert any("Errors count as failed" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        (lambda rng: None, "no restart has succeeded: all of the first 100"),
        (lambda rng: "good", "returned 'good'"),
        (lambda rng: (np.zeros(3), 1.0), "a pair"),
        (lambda rng: (rng.random(), np.zeros(rng.integers(1, 4))), "length"),
        (lambda rng: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_solver_that_gives_nothing_usable(solver, words):
    with pytest.raises(ObjectiveError, match=words):
        multistart(solver, on_error="skip")


def test_a_target_a_callback_and_a_time_limit_end_it():
    history = multistart(dice).history["f"]
    reached = multistart(dice, target=1)
    assert (reached.outcome, reached.trials) == ("target", np.nanargmin(history) + 1)
    assert multistart(dice, callback=lambda progress: progress.trials == 7).trials == 7
    timed = multistart(lambda rng: time.sleep(0.02) or rng.random(), time_limit=0.2)
    assert (timed.outcome, timed.success, "not yet enough" in timed.message) == (
        "time_limit",
        False,
        True,
    )


def test_a_solver_that_ignores_its_generator_is_named():
    assert "drew nothing" in multistart(lambda rng: 1.0).message


def test_a_config_with_seeds_tables_and_a_report(msls, refusal):
    write(
        "mine.py",
        "def fit(rng):\n    face = int(rng.integers(4))\n    return face + 0.5, [face, 1]\n",
    )
    write("mine.yaml", "problem: {solver: mine.py:fit, maximize: true}\nseeds: 2\n")
    shown = " ".join(msls("run", "mine.yaml").stdout.split())
    assert "4 local optima in 122 trials with 2 seeds" in shown
    rows = read_csv("results/mine/seed-2/trials.csv")
    record = json.loads(Path("results/mine/summary.json").read_text())["sets"][1]
    assert record["times_best"] == sum(row["f"] == "3.5" for row in rows)
    assert read_csv("results/mine/seed-2/optima.csv")[0]["x"] == "3 1"
    assert "The best value is 3.5" in " ".join(msls("table").stdout.split())
    assert json.loads(msls("table", "--format", "json").stdout)
    msls("report", "--figures", "figures")
    assert Path("figures/mine-waterfall.svg").exists()
    assert "makes its own search" in refusal("run", "mine.yaml", "--set", "search=first")
    assert "problem.tol" in refusal("run", "mine.yaml", "--set", "problem.tol=0.1")


def test_a_changed_solver_does_not_resume():
    multistart(lambda rng: rng.integers(3), folder="run")
    with pytest.raises(InputError, match="has changed"):
        multistart(lambda rng: rng.integers(4), folder="run")
