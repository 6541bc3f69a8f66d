"""Values that are handed in save calls, and never decide the answer."""

import numpy as np
import pytest

from ohsaki_ms import minimize
from tests.helpers import write

GRID = [range(12)] * 2


def cost(x):
    return float(x[0] + 2 * x[1])


@pytest.mark.parametrize("search", ["descent", "pattern"])
@pytest.mark.parametrize("budget", [None, 100])
def test_a_constraint_that_the_function_has_gained_overrules_known(search, budget):
    first = minimize(lambda x: (cost(x), {"wide": x[0] - 9}), GRID, constraints=True)
    assert first.fun == 0

    def stricter(x):
        return cost(x), {"wide": x[0] - 9, "deep": 3 - x[1]}

    options = {"constraints": True, "search": search, "max_evaluations": budget}
    result = minimize(stricter, GRID, known=first, **options)
    assert (result.x.tolist(), result.fun, result.feasible) == ([0, 3], 6, True)
    assert any("another function" in warning for warning in result.warnings)


def test_the_answer_is_a_point_that_was_called_in_this_run():
    first = minimize(cost, GRID, search="pattern")
    called = []
    result = minimize(lambda x: called.append(tuple(x)) or cost(x), GRID, known=first)
    assert tuple(result.x) in called
    assert result.fun == 0


def test_a_changed_cost_is_not_reported_as_it_was():
    first = minimize(cost, GRID, search="pattern")
    result = minimize(lambda x: 5 - cost(x), GRID, known=first, search="pattern")
    assert result.fun == -28


def test_a_known_file_is_read_as_other_tables_are():
    values = {1000: -2500.5, 2000: 7.0, 3000: 8.0}
    rows = 'Runs of last week\n\nsize,f\n"1,000","\N{MINUS SIGN}2,500.5"\n#REF!,1\n"3,000",8\n'
    called = []

    def lookup(x):
        called.append(x[0])
        return values[x[0]]

    result = minimize(lookup, {"size": list(values)}, known=write("known.csv", rows))
    assert result.fun == -2500.5
    assert 3000 not in called
    assert any("Row 5" in warning and "#REF!" in warning for warning in result.warnings)


@pytest.mark.parametrize("search", ["descent", "pattern"])
def test_a_cheap_lookup_that_mostly_fails_is_searched_to_the_end(search):
    rng = np.random.default_rng(1)
    table = {
        (a, b): float(rng.random()) for a in range(30) for b in range(30) if rng.random() < 0.03
    }
    result = minimize(
        lambda x: table[tuple(x)], [range(30)] * 2, on_error="skip", search=search, trials=300
    )
    assert result.fun == min(table.values())


def test_the_history_always_has_the_plain_name_better():
    for options in ({"max_evaluations": 60}, {"rules": {"incumbent": 0.2}}):
        result = minimize(cost, [range(50)] * 2, **options)
        assert len(result.history["better"]) == result.trials
