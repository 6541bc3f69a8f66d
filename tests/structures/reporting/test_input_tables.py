"""The sheets and the workbook state every input, and every ratio."""

import html
import re
from pathlib import Path

import pytest
import yaml
from openpyxl import load_workbook

from ohsaki_ms import analyze
from ohsaki_ms.structures.config.structure import StructureConfig
from tests.helpers import JOBS, ROOT, bundled

DESIGN = ["UC203x203x46", "UB406x140x46", "UB356x171x45"]


def with_every_key():
    config = yaml.safe_load(bundled("uk-portal").read_text())
    problem = config["problem"]
    problem["nodes"]["M"] = [18, "=mid"]
    problem["members"][2] = {
        "from": "E",
        "to": "D",
        "group": "valley",
        "through": "M",
        "name": "post",
    }
    problem["members"][2]["hinges"] = "start"
    problem["load_cases"][0]["leaning"] = {"B": 5}
    return {
        "parameters": {"mid": "3 m"},
        "problem": problem
        | {
            "minimize": "cost",
            "cost": {"per_mass": 1.5},
            "analysis": "second-order",
            "springs": {"A": {"rz": {"strength": 0, "serviceability": "20%"}}},
            "order": {"descending": ["outer", "rafters"]},
            "leaning_base": 0,
            "combinations": {"standard": "en1990", "s": "G + 0.5Q"},
            "serviceability": "s",
            "accept": "held rafters",
        },
    }


def rebuilt(book):
    """Make a config from the workbook alone."""
    rows = {
        sheet.title: [r for r in sheet.values if r[1] is not None][1:]
        for sheet in book
        if sheet.max_column > 1
    }
    problem = {"nodes": {name: [x, y] for name, x, y, _ in rows["Nodes"]}, "members": []}
    for name, nodes, group, _, hinges, *_ in rows["Members"]:
        start, *through, end = nodes.split(", ")
        member = {"from": start, "to": end, "through": through or None, "group": group}
        problem["members"].append(member | {"name": name, "hinges": hinges})
    for key, text in rows["Other inputs"]:
        is_listed = key in ("restraints", "haunches", "order", "load_cases")
        value = yaml.safe_load(text)
        problem[key] = [*problem.get(key, []), value] if is_listed else value
    return {"problem": problem}, rows


def test_the_model_can_be_built_again_from_the_workbook_and_the_sheets_say_the_same():
    config = with_every_key()
    # A new key must be added to this test's config. `building` is for another kind of model.
    assert set(StructureConfig.model_fields) - set(config["problem"]) == {"building"}
    original = analyze(config, DESIGN)
    original.write_workbook("a.xlsx")
    original.write_sheets("a.html")
    again, rows = rebuilt(load_workbook("a.xlsx"))
    assert set(again["problem"]) == set(config["problem"])
    assert analyze(again, DESIGN).schedule == original.schedule
    page = html.unescape(Path("a.html").read_text("utf-8"))
    assert all(text in page for _, text in rows["Other inputs"])
    assert rows["Parameters and formulas"] == [("mid", "3 m")]
    assert rows["Springs"][0][:4] == ("A", "rz", "kN m/rad", 0)
    assert "the UK's National Annexes" in page
    assert "max: 1/150" in page
    assert "those for serviceability under Q, S, W" in page
    assert re.search(r"as a whole, the structure has a ratio of 0\.\d\d at member", page)
    assert "The live load (blue) that governs" in page
    worst = max(row[4] for row in rows["Unbraced lengths"])
    assert worst == pytest.approx(max(row["utilisation"] for row in original.schedule))


def test_no_tab_has_a_name_that_excel_refuses():
    config = yaml.safe_load(bundled("portal").read_text())
    for case, kind in zip(
        config["problem"]["load_cases"], ("dead", "snow", "wind", "wind"), strict=False
    ):
        case["kind"] = kind
    config["problem"] |= {"combinations": "asce7-22", "serviceability": None}
    config["problem"]["limits"] = {"code": "aisc360-lrfd"}
    analyze(config, JOBS["portal"]).write_workbook("a.xlsx")
    assert max(map(len, load_workbook("a.xlsx").sheetnames)) <= 31


def test_a_frame_that_exists_needs_no_design_and_is_told_its_cure(msls):
    config = ROOT / "tests/data/stability/one-stay.yaml"
    shown = msls("analyze", config, "--brief").stdout
    assert len(shown.splitlines()) <= 24
    assert shown.startswith("one-stay: The design is NOT feasible.")
    places = re.findall(r"member (\S+) at ([\d.]+ m) from", " ".join(shown.split()))
    cured = yaml.safe_load(config.read_text())
    cured["problem"]["restraints"] += [{"members": m, "flanges": {"at": at}} for m, at in places]
    assert analyze(cured, "1,1").feasible


def test_the_next_section_that_passes():
    check = analyze(bundled("portal"), "IPE400,IPE330")
    assert re.fullmatch(
        r"It would pass, at [\d.]+, with IPE400 for group rafters?\.", check.cures[0]
    )
    assert analyze(bundled("portal"), JOBS["portal"]).cures == []


@pytest.mark.parametrize("name", ["pratt", "frame24", "truss72"])
def test_a_run_prints_its_answer_first_and_at_most_40_lines(msls, name):
    shown = msls("run", bundled(name), "--set", "trials=2", "--set", "proof=0")
    assert len(shown.output.splitlines()) <= 40
    assert shown.output.startswith(f"{name}: The lightest design found")
