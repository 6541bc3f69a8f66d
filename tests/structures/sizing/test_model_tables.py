"""Nodes and members from tables, and lists of sections."""

import openpyxl
import pytest

from ohsaki_ms import InputError, analyze
from tests.helpers import structure, write

NODES = "node,x,y\nA,0,0\nB,0,4.5\nC,6.25,4.5\n007,6.25,0\n"
MEMBERS = "from,to,group,hinges\nA,B,posts,\nB,C,beam,both\n007,C,posts,\n"
PORTAL = {
    "structure": "frame",
    "material": "S355",
    "nodes": {"A": [0, 0], "B": [0, 4.5], "C": [6.25, 4.5], "007": [6.25, 0]},
    "members": [["A", "B", "posts"], ["B", "C", "beam", "both"], ["007", "C", "posts"]],
    "supports": {"A": "fixed", "007": "fixed"},
    "sections": {"shapes": "IPE"},
    "load_cases": {"nodes": {"B": [900, 0]}, "self_weight": True},
    "limits": {"stress": "235 MPa"},
}


def forces(**tables):
    return analyze({"problem": PORTAL | tables}, [5, 6]).member_forces


@pytest.mark.parametrize(
    ("nodes", "members"),
    [
        (NODES, MEMBERS),
        (f"Hall 3;;\n{NODES.replace(',', ';').replace('.', ',')}", MEMBERS.replace(",", "\t")),
        (
            "Joint,X [mm],Y [mm],Z [mm]\nA,0,0,0\nB,0,4500,0\nC,6250,4500,0\n007,6250,0,0",
            MEMBERS.replace("from,to,group,hinges", "Start node,End node,Section,Releases"),
        ),
    ],
)
def test_tables_give_the_same_model(nodes, members):
    assert forces(nodes=write("n.csv", nodes), members=write("m.csv", members)) == forces()


def test_one_workbook_holds_both():
    book = openpyxl.Workbook()
    for title, text in (("Nodes", NODES), ("Members", MEMBERS)):
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([float(cell) if "." in cell else cell for cell in line.split(",")])
    book.save("hall.xlsx")
    assert forces(nodes="hall.xlsx", members="hall.xlsx#Members") == forces()


@pytest.mark.parametrize(
    ("nodes", "complaint"),
    [
        (NODES + "B,1,1", "row 6.*given twice"),
        (NODES.replace("4.5\nC", "\nC"), "row 3.*empty"),
        (NODES.replace("6.25,0", "six,0"), "row 5.*must be a number"),
        (NODES.replace("y\nA,0,0", "y,support\nA,0,0,fixed"), "would not be read"),
    ],
)
def test_faults_are_named(nodes, complaint):
    with pytest.raises(InputError, match=complaint):
        forces(nodes=write("n.csv", nodes))


def test_a_group_that_is_spelt_in_two_ways():
    members = write("m.csv", MEMBERS.replace("B,posts", "B,Posts"))
    assert (
        "Posts and posts"
        in analyze({"problem": PORTAL | {"members": members}}, "5,6,5").warnings[0]
    )


def listed(unit, **sections):
    return structure(**PORTAL | {"sections": sections, "units": {"length": unit}}).sections[0]


@pytest.mark.parametrize(
    ("shape", "finish", "unit", "published"),
    [
        ("SHS160X5", "hot", "cm", (30.7, 1225, 178, 1892)),
        ("RHS200X100X8", "hot", "cm", (44.8, 2234, 282, 1804)),
        ("SHS100X5", "cold", "cm", (18.4, 271, 64.6, 441)),
        ("CHS244.5X10", "hot", "cm", (73.7, 5073, 550, 10146)),
        ("IPE330", None, "cm", (62.6, 11770, 804, 28.15)),
        ("HSS12X10X3/8", None, "in", (14.6, 310, 61.1, 421)),
        ("Pipe8XS", None, "in", (11.9, 100, 31.0, 199)),
    ],
)
def test_shapes_agree_with_the_makers_tables(shape, finish, unit, published):
    (s,) = listed(unit, shapes=shape, finish=finish)
    assert (s.area, s.inertia, s.plastic_modulus, s.torsion) == pytest.approx(published, rel=4e-3)


def test_filters_on_depth_and_width():
    found = listed("m", shapes=["IPE", "HEB"], depth={"min": "270 mm", "max": 0.3}, width=0.28)
    assert [section.name for section in found] == ["IPE270", "IPE300", "HEB280"]
