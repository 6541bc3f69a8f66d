"""The same steel gets the same verdict, however it is typed."""

import numpy as np
import pytest

from tests import irregular
from tests.helpers import structure

REDRAWINGS = [
    {"pieces": True},
    {"backwards": True, "nodes_at_loads": True},
    {"mirrored": True},
    {"pieces": True, "backwards": True, "mirrored": True, "nodes_at_loads": True},
]
LIMITS = [{"code": "ec3"}, {"code": "aisc360-lrfd"}, {"stress": "300 MPa", "buckling": True}]


def ratios_by_group(config, limits, points):
    """Of shape (limits, groups, designs)."""
    service = {"deflection": "L/300", "drift": "h/300"} if config["structure"] == "frame" else {}
    problem = structure(**config, limits=limits | service)
    results, found = problem.analyse(points), []
    for limit in (limit for limit in problem.limits.listed if limit.check.members is not None):
        forces = results[limit.solver]
        ratios = limit.check.ratios(forces, forces.sizes)[:, limit.cases].max(axis=1)
        found.append(np.zeros(points.T.shape))
        np.maximum.at(found[-1], problem.model.geometry.member_group[limit.check.members], ratios)
    return np.array(found)


@pytest.mark.parametrize("family", [irregular.portal, irregular.girder])
@pytest.mark.parametrize("seed", range(6))
def test_each_group_keeps_its_ratios(family, seed):
    rng = np.random.default_rng(seed)
    steel, limits = family(rng), LIMITS[seed % 3]
    points = rng.integers(3, 12, (4, len(steel[1])))
    expected = ratios_by_group(irregular.typed(steel, rng), limits, points)
    assert expected.max() > 0.05
    for way in REDRAWINGS:
        found = ratios_by_group(irregular.typed(steel, rng, **way), limits, points)
        assert found == pytest.approx(expected, rel=0.01, abs=2e-3), way
