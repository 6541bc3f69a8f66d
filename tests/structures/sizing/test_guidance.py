"""The guided search, and the model that guides it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import yaml
from threadpoolctl import threadpool_info, threadpool_limits

from ohsaki_ms import run
from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.structures.analysis import sensitivities
from ohsaki_ms.structures.checks import code_parts
from ohsaki_ms.structures.codes.registry import CODES
from ohsaki_ms.structures.sizing import guidance
from tests.helpers import JOBS, ROOT, bundled, plan_of, read_csv, result_bytes, structure
from tests.random_models import random_frame, random_truss

LIMITS = {"stress": "300 MPa", "buckling": True, "displacement": "20 mm", "sway": "H/400"}
IN_FRAMES = {"deflection": "L/300", "drift": "h/300"}


@pytest.mark.parametrize(
    ("kind", "analysis", "code"),
    [
        ("frame", "first-order", None),
        ("frame", "second-order", None),
        ("frame", "second-order", "ec3"),
        ("frame", "second-order", "aisc360-asd"),
        ("truss", "first-order", None),
        ("truss", "second-order", "aisc360-lrfd"),
    ],
)
def test_sensitivities_equal_finite_differences_for_every_limit(kind, analysis, code, monkeypatch):
    if code:  # The slopes leave the moment factors as they are, so the differences must too.
        factors = CODES[code].moment_factors
        monkeypatch.setattr(
            CODES[code],
            "moment_factors",
            lambda *given: {name: 1 + 0 * each for name, each in factors(*given).items()},
        )
    # Nor do they follow the place beside a moment's peak as it moves.
    monkeypatch.setattr(code_parts, "_loaded_obliquely", lambda model: model.geometry.lengths < 0)
    random = np.random.default_rng(3)
    config = random_frame(random) if kind == "frame" else random_truss(random, 3)
    config["load_cases"][0]["self_weight"] = True
    config["limits"] = LIMITS | (IN_FRAMES if kind == "frame" else {}) | {"code": code}
    problem = structure(**config, material="S355", sections={"shapes": "HEA"}, analysis=analysis)
    point, step = np.array([[5, 7, 6]]), 1e-4
    sizes = problem.section_table.sizes(point)
    for limit in (limit for limit in problem.limits.listed if limit.kind != "stability"):
        solver, names = limit.solver, sensitivities.parameters(limit.solver)
        forces = solver.analyse(sizes)
        rows = guidance.watched_rows(limit, forces, sizes)
        slopes = guidance.slopes(forces, [rows])[0]
        for parameter, change in enumerate(step * np.eye(3 * len(names))):
            changed = []
            for scales in (1 + change, 1 - change):
                scaled = sizes.repeated(dict(zip(names, scales.reshape(-1, 3, 1), strict=True)))
                found = limit.check.rows(solver.analyse(scaled), sizes)
                changed.append(found[rows.item, rows.case, 0])
            expected = pytest.approx(
                (changed[0] - changed[1]) / (2 * step),
                abs=2e-3 * rows.ratio.max(),
            )
            assert slopes[:, parameter] == expected, limit.kind


@pytest.mark.parametrize("drift", ["0.010", "0.011", "0.012"])
def test_the_exact_optimum_of_the_papers_frame(drift):
    reference = read_csv(ROOT / "tests/data/frame_optima.csv")
    search = plan_of("frame", "search=guided", f"problem.limits.drift={drift}").search
    best = min(float(row["F"]) for row in reference if row["drift"] == drift)
    assert search.run(1, 1, 10, Budget()).values.min() == pytest.approx(best)


@pytest.mark.parametrize(("name", "weight"), [("truss200", 27_190.49), ("frame24", 208_191.35)])
def test_the_benchmarks_reach_their_weights_with_feasible_designs(name, weight):
    plan = plan_of(name)
    paths = plan.search.run(1, 1, 5, Budget())
    assert paths.values.min() <= weight
    assert plan.problem.ratios(paths.points).max() <= 1 + 1e-9


@pytest.mark.parametrize("name", JOBS)
def test_the_jobs_end_at_their_lightest_designs_without_a_warning(name):
    (result,) = run(yaml.safe_load(bundled(name).read_text("utf-8")) | {"trials": 2})
    assert (",".join(result.named.values()), result.warnings) == (JOBS[name], [])
    assert result.proven == name.endswith("portal")


def test_it_finds_rare_feasible_designs_and_a_small_basin_without_a_proof():
    for name, weight in (("rare-feasible", 5634.387), ("small-basin", 2133.417)):
        (plan,) = load_plans(ROOT / f"tests/data/search/{name}.yaml")
        assert plan.search.run(1, 1, 4, Budget()).values == pytest.approx([weight] * 4, abs=1e-3)


def test_the_callers_limit_on_threads_is_restored():
    with threadpool_limits(2), ThreadPoolExecutor(2) as executor:
        before = [each["num_threads"] for each in threadpool_info()]
        run(
            plan_of("truss25").experiment.resolved() | {"search": "guided", "trials": 8},
            executor=executor,
        )
        assert [each["num_threads"] for each in threadpool_info()] == before


def test_a_trial_depends_on_neither_earlier_trials_nor_workers(msls):
    together = plan_of("truss200").search.run(1, 1, 3, Budget())
    alone = plan_of("truss200").search.run(1, 3, 1, Budget())
    assert together.points[-len(alone.points) :].tolist() == alone.points.tolist()
    command = "run", bundled("office"), "--set", "trials=12", "--out"
    msls(*command, "one")
    msls(*command, "two", "--workers", 2)
    assert result_bytes("two") == result_bytes("one")


def test_where_nothing_is_feasible_the_limit_and_the_group_are_named(msls):
    small = "--set", "problem.groups.roof={shapes: IPE80..IPE160}"
    message = msls("run", bundled("office"), *small, status=1).stderr
    assert "times the deflection limit" in message
    assert "Group roof, with the section IPE160" in message


@pytest.mark.parametrize("search", ["guided", "descent", "first", "pattern"])
def test_every_search_respects_the_order_of_groups(search):
    config = plan_of("office").experiment.resolved() | {"search": search, "trials": 3}
    config["problem"]["order"] = [{"descending": ["high outer", "low inner"]}]
    for optimum in run(config)[0].optima:
        assert int(optimum.named["high outer"][3:]) >= int(optimum.named["low inner"][3:])


def test_a_spent_budget_gives_the_best_feasible_design_seen(msls):
    options = "--set", "search=descent", "--set", "max_evaluations=60"
    assert "unfinished" in msls("run", bundled("truss25"), *options).stdout
    assert "meets every limit" in msls("analyze", bundled("truss25"), "--design", "best").stdout
