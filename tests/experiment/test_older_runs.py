"""Folders that 399576b and bdcc7a8 wrote, with the configs and the models behind them."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

from ohsaki_ms import analyze, minimize, run
from tests.helpers import ROOT, read_csv


@pytest.mark.parametrize("state", ["finished", "part-way"])
@pytest.mark.parametrize("kind", ["function", "objective", "structure", "minimize"])
def test_they_open_report_and_resume_to_the_same_rows(msls, kind, state):
    shutil.unpack_archive(ROOT / "tests/data/format1.zip")
    files = "seed-1/trials.csv", "seed-1/optima.csv"
    expected, folder = [read_csv(f"finished/{kind}/{file}") for file in files], Path(state, kind)
    assert ("unfinished" in msls("table", folder).stdout) == (state == "part-way")
    if state == "finished":
        msls("report", folder)
        assert "data:image" in (folder / "report.html").read_text("utf-8")
    if kind == "minimize":
        cost = runpy.run_path("model.py")["cost"]
        assert minimize(cost, [range(20), range(9)], trials=40, folder=folder).trials == 40
    else:
        said = msls("run", f"{kind}.yaml", "--out", folder).stdout
        assert ("Already finished" in said) == (state == "finished")
    for file, rows in zip(files, expected, strict=True):
        assert [{key: row[key] for key in rows[0]} for row in read_csv(folder / file)] == rows


def test_a_guided_run_keeps_its_trials_and_no_bound_mixes_two_searches(msls):
    shutil.unpack_archive(ROOT / "tests/data/bdcc7a8.zip")
    for folder, added in (("finished", 0), ("part-way", 61)):
        before = read_csv(f"{folder}/seed-1/trials.csv")
        (result,) = run("truss25.yaml", folder=folder)
        after = read_csv(f"{folder}/seed-1/trials.csv")
        assert [row["start"] for row in after[: len(before)]] == [row["start"] for row in before]
        assert (result.trials, result.success) == (len(before) + added, True)
        assert not msls("table", folder).stderr


def test_a_stored_design_that_a_corrected_check_rejects_says_so(msls):
    shutil.unpack_archive(ROOT / "tests/data/bdcc7a8.zip")
    for command in (["table"], ["report"], ["run", "midload.yaml", "--out"]):
        assert "no longer passes" in msls(*command, "unsafe").stderr
    (result,) = run("midload.yaml", folder="unsafe")
    assert "no longer passes" in result.message
    assert analyze("midload.yaml", result).feasible


@pytest.mark.parametrize("search", [None, "pattern"])
def test_a_function_under_a_budget_keeps_its_trials_and_pays_nothing_again(search):
    shutil.unpack_archive(ROOT / "tests/data/bdcc7a8.zip")
    cost, folder = runpy.run_path("model.py")["cost"], search or "default"
    before = [row["start"] for row in read_csv(f"{folder}/seed-1/trials.csv")]
    for budget in (150, 250):
        result = minimize(
            cost, [range(40)] * 2, search=search, max_evaluations=budget, folder=folder
        )
        after = [row["start"] for row in read_csv(f"{folder}/seed-1/trials.csv")]
        assert after[: len(before)] == before
        assert (len(after) > len(before)) == (budget > 150)
        assert result.nfev <= budget


def test_a_proof_under_checks_that_have_been_corrected_is_withdrawn(msls):
    config = ROOT / "tests/data/stability/purlins-cantilever.yaml"
    assert "It is proven" in " ".join(msls("run", config, "--out", "old").stdout.split())
    summary = Path("old/summary.json")
    stored = json.loads(summary.read_text("utf-8"))
    del stored["sets"][0]["proof_edition"]
    summary.write_text(json.dumps(stored | {"edition": 3}), "utf-8")
    Path("old/review.json").unlink()

    said = " ".join(msls("run", config, "--out", "old").stdout.split())
    assert "Its proof no longer stands" in said
    msls("report", "old")
    for text in (said, msls("table", "old").stdout, Path("old/report.html").read_text("utf-8")):
        assert "It is proven" not in text
        assert "are the lightest designs" not in text
    assert json.loads(summary.read_text("utf-8"))["sets"][0]["proven"]
    # From Python the proof is made again, and then it counts.
    assert run(config, folder="old")[0].proven
    assert "are the lightest designs" in msls("table", "old").stdout
