import pytest

from ohsaki_ms import analyze, run
from tests.helpers import ROOT, steel


def flagpole_frame(code, load, analysis):
    """A portal on fixed bases whose eaves nothing holds, so that it falls out of its plane."""
    config = steel(
        material="A992",
        nodes={"A": [0, 0], "B": [0, 5], "C": [6, 5], "D": [6, 0]},
        supports={"A": "fixed", "D": "fixed"},
        members=[["A", "B", "all"], ["B", "C", "all"], ["D", "C", "all"]],
        held=[],
        sections={"shapes": "W12X26"},
        load_cases={"nodes": {"B": [0, -load], "C": [0, -load]}},
        analysis=analysis,
        limits={"code": code},
    )
    return analyze(config, ["W12X26"])


@pytest.mark.parametrize("analysis", ["first-order", "second-order"])
def test_allowable_stress_design_checks_the_whole_frame_at_the_level_of_strength(analysis):
    """Each column buckles as a cantilever at 142 kN, which is between 105 and 1.6 times 105."""
    assert flagpole_frame("aisc360-lrfd", 105, analysis).feasible
    allowable = flagpole_frame("aisc360-asd", 105, analysis)
    factored = flagpole_frame("aisc360-lrfd", 1.6 * 105, analysis)
    assert not allowable.feasible
    assert allowable.governing.startswith("out of plane")
    assert allowable.utilisation == pytest.approx(factored.utilisation * 0.9 * 1.67 / 1.6, rel=0.02)


def case(name):
    return ROOT / f"tests/data/stability/{name}.yaml"


def test_a_beam_that_buckles_with_its_overhangs_fails_and_is_told_the_cure():
    check = analyze(case("overhangs"), "IPE300")
    assert not check.feasible
    assert check.utilisation == pytest.approx(1.18, abs=0.01)
    assert "member B-C" in check.governing
    assert "Restraining both flanges at node A, and at node D would cure that." in check.notes[0]
    (result,) = run(case("overhangs"))
    assert (result.named, result.proven, result.warnings) == ({"beam": "IPE330"}, True, [])


def test_a_condition_says_where_a_restraint_must_stop_twist():
    conditions = analyze(case("held-twist"), "IPE400").conditions
    assert any(text.startswith("At B, C, D,") and "twisting" in text for text in conditions)


def test_a_slab_does_not_lock_a_haunch():
    check = analyze(case("haunch-and-slab"), "IPE600")
    assert check.feasible
    assert min(check.out_of_plane_factors.values()) == pytest.approx(2.8, rel=0.07)


def test_purlins_on_the_tension_flange_earn_credit():
    assert analyze(case("purlins-cantilever"), "IPE300").feasible
    assert analyze(case("one-stay"), "1,1").utilisation < 1.4


@pytest.mark.parametrize(
    ("name", "design"),
    [
        ("half-through-warren", "SHS90X90X5,SHS120X120X5,SHS80X80X3.2"),
        ("canopy", "IPE450,IPE360"),
        ("mansard", "W8X15,W12X16"),
    ],
)
def test_an_assumed_restraint_that_is_not_needed_brings_no_warning(name, design):
    check = analyze(case(name), design)
    assert (check.feasible, check.warnings) == (True, [])


def test_one_that_is_needed_brings_a_warning_with_the_ratio():
    (warning,) = analyze(case("drop-in-span"), "HSS7X7X3/16,W21X48,W14X48").warnings
    assert "held out of its plane at B, C" in warning
    assert "the ratio is 4.1" in warning


def test_a_half_through_truss_is_told_what_to_state():
    (result,) = run(case("half-through-pratt"))
    assert "leave held out" in result.message


def test_an_angle_that_cannot_take_its_bolts_never_passes():
    check = analyze(case("hole-too-wide"), ["L45x45x4.5", *["L50x50x4"] * 3])
    assert not check.feasible
    assert "too narrow for the bolts" in check.governing
    assert analyze(case("hole-too-wide"), ["L50x50x4"] * 4).feasible
