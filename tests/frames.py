"""Frames that the tests of several modules use."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

from tests.helpers import ROOT, bundled

STEEL = {"structure": "frame", "units": {"force": "kN"}, "material": "S355"}


def continuous_beam(spans, live, **more):
    places = np.cumsum([0, *spans]).tolist()
    return (
        STEEL
        | {
            "nodes": {f"N{i}": [x, 0] for i, x in enumerate(places)},
            "members": [[f"N{i}", f"N{i + 1}", "g"] for i in range(len(spans))],
            "supports": {f"N{i}": "roller" for i in range(len(places))} | {"N0": "pinned"},
            "sections": {"shapes": "IPE300"},
            "load_cases": live,
            "limits": {"stress": "300 MPa"},
        }
        | more
    )


def on(*spans, load=-10):
    return [{"members": f"N{i}-N{i + 1}", "uniform": [0, load]} for i in spans]


def portal(winds, **more):
    return {
        "problem": STEEL
        | {
            "nodes": {"A": [0, 0], "B": [0, 5], "C": [6, 6], "D": [12, 5], "E": [12, 0]},
            "members": [["A", "B", "cols"], ["E", "D", "cols"], ["B", "C", "r"], ["C", "D", "r"]],
            "supports": {"A": "pinned", "E": "pinned"},
            "sections": {"shapes": "IPE400"},
            "restraints": {"flanges": "continuous"},
            "load_cases": [
                {"name": "G", "kind": "dead", "self_weight": True},
                *({"name": f"W{i}", "kind": "wind"} | wind for i, wind in enumerate(winds)),
            ],
            "combinations": "en1990",
            "limits": {"code": "ec3"},
        }
        | more
    }


def wind(left, right, roof=-2):
    walls = [{"members": "A-B", "normal": left}, {"members": "E-D", "normal": right}]
    return {"members": [*walls, {"groups": "r", "normal": roof}]}


def example(name, **changes):
    return {"problem": yaml.safe_load(bundled(name).read_text())["problem"] | changes}


@pytest.fixture(autouse=True)
def _cases(_in_an_empty_folder):
    shutil.copytree(ROOT / "tests/data/cases", ".", dirs_exist_ok=True)


def summary(name):
    return json.loads(Path(f"results/{name}/summary.json").read_text())
