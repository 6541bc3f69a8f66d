"""Nothing in a user's file is passed over, misread or written over."""

import json
import shutil
import time
from contextlib import suppress
from pathlib import Path

import openpyxl
import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ohsaki_ms import InputError, analyze, run
from ohsaki_ms.config.unit_names import USUAL
from ohsaki_ms.structures.config.structure import Units
from ohsaki_ms.structures.model.units import DIMENSIONS, UnitSystem
from ohsaki_ms.structures.sections.names import section_key
from ohsaki_ms.structures.sections.shapes import standard_shapes
from ohsaki_ms.structures.sizing.notation import parse_design
from tests.helpers import bundled, needs_posix, plan_of, read_csv, write

NODES = [["node", "x", "y"], ["A", 0, 0], ["B", 0, 3], ["C", 4, 0]]
MEMBERS = [["from", "to", "group"], ["A", "B", "post"], ["B", "C", "stay"]]
SI = UnitSystem(Units())


def strut(**more):
    problem = {
        "structure": "truss",
        "units": {"force": "kN"},
        "material": "S355",
        "nodes": {row[0]: row[1:] for row in NODES[1:]},
        "members": MEMBERS[1:],
        "supports": {"A": "pinned", "C": "pinned"},
        "sections": {"shapes": "SHS"},
        "load_cases": {"nodes": {"B": [0, -100]}},
        "limits": {"buckling": True},
    }
    return write("job/c.yaml", json.dumps({"problem": problem | more, "search": "guided"}))


def book(name, *sheets, hidden=()):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets:
        sheet = workbook.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    workbook.active = len(sheets) - 1
    Path("job").mkdir(exist_ok=True)
    workbook.save(f"job/{name}")


def with_catalogue(text, design="1,1", **more):
    write("job/s.csv", text)
    return analyze(strut(sections={"catalogue": "s.csv"}, **more), design)


@pytest.mark.parametrize("column", ["UDL [kN/m]", "Pin", "Connection", ""])
def test_every_column_that_is_not_read_is_named_until_it_is_accepted(column):
    book("m.xlsx", ("Bars", [[*MEMBERS[0], column or None], *([*row, 5] for row in MEMBERS[1:])]))
    (warning,) = analyze(strut(members="m.xlsx"), "20,20").warnings
    label = f"unread {column or 'column 4'}"
    assert label in warning
    assert not analyze(strut(members="m.xlsx", accept=[label]), "20,20").warnings


def test_hidden_sheets_are_skipped_and_other_visible_ones_are_named():
    older = [*NODES[:2], ["B", 0, 1], NODES[3]]
    sheets = (
        ("Old", older),
        ("Nodes", NODES),
        ("Bars", MEMBERS),
        ("Loads", [["B", -7]]),
        ("Empty", []),
    )
    book("m.xlsx", *sheets, hidden=["Old"])
    check = analyze(strut(nodes="m.xlsx", members="m.xlsx"), "20,20")
    assert check.schedule[0]["length"] == 3
    assert [warning.split()[2] for warning in check.warnings] == ["'Loads'"]
    table = [["name", "A [cm2]", "I [cm4]", "Imin [cm4]"], ["a", 10, 150, 100]]
    book("s.xlsx", ("One", table), ("Two", table))
    assert (
        "'Two' holds sections too"
        in analyze(strut(sections={"catalogue": "s.xlsx"}), "a,a").warnings[0]
    )
    assert not analyze(strut(sections={"catalogue": "s.xlsx#Two"}), "a,a").warnings


def test_a_formula_with_no_saved_value_is_refused():
    book("m.xlsx", ("Bars", [[*MEMBERS[0], "hinges"], [*MEMBERS[1], '=IF(1,"both")'], MEMBERS[2]]))
    with pytest.raises(InputError, match="row 2, column 'hinges': this formula has no saved value"):
        analyze(strut(members="m.xlsx"), "1,1")


@pytest.mark.parametrize(
    "table",
    [
        "name,A [cm2],Iy [cm4],Iz [cm4],Iu [cm4],Iv [cm4]\nL,19.2,177,177,281,73",
        "name,A [cm2],Iy [cm4],Iz [cm4],iv [cm]\nL,19.2,177,177,1.95",
        "name;A [mm²];I [10⁶ mm⁴];Imin [mm4 x10^6]\nL;1920;1,77;0,73",
        "name,A CM2,Ix CM4,Iy CM4\nL,19.2,177,73",
        "name,A [in.2],I [in.4],Iz [in.4],A [cm2],I [cm4],Iz [cm4]\nL,2.976,4.25,1.754,9,999,9",
    ],
)
def test_the_least_inertia_is_taken_in_one_system_of_units(table):
    check = with_catalogue(table)
    assert check.utilisation == pytest.approx(100 / (9.8696 * 210e6 * 73e-8 / 9), rel=1e-3)
    assert not check.warnings


def test_an_unknown_smaller_inertia_and_absurd_sizes_bring_warnings():
    assert (
        "'Iq [cm4]'" in with_catalogue("name,A [cm2],I [cm4],Iq [cm4]\nL,19.2,177,73").warnings[0]
    )
    feet = {"units": {"length": "ft", "force": "kip"}}
    assert "far too large" in with_catalogue("name,A,I\nmine,9.1,110", **feet).warnings[0]
    assert "I is read as" in with_catalogue("name,A [in2],I [cm4]\nW14X90,26.5,999").warnings[0]


def test_a_name_that_is_a_number_means_its_section():
    table = "name,A [cm2],I [cm4]\n" + "".join(
        f"{d},{d * d / 127.3},{d**4 / 203700}\n" for d in range(20, 60)
    )
    assert [row["section"] for row in with_catalogue(table, "27,31").schedule] == ["27", "31"]
    assert [row["section"] for row in with_catalogue(table, "#1,31").schedule] == ["20", "31"]
    with pytest.raises(InputError, match="no section called 3"):
        with_catalogue(table, "3,31")
    config = strut(sections={"catalogue": "s.csv"})
    (result,) = run(config)
    assert analyze(config, result).weight == pytest.approx(result.fun)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("SHS100X5", "SHS100X100X5"),
        ("HSS6x6x.250", "HSS6X6X1/4"),
        ("hss 5½×5½×.188", "HSS5-1/2X5-1/2X3/16"),
        ("CHS 168,3x6,3", "CHS168.3X6.3"),
        ("he 200 b", "HEB200"),
        ("457x191 UB 67", "UB457x191x67"),
    ],
)
def test_a_spelling_means_the_same_in_a_config_and_in_a_design(typed, name):
    check = analyze(strut(sections={"shapes": [typed, "IPE80"]}), f"IPE80,{typed}")
    assert check.schedule[1]["section"] == name


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("2 KN", "force", 2000),
        ("2 Kg", "mass", 2),
        ("2 Mpa", "stress", 2e6),
        ("2 KPa", "stress", 2000),
        ("1 KSI", "stress", 6894757.29),
        ("1 PLF", "force per length", 14.593903),
        ("26½ft", "length", 8.0772),
        ("3 kN.m", "moment", 3000),
        ("1 kip-ft", "moment", 1355.81795),
        ("2 yards", "length", 1.8288),
        ("2 kilonewton", "force", 2000),
    ],
)
def test_units_as_people_type_them(text, kind, value):
    assert SI.convert(text, kind) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "kind"), [("2 t", "force"), ("1 mt", "mass"), ("1 mm0", "area"), (1e279, "force")]
)
def test_units_that_are_refused(text, kind):
    with pytest.raises(InputError, match=r"use one like|too large"):
        SI.convert(text, kind)


def test_the_usual_units_equal_pints():
    registry = pint.UnitRegistry()
    others = {
        "Nm": "N*m",
        "kNm": "kN*m",
        "MNm": "MN*m",
        "Nmm": "N*mm",
        "kNcm": "kN*cm",
        "plf": "lbf/ft",
    }
    others |= {"klf": "kip/ft", "psf": "lbf/ft**2", "ksf": "kip/ft**2", "pcf": "lb/ft**3"}
    for name, unit in USUAL.items():
        wanted = "m**{} * N**{} * kg**{}".format(*unit.powers)
        assert registry(others.get(name, name)).to(wanted).magnitude == pytest.approx(
            float(unit.size)
        )


def pieces(words):
    return st.lists(st.sampled_from([" ", *words.split()]) | st.text(max_size=2), max_size=7).map(
        "".join
    )


@settings(max_examples=200)
@given(
    pieces("1 0 9e99 .5 ½ ² ⁴ - / ^ * x 10 ' ft in mm KN degC dB nan sq"),
    st.sampled_from(list(DIMENSIONS)),
)
def test_no_quantity_ends_in_a_traceback(text, kind):
    with suppress(InputError):
        assert abs(SI.convert(f"1{text}", kind)) < 1e200


@pytest.fixture(scope="module")
def portal():
    return plan_of("portal").problem


@settings(max_examples=200)
@given(text=pieces("SHS HSS CHS HE UB W Pipe IPE x 0 1 100 6.3 ,3 1/4 1/0 ½ ² .. . , - # ;"))
def test_no_section_name_ends_in_a_traceback(portal, text):
    assert isinstance(section_key(text), str)
    with suppress(InputError):
        assert all(each.area > 0 for each in standard_shapes(text, SI))
    with suppress(InputError):
        assert len(parse_design(portal, text)) == 2


@needs_posix
def test_no_output_replaces_an_input_by_any_path(msls, refusal):
    book("hall.xlsx", ("Nodes", NODES))
    config, before = strut(nodes="hall.xlsx#Nodes"), Path("job/hall.xlsx").read_bytes()
    Path("link.xlsx").symlink_to("job/hall.xlsx")
    Path("hard.html").hardlink_to("job/hall.xlsx")
    for option, path in (
        ("--workbook", "job/../job/hall.xlsx"),
        ("--workbook", "link.xlsx"),
        ("--sheets", "hard.html"),
    ):
        assert "would destroy" in refusal("analyze", config, "--design", "9,9", option, path)
    with pytest.raises(InputError, match="would destroy"):
        analyze(config, "9,9").write_workbook("job/hall.xlsx")
    msls("run", config)
    assert "would destroy" in refusal("report", "results", "--out", "job/c.yaml")
    assert Path("job/hall.xlsx").read_bytes() == before


def test_a_full_disk_leaves_the_old_file_and_one_line(msls, monkeypatch):
    def full(*arguments, **options):
        raise OSError(28, "No space left on device")

    old = write("out.xlsx", "old")
    monkeypatch.setattr(openpyxl.Workbook, "save", full)
    shown = msls("analyze", bundled("portal"), "--design", "22,22", "--workbook", old, status=1)
    assert shown.stderr == "Error: cannot write out.xlsx: No space left on device\n"
    assert old.read_text() == "old"


def test_a_changed_input_is_noticed_after_a_move_and_the_stored_config_still_runs(msls, refusal):
    write("job/n.csv", "node,x,y\nA,0,0\nB,0,3\nC,4,0\n")
    write("job/s.csv", "name,A [cm2],I [cm4]\nsmall,5,9\nlarge,20,90\n")
    msls("run", strut(nodes="n.csv", sections={"catalogue": "s.csv"}), "--out", "job/out")
    shutil.move("job", "moved")
    write("moved/c.yaml", Path("moved/c.yaml").read_text() + "\n# A comment changes nothing.")
    assert not msls("table", "moved/out").stderr
    write("moved/n.csv", "node,x,y\nA,0,0\nB,0,5\nC,4,0\n")
    assert "out of date: c.yaml, n.csv has changed" in msls("table", "moved/out").stderr
    Path("moved/s.csv").rename("moved/renamed.csv")
    assert "out of date" in msls("report", "moved/out").stderr
    page = Path("moved/out/report.html").read_text()
    assert "Schedule" in page
    assert "meets every limit" not in page
    msls("run", "moved/out/config.yaml", "--out", "again")
    assert read_csv("again/seed-1/optima.csv") == read_csv("moved/out/seed-1/optima.csv")
    command = (
        "run",
        "moved/c.yaml",
        "--out",
        "moved/out",
        "--set",
        "problem.sections.catalogue=renamed.csv",
    )
    assert "problem.nodes.B was [0.0, 3.0] and is now [0.0, 5.0]" in refusal(*command)
    msls(*command, "--overwrite", "--set", "problem.load_cases.nodes.B=[0, -9]")
    assert not Path("moved/out/report.html").exists()


def test_a_changed_load_is_named_down_to_its_entry(msls, refusal):
    msls("run", strut())
    said = refusal("run", strut(load_cases={"nodes": {"B": [0, -120]}}))
    assert "problem.load_cases[1].nodes.B was [0.0, -100.0] and is now [0.0, -120.0]" in said


def test_labels_that_look_like_numbers_stay_labels_in_the_stored_config(msls):
    write("m.py", "def f(kind):\n    return {'2E5': 1, '1e3': 0, 'x': 2}[kind]\n")
    config = write(
        "c.yaml", 'problem: {objective: m.py:f, named: true, variables: {kind: ["2E5", "1e3", x]}}'
    )
    msls("run", config, "--set", "trials=5")
    assert run("results/c/config.yaml")[0].named == {"kind": "1e3"}


def test_sizes_past_a_limit_are_refused_before_anything_is_built(monkeypatch):
    monkeypatch.setattr("ohsaki_ms.structures.sections.section.Section.__init__", time.sleep)
    with pytest.raises(InputError, match="20,000 rows"):
        with_catalogue("A\n" + "5\n" * 240_000)
    with pytest.raises(InputError, match="900,001 sections"):
        analyze(strut(sections={"areas": {"lower": 1, "upper": 2, "intervals": 900_000}}), "1,1")
