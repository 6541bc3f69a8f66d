"""Haunches, against sections built up from strips, the integral of M/EI, and PyNite."""

import numpy as np
import pytest
from scipy.linalg import eigh

from ohsaki_ms import InputError, analyze, run
from ohsaki_ms.problems.proof import points_below
from ohsaki_ms.structures.checks.code_parts import CrossSections
from ohsaki_ms.structures.model.load_table import Loading
from tests.helpers import forces_of, job, structure
from tests.pynite import COMBO, new_model

E = 210e6  # kN and m
H, B, TW, TF, R = 0.45, 0.19, 0.0094, 0.0146, 0.021  # IPE450
AREA, INERTIA, PLASTIC = 98.82e-4, 33740e-8, 1702e-6
CUTTING = H - TF - R
PUBLISHED = {"columns": "IPE500", "rafters": "IPE450"}


def haunched(added):
    """A, I and the smaller elastic modulus of an IPE450 with a haunch, summed over thin strips."""
    z = (np.arange(2000) + 0.5) / 2000 * added
    strips = np.where(z > added - TF, B, TW) * added / 2000
    area = AREA + strips.sum()
    centroid = (AREA * H / 2 + strips @ (H + z)) / area
    inertia = INERTIA + AREA * (centroid - H / 2) ** 2 + strips @ (H + z - centroid) ** 2
    return area, inertia, inertia / max(centroid, H + added - centroid)


def cantilever(length=6, load=100, **changes):
    problem = {
        "structure": "frame",
        "units": {"force": "kN"},
        "material": "S355",
        "nodes": {"A": [0, 0], "B": [length, 0]},
        "supports": {"A": "fixed"},
        "members": [["A", "B", "beam"]],
        "haunches": {"at": "A", "length": 3},
        "sections": {"shapes": "IPE450"},
        "load_cases": {"nodes": {"B": [0, -load]}},
        "limits": {"stress": "355 MPa"},
    }
    return {"problem": problem | changes}


def along_cantilever(depth=CUTTING, haunch=3):
    x = (np.arange(600) + 0.5) / 100
    return x, np.transpose([haunched(depth * max(1 - at / haunch, 0)) for at in x])


@pytest.mark.parametrize(("depth", "length"), [(None, 3), (0.2, 1), (0.6, 6)])
def test_deflection_weight_and_stress_follow_the_section_along_the_haunch(depth, length):
    check = analyze(cantilever(haunches={"at": "A", "length": length, "depth": depth}), [1])
    x, (area, inertia, modulus) = along_cantilever(depth or CUTTING, length)
    assert -check.displacements[1]["uy"] == pytest.approx(
        (100 * (6 - x) ** 2 / (E * inertia)).sum() / 100, rel=0.012
    )
    assert check.weight == pytest.approx(7850 * area.sum() / 100, rel=0.01)
    exact = (100 * (6 - x) / modulus).max() / 355e3
    assert 0.995 * exact < check.utilisation < 1.03 * exact


@pytest.mark.parametrize("analysis", ["first-order", "second-order"])
def test_a_haunch_carries_its_own_weight_where_it_is(analysis):
    check = analyze(cantilever(load_cases={"self_weight": True}, analysis=analysis), [1])
    x, (area, _, _) = along_cantilever()
    weights = 7.85 * 9.80665 * area / 100
    assert check.reactions[0]["fy"] == pytest.approx(weights.sum(), rel=0.005)
    assert check.reactions[0]["mz"] == pytest.approx(weights @ x, rel=0.005)


def test_how_the_member_is_drawn_changes_nothing():
    code = {"limits": {"code": "ec3"}, "restraints": {"flanges": {"spacing": 2}}}
    nodes = {"A": [0, 0], "M": [1.3, 0], "B": [6, 0]}
    drawings = [
        {},
        {"members": [["B", "A", "beam"]]},
        {"nodes": nodes, "members": [["M", "A", "beam"], ["M", "B", "beam"]]},
    ]
    first, *others = (analyze(cantilever(**code, **drawing), [1]) for drawing in drawings)
    for other in others:
        assert other.utilisation == pytest.approx(first.utilisation, rel=0.01)
        assert other.weight == pytest.approx(first.weight, rel=0.002)


def test_a_held_haunch_resists_elastically_and_its_tip_plastically():
    code = {"limits": {"code": "ec3"}, "restraints": {"flanges": "continuous"}}
    long = analyze(cantilever(**code, haunches={"at": "A", "length": 6}), [1])
    x, (_, _, modulus) = along_cantilever(haunch=6)
    exact = (100 * (6 - x) / np.maximum(modulus, PLASTIC)).max() / 355e3
    assert exact <= long.utilisation < 1.12 * exact
    short = analyze(cantilever(**code, haunches={"at": "A", "length": 0.6}), [1])
    assert 540 <= short.utilisation * PLASTIC * 355e3 < 565


def test_a_slender_panel_is_not_used_to_its_yield_strength():
    """A web of 700 mm by 9.4 mm, with no compression at its top, is of class 3 up to 165 MPa."""
    code = {"limits": {"code": "ec3"}, "restraints": {"flanges": "continuous"}}
    check = analyze(cantilever(**code, haunches={"at": "A", "length": 6, "depth": 0.715}), [1])
    at_yield = 600 / haunched(0.715)[2] / 355e3
    assert check.utilisation > 1.5 * at_yield


def tapered_critical_moment(length, depth, far_moment):
    """Each flange as a beam of its own, between forks, in sine waves. M is 1 at the deep end."""
    x = (np.arange(400) + 0.5) / 400
    waves = np.pi * np.arange(1, 9)[:, None]
    shape, slope = np.sin(waves * x), waves / length * np.cos(waves * x)
    lever = H - TF + depth * (1 - x)
    twist_rate = slope / lever + shape * depth / length / lever**2
    bending = E * TF * B**3 / 12 * np.diag((waves[:, 0] / length) ** 4) * 200
    torsion = E / 2.6 * 66.9e-8 * twist_rate @ twist_rate.T
    stiffness = np.kron(np.eye(2), bending) + np.kron([[1, -1], [-1, 1]], torsion)
    force = (1 + (far_moment - 1) * x) / lever
    # The flanges' forces vary along them, and the web passes the difference on.
    twist = np.vstack([shape, -shape]) / lever
    curvature = -np.tile((waves / length) ** 2 * shape, (2, 1)) / 2
    work = -2 * (twist * force * lever) @ curvature.T
    return 1 / np.abs(eigh((work + work.T) / 2, stiffness)[0]).max()


@pytest.mark.parametrize("far_moment", [1, 0.5, 0])
@pytest.mark.parametrize("length", [4, 8])
def test_the_critical_moment_of_a_tapered_length_is_near_and_not_above(length, far_moment):
    config = cantilever(
        length,
        supports={"A": "pinned", "B": "roller"},
        haunches={"at": "A", "length": length},
        load_cases={"nodes": {"A": [0, 0, 100], "B": [0, 0, -100 * far_moment]}},
        limits={"code": "ec3"},
        analysis="first-order",
    )
    problem = structure(**config["problem"])
    (forces,) = problem.analyse(np.zeros((1, 1), int)).values()
    term = problem.limits.code.working(forces, 0, 0)["6.3.2 lateral-torsional buckling"]
    ours = next(step.value for step in term.steps if step.symbol == "M_cr") / 1e6
    assert 0.85 < ours / tapered_critical_moment(length, CUTTING, far_moment) < 1.03


@pytest.mark.parametrize("ends", ["AB", "BA"])
def test_what_each_unbraced_length_knows_of_the_haunch(ends):
    config = cantilever(
        members=[[*ends, "beam"]],
        haunches={"at": "A", "length": 3, "depth": 0.3},
        restraints={"flanges": {"spacing": 2}},
        limits={"code": "ec3"},
    )
    problem = structure(**config["problem"])
    (forces,) = problem.analyse(np.zeros((1, 1), int)).values()
    demands = problem.limits.code._pieces.demands(forces)
    order = np.argsort(-demands["moment"].ravel())
    x = np.linspace(0, 1, 1001)
    means = [
        np.average(np.maximum(1 - (start + 2 * x) / 3, 0), weights=np.sin(np.pi * x) ** 2)
        for start in (0, 2, 4)
    ]
    # Each length gains as far as its most used section does. The last two end without a haunch.
    used = 100 * (6 - 2 * x) * PLASTIC / [haunched(0.3 * (1 - 2 * at / 3))[2] for at in x]
    for name, expected in (
        ("haunch depth", [0.3, 0.3, 0]),
        ("deepest haunch", [1, 1 / 3, 0]),
        ("mean haunch", means),
    ):
        assert demands[name].ravel()[order] == pytest.approx(expected, abs=1e-3)
    gains = demands["haunch gain"].ravel()[order]
    assert gains[[0, 2]] == pytest.approx([600 / used.max(), 1], rel=0.02)


def test_restraints_at_unknown_places_get_no_credit_for_the_depth():
    config = cantilever(restraints={"flanges": {"length": 2}}, limits={"code": "ec3"})
    problem = structure(**config["problem"])
    assert not problem.limits.code._pieces.demands(forces_of(problem, [[0]]))["mean haunch"].any()


@pytest.mark.parametrize("ends", ["AB", "BA"])
@pytest.mark.parametrize(("tip_load", "relief"), [([0, -50, 0], 1), ([0, 10, -200], -1)])
def test_the_sloping_flange_relieves_the_web_where_the_moment_grows_with_the_depth(
    ends, tip_load, relief
):
    loads = {"nodes": {"B": tip_load}}
    config = cantilever(members=[[*ends, "beam"]], load_cases=loads, limits={"code": "ec3"})
    problem = structure(**config["problem"])
    sections = CrossSections(problem.limits.context, problem.limits.code._pieces.head_moments)
    demands = sections.demands(forces_of(problem, [[0]]))
    assert set(demands["haunch relief"][demands["haunch share"] > 0]) == {relief}


def test_a_pin_ended_brace_at_the_node_gets_no_haunch():
    problem = job("portal30")["problem"]
    tie = {"members": [*problem["members"], ["B", "D", "rafters", "both"]], "restraints": None}
    model = structure(**problem | tie | {"haunches": {"at": "B", "length": 3}}).model
    assert [model.geometry.nodes[haunch.run.nodes[-1]] for haunch in model.haunches] == ["C"]


def test_a_haunch_ends_at_a_hinge_and_a_hinge_at_the_far_end_does_not_matter():
    def propped(length, *members):
        nodes = {"A": [0, 0], "M": [2, 0], "B": [6, 0]}
        config = cantilever(nodes=nodes, supports={"A": "fixed", "B": "pinned"}, members=members)
        return structure(**config["problem"] | {"haunches": {"at": "A", "length": length}})

    first = ["A", "M", "beam"]
    assert propped(3, first, ["M", "B", "beam", "end"]).model.haunches
    assert propped(1, [*first, "end"], ["M", "B", "beam"]).model.haunches
    with pytest.raises(InputError, match="one section for only 2 m"):
        propped(3, first, ["M", "B", "beam", "start"])


def test_the_second_check_follows_the_plastic_modulus_along_a_haunch():
    config = cantilever(haunches={"at": "A", "length": 6}, analysis="second-order")
    problem = structure(**config["problem"])
    sizes = problem.section_table.sizes(np.zeros((1, 1), int))
    checked = problem.final_checks.verifier.check(sizes, {Loading("1"): np.array([355e3])})
    depth = H + CUTTING
    two_flanges = B * TF * (depth - TF) + TW * (depth - 2 * TF) ** 2 / 4
    assert checked.ratio == pytest.approx(600 / (355e3 * two_flanges), rel=0.005)


def portal_in_pynite(load):
    """Each rafter in 60 elements, and each column in 6."""
    model = new_model()
    model.add_material("steel", E, E / 2.6, 0.3, 0)
    rafter = np.hypot(15, 1.313)
    along = np.concatenate([np.linspace(0, 3.02, 41), np.linspace(3.02, rafter, 11)[1:]])
    half = [(0, y) for y in range(6)] + [(15 * s / rafter, 6 + 1.313 * s / rafter) for s in along]
    middles = (along[1:] + along[:-1]) / 2
    sections = [(115.5e-4, 48200e-8)] * 6
    sections += [haunched(CUTTING * max(1 - s / 3.02, 0))[:2] for s in middles]
    places = half + [(30 - x, y) for x, y in half[-2::-1]]
    for i, (x, y) in enumerate(places):
        model.add_node(str(i), x, y, 0)
        model.def_support(str(i), y == 0, y == 0, True, True, True, False)
    for i, (area, inertia) in enumerate(sections + sections[::-1]):
        model.add_section(str(i), area, inertia, inertia, inertia)
        model.add_member(str(i), str(i), str(i + 1), "steel", str(i))
        weight = 1.35 * 7.85 * 9.80665 * area + load * (6 <= i < len(places) - 7)
        model.add_member_dist_load(str(i), "FY", -weight, -weight)
    model.analyze_PDelta(check_stability=False)
    return model, str(len(half) - 1)


def test_the_forces_of_a_haunched_portal_are_those_of_pynite():
    check = analyze(job("portal30"), PUBLISHED)
    model, apex = portal_in_pynite(7.2 * (1.35 * 0.3 + 1.5 * 0.618 * 15 / np.hypot(15, 1.313)))

    def ours(records, name):
        return next(r for r in records if name in r.values() and r["case"] == "1.35G + 1.5S")

    assert ours(check.reactions, "A")["fx"] == pytest.approx(
        model.nodes["0"].RxnFX[COMBO], rel=4e-3
    )
    assert ours(check.reactions, "A")["fy"] == pytest.approx(
        model.nodes["0"].RxnFY[COMBO], rel=1e-3
    )
    at_eaves = abs(model.members["5"].moment("Mz", 1))
    assert -ours(check.member_forces, "B-C")["M_start"] == pytest.approx(at_eaves, rel=4e-3)
    sag = model.nodes[apex].DY[COMBO]
    assert ours(check.displacements, "C")["uy"] == pytest.approx(sag, rel=0.01)


def test_the_published_portal_is_the_proven_optimum():
    (result,) = run(job("portal30"))
    assert result.proven
    check = analyze(job("portal30"), PUBLISHED)
    assert result.fun == pytest.approx(check.weight)
    assert check.feasible
    assert not check.warnings
    assert any("3,020 mm long and 414 mm deep" in each for each in check.conditions)
    assert not analyze(job("portal30", haunches=None), PUBLISHED).feasible


def column_ratio():
    restraints = {"flanges": "continuous"}
    check = analyze(job("portal30", restraints=restraints), PUBLISHED)
    moment = max(abs(r["M_end"]) for r in check.member_forces if r["member"] == "A-B")
    return check.schedule[0]["utilisation"] * 2194e-6 * 355e3 / moment


def test_a_column_is_checked_at_the_underside_only_where_haunches_alone_meet_it():
    assert column_ratio() == pytest.approx(1 - (CUTTING + H / 2) / 6, rel=0.01)
    problem = job("portal30")["problem"]
    canopy = {
        "nodes": problem["nodes"] | {"F": [-1, 6], "G": [31, 6]},
        "members": [*problem["members"], ["B", "F", "canopy"], ["D", "G", "canopy"]],
        "groups": {"canopy": {"shapes": "IPE200"}},
    }
    check = analyze(
        job("portal30", restraints={"flanges": "continuous"}, **canopy),
        PUBLISHED | {"canopy": "IPE200"},
    )
    (columns,) = (row for row in check.schedule if row["group"] == "columns")
    assert columns["utilisation"] > 0.95


def test_a_restraint_in_the_head_of_a_column_does_not_move_the_underside():
    def checked_moments(place):
        restraints = {"groups": "columns", "flanges": {"at": place}}
        problem = structure(**job("portal30", restraints=restraints)["problem"])
        forces = forces_of(problem, [[8, 8]])
        by_segment = np.abs(problem.limits.code._pieces.head_moments.moment_range(forces))
        return by_segment[:, forces.solver.segments.member == 0].max(axis=(0, 1))

    assert checked_moments(0.97) == pytest.approx(checked_moments(0.5), rel=1e-3)


def test_a_haunch_on_one_side_makes_a_frame_unsymmetric():
    one_side = job("portal30", haunches={"at": "B", "length": 3})
    assert any("other side" in each for each in analyze(one_side, PUBLISHED).warnings)


def test_an_enumeration_misses_no_design_where_a_larger_section_has_a_lighter_haunch():
    costs = [np.array([1.0, 5, 3, 4]), np.array([2.0, 1])]
    listed = points_below(costs, 5, 100, lambda points: np.ones(len(points), bool))
    assert sorted(map(tuple, listed)) == [(0, 0), (0, 1), (2, 0), (2, 1), (3, 1)]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"limits": {"code": "aisc360-lrfd"}}, "cannot check a haunch to AISC 360"),
        ({"sections": {"shapes": ["IPE", "RHS"]}}, "cut from its own I-section"),
        ({"haunches": {"groups": "columns", "at": "B", "length": 1}}, "A-B is neither"),
        ({"haunches": {"at": "A", "length": 1}}, "meets node A"),
        ({"haunches": {"at": "B", "length": 3020}}, "one section for only 15.06 m"),
        ({"haunches": {"at": "B", "length": 3, "depth": 400}}, "as in 400 mm"),
        ({"haunches": {"at": ["B", "C"], "length": 8}}, "from B and C overlap"),
    ],
)
def test_refusals(change, cause):
    with pytest.raises(InputError, match=cause):
        analyze(job("portal30", **change), PUBLISHED)
