import numpy as np
import pandas as pd
import pytest

from ohsaki_ms import analyze
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.sizing.notation import parse_design
from tests.helpers import JOBS, bundled, forces_of, plan_of, structure
from tests.pynite import COMBO, analysed, subdivided
from tests.random_models import GROUPS, random_frame, random_truss


def both_analyses(config, random):
    """The config is completed. Ours is design 1 of a batch, whose others could disturb it."""
    areas, depths = np.sort(random.uniform(0.002, 0.03, 4)), random.uniform(0.15, 0.5, 3)
    moduli, points = random.uniform(0.7e8, 2.1e8, 3), random.integers(0, 4, (3, 3))
    config["groups"] = {
        group: {"areas": list(areas), "sandwich": depth, "material": {"E": modulus}}
        for group, depth, modulus in zip(GROUPS, depths, moduli, strict=True)
    }
    config |= {"material": {"E": 2e8}, "limits": {"stress": 2e5}}
    chosen = zip(GROUPS, moduli, areas[points[1]], depths, strict=True)
    model = analysed(config, {group: (e, a, a * h * h / 4) for group, e, a, h in chosen})
    return (
        analyze({"problem": config}, points[1] + 1),
        forces_of(structure(**config), points),
        model,
    )


def assert_close(ours, theirs, within=1e-8):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=within * np.abs(theirs).max())


def assert_at_nodes(records, model, attributes):
    for column, attribute in attributes.items():
        theirs = [getattr(model.nodes[record["node"]], attribute)[COMBO] for record in records]
        assert_close([record[column] for record in records], theirs)


def in_our_signs(member, at):
    """N, V and M. PyNite counts compression as positive, and turns some members' axes over."""
    turned = member.T()[2, 2]
    return -member.axial(at), member.shear("Fy", at) * turned, -member.moment("Mz", at) * turned


@pytest.mark.parametrize("seed", range(8))
def test_frames(seed):
    random = np.random.default_rng(seed)
    check, batch, model = both_analyses(random_frame(random), random)
    assert_at_nodes(check.displacements, model, {"ux": "DX", "uy": "DY", "rz": "RZ"})
    assert_at_nodes(check.reactions, model, {"fx": "RxnFX", "fy": "RxnFY", "mz": "RxnMZ"})
    ours = pd.DataFrame(check.member_forces)
    for end, share in (("start", 0), ("end", 1)):
        theirs = [in_our_signs(member, share * member.L()) for member in model.members.values()]
        assert_close(ours[[f"{symbol}_{end}" for symbol in "NVM"]], theirs)

    segments, geometry = batch.solver.segments, batch.solver.geometry
    shares = 0.7 * segments.start + 0.3 * segments.end
    places = geometry.offsets[segments.element] + shares * geometry.lengths[segments.element]
    members = [model.members[geometry.members[number]] for number in segments.member]
    inside = [polynomials.value(p, 0.3)[:, 0, 1] for p in (batch.axial, batch.shear, batch.moment)]
    assert_close(np.transpose(inside), list(map(in_our_signs, members, places)))


@pytest.mark.parametrize("seed", range(8))
def test_reactions_balance_the_loads(seed):
    random = np.random.default_rng(seed)
    config = random_frame(random)
    check, nodes = both_analyses(config, random)[0], config["nodes"]
    case = config["load_cases"][0]
    acting = [(nodes[r["node"]], r["fx"], r["fy"], r["mz"]) for r in check.reactions]
    acting += [(nodes[name], *load) for name, load in case["nodes"].items()]
    for load in case["members"]:
        start, end = (np.array(nodes[name]) for name in load["members"].split("-"))
        if "point" in load:
            acting.append((start + load["at"] * (end - start), *load["point"], 0))
            continue
        first, last = np.array(load.get("linear") or [load.get("uniform") or load["pressure"]] * 2)
        a, b = load.get("between", (0, 1))
        size = np.abs(end - start)[::-1] if load.get("projected") else np.linalg.norm(end - start)
        for at, triangle in (((2 * a + b) / 3, first), ((a + 2 * b) / 3, last)):
            force = triangle * load.get("width", 1) * size * (b - a) / 2
            acting.append((start + at * (end - start), *force, 0))
    totals = np.sum([(fx, fy, mz + x * fy - y * fx) for (x, y), fx, fy, mz in acting], axis=0)
    assert totals == pytest.approx([0, 0, 0], abs=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_the_peaks_along_members_are_found(seed):
    random = np.random.default_rng(seed)
    config = random_frame(random)
    check, batch, model = both_analyses(config, random)
    segments, geometry = batch.solver.segments, batch.solver.geometry
    for number, record in enumerate(check.member_forces):
        member, own = model.members[record["member"]], np.flatnonzero(segments.member == number)
        shares = np.linspace(segments.start[own] + 1e-8, segments.end[own] - 1e-8, 40)
        elements = segments.element[own]
        places = (geometry.offsets[elements] + shares * geometry.lengths[elements]).ravel()
        sampled = np.array([in_our_signs(member, at) for at in places])
        for end, theirs in (("min", sampled.min(axis=0)), ("max", sampled.max(axis=0))):
            assert_close([record[f"{symbol}_{end}"] for symbol in "NVM"], theirs, 1e-3)

    member = next(model.members[f"{m['from']}-{m['to']}"] for m in config["members"][6:])
    moved = np.array([member.deflection("dy", at) for at in np.linspace(0, member.L(), 200)])
    sag = np.abs(moved - np.linspace(moved[0], moved[-1], 200)).max()
    config["limits"] = {"deflection": {"max": sag / member.L(), "members": member.name}}
    design = [row["section"] for row in check.schedule]
    assert analyze({"problem": config}, design).utilisation == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_trusses(dimension, seed):
    random = np.random.default_rng(seed)
    check, _, model = both_analyses(random_truss(random, dimension), random)
    axes = "xyz"[:dimension]
    assert_at_nodes(check.displacements, model, {f"u{a}": f"D{a.upper()}" for a in axes})
    assert_at_nodes(check.reactions, model, {f"f{a}": f"RxnF{a.upper()}" for a in axes})
    theirs = [-member.axial(0) for member in model.members.values()]
    assert_close([record["N_start"] for record in check.member_forces], theirs)


@pytest.mark.parametrize(
    ("name", "case"),
    [
        ("portal", "snow and wind"),
        ("pratt", "snow"),
        ("us-office", "1.2D + W + L + 0.5S"),
        ("braced", "wind left"),
    ],
)
def test_the_four_jobs_in_second_order(name, case):
    problem, pieces = plan_of(name).problem, 12 if name == "pratt" else 3  # Its ties are slender.
    # The model for PyNite has one brace of each pair, which suits these stiffer beams.
    design = JOBS[name].replace(
        "IPE400,IPE360,CHS139.7X5,CHS114.3X4", "IPE450,IPE360,CHS114.3X6.3,CHS88.9X5"
    )
    model = subdivided(problem, parse_design(problem, design), case, pieces)
    model.analyze_PDelta(check_stability=False)
    ours = pd.DataFrame(analyze(bundled(name), design).member_forces).query("case == @case")
    theirs = []
    for elements in problem.model.geometry.elements_of:
        parts = [model.members.get(f"{e}.{i}") for e in elements for i in range(pieces)]
        found = [in_our_signs(p, at) for p in parts if p for at in np.linspace(0, p.L(), 7)]
        theirs.append([*np.min(found, axis=0), *np.max(found, axis=0)])
    for symbol, columns in (("N", [0, 3]), ("M", [2, 5])):
        assert_close(ours[[f"{symbol}_min", f"{symbol}_max"]], np.array(theirs)[:, columns], 0.01)
