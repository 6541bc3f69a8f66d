"""The ratios of designs that invite a wrong answer. The right values come from outside msls."""

import pytest

from ohsaki_ms import analyze
from tests.frames import example, portal
from tests.helpers import JOBS, verdict_case
from tests.helpers import verdict_case as case


@pytest.mark.parametrize(
    ("name", "design", "ratio"),
    [
        ("live-cases-merged", "IPE300,HEB160", 2.09),
        ("live-not-patterned", "CHS42.4X3.2,HEA160,HEA200", 1.72),
        ("two-spans", "IPE300", 1.15),
        ("normal-wrong-face", "HEA100,IPE400,IPE400,IPE300", 2.76),
        ("shear-deformation", "HEB200,HEB220", 1.19),
        ("too-many-combinations", "HEA140,IPE450,IPE400,IPE360", 0.55),
        ("one-flange-too-heavy", "W21X50", 0.90),
        ("one-flange-false-warning", "SHS140X140X5,SHS90X90X4,SHS80X80X4", 0.93),
    ],
)
def test_the_right_ratio(name, design, ratio):
    check = analyze(verdict_case(name), design)
    assert 0.97 * ratio < check.utilisation < 1.07 * ratio
    assert (check.feasible, check.warnings) == (ratio < 1, [])


def test_a_node_where_every_member_is_hinged_has_no_rotation(msls):
    config = portal([], supports={"A": "fixed", "E": "fixed"})
    config["problem"]["members"][2:] = [["B", "C", "r", "end"], ["C", "D", "r", "start"]]
    check = analyze(config, "1,1")
    assert {r["node"] for r in check.displacements if r["rz"] is None} == {"C"}
    assert "rz" not in {
        r["quantity"] for r in check.envelope(check.displacements) if r["node"] == "C"
    }


@pytest.mark.parametrize(
    ("name", "design", "ratio"),
    [
        ("midload", "IPE400,HEA220", 4.8),
        ("spacing", "SHS100X100X4,SHS80X80X3.2,SHS70X70X3.2", 10.8),
        ("truss-deflection", "SHS180X180X6.3,SHS140X140X6.3,SHS80X80X5", 1.24),
        ("stock", "CHS139.7X5,SHS70X70X3.2", 1.10),
        ("held-node", "SHS100X100X4,IPE360,IPE200", 2.19),
        ("unpropped-off", "IPE330", 1.33),
        ("gamma", "IPE300", 0.95),
    ],
)
def test_the_ratio_that_a_separate_checker_gives(name, design, ratio):
    check = analyze(case(name), design)
    assert check.utilisation == pytest.approx(ratio, rel=0.02)
    assert (check.feasible, check.warnings) == (ratio < 1, [])


@pytest.mark.parametrize(
    ("name", "design", "least"),
    [("length-cb", "W21X44", 1.40), ("no-bow", "HEA140", 1.19), ("snap", "CHS139.7X5", 1.10)],
)
def test_the_fast_analysis_fails_it(name, design, least):
    check = analyze(case(name), design)
    assert check.utilisation >= least
    assert "independent" not in check.governing


def roof(load):
    return example(
        "portal",
        load_cases=[{"name": "W", "members": {"groups": "rafters", **load}}],
        combinations=None,
        limits={"drift": "h/100"},
    )


def test_roof_suction_does_not_depend_on_a_rafters_direction():
    assert (
        "write normal instead"
        in analyze(roof({"uniform": [0, 3], "axes": "local"}), JOBS["portal"]).warnings[0]
    )
    check = analyze(roof({"normal": "-0.5 kPa", "width": 6}), JOBS["portal"])
    assert [record["fy"] for record in check.reactions] == pytest.approx([-36, -36])


@pytest.mark.parametrize("ends", ["AB", "BA"])
@pytest.mark.parametrize(("load", "word"), [(-5, "sagging"), (5, "hogging")])
def test_sagging_follows_the_top_of_the_steel(ends, load, word):
    changes = {"members": [[*ends, "beam"]], "restraints": {"top": {"spacing": 3}}}
    changes["load_cases"] = {"members": {"groups": "beam", "uniform": [0, load]}}
    assert word in analyze(case("gamma", **changes), "IPE300").governing
