from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.functions import FunctionProblem
from ohsaki_ms.search.coordinate import FirstImprovement, Pattern
from ohsaki_ms.search.landscape import Landscape
from tests import plain
from tests.helpers import Tabulated, split_paths

SEARCHES = {"first": FirstImprovement, "pattern": Pattern}


def assert_plain(name, problem, value, seed, count):
    shape = problem.space.shape
    starts = (plain.start_of(seed, trial, shape, value) for trial in range(1, count + 1))
    expected = [plain.climb(start, value, shape, name == "pattern") for start in starts]
    assert split_paths(SEARCHES[name](problem).run(seed, 1, count, Budget())) == expected


@pytest.mark.parametrize("name", ["first", "pattern"])
@pytest.mark.parametrize("function", plain.FUNCTIONS)
def test_paths_on_the_test_functions_equal_the_plain_ones(name, function):
    assert_plain(name, FunctionProblem(function), plain.on_grid(function)[0], 3, 60)


@given(
    st.sampled_from(["first", "pattern"]),
    st.lists(st.integers(1, 17), min_size=1, max_size=4).map(tuple),
    st.integers(0, 2**32),
    st.booleans(),
)
def test_paths_equal_the_plain_ones_among_ties_bounds_and_holes(name, shape, seed, holes):
    random = np.random.default_rng(seed)
    allowed = random.random(shape) < 0.7
    allowed.flat[0] = True
    problem = Tabulated(random.integers(-9, 9, shape), allowed if holes else None)
    assert_plain(name, problem, problem.plain_value, seed, 10)


@pytest.mark.parametrize("name", ["first", "pattern"])
def test_basins_equal_the_plain_ones(name):
    value, shape = plain.on_grid("ackley", 30)
    landscape = Landscape(SEARCHES[name](FunctionProblem("ackley", 30)))
    ends = (plain.climb(start, value, shape, name == "pattern")[-1] for start in np.ndindex(shape))
    assert dict(zip(map(tuple, landscape.optima), landscape.basins, strict=True)) == Counter(ends)


def test_first_improvement_reaches_every_optimum_of_ackley():
    assert len(Landscape(SEARCHES["first"](FunctionProblem("ackley"))).optima) == 121
