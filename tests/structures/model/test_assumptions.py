"""No guess decides a verdict."""

import copy
import re

import numpy as np
import pytest

from ohsaki_ms import analyze
from ohsaki_ms.structures.model.assumptions import ASSUMPTIONS, Treatment
from ohsaki_ms.structures.model.warnings import TOPICS
from tests.frames import STEEL, portal
from tests.helpers import ROOT


def test_a_steep_roof_is_not_left_out_of_the_beams_in_silence():
    config = portal([], nodes={"A": [0, 0], "B": [0, 5], "C": [6, 8], "D": [12, 5], "E": [12, 0]})
    config["problem"]["members"].append(["B", "D", "r"])
    config["problem"]["load_cases"][0]["members"] = {"members": "beams", "uniform": [0, -3]}
    assert "B-C, C-D slope by more than 15°" in analyze(config, "1,1").warnings[0]


def random_job(seed):
    rng = np.random.default_rng(seed)
    bays, storeys = map(int, rng.integers(1, 4, 2))
    building = {"spans": rng.uniform(4, 8, bays).tolist(), "storeys": [3.5] * storeys}
    building |= {
        "beams": "beams",
        "columns": "columns",
        "base": str(rng.choice(["fixed", "pinned"])),
    }
    on_beams = {"members": "beams"}
    cases = [
        {"name": "G", "kind": "dead", "members": on_beams | {"uniform": [0, -rng.uniform(5, 20)]}},
        {"name": "Q", "kind": "live", "members": on_beams | {"uniform": [0, -rng.uniform(5, 20)]}},
        {"name": "W", "kind": "wind", "members": {"members": "A0-A1", "normal": rng.uniform(2, 6)}},
    ]
    code, standard = [("ec3", "en1990"), ("aisc360-lrfd", "asce7-22")][seed % 2]
    return STEEL | {
        "building": building,
        "sections": {"shapes": ["HEB260", "IPE400"]},
        "restraints": on_beams | {"top": "continuous"},
        "load_cases": cases,
        "combinations": standard,
        "limits": {"code": code, "drift": "h/300", "sway": "H/400", "deflection": "L/300"},
    }


def utilisations(problem):
    check = analyze({"problem": problem}, {"columns": "HEB260", "beams": "IPE400"})
    labels = {re.search('list "(.*)" under', warning)[1] for warning in check.warnings}
    return np.array([*(row["utilisation"] for row in check.schedule), check.utilisation]), labels


def with_case(problem, kind, size):
    case = {"name": "X", "kind": kind, "nodes": {"B1": [-size, -size]}}
    case["members"] = {"members": "A1-B1", "uniform": [0, size / 5]}
    return problem | {"load_cases": [*problem["load_cases"], case]}


@pytest.mark.parametrize(("seed", "kind"), [*enumerate(["live", "snow", "wind", "roof"])])
def test_another_variable_load_never_lowers_a_ratio(seed, kind):
    job = random_job(seed)
    # The worst arrangement is searched for, and less hard where a ratio is low.
    assert (utilisations(with_case(job, kind, 25))[0] >= 0.99 * utilisations(job)[0]).all()


@pytest.mark.parametrize(("seed", "kind"), [*enumerate(["wind", "live", "dead", "wind"], 4)])
def test_a_tiny_load_changes_no_verdict_and_ends_no_warning(seed, kind):
    job = random_job(seed)
    (before, warned), (after, still_warned) = map(utilisations, (job, with_case(job, kind, 0.01)))
    assert (after, still_warned) == (pytest.approx(before, rel=0.005), warned)


@pytest.mark.parametrize("seed", range(8, 12))
def test_a_distant_part_without_load_changes_nothing(seed):
    job = random_job(seed)
    far = copy.deepcopy(job)
    x = [-200, 150][seed // 2 % 2]
    far["nodes"] = {
        f"{end}{i}": [x + 9 * i, y] for i in (1, 2, 3) for end, y in (("P", -8), ("T", 30))
    }
    far["members"] = [[f"P{i}", f"T{i}", "columns"] for i in (1, 2, 3)]
    far["supports"] = {f"P{i}": "fixed" for i in (1, 2, 3)}
    far["accept"] = "apart"
    (before, warned), (after, still_warned) = utilisations(job), utilisations(far)
    assert (after, still_warned) == (pytest.approx(before, rel=1e-4), warned)


def test_the_manual_lists_every_assumption():
    page = (ROOT / "docs/assumptions.md").read_text("utf-8")
    for each in ASSUMPTIONS:
        key, kind = (f"`{word}`" if word else "" for word in (each.key, each.kind))
        assert f"| {each.sentence} | {each.treatment.value} | {key} | {kind} |" in page
        assert each.kind in TOPICS or (each.treatment is not Treatment.TRIED and not each.kind)
    assert len(re.findall(r"^\| [A-Z].*\. \| [a-z ]+ \|", page, re.MULTILINE)) == len(ASSUMPTIONS)
