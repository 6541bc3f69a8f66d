"""Which restarts end at the same optimum, against a comparison with every known one."""

import numpy as np
import pytest

from ohsaki_ms.solver.matching import Matcher


def plain_numbers(values, points, tol, xtol):
    firsts, numbers = [], []
    for value, x in zip(values, points, strict=True):
        near = [
            (abs(value - known), number)
            for number, (known, at) in enumerate(firsts)
            if abs(value - known) <= tol * max(1, abs(value), abs(known))
            and (xtol is None or np.abs(x - at).max() <= xtol)
        ]
        numbers.append(min(near)[1] if near else len(firsts))
        firsts += [] if near else [(value, x)]
    return numbers


@pytest.mark.parametrize("xtol", [None, 0, 0.3])
@pytest.mark.parametrize("tol", [0, 1e-12, 1e-6, 0.01, 0.45])
@pytest.mark.parametrize("centre", [0, 1, -1, 37.5, -4e9])
def test_the_cells_lose_no_match(centre, tol, xtol):
    rng = np.random.default_rng(1)
    values = centre + max(1, abs(centre)) * tol * rng.integers(-40, 40, 200) / 7
    points = rng.integers(-2, 3, (200, 2)) / 5
    matcher = Matcher(tol, xtol)
    numbers = list(map(matcher.by_value, values.tolist(), points))
    assert numbers == plain_numbers(values, points, tol, xtol)
