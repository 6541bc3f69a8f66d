import itertools

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from tests.helpers import structure
from tests.pynite import COMBO, analysed

GROUPS = ["1", "2", "3"]


def random_frame(random):
    """Two bays and two storeys, with every node out of line, some hinges and every kind of load."""
    nodes = {
        f"n{i}{j}": (np.array([5 * i, 3.5 * j]) + random.uniform(-1, 1, 2)).tolist()
        for i in range(3)
        for j in range(3)
    }
    members = [[f"n{i}{j}", f"n{i}{j + 1}"] for i in range(3) for j in range(2)]
    members += [[f"n{i}{j}", f"n{i + 1}{j}"] for i in range(2) for j in (1, 2)] + [["n00", "n11"]]
    loads = []
    for position, member in enumerate(members):
        if random.random() < 0.5:
            member.reverse()
        name = "-".join(member)
        member.append(GROUPS[position % 3])
        if position >= 6 and random.random() < 0.7:
            member.append(str(random.choice(["start", "end", "both"])))
        loads.append({"members": name, "uniform": random.uniform(-9, 9, 2).tolist()})
        for at in random.uniform(0.1, 0.9, random.integers(3)).tolist():
            loads.append({"members": name, "point": random.uniform(-30, 30, 2).tolist(), "at": at})
    return {
        "structure": "frame",
        "nodes": nodes,
        "supports": {
            "n00": "fixed",
            "n10": "pinned",
            "n20": str(random.choice(["roller", "fixed"])),
        },
        "members": members,
        "load_cases": [
            {"nodes": {n: random.uniform(-20, 20, 3).tolist() for n in nodes}, "members": loads}
        ],
    }


def random_truss(random, dimension):
    nodes = {f"n{i}": random.uniform(0, 6, dimension).tolist() for i in range(7)}
    pairs = [pair for pair in itertools.combinations(nodes, 2) if pair[1] >= f"n{dimension}"]
    return {
        "structure": "truss",
        "nodes": nodes,
        "supports": {f"n{i}": "pinned" for i in range(dimension)},
        "members": [[*pair, GROUPS[i % 3]] for i, pair in enumerate(pairs)],
        "load_cases": [{"nodes": {n: random.uniform(-50, 50, dimension).tolist() for n in nodes}}],
    }


def both_analyses(config, random):
    """Ours is the middle design of a batch, so that its neighbours in the band could disturb it."""
    areas, depths = np.sort(random.uniform(0.002, 0.03, 4)), random.uniform(0.15, 0.5, 3)
    config["material"] = {"E": 2e8}
    groups = {g: {"areas": list(areas), "sandwich": h} for g, h in zip(GROUPS, depths, strict=True)}
    problem = structure(**config, groups=groups, limits={"stress": 1})
    points = random.integers(0, 4, (3, 3))
    chosen = zip(GROUPS, areas[points[1]], depths, strict=True)
    model = analysed(config, {group: (a, a * h * h / 4) for group, a, h in chosen})
    return problem, problem.respond(points), model


def assert_close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-8 * np.abs(theirs).max())


@pytest.mark.parametrize("seed", range(6))
def test_frames(seed):
    random = np.random.default_rng(seed)
    problem, response, model = both_analyses(random_frame(random), random)
    geometry, segments = problem.model.geometry, problem.solver.segments
    for i, freedom in enumerate(["DX", "DY", "RZ"]):
        theirs = [getattr(model.nodes[name], freedom)[COMBO] for name in geometry.nodes]
        assert_close(response.displacements[:, i, 0, 1], theirs)

    x = 0.7 * segments.start + 0.3 * segments.end
    members = [model.members[geometry.members[number]] for number in segments.member]
    axial, moment, sag = (
        polyval(x, np.array(np.broadcast_arrays(*terms))[..., 0, 1], tensor=False)
        for terms in (response.axial, response.moment, response.curve)
    )
    # PyNite counts compression as positive, and turns some members' axes over.
    turned = np.array([member.T()[2, 2] for member in members])
    places = list(zip(members, x, strict=True))
    assert_close(-axial, [member.axial(at) for member, at in places])
    assert_close(-moment * turned, [member.moment("Mz", at) for member, at in places])
    from_chord = [
        member.deflection("dy", at)
        - np.interp(at, [0, member.L()], [member.deflection("dy", end) for end in (0, member.L())])
        for member, at in places
    ]
    assert_close(sag * turned, from_chord)


@pytest.mark.parametrize("seed", range(3))
def test_the_peaks_along_members_are_found(seed):
    random = np.random.default_rng(seed)
    problem, response, model = both_analyses(random_frame(random), random)
    geometry, segments = problem.model.geometry, problem.solver.segments
    stress = np.maximum(*response.stresses)[:, 0, 1]
    deflection = response.deflections(np.arange(len(geometry.members)))[:, 0, 1]
    for number, name in enumerate(geometry.members):
        member, own = model.members[name], segments.member == number
        x = np.linspace(segments.start[own] + 1e-7, segments.end[own] - 1e-7, 300).T.ravel()
        direct = np.abs(member.axial_array(len(x), x_array=x)[1]) / response.area[number, 0, 1]
        bending = np.abs(member.moment_array("Mz", len(x), x_array=x)[1])
        sampled = direct + bending / response.modulus[number, 0, 1]
        assert stress[number] == pytest.approx(sampled.max(), rel=1e-4)
        moved = np.array([member.deflection("dy", at) for at in x[::3]])
        chord = np.interp(x[::3], x[[0, -1]], [moved[0], member.deflection("dy", x[-1])])
        assert deflection[number] == pytest.approx(np.abs(moved - chord).max(), rel=1e-3)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_trusses(dimension, seed):
    random = np.random.default_rng(seed)
    problem, response, model = both_analyses(random_truss(random, dimension), random)
    geometry = problem.model.geometry
    for i, freedom in enumerate(["DX", "DY", "DZ"][:dimension]):
        theirs = [getattr(model.nodes[name], freedom)[COMBO] for name in geometry.nodes]
        assert_close(response.displacements[:, i, 0, 1], theirs)
    forces = (response.stresses[0] * response.area)[:, 0, 1]
    assert_close(-forces, [model.members[name].axial(0) for name in geometry.members])
