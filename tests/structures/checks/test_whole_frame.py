import numpy as np
import pytest
from scipy.sparse.linalg import ArpackNoConvergence

from ohsaki_ms import analyze, run
from ohsaki_ms.structures.analysis import lateral_buckling
from ohsaki_ms.structures.analysis.lateral_buckling import LateralBuckling, LateralStiffness
from tests.helpers import ROOT, steel, structure
from tests.single_members import along, clauses, member, uniform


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


def whole_frame_of(config):
    """Return the check of a config's only design, and the forces and cases that it is given."""
    problem = structure(**config)
    limits, results = problem.final_checks.analysed(np.zeros(len(problem.space.shape), int))
    limit = limits.code_limit
    return problem.final_checks.whole_frame, results[limit.solver], limit.cases


FACTORED = {"name": "ec3", "gamma_m1": 1.15}
BENT = {"nodes": {"A": [0, 0, -1], "B": [0, 0, 1]}}


@pytest.mark.parametrize(
    ("shape", "length", "code", "loads", "size", "clause"),
    [
        ("IPE300", 4000, FACTORED, along(-1), 4e5, "6.3.1"),
        ("IPE300", 6000, FACTORED, BENT, 6e7, "6.3.2"),
        ("HEA200", 7000, FACTORED | {"ltb": "general"}, BENT, 6e7, "6.3.2"),
        ("W12X26", 150, "aisc360-lrfd", along(-1), 100, "E3"),
        ("W12X26", 100, "aisc360-asd", along(-1), 100, "E3"),
        ("W12X26", 300, "aisc360-lrfd", BENT, 400, "F2"),
        ("W12X26", 300, "aisc360-asd", BENT, 300, "F2"),
    ],
)
def test_a_lone_member_between_forks_has_the_ratio_of_the_codes_formula(
    shape, length, code, loads, size, clause
):
    loads = {"nodes": {node: [size * f for f in load] for node, load in loads["nodes"].items()}}
    config = member(shape, length, code, loads)
    check, forces, cases = whole_frame_of(config)
    assert check.worst(forces, cases).ratio == pytest.approx(clauses(config)[1](clause), rel=0.03)


@pytest.mark.parametrize("seed", range(8))
def test_no_case_that_matters_is_cleared_without_its_modes(seed):
    random = np.random.default_rng(seed)
    cases = [
        uniform(random.uniform(3, 12)) | along(-random.uniform(0, 3e5)) | {"name": f"u{i}"}
        for i in range(5)
    ]
    config = member("IPE300", random.uniform(4000, 6000), "ec3", {}, load_cases=cases)
    check, forces, cases = whole_frame_of(config)
    stiffness = LateralStiffness(check.analysis, forces.sizes, check._rows(check.granted))
    ratios = []
    for loaded in check._loaded(forces, cases):
        mode = LateralBuckling(stiffness, loaded).modes(1)[0]
        ratios.append(max(each.ratio for each in check._in_mode(stiffness, loaded, mode)))
        # In a mode, the loads at its critical factor do as much work as the steel takes up.
        work = mode.shape @ check.analysis.work(loaded) @ mode.shape
        assert stiffness.energies(mode.shape).sum() == pytest.approx(mode.factor * work, rel=0.01)
    assert check.worst(forces, cases).ratio == pytest.approx(max(ratios), rel=1e-3)
    assert (check.failure(forces, cases) is not None) == (max(ratios) > 1.05)


def test_the_work_on_the_elements_adds_up_to_that_on_a_strut():
    check, forces, cases = whole_frame_of(member("IPE300", 4000, "ec3", along(-4e5)))
    buckled = check.worst(forces, cases)
    shape = buckled.mode.shape
    by_element = check.analysis.work_by_element(buckled.loaded, shape)
    assert by_element.sum() == pytest.approx(shape @ check.analysis.work(buckled.loaded) @ shape)
    assert by_element[0] == pytest.approx(by_element[-1], rel=0.01)


def test_the_trend_that_guides_a_search_is_near_the_ratio_with_the_next_sections():
    shapes = ["IPE270", "IPE300", "IPE330"]
    configs = (member(shape, 6000, "ec3", uniform(8)) for shape in shapes)
    ratios = np.array([check.worst(*rest).ratio for check, *rest in map(whole_frame_of, configs)])
    problem = structure(**member(shapes, 6000, "ec3", uniform(8)))
    limits, results = problem.final_checks.analysed(np.array([1]))
    limit, tried = limits.code_limit, problem.section_table.sizes(np.arange(3)[:, None])
    trends = problem.final_checks.whole_frame.trends(results[limit.solver], limit.cases, tried)
    ratio, change = next(trends)
    np.testing.assert_allclose(ratio * np.exp(change[0]), ratios, rtol=0.1)


def test_a_mode_that_cannot_be_found_does_not_pass(monkeypatch):
    def gives_up(*arguments, **keys):
        raise ArpackNoConvergence("", np.zeros(0), np.zeros((0, 0)))

    monkeypatch.setattr(lateral_buckling, "DENSE_BELOW", 0)
    monkeypatch.setattr(lateral_buckling, "eigsh", gives_up)
    assert not analyze(case("overhangs"), "IPE300").feasible
