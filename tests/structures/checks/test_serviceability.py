import pytest

from ohsaki_ms import analyze
from tests.frames import STEEL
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


def test_a_knee_brace_does_not_end_a_storey():
    problem = STEEL | {
        "nodes": {"A": [0, 0], "K": [0, 3], "B": [0, 4], "M": [1, 4], "C": [6, 4], "D": [6, 0]},
        "members": [
            {"from": "A", "to": "B", "through": "K", "group": "g"},
            {"from": "B", "to": "C", "through": "M", "group": "g", "hinges": "both"},
            ["D", "C", "g"],
            ["K", "M", "g", "both"],
        ],
        "supports": {"A": "pinned", "D": "pinned"},
        "sections": {"shapes": "HEA200"},
        "load_cases": {"nodes": {"B": [10, 0]}},
        "limits": {"drift": {"max": "h/300", "members": "A-B"}},
    }
    check = analyze({"problem": problem}, "1")
    sway = next(record["ux"] for record in check.displacements if record["node"] == "B")
    assert check.utilisation == pytest.approx(300 * sway / 4)


def test_a_brace_to_a_beam_that_does_not_rest_on_the_column_ends_one():
    nodes = {"A": [0, 0], "K": [0, 3], "B": [0, 5], "C": [3, 4], "M": [4, 4], "D": [8, 4]}
    problem = STEEL | {
        "nodes": nodes,
        "members": [
            {"from": "A", "to": "B", "through": "K", "group": "g"},
            {"from": "C", "to": "D", "through": "M", "group": "g"},
            {"from": "K", "to": "M", "group": "g", "hinges": "both"},
        ],
        "supports": {"A": "fixed", "C": "pinned", "D": "pinned"},
        "sections": {"shapes": "HEA200"},
        "load_cases": {"nodes": {"B": [10, 0]}},
        "limits": {"drift": {"max": "h/300", "members": "A-B"}},
    }
    check = analyze({"problem": problem}, "1")
    sway = {record["node"]: record["ux"] for record in check.displacements}
    assert check.utilisation == pytest.approx(300 * (sway["B"] - sway["K"]) / 2)


@pytest.mark.parametrize(("load", "bottom"), [(0.1, 3), (0.01, 0)])
def test_a_loaded_node_is_a_floor_of_a_lone_cantilever(load, bottom):
    problem = STEEL | {
        "nodes": {"A": [0, 0], "M": [0, 3], "B": [0, 6]},
        "members": [{"from": "A", "to": "B", "through": "M", "group": "g"}],
        "supports": {"A": "fixed"},
        "sections": {"shapes": "HEA200"},
        "load_cases": {"nodes": {"B": [10, 0], "M": [load, 0]}},
        "limits": {"drift": "h/300"},
    }
    check = analyze({"problem": problem}, "1")
    sway = dict(zip((0, 3, 6), (record["ux"] for record in check.displacements), strict=True))
    assert check.utilisation == pytest.approx(300 * (sway[6] - sway[bottom]) / (6 - bottom))
