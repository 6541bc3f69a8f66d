"""The arrays that hold a function's evaluations, against plain dictionaries and `repr`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ohsaki_ms.objective.evaluations import Evaluations, evaluations_csv
from ohsaki_ms.objective.point_index import PointIndex
from ohsaki_ms.problems.space import Space, Variable


def space_of(shape):
    return Space([Variable(f"x{i}", np.arange(count)) for i, count in enumerate(shape)])


@pytest.mark.parametrize("shape", [(7,), (30, 30, 30), (3,) * 19, (70_000, 2, 300)])
def test_points_are_numbered_in_order_of_arrival(shape):
    rng = np.random.default_rng(0)
    index = PointIndex(space_of(shape))
    numbers = {}
    for count in (1, 1, 5, 900, 1, 70_000, 40):
        points = rng.integers(0, shape, (count, len(shape)))
        expected = [numbers.setdefault(tuple(point), len(numbers)) for point in points.tolist()]
        assert index.rows(points).tolist() == expected
    assert list(map(tuple, index.points(np.arange(len(index))).tolist())) == list(numbers)


@given(st.lists(st.floats(), min_size=1, max_size=30))
def test_numbers_are_written_as_repr_writes_them(values):
    points = np.zeros((len(values), 1), int)
    table = Evaluations(space_of((1,)), points, {"f": np.array(values)})
    lines = b"".join(evaluations_csv(table)).decode().splitlines()[1:]
    assert lines == ["0," if np.isnan(value) else f"0,{value!r}" for value in values]
