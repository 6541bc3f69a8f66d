"""Critical load factors in the plane."""

from pathlib import Path

import pytest
import yaml

from ohsaki_ms import analyze
from tests.frames import example
from tests.helpers import JOBS
from tests.helpers import verdict_case as case


@pytest.mark.parametrize(
    ("name", "design", "factor"),
    [("midload", "IPE400,HEA220", 1.03), ("snap", "CHS139.7X5", 10.9 / 12)],
)
def test_the_critical_load_factor(name, design, factor):
    assert analyze(case(name), design).critical_factors["uls"] == pytest.approx(factor, rel=0.015)


def test_an_arch_gets_one_verdict_in_any_number_of_pieces():
    def ratio(pieces):
        nodes = {
            f"N{i}": [12 * i / pieces, 9.6 * i / pieces * (1 - i / pieces)]
            for i in range(pieces + 1)
        }
        load = {"members": "all", "uniform": [0, -52], "projected": True}
        config = case(
            "curved",
            nodes=nodes,
            supports={"N0": "pinned", f"N{pieces}": "pinned"},
            members=[[f"N{i}", f"N{i + 1}", "arch"] for i in range(pieces)],
            load_cases=[{"name": "uls", "members": load}],
        )
        return analyze(config, "HEA200").utilisation

    assert analyze(case("curved"), "HEA200").feasible
    assert [ratio(16), ratio(96)] == pytest.approx([ratio(32)] * 2, rel=0.1)


@pytest.mark.parametrize("code", ["ec3", "aisc360-lrfd"])
@pytest.mark.parametrize("holder", ["tie", "spring"])
def test_a_column_that_is_held_by_something_soft_buckles_over_its_height(code, holder):
    def capacity(held):
        problem = {
            "structure": "frame",
            "units": {"force": "kN"},
            "material": "S355",
            "nodes": {f"{c}{i}": [x, 4 * i] for c, x in (("a", 0), ("b", 2)) for i in range(3)},
            "supports": {"a0": "pinned", "b0": "pinned", "a2": "x", "b2": "x"},
            "members": [[f"{c}{i}", f"{c}{i + 1}", "g"] for c in "ab" for i in range(2)],
            "sections": {"shapes": "SHS120X5"},
            "restraints": {"flanges": "continuous"},
            "limits": {"code": code},
        }
        problem["members"] += [["a1", "b1", "g", "both"]] * (held == "tie")
        problem["springs"] = {"a1": {"x": 0.01}, "b1": {"x": 0.01}} if held == "spring" else None
        low, high = 1, 800
        while high > 1.02 * low:
            load = (low * high) ** 0.5
            problem["load_cases"] = {"nodes": {"a2": [0, -load], "b2": [0, -load]}}
            low, high = (
                (load, high) if analyze({"problem": problem}, [1]).utilisation <= 1 else (low, load)
            )
        return low

    assert 0.83 < capacity(holder) / capacity(None) < 1.03


def test_a_truss_has_the_critical_factor_of_its_weakest_bar():
    check = analyze(case("stock"), "CHS139.7X5,SHS70X70X3.2")
    euler = 3.14159**2 * 210e6 * 481e-8 / 18
    assert check.critical_factors["uls"] == pytest.approx(euler / (525 / 2**0.5), rel=0.005)


def test_web_members_hold_a_chord_in_the_plane():
    held = [
        {"groups": "top chord", "flanges": "nodes"},
        {"groups": "bottom chord", "flanges": {"spacing": 7.5}},
    ]
    stated = [each | {"strong": "nodes"} for each in held]
    one, other = (
        analyze(example("pratt", restraints=r), JOBS["pratt"]).schedule for r in (held, stated)
    )
    assert one == other


@pytest.mark.usefixtures("cases")
def test_a_split_column_buckles_as_one():
    problem = yaml.safe_load(Path("one-inertia.yaml").read_text())["problem"]
    problem |= {"sections": {"shapes": "IPE"}, "members": [["F", "M", "post"], ["T", "M", "post"]]}
    problem["nodes"]["M"] = [0, 2]
    verdicts = [analyze({"problem": problem}, [name]).feasible for name in ("IPE240", "IPE270")]
    assert verdicts == [False, True]
