"""What goes wrong on Windows, imitated so that every platform tests it."""

import json
import os
import pickle
import subprocess
from pathlib import Path

import cloudpickle
import pytest

from ohsaki_ms import minimize, platforms
from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.store import locked_files as locked_files
from tests.helpers import MSLS, bundled, read_csv, result_bytes, write


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(platforms, "WINDOWS", True)


@pytest.fixture
def held(monkeypatch):
    """The names of the files that Excel has open: they can be read, but not changed."""
    names = set()
    replace, opened = Path.replace, Path.open

    def refuse(path):
        if Path(path).name in names and Path(path).exists():
            raise PermissionError(13, "Permission denied", str(path))

    def guarded_replace(draft, path):
        refuse(path)
        return replace(draft, path)

    def guarded_open(path, mode="r", *arguments, **options):
        if mode not in ("r", "rb"):
            refuse(path)
        return opened(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "replace", guarded_replace)
    monkeypatch.setattr(Path, "open", guarded_open)
    monkeypatch.setattr(locked_files, "PAUSES", ())
    return names


def own_config(name="own"):
    write("m.py", "def f(x): return (x[0] * 7) % 11")
    problem = {"objective": "m.py:f", "variables": {"a": list(range(400))}}
    return write("own.yaml", json.dumps({"name": name, "problem": problem, "trials": 10}))


@pytest.mark.parametrize("file", ["summary.json", "evaluations.csv", "trials.csv", "optima.csv"])
def test_a_file_that_excel_holds_open_does_not_end_the_run(msls, held, file):
    longer = "run", own_config(), "--set", "trials=40", "--out"
    msls(*longer, "undisturbed")
    msls("run", own_config(), "--out", "run")
    held.add(file)
    said = " ".join(msls(*longer, "run").stderr.split())
    assert f"{file} is out of date, because another program, such as Excel" in said
    assert "40" in msls("table", "run").stdout
    held.clear()
    assert "out of date" not in msls(*longer, "run").stderr
    assert result_bytes("run") == result_bytes("undisturbed")
    assert read_csv("run/evaluations.csv") == read_csv("undisturbed/evaluations.csv")
    assert not list(Path("run").rglob("*.waiting"))


def test_a_report_that_is_held_open_is_refused_with_its_cause(msls, held):
    msls("run", own_config())
    write("report.html", "")
    held.add("report.html")
    assert "has it open" in msls("report", "--out", "report.html", status=1).stderr


@pytest.mark.usefixtures("windows")
def test_names_get_a_byte_order_mark():
    minimize(sum, {"Größe": [1, 2]}, folder="run")
    for file in ("seed-1/optima.csv", "evaluations.csv"):
        assert Path("run", file).read_text("utf-8").startswith("\N{BYTE ORDER MARK}")


def test_a_function_travels_without_paths_that_only_one_platform_has():
    (plan,) = load_plans(own_config(), ())
    functions = plan.problem.model.functions
    assert b"pathlib" not in cloudpickle.dumps(functions)
    assert pickle.loads(cloudpickle.dumps(functions))["objective"].function([2]) == 3


def test_piped_output_is_utf8_whatever_the_code_page():
    command = [*MSLS, "run", own_config("\N{GREEK CAPITAL LETTER OMEGA}")]
    shown = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "\N{GREEK CAPITAL LETTER OMEGA}" in shown.decode("utf-8")


@pytest.mark.parametrize("path", [r"C:\Users\me\steel.csv", r"D:\data\steel.csv", r"C:\new\t.csv"])
def test_backslashes_between_double_quotes_are_named(refusal, path):
    config = bundled("portal").read_text("utf-8")
    write("c.yaml", config)
    assert "backslash" in refusal(
        "run", "c.yaml", "--set", f'problem.sections={{catalogue: "{path}"}}'
    )


@pytest.mark.usefixtures("windows")
@pytest.mark.parametrize("name", ["aux", "CON", "nul.txt", "com1"])
def test_the_name_of_a_device_gets_a_folder(msls, name):
    msls("run", own_config(name))
    (folder,) = Path("results").iterdir()
    assert not platforms.is_reserved(folder.name)
    assert name in folder.name


def test_names_that_differ_only_in_case_get_their_own_folders(msls, monkeypatch):
    is_dir = Path.is_dir

    def in_any_case(path):
        siblings = path.parent.iterdir() if is_dir(path.parent) else ()
        return is_dir(path) or any(s.name.lower() == path.name.lower() for s in siblings)

    monkeypatch.setattr(Path, "is_dir", in_any_case)
    for name in ("Beam", "beam", "Beam", "beam"):
        msls("run", own_config(name))
    assert len({folder.name.lower() for folder in Path("results").iterdir()}) == 2


@pytest.mark.usefixtures("windows")
def test_the_next_command_can_be_pasted_into_cmd(msls):
    said = msls("run", own_config(), "--out", "my runs").stdout
    assert 'msls table "my runs"' in " ".join(said.split())
