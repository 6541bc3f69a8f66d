import pytest

from ohsaki_ms import analyze
from tests.helpers import steel


@pytest.mark.parametrize("axis", [0, 1])
def test_a_space_truss_drifts_along_either_axis(axis):
    """A mast 3 m high, with a level tie of 4 m along each axis."""
    push = [0, 0, 0]
    push[axis] = 100
    config = steel(
        "truss",
        nodes={"foot": [0, 0, 0], "top": [0, 0, 3], "east": [4, 0, 3], "north": [0, 4, 3]},
        supports=dict.fromkeys(["foot", "east", "north"], "pinned"),
        members=[["foot", "top", "bars"], ["top", "east", "bars"], ["top", "north", "bars"]],
        sections={"areas": [1e-4]},
        load_cases={"nodes": {"top": push}},
        limits={"drift": "1/300"},
    )
    checked = analyze(config, [1])
    assert checked.utilisation == pytest.approx(100 * 4 / (210e6 * 1e-4) / (3 / 300))
    assert not checked.feasible
