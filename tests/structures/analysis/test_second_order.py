"""Second-order analysis against closed forms and published frames, in kips and inches."""

import math
from pathlib import Path

import numpy as np
import pytest

from ohsaki_ms import analyze
from tests.helpers import write

E, W14X48, LENGTH = 29_000, (14.1, 484), 336


def analysed(nodes, members, supports, load, sections, elasticity=E, **more):
    """`sections` has A and I for each group."""
    for group, (area, inertia) in sections.items():
        write(f"{group}.csv", f"name,A,I,Z\ns,{area},{inertia},{(area * inertia) ** 0.5 * 0.8}")
    problem = {
        "structure": "frame",
        "units": {"length": "in", "force": "kip"},
        "material": {"E": elasticity},
        "analysis": "second-order",
        "nodes": nodes,
        "members": members,
        "supports": supports,
        "groups": {group: {"catalogue": Path(f"{group}.csv")} for group in sections},
        "load_cases": [load],
        "limits": {"stress": 300, "deflection": {"max": 0.5, "members": "all"}},
    }
    return analyze({"problem": problem | more}, ["s"] * len(sections))


def column(supports, load, hinges=None, **more):
    member = {"from": "a", "to": "b", "group": "g", "hinges": hinges}
    return analysed(
        {"a": [0, 0], "b": [0, LENGTH]}, [member], supports, load, {"g": W14X48}, **more
    )


def peak_moment(check, member=0):
    return max(abs(check.member_forces[member][key]) for key in ("M_min", "M_max"))


def sway(check, node):
    return next(record["ux"] for record in check.displacements if record["node"] == node)


@pytest.mark.parametrize("hinges", [None, "start", "both"])
@pytest.mark.parametrize(
    ("force", "moment", "deflection"),
    [(0, 235, 0.197), (150, 269, 0.224), (300, 313, 0.261), (450, 375, 0.311)],
)
def test_the_pinned_column_of_the_aisc_commentary(force, moment, deflection, hinges):
    load = {"nodes": {"b": [0, -force]}, "members": {"members": "all", "uniform": [0.2 / 12, 0]}}
    limits = {"deflection": {"max": 1 / LENGTH, "members": "all"}}
    check = column({"a": "pinned", "b": "x"}, load, hinges, limits=limits)
    assert (peak_moment(check), check.utilisation) == pytest.approx((moment, deflection), rel=4e-3)


@pytest.mark.parametrize(
    ("force", "moment", "deflection"),
    [(0, 336, 0.901), (100, 469, 1.33), (150, 598, 1.75), (200, 848, 2.56)],
)
def test_its_cantilever(force, moment, deflection):
    check = column({"a": "fixed"}, {"nodes": {"b": [1, -force]}})
    assert (peak_moment(check), sway(check, "b")) == pytest.approx((moment, deflection), rel=4e-3)
    assert 1 / check.critical_factors["1"] == pytest.approx(force / 306.8, rel=1e-3)


@pytest.mark.parametrize("factor", [0.9, -3])
def test_the_greatest_moment_inside_an_unloaded_member(factor):
    """Equal end moments, in compression and in tension."""
    force = factor * math.pi**2 * E * W14X48[1] / LENGTH**2
    check = column({"a": "pinned", "b": "x"}, {"nodes": {"a": [0, 0, 10], "b": [0, -force, -10]}})
    half = math.pi / 2 * math.sqrt(abs(factor))
    middle = 10 / (math.cos(half) if factor > 0 else math.cosh(half))
    found = sorted(abs(check.member_forces[0][key]) for key in ("M_min", "M_max"))
    assert found == pytest.approx(sorted([10, middle]), rel=3e-3, abs=0.02)


@pytest.mark.parametrize("times", [1.001, 1.5, 3.99, 4.01, 9.2, 16.5, 50, 1e3, 1e6])
@pytest.mark.parametrize(
    ("supports", "hinges", "factor"),
    [
        ({"a": "fixed"}, None, 0.25),
        ({"a": "pinned", "b": "x"}, "both", 1),
        ({"a": "fixed", "b": ["x", "rz"]}, None, 4),
    ],
)
def test_past_buckling_is_never_feasible(supports, hinges, factor, times):
    force = times * factor * math.pi**2 * E * W14X48[1] / LENGTH**2
    check = column(supports, {"nodes": {"b": [0, -force]}}, hinges, limits={"sway": 0.9})
    assert not check.feasible
    assert "unstable" in check.warnings[-1]
    assert check.critical_factors["1"] == pytest.approx(1 / times, rel=1e-4)


@pytest.mark.parametrize(
    ("analysis", "drift", "moments"),
    [("first-order", 0.181, (113, 124)), ("second-order", 0.290, (109, 127))],
)
def test_aisc_design_example_c1a(analysis, drift, moments):
    nodes = {f"{c}{j}": [360 * i, 240 * j] for i, c in enumerate("abc") for j in (0, 1)}
    members = [["a0", "a1", "column"], ["b0", "b1", "column"], ["a1", "b1", "beam"]]
    members += [["c0", "c1", "column", "both"], ["b1", "c1", "beam", "both"]]
    load = {"nodes": {"a1": [0.576, -36], "b1": [0, -36], "c1": [0, -144]}}
    load["members"] = {"members": "a1-b1", "uniform": [0, -0.2]}
    supports = dict.fromkeys(["a0", "b0", "c0"], "pinned")
    sections = {"column": (19.1, 533), "beam": (11.8, 612)}
    check = analysed(nodes, members, supports, load, sections, 0.8 * E, analysis=analysis)
    assert (sway(check, "a1") + sway(check, "b1")) / 2 == pytest.approx(drift, rel=0.02)
    assert [peak_moment(check, i) / 12 for i in (0, 1)] == pytest.approx(moments, rel=0.01)


def ziemian(lean, **more):
    """Frame 1 of Ziemian and Ziemian, Data in Brief 39, 107564 (CC BY 4.0)."""
    nodes = {"a": [0, 0], "b": [lean, 180], "c": [360 + lean, 180], "d": [360, 0]}
    members = [["a", "b", "column"], ["b", "c", "beam"], ["d", "c", "column"]]
    load = {"nodes": {"b": [34.849, -348.49], "c": [0, -348.49]}}
    sections = {"column": (20, 722), "beam": (10.3, 510)}
    return analysed(nodes, members, {"a": "fixed", "d": "fixed"}, load, sections, 23_200, **more)


def test_a_benchmark_portal():
    assert sway(ziemian(0.36, analysis="first-order"), "b") == pytest.approx(1.045, rel=5e-3)
    second = ziemian(0.36)
    assert (sway(second, "b"), peak_moment(second)) == pytest.approx((1.191, 2428), rel=5e-3)
    assert ziemian(0).critical_factors["1"] == pytest.approx(7.857, rel=5e-3)


@pytest.mark.parametrize("analysis", ["first-order", "second-order"])
@pytest.mark.parametrize("push", [10, -10, 0])
def test_one_of_two_tension_only_braces_takes_the_shear(analysis, push):
    nodes = {"a": [0, 0], "b": [0, 120], "c": [160, 120], "d": [160, 0]}
    members = [[*ends, "frame", "both"] for ends in ("ab", "bc", "dc")]
    members += [{"from": a, "to": b, "group": "tie", "tension_only": True} for a, b in ("ac", "db")]
    load = {"nodes": {"b": [push, -20], "c": [0, -20]}}
    sections = {"frame": W14X48, "tie": (2, 1)}
    check = analysed(
        nodes, members, {"a": "pinned", "d": "pinned"}, load, sections, analysis=analysis
    )
    expected = [max(1.25 * push, 0), max(-1.25 * push, 0)]
    assert check.feasible
    assert [r["N_max"] for r in check.member_forces[3:]] == pytest.approx(expected, abs=0.04)
    assert check.critical_factors["1"] > 100


def test_a_tension_only_bar_of_a_truss_never_buckles():
    problem = {
        "structure": "truss",
        "material": "S355",
        "nodes": {"A": [0, 0], "B": [0, 3], "C": [4, 3], "D": [4, 0]},
        "members": [[*pair, "posts"] for pair in ("AB", "BC", "CD")]
        + [{"from": a, "to": b, "group": "ties", "tension_only": True} for a, b in ("AC", "DB")],
        "supports": {"A": "pinned", "D": "pinned"},
        "sections": {"shapes": ["SHS100X5", "SHS40X3"]},
        "load_cases": {"name": "u", "nodes": {"B": [1e3, -1e5], "C": [0, -1e5]}},
        "limits": {"stress": "300 MPa"},
        "analysis": "second-order",
    }
    check = analyze({"problem": problem}, "SHS100X5,SHS40X3")
    euler_load_of_a_post = np.pi**2 * 210e9 * 279e-8 / 3**2
    assert check.feasible
    assert check.critical_factors["u"] == pytest.approx(euler_load_of_a_post / 1e5, rel=0.02)
