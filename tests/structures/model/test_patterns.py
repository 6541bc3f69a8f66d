"""Which spans each pattern of a live load covers, read from statics."""

import itertools

import numpy as np
import pytest

from ohsaki_ms import InputError, analyze, run
from tests.frames import STEEL, continuous_beam, on
from tests.helpers import structure, verdict_case

SIZED = STEEL | {"sections": {"shapes": "HEB300"}, "limits": {"stress": "300 MPa"}}


def loaded_members(**problem):
    """For each pattern, the members that it loads."""
    model = structure(**SIZED | problem).model
    loads, geometry = model.loads, model.geometry
    names = np.array(geometry.members)[geometry.member_of[loads.line_element]]
    acts = np.abs(loads.line).sum(axis=(1, 2)) > 0
    return {name: sorted(set(names[acts[:, i]])) for i, name in enumerate(loads.names)}


def live(members, **load):
    return {"name": "Q", "kind": "live", "members": {"members": members, **load}}


def test_a_continuous_beam_with_two_overhangs():
    places = [0, 2, 8, 13, 20, 21]
    patterns = loaded_members(
        nodes={name: [x, 0] for name, x in zip("abcdef", places, strict=True)},
        members=[[*pair, "g"] for pair in ("ab", "cb", "cd", "de", "ef")],
        supports=dict.fromkeys("bcde", "pinned"),
        load_cases=live("all", uniform=[0, -1]),
    )
    assert patterns == {
        "Q": ["a-b", "c-b", "c-d", "d-e", "e-f"],
        "Q [spans 1, 3, 5]": ["a-b", "c-d", "e-f"],
        "Q [spans 2, 4]": ["c-b", "d-e"],
        "Q [spans 1, 2, 4, 5]": ["a-b", "c-b", "d-e", "e-f"],
        "Q [spans 2, 3, 5]": ["c-b", "c-d", "e-f"],
        "Q [spans 1, 3, 4]": ["a-b", "c-d", "d-e"],
        "Q [left cantilever]": ["a-b"],
        "Q [right cantilever]": ["e-f"],
    }


@pytest.mark.parametrize("upper", ["left", "right"])
def test_a_chessboard_counts_a_floor_beside_a_lower_one_as_a_storey_up(upper):
    """Two bays, of which one has two floors and the other only a roof at the upper level."""
    side = 1 if upper == "right" else -1
    places = {"A": (0, 0), "B": (0, 3), "C": (0, 6), "D": (5, 0), "E": (5, 3), "F": (5, 6)}
    places |= {"G": (12, 0), "H": (12, 6)}
    patterns = loaded_members(
        nodes={name: [side * x + 20, y] for name, (x, y) in places.items()},
        members=[[*p, "g"] for p in ("AB", "BC", "DE", "EF", "GH", "BE", "CF", "FH")],
        supports=dict.fromkeys("ADG", "fixed"),
        load_cases=live("beams", uniform=[0, -1]),
    )
    assert sorted(patterns.values()) == sorted(
        [["B-E", "C-F", "F-H"], ["B-E", "C-F"], ["F-H"], ["B-E", "F-H"], ["C-F"]]
    )


def on_first_support(problem, node):
    reactions = analyze({"problem": SIZED | problem}, [1]).reactions
    ours = [r for r in reactions if r["node"] == node and "panel" not in r["case"]]
    return {r["case"]: r["fy"] for r in ours}


def test_a_roof_is_loaded_up_to_the_middle_of_its_span_wherever_its_ridge_is():
    roof = {
        "nodes": {"A": [2, 0], "B": [5, 2], "C": [14, 0]},
        "members": [["A", "B", "g"], ["C", "B", "g"]],
        "supports": {"A": "pinned", "C": "roller"},
        "load_cases": live("all", uniform=[0, -1], projected=True),
    }
    assert on_first_support(roof, "A") == pytest.approx(
        {"Q": 6, "Q [left half]": 4.5, "Q [right half]": 1.5}
    )


def test_a_load_that_varies_is_cut_where_it_is():
    roof = {
        "nodes": {"A": [0, 0], "B": [3, 4], "C": [15, -1]},
        "members": [["A", "B", "g"], ["B", "C", "g"]],
        "supports": {"A": "pinned", "C": "roller"},
        "load_cases": live("B-C", linear=[[0, -1], [0, -4]], between=[0.1, 0.9]),
    }
    along = 0.1 + 0.8 * (np.arange(3200) + 0.5) / 3200
    x = 3 + 12 * along
    on_a = (1 + 3 * (along - 0.1) / 0.8) * 13 * 0.8 / 3200 * (1 - x / 15)
    expected = {"Q": on_a, "Q [left half]": on_a[x < 7.5], "Q [right half]": on_a[x > 7.5]}
    assert on_first_support(roof, "A") == pytest.approx(
        {name: shares.sum() for name, shares in expected.items()}, rel=1e-5
    )


def test_a_load_on_a_column_acts_in_every_pattern():
    frame = {
        "building": {"spans": [6, 6], "storeys": [4], "beams": "g", "columns": "g"},
        "load_cases": live("beams", point=[0, -10]) | {"nodes": {"B1": [0, -100]}},
    }
    loads = structure(**SIZED | frame).model.loads
    totals = loads.resultants(structure(**SIZED | frame).model.geometry)[1]
    assert dict(zip(loads.names, totals, strict=True)) == pytest.approx(
        {"Q": -120, "Q [span 1]": -110, "Q [span 2]": -110}
    )


def test_a_space_truss_is_loaded_on_each_half_of_its_plan():
    feet = {"a": [10, 20, 0], "b": [16, 20, 0], "c": [16, 28, 0], "d": [10, 28, 0]}
    tops = {"p": [11, 24, 2], "q": [13, 21, 2], "r": [15, 27, 2]}
    truss = {
        "structure": "truss",
        "nodes": feet | tops,
        "members": [[top, foot, "g"] for top in tops for foot in feet],
        "supports": dict.fromkeys(feet, "pinned"),
        "load_cases": {
            "name": "Q",
            "kind": "live",
            "nodes": {"p": [0, 0, -2], "q": [0, 0, -20], "r": [0, 0, -200]},
        },
    }
    model = structure(**SIZED | truss).model
    totals = model.loads.resultants(model.geometry)[2]
    assert dict(zip(model.loads.names, -totals, strict=True)) == pytest.approx(
        {
            "Q": 222,
            "Q [half at low x]": 12,
            "Q [half at high x]": 210,
            "Q [half at low y]": 21,
            "Q [half at high y]": 201,
        }
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_patterns_reach_the_worst_of_every_choice_of_spans(seed):
    rng = np.random.default_rng(seed)
    spans = rng.uniform(4, 8, 2 + seed % 5).tolist()
    more = {"limits": {"stress": "300 MPa", "deflection": "L/300"}}
    if seed % 2:  # The first span overhangs.
        spans[0] /= 3
        more["supports"] = {f"N{i + 1}": "pinned" for i in range(len(spans))}
    every = range(len(spans))
    choices = [c for n in every for c in itertools.combinations(every, n + 1)]
    patterned = structure(**continuous_beam(spans, {"kind": "live", "members": on(*every)}, **more))
    exhaustive = structure(**continuous_beam(spans, [{"members": on(*c)} for c in choices], **more))
    ours, worst = (p.ratios(np.zeros((1, 1), int)) for p in (patterned, exhaustive))
    assert ours == pytest.approx(worst, rel=0.02)


def test_a_pattern_can_be_turned_off_and_on():
    def ratio(**keys):
        case = {"members": on(0, 1)} | keys
        return analyze(
            {"problem": continuous_beam([8, 8], case, limits={"deflection": "L/360"})}, "1"
        ).utilisation

    whole = ratio(kind="live", pattern=False)
    assert ratio(kind="snow") == whole
    # One span of two deflects by w L^4 / 109 EI, and each of both by w L^4 / 185 EI.
    assert ratio(kind="roof") / whole == pytest.approx(185 / 109.3, rel=0.005)
    assert ratio(kind="snow", pattern=True) == ratio(kind="live") == ratio(kind="roof")


def test_a_chessboard_bends_the_inner_columns_of_a_building():
    def moment(loads):
        building = {"spans": [7, 7], "storeys": [4] * 3, "beams": "g", "columns": "g"}
        problem = STEEL | {"building": building, "sections": {"shapes": "HEB200"}}
        problem |= {"load_cases": loads, "limits": {"stress": "300 MPa"}}
        forces = analyze({"problem": problem}, "1").member_forces
        return [(r["M_start"], r["M_end"]) for r in forces if r["member"] == "B1-B2"]

    load = {"uniform": [0, -20]}
    (chessboard,) = moment({"members": {"members": ["A1-B1", "B2-C2", "A3-B3"]} | load})
    assert pytest.approx(chessboard) in moment(
        {"kind": "live", "members": {"members": "beams"} | load}
    )


def test_each_half_of_a_truss_is_loaded_alone():
    config = verdict_case("spacing", combinations=None, limits={"stress": "300 MPa"})
    nodes = {f"U{i}": [0, -10] for i in range(1, 8)}
    config["problem"]["load_cases"] = {"name": "Q", "kind": "live", "nodes": nodes}
    reactions = analyze(config, [20, 20, 20]).reactions
    on_left = {r["case"]: r["fy"] for r in reactions if r["node"] == "L0"}
    left_half = 10 * (7 + 6 + 5 + 4 / 2) / 8
    assert on_left == pytest.approx(
        {"Q": 35, "Q [left half]": left_half, "Q [right half]": 35 - left_half}
    )


@pytest.mark.parametrize("count", [3, 5])
def test_every_live_case_is_taken_apart(count):
    cases = [
        {"name": f"Q{i}", "kind": "live", "pattern": False, "members": on(i)} for i in range(count)
    ]
    cases += [
        {"name": "G", "kind": "dead", "members": on(*range(count))},
        {"name": "S", "kind": "snow", "members": on(0)},
        {"name": "W", "kind": "wind", "reversible": True, "nodes": {"N1": [1, 0]}},
    ]
    config = continuous_beam([6] * count, cases, combinations="en1990", limits={"code": "ec3"})
    sums = structure(**config).model.config.listed_combinations.values()
    mixes = {
        frozenset(name for name, f in parts.items() if f == 1.5 and "Q" in name) for parts in sums
    }
    assert len(mixes) == 2**count


def test_two_thousand_combinations_of_which_one_governs():
    cases = [{"name": "G", "members": on(0, 1)}, {"name": "P", "members": on(0)}]
    sums = {f"c{i}": {"G": 1 + i / 1e4, "P": i % 7 / 10} for i in range(2000)}
    sums["c1234"] = {"G": 0.1, "P": -6}  # It lifts, and so compresses the unbraced flange.
    more = {"sections": {"shapes": "IPE"}, "limits": {"code": "ec3"}}
    more["restraints"] = {"top": {"spacing": 1.5}}

    def winner(combinations):
        problem = continuous_beam([6, 6], cases, combinations=combinations, **more)
        return run({"problem": problem, "search": "guided", "proof": 0, "trials": 3})[0].named

    assert winner(sums) == winner({"c": sums["c1234"]}) != winner({"c": sums["c1999"]})


def test_too_many_live_cases_are_refused_with_a_cure():
    cases = [{"name": f"Q{i}", "kind": "live", "members": on(i)} for i in range(20)]
    with pytest.raises(InputError, match="one case with kind: live"):
        structure(**continuous_beam([6] * 20, cases, combinations="en1990"))
