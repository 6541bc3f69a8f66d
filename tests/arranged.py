"""Small random structures with live load, and the same with every arrangement written out."""

from itertools import pairwise, product

import numpy as np

from tests.frames import STEEL

DEAD = {"name": "G", "kind": "dead", "self_weight": True}


def _beam(rng):
    places = np.cumsum([0, *rng.uniform(3, 8, rng.integers(4, 7))]).round(2).tolist()
    names = [f"N{i}" for i in range(len(places))]
    members = [[a, b, f"g{i % 3}"] for i, (a, b) in enumerate(pairwise(names))]
    supported = names[: len(names) - rng.integers(2)]
    problem = {
        "nodes": {name: [x, 0] for name, x in zip(names, places, strict=True)},
        "members": members,
        "supports": dict.fromkeys(supported, "roller") | {"N0": "pinned"},
        "restraints": [{"top": "continuous"}, {"flanges": "ends"}][rng.integers(2)],
        "held": "all",
    }
    live = [
        {"members": {"members": f"{a}-{b}", "uniform": [0, -rng.uniform(4, 14)]}}
        for a, b, _ in members
    ]
    return problem, {"members": {"members": "all", "uniform": [0, -rng.uniform(1, 8)]}}, live


def _frame(rng):
    bays, floors = [(2, 3), (3, 2), (2, 2)][rng.integers(3)]
    building = {
        "spans": rng.uniform(4, 8, bays).round(2).tolist(),
        "storeys": [3.5] * floors,
        "beams": [f"b{i % 2}" for i in range(floors)],
        "columns": [["outer", *["inner"] * (bays - 1), "outer"]] * floors,
        "base": str(rng.choice(["fixed", "pinned"])),
    }
    spans = [f"{a}{i}-{b}{i}" for i in range(1, floors + 1) for a, b in ["AB", "BC", "CD"][:bays]]
    live = [{"members": {"members": span, "uniform": [0, -rng.uniform(8, 20)]}} for span in spans]
    dead = {"members": {"members": "beams", "uniform": [0, -rng.uniform(5, 15)]}}
    dead |= {"lateral": float(rng.choice([0, 4]))}
    return (
        {"building": building, "restraints": {"members": "beams", "top": "continuous"}},
        dead,
        live,
    )


def _truss(rng):
    panels = int(rng.choice([6, 8]))
    nodes = {f"L{i}": [2.5 * i, 0] for i in range(panels + 1)}
    nodes |= {f"U{i}": [2.5 * i + 1.25, 2] for i in range(panels)}
    members = [[f"L{i}", f"L{i + 1}", "bottom"] for i in range(panels)]
    members += [[f"U{i}", f"U{i + 1}", "top"] for i in range(panels - 1)]
    members += [
        [f"U{i}", f"L{i + j}", f"d{min(i, panels - 1 - i)}"] for i in range(panels) for j in (0, 1)
    ]
    problem = {"structure": "truss", "nodes": nodes, "members": members, "held": "all"}
    problem |= {"supports": {"L0": "pinned", f"L{panels}": "roller"}, "sections": {"shapes": "CHS"}}
    live = [{"nodes": {f"L{i}": [0, -rng.uniform(10, 30)]}} for i in range(1, panels)]
    return problem, {"joints": [0, -1]}, live


def arranged_pair(seed, limits, **more):
    """Return a config with one live case, and one that lists all 2^n sums of its parts."""
    rng = np.random.default_rng(seed)
    shape, dead, live = (_beam, _frame, _truss)[seed % 3](rng)
    sections = {"shapes": "HEA" if seed % 2 else "IPE"}
    problem = STEEL | {"sections": sections, "limits": limits} | shape | more
    joined = {"members": [part["members"] for part in live if "members" in part]}
    joined["nodes"] = {node: load for part in live for node, load in part.get("nodes", {}).items()}
    sums = {"heavy": {"G": 1.35, "Q": 1.5}, "light": {"G": 1, "Q": 1.5}}
    one = {
        "load_cases": [DEAD | dead, {"name": "Q", "kind": "live"} | joined],
        "combinations": sums,
    }
    every = {
        "load_cases": [DEAD | dead, *({"name": f"Q{i}"} | part for i, part in enumerate(live))],
        "combinations": {
            f"{name} {on}": {"G": parts["G"]} | {f"Q{i}": 1.5 for i in np.flatnonzero(on)}
            for name, parts in sums.items()
            for on in product((0, 1), repeat=len(live))
        },
    }
    return problem | one, problem | every
