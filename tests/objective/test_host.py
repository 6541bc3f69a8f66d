"""Functions, files and machines that must neither hang a run nor end it for good."""

import json
import os
import shutil
import subprocess
import threading
from pathlib import Path

import pytest

from ohsaki_ms import InputError, minimize
from tests.helpers import MSLS, bundled, read_csv, result_bytes, wait_for, write


def own(source, values=tuple(range(6)), **more):
    write("model.py", source)
    problem = {"objective": "model.py:cost", "variables": {"a": values}, **more}
    return write("own.yaml", json.dumps({"problem": problem, "trials": 12}))


def best():
    return read_csv("results/own/seed-1/optima.csv")[0]["a"]


@pytest.mark.parametrize(
    "body",
    [
        "with multiprocessing.Pool(1) as pool: return pool.map(miss, x)[0]",
        "with multiprocessing.get_context('spawn').Pool(1) as pool: return pool.map(miss, x)[0]",
        "return joblib.Parallel(2)(joblib.delayed(miss)(v) for v in x)[0]",
        "return os.chdir(tempfile.gettempdir()) or miss(x[0])",
    ],
)
def test_a_function_may_start_processes_and_change_its_folder(msls, body):
    source = "import joblib, multiprocessing, os, tempfile\ndef miss(a): return abs(a - 1)\n"
    msls("run", own(f"{source}def cost(x):\n {body}", values=[0, 1]))
    assert best() == "1"


def test_chdir_in_this_process_loses_no_result(tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    minimize(lambda x: os.chdir(elsewhere) or x[0], [range(5)], folder="run")
    assert read_csv(tmp_path / "run/seed-1/optima.csv")[0]["f"] == "0"


@pytest.mark.parametrize(
    ("fault", "words"), [("os._exit(9)", "killed its process"), ("time.sleep(600)", "call_timeout")]
)
def test_a_deadly_point_is_named_then_skipped_and_remembered(msls, fault, words):
    config = own(
        f"""
        import os, time
        def cost(x):
            if x[0] == 0:
                print(file=open("met", "a"), flush=True)
                {fault}
            return x[0]
        """,
        call_timeout=1,
    )
    message = msls("run", config, status=1).stderr
    assert "a=0" in message
    assert words in message
    skipping = "run", config, "--set", "problem.on_error=skip"
    assert words in msls(*skipping).stderr
    met = Path("met").read_text()
    assert "a=0" in msls(*skipping, "--set", "trials=30").stderr
    assert (best(), Path("met").read_text()) == ("1", met)


def test_a_function_that_cannot_be_pickled():
    lock = threading.Lock()
    with pytest.raises(InputError, match="ThreadPoolExecutor"):
        minimize(lambda x: lock.locked() + x[0], [range(5)], workers=2)


def test_the_users_number_of_threads_is_kept(monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")

    def threads(x):
        return float(os.environ.get("OPENBLAS_NUM_THREADS", os.environ["OMP_NUM_THREADS"]))

    assert minimize(threads, [[0]], workers=2).fun == 3


def test_overwrite_replaces_a_damaged_journal(msls, refusal):
    command = "run", bundled("m0"), "--seeds", 1, "--set", "trials=20", "--out", "run"
    msls(*command)
    expected = result_bytes("run")
    Path("run/journal.sqlite").write_bytes(b"damaged" * 999)
    assert "damaged" in refusal(*command)
    msls(*command, "--overwrite")
    assert result_bytes("run") == expected


def test_infinity_among_the_values_resumes():
    for _ in range(2):
        assert minimize(lambda x: 1 / x[0], [[1, 2, float("inf")]], folder="run").fun == 0


def test_a_new_note_reaches_a_finished_run(msls):
    command = "run", bundled("m0"), "--seeds", 1, "--set", "trials=20"
    msls(*command)
    assert "Already finished" in msls(*command, "--set", "note=second thoughts").stdout
    assert "second thoughts" in msls("table").stdout


def test_copying_the_folder_keeps_the_lock():
    script = "import ohsaki_ms; ohsaki_ms.minimize(sum, [range(5)], folder='run', overwrite=True)"
    answers = []

    def back_up(progress):
        shutil.copytree("run", "copy")
        answers.append(subprocess.run([MSLS[0], "-c", script], capture_output=True, text=True))
        return True

    minimize(sum, [range(5)], folder="run", callback=back_up)
    assert "in use by another msls process" in answers[0].stderr


def test_a_report_after_a_kill_has_its_basins(msls, model):
    write("pause", "0.003")
    with subprocess.Popen([*MSLS, "run", model, "--out", "run"]) as process:
        summary = Path("run/summary.json")
        wait_for(lambda: summary.exists() and json.loads(summary.read_text())["sets"][0]["trials"])
        process.kill()
    msls("report", "run", "--figures", "figures")
    assert Path("figures/own-basins.svg").exists()
