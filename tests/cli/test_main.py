import json
import os
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

from tests.helpers import MSLS, ROOT, bundled, needs_posix, write


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *MSLS[1:], "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "click" in imports
    assert not any(name in imports for name in ("numpy", "pydantic", "rich", "yaml"))


def test_an_example_is_saved_and_never_replaces_a_file(msls, refusal):
    assert len(msls("example").stdout.splitlines()) == len(list((ROOT / "configs").iterdir()))
    assert msls("example", "m0").stdout == Path("m0.yaml").read_text() == bundled("m0").read_text()
    write("m0.yaml", "mine")
    msls("example", "m0")
    assert Path("m0.yaml").read_text() == "mine"
    assert "did you mean 'ackley'" in refusal("example", "akley")


def test_a_wheel_works_outside_the_checkout(tmp_path):
    pytest.importorskip("hatchling")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall("site")
    options = {"env": os.environ | {"PYTHONPATH": "site"}, "text": True}
    where = [sys.executable, "-c", "import ohsaki_ms; print(ohsaki_ms.__file__)"]
    assert str(tmp_path / "site") in subprocess.check_output(where, **options)
    for command in (
        "example ackley",
        "run ackley.yaml --seeds 1 --set rules={}",
        "report",
        "table --compare",
    ):
        shown = subprocess.check_output([*MSLS, *command.split()], **options)
    assert "paper" in shown


@needs_posix
def test_a_terminal_shows_trials_optima_and_each_rule():
    ours, theirs = os.openpty()
    command = [*MSLS, "run", bundled("test2n"), "--seeds", "2"]
    shown = b""
    with subprocess.Popen(command, stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        with suppress(OSError):  # This is how a terminal ends.
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    for words in (b"trials, 32 optima", b"rule3 0.02", b"met at trial"):
        assert words in shown


def test_what_a_function_prints_stays_out_of_the_data(msls, capfd):
    write("m.py", "print('loading')\ndef f(x): return print('chatter') or x[0]")
    config = write("c.yaml", "problem: {objective: 'm.py:f', variables: {a: [1, 2]}}")
    assert msls("run", config, "--quiet").stdout == ""
    shown = msls("analyze", config, "--design", "2", "--format", "json")
    assert json.loads(shown.stdout)["tables"][0]["rows"][0] == ["f", 2]
    assert "chatter" in capfd.readouterr().err


def test_so_does_what_its_programs_print():
    write("m.py", "import os\ndef f(x): return os.system('echo chatter')")
    config = write("c.yaml", "problem: {objective: 'm.py:f', variables: {a: [1, 2]}}")
    command = [*MSLS, "analyze", config, "--design", "2", "--format", "json"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(shown.stdout)["tables"][0]["rows"][0] == ["f", 0]
    assert "chatter" in shown.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["landscape", bundled("test2n")], "1.05e+10 points"),
        (["audit", bundled("truss72"), "--set", "search=first"], "limit for enumeration"),
        (["audit", bundled("truss10")], "uses chance"),
        (["run", bundled("m0"), "--set", "search=guided"], "use pattern"),
        (["run", "missing.yaml"], "cannot read missing.yaml"),
        (["run", bundled("m0"), "--set", "trials"], "key.path=value"),
        (["run", bundled("m0"), "--seeds", "0"], "from 1 to"),
        (["run", bundled("m0"), bundled("m0")], "another config"),
        (["table", "."], "no results"),
        (["analyze", bundled("m0"), "--plot", "m.svg"], "frames and trusses"),
    ],
)
def test_refusals(refusal, arguments, words):
    assert words in refusal(*arguments)


def test_a_missing_extra_is_named(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "'plot' extra" in refusal("report")


def test_a_budget_below_the_minimum_is_named_as_the_cause(msls):
    said = msls("run", bundled("m0"), "--seeds", 1, "--set", "trials={min: 9000, max: 8000}").stdout
    assert "trials.max" in said
    assert "trials.min" not in said
