"""Every run says how often its best was found."""

import numpy as np
import pytest

from ohsaki_ms import minimize


def test_the_trials_that_ended_at_the_best_value_are_counted():
    result = minimize(lambda x: abs(abs(x[0]) - 20), [range(-50, 50)], proof=0)
    assert result.times_best == (result.history["f"] == 0).sum() == result.trials
    assert f"{result.trials} of the {result.trials} trials ended at that value" in result.message
    assert result.warnings == []


def test_a_best_that_was_found_once_among_strangers_gets_a_warning():
    def rough(x):
        return np.sin(1e4 * x @ np.sqrt([2, 3, 5, 7]))

    result = minimize(rough, [range(100)] * 4, search="first", rules={"incumbent": 0.05})
    assert (result.success, result.times_best) == (True, 1)
    assert "found only once" in result.warnings[0]


def test_a_search_of_ones_own_without_rules_gets_advice():
    def stay(start, shape):
        yield start

    with pytest.warns(UserWarning, match="incumbent"):
        minimize(lambda x: x[0], [range(5)], search=stay, trials=2)
