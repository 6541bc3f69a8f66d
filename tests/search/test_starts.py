import numpy as np
import pytest
from scipy.stats import chisquare

from ohsaki_ms.errors import NoFeasibleStartError
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.search.starts import draw_points, feasible_starts
from tests import plain
from tests.helpers import Tabulated


def test_the_plain_generator_is_splitmix64():
    assert [plain.splitmix(0, i) for i in range(2)] == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]


def test_starts_are_uniform_over_the_feasible_points():
    allowed = np.random.default_rng(1).random((7, 11)) < 0.3
    problem = Tabulated(np.zeros((7, 11)), allowed)
    hits = np.zeros((7, 11))
    np.add.at(hits, tuple(feasible_starts(problem, 1, np.arange(1, 20_001), Budget()).T), 1)
    assert not hits[~allowed].any()
    assert chisquare(hits[allowed]).pvalue > 0.01


def test_neighbouring_seeds_share_no_starts():
    drawn = [draw_points((10**6,) * 3, seed, np.arange(1, 500), np.arange(2)) for seed in range(4)]
    points = np.reshape(drawn, (-1, 3))
    assert len(np.unique(points, axis=0)) == len(points)


def test_the_search_for_a_start_is_bounded():
    problem = Tabulated(np.full((4, 4), np.inf))
    problem.start_draws = 500
    with pytest.raises(NoFeasibleStartError, match="in 500 random draws"):
        feasible_starts(problem, 1, np.array([1]), Budget())
