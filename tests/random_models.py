"""Seeded structures with every kind of member, support and load, in kN and m."""

import itertools

import numpy as np

GROUPS = ["1", "2", "3"]


def _span_loads(name, random):
    def vector():
        return random.uniform(-9, 9, 2).tolist()

    between = np.sort(random.random(2)).tolist()
    loads = [
        {"uniform": vector()},
        {"uniform": vector(), "projected": True},
        {"pressure": vector(), "width": 1.5, "between": between},
        {"linear": [vector(), vector()], "between": between},
        *({"point": vector(), "at": at} for at in random.uniform(0.1, 0.9, 2).tolist()),
    ]
    return [{"members": name, **load} for load in loads if random.random() < 0.5]


def random_frame(random):
    """Two bays and two storeys, with every node out of line."""
    nodes = {
        f"n{i}{j}": np.array([5 * i, 3.5 * j]) + random.uniform(-0.4, 0.4, 2)
        for i, j in itertools.product(range(3), repeat=2)
    }
    pairs = [[f"n{i}{j}", f"n{i}{j + 1}"] for i in range(3) for j in range(2)]
    pairs += [[f"n{i}{j}", f"n{i + 1}{j}"] for i in range(2) for j in (1, 2)]
    pairs += [["n00", "n11"], ["n10", "mid"]]
    nodes["mid"] = 0.6 * nodes["n11"] + 0.4 * nodes["n21"]
    members, loads = [], []
    for position, pair in enumerate(pairs):
        member = {"through": ["mid"]} if pair == ["n11", "n21"] else {}
        start, end = pair[:: random.choice([1, -1])]
        if position in range(6, 11) and random.random() < 0.7:
            member["hinges"] = str(random.choice(["start", "end", "both"]))
        members.append({"from": start, "to": end, "group": GROUPS[position % 3], **member})
        loads += _span_loads(f"{start}-{end}", random)
    case = {"nodes": {n: random.uniform(-20, 20, 3).tolist() for n in nodes}, "members": loads}
    case["settlements"] = {"n00": random.uniform(-1e-3, 1e-3, 3).tolist()}
    return {
        "structure": "frame",
        "units": {"force": "kN"},
        "nodes": {name: place.tolist() for name, place in nodes.items()},
        "supports": {"n00": "fixed", "n10": "pinned", "n20": "roller"},
        "springs": {
            "n10": {"rz": random.uniform(1e3, 1e5)},
            "n20": {"x": random.uniform(1e3, 1e5)},
        },
        "members": members,
        "load_cases": [case],
    }


def random_truss(random, dimension):
    nodes = {f"n{i}": random.uniform(0, 6, dimension).tolist() for i in range(7)}
    pairs = [pair for pair in itertools.combinations(nodes, 2) if pair[1] >= f"n{dimension}"]
    return {
        "structure": "truss",
        "units": {"force": "kN"},
        "nodes": nodes,
        "supports": {f"n{i}": "pinned" for i in range(dimension)},
        "members": [{"from": a, "to": b, "group": GROUPS[i % 3]} for i, (a, b) in enumerate(pairs)],
        "load_cases": [{"nodes": {n: random.uniform(-50, 50, dimension).tolist() for n in nodes}}],
    }
