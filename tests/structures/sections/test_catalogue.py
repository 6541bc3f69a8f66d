from pathlib import Path

import pytest

from ohsaki_ms import InputError
from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.structures.config.structure import Units
from ohsaki_ms.structures.model.units import UnitSystem
from ohsaki_ms.structures.sections.catalogue import read_catalogue
from tests.frames import continuous_beam, on
from tests.helpers import plan_of, structure, write

CLEAN = "name,A [cm2],I [cm4],Z [cm3]\nTräger 200,28.5,1943,194.3\nIPE300,53.8,8356.5,557.1\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content):
    Path("s.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_catalogue(Path("s.csv"), UnitSystem(Units()))


@pytest.mark.parametrize(
    "variant",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        f"Profile 2026;;;\r\n;;;\r\n{GERMAN}\r\n;;;\r\n".encode("cp1252"),
        f"sep=;\n{GERMAN}".replace("8356,5", "8.356,5"),
        CLEAN.replace("8356.5", '"8,356.5"'),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\nT", "\n,-,-,-\nT") + "Total,82.3,10299.5,751.4",
        CLEAN.encode() + "Stückliste".encode("cp1252"),
        CLEAN.replace("A [cm2]", "Area (cm²)").replace("Z [cm3]", '"Wel,y cm^3"'),
        CLEAN.replace("name,A [cm2],I [cm4],Z [cm3]", "name,A,I,Z\n,cm2,cm4,cm3"),
        "W [kg/m],Z [cm3],Section,I [10^6 mm4],A [mm2]\n"
        "22,194.3,Träger 200,19.43,2850\n42,557.1,IPE300,83.565,5380",
    ],
)
def test_spreadsheets_give_the_same_catalogue(variant):
    sections, warnings = read(variant)
    assert [section.name for section in sections] == ["Träger 200", "IPE300"]
    numbers = [value for s in sections for value in (s.area, s.inertia, s.modulus)]
    assert numbers == pytest.approx([28.5e-4, 1943e-8, 194.3e-6, 53.8e-4, 8356.5e-8, 557.1e-6])
    assert not warnings


def test_rows_are_ordered_by_area(tmp_path):
    header, *rows = CLEAN.splitlines()
    (tmp_path / "s.csv").write_text("\n".join([header, *rows[::-1]]), encoding="utf-8")
    problem = plan_of("truss25", f"problem.sections={{catalogue: {tmp_path / 's.csv'}}}").problem
    assert [section.name for section in problem.sections[0]] == ["Träger 200", "IPE300"]


def test_a_mislabelled_unit_brings_a_warning_with_the_row():
    assert "row 2 (Träger 200), row 3 (IPE300)" in read(CLEAN.replace("cm4", "mm4"))[1][0].text


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("name,depth\nx,1", "no header with an area"),
        (CLEAN.splitlines()[0], "no sections"),
        (CLEAN.replace("1943", "n/a"), "row 2, column 'I"),
        (CLEAN.replace("53.8", "-53.8"), "row 3.*greater than 0"),
        (CLEAN.replace("cm4", "cm3"), "row 1.*second moment"),
        (CLEAN.replace(" [cm4]", ""), "a unit for every column"),
        (CLEAN.replace(".", ","), "more cells than headings"),
        ("name;A [mm2]\na;2,850", "decimals or thousands"),
        (b"PK\x03\x04\x00\x00", "not a text file"),
    ],
)
def test_faults_are_named(text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)


def test_the_torsion_constant_of_a_british_section_is_the_published_one():
    table = structure(
        **continuous_beam([6], {"members": on(0)}, sections={"shapes": "UB254x102x22"})
    ).section_table
    assert table.columns["torsion"][0] == pytest.approx(4.15e-8, rel=0.004)


@pytest.mark.parametrize(
    "table",
    [
        "name,A [cm2],Iy [cm4],Wpl [cm3],Wel [cm3]\nb,53.8,8356,628,557",
        "name,A [cm2],Ixx [cm4],Zxx [cm3],Sxx [cm3]\nb,53.8,8356,557,628",
        "name,A [cm2],Ix [cm4],Zx [cm3],Sx [cm3]\nb,53.8,8356,628,557",
        "name,A [cm2],Iy [cm4],Wy [cm3],Sy [cm3]\nb,53.8,8356,557,314",
    ],
    ids=["European", "British", "American", "German"],
)
@pytest.mark.usefixtures("cases")
def test_a_plastic_modulus_is_never_taken_for_the_elastic_one(table):
    write("bare-table.csv", table)
    (section,) = load_plans("bare-table.yaml")[0].problem.sections[0]
    assert section.modulus == pytest.approx(557e-6)
