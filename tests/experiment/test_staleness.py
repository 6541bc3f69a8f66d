"""No run gives yesterday's answer, or another project's."""

import functools
import importlib
import json
import sys
from pathlib import Path

import pytest

from ohsaki_ms import InputError, minimize, run
from tests.helpers import read_csv, write

VARIABLES = {"a": list(range(12))}


def config(folder=".", **more):
    problem = {"objective": "model.py:cost", "variables": VARIABLES, **more}
    return write(f"{folder}/own.yaml", json.dumps({"problem": problem, "trials": 20}))


def best(folder):
    return float(read_csv(f"{folder}/seed-1/optima.csv")[0]["a"])


@pytest.fixture
def imported(monkeypatch, tmp_path):
    """Imports a module as a script in this folder would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(source):
        write("script_model.py", source)
        importlib.invalidate_caches()
        return importlib.import_module("script_model")

    yield load
    sys.modules.pop("script_model", None)


def distance(x, targets):
    return abs(x[0] - targets[0])


class Distance:
    def __init__(self, target):
        self.target = target

    def __call__(self, x):
        return abs(x[0] - self.target)


def from_a_data_file(target):
    write("target", str(target))
    return lambda x: abs(x[0] - float(Path("target").read_text()))


@pytest.mark.parametrize(
    "make",
    [
        lambda target: eval(f"lambda x: sum(abs(v - {target}) for v in x)"),
        lambda target: lambda x, target=target: abs(x[0] - target),
        lambda target: functools.partial(distance, targets=(target,)),
        lambda target: lambda x: abs(x[0] - target),
        Distance,
        from_a_data_file,
    ],
    ids=["generator", "default", "partial", "closure", "object", "file"],
)
def test_a_changed_function_is_refused_and_an_unchanged_one_resumes(make):
    for _ in range(2):
        assert minimize(make(3), VARIABLES, folder="run").x == [3]
    with pytest.raises(InputError, match="overwrite"):
        minimize(make(8), VARIABLES, folder="run")
    assert minimize(make(3), VARIABLES, folder="run").x == [3]


def test_the_refusal_names_the_point_and_both_values():
    minimize(Distance(3), VARIABLES, folder="run")
    with pytest.raises(InputError, match=r"a=3, .* gave 0.0, and now it gives 5.0"):
        minimize(Distance(8), VARIABLES, folder="run")
    assert minimize(Distance(8), VARIABLES, folder="run", recheck=0).x == [3]


def test_a_file_that_is_edited_before_it_is_reloaded(imported):
    model = imported("def cost(x): return abs(x[0] - 3)")
    write("script_model.py", "def cost(x): return abs(x[0] - 8)")
    assert minimize(model.cost, VARIABLES, folder="run", workers=2).x == [3]
    with pytest.raises(InputError, match="overwrite"):
        minimize(importlib.reload(model).cost, VARIABLES, folder="run")


def test_what_the_caller_sets_in_memory_reaches_the_workers(imported):
    model = imported(
        """
        import threading
        LOAD, LOCK = 1, threading.Lock()
        class Settings:
            shift = 0
        def cost(x): return abs(x[0] - LOAD - Settings.shift)
        """
    )
    model.LOAD, model.Settings.shift = 7, 2
    assert minimize(model.cost, VARIABLES, workers=2).x == [9]


@pytest.mark.parametrize(
    ("helper", "lines"),
    [
        ("helper.py", "try:\n from . import helper\nexcept ImportError:\n import helper"),
        ("lib/helper.py", "import sys\nsys.path.insert(0, 'lib')\nimport helper"),
    ],
)
def test_an_edited_helper_is_noticed_however_it_is_imported(msls, refusal, helper, lines):
    write("model.py", f"{lines}\ndef cost(x): return abs(x[0] - helper.TARGET)")
    write(helper, "TARGET = 3")
    msls("run", config())
    write(helper, "TARGET = 8")
    assert "--overwrite" in refusal("run", config())


def test_two_projects_with_helpers_of_one_name():
    for folder, target in (("a", 3), ("b", 8)):
        write(f"{folder}/model.py", "def cost(x):\n import helper\n return abs(x[0] - helper.T)")
        write(f"{folder}/helper.py", f"T = {target}")
    assert [run(config(folder))[0].x[0] for folder in "aba"] == [3, 8, 3]


def test_skipped_points_can_be_tried_again(msls):
    write(
        "model.py",
        """
        import os
        def cost(x):
            if os.path.exists("outage") and x[0] == 3:
                raise ConnectionError("no licence")
            return abs(x[0] - 3)
        """,
    )
    command = "run", config(on_error="skip"), "--out", "run"
    outage = write("outage", "")
    assert "--retry-skipped" in msls(*command).stderr
    assert best("run") == 2
    outage.unlink()
    msls(*command, "--retry-skipped")
    assert best("run") == 3


def test_a_missing_package_is_never_blamed_on_a_point(msls):
    write("model.py", "def cost(x):\n if x[0] == 3: import absent_solver\n return x[0]")
    assert "absent_solver" in msls("run", config(on_error="skip"), status=1).stderr
    write("absent_solver.py", "")
    assert not msls("run", config(on_error="skip"), "--overwrite").stderr
