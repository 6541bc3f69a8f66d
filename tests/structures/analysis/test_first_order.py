import math

import numpy as np
import pytest

from ohsaki_ms.structures.results.assessment import Assessment
from tests.helpers import structure

E, A, DEPTH, L = 2e11, 0.01, 0.4, 6.0
INERTIA, MODULUS = A * DEPTH**2 / 4, A * DEPTH / 2
SECTION = {"material": {"E": E, "density": 7850}, "sections": {"areas": A, "sandwich": DEPTH}}


def demands(**config):
    findings = Assessment(structure(**SECTION | config), np.array([0])).limits
    return {finding.limit: finding.demand for finding in findings}


def beam(supports, load, hinges=None, **more):
    config = {
        "structure": "frame",
        "nodes": {"a": [0, 0], "b": [L, 0]},
        "members": [{"from": "a", "to": "b", "group": "g", "hinges": hinges}],
        "supports": dict(zip("ab", supports, strict=False)),
        "load_cases": [{"members": {"members": "a-b", **load}}],
        "limits": {"stress": 1, "deflection": 0.5},
    }
    return demands(**config | more)


UNIFORM, CENTRAL = {"uniform": [0, -1000]}, {"point": [0, -1000]}
PROPPED = (39 + 55 * math.sqrt(33)) / 65536


@pytest.mark.parametrize(
    ("supports", "hinges", "load", "moment", "deflection"),
    [
        (("pinned", "roller"), None, UNIFORM, L**2 / 8, 5 * L**4 / 384),
        (("fixed", "fixed"), "both", UNIFORM, L**2 / 8, 5 * L**4 / 384),
        (("fixed", "fixed"), None, UNIFORM, L**2 / 12, L**4 / 384),
        (("fixed", "roller"), None, UNIFORM, L**2 / 8, PROPPED * L**4),
        (("fixed", "fixed"), "start", UNIFORM, L**2 / 8, PROPPED * L**4),
        (("pinned", "roller"), None, CENTRAL, L / 4, L**3 / 48),
        (("fixed", "fixed"), None, CENTRAL, L / 8, L**3 / 192),
        (
            ("pinned", "roller"),
            None,
            CENTRAL | {"at": 1 / 6},
            5 / 6,
            (L**2 - 1) ** 1.5 / (9 * math.sqrt(3) * L),
        ),
    ],
)
def test_beams(supports, hinges, load, moment, deflection):
    expected = {"stress": 1000 * moment / MODULUS, "deflection": 1000 * deflection / (E * INERTIA)}
    assert beam(supports, load, hinges) == pytest.approx(expected, rel=1e-8)


def test_self_weight_and_factored_combinations():
    cases = [{"name": "own", "self_weight": True}, {"name": "tip", "nodes": {"b": [0, -500]}}]
    found = beam(["fixed"], {}, load_cases=cases, combinations={"both": {"own": 1.35, "tip": 1.5}})
    moment = 1.35 * 7850 * 9.80665 * A * L**2 / 2 + 1.5 * 500 * L
    assert found["stress"] == pytest.approx(moment / MODULUS, rel=1e-8)


def test_a_local_load_turns_with_its_member():
    found = demands(
        structure="frame",
        nodes={"a": [0, 0], "b": [3, 4]},
        members=[["a", "b", "g"]],
        supports={"a": "fixed"},
        load_cases={"members": {"members": "all", "uniform": [-20, 100], "axes": "local"}},
        limits={"stress": 1},
    )
    assert found["stress"] == pytest.approx(20 * 5 / A + 100 * 25 / 2 / MODULUS, rel=1e-8)


@pytest.mark.parametrize(("length", "metre"), [("m", 1), ("mm", 1000)])
def test_a_slender_cantilever_of_100_members_in_any_unit(length, metre):
    found = demands(
        structure="frame",
        units={"length": length},
        material={"E": "200 GPa"},
        sections={"areas": "1 cm2", "sandwich": "1 cm"},
        nodes={str(i): [0, 0.5 * i * metre] for i in range(101)},
        members=[[str(i), str(i + 1), "g"] for i in range(100)],
        supports={"0": "fixed"},
        load_cases={"nodes": {"100": ["0.001 N", 0]}},
        limits={"displacement": "1 m"},
    )
    tip = 0.001 * 50**3 / (3 * 2e11 * 1e-4 * 0.005**2)
    assert found["displacement"] == pytest.approx(tip * metre, rel=1e-6)


def test_a_bracket_with_tension_and_compression_apart_and_buckling():
    problem = structure(
        structure="truss",
        material={"E": E},
        sections={"areas": A, "inertia_factor": 2},
        nodes={"top": [0, 3], "foot": [0, 0], "tip": [4, 0]},
        members=[["top", "tip", "tie"], ["foot", "tip", "strut"]],
        supports={"top": "pinned", "foot": "pinned"},
        load_cases={"nodes": {"tip": [0, -3000]}},
        limits={
            "stress": {"tension": 1e6, "compression": 5e5},
            "displacement": {"max": 1, "directions": "y"},
            "buckling": {"safety": 2, "length_factor": 0.7},
        },
    )
    design = Assessment(problem, np.array([0, 0]))
    euler = math.pi**2 * E * 2 * A**2 / (0.7 * 4) ** 2
    expected = [4000 / A / 5e5, (5000**2 * 5 + 4000**2 * 4) / (3000 * E * A), 2 * 4000 / euler]
    assert [finding.ratio for finding in design.limits] == pytest.approx(expected, rel=1e-10)
    assert [group.ratio for group in design.groups] == pytest.approx([0.5, 0.8])
    assert design.governing.place == "member foot-tip"
    assert design.volume == pytest.approx(9 * A)


def test_the_drift_of_a_column():
    found = demands(
        structure="frame",
        nodes={"a": [0, 0], "b": [0, L]},
        members=[["a", "b", "g"]],
        supports={"a": "fixed"},
        load_cases={"nodes": {"b": [1000, 0]}},
        limits={"drift": "1/200"},
    )
    assert found["drift"] == pytest.approx(1000 * L**2 / (3 * E * INERTIA), rel=1e-10)
