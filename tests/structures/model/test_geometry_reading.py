"""Structures as people describe them, rightly and wrongly."""

import json
from pathlib import Path

import pytest

from tests.helpers import bundled, plan_of, write

PORTAL = """\
problem:
  structure: frame
  units: {length: m, force: kN}
  material: {E: 2.05e8}
  nodes: {N: [0, 0], on: [0, 4], 010: [6, 4], 1e3: [6, 0]}
  supports: {N: pinned, 1e3: pinned}
  members:
  - [N, on, no]
  - [on, 010, 007]
  - [010, 1e3, no]
  sections: {sandwich: 0.25, areas: [0.002, 0.004, 0.008]}
  load_cases:
  - nodes: {on: [30, 0]}
  limits: {stress: 235000}
"""


@pytest.fixture
def analysis(msls):
    def run(config, design, *more):
        shown = msls("analyze", config, "--design", design, "--format", "json", *more).stdout
        return {table["title"].split()[0]: table["rows"] for table in json.loads(shown)["tables"]}

    return run


def test_names_stay_as_typed(analysis):
    groups = analysis(write("p.yaml", PORTAL), "2,3")["Groups"]
    assert [(row[0], row[5]) for row in groups] == [("no", "member N-on"), ("007", "member on-010")]


def test_quantities_with_units_equal_bare_numbers(analysis):
    text = PORTAL.replace("2.05e8", "205 GPa").replace("235000", "235 N/mm2")
    text = text.replace("[30, 0]", "[30000 N, 0]").replace("0.25,", "250 mm,")
    text = text.replace("0.004", "40 cm²")
    ratio = analysis(write("bare.yaml", PORTAL), "2,2")["Limits"][0][1]
    assert analysis(write("units.yaml", text), "2,2")["Limits"][0][1] == pytest.approx(ratio)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("{N: pinned, 1e3: pinned}", "{}", ["supports", "has none"]),
        ("{N: pinned, 1e3: pinned}", "{N: roller, 1e3: roller}", ["mechanism", "node", "in x"]),
        ("007]", "007, both]", ["mechanism", "node"]),
        ("structure: frame", "structure: truss", ["mechanism", "node"]),
        ("010: [6, 4]", "010: [0, 4]", ["line 9", "member on-010 has no length"]),
        ("nodes: {on:", "nodes: {one:", ["line 13", "unknown node 'one'", "'on'"]),
        ("[010, 1e3, no]", "[10, 1e3, no]", ["line 10", "unknown node '10'"]),
        ("  limits", "  groups: {spare: {areas: 1}}\n  limits", ["'spare' has no members"]),
        ("1e3: [6, 0]", "1e3: [6, 0], lost: [9, 9]", ["no member meets node lost"]),
        ("2.05e8", "205 kN", ["line 4", "material.E", "not a unit of stress"]),
        ("2.05e8", "205 GPax", ["line 4", "'GPax'"]),
        ("2.05e8", "-1", ["greater than 0"]),
        ("sandwich: 0.25, ", "", ["needs I and Z"]),
        ("{stress: 235000}", "{}", ["at least one of"]),
        ("{stress: 235000}", "{drift: {max: 0.01, cases: wind}}", ["unknown load case 'wind'"]),
        ("- nodes: {on: [30, 0]}", "- self_weight: true", ["density"]),
        ("sandwich: 0.25, areas: [0.002, 0.004, 0.008]", "shapes: IPE310", ["did you mean"]),
    ],
)
def test_faults_are_named(refusal, old, new, words):
    assert old in PORTAL
    message = refusal("run", write("p.yaml", PORTAL.replace(old, new)))
    for word in words:
        assert word in message


def test_a_model_past_the_limit_of_size_is_refused(refusal):
    building = f"{{spans: {[6] * 60}, storeys: {[3] * 60}, beams: 1, columns: [[3]]}}"
    assert "2,000" in refusal("run", bundled("frame"), "--set", f"problem.building={building}")


def test_identical_sections_bring_a_warning(msls):
    config = write("p.yaml", PORTAL.replace("0.004, ", "0.004, 0.004, "))
    assert "ties inflate" in msls("run", config).stderr


def test_a_design_by_section_name_or_by_index(analysis, refusal):
    names = "IPE400,ipe 360,IPE300,HE200B,HEB300,HEB180,HEB220"
    assert analysis(bundled("office"), names) == analysis(bundled("office"), "5,4,2,3,8,2,4")
    assert "needs 7 entries" in refusal("analyze", bundled("office"), "--design", "1,2")
    assert "1 to 10" in refusal("analyze", bundled("frame"), "--design", "1,1,1,1,1,11")


@pytest.mark.parametrize(
    ("shape", "unit", "published"),
    [
        ("IPE300", "cm", (53.8, 8356, 557, 604)),
        ("HE 200 B", "cm", (78.1, 5696, 570, 2003)),
        ("W14x90", "in", (26.5, 999, 143, 362)),
    ],
)
def test_standard_shapes_agree_with_the_makers_tables(shape, unit, published):
    overrides = f"problem.sections={{shapes: {shape}}}", f"problem.units.length={unit}"
    (section,) = plan_of("truss25", *overrides).problem.sections[0]
    found = section.area, section.inertia, section.modulus, section.weak_inertia
    assert found == pytest.approx(published, rel=3e-3)


@pytest.mark.parametrize(
    ("file", "start"), [("m.png", b"\x89PNG"), ("m.pdf", b"%PDF"), ("m.svg", b"<?xml")]
)
def test_even_a_mechanism_can_be_drawn(msls, file, start):
    msls("analyze", write("p.yaml", PORTAL.replace("pinned", "roller")), "--plot", file)
    assert Path(file).read_bytes().startswith(start)
