"""Structures of our own, unlike the published ones."""

from collections.abc import Callable
from itertools import pairwise, product
from typing import Any

Config = dict[str, Any]
METRIC = {"units": {"force": "kN"}, "material": "S355"}


def bridge() -> Config:
    """A cross-braced girder over three supports, under five patterns of load: 32 groups."""
    panels = range(16)
    nodes = {f"{c}{i}": [4 * i, 4.5 * (c == "u")] for c in "lu" for i in range(17)}
    members = [[f"l{i}", f"u{i}", f"post {min(i, 16 - i, 7)}"] for i in range(17)]
    for i in panels:
        k = min(i, 15 - i)
        members += [[f"{c}{i}", f"{c}{i + 1}", f"{c} {k}"] for c in "lu"]
        members += [[f"{a}{i}", f"{b}{i + 1}", f"cross {k}"] for a, b in ("lu", "ul")]
    loaded = range(17), range(8), range(8, 17), range(4), range(12, 17)
    return METRIC | {
        "structure": "truss",
        "nodes": nodes,
        "supports": {"l0": "roller", "l8": "pinned", "l16": "roller"},
        "members": members,
        "sections": {"shapes": ["CHS", "SHS"]},
        "load_cases": [
            {"self_weight": True, "nodes": {f"l{i}": [0, -150] for i in each}} for each in loaded
        ],
        "limits": {"stress": "220 MPa", "buckling": {"safety": 1.7}, "displacement": "30 mm"},
    }


def mast() -> Config:
    """A tapering space tower of twelve lifts: 36 groups."""
    corners = list(enumerate([(1, 1), (-1, 1), (-1, -1), (1, -1)]))
    nodes = {
        f"{j}.{i}": [x * (3 - j / 6), y * (3 - j / 6), 3 * j]
        for j in range(13)
        for i, (x, y) in corners
    }
    members = []
    for j, i in product(range(1, 13), range(4)):
        k = (i + 1) % 4
        members += [[f"{j - 1}.{i}", f"{j}.{i}", f"leg {j}"], [f"{j}.{i}", f"{j}.{k}", f"ring {j}"]]
        members += [[f"{j - 1}.{a}", f"{j}.{b}", f"brace {j}"] for a, b in ((i, k), (k, i))]
    twist = {f"12.{i}": [-25 * y, 25 * x, -20] for i, (x, y) in corners}
    return METRIC | {
        "structure": "truss",
        "nodes": nodes,
        "supports": {f"0.{i}": "pinned" for i in range(4)},
        "members": members,
        "sections": {"shapes": "CHS"},
        "load_cases": [{"joints": [7, 0, -8]}, {"joints": [5, 5, -8]}, {"nodes": twist}],
        "limits": {"stress": "200 MPa", "buckling": {"safety": 2}, "displacement": "90 mm"},
    }


def _building(storeys: int, spans: list[float], every: int) -> Config:
    tiers = [storey // every for storey in range(storeys)]
    sides = ["outer", *["inner"] * (len(spans) - 1), "outer"]
    beams = [[f"beam {tier} of {span:g}" for span in spans] for tier in tiers]
    return {
        "structure": "frame",
        "building": {
            "spans": spans,
            "storeys": [4.5] + [3.6] * (storeys - 1),
            "beams": beams,
            "columns": [[f"{side} {tier}" for side in sides] for tier in tiers],
        },
        "load_cases": [
            {
                "name": "G",
                "self_weight": True,
                "members": {"members": "beams", "uniform": [0, -30]},
            },
            {"name": "W", "lateral": [18 + storey for storey in range(storeys)]},
        ],
        "combinations": {"right": "1.3G + 1.5W", "left": "1.3G - 1.5W", "service": "G + W"},
        "serviceability": "service",
    }


def _beam_groups(config: Config, shapes: Any) -> Config:
    return {group: {"shapes": shapes} for floor in config["building"]["beams"] for group in floor}


def tower() -> Config:
    """Twenty storeys in European shapes, with elastic limits: 40 groups."""
    config = _building(20, [8, 5, 8], every=2)
    return (
        METRIC
        | config
        | {
            "sections": {"shapes": ["HEA", "HEB", "HEM"]},
            "groups": _beam_groups(config, ["IPE", "HEA"]),
            "limits": {"stress": "300 MPa", "drift": "h/400", "deflection": "L/400"},
        }
    )


def block() -> Config:
    """Ten storeys in W shapes to AISC 360, with columns that shrink upwards: 20 groups."""
    config = _building(10, [9, 6, 9], every=2)
    stacks = ([f"{side} {tier}" for tier in range(5)] for side in ("outer", "inner"))
    return (
        METRIC
        | config
        | {
            "material": "A992",
            "sections": {"shapes": ["W10", "W12", "W14"]},
            "groups": _beam_groups(config, "W"),
            "order": [{"descending": stack} for stack in stacks],
            "restraints": {"members": "beams", "top": "continuous"},
            "limits": {"code": "aisc360-lrfd", "drift": "h/350"},
        }
    )


def vierendeel() -> Config:
    """A girder of tubes with no diagonals, to Eurocode 3: 15 groups."""
    nodes = {f"{c}{i}": [2.5 * i, 2 * (c == "u")] for c in "lu" for i in range(11)}
    members = [[f"l{i}", f"u{i}", f"post {min(i, 10 - i, 4)}"] for i in range(11)]
    for c, (i, j) in product("lu", pairwise(range(11))):
        members.append([f"{c}{i}", f"{c}{j}", f"{c} {min(i, 9 - i)}"])
    top = [f"u {k}" for k in range(5)]
    return METRIC | {
        "structure": "frame",
        "nodes": nodes,
        "supports": {"l0": "pinned", "l10": "roller"},
        "members": members,
        "sections": {"shapes": ["RHS", "SHS"]},
        "load_cases": {"self_weight": True, "members": {"groups": top, "uniform": [0, -14]}},
        "limits": {"code": "ec3", "displacement": "85 mm"},
    }


MADE_UP: dict[str, Callable[[], Config]] = {
    make.__name__: make for make in (bridge, mast, tower, block, vierendeel)
}
