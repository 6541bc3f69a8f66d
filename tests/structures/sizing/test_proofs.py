"""Whole runs with proofs, against a plain analysis of every design."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
import yaml

from benchmarks.small_structures import small_structure
from ohsaki_ms import run
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.proof import ProofRequest, count_below, points_below
from ohsaki_ms.problems.space import BestPoint
from ohsaki_ms.structures.sizing import proofs
from tests.helpers import ROOT, bundled, plan_of, read_csv, result_bytes, structure, write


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


def test_a_run_that_lists_optima_keeps_its_trials_and_ends_with_a_proof(msls):
    config = write(
        "c.yaml", json.dumps({"problem": small_structure(0), "rules": {"coverage": 0.3}})
    )
    msls("run", config, "--set", "proof=0", "--out", "results/unproven")
    said = " ".join(msls("run", config).stdout.split())
    assert result_bytes("results/c") == result_bytes("results/unproven")
    assert (first_set("c")["proven"], first_set("unproven")["proven"]) == (True, False)
    assert "proven to be the lightest" in said
    assert "a local optimum beyond" in said
    assert "not proven" in first_set("unproven")["message"]


@pytest.mark.parametrize("settings", [{}, {"search": "first", "rules": {}, "trials": 2}])
def test_a_design_that_only_the_proof_finds_is_the_answer(settings):
    config = yaml.safe_load((ROOT / "tests/data/miss-truss25.yaml").read_text("utf-8"))
    (result,) = run(config | settings)
    assert (round(result.fun, 2), result.proven) == (197.22, True)


def test_a_proof_that_falls_short_keeps_to_its_allowance_and_claims_nothing(msls):
    command = "run", bundled("truss72"), "--set", "trials=2", "--set"
    msls(*command, "proof=0", "--out", "results/without")
    said = " ".join(msls(*command, "proof=700").stdout.split())
    record = first_set("truss72")
    assert not record["proven"]
    assert 600 < record["evaluations"] - first_set("without")["evaluations"] <= 700
    assert "are the lightest" not in said


def test_the_runners_up_of_a_tree_are_those_of_an_enumeration(monkeypatch):
    config = {"problem": small_structure(1), "search": "guided"}
    monkeypatch.setattr(proofs, "FEW_DESIGNS", 10**6)
    (enumerated,) = run(config)
    monkeypatch.setattr(proofs, "FEW_DESIGNS", 0)
    (bounded,) = run(config)
    assert bounded.nfev < enumerated.nfev
    assert [o.fun for o in bounded.optima[:4]] == [o.fun for o in enumerated.optima[:4]]


def test_every_analysis_of_a_proof_is_counted_and_charged():
    problem = plan_of("truss25").problem
    start = np.array(problem.space.shape) - 1
    request = ProofRequest(BestPoint(start, problem.objective_at(start[None], Budget())[0]), 400)
    budget = Budget(max_evaluations=1000)
    proof = proofs.StructureProver(problem).prove(request, budget, lambda count: None)
    assert not proof.complete
    assert 300 < proof.examined <= 400
    assert problem.evaluations == 1000 - budget.left == proof.examined


def test_the_default_reach_is_100_000_designs_on_a_portal_or_a_roof_truss_and_less_on_a_tower():
    reach = {name: plan_of(name).prover.reach for name in ("uk-portal", "pratt", "us-office")}
    assert min(reach["uk-portal"], reach["pratt"]) >= 100_000 > reach["us-office"]
