import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from ohsaki_ms.experiment import pace
from tests import plain
from tests.helpers import ROOT, bundled, read_csv, result_bytes, write

SHORT = bundled("m0"), "--seeds", 2, "--set", "trials.min=0"


def calls():
    return [line.split()[1:] for line in Path("calls").read_text().splitlines()]


def test_trials_csv_equals_the_plain_algorithm(msls):
    msls("run", bundled("holder"), "--set", "seed=7", "--set", "trials=300", "--out", "run")
    value, shape = plain.on_grid("holder")
    paths = list(plain.paths(value, shape, 7, 300))
    rows = read_csv("run/seed-7/trials.csv")
    assert ",".join(rows[0]) == "t,start,optimum,f,steps,w,T,omega,ratio2,ratio3,h_est"
    for row, expected, path in zip(rows, plain.rows(paths), paths, strict=True):
        assert row.pop("start") == expected.pop("start")
        found = {name: float(cell) for name, cell in row.items() if cell}
        defined = {name: cell for name, cell in expected.items() if cell is not None}
        assert found == pytest.approx(defined | {"f": value(path[-1])}, rel=1e-8)
    optima = read_csv("run/seed-7/optima.csv")
    assert ",".join(optima[0]) == "optimum,rank,f,J,n,s,first_trial,x1,x2"
    found = {tuple(int(j) - 1 for j in o["J"].split()): (int(o["n"]), int(o["s"])) for o in optima}
    assert found == plain.counts(paths)
    values = [round(float(optimum["f"]), 12) for optimum in optima]
    assert values == sorted(values)


@pytest.mark.parametrize("size", [1, 7])
def test_results_do_not_depend_on_the_batch_size(msls, monkeypatch, size):
    msls("run", *SHORT, "--set", "trials.max=400", "--out", "usual")
    monkeypatch.setattr(pace, "MAX_BATCH", size)
    msls("run", *SHORT, "--set", "trials.max=400", "--out", "small")
    assert result_bytes("small") == result_bytes("usual")


@pytest.mark.parametrize("name", ["m0", "frame", "office", "truss25"])
def test_the_resolved_config_gives_the_same_results(msls, name):
    msls("run", bundled(name), "--set", "trials=5", "--set", "sweep={}", "--out", "first")
    msls("run", "first/config.yaml", "--out", "second")
    assert result_bytes("second") == result_bytes("first")


def test_a_finished_run_is_left_alone(msls, model):
    msls("run", model, "--set", "recheck=0")
    files = [file for file in Path("results").rglob("*.*") if file.suffix != ".sqlite"]
    before = [file.stat().st_mtime_ns for file in files], calls()
    assert "Already finished" in msls("run", model, "--set", "recheck=0").stdout
    assert ([file.stat().st_mtime_ns for file in files], calls()) == before


@pytest.mark.parametrize("smaller", ["trials.max=20", "seeds=1", "max_evaluations=200"])
def test_a_raised_budget_extends_a_run_and_repeats_no_call(msls, model, smaller):
    msls("run", model, "--set", smaller, "--set", "search=descent", "--out", "extended")
    msls("run", model, "--out", "extended", "--set", "recheck=0")
    assert len(calls()) - len(set(map(tuple, calls()))) <= 2  # Each run may test for noise.
    msls("run", model, "--out", "whole")
    assert result_bytes("extended") == result_bytes("whole")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("neighborhood=neumann", "neighborhood was moore and is now neumann"),
        ("problem.variables.a.upper=21", "problem.variables.a.upper"),
        ("rules.rule1=0.9", "rules"),
        ("trials.max=5", "trials.max"),
        ("seeds=[3]", "seeds"),
        ("model.py", "code of model.py:cost has changed"),
        ("shape.py", "code of model.py:cost has changed"),
    ],
)
def test_any_other_change_needs_overwrite(msls, refusal, model, change, cause):
    write(model, model.read_text() + "trials: {max: 20}")
    msls("run", model, "--out", "run")
    mine = [write(f"run/{name}", "mine") for name in ("notes.txt", "seed-2/plot.txt")]
    before, command = result_bytes("run"), ["run", model, "--set", change]
    if change.endswith(".py"):
        write(change, Path(change).read_text().replace("99", "9").replace("(*x)", "(*x) + 1"))
        command = command[:2]
    assert cause in refusal(*command, "--out", "run")
    assert result_bytes("run") == before
    msls(*command, "--out", "run", "--overwrite")
    msls(*command, "--out", "fresh")
    assert result_bytes("run") == result_bytes("fresh")
    assert all(file.exists() for file in mine)


def test_a_changed_catalogue_is_refused(msls, refusal):
    command = "run", bundled("truss25"), "--set", "trials=1", "--set"
    command += (f"problem.sections={{catalogue: {Path('bars.csv').resolve()}}}",)
    write("bars.csv", "name,A\nthin,1\nthick,3.4\n")
    msls(*command)
    write("bars.csv", "name,A\nthin,1.5\nthick,3.4\n")
    assert "catalogue has changed" in refusal(*command)


def test_a_file_of_the_users_is_never_overwritten(refusal):
    config = write("config.yaml", "problem: {function: m0}")
    assert "would destroy" in refusal("run", config, "--out", ".", "--overwrite")


@pytest.mark.parametrize("damage", ["seed-1/trials.csv", "seed-2/optima.csv", "summary.json"])
def test_a_truncated_file_is_mended(msls, damage):
    msls("run", *SHORT, "--out", "run")
    expected, file = result_bytes("run"), Path("run", damage)
    file.write_bytes(file.read_bytes()[:-9])
    msls("run", *SHORT, "--out", "run")
    assert result_bytes("run") == expected
    assert "unfinished" not in msls("table", "run").stdout


def test_an_error_keeps_the_finished_trials_and_skip_goes_on(msls, model):
    write("shape.py", "def waves(a, b): return 1 / 0 if a == b == 20 else (a - 9) ** 2 + b")
    message = msls("run", model, status=1).stderr
    assert "a=20.0, b=20.0" in message
    assert 'shape.py", line 1, in waves' in message
    assert "ohsaki_ms" not in message
    assert read_csv("results/own/seed-1/trials.csv")
    assert "own (unfinished)" in msls("table", "results").stdout
    assert "count as infeasible" in msls("run", model, "--set", "problem.on_error=skip").stderr


def test_a_newer_format_is_refused_by_name(msls, refusal):
    msls("run", *SHORT, "--out", "run")
    summary = Path("run/summary.json")
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"format": 2}))
    for command in (("table", "run"), ("report", "run"), ("run", *SHORT, "--out", "run")):
        assert "format 2" in refusal(*command)
    summary.unlink()
    sqlite3.connect("run/journal.sqlite").execute("PRAGMA user_version = 2").connection.close()
    assert "format 2" in refusal("run", *SHORT, "--out", "run")


def test_results_of_format_1_open_and_extend(msls):
    shutil.copytree(ROOT / "tests/data/format1", "stored")
    assert "Rule 3" in msls("table", "stored").stdout
    for folder in ("stored", "fresh"):
        msls("run", "stored/config.yaml", "--set", "trials.max=40", "--out", folder)
    assert result_bytes("stored") == result_bytes("fresh")
    kept = (ROOT / "tests/data/format1/seed-1/trials.csv").read_bytes()
    assert result_bytes("stored")["seed-1/trials.csv"].startswith(kept)
