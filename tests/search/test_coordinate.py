import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import exact
from ohsaki_ms import minimize
from ohsaki_ms.paper_functions import FunctionProblem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.search.coordinate import FirstImprovement, PatternSearch
from ohsaki_ms.search.landscape import Landscape
from ohsaki_ms.search.moves import MoveSet, Slide
from ohsaki_ms.search.walks import in_step
from tests import plain
from tests.helpers import Tabulated, read_csv, result_bytes, split_paths

SHAPES = st.lists(st.integers(1, 17), min_size=1, max_size=4).map(tuple)


def assert_plain(problem, value, seed, count):
    shape = problem.space.shape
    starts = (plain.start_of(seed, trial, shape, value) for trial in range(1, count + 1))
    expected = [plain.climb(start, value, shape) for start in starts]
    assert split_paths(FirstImprovement(problem).run(seed, 1, count, Budget())) == expected


def rough_problem(shape, seed, holes):
    random = np.random.default_rng(seed)
    allowed = random.random(shape) < 0.7
    allowed.flat[0] = True
    return Tabulated(random.integers(-9, 9, shape), allowed if holes else None)


@pytest.mark.parametrize("function", plain.FUNCTIONS)
def test_paths_on_the_test_functions_equal_the_plain_ones(function):
    assert_plain(FunctionProblem(function), plain.on_grid(function)[0], 3, 60)


@given(SHAPES, st.integers(0, 2**32), st.booleans())
def test_paths_equal_the_plain_ones_among_ties_bounds_and_holes(shape, seed, holes):
    problem = rough_problem(shape, seed, holes)
    assert_plain(problem, problem.plain_value, seed, 10)


def test_basins_equal_the_plain_ones():
    value, shape = plain.on_grid("ackley", 30)
    landscape = Landscape(FirstImprovement(FunctionProblem("ackley", 30)))
    ends = (plain.climb(start, value, shape)[-1] for start in np.ndindex(shape))
    assert dict(zip(map(tuple, landscape.optima), landscape.basins, strict=True)) == Counter(ends)


def test_first_improvement_reaches_every_optimum_of_ackley():
    assert len(Landscape(FirstImprovement(FunctionProblem("ackley"))).optima) == 121


@given(SHAPES, st.integers(0, 2**32), st.booleans())
def test_no_step_or_swap_improves_on_the_end_of_a_pattern_trial(shape, seed, holes):
    problem = rough_problem(shape, seed, holes)
    paths = split_paths(PatternSearch(problem).run(seed, 1, 4, Budget()))
    assert paths[2:] == split_paths(PatternSearch(problem).run(seed, 3, 2, Budget()))
    for end in (path[-1] for path in paths):
        near = [np.add(end, step) for unit in np.eye(len(end), dtype=int) for step in (unit, -unit)]
        for i, j in itertools.combinations(range(len(end)), 2):
            if shape[i] == shape[j]:
                near.append(np.array(end))
                near[-1][[i, j]] = end[j], end[i]
        inside = (tuple(point) for point in near if ((point >= 0) & (point < shape)).all())
        values = (value for value in map(problem.plain_value, inside) if value is not None)
        assert min(values, default=np.inf) >= problem.plain_value(end)


@given(st.integers(2, 300), st.data())
def test_a_slide_finds_the_bottom_of_any_single_valley(size, data):
    bottom, origin = (data.draw(st.integers(0, size - 1)) for _ in range(2))
    values = np.abs(np.arange(size) - bottom) * np.ones((2, 1))
    walk = MoveSet(Tabulated(values)).slide((0, origin), Slide(pushed=0, step=1, free=1))
    (reached,) = in_step([walk], lambda asked: [values[point] for point in asked.values()])
    assert reached.point == (1, bottom)


@pytest.mark.parametrize("kind", [exact.timber_joist, exact.tank, exact.assignment])
def test_pattern_ends_at_the_exact_optimum(kind):
    problem = kind(np.random.default_rng(1))
    assert problem.solved(seed=1).fun == pytest.approx(problem.optimum())


@pytest.mark.parametrize("order", [1, -1])
def test_pattern_follows_a_constraint_whatever_the_order_of_the_variables(order):
    def too_weak(x):
        width, depth = x[::order]
        return 9000 - width * depth**2

    options = {"constraints": too_weak, "search": "pattern", "trials": 3, "proof": 0}
    assert minimize(np.prod, [range(5, 40)] * 2, **options).fun == 234


def test_what_the_finish_finds_is_the_answer_and_survives_a_resume():
    def ridges(x):
        return float((np.sin(x * [1.3, 2.1, 0.7, 1.7]) + x / 40).sum())

    options = {"search": "pattern", "trials": {"min": 4, "max": 4}}
    result = minimize(ridges, [range(40)] * 4, folder="run", **options)
    assert result.fun < result.history["f"].min()
    best = read_csv("run/seed-1/optima.csv")[0]
    assert (float(best["f"]), best["n"]) == (pytest.approx(result.fun), "0")
    stored = result_bytes("run")
    assert minimize(ridges, [range(40)] * 4, folder="run", **options).fun == result.fun
    assert result_bytes("run") == stored


@pytest.mark.parametrize("spare", [0, 1, 500])
def test_a_budget_that_covers_the_space_ends_with_a_proof(spare):
    values = np.random.default_rng(0).random((12, 12, 8))
    lists = list(map(range, values.shape))
    budget = values.size + spare
    result = minimize(lambda x: values[tuple(x.astype(int))], lists, max_evaluations=budget)
    assert (result.fun, result.proven, result.nfev) == (values.min(), True, values.size)
