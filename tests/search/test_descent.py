import functools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ohsaki_ms.paper_functions import FunctionProblem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.search.descent import Descent
from ohsaki_ms.search.neighborhoods import CustomNeighborhood, Stencil, named_neighborhood
from tests import plain
from tests.helpers import Tabulated, split_paths

shapes = st.lists(st.integers(1, 6), min_size=1, max_size=4).map(tuple)
limits = st.none() | st.integers(1, 3)


def traced(problem, neighborhood, seed, count):
    return split_paths(Descent(problem, neighborhood).run(seed, 1, count, Budget()))


@pytest.mark.parametrize("function", plain.FUNCTIONS)
@pytest.mark.parametrize(
    ("name", "order", "reach"), [("moore", None, 1), ("neumann", 1, 1), ("grid", 1, None)]
)
def test_paths_on_the_test_functions_equal_the_plain_ones(function, name, order, reach):
    value, shape = plain.on_grid(function)
    count = 8 if function == "test2n" else 100
    expected = plain.paths(
        value, shape, 3, count, lambda p: plain.neighbours(p, shape, order, reach)
    )
    found = traced(FunctionProblem(function), named_neighborhood(name, shape), 3, count)
    assert found == list(expected)


@given(
    shapes,
    limits,
    limits,
    st.integers(0, 2**32),
    st.sampled_from(["none", "expensive", "infinite"]),
)
def test_paths_equal_the_plain_ones_among_ties_bounds_and_holes(shape, order, reach, seed, holes):
    random = np.random.default_rng(seed)
    # Few distinct values, each blurred by rounding, so that most steps have to break a tie.
    values = random.integers(-3, 4, shape) * (1 + 1e-15 * random.integers(-3, 4, shape))
    allowed = random.random(shape) < 0.6
    allowed.flat[0] = True
    if holes == "infinite":
        values[~allowed] = np.inf
    problem = Tabulated(values, allowed if holes == "expensive" else None)
    around = functools.partial(plain.neighbours, shape=shape, order=order, reach=reach)
    expected = plain.paths(problem.plain_value, shape, seed, 20, around)
    assert traced(problem, Stencil(shape, order, reach), seed, 20) == list(expected)


def test_a_users_neighbourhood_may_leave_the_bounds_and_repeat_itself():
    def knight(point, shape):
        moves = [(a, b) for a in range(-2, 3) for b in range(-2, 3) if abs(a * b) == 2]
        return [(point[0] + a, point[1] + b) for a, b in moves[::-1] + moves]

    def inside(point):
        return [p for p in knight(point, None) if min(p) >= 0 and max(p) < 9]

    problem = Tabulated(np.random.default_rng(1).integers(0, 12, (9, 9)))
    expected = plain.paths(problem.plain_value, (9, 9), 1, 60, inside)
    assert traced(problem, CustomNeighborhood((9, 9), knight), 1, 60) == list(expected)


def test_an_axis_restricts_the_grid_to_one_variable():
    problem = Tabulated(np.random.default_rng(2).random((7, 5)))
    expected = plain.paths(
        problem.plain_value, (7, 5), 1, 30, lambda p: [(p[0], j) for j in range(5)]
    )
    assert traced(problem, Stencil((7, 5), 1, None, axis=1), 1, 30) == list(expected)


def test_a_space_beyond_64_bits():
    problem = FunctionProblem("guillin", intervals=300, dimension=9)
    shape = problem.space.shape
    assert math.prod(shape) > 2**64
    value = plain.on_grid("guillin", 300)[0]
    expected = plain.paths(value, shape, 1, 3, lambda p: plain.neighbours(p, shape, 1, 2))
    assert traced(problem, Stencil(shape, 1, 2), 1, 3) == list(expected)
