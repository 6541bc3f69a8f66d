"""Proofs by enumeration, against a plain analysis of every design."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks.small_structures import small_structure
from ohsaki_ms import run
from ohsaki_ms.problems.proof import count_below, points_below
from tests.helpers import bundled, read_csv, structure, write


def first_set(name):
    return json.loads(Path(f"results/{name}/summary.json").read_text())["sets"][0]


def test_the_points_below_a_cost_are_those_of_a_plain_listing():
    rng = np.random.default_rng(0)
    costs = [np.sort(rng.random(count)) for count in (7, 1, 9, 5)]
    totals = {p: sum(c[i] for c, i in zip(costs, p, strict=True)) for p in np.ndindex(7, 1, 9, 5)}
    below = sorted((p for p in totals if totals[p] <= 2), key=totals.get)
    listed = points_below(costs, 2, 1000, lambda rows: np.ones(len(rows), bool))
    assert list(map(tuple, listed.tolist())) == below
    assert count_below(costs, 2) == pytest.approx(len(below), rel=0.02)
    assert points_below(costs, 2, len(below) - 1, lambda rows: np.ones(len(rows), bool)) is None


@pytest.mark.parametrize("seed", [0, 1, 3, 4])
def test_the_proven_design_and_its_runners_up_are_the_lightest_of_all(seed):
    config = small_structure(seed)
    for group in config["groups"].values():
        group["shapes"] = group["shapes"][:6]
    problem = structure(**config)
    weights = problem.survey(np.array(list(itertools.product(*map(range, problem.space.shape)))))
    (result,) = run({"problem": config, "search": "guided"})
    assert (result.proven, result.outcome, result.better, result.trials) == (True, "rules", 0, 1)
    assert [each.fun for each in result.optima[:4]] == pytest.approx(np.sort(weights)[:4])


def test_a_proof_is_stored_and_survives_a_resume(msls):
    said = msls("run", bundled("portal")).stdout
    assert "proven to be the lightest" in " ".join(said.split())
    record = first_set("portal")
    assert (record["proven"], record["better"]["chance"], record["trials"]) == (True, 0, 1)
    assert [row["n"] for row in read_csv("results/portal/seed-1/optima.csv")][:3] == ["1", "0", "0"]
    assert run(bundled("portal"), folder="results/portal")[0].proven


def test_a_larger_proof_is_offered_with_its_cost_and_can_be_asked_for(msls):
    config = write("c.yaml", json.dumps({"problem": small_structure(0), "search": "guided"}))
    said = " ".join(msls("run", config, "--set", "proof=10", "--set", "trials=2").stdout.split())
    assert not first_set("c")["proven"]
    asked = said.partition("add --set ")[2].partition(".")[0]
    msls("run", config, "--set", asked, "--set", "trials=2")
    assert first_set("c")["proven"]


def test_no_feasible_design_is_a_proof_too(msls):
    small = "--set", "problem.sections.shapes=IPE80..IPE200"
    assert (
        "No design is feasible: all 49" in msls("run", bundled("portal"), *small, status=1).stderr
    )
    assert first_set("portal")["proven"]


def test_a_run_that_lists_optima_gets_no_proof():
    config = {"problem": small_structure(0), "search": "guided", "rules": {"coverage": 0.3}}
    (result,) = run(config)
    assert result.trials > 8
    assert not result.proven
