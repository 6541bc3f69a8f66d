"""Buckling out of the plane, against closed forms and published values; and held flanges."""

import re
from math import pi, sqrt
from pathlib import Path

import numpy as np
import pytest

from ohsaki_ms import analyze, run
from ohsaki_ms.structures.analysis.lateral_buckling import LateralBuckling, LateralStiffness
from ohsaki_ms.structures.analysis.out_of_plane import LoadedDesign, OutOfPlane
from ohsaki_ms.structures.codes.base import STATIONS
from ohsaki_ms.structures.codes.one_flange import (
    BOTH_ENDS,
    FlangeRigidities,
    critical_moment,
    twist_factors,
)
from ohsaki_ms.structures.model.load_table import Loading
from tests.helpers import JOBS, bundled, structure, verdict_case
from tests.single_members import along, clauses, member, uniform

E, G = 210e3, 210e3 / 2.6
CENTRE = {"name": "ec3", "load_height": "centre"}


def factor(config):
    return analyze({"problem": config}, "1").out_of_plane_factors["u"]


@pytest.mark.parametrize(
    ("code", "restraints", "moment"),
    [
        (CENTRE, None, 101.9),
        ("ec3", None, 78.4),
        (CENTRE, {"top": {"at": 0.5}}, 335),
        (CENTRE, {"bottom": {"at": 0.5}}, 117),
    ],
)
@pytest.mark.parametrize("ends", ["AB", "BA"])
def test_the_critical_moment_of_a_beam(code, restraints, moment, ends):
    config = member("IPE300", 6000, code, uniform(8 / 36), restraints=restraints)
    assert factor(config | {"members": [[*ends, "g"]]}) == pytest.approx(moment, rel=0.012)


@pytest.mark.parametrize(
    ("supports", "k"), [(("pinned", "x"), 1), (("fixed",), 2), (("pinned", "x"), 0.5)]
)
def test_eulers_load(supports, k):
    held = {"weak": {"length": 2000}} if k < 1 else None
    loads = {"nodes": {"B": [0, -1e3]}}
    config = member("SHS100X5", 4000, "ec3", loads, supports, upright=True, restraints=held)
    inertia = structure(**config).sections[0][0].weak_inertia
    assert 1e3 * factor(config) == pytest.approx(pi**2 * E * inertia / (k * 4000) ** 2, rel=0.005)


def test_a_strut_twists_about_a_flange_that_is_held():
    config = member("IPE300", 6000, "ec3", along(-1e3), restraints={"top": "continuous"})
    s = structure(**config).sections[0][0]
    a = s.depth / 2
    resisting = pi**2 * E * (s.warping + a**2 * s.weak_inertia) / 6000**2 + G * s.torsion
    expected = resisting / (a**2 + (s.inertia + s.weak_inertia) / s.area)
    assert 1e3 * factor(config) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("load", "critical"), [(1, 1.088), (-1, 0.680)])
def test_argyriss_right_angle_frame(load, critical):
    problem = structure(
        structure="frame",
        units={"length": "mm"},
        material={"E": 71240},
        nodes={"A": [0, 0], "B": [240, 0], "C": [240, 240]},
        members=[["A", "B", "g"], ["B", "C", "g"]],
        supports={"A": "fixed"},
        sections={"areas": [18], "sandwich": 30 / sqrt(3)},
        load_cases={"nodes": {"C": [load, 0]}},
        limits={"stress": 100},
    )
    weak = 30 * 0.6**3 / 12
    strip = {"weak_inertia": weak, "torsion": 4 * weak * 2.6 / 2.62, "warping": 0, "depth": 30}
    strip["lateral_inertia"] = weak
    problem.section_table.columns |= {name: np.array([v]) for name, v in strip.items()}
    (forces,) = problem.analyse(np.zeros((1, 1), int)).values()
    analysis = OutOfPlane(problem.model, problem.limits.context.segments, on_top=False)
    stiffness = LateralStiffness(
        analysis, forces.sizes, analysis.mesh.node_restraints(np.zeros(3, bool))
    )
    found = LateralBuckling(stiffness, LoadedDesign(forces, 0)).critical_factor()
    assert found == pytest.approx(critical, rel=0.01)


def three_factor_moment(s, length, c1, lever):
    euler = pi**2 * E * s.weak_inertia / length**2
    return (
        c1 * euler * (sqrt(s.warping / s.weak_inertia + G * s.torsion / euler + lever**2) - lever)
    )


@pytest.mark.parametrize("on_a_node", [True, False])
@pytest.mark.parametrize(
    ("code", "load", "height"), [("ec3", -1, 1), ("ec3", 1, -1), (CENTRE, -1, 0)]
)
def test_a_point_load_acts_at_its_height(on_a_node, code, load, height):
    force = [0, 4e6 / 6000 * load]
    config = member("IPE300", 6000, code, {"members": {"members": "A-B", "point": force}})
    if on_a_node:
        config["nodes"]["M"] = [3000, 0]
        config["members"] = [["M", "A", "g"], ["M", "B", "g"]]
        config["load_cases"] = {"name": "u", "nodes": {"M": force}}
    expected = three_factor_moment(
        structure(**config).sections[0][0], 6000, 1.36, 0.55 * 150 * height
    )
    assert 1e6 * factor(config) == pytest.approx(expected, rel=0.015)


def test_a_cantilever_tips_over_at_prandtls_load():
    config = member("RHS200X100X5", 20000, CENTRE, {"nodes": {"B": [0, -1e3]}}, ["fixed"])
    s = structure(**config).sections[0][0]
    expected = 4.013 * sqrt(E * s.weak_inertia * G * s.torsion) / 20000**2
    assert 1e3 * factor(config) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("hinges", ["start", "both"])
def test_a_hinge_at_a_support_is_a_fork(hinges):
    config = member("IPE300", 6000, CENTRE, uniform(8 / 36), ("fixed", "roller"))
    assert factor(config | {"members": [["A", "B", "g", hinges]]}) == pytest.approx(
        101.9, rel=0.012
    )


def test_an_unbraced_length_beyond_a_cantilevers_own_does_not_hold_its_tip():
    def critical(restraints):
        loads = {"nodes": {"B": [0, -1e3]}}
        return factor(member("IPE300", 4000, CENTRE, loads, ["fixed"], restraints=restraints))

    assert critical({"flanges": {"length": 4400}}) == pytest.approx(critical(None))
    assert critical({"flanges": {"length": 4000}}) > 1.3 * critical(None)


def test_a_pinned_base_keeps_its_column_from_twisting_and_not_its_ground_beam():
    config = member("IPE300", 4000, "ec3", along(1), ("pinned", "x"), upright=True)
    config["nodes"]["C"] = [3000, 0]
    config["members"].insert(0, ["A", "C", "g"])
    config["supports"]["C"] = "roller"
    problem = structure(**config)
    mesh = OutOfPlane(problem.model, problem.limits.context.segments, on_top=False).mesh
    rows = mesh.node_restraints(np.zeros(3, bool)).toarray()[:, :9]
    # At A and at B about y, and at C about x.
    assert np.abs(rows).argmax(axis=1).tolist() == [0, 2, 3, 5, 6, 7]


def gantry(**changes):
    return verdict_case("corner-held", **changes)


def test_the_gantry_with_its_corners_free_and_held():
    free, held = (analyze(gantry(held=nodes), "HEA280,HEA140") for nodes in ([], ["B", "C"]))
    assert free.out_of_plane_factors["1.35G + 1.5Q"] == pytest.approx(0.68, rel=0.015)
    # The reference, 1.94, also keeps the beam's ends from twisting.
    assert 1.8 < held.out_of_plane_factors["1.35G + 1.5Q"] < 1.94
    assert (free.feasible, held.feasible, free.warnings, held.warnings) == (False, True, [], [])
    assert free.governing.startswith("out of plane")
    assert free.utilisation > 1.46
    assert free.notes[0].startswith("It buckles out of its plane at")
    assert analyze(gantry(held="all"), "HEA280,HEA140").conditions == held.conditions


@pytest.mark.parametrize(
    "more", [{}, {"proof": 0, "trials": 4}, {"search": "descent", "trials": 30}]
)
def test_a_search_sizes_a_frame_that_nothing_holds(more):
    (result,) = run(gantry(held=[]) | more)
    assert (result.named, result.warnings) == ({"beam": "HEA280", "legs": "HEA180"}, [])
    check = analyze(gantry(held=[]), result)
    # A leg is a cantilever of 5.5 m, of which curve c leaves 0.77 of the Euler load.
    assert 1.3 < min(check.out_of_plane_factors.values()) < 1.7


def test_a_frame_on_pins_that_nothing_holds_is_a_mechanism():
    pinned = {"supports": {"A": "pinned", "D": "pinned"}}
    unstated = analyze(gantry(**pinned), "HEA300,HEA300")
    assert set(unstated.out_of_plane_factors.values()) == {0}
    assert unstated.feasible
    assert "held: [B, C]" in unstated.warnings[0]
    assert "a mechanism" in analyze(gantry(**pinned, held=[]), "HEA300,HEA300").governing


def test_a_design_that_buckles_even_with_the_assumed_holds_fails():
    # The beam's check takes its ends as forks, but slender legs let them twist.
    loads = {"name": "u", "members": {"members": "B-C", "point": [0, -19]}}
    config = gantry(load_cases=loads, combinations=None, limits={"code": "ec3"})
    config["problem"] |= {
        "nodes": {"A": [0, 0], "B": [0, 5.5], "C": [20, 5.5], "D": [20, 0]},
        "sections": {"shapes": "IPE120"},
        "groups": {"beam": {"shapes": "IPE500"}},
    }
    config["problem"]["members"][2].append("both")
    check = analyze(config, "IPE500,IPE120")
    assert max(row["utilisation"] for row in check.schedule) < 1
    assert (check.feasible, check.governing[:12]) == (False, "out of plane")


def test_once_held_is_given_no_panel_point_is_assumed():
    design = "SHS120X120X5,SHS100X100X5,SHS80X80X4"
    top = [f"U{i}" for i in range(9)]

    def check(held):
        restraints = {"groups": "bottom", "weak": "nodes"}
        return analyze(verdict_case("spacing", restraints=restraints, held=held), design)

    assert "held out of its plane at U0, U1, U2" in check(None).warnings[0]
    assert (check(top).feasible, check(top).warnings) == (True, [])
    assert not check(top[::4]).feasible


def test_the_conditions_give_a_force_and_a_stiffness():
    design = "SHS120X120X5,SHS100X100X5,SHS40X40X3.2,SHS50X50X3.2"
    check = analyze(verdict_case("brace-stiffness"), design)
    chord = -min(r["N_min"] for r in check.member_forces if r["member"] == "U1-U7")
    force, stiffness = re.search(r"take (\S+) kN .* of (\S+) kN/m", check.conditions[0]).groups()
    assert check.conditions[0].startswith("Group top")
    assert 1 <= float(force) / (chord / 100) < 1.1
    assert 1 <= float(stiffness.replace(",", "")) / (2 * 4 * chord / 2.5) < 1.1


def test_the_terminal_and_the_sheets_give_the_conditions(msls):
    command = "analyze", bundled("portal"), "--design", JOBS["portal"]
    conditions = analyze(bundled("portal"), JOBS["portal"]).conditions
    in_full = " ".join(msls(*command).stdout.split())
    assert all(line in in_full for line in conditions)
    for brief in (msls(*command, "--sheets", "a.html"), msls("run", bundled("portal"))):
        assert f"The verdict holds on {len(conditions)} conditions" in brief.stdout
        assert "Not checked: " in brief.stdout
    page = Path("a.html").read_text("utf-8")
    forces = re.findall(r"[\d.,]+ kN(?:/m)?", " ".join(conditions))
    assert forces
    assert all(each in page for each in [*forces, conditions[-1], "Not checked: "])


@pytest.mark.parametrize(
    ("start", "middle", "end"), [(1, 1, 1), (1, -0.5, 1), (1, -0.5, 0), (0, 1, 0)]
)
@pytest.mark.parametrize("length", [4000, 12000])
def test_the_moment_about_a_held_flange_is_safe_and_not_far_off(start, middle, end, length):
    load = 1e6 * 8 * ((start + end) / 2 - middle) / length**2
    loads = uniform(load) | {"nodes": {"A": [0, 0, 1e6 * start], "B": [0, 0, -1e6 * end]}}
    config = member("IPE400", length, "ec3", loads, restraints={"top": "continuous"})
    s = structure(**config).sections[0][0]
    hogging = (
        start
        + (end - start) * STATIONS
        + (4 * middle - 2 * (start + end)) * (STATIONS - STATIONS**2)
    )
    rigidities = FlangeRigidities(s.depth, E * s.weak_inertia, G * s.torsion, E * s.warping)
    factors = twist_factors(hogging[:, None], np.array([BOTH_ENDS]), np.ones(1))[:, 0]
    with np.errstate(all="ignore"):
        ours = critical_moment(rigidities, length, np.zeros(()), *factors)
    assert 0.8 < ours / (1e6 * factor(config)) < 1.005


def test_ec3_counts_a_slab_in_hogging_but_not_under_a_load_that_tips_the_beam():
    def ratio(restraints, load=20):
        config = member(
            "IPE300", 8000, "ec3", uniform(load), ("fixed", "fixed"), restraints=restraints
        )
        return clauses(config)[1]("6.3.2")

    assert ratio({"top": "continuous"}) < 0.7 * ratio({"top": {"spacing": 5000}})
    assert ratio({"bottom": "continuous"}, 20) > 0.5 * ratio(None)


def test_aisc_gives_a_slab_at_least_the_cb_of_the_commentary_and_joists_nearly_as_much():
    config = member("W16X26", 360, "aisc360-lrfd", uniform(0.05), ("fixed", "fixed"))
    slab, joists, free = (
        clauses(config | {"restraints": {"top": top}})[1]("F2")
        for top in ("continuous", {"spacing": 30}, "ends")
    )
    # C-F1-5 gives 3 - 2/3 + 2/3, and F1-1 gives 12.5 / (2.5 + 2 * 3/8 + 4/2).
    assert free / slab >= 0.999 * 3 / (12.5 / 5.25)
    assert slab <= joists < 0.9 * free


@pytest.mark.parametrize("limits", [{"code": "ec3"}, {"code": "aisc360-lrfd"}, {"buckling": True}])
def test_one_face_holds_a_tube_and_not_an_i_section(limits):
    def ratio(shape, flange):
        restraints = {flange: {"spacing": 2000}, "strong": {"spacing": 2000}}
        config = member(shape, 8000, "ec3", along(-1e5), restraints=restraints, limits=limits)
        config["analysis"] = "first-order"
        return structure(**config).ratios(np.zeros((1, 1), int)).max()

    assert ratio("RHS100X60X5", "top") == pytest.approx(ratio("RHS100X60X5", "flanges"))
    assert ratio("IPE200", "top") > 1.5 * ratio("IPE200", "flanges")


def test_shear_deformation_in_the_second_check():
    problem = structure(**member("HEB300", 2000, "ec3", uniform(10)))
    s, verifier = problem.sections[0][0], problem.final_checks.verifier
    moved = verifier.displacements(problem.section_table.sizes(np.zeros((1, 1), int)), Loading("u"))
    expected = 5 * 10 * 2000**4 / (384 * E * s.inertia) + 10 * 2000**2 / (8 * G * s.depth * s.web)
    assert -moved[1 : verifier.mesh.coordinates.size : 2].min() == pytest.approx(expected, rel=1e-3)


def test_cm_of_a_loaded_member_comes_from_one_diagram():
    config = member("SHS100X5", 6000, "ec3", uniform(2) | along(-2e5), ("fixed", ["y", "rz"]))
    problem = structure(**config | {"restraints": {"flanges": "continuous"}})
    (forces,) = problem.analyse(np.zeros((1, 1), int)).values()
    u = 3000 * sqrt(2e5 / (E * problem.sections[0][0].inertia))
    middle_over_end = (u / np.sin(u) - 1) / (1 - u / np.tan(u))
    pieces = problem.limits.code._pieces
    bending = pieces.bending(forces, pieces.demands(forces)["moment"])
    cm = problem.limits.code.code.moment_factors(bending)["Cmy"]
    assert cm.item() == pytest.approx(0.1 + 0.8 * middle_over_end, rel=0.005)
