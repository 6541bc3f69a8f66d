"""`msls analyze`, and what it refuses."""

import json

import pytest

from ohsaki_ms.experiment.planner import load_plans
from tests.helpers import ROOT, bundled


@pytest.mark.usefixtures("cases")
def test_a_sliver_is_refused_by_name(refusal):
    assert "member M-M2" in refusal("run", "sliver.yaml")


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


@pytest.mark.usefixtures("cases")
def test_a_plot_refuses_what_a_run_refuses(refusal):
    command = "cantilever.yaml", "--set", "problem.sections.shapes=IPE310"
    assert refusal("analyze", *command, "--plot", "m.svg") == refusal("run", *command)


def test_the_advice_on_too_many_neighbours_works(refusal):
    dome = ROOT / "benchmarks/data/dome345.yaml"
    assert refusal("run", dome, "--set", "neighborhood={order: 2}").endswith("write neumann\n")
    assert load_plans(dome)[0].experiment.search == "guided"
