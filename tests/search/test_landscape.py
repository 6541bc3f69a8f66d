import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ohsaki_ms.search.descent import Descent
from ohsaki_ms.search.landscape import Landscape
from ohsaki_ms.search.neighborhoods import Stencil
from tests import plain
from tests.helpers import ROOT, Tabulated, bundled, plan_of, read_csv


def basins(landscape):
    return dict(zip(map(tuple, landscape.optima.tolist()), landscape.basins.tolist(), strict=True))


@pytest.mark.parametrize(
    ("name", "optima"),
    [("ackley", 121), ("guillin", 25), ("holder", 85), ("piccioni", 29), ("m0", 64)],
)
def test_the_functions_basins_equal_the_plain_ones(name, optima):
    plan = plan_of(name)
    value, shape = plain.on_grid(name)
    found = basins(Landscape(plan.search))
    assert found == plain.basins(functools.cache(value), shape)
    assert len(found) == optima


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.integers(1, 3), st.integers(1, 2))
def test_constrained_basins_equal_the_plain_ones(seed, order, reach):
    random, shape = np.random.default_rng(seed), (5, 3, 4)
    problem = Tabulated(random.integers(0, 9, shape), random.random(shape) < 0.7)
    around = functools.partial(plain.neighbours, shape=shape, order=order, reach=reach)
    expected = plain.basins(problem.plain_value, shape, around)
    assert basins(Landscape(Descent(problem, Stencil(shape, order, reach)))) == expected


def test_the_frames_landscape_equals_the_reference(msls):
    msls("landscape", bundled("frame"), "--set", "problem.limits.drift=0.010", "--out", "exact")
    reference = read_csv(ROOT / "tests/data/frame_optima.csv")
    expected = {r["J"]: (float(r["F"]), r["basin"]) for r in reference if r["drift"] == "0.010"}
    found = read_csv("exact/landscape.csv")
    assert {r["J"]: (round(float(r["f"]), 9), r["basin"]) for r in found} == expected
