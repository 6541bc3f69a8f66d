"""The worst arrangement of live load, against every arrangement written out."""

import itertools

import numpy as np
import pytest
import yaml

from ohsaki_ms import InputError, analyze, run
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.structures.checks import arrangements
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.sizing.notation import parse_design
from tests.arranged import arranged_pair
from tests.frames import continuous_beam, on
from tests.helpers import ROOT, structure

EC3 = {"name": "ec3", "net_area": 1, "columns": 2}


def load_case(name, **changes):
    config = yaml.safe_load((ROOT / f"tests/data/loads/{name}.yaml").read_text("utf-8"))
    return config | {"problem": config["problem"] | changes}


def designs_near_the_limit(problem, seed):
    """Each group is stepped towards a ratio of 1, and then some are changed at random."""
    shape = np.array(problem.space.shape)
    point = shape // 2
    for step in (4, 8, 16, 32):
        ratios = np.array(
            [worst.ratio if worst else 9 for worst in Assessment(problem, point).groups]
        )
        point = np.clip(
            point + np.maximum(shape // step, 1) * np.where(ratios > 1, 1, -1), 0, shape - 1
        )
    moves = np.random.default_rng(seed).integers(0, 3, (2, len(shape)))
    return np.minimum(point + moves, shape - 1)


def compared(seed, limits, **more):
    one, every = (structure(**config) for config in arranged_pair(seed, limits, **more))
    for point in designs_near_the_limit(one, seed):
        yield one, Assessment(one, point), Assessment(every, point)


@pytest.mark.parametrize("seed", range(9))
def test_under_a_code_nothing_unsafe_passes_and_high_ratios_are_within_a_percent(seed):
    for problem, found, right in compared(seed, {"code": EC3 if seed % 4 else "aisc360-lrfd"}):
        if right.unstable_cases:
            assert not found.feasible
            continue
        high = right.utilisation > 0.9
        np.testing.assert_allclose(found.utilisation[high], right.utilisation[high], rtol=0.01)
        assert (found.utilisation <= 1.005 * right.utilisation + 1e-3).all()
        if right.utilisation.max() > 1.001:
            assert not problem.satisfies(found.point[None], Budget())[0]


@pytest.mark.parametrize("seed", range(6))
def test_linear_limits_and_envelopes_are_exact(seed):
    limits = {"stress": "235 MPa", "deflection": "L/300", "buckling": True, "displacement": "30 mm"}
    limits |= {"drift": "h/300"} if seed % 3 == 1 else {}
    point = np.full(len(structure(**arranged_pair(seed, limits)[0]).space.shape), 9)
    found, right = (analyze({"problem": each}, point) for each in arranged_pair(seed, limits))
    ratios = [[f.ratio for f in each._design_forces.design.limits] for each in (found, right)]
    np.testing.assert_allclose(*ratios, rtol=1e-6)
    for records in ("reactions", "displacements", "member_forces"):
        ours, theirs = (
            [[row["min"], row["max"]] for row in each.envelope(getattr(each, records))]
            for each in (found, right)
        )
        np.testing.assert_allclose(ours, theirs, rtol=1e-4, atol=1e-9, err_msg=records)


@pytest.mark.parametrize(
    ("name", "design", "group", "ratio"),
    [
        (
            "pratt-slender-tie",
            {"d1": "CHS42.4X4", "d2": "CHS33.7X4", "d3": "CHS48.3X3.2", "d4": "CHS60.3X4"}
            | {"bot": "SHS80X80X4", "top": "SHS100X100X4", "post": "SHS60X60X3.2"},
            "d3",
            0.882,
        ),
        ("beam-moment-gradient", "W14X34,W16X36,W12X30,W21X44", "b", 1.019),
        (
            "sway-full-load",
            {"b1": "IPE550", "b2": "IPE270", "e1": "HEA200", "e2": "HEA160", "e3": "HEA120"}
            | {"i1": "HEA240", "i2": "HEA180", "i3": "HEA220"},
            "i1",
            0.869,
        ),
    ],
)
def test_the_ratios_that_a_list_of_patterns_missed(name, design, group, ratio):
    checked = analyze(load_case(name), design)
    by_group = {row["group"]: row["utilisation"] for row in checked.schedule}
    assert by_group[group] == pytest.approx(ratio, rel=0.004)


def test_load_on_one_end_of_a_footbridge_buckles_a_diagonal():
    design = {"bottom": "SHS40X40X5", "top": "SHS80X80X4", "posts": "SHS50X50X3.2"}
    design |= {"d2": "L40x40x4", "d3": "L25x25x4", "d4": "L60x60x5"}
    checked = analyze(load_case("footbridge"), design)
    assert "member U6-L5 buckles, case G + 1.5Q [Q on L0, L6, L7, L8]" in checked.governing
    # A separate checker gives 2.86 for load on the end quarter, which is half a load at L2.
    dead = load_case("footbridge")["problem"]["load_cases"][0]
    quarter = {"name": "Q", "nodes": {"L1": [0, -17.5], "L2": [0, -8.75]}}
    end_loaded = load_case("footbridge", load_cases=[dead, quarter], combinations={"u": "G + 1.5Q"})
    assert analyze(end_loaded, design).schedule[1]["utilisation"] == pytest.approx(2.86, abs=0.01)
    assert checked.schedule[1]["utilisation"] > 2.86


def test_a_support_that_lifts_and_the_name_of_its_arrangement():
    checked = analyze(load_case("uplift"), "IPE300")
    (row,) = (
        r for r in checked.envelope(checked.reactions) if (r["node"], r["quantity"]) == ("C", "fy")
    )
    assert (row["min"], row["min_case"]) == (
        pytest.approx(-8.14, abs=0.01),
        "G + 1.5Q [Q on A-B, D-E]",
    )


def test_a_run_names_the_arrangement_that_governs(msls):
    said = msls("run", ROOT / "tests/data/loads/uplift.yaml", "--set", "trials=1").stdout
    assert "case 1.35G + 1.5Q [Q on A-B, " in " ".join(said.split())


def test_a_live_case_on_each_floor_adds_no_combination():
    config = load_case("six-floors")
    cases = config["problem"]["load_cases"]
    with_one = structure(**config["problem"] | {"load_cases": cases[:2] + cases[-2:]})
    assert len(structure(**config["problem"]).model.combinations) == len(
        with_one.model.combinations
    )
    (result,) = run(config | {"trials": 2})
    checked = analyze(config, result)
    assert checked.feasible
    assert "most critical of" in checked.notes[0]


def test_whole_cases_are_left_off_where_they_help():
    cases = [
        {"name": f"Q{i}", "kind": "live", "pattern": False, "members": on(i)} for i in range(3)
    ]
    problem = continuous_beam([6, 6, 6], cases, combinations="en1990")
    checked = analyze({"problem": problem}, [1])
    lifts = checked.envelope(checked.reactions, "strength")[1]
    assert (lifts["min"], lifts["min_case"].partition(" [")[2]) == (
        pytest.approx(-4.5),
        "no Q0; no Q2]",
    )
    named = problem | {"limits": {"stress": {"max": "300 MPa", "cases": "1.5Q0 + 1.5Q2"}}}
    assert analyze({"problem": named}, [1]).governing.endswith("case 1.5Q0 + 1.5Q2")


def test_exclusive_cases_never_act_together():
    cases = [
        {"name": f"C{i}", "kind": "live", "exclusive": "crane", "members": on(i)} for i in range(3)
    ]
    cases.append({"name": "W", "kind": "wind", "exclusive": "crane", "members": on(0, load=2)})
    problem = continuous_beam([6, 6, 6], cases, combinations="en1990")
    sums = analyze({"problem": problem}, [1]).combinations.values()
    assert sorted(name for parts in sums for name in parts if parts[name] == 1.5) == [
        "C0",
        "C1",
        "C2",
        "W",
    ]
    assert max(map(len, sums)) == 1
    with pytest.raises(InputError, match="both C0 and C1, which are exclusive"):
        analyze({"problem": problem | {"combinations": {"both": "C0 + C1"}}}, [1])


def test_a_case_that_is_not_patterned_stays_whole():
    def sagging(**keys):
        problem = continuous_beam(
            [6, 6], [{"name": "Q", "kind": "live", "members": on(0, 1)} | keys]
        )
        checked = analyze({"problem": problem}, [1])
        return checked.envelope(checked.member_forces)[2]["max"]

    assert sagging(pattern=False) == pytest.approx(9 / 128 * 360)
    assert sagging() == pytest.approx(49 / 512 * 360)


def test_each_piece_of_an_arch_and_each_joint_of_a_space_truss_is_a_part():
    heights = [0, 0.3, 0.45, 0.5, 0.45, 0.3, 0]
    arch = continuous_beam([2] * 6, [{"name": "Q", "kind": "live", "members": on(*range(6))}])
    arch["nodes"] = {f"N{i}": [2 * i, y] for i, y in enumerate(heights)}
    arch["supports"] = {"N0": "pinned", "N6": "pinned"}
    assert len(structure(**arch).model.load_table.parts) == 6
    tower = yaml.safe_load((ROOT / "configs/truss25.yaml").read_text("utf-8"))["problem"]
    tower["load_cases"] = [{"name": "Q", "kind": "live", "joints": [0, 0, -1]}]
    assert len(structure(**tower).model.load_table.parts) == 6


def test_the_greatest_sum_loads_the_adverse_parts_whatever_the_sign_of_their_factors():
    random = np.random.default_rng(0)
    values, factors = random.normal(size=(30, 7)), random.normal(size=(7, 3))
    acting = np.array([(1, 1, *parts) for parts in itertools.product((0, 1), repeat=5)])
    greatest = np.einsum("rb,ab,bc->arc", values, acting, factors).max(axis=0)
    np.testing.assert_allclose(arrangements.adverse(values, factors, 2), greatest)
    absent = arrangements.relieving(values, factors[:, 0] + 0 * values, 2)
    effects = values * factors[:, 0]
    np.testing.assert_allclose(effects.sum(1) - (effects[:, 2:] * absent).sum(1), greatest[:, 0])


@pytest.mark.parametrize("seed", range(3))
def test_a_large_model_which_is_analysed_in_parts_has_the_same_verdict(seed, monkeypatch):
    config = arranged_pair(seed, {"code": EC3})[0]
    problem = structure(**config)
    point = designs_near_the_limit(problem, seed)[0]
    whole = [each.ratio for each in Assessment(problem, point).groups]
    monkeypatch.setattr(arrangements, "AT_ONCE", 60)
    in_parts = [each.ratio for each in Assessment(structure(**config), point).groups]
    assert max(in_parts) == pytest.approx(max(whole), rel=0.01)
    np.testing.assert_allclose(in_parts, whole, rtol=0.05)


def test_a_design_that_fails_only_under_its_own_arrangement_is_objected_to():
    problem = structure(**load_case("beam-moment-gradient")["problem"])
    point = parse_design(problem, "W14X34,W16X36,W12X30,W21X44")
    assert problem.objection(point).text.startswith("It fails a limit: code 1.01")


@pytest.mark.parametrize("lift", [1, -1])
def test_a_span_is_found_at_its_worst_whether_it_sags_or_rises(lift, monkeypatch):
    """The short middle span rises under its neighbours, and the others sag under their own load."""
    live = [{"name": "Q", "kind": "live", "members": on(*range(5), load=-10 * lift)}]
    limits = [{"max": "L/300", "members": name} for name in ("N0-N1", "N2-N3")]
    config = continuous_beam([6, 7, 2, 7, 6], live, limits={"deflection": limits})

    def ratios():
        return [each.ratio for each in Assessment(structure(**config), np.zeros(1, int)).limits]

    monkeypatch.setattr("ohsaki_ms.structures.checks.limits.FEW_LOADINGS", 999)
    every = ratios()
    monkeypatch.setattr("ohsaki_ms.structures.checks.limits.FEW_LOADINGS", 0)
    assert ratios() == pytest.approx(every)
