"""A false proof is worse than none. So the tree must list all feasible designs, not just one."""

import numpy as np
import pytest
import yaml

from ohsaki_ms import run
from ohsaki_ms.structures.bounds import cuts
from ohsaki_ms.structures.sizing import proofs
from ohsaki_ms.structures.sizing.proofs import bound_applies, new_tree
from tests.arranged import arranged_pair
from tests.helpers import ROOT, bundled, structure
from tests.random_models import random_frame, random_truss

I_SHAPES = [f"IPE{depth}" for depth in (160, 200, 240, 270, 300, 360, 400, 500, 600)]
I_SHAPES += [f"HEA{depth}" for depth in (120, 160, 200, 260, 320)]
TUBES = [f"SHS{size}" for size in ("40X3", "60X3", "80X4", "100X5", "120X4", "150X6", "200X8")]
TUBES += [f"CHS{size}" for size in ("48.3X3.2", "76.1X4", "114.3X5", "168.3X6.3", "219.1X8")]
TUBES += ["L50x50x5", "L100x100x10", "L150x150x10", "2L40x40x4", "2L70x70x6", "2L120x120x10"]
LIMITS = ["stress", "displacement", "buckling", "ec3", "aisc360-lrfd", "aisc360-asd"]
FRAME_LIMITS = [*LIMITS, "drift", "sway", "deflection"]
GROUPS = 5


def limit(kind, allowed):
    return {
        "stress": {"stress": {"tension": 2e5 * allowed, "compression": 1.2e5 * allowed}},
        "displacement": {"displacement": 0.01 * allowed},
        "buckling": {"buckling": {"safety": 1 / allowed}},
    }.get(kind) or ({"code": kind} if kind in LIMITS else {kind: allowed / 500})


def scaled(loads, factor):
    if isinstance(loads, dict):
        places = "at", "between", "width", "members", "projected", "name", "self_weight"
        return {k: v if k in places else scaled(v, factor) for k, v in loads.items()}
    return [scaled(each, factor) for each in loads] if isinstance(loads, list) else loads * factor


def random_problem(kind, kinds_of_limit, seed):
    """Its limits, or under a code its loads, are scaled until they matter."""
    random = np.random.default_rng(seed)
    config = random_frame(random) if kind == "frame" else random_truss(random, int(kind[-1]))
    for position, member in enumerate(config["members"]):
        member["group"] = str(position % GROUPS)
    (first,) = config.pop("load_cases")
    first.pop("settlements", None)
    second = {"nodes": {n: random.permutation(v).tolist() for n, v in first["nodes"].items()}}
    cases = [first | {"name": "G", "self_weight": seed % 3 > 0}, second | {"name": "Q"}]
    shapes = I_SHAPES + TUBES[3:12] if kind == "frame" else TUBES
    config |= {
        "analysis": "first-order",
        # So heavy that self-weight is a large part of the load.
        "material": {"grade": "S355", "density": 7850 * (1 + 15 * (seed % 3 == 2))},
        "groups": {
            str(group): {"shapes": random.choice(shapes, 6, replace=False).tolist()}
            for group in range(GROUPS)
        },
        "combinations": {"a": "1.3G + 1.5Q", "b": "0.9G - Q"},
        "order": [{"descending": ["0", "1"]}, {"descending": ["2", "3"]}]
        if seed % 4 == 1
        else None,
        "restraints": {"flanges": "continuous"} if kind == "frame" and seed % 2 else None,
    }
    limits = {}
    for name in kinds_of_limit:
        problem = structure(**config, load_cases=cases, limits=limit(name, 1))
        sample = random.integers(6, size=(60, GROUPS))
        ratio = float(np.quantile(problem.limits.ratios(problem.analyse(sample)).max(axis=0), 0.3))
        if "code" in limit(name, 1):
            cases = scaled(cases, 1 / min(ratio, 50))
        limits |= limit(name, ratio)
    return structure(**config, load_cases=cases, limits=limits)


def lost_designs(problem, judged_by=None):
    """Of the feasible designs within 1.3 times the optimum: those not listed, and their count.

    Also returns the share of the whole space that is listed.
    """
    designs = np.vstack(list(problem.space.everything()))
    weights = (judged_by or problem).survey(designs)
    cutoff = min(1.3 * weights.min(), 1e300)
    tree = new_tree(problem.criteria, problem.costs, designs[weights.argmin()])
    tree.begin()
    listed = []
    while tree.open_nodes:
        listed += map(tuple, tree.step(cutoff, 64).tolist())
    assert len(listed) == len(set(listed))
    wanted = set(map(tuple, designs[weights <= cutoff].tolist()))
    return wanted - set(listed), len(wanted), len(listed) / len(designs)


CASES = [("frame", name) for name in FRAME_LIMITS]
CASES += [(f"truss{2 + i % 2}", name) for i, name in enumerate([*LIMITS, "deflection"])]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("kind", "name"), CASES)
def test_the_tree_loses_no_feasible_design(kind, name, seed):
    lost, wanted, listed_share = lost_designs(random_problem(kind, [name], seed + 3 * len(name)))
    assert not lost
    assert listed_share < 0.5 or not wanted


@pytest.mark.parametrize("seed", range(6))
def test_nor_with_several_limits_at_once(seed):
    names = [["stress", "deflection", "buckling"], ["ec3", "drift"]][seed % 2]
    assert not lost_designs(random_problem("frame", names, 100 + seed))[0]


@pytest.mark.parametrize("load", [0.01, 300])
def test_a_cut_never_exceeds_its_ratio_and_reaches_it_where_theory_says(load):
    """Two bars move their apex in opposite ways. For the one that relieves it, the cut is exact."""
    problem = structure(
        structure="truss",
        material={"E": 1000 * load},
        nodes={"a": [0, 0], "b": [8, 0], "c": [4, 3]},
        supports={"a": "pinned", "b": "pinned"},
        members=[["a", "c", "left"], ["b", "c", "right"]],
        groups={"left": {"areas": [1, 3, 9]}, "right": {"areas": [4, 12, 36]}},
        load_cases={"nodes": {"c": [0, -load]}},
        limits={"displacement": {"max": 0.002, "nodes": "c", "directions": "x"}},
    )
    designs = np.vstack(list(problem.space.everything()))
    tree = new_tree(problem.criteria, problem.costs, np.array([1, 1]))
    terms = tree._cutter.cuts(tree._root, tree._watch.watched).terms
    bounds = (terms[:, designs[:, 0]] + terms[:, 3 + designs[:, 1]]).max(axis=0)
    slack = problem.ratios(designs)[0] - 1 - bounds
    assert (slack > 0).all()
    assert slack.reshape(3, 3)[1] == pytest.approx(0, abs=1e-5)


def test_the_listing_notices_a_cut_without_its_error_term(monkeypatch):
    monkeypatch.setattr(cuts, "error_coefficients", lambda a, b, lambda_squared: 0 * a)
    problems = (random_problem(kind, ["stress"], 1) for kind in ("frame", "truss2", "truss3"))
    assert any(lost_designs(problem)[0] for problem in problems)


@pytest.mark.parametrize(
    "change",
    [
        {"analysis": "second-order"},
        {"load_cases": [{"settlements": {"A0": [0, -0.01, 0]}}]},
        {"members": [{"from": "A0", "to": "B1", "group": "c", "tension_only": True}]},
    ],
)
def test_the_bound_is_not_used_where_it_does_not_hold(change):
    config = {
        "structure": "frame",
        "material": "S355",
        "building": {"spans": [6], "storeys": [4], "beams": "b", "columns": "c"},
        "sections": {"shapes": "HEA200..HEA300"},
        "load_cases": [{"lateral": 9000}],
        "limits": {"stress": "200 MPa"},
    }
    assert bound_applies(structure(**config).criteria)
    assert not bound_applies(structure(**config | change).criteria)


@pytest.mark.parametrize(
    ("name", "weight", "analyses"),
    [("truss10", 5490.74, 6000), ("truss25", 484.85, 3300), ("office", 13967.9, 550)],
)
def test_the_examples_end_proven_and_a_weaker_bound_would_show(name, weight, analyses):
    (result,) = run(bundled(name))
    assert (result.proven, round(result.fun, 2), result.trials) == (True, weight, 1)
    assert result.nfev < analyses


def case(name):
    return yaml.safe_load((ROOT / f"tests/data/proofs/{name}.yaml").read_text())


@pytest.mark.parametrize("push", [100, 500, 900])
@pytest.mark.parametrize("code", ["ec3", "aisc360-lrfd"])
def test_nor_where_a_group_mixes_angles_and_tubes(code, push):
    config = case("mixed")["problem"] | {"limits": {"code": code}, "sections": {"shapes": "HEA"}}
    config["load_cases"]["nodes"]["B"] = [push, 0]
    lost, wanted, _ = lost_designs(structure(**config))
    assert wanted
    assert not lost


@pytest.mark.parametrize("seed", range(8))
def test_nor_at_the_edge_of_a_limit_with_load_along_a_member(seed):
    random = np.random.default_rng(seed)
    config = case("hanger")["problem"]
    config["sections"] = {"shapes": ["RHS200X100X5", "RHS200X120X5", "RHS200X100X6.3", "IPE200"]}
    loads = config["load_cases"]
    loads["members"]["uniform"] = (np.array([88, -89]) * random.uniform(0.5, 1.5, 2)).tolist()
    edge = np.full((1, 3), seed % 4)
    for _ in range(8):
        ratio = structure(**config).ratios(edge)[0, 0]
        config["load_cases"] = scaled(config["load_cases"], float(ratio * 1.000001) ** -0.7)
    lost, wanted, _ = lost_designs(structure(**config))
    assert wanted
    assert not lost


@pytest.mark.parametrize(
    ("name", "weight"), [("none-feasible", 91.51), ("mixed", 381.6), ("hanger", 108.6)]
)
def test_the_proofs_that_were_false(name, weight):
    (result,) = run(case(name))
    assert (result.proven, result.success) == (True, True)
    assert result.fun == pytest.approx(weight, rel=1e-3)
    assert "No design is feasible" not in result.message


@pytest.mark.parametrize(
    ("seed", "limits"),
    [
        (0, {"stress": "235 MPa", "deflection": "L/300"}),
        (1, {"code": {"name": "ec3", "columns": 2}}),
        (2, {"stress": "235 MPa", "buckling": True}),
    ],
)
@pytest.mark.parametrize("is_large", [False, True])
def test_nor_where_the_live_load_is_arranged(seed, limits, is_large, monkeypatch):
    """The tree sees a few arrangements. The designs come from a config that lists all of them."""
    shapes = [
        ["IPE240", "IPE330", "IPE450", "IPE600", "HEB600"],
        ["HEA160", "IPE300", "IPE450"],
        TUBES[8:12:3] + TUBES[4:5],
    ][seed]
    more = {"analysis": "first-order", "sections": {"shapes": shapes}}
    one, every = (structure(**config) for config in arranged_pair(seed, limits, **more))
    assert not one.limits.is_exhaustive
    monkeypatch.setattr(proofs, "MOST_RESPONSES", 0 if is_large else proofs.MOST_RESPONSES)
    lost, wanted, listed_share = lost_designs(one, judged_by=every)
    assert wanted
    assert not lost
    assert listed_share < 0.5
