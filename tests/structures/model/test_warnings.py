"""Warnings stand beside the answer until they are accepted, and sound models get none."""

import json
import re
from pathlib import Path

import pytest

from ohsaki_ms import analyze
from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.notices import warning_texts
from tests.frames import summary
from tests.helpers import JOBS, ROOT, bundled, verdict_case
from tests.helpers import verdict_case as case


@pytest.mark.parametrize(
    ("name", "design", "words"),
    [
        ("one-way-wind-roof", "IPE180,IPE240,IPE240", "one side only.*Add a case"),
        ("one-way-wind-drift", "IPE360,HEA220", "one side only.*reversible: true"),
        ("reversed-suction", "IPE200,IPE400,IPE120", "reversible, and loads a roof"),
        ("corner-held", "HEA280,HEA140", r"held: \[B, C\]"),
        ("aisc-load-height", "W16X67", r"ratio is 1\.3\d. Give limits.code.load_height"),
    ],
)
def test_the_warning(name, design, words):
    (warning,) = analyze(verdict_case(name), design).warnings
    assert re.search(words, warning)


CASES = ROOT / "tests/data/verdicts"


def test_a_case_in_no_strength_combination():
    changes = {
        "combinations": {"uls": "1.35G"},
        "limits": {"code": "ec3", "deflection": {"max": "L/30", "cases": "Q"}},
    }
    (warning,) = analyze(case("combos", **changes), "IPE300").warnings
    assert "Load case Q is in no combination" in warning


def test_a_group_with_its_own_list_does_not_lose_its_material_in_silence():
    config = case("stock", sections={"shapes": "SHS", "material": "S235"})
    assert "Group struts has a list of its own" in analyze(config, [30, 30]).warnings[0]


def test_the_run_prints_the_warning_and_the_second_check(msls):
    shown = msls("run", CASES / "rupture.yaml")
    assert "net_area" in shown.stderr
    assert "Independent nonlinear check: passed" in " ".join(shown.stdout.split())
    assert (
        "net_area"
        in json.loads(Path("results/rupture/summary.json").read_text())["sets"][0]["warnings"][0]
    )


@pytest.mark.parametrize("name", ["portal", "pratt"])
def test_the_examples_pass_without_a_warning(name):
    check = analyze(bundled(name), JOBS[name])
    assert (check.feasible, check.warnings) == (True, [])
    assert check.notes[0].startswith("Independent nonlinear check: passed")


@pytest.mark.parametrize(
    ("name", "words", "intent"),
    [
        ("one-inertia", "strong-axis I stood in", "weak-axis post"),
        ("post-under-beam", "Node M lies on member L-R", "[touching, apart]"),
        ("support-on-twin", "Nodes M and M2", "[twins M M2, loose]"),
        ("range", "W27X84", "range"),
        ("bare-e", "2.1e+11 kN/m2", "unit E"),
        ("bare-table", "28.5 m2", "unit"),
    ],
)
@pytest.mark.usefixtures("cases")
def test_a_warning_stands_beside_the_answer_until_it_is_accepted(msls, name, words, intent):
    assert words in msls("run", f"{name}.yaml").stderr
    assert words in " ".join(summary(name)["warnings"])
    assert words in " ".join(analyze(f"{name}.yaml", "best").warnings)
    assert not msls("run", f"{name}.yaml", "--set", f"problem.accept={intent}").stderr


@pytest.mark.usefixtures("cases")
def test_the_report_has_the_warning(msls):
    msls("run", "one-inertia.yaml")
    msls("report")
    assert "strong-axis I stood in" in Path("results/report.html").read_text()


@pytest.mark.parametrize(
    "config", [*sorted((ROOT / "configs").iterdir()), ROOT / "benchmarks/data/dome345.yaml"]
)
def test_no_false_alarm(config):
    assert warning_texts(load_plans(config)[0].notices) == []
