"""What an engineer hands on: forces, the workbook and the calculation sheets."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from ohsaki_ms import InputError, analyze, run
from tests.helpers import read_csv, write

SHED = {
    "structure": "frame",
    "units": {"force": "kN"},
    "material": "S275",
    "nodes": {"a": [0, 0], "b": [0, 4], "c": [8, 4], "#N/A": [8, 0]},
    "supports": {"a": "fixed", "#N/A": "fixed"},
    "members": [["a", "b", "=1+1"], ["b", "c", "<b>", "both"], ["#N/A", "c", "=1+1"]],
    "sections": {"shapes": "IPE"},
    "load_cases": [
        {"name": "G", "members": {"members": "beams", "uniform": [0, -10]}},
        {"name": "W", "nodes": {"b": [6, 0]}},
    ],
    "combinations": {"down": "1.5G", "both": "G + W"},
    "limits": {"stress": "200 MPa"},
}
CONFIG, DESIGN = {"problem": SHED, "search": "guided"}, ["IPE200", "IPE330"]


def test_run_and_analyze_are_silent_and_write_nothing(capfd):
    (result,) = run(CONFIG)
    check = analyze(CONFIG, result)
    assert (check.feasible, check.weight) == (True, pytest.approx(result.fun))
    assert list(pd.DataFrame(check.reactions)) == ["node", "case", "fx", "fy", "mz"]
    assert capfd.readouterr() == ("", "")
    assert not list(Path().iterdir())


def test_the_signs_and_the_envelope():
    check = analyze(CONFIG, DESIGN)
    beam = next(r for r in check.member_forces if (r["member"], r["case"]) == ("b-c", "G"))
    assert (beam["V_start"], beam["M_max"], beam["V_end"]) == pytest.approx((40, 80, -40))
    lift = next(r for r in check.envelope(check.reactions) if r["quantity"] == "fy")
    assert (lift["min"], lift["max"]) == pytest.approx((40, 60))
    assert (lift["min_case"], lift["max_case"]) == ("both", "down")


@pytest.mark.parametrize("form", ["text", "markdown", "csv", "latex", "json"])
def test_every_format_has_the_forces(msls, form):
    config = write("shed.yaml", json.dumps(CONFIG))
    shown = msls("analyze", config, "--design", "IPE200,IPE300", "--format", form).stdout
    for title in ("Reactions", "Displacements", "Member end forces", "Envelope of member forces"):
        assert title in shown


def test_the_best_design_by_name_and_from_a_file(msls, refusal):
    config = write("shed.yaml", json.dumps(CONFIG))
    assert "run the config first" in refusal("analyze", config, "--design", "best")
    msls("run", config)
    best = read_csv("results/shed/seed-1/optima.csv")[0]
    write("design.txt", f"{best['section_=1+1']}\n{best['section_<b>']}\n")
    shown = [msls("analyze", config, "--design", d).stdout for d in ("best", "@design.txt")]
    assert shown[0] == shown[1]
    changed = "--set", "problem.limits.stress=100 MPa"
    assert "another problem" in refusal("analyze", config, "--design", "best", *changed)


def test_the_workbook_reads_back():
    check = analyze(CONFIG, DESIGN)
    check.write_workbook("shed.xlsx")
    book = openpyxl.load_workbook("shed.xlsx")
    kinds = {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}
    assert kinds == {"s", "n"}
    header, posts, beam, total = list(book["Schedule"].values)[:4]
    assert header[4:6] == ("length [m]", "weight [kg]")
    assert (posts[:5], beam[0]) == (("=1+1", "IPE200", "S275", 2, 8), "<b>")
    assert total[5] == pytest.approx(posts[5] + beam[5]) == check.weight
    assert [row[3] for row in list(book["Reactions"].values)[1:9]] == pytest.approx(
        [record["fy"] for record in check.reactions]
    )
    assert book["Alternatives"].max_row == 4
    assert "not checked" in [row[0] for row in book["Assumptions and warnings"].values]
    with pytest.raises(InputError, match=r"must end in \.xlsx"):
        check.write_workbook("shed.yaml")


def test_sheets_and_diagrams_keep_text_as_text():
    check = analyze(CONFIG, DESIGN)
    check.write_sheets("sheets.html")
    check.write_diagrams("down.pdf", "down")
    assert "Group &lt;b&gt;" in Path("sheets.html").read_text("utf-8")
    assert Path("down.pdf").read_bytes().startswith(b"%PDF")
