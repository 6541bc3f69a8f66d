"""How a model is written down changes neither its ratios nor its verdict."""

import copy

import numpy as np
import pytest

from ohsaki_ms import InputError
from tests.helpers import structure
from tests.random_models import random_frame

ELASTIC = {"stress": "300 MPa", "buckling": True}
SERVICE = {"deflection": "L/300", "drift": "h/300", "sway": "H/400", "displacement": "20 mm"}
SWAPPED = {"start": "end", "end": "start"}


def loads_of(config):
    return config["load_cases"][0]["members"]


def renumbered(config, random):
    config["nodes"] = {n: config["nodes"][n] for n in random.permutation(list(config["nodes"]))}
    random.shuffle(config["members"])


def mirrored(config, random):
    case = config["load_cases"][0]
    vectors = [*config["nodes"].values(), *case["nodes"].values(), *case["settlements"].values()]
    for load in loads_of(config):
        vectors += load.get("linear") or [
            load.get("uniform") or load.get("pressure") or load["point"]
        ]
    for vector in vectors:
        vector[::2] = [-value for value in vector[::2]]


def in_other_units(config, random):
    def tagged(vector, *units):
        vector[:] = [f"{v!r} {unit}" for v, unit in zip(vector, units, strict=False)]

    case, config["units"] = config["load_cases"][0], {"length": "in", "force": "kip", "mass": "lb"}
    for vector in (*config["nodes"].values(), *case["settlements"].values()):
        tagged(vector, "m", "m", "rad")
    for vector in case["nodes"].values():
        tagged(vector, "kN", "kN", "kN*m")
    for springs in config["springs"].values():
        springs |= {k: f"{v!r} {'kN*m' if k == 'rz' else 'kN/m'}" for k, v in springs.items()}
    for load in loads_of(config):
        for key, unit in (("uniform", "kN/m"), ("pressure", "kPa"), ("point", "kN")):
            tagged(load.get(key, []), unit, unit)
        for vector in load.get("linear", []):
            tagged(vector, "kN/m", "kN/m")
        load |= {"width": "1.5 m"} if "width" in load else {}


def reversed_members(config, random):
    for member in config["members"]:
        member["from"], member["to"] = member["to"], member["from"]
        member["hinges"] = SWAPPED.get(member.get("hinges"), member.get("hinges"))
    for load in loads_of(config):
        load["members"] = "-".join(load["members"].split("-")[::-1])
        load |= {"at": 1 - load["at"]} if "at" in load else {}
        load |= {"between": [1 - at for at in load["between"][::-1]]} if "between" in load else {}
        load.get("linear", []).reverse()


def split(config, random):
    """The unloaded members become two. The loaded ones pass through a new node."""
    for i, member in enumerate([m for m in config["members"] if "through" not in m]):
        start, end = (np.array(config["nodes"][member[key]]) for key in ("from", "to"))
        config["nodes"][f"s{i}"] = (start + random.uniform(0.3, 0.7) * (end - start)).tolist()
        if any(load["members"] == f"{member['from']}-{member['to']}" for load in loads_of(config)):
            member["through"] = [f"s{i}"]
            continue
        hinges = member.get("hinges")
        rest = {"from": f"s{i}", "hinges": "end" if hinges in ("end", "both") else None}
        config["members"].append(member | rest)
        member |= {"to": f"s{i}", "hinges": "start" if hinges in ("start", "both") else None}


@pytest.mark.parametrize("change", [renumbered, mirrored, in_other_units, reversed_members, split])
@pytest.mark.parametrize("code", [None, "ec3", "aisc360-lrfd", "aisc360-asd"])
@pytest.mark.parametrize("seed", range(2))
def test_ratios_do_not_change(change, code, seed):
    random = np.random.default_rng(seed)
    config = random_frame(random) | {"material": "S355", "sections": {"shapes": "HEA160..HEA400"}}
    config["limits"] = ({"code": code} if code else ELASTIC) | copy.deepcopy(SERVICE)
    for key in ("sway", "displacement"):  # They would watch an added node too.
        config["limits"][key] = {"max": SERVICE[key], "nodes": list(config["nodes"])}
    config["load_cases"][0] |= {"self_weight": True}
    del loads_of(config)[::2], loads_of(config)[-6:]
    points = random.integers(0, 10, (12, 3))
    before = structure(**copy.deepcopy(config)).ratios(points)
    change(config, random)
    # In second order, more nodes follow the axial force and the imperfection more closely.
    within = 5e-3 if code and change is split else 1e-6
    assert structure(**config).ratios(points) == pytest.approx(before, rel=within)


def test_a_node_that_lies_on_a_member_is_told_of_through():
    with pytest.raises(InputError, match=r"node M lies on member A-B, which needs through: \[M\]"):
        structure(
            structure="frame",
            material="S355",
            nodes={"A": [0, 0], "B": [6, 0], "M": [2, 0], "T": [2, 3]},
            members=[["A", "B", "g"], ["M", "T", "g"]],
            supports={"A": "pinned", "B": "roller"},
            sections={"shapes": "IPE300"},
            load_cases={"nodes": {"T": [0, -1]}},
            limits={"stress": "200 MPa"},
        )
