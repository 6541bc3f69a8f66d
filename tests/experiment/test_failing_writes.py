"""A run that cannot write, or is interrupted, resumes to the bytes of one that was left alone."""

import errno
import itertools
import os
import shutil
from pathlib import Path

import pytest
import yaml

from ohsaki_ms import RunError, run
from ohsaki_ms.store import csvfiles, journal, writing
from ohsaki_ms.structures.sizing.problem import StructureProblem
from ohsaki_ms.structures.sizing.reviewer import StructureReviewer
from tests.helpers import bundled, result_bytes, write

HOLDER = {"problem": {"function": "holder"}, "trials": {"min": 400, "max": 400}, "seeds": 2}
OWN = {"problem": {"objective": "model.py:f", "variables": {"x": [1, 2, 3], "y": [4, 5, 6]}}}
SOLVER = {"problem": {"solver": "model.py:solve"}, "trials": 5}
MODEL = "def f(x):\n    return (x[0] - 2) ** 2 + x[1]\ndef solve(rng):\n    return rng.random()\n"


class Disk:
    """It fails one write, half way through where that is possible."""

    def __init__(self, failing, monkeypatch):
        self.count = 0
        self.failing = failing
        for owner, name in (
            (writing, "put_in_place"),
            (journal.Journal, "add_trials"),
            (csvfiles.TrialsWriter, "close"),
            (csvfiles.TrialsWriter, "write"),
        ):
            monkeypatch.setattr(owner, name, self._guarded(getattr(owner, name), name))

    def _guarded(self, function, name):
        def guarded(*arguments, **keys):
            self.count += 1
            if self.count != self.failing:
                return function(*arguments, **keys)
            if name in ("write", "close"):
                arguments[0]._file.write(b"9,9")
                arguments[0]._file.truncate()
            if name == "close":
                arguments[0]._file.close()
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        return guarded


@pytest.mark.parametrize("config", [HOLDER, OWN, SOLVER], ids=["holder", "function", "solver"])
def test_each_write_fails_in_turn(config, msls, monkeypatch):
    write("model.py", MODEL)
    write("c.yaml", yaml.safe_dump(config | {"recheck": 0} if config is OWN else config))
    msls("run", "c.yaml", "--out", "whole")
    for failing in itertools.count(1):
        shutil.rmtree("torn", ignore_errors=True)
        with monkeypatch.context() as patch:
            disk = Disk(failing, patch)
            try:
                run("c.yaml", folder="torn")
            except RunError as error:
                assert "No space left" in str(error)
        if disk.count < failing:
            break
        msls("run", "c.yaml", "--out", "torn")
        assert result_bytes("torn") == result_bytes("whole"), failing
    assert failing > 6


def test_a_file_that_has_lost_rows_brings_a_warning(msls):
    run(HOLDER, folder="run")
    optima = Path("run/seed-1/optima.csv")
    optima.write_text("".join(optima.read_text().splitlines(True)[:-3]))
    assert "optima.csv has lost rows" in msls("table", "run").stderr


def test_overwriting_deletes_nothing_outside_the_folder(msls):
    for folder in ("final", "scratch/try"):
        msls("run", bundled("truss10"), "--out", folder, "--set", "trials=1")
    Path("report.html").write_text("<title>truss10: msls report</title>")
    shutil.copy("report.html", "scratch/try")
    msls("run", bundled("truss10"), "--out", "scratch/try", "--set", "trials=1", "--overwrite")
    assert Path("report.html").exists()
    assert not Path("scratch/try/report.html").exists()


def test_a_read_only_folder_is_named_as_the_cause(monkeypatch):
    run(HOLDER | {"trials": 5}, folder="run")

    def refuse(*arguments, **keys):
        raise journal.sqlite3.OperationalError("disk I/O error")

    # Permissions do not bind the root user, who runs the tests in a container.
    monkeypatch.setattr(journal.Journal, "__init__", refuse)
    with monkeypatch.context() as patch, pytest.raises(RunError, match="which is read-only"):
        patch.setattr(os, "access", lambda path, mode: False)
        run(HOLDER | {"trials": 9}, folder="run")


def test_ctrl_c_waits_for_no_check_of_the_design(msls, monkeypatch):
    checks = []

    def interrupted(*arguments):
        checks.append(arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(StructureReviewer, "confirm", interrupted)
        patch.setattr(StructureProblem, "survey", interrupted)
        shown = " ".join(msls("run", bundled("portal"), status=130).stdout.split())
    assert len(checks) == 1
    assert "has not had its last checks" in shown
    assert "It is proven" not in shown
    assert "columns=IPE400, rafters=IPE400" in shown
    assert "It is proven" in " ".join(msls("run", bundled("portal")).stdout.split())
