"""The paper's frame and the truss benchmarks."""

import functools
import json

import numpy as np
import pytest

from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.structures.results.assessment import Assessment
from tests import plain
from tests.frames import summary
from tests.helpers import ROOT, bundled, forces_of, plan_of, read_csv, split_paths


@pytest.mark.parametrize(
    ("design", "stress", "drift", "feasible"),
    [((1, 2, 2, 1, 2, 8), 234.3296, 0.00991969, True), ((1,) * 6, 313.6099, 0.01359130, False)],
)
def test_the_frames_check_values(design, stress, drift, feasible):
    found = Assessment(plan_of("frame").problem, np.array(design) - 1)
    assert found.limits[0].demand == pytest.approx(stress, abs=5e-5)
    assert found.limits[1].demand == pytest.approx(drift, abs=5e-9)
    assert max(storey.drift for storey in found.storeys) == found.limits[1].demand
    assert found.feasible == feasible


def test_the_frames_roof_sway_with_equal_sections():
    problem = plan_of("frame", "problem.groups={}", "problem.sections.areas=[0.02]").problem
    moved = forces_of(problem, np.zeros((1, 6), dtype=int)).nodal_displacements
    sway = [1000 * moved[problem.model.geometry.node(name), 0, 0, 0] for name in ("A4", "D4")]
    assert sway == pytest.approx([127.70358, 127.04301], abs=5e-6)


def test_a_set_of_the_frame_finds_true_optima_with_few_analyses(msls, tmp_path):
    msls("run", bundled("frame"), "--seeds", 1, "--set", "problem.limits.drift=0.011")
    reference = read_csv(ROOT / "tests/data/frame_optima.csv")
    volumes = {row["J"]: float(row["F"]) for row in reference if row["drift"] == "0.011"}
    found = read_csv("results/frame/seed-1/optima.csv")
    assert len(found) >= 8
    for row in found:
        assert float(row["f"]) == pytest.approx(volumes[row["J"]])
        assert int(row["rank"]) == 1 + sum(volumes[r["J"]] < volumes[row["J"]] for r in found)
    assert (
        json.loads((tmp_path / "results/frame/summary.json").read_text())["evaluations"] < 150_000
    )


@pytest.mark.parametrize(
    ("name", "order", "reach", "trials"),
    [("frame", 6, 1, 3), ("truss10", 2, 2, 4), ("truss25", 2, 2, 4)],
)
def test_paths_equal_those_that_analyse_every_neighbour(name, order, reach, trials):
    plan = plan_of(name, "search=descent", f"neighborhood={{order: {order}, reach: {reach}}}")
    problem, values = plan.problem, {}

    @functools.cache
    def around(point):
        points = [point, *plain.neighbours(point, problem.space.shape, order, reach)]
        surveyed = problem.survey(np.array(points)).tolist()
        values.update((p, f) for p, f in zip(points, surveyed, strict=True) if f < np.inf)
        return points[1:]

    for path in split_paths(plan.search.run(1, 1, trials, Budget())):
        around(path[0])
        assert path == plain.descend(path[0], values.get, around)


@pytest.mark.parametrize("name", ["truss10", "truss25", "truss72"])
def test_the_screen_rules_out_infeasible_designs_only(name):
    plan, random = (
        plan_of(name, "search=descent", "neighborhood={order: 2}"),
        np.random.default_rng(1),
    )
    problem, caught, infeasible = plan.problem, 0, 0
    paths = plan.search.run(1, 1, 4, Budget())
    for known in [*paths.starts, *paths.optima]:
        shape = 1500, len(known)
        steps = random.integers(-5, 6, shape) * (random.random(shape) < 0.25)
        points = np.clip(known + steps, 0, np.array(problem.space.shape) - 1)
        out, feasible = (
            problem.rules_out(known, points, Budget()),
            problem.satisfies(points, Budget()),
        )
        assert not (out & feasible).any()
        caught, infeasible = caught + out.sum(), infeasible + (~feasible).sum()
    assert caught > infeasible / 3


@pytest.mark.parametrize(
    ("name", "weight"), [("truss10", 5490.74), ("truss25", 484.85), ("truss72", 385.54)]
)
def test_each_truss_reaches_its_reference_weight(msls, name, weight):
    shown = msls("run", bundled(name), "--set", "trials.max=20").stdout
    best = read_csv(f"results/{name}/seed-1/optima.csv")[0]
    assert float(best["f"]) == pytest.approx(weight, abs=0.005)
    assert "governed by" in shown


def test_a_limit_that_nothing_meets_is_named(msls):
    overrides = "--set", "problem.limits.drift=0.001", "--set", "start_draws=2000"
    message = msls("run", bundled("frame"), *overrides, status=1).stderr
    assert "No feasible start in 2,000" in message
    assert "J = 10 10 10 10 10 10" in message
    assert "times the drift limit" in message


@pytest.mark.parametrize(
    ("name", "design"),
    [
        ("weight-column", {"beam": "W8X35"}),
        ("restated-beam", {"beam": "IPE270", "column": "IPE80"}),
        ("split-beam", {"beam": "IPE330"}),
        ("cantilever", {"beam": "IPE240"}),
    ],
)
@pytest.mark.usefixtures("cases")
def test_the_right_design(msls, name, design):
    msls("run", f"{name}.yaml")
    assert summary(name)["sets"][0]["design"] == design
    assert summary(name)["warnings"] == []
