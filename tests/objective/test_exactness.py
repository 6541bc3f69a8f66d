"""Inputs of a user's function that rounding or a misspelling could spoil in silence."""

import numpy as np
import pytest

from ohsaki_ms import InputError, minimize, run
from tests.helpers import write


@pytest.mark.parametrize("largest", [1e-12, 1e-5])
def test_a_small_constraint_is_not_ignored_in_silence(largest):
    inertias = np.geomspace(1e-16, largest, 30)
    result = minimize(lambda x: x[0], [inertias], constraints=lambda x: 5e-13 - x[0])
    assert any("such small values" in text for text in result.warnings)
    assert not result.proven
    scaled = minimize(lambda x: x[0], [inertias], constraints=lambda x: 1 - x[0] / 5e-13)
    assert (scaled.proven, scaled.fun) == (True, inertias[inertias > 5e-13][0])


def test_large_integers_are_exact_or_refused():
    values = [2**53 + i for i in range(4)]
    with pytest.raises(InputError, match="would round 9007199254740993"):
        minimize(lambda x: x[0], [values])
    assert minimize(lambda n: abs(n - values[1]), {"n": values}, named=True).named == {
        "n": values[1]
    }
    write("model.py", f"def f(n):\n    return abs(n - {values[3]})")
    config = "problem: {objective: 'model.py:f', named: true, variables: {n: %s}}"
    assert run(write("c.yaml", config % values))[0].named == {"n": values[3]}
    with pytest.raises(InputError, match="too fine"):
        run(write("c.yaml", config % f"{{lower: {values[0]}, upper: {values[2]}, step: 1}}"))


def test_a_budget_that_covers_the_space_proves_the_answer_under_any_search():
    table = np.random.default_rng(0).random(1024)
    result = minimize(
        lambda x: table[int(x @ 2 ** np.arange(10))],
        [[0, 1]] * 10,
        search="first",
        max_evaluations=1024,
    )
    assert (result.nfev, result.proven, result.fun) == (1024, True, table.min())


def test_known_values_with_an_unlisted_label_and_a_proof_that_rests_on_the_others():
    costs = {"steel": 2.0, "timber": 1.0, "glass": 3.0}
    known = {"m": ["steel.", "timber", "glass"], "f": list(costs.values())}
    result = minimize(lambda m: costs[m], {"m": list(costs)}, named=True, known=known)
    assert any("'steel.'" in text for text in result.warnings)
    assert "provided that the value that was handed in is right" in result.message
