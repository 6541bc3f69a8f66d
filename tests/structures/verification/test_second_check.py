"""The independent check: against OpenSees, on designs that deserve to fail, and on sound ones."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import yaml

from ohsaki_ms import analyze, run
from ohsaki_ms.structures.model.load_table import Loading
from ohsaki_ms.structures.verification.corotational import Corotational, Rigidities
from tests import irregular
from tests.helpers import ROOT, structure, write
from tests.opensees import collapse


def case(name, **changes):
    return (
        yaml.safe_load((ROOT / f"tests/data/verdicts/{name}.yaml").read_text())["problem"] | changes
    )


def ours(problem, point, name, offset):
    mesh, sizes = problem.final_checks.verifier.mesh, problem.section_table.sizes(np.array([point]))
    geometry = problem.model.geometry
    E, A, inertia = (
        sizes.by_group(key)[geometry.group_of[mesh.parent], 0]
        for key in ("elasticity", "area", "stiffness_inertia")
    )
    loads = mesh.loads(Loading(name), sizes.by_group("weight")[:, 0])
    rigidities = Rigidities(E * A, E * inertia, np.full(len(A), np.inf), np.zeros(len(mesh.free)))
    system = Corotational(mesh, rigidities, np.array([offset(x) for x in mesh.coordinates]))
    found, forces = system.equilibrium(loads), np.zeros((len(geometry.members), 2))
    moments = np.abs(found.state.moments - loads.end_moments).max(axis=1)
    np.maximum.at(
        forces, geometry.member_of[mesh.parent], np.transpose([np.abs(found.state.axial), moments])
    )
    return found.carried, forces


@pytest.mark.parametrize(
    ("name", "point", "offset"),
    [
        ("no-bow", [2], lambda x: np.array([0, 0.007 * np.sin(np.pi * x[0] / 6)])),
        ("midload", [0, 16], lambda x: np.array([x[1] / 200, 0])),
        ("held-node", [20, 12, 14], lambda x: np.array([x[1] / 200, 0])),
        ("snap", [30], lambda x: 0 * x),
    ],
)
def test_the_forces_agree_with_opensees(opensees, name, point, offset):
    problem = structure(**case(name))
    (carried, found), (theirs, expected) = (
        f(problem, point, "uls", offset) for f in (ours, partial(collapse, opensees))
    )
    assert carried == theirs == 1
    assert (np.abs(found - expected) <= 0.04 * expected.max(axis=0)).all()


@pytest.mark.parametrize(("name", "point"), [("no-bow", [1]), ("snap", [18]), ("midload", [0, 7])])
def test_the_collapse_load_agrees_with_opensees(opensees, name, point):
    problem = structure(**case(name))
    carried = ours(problem, point, "uls", lambda x: 0 * x)[0]
    expected = collapse(opensees, problem, point, "uls", steps=100)[0]

    assert carried == pytest.approx(expected, abs=0.025)
    assert carried < 1


@pytest.fixture
def blind_fast_analysis(monkeypatch):
    """A fault of the kind that the second check is there for."""
    monkeypatch.setattr(
        "ohsaki_ms.structures.checks.limits.long_modes",
        lambda model, solver: [[] for _ in solver.loads.names],
    )


@pytest.mark.usefixtures("blind_fast_analysis")
@pytest.mark.parametrize(
    ("name", "design", "word"),
    [("snap", "CHS139.7X5", "unstable"), ("no-bow", "HEA140", "overloaded")],
)
def test_it_overrules_the_fast_analysis(name, design, word):
    check = analyze({"problem": case(name)}, design)
    assert not check.feasible
    assert "independent check" in check.governing
    assert word in check.notes[0]


@pytest.mark.usefixtures("blind_fast_analysis")
@pytest.mark.parametrize(
    "more", [{"search": "guided"}, {"search": "guided", "proof": 0}, {"trials": 5}]
)
def test_a_run_offers_the_best_design_that_passes(msls, more):
    config = {"problem": case("no-bow")} | more
    shown = msls("run", write("arch.yaml", json.dumps(config)))
    assert "HEA140" in shown.stderr
    assert "overloaded" in shown.stderr
    assert json.loads(Path("results/arch/summary.json").read_text())["sets"][0]["design"] == {
        "arch": "HEA160"
    }
    assert analyze("arch.yaml", "best").feasible
    assert run(config)[0].named == {"arch": "HEA160"}


def test_in_first_order_it_only_warns():
    check = analyze({"problem": case("snap", analysis="first-order")}, "CHS139.7X5")
    assert check.feasible
    assert any("Independent nonlinear check: failed" in warning for warning in check.warnings)


def regular_frame(rng):
    bays, storeys, braced = *map(int, rng.integers(1, 4, 2)), rng.random() < 0.4
    building = {
        "spans": rng.uniform(4, 9, bays).tolist(),
        "storeys": rng.uniform(3, 5, storeys).tolist(),
    }
    building |= {
        "beams": "beams",
        "columns": "columns",
        "base": str(rng.choice(["fixed", "pinned"])),
    }
    if braced:
        building |= {
            "pinned_beams": "all",
            "braces": {"kind": "x", "bays": 1, "group": "ties", "tension_only": True},
        }
    return {
        "structure": "frame",
        "units": {"force": "kN"},
        "material": "S355",
        "building": building,
        "sections": {"shapes": ["IPE", "HEA", "CHS"]},
        "restraints": {"flanges": "continuous"},
        "load_cases": [
            {
                "name": "G",
                "joints": [0, -rng.uniform(0, 400)],
                "members": {"members": "beams", "uniform": [0, -rng.uniform(5, 40)]},
            },
            {"name": "W", "lateral": rng.uniform(0, 30)},
        ],
        "combinations": {"gravity": "1.5G", "wind": "G + 1.5W"},
    }


@pytest.mark.parametrize("seed", range(8))
def test_no_false_alarm_on_the_winners(seed):
    rng = np.random.default_rng(seed)
    config = irregular.typed(irregular.portal(rng), rng) if seed % 4 == 3 else regular_frame(rng)
    config["limits"] = {"code": ["ec3", "aisc360-lrfd", "aisc360-asd"][seed % 3]}
    (result,) = run({"problem": config, "search": "guided", "trials": 2, "proof": 0})
    assert result.feasible
    assert not any("Independent" in warning for warning in result.warnings)
