"""The parts of the second check, against the fast analysis, closed forms and differences."""

from dataclasses import replace
from math import pi, sin

import numpy as np
import pytest

from ohsaki_ms.structures.checks.serviceability import MovementCheck
from ohsaki_ms.structures.model.load_table import Loading
from ohsaki_ms.structures.verification.corotational import Corotational
from ohsaki_ms.structures.verification.second_check import buckling_modes
from tests.helpers import forces_of, structure
from tests.random_models import random_frame, random_truss
from tests.single_members import along, member, uniform

E = 210e3
ONLY = np.zeros((1, 1), int)


def without_shear(problem, sizes, loads):
    verifier = problem.final_checks.verifier
    rigidities = verifier._rigidities(sizes, Loading("u"), loads)
    return Corotational(verifier.mesh, replace(rigidities, ga=np.inf * rigidities.ea))


def random_problem(kind, seed):
    random = np.random.default_rng(seed)
    config = random_frame(random) if kind == "frame" else random_truss(random, int(kind[-1]))
    config["load_cases"][0] |= {"self_weight": True, "name": "u"}
    limits = {"displacement": 0.01}
    if kind != "truss3":
        limits["deflection"] = "L/300"
    if kind == "frame":
        limits |= {"drift": "h/300", "sway": "h/300"}
    return structure(**config, material="S355", sections={"shapes": "HEM1000"}, limits=limits)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["frame", "truss2", "truss3"])
def test_a_stiff_structure_moves_as_in_the_fast_analysis(kind, seed):
    problem = random_problem(kind, seed)
    forces = forces_of(problem, [[0, 0, 0]])
    mesh = problem.final_checks.verifier.mesh
    loads = mesh.loads(Loading("u"), forces.sizes.by_profile("weight")[:, 0])
    reached = without_shear(problem, forces.sizes, loads).equilibrium(loads)
    axes = mesh.dimension
    fast = forces.displacements.reshape(mesh.node_dofs.shape)[:, :axes]
    assert reached.displacements[mesh.node_dofs[:, :axes]] == pytest.approx(
        fast, abs=2e-3 * np.abs(fast).max()
    )
    for limit in (
        limit for limit in problem.limits.listed if isinstance(limit.check, MovementCheck)
    ):
        ratios = limit.ratios(forces).ravel()
        # The mesh has only three nodes inside a span, and may miss the peak of its curve.
        within = 0.1 if limit.kind == "deflection" and kind == "frame" else 5e-3
        on_mesh = limit.check.ratios_on(mesh, reached.displacements)
        assert on_mesh == pytest.approx(ratios, rel=within, abs=5e-3 * ratios.max()), limit.kind


@pytest.mark.parametrize("kind", ["frame", "truss2", "truss3"])
def test_the_tangent_stiffness_is_the_derivative_of_the_resistance(kind):
    problem = random_problem(kind, 0)
    verifier, sizes = (
        problem.final_checks.verifier,
        problem.section_table.sizes(np.zeros((1, 3), int)),
    )
    mesh = verifier.mesh
    loads = mesh.loads(Loading("u"), sizes.by_profile("weight")[:, 0])
    system = Corotational(mesh, verifier._rigidities(sizes, Loading("u"), loads))
    moved, step = np.random.default_rng(0).normal(0, [[0.1], [1e-7]], (2, len(mesh.free)))
    state = system.elements(moved)
    change = system.elements(moved + step).resistance - system.elements(moved - step).resistance
    expected = ((state.material + state.geometric) @ step[mesh.dofs][..., None])[..., 0]
    assert change / 2 == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())


def test_an_end_moment_rolls_a_cantilever_into_an_arc():
    section = structure(**member("IPE100", 8000, "ec3", along(1))).sections[0][0]
    moment = E * section.inertia / 8000  # It turns the tip by one radian.
    problem = structure(
        **member("IPE100", 8000, "ec3", {"nodes": {"B": [0, 0, moment]}}, ["fixed"])
    )
    verifier = problem.final_checks.verifier
    tip = verifier.displacements(problem.section_table.sizes(ONLY), Loading("u"))[
        verifier.mesh.node_dofs[1]
    ]
    assert tip == pytest.approx([8000 * (sin(1) - 1), 8000 * (1 - np.cos(1)), 1], rel=1e-3)


def strut(share_of_euler, pieces=1, **changes):
    section = structure(**member("HEB200", 9000, "ec3", along(1))).sections[0][0]
    force = share_of_euler * pi**2 * E * section.inertia / 9000**2
    config = member("HEB200", 9000, "ec3", along(-force), **changes)
    inner = {f"n{i}": [9000 * i / pieces, 0] for i in range(1, pieces)}
    config["nodes"] |= inner
    config["members"] = [{"from": "A", "to": "B", "group": "g", "through": list(inner) or None}]
    return structure(**config), section, force


@pytest.mark.parametrize("pieces", [1, 40])
def test_the_buckling_modes_of_a_strut(pieces):
    problem = strut(0.5, pieces)[0]
    sizes = problem.section_table.sizes(ONLY)
    loads = problem.final_checks.verifier.mesh.loads(Loading("u"), np.zeros(1))
    factors = [factor for factor, _ in buckling_modes(without_shear(problem, sizes, loads), loads)]
    assert factors == pytest.approx([2, 8, 18], rel=0.04)
    assert factors[0] == pytest.approx(2, rel=1e-3)


def second_check(problem, fy=355):
    strengths = {Loading("u"): np.full(len(problem.model.geometry.members), fy)}
    return problem.final_checks.verifier.check(problem.section_table.sizes(ONLY), strengths)


@pytest.mark.parametrize(("share", "trials"), [(0.05, 1), (0.2, 2), (0.7, 2), (1.5, 4)])
def test_a_strut_is_bowed_by_its_length_over_500_and_both_ways_near_buckling(share, trials):
    problem, section, force = strut(share, 16)
    verifier = problem.final_checks.verifier
    reached = [
        each for each, _ in verifier.equilibria(problem.section_table.sizes(ONLY), Loading("u"))
    ]
    assert len(reached) == trials
    if share > 1:
        return
    in_shear = force * 2.6 / (E * section.depth * section.web)
    moment = force * 0.006 * 9000 / pi / (1 - share - in_shear)
    in_middle = [each.state.moments[7, 1] for each in reached]
    assert np.abs(in_middle) == pytest.approx(moment, rel=0.01)
    assert sum(np.sign(in_middle)) == 0 or trials == 1
    web = 1 - 2 * section.width * section.flange / section.area
    expected = force / section.area + (1 - web / 2) * abs(in_middle[0]) / section.plastic_modulus
    assert second_check(problem).ratio == pytest.approx(expected / 355, rel=2e-3)


@pytest.mark.parametrize(
    ("shape", "interaction"),
    [("SHS100X5", lambda n, m: n + 0.765 * m), ("CHS114.3X5", lambda n, m: m + n**1.7)],
)
@pytest.mark.parametrize(("code", "factor"), [("ec3", 1), ("aisc360-asd", 1.6)])
def test_a_tie_that_bends_is_set_against_its_plastic_resistance(shape, interaction, code, factor):
    config = member(shape, 400, "ec3", uniform(200) | along(2e5)) | {"limits": {"code": code}}
    problem = structure(**config)
    section = problem.sections[0][0]
    n = factor * 2e5 / (355 * section.area)
    m = factor * 200 * 400**2 / 8 / (355 * section.plastic_modulus)
    assert second_check(problem).ratio == pytest.approx(interaction(n, m), rel=0.015)


@pytest.mark.parametrize(("ratio", "passes"), [(1.09, True), (1.11, False)])
def test_a_tenth_over_the_resistance_is_let_through(ratio, passes):
    problem = structure(**member("SHS100X5", 400, "ec3", along(2e5)))
    assert second_check(problem, 2e5 / problem.sections[0][0].area / ratio).passed == passes


@pytest.mark.parametrize(
    ("share", "restraints", "carried"),
    [(1.05, None, 1), (1.25, None, 0.8), (1.25, {"strong": {"at": 0.5}}, 1)],
)
def test_a_bar_that_nothing_holds_carries_its_euler_load(share, restraints, carried):
    checked = second_check(strut(share, structure="truss", restraints=restraints)[0], np.nan)
    assert (checked.carried, checked.passed) == (pytest.approx(carried), carried == 1)


def test_a_leaning_load_tilts_a_post_as_its_own_stiffness_allows():
    loads = {"nodes": {"B": [1e3, 0]}, "leaning": {"B": 2e5}}
    problem = structure(**member("HEB200", 6000, "ec3", loads, ["fixed"], upright=True))
    section, verifier = problem.sections[0][0], problem.final_checks.verifier
    flexibility = 6000**3 / (3 * E * section.inertia) + 6000 * 2.6 / (E * 200 * section.web)
    moved = verifier.displacements(problem.section_table.sizes(ONLY), Loading("u"))
    sway = moved[verifier.mesh.node_dofs[1, 0]]
    assert sway == pytest.approx(1e3 / (1 / flexibility - 2e5 / 6000), rel=1e-3)


def test_a_section_without_a_plastic_modulus_gets_a_tenth_more_than_its_elastic_one():
    config = member("", 2000, "", uniform(10), sections={"areas": [3000], "sandwich": 200})
    problem = structure(**config | {"limits": {"stress": 200}, "analysis": "second-order"})
    elastic = 10 * 2000**2 / 8 / problem.sections[0][0].modulus / 355
    assert second_check(problem).ratio == pytest.approx(elastic / 1.1, rel=1e-3)


def test_a_post_is_out_of_plumb_by_no_more_than_its_height_over_500():
    config = member("HEB200", 6000, "ec3", {"nodes": {"B": [0, -1e3]}}, ["fixed"], upright=True)
    problem = structure(**config)
    ((reached, _),) = problem.final_checks.verifier.equilibria(
        problem.section_table.sizes(ONLY), Loading("u")
    )
    assert abs(reached.state.moments[0, 0]) == pytest.approx(1e3 * 6000 / 500, rel=2e-3)


def test_a_pattern_that_governs_gets_the_second_check_first():
    building = {"spans": [3000, 9000], "storeys": [4000], "beams": "b", "columns": "c"}
    live = {"name": "Q", "kind": "live", "members": {"members": "beams", "uniform": [0, -5]}}
    config = member("HEB200", 1, "ec3", {}) | {"building": building, "load_cases": live}
    problem = structure(
        **{k: v for k, v in config.items() if k not in ("nodes", "members", "supports")}
    )
    assert Loading("Q", (0,)) in list(problem.final_checks.of(np.zeros(2, int))._strengths())[:2]


def test_a_load_between_the_nodes_of_the_mesh_bends_a_cantilever_exactly():
    loads = {"members": {"members": "A-B", "point": [0, -100], "at": 0.05}}
    problem = structure(**member("HEB200", 8000, "ec3", loads, ["fixed"]))
    mesh = problem.final_checks.verifier.mesh
    on_mesh = mesh.loads(Loading("u"), np.zeros(1))
    reached = without_shear(problem, problem.section_table.sizes(ONLY), on_mesh).equilibrium(
        on_mesh
    )
    sag = 100 * 400**2 * (3 * 8000 - 400) / (6 * E * problem.sections[0][0].inertia)
    assert reached.displacements[mesh.node_dofs[1, 1]] == pytest.approx(-sag)


def test_a_mode_that_stretches_bars_gets_a_quarter_of_the_slope():
    """A bar on a pin, which a stay props at its head."""
    truss = {
        "structure": "truss",
        "nodes": {"A": [0, 0], "B": [0, 3000], "C": [5000, 3000]},
        "members": [["A", "B", "g"], ["B", "C", "g"]],
        "supports": {"A": "pinned", "C": "pinned"},
    }
    problem = structure(**member("SHS100X5", 1, "ec3", {"nodes": {"B": [0, -1e4]}}) | truss)
    ((reached, _),) = problem.final_checks.verifier.equilibria(
        problem.section_table.sizes(ONLY), Loading("u")
    )
    assert abs(reached.state.axial[1]) == pytest.approx(0.0015 * 1e4, rel=1e-3)
