"""Models that invite a wrong answer. Each gets the right one, or a warning beside it."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

from ohsaki_ms import analyze
from ohsaki_ms.experiment.planner import load_plans
from tests.helpers import ROOT, bundled, write


@pytest.fixture(autouse=True)
def _cases(_in_an_empty_folder):
    shutil.copytree(ROOT / "tests/data/cases", ".", dirs_exist_ok=True)


def summary(name):
    return json.loads(Path(f"results/{name}/summary.json").read_text())


@pytest.mark.parametrize(
    ("name", "design"),
    [
        ("weight-column", {"beam": "W8X35"}),
        ("restated-beam", {"beam": "IPE270", "column": "IPE80"}),
        ("split-beam", {"beam": "IPE330"}),
        ("cantilever", {"beam": "IPE240"}),
    ],
)
def test_the_right_design(msls, name, design):
    msls("run", f"{name}.yaml")
    assert summary(name)["sets"][0]["design"] == design
    assert summary(name)["warnings"] == []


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
def test_a_warning_stands_beside_the_answer_until_it_is_accepted(msls, name, words, intent):
    assert words in msls("run", f"{name}.yaml").stderr
    assert words in " ".join(summary(name)["warnings"])
    assert words in " ".join(analyze(f"{name}.yaml", "best").warnings)
    assert not msls("run", f"{name}.yaml", "--set", f"problem.accept={intent}").stderr


def test_the_report_has_the_warning(msls):
    msls("run", "one-inertia.yaml")
    msls("report")
    assert "strong-axis I stood in" in Path("results/report.html").read_text()


def test_a_sliver_is_refused_by_name(refusal):
    assert "member M-M2" in refusal("run", "sliver.yaml")


def test_a_split_column_buckles_as_one():
    problem = yaml.safe_load(Path("one-inertia.yaml").read_text())["problem"]
    problem |= {"sections": {"shapes": "IPE"}, "members": [["F", "M", "post"], ["T", "M", "post"]]}
    problem["nodes"]["M"] = [0, 2]
    verdicts = [analyze({"problem": problem}, [name]).feasible for name in ("IPE240", "IPE270")]
    assert verdicts == [False, True]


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
def test_a_plastic_modulus_is_never_taken_for_the_elastic_one(table):
    write("bare-table.csv", table)
    (section,) = load_plans("bare-table.yaml")[0].problem.sections[0]
    assert section.modulus == pytest.approx(557e-6)


@pytest.mark.parametrize(
    "config", [*sorted((ROOT / "configs").iterdir()), ROOT / "benchmarks/data/dome345.yaml"]
)
def test_no_false_alarm(config):
    assert load_plans(config)[0].problem.warnings() == []


@pytest.mark.parametrize(
    ("key", "usual", "plain"),
    [
        ("limits.drift", "h/400", "0.0025"),
        ("building.storeys.1", "13'-6\"", "4.1148"),
        ("combinations.gravity", "1.2dead + 1.6 live", "{dead: 1.2, live: 1.6}"),
        ("load_cases.3.lateral", "20", "[20, 20, 20, 20, 20, 20]"),
        ("load_cases.2.members.1.uniform", "[0, -1 k/ft]", "[0, -14.593902937]"),
        ("limits.deflection", "{max: L/900, members: B1-A1}", "{max: 1/900, members: A1-B1}"),
    ],
)
def test_ordinary_ways_to_write_things(msls, key, usual, plain):
    def ratios(value):
        options = "--design", "5,4,2,3,8,2,4", "--format", "json", "--set", f"problem.{key}={value}"
        limits = json.loads(msls("analyze", bundled("office"), "--brief", *options).stdout)
        return [row[1] for row in limits["tables"][1]["rows"]]

    assert ratios(usual) == pytest.approx(ratios(plain), rel=1e-9)


def test_a_plot_refuses_what_a_run_refuses(refusal):
    command = "cantilever.yaml", "--set", "problem.sections.shapes=IPE310"
    assert refusal("analyze", *command, "--plot", "m.svg") == refusal("run", *command)


def test_the_advice_on_too_many_neighbours_works(refusal):
    dome = ROOT / "benchmarks/data/dome345.yaml"
    assert refusal("run", dome, "--set", "neighborhood={order: 2}").endswith("write neumann\n")
    assert load_plans(dome)[0].experiment.search == "guided"
