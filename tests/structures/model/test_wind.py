"""Wind from one side, and the faces on which it presses."""

import numpy as np
import pytest

from ohsaki_ms import InputError, analyze
from tests.frames import portal, wind
from tests.helpers import verdict_case

ASYMMETRIES = [
    {"members": [["A", "B", "cols"], ["E", "D", "r"], ["B", "C", "r"], ["C", "D", "r"]]},
    {"members": [["A", "B", "cols"], ["E", "D", "cols", "end"], ["B", "C", "r"], ["C", "D", "r"]]},
    {"supports": {"A": "fixed", "E": "pinned"}},
    {
        "restraints": [
            {"groups": "r", "flanges": "continuous"},
            {"members": "A-B", "flanges": {"at": 0.5}},
        ]
    },
    {"nodes": {"A": [0, 0], "B": [0, 5], "C": [5, 6], "D": [12, 5], "E": [12, 0]}},
]


@pytest.mark.parametrize("change", ASYMMETRIES)
def test_wind_from_one_side_is_enough_only_on_a_symmetric_frame(change):
    def warnings(winds, **more):
        return analyze(portal(winds, **more), "1,1").warnings

    assert warnings([wind(3, -1)]) == warnings([wind(3, -1), wind(-1, 3)], **change) == []
    for winds in ([wind(3, -1)], [wind(3, -1), wind(2, -2, 1)], [wind(3, -1), wind(0, 0.003, 0)]):
        (warning,) = warnings(winds, **change)
        assert "one side only" in warning
        assert "reversible" not in warning


def test_other_loads_that_are_not_symmetric_need_the_other_wind():
    config = portal([wind(3, -1)])
    config["problem"]["load_cases"][0]["nodes"] = {"B": [0, -30]}
    assert "one side only" in analyze(config, "1,1").warnings[0]


def test_drift_needs_both_winds_even_if_strength_has_them():
    sums = {"u": "1.35G + 1.5(W0 or W1)", "s": "G + W0"}
    more = {"combinations": sums, "serviceability": "s", "limits": {"code": "ec3", "drift": "h/50"}}
    config = portal([wind(3, -1), wind(-1, 3)], **more, **ASYMMETRIES[2])
    assert "one side only" in analyze(config, "1,1").warnings[0]


def test_the_wind_is_mirrored_where_only_a_limit_is_on_one_side():
    def check(node):
        limits = {
            "displacement": {"max": "3.5 mm", "nodes": node, "directions": "x", "cases": "W0"}
        }
        return analyze(portal([wind(1, 0, -4)], limits=limits), "1,1")

    passing, failing = sorted(map(check, "BD"), key=lambda each: each.utilisation)
    assert passing.utilisation < 1 < failing.utilisation
    assert f"mirrored, the ratio is {failing.utilisation:.2f}" in passing.warnings[-1]


def shear_under(member, **changes):
    """The sum of the reactions along x, per length of a member under a unit pressure."""
    loads = {"members": {"members": member, "normal": 1} | changes.pop("load", {})}
    more = {"load_cases": loads, "combinations": None, "limits": {"stress": "300 MPa"}}
    check = analyze(verdict_case("normal-wrong-face", **more, **changes), [1, 9, 9, 9])
    return np.sign(sum(record["fx"] for record in check.reactions))


def test_a_wall_faces_out_of_the_outline():
    assert [shear_under(wall) for wall in ("A-B", "K-C", "D-K", "E-F")] == [-1, 1, 1, 1]


def test_an_inner_wall_needs_its_face():
    members = verdict_case("normal-wrong-face")["problem"]["members"]
    inner = {"members": [*members[:3], ["B", "C", "roof"], ["C", "F", "annex"], members[-1]]}
    with pytest.raises(InputError, match="face: left"):
        shear_under("K-C", **inner)
    assert [shear_under("K-C", load={"face": face}, **inner) for face in ("left", "right")] == [
        -1,
        1,
    ]
