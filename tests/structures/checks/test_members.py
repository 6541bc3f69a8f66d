"""The design codes on whole members, from a config to a verdict."""

import numpy as np
import pytest

from ohsaki_ms import InputError, analyze
from ohsaki_ms.structures.checks.base import UNCHECKED
from tests.helpers import forces_of, structure, write
from tests.random_models import random_frame

US = {"units": {"length": "ft", "force": "kip"}, "material": "A992"}
METRIC = {"units": {"force": "kN"}, "material": "S235"}


def member(shape, length, load, code, **more):
    """A level member: `load` is a whole case, or a uniform load downwards."""
    if not isinstance(load, dict):
        load = {"members": {"members": "all", "uniform": [0, -load]}}
    problem = {
        "structure": "frame",
        "nodes": {"a": [0, 0], "b": [length, 0]},
        "supports": {"a": "pinned", "b": "roller"},
        "members": [["a", "b", "g"]],
        "sections": {"shapes": shape},
        "load_cases": load,
        "limits": {"code": code},
    }
    return analyze({"problem": problem | (METRIC if "ec3" in str(code) else US) | more}, [1])


@pytest.mark.parametrize(
    ("top", "lrfd", "asd"),
    [("continuous", 379, 252), ({"spacing": 35 / 3}, 304, 202), ({"at": 0.5}, 288, 192)],
)
def test_the_beams_of_aisc_example_f1(top, lrfd, asd):
    for code, moment in (("aisc360-lrfd", lrfd), ("aisc360-asd", asd)):
        check = member("W18X50", 35, 8 * moment / 35**2, code, restraints={"top": top})
        assert check.utilisation == pytest.approx(1, rel=0.01)


def test_a_slab_does_not_hold_the_flange_that_uplift_compresses():
    def ratio(load, **restraints):
        held = {"restraints": restraints} if restraints else {}
        return member("W18X50", 35, load, "aisc360-lrfd", **held).utilisation

    assert ratio(-1, top="continuous") == pytest.approx(ratio(1))
    assert ratio(-1, bottom="continuous") == pytest.approx(ratio(1, top="continuous"))
    assert ratio(1) > 3 * ratio(1, top="continuous")


@pytest.mark.parametrize("structure", ["frame", "truss"])
def test_the_column_of_aisc_example_e1_with_a_slender_web(structure):
    check = member("W16X31", 5, {"nodes": {"b": [-314, 0]}}, "aisc360-lrfd", structure=structure)
    assert check.utilisation == pytest.approx(1, rel=0.01)
    assert "E7" in check.governing


def test_the_unrestrained_beam_of_access_steel_sx001():
    def ratio(**settings):
        return member("IPE330", 5.7, 8 * 92.24 / 5.7**2, {"name": "ec3", **settings}).utilisation

    assert ratio() == pytest.approx(1, rel=0.01)
    assert ratio(gamma_m1=1.1) == pytest.approx(1.1 * ratio())
    assert ratio(load_height="centre") < 0.85


def test_a_section_outside_the_scope_never_passes_and_is_named():
    check = member("SHS400X400X5", 4, 1, "ec3")
    assert not check.feasible
    assert "class 4 in bending" in check.governing
    assert "SHS400X400X5" in check.notes[-1]


def test_first_order_forces_are_flagged():
    assert "first-order" in member("IPE330", 4, 1, "ec3", analysis="first-order").warnings[0]


def test_a_catalogue_needs_the_dimensions():
    header, row = "name,A [cm2],Iy [cm4],Wel [cm3],h [mm],b [mm]", "mine,62.6,11770,713,330,160"
    table = {"sections": {"catalogue": write("s.csv", f"{header}\n{row}")}}
    with pytest.raises(InputError, match="lack the columns tw, tf, r"):
        member("", 5, 20, "ec3", **table)
    write("s.csv", f"{header},tw [mm],tf [mm],r [mm]\n{row},7.5,11.5,18")
    expected = member("IPE330", 5, 20, "ec3").utilisation
    assert member("", 5, 20, "ec3", **table).utilisation == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(("code", "tilt"), [("aisc360-lrfd", 0.002), ("ec3", 1 / 200)])
def test_a_column_leans_both_ways_under_gravity_alone(code, tilt):
    nodes, units = {"a": [0, 0], "b": [0, 3]}, {"force": "kN"}
    load = {"nodes": {"b": [0, -1]}}
    check = member("HEB300", 3, load, code, supports={"a": "fixed"}, nodes=nodes, units=units)
    moments = sorted(record["mz"] for record in check.reactions)
    assert moments == pytest.approx([-3 * tilt, 0, 3 * tilt], rel=1e-3)


@pytest.mark.parametrize("code", ["ec3", "aisc360-lrfd", "aisc360-asd"])
@pytest.mark.parametrize("shapes", [["IPE", "HEA"], ["RHS", "SHS", "CHS"], "W", "HSS"], ids=str)
def test_ratios_are_numbers_and_a_failure_stays_one_under_more_load(code, shapes):
    random = np.random.default_rng(1)
    factors = np.geomspace(0.01, 1e4, 40)
    problem = structure(
        **random_frame(random),
        material="S355",
        sections={"shapes": shapes},
        combinations={f"times {factor}": {"1": factor} for factor in factors},
        analysis="first-order",
        limits={"code": code},
    )
    forces = forces_of(problem, random.integers(problem.space.shape, size=(25, 3)))
    ratios = problem.limits.code.ratios(forces, forces.sizes)
    assert (ratios >= 0).all()
    assert (ratios[:, 0] < UNCHECKED).mean() > 0.6
    assert (np.diff((ratios > 1).astype(int), axis=1) >= 0).all()
    assert (ratios[:, -1] > 1).mean() > 0.8
