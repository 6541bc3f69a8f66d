"""Each warning that depends on a size: where it begins, and the figure that it gives."""

import re

import pytest

from ohsaki_ms import analyze
from tests.frames import continuous_beam, on
from tests.helpers import structure, verdict_case
from tests.single_members import EU, HELD, along, member, uniform

ASD = "aisc360-asd"
UNIT = {"ec3": 1, ASD: 0.001}  # a load per length that the beam carries with ease


def beam(code, cases, **changes):
    """`cases` has the load on each, as a share of what the beam resists."""
    shape, length = ("IPE300", 3000) if code == "ec3" else ("W12X26", 120)
    changes = {"restraints": HELD} | changes
    config = member(shape, length, code, uniform(UNIT[code]), **changes)
    resisted = UNIT[code] / analyze({"problem": config | {"combinations": None}}, [1]).utilisation
    loads = [{"name": name, **uniform(share * resisted)} for name, share in cases.items()]
    return config | {"load_cases": loads}


def ratio_in(config, words):
    """The ratio that a warning gives, or None without that warning."""
    warnings = [each for each in analyze({"problem": config}, [1]).warnings if words in each]
    return float(re.search(r"the ratio is (\d+\.\d+)", warnings[0])[1]) if warnings else None


@pytest.mark.parametrize(
    ("code", "cases", "ratio"),
    [
        ("ec3", {"G": 0.5, "Q": 0.3}, 1.08),
        ("ec3", {"G": 0.4, "Q": 0.3}, None),
        ("ec3", {"G": 0.8, "W": -0.6}, 1.08),
        ("ec3", {"dead": 0.8}, 1.08),
        ("ec3", {"uls": 0.8}, None),
        (ASD, {"D": 0.6, "L": 0.5}, 1.1),
        (ASD, {"D": 0.6, "L": 0.3}, None),
    ],
)
def test_load_cases_without_combinations_are_tried_factored(code, cases, ratio):
    assert ratio_in(beam(code, cases), "unfactored") == ratio


@pytest.mark.parametrize(
    ("code", "share", "ratio"), [("ec3", 0.3, 1.05), ("ec3", 0.25, None), (ASD, 0.5, 1.1)]
)
def test_a_case_in_no_combination_is_tried_in_each(code, share, ratio):
    config = beam(code, {"G": 0.6, "X": share}) | {"combinations": {"u": "G"}}
    assert ratio_in(config, "in no combination") == ratio


@pytest.mark.parametrize(("code", "factor"), [("ec3", 1.2), (ASD, 1)])
@pytest.mark.parametrize("total", [1.09, 1.12])
def test_missing_self_weight_is_tried(code, factor, total):
    config = beam(code, {"u": 0.9})
    own = analyze({"problem": config | {"load_cases": {"self_weight": True}}}, [1]).utilisation
    density = 7850 * (total - 0.9) / (factor * own)
    config["material"] = {"grade": config["material"], "density": f"{density:.0f} kg/m3"}
    assert ratio_in(config, "own weight") == (total if total > 1.1 else None)


@pytest.mark.parametrize(("share", "ratio"), [(0.9, 1.21), (0.74, None)])
def test_a_tie_is_tried_with_holes(share, ratio):
    area = structure(**member("SHS100X5", 2000, "ec3", along(1))).sections[0][0].area
    config = member("SHS100X5", 2000, "ec3", along(share * 355 * area), structure="truss")
    assert ratio_in(config, "no holes") == ratio


def test_a_load_is_tried_on_the_top_flange_unless_it_comes_in_at_the_holds():
    def on_top(restraints, used=0.99):
        config = beam(ASD, {"u": used}, restraints=restraints)
        config["nodes"]["B"] = [360, 0]
        scale = used / analyze({"problem": config}, [1]).utilisation
        config["load_cases"][0]["members"]["uniform"][1] *= scale
        stated = config | {"limits": {"code": {"name": ASD, "load_height": "top"}}}
        return ratio_in(config, "at the centroid"), analyze({"problem": stated}, [1]).utilisation

    warned, exact = on_top(None)
    assert warned == round(exact, 2)
    assert on_top(None, 0.99 * 1.04 / exact)[0] is None
    assert on_top(None, 0.99 * 1.06 / exact)[0] == 1.06
    assert on_top({"flanges": {"at": 0.5}})[0]
    assert on_top({"flanges": {"at": [0.1, 0.9]}})[0] is None


def warnings_of(config, words):
    return [each.text for each in structure(**config).warnings if words in each.text]


@pytest.mark.parametrize(
    ("limit", "warns"), [(355, False), (356, True), ({"tension": 356, "compression": 99}, True)]
)
def test_a_stress_limit_above_the_yield_strength(limit, warns):
    config = member("IPE300", 3000, "ec3", uniform(1), limits={"stress": limit})
    assert bool(warnings_of(config, "above the yield strength")) == warns


@pytest.mark.parametrize(
    ("limit", "warns"), [(0.002, True), (0.004, False), (590, False), (610, True)]
)
def test_a_displacement_limit_in_the_wrong_unit(limit, warns):
    config = member("IPE300", 3000, "ec3", uniform(1), limits={"displacement": limit})
    assert bool(warnings_of(config, "write its unit")) == warns


def portal(**changes):
    building = {"spans": [6000], "storeys": [4000], "beams": "g", "columns": "g", "base": "pinned"}
    config = EU | {"structure": "frame", "building": building, "sections": {"shapes": "HEB200"}}
    return config | {"load_cases": {"name": "u", "joints": [0, -1e5]}} | changes


@pytest.mark.parametrize(
    ("changes", "warns"),
    [
        ({}, True),
        ({"supports": {"A1": "x"}}, False),
        ({"analysis": "second-order"}, False),
        ({"restraints": {"members": "columns", "strong": {"factor": 2.5}}}, False),
        ({"limits": {"buckling": {"axis": "strong", "length_factor": 2.5}}}, False),
    ],
)
def test_eulers_length_in_a_frame_that_sways(changes, warns):
    config = portal(limits={"buckling": {"axis": "strong"}}) | changes
    assert bool(warnings_of(config, "can sway")) == warns


@pytest.mark.parametrize(
    ("limits", "factor", "words"),
    [
        ({"code": "ec3"}, 9.5, "is sensitive"),
        ({"code": "ec3"}, 10.5, None),
        ({"stress": 355}, 1.05, None),
        ({"stress": 355}, 0.95, "buckles under"),
    ],
)
def test_first_order_forces_near_buckling(limits, factor, words):
    config = portal(limits=limits, analysis="first-order")
    load = 1e5 * analyze({"problem": config}, [1]).critical_factors["u"] / factor
    config["load_cases"]["joints"] = [0, -load]
    warnings = [
        w for w in analyze({"problem": config}, [1]).warnings if "critical load factor" in w
    ]
    assert [words in warning for warning in warnings] == ([True] if words else [])


@pytest.mark.parametrize(("height", "ratio"), [("top", 1.34), ("centre", 0.96)])
def test_aisc_takes_the_height_of_the_load(height, ratio):
    limits = {"code": {"name": "aisc360-lrfd", "load_height": height}}
    check = analyze(verdict_case("aisc-load-height", limits=limits), "W16X67")
    assert (check.utilisation, check.warnings) == (pytest.approx(ratio, rel=0.02), [])


def test_a_live_load_without_a_kind_is_tried_patterned():
    config = verdict_case("two-spans", combinations={"u": "1.35G + 1.5Q"})
    del config["problem"]["load_cases"][1]["kind"]
    (warning,) = analyze(config, "IPE300").warnings
    assert "the ratio is 1.15. Give it kind: live" in warning
    config["problem"]["load_cases"][1]["pattern"] = False
    assert analyze(config, "IPE300").warnings == []


def test_self_weight_that_matters_is_not_left_out_in_silence():
    loads = {"name": "u", "members": on(0, load=-2.3)}
    config = continuous_beam(
        [27], loads, limits={"code": "ec3"}, restraints={"flanges": "continuous"}
    )
    (warning,) = analyze({"problem": config}, "1").warnings
    assert "self_weight: true" in warning
    assert (
        analyze({"problem": config | {"nodes": {"N0": [0, 0], "N1": [20, 0]}}}, "1").warnings == []
    )
