"""Folders that commit 399576b wrote, with the configs and the model behind them."""

import runpy
import shutil
from pathlib import Path

import pytest

from ohsaki_ms import minimize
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
