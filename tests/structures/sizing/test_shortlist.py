"""Which of the designs that a proof meets may be reported."""

import numpy as np
import pytest

from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.structures.sizing import shortlist
from ohsaki_ms.structures.sizing.shortlist import Shortlist


class Judge:
    """A design is one number, its weight. The odd ones meet the limits."""

    def __init__(self, failing_twice=()):
        self._failing_twice = failing_twice

    def objective_at(self, points, budget):
        return points[:, 0].astype(float)

    def satisfy_once(self, points, budget, sieve):
        return points[:, 0] % 2 == 1

    def objection(self, point):
        return "it buckles" if point[0] in self._failing_twice else ""


def offered(judge, wanted, *batches):
    designs = Shortlist(judge, Budget())
    for batch in batches:
        designs.offer(np.array(batch)[:, None], wanted)
    return designs


@pytest.mark.parametrize("wanted", [1, 3])
def test_the_lightest_come_first_in_whatever_order_they_are_offered(wanted):
    batches = np.random.default_rng(wanted).integers(10, 40, (20, 4))
    designs = offered(Judge(), wanted, *batches)
    lightest = sorted({weight for weight in batches.ravel() if weight % 2})[:wanted]
    assert np.ravel(designs.ranking(wanted).points).tolist() == lightest
    assert lightest[-1] * (1 - 1e-6) < designs.cutoff(wanted) < lightest[-1]
    assert designs.checked == 80


def test_a_design_that_fails_the_second_check_never_leads():
    ranking = offered(Judge({3, 5}), 2, [9], [3, 4, 5, 7], [3]).ranking(2)
    assert np.ravel(ranking.points).tolist() == [7, 9]
    assert [point[0] for point, _ in ranking.rejected] == [3, 5]


def test_it_gives_up_after_so_many_of_those(monkeypatch):
    monkeypatch.setattr(shortlist, "MOST_SECOND_CHECKS", 2)
    assert not offered(Judge({3}), 1, [3, 5]).gave_up
    designs = offered(Judge({3, 5}), 1, [3, 5, 7])
    assert (designs.gave_up, designs.points, designs.cutoff(1)) == (True, [], np.inf)
