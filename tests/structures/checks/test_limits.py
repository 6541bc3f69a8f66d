"""Each code with each analysis, load, restraint and shape; and single places where two meet."""

import itertools

import numpy as np
import pytest

from ohsaki_ms import run
from tests.helpers import structure
from tests.pairs import pairwise_rows, row_name

SPAN = 8
# The load on the beam A-B, and its greatest moment in kNm.
LOADS = {
    "uniform": ({"uniform": [0, "-10 kN/m"]}, 80),
    "point": ({"point": [0, "-40 kN"], "at": 0.25}, 60),
    "triangle": ({"linear": [[0, 0], [0, "-20 kN/m"]]}, 20 * 64 / (9 * 3**0.5)),
    "half": ({"uniform": [0, "-16 kN/m"], "between": [0, 0.5]}, 72),
    "suction": ({"normal": "-2 kPa", "width": "5 m"}, 80),
}
RESTRAINTS = {
    "none": None,
    "slab": {"top": "continuous"},
    "purlins": {"top": {"spacing": "2 m"}},
    "stay": {"flanges": {"at": "3 m"}},
    "all": {"flanges": "continuous", "weak": "continuous"},
}
PLASTIC_MOMENTS = {"IPE400": 1307 * 0.355, "RHS300X200X10": 956 * 0.355}
RESISTANCE_FACTORS = {"ec3": 1, "aisc360-lrfd": 0.9, "aisc360-asd": 1 / 1.67}
ROWS = pairwise_rows(
    code=list(RESISTANCE_FACTORS),
    analysis=["first-order", "second-order"],
    load=list(LOADS),
    restraint=list(RESTRAINTS),
    shape=list(PLASTIC_MOMENTS),
    axial=[0, -200, 200],
)


def beam(row, **changes):
    problem = {
        "structure": "frame",
        "units": {"force": "kN"},
        "material": "S355",
        "nodes": {"A": [0, 0], "B": [f"{SPAN} m", 0]},
        "supports": {"A": "pinned", "B": "roller"},
        "members": [["A", "B", "g"]],
        "sections": {"shapes": row["shape"]},
        "restraints": RESTRAINTS[row["restraint"]],
        "analysis": row["analysis"],
        "load_cases": {
            "members": {"members": "all", **LOADS[row["load"]][0]},
            "nodes": {"B": [f"{row['axial']} kN", 0]},
        },
        "limits": {"code": row["code"]},
    }
    return problem | changes


def ratio(problem):
    return structure(**problem).ratios(np.zeros((1, 1), int)).max()


@pytest.mark.parametrize("row", ROWS, ids=row_name)
def test_a_ratio_keeps_its_bounds_whatever_the_options(row):
    ours = ratio(beam(row))
    in_bending = LOADS[row["load"]][1] / PLASTIC_MOMENTS[row["shape"]]
    in_bending /= RESISTANCE_FACTORS[row["code"]]
    fully_held = ratio(beam(row | {"restraint": "all", "axial": 0}))
    assert fully_held == pytest.approx(in_bending, rel=0.003)
    assert ratio(beam(row | {"restraint": "all"})) <= ours * (1 + 1e-9)
    assert ours <= ratio(beam(row | {"restraint": "none"})) * 1.05
    assert ratio(beam(row, units={"length": "ft", "force": "kip"})) == pytest.approx(ours, rel=1e-6)
    if row["axial"] < 0:
        assert ours > ratio(beam(row | {"axial": 0}))
        second, first = (beam(row | {"analysis": f"{n}-order"}) for n in ("second", "first"))
        assert ratio(second) > ratio(first)


def test_the_second_check_of_allowable_stress_design_is_at_1_6_times_the_loads():
    row = {"analysis": "second-order", "load": "uniform", "restraint": "all", "shape": "IPE400"}
    for code, factor in (("aisc360-lrfd", 1), ("aisc360-asd", 1.6)):
        problem = structure(**beam(row | {"code": code, "axial": 0}))
        outcome = problem.final_checks.of(np.zeros(1, int)).outcome
        assert f"sections at up to {factor * 80 / PLASTIC_MOMENTS['IPE400']:.2f}" in outcome


def test_three_live_cases_act_in_every_mix():
    """Two neighbouring spans give 7/60 w L² over their support, and all three only 1/10."""
    cases = [
        {"name": span, "kind": "live", "members": {"members": span, "uniform": [0, -10]}}
        for span in ("A-B", "B-C", "C-D")
    ]
    config = {
        "structure": "frame",
        "units": {"force": "kN"},
        "material": "S355",
        "nodes": {name: [6 * i, 0] for i, name in enumerate("ABCD")},
        "supports": {"A": "pinned", "B": "roller", "C": "roller", "D": "roller"},
        "members": [[*pair, "g"] for pair in ("AB", "BC", "CD")],
        "sections": {"shapes": "IPE300"},
        "load_cases": [case | {"pattern": False} for case in cases],
        "combinations": "en1990",
        "limits": {"stress": "355 MPa"},
    }
    over_a_support = 1.5 * 10 * 36 * 7 / 60
    assert ratio(config) == pytest.approx(over_a_support / (557.1 * 0.355), rel=0.001)


def test_the_apex_of_a_chevron_does_not_hold_its_beam_sideways():
    building = {"spans": 8, "storeys": 4, "beams": "beam", "columns": "post", "pinned_beams": True}
    building["braces"] = {"kind": "chevron", "group": "brace", "bays": 1}
    problem = structure(
        structure="frame",
        material="S355",
        building=building,
        sections={"shapes": "IPE300"},
        load_cases={"members": {"members": "beams", "uniform": [0, -1e4]}},
        limits={"code": "ec3"},
    )
    geometry = problem.model.geometry
    of_beam = [
        piece.stretch.length
        for piece in problem.limits.code.pieces
        if geometry.is_beam[piece.member]
    ]
    assert of_beam
    assert of_beam == pytest.approx([8] * len(of_beam))


@pytest.mark.parametrize("top", ["continuous", {"spacing": 1}])
def test_one_held_flange_does_not_stop_a_strut_from_twisting(top):
    row = {"code": "ec3", "analysis": "first-order", "load": "uniform", "shape": "IPE400"}
    strut = {"load_cases": {"nodes": {"B": [-500, 0]}}}
    free, one, both = (
        ratio(beam(row | {"restraint": "none", "axial": 0}, restraints=restraints, **strut))
        for restraints in (None, {"top": top}, {"flanges": top})
    )
    assert 1.5 * both < one < 0.5 * free


@pytest.mark.parametrize("proof", ["enumeration", "bound"])
def test_a_proof_keeps_every_rule_of_order(proof, monkeypatch):
    """Each bar alone would take the area that its load asks for: 2, 5, 3 and 6."""
    monkeypatch.setattr(
        "ohsaki_ms.structures.sizing.proofs.FEW_DESIGNS", 10**6 if proof == "enumeration" else 0
    )
    needs = {"a": 2, "b": 5, "c": 3, "d": 6}
    config = {
        "structure": "truss",
        "material": {"E": 1e6},
        "nodes": {f"{g}{end}": [i, end] for i, g in enumerate(needs) for end in (0, 1)},
        "supports": {f"{g}{end}": ["pinned", "x"][end] for g in needs for end in (0, 1)},
        "members": [[f"{g}0", f"{g}1", g] for g in needs],
        "sections": {"areas": list(range(1, 10))},
        "order": [{"descending": ["a", "b"]}, {"descending": ["c", "d"]}],
        "load_cases": {"nodes": {f"{g}1": [0, need] for g, need in needs.items()}},
        "limits": {"stress": 1},
    }
    (result,) = run({"problem": config, "search": "guided"})
    assert result.proven
    assert result.x.tolist() == [5, 5, 6, 6]
    assert all(a >= b and c >= d for a, b, c, d in (optimum.x for optimum in result.optima))
    problem = structure(**config)
    designs = np.array(list(itertools.product(range(3), repeat=4)))
    in_order = (designs[:, 0] >= designs[:, 1]) & (designs[:, 2] >= designs[:, 3])
    assert problem.criteria.keep_order(designs).tolist() == in_order.tolist()
