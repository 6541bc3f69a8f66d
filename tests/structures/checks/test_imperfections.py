"""Sway imperfections, and bows in the modes that are longer than a member."""

from math import pi, sqrt

import numpy as np
import pytest

from ohsaki_ms import analyze
from ohsaki_ms.structures.analysis import long_modes
from ohsaki_ms.structures.analysis.long_modes import LongMode, needing_imperfection
from ohsaki_ms.structures.checks import limits
from tests.helpers import structure

STEEL = {"structure": "frame", "units": {"force": "kN"}, "material": "S355"}
STEEL |= {"sections": {"shapes": "HEB300"}, "limits": {"code": "ec3"}}


def tilts(problem):
    loads = structure(**STEEL | problem).limits.code_limit.solver.loads
    return dict(zip(loads.names, loads.tilt.T.tolist(), strict=True))


def building(height, loads, spans=(6,), **settings):
    return {
        "building": {"spans": list(spans), "storeys": [height], "beams": "g", "columns": "g"},
        "load_cases": {"name": "u", **loads},
        "limits": {"code": {"name": "ec3", **settings}},
    }


@pytest.mark.parametrize(
    ("height", "settings", "phi"),
    [
        (3, {}, sqrt(0.75) / 200),
        (6.25, {}, 0.8 * sqrt(0.75) / 200),
        (16, {}, 2 / 3 * sqrt(0.75) / 200),
        (3, {"columns": 5}, sqrt(0.6) / 200),
        (3, {"imperfection": 0.004, "columns": 1}, 0.004),
    ],
)
def test_the_eurocodes_sway_imperfection(height, settings, phi):
    assert tilts(building(height, {"joints": [0, -50]}, **settings)) == {
        "u (design, leaning +x)": [pytest.approx(phi)],
        "u (design, leaning -x)": [pytest.approx(-phi)],
    }


@pytest.mark.parametrize(("at", "m"), [(0.5, 2), (0.3, 2), (0.2, 1)])
def test_a_load_on_a_beam_goes_to_the_columns_by_the_lever_rule(at, m):
    loads = {"members": {"members": "beams", "point": [0, -50], "at": at}}
    (phi,) = tilts(building(3, loads))["u (design, leaning +x)"]
    assert phi == pytest.approx(sqrt(0.5 + 0.5 / m) / 200)


@pytest.mark.parametrize(("push", "signs"), [(0.6, [1]), (-0.6, [-1]), (0.4, [1, -1])])
def test_a_frame_leans_one_way_only_if_it_is_pushed_harder_than_it_leans(push, signs):
    frame = building(3, {"nodes": {"A1": [push, -100]}})
    assert list(tilts(frame).values()) == [[pytest.approx(sign / 200)] for sign in signs]


def test_a_case_without_weight_counts_one_column():
    assert tilts(building(3, {"lateral": 5})) == {"u (design)": [pytest.approx(1 / 200)]}


def test_a_tripod_leans_along_both_axes_or_the_way_that_it_is_pushed():
    def tripod(load):
        feet = {"a": [0, 0, 0], "b": [3, 0, 0], "c": [1, 3, 0]}
        return {
            "structure": "truss",
            "nodes": feet | {"t": [1, 1, 3]},
            "members": [["t", foot, "g"] for foot in feet],
            "supports": dict.fromkeys(feet, "pinned"),
            "load_cases": {"name": "u", "nodes": {"t": load}},
            "limits": {"code": "aisc360-lrfd"},
        }

    each_way = np.array(list(tilts(tripod([0, 0, -9])).values()))
    assert each_way == pytest.approx(0.002 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]))
    assert tilts(tripod([3, -4, -9])) == {"u (design)": pytest.approx([0.0012, -0.0016])}


@pytest.mark.parametrize(
    ("factors", "count"), [([16], 0), ([14, 16], 1), ([2, 5, 7], 2), ([4, 5, 6, 7], 3)]
)
def test_which_modes_get_a_bow(factors, count):
    modes = [LongMode(factor, np.zeros(0), 0) for factor in factors]
    assert needing_imperfection(modes) == modes[:count]


def test_the_long_modes_of_a_laced_strut_are_engessers(monkeypatch):
    """Two chords, 0.5 m apart and 30 m long, with a zigzag between them."""
    found = []
    sized = long_modes._roughly_sized
    monkeypatch.setattr(
        long_modes, "_roughly_sized", lambda *a: found.append(sized(*a)) or found[0]
    )
    monkeypatch.setattr(
        limits, "long_modes", lambda *a: found.append(long_modes.long_modes(*a)) or found[1]
    )
    pairs = [[f"n{i}", f"n{i + step}", "g"] for step in (1, 2) for i in range(61 - step)]
    heights = [0, *(0.25 * (-1) ** i for i in range(1, 60)), 0]
    problem = structure(
        **STEEL
        | {
            "structure": "truss",
            "nodes": {f"n{i}": [i / 2, y] for i, y in enumerate(heights)},
            "members": pairs,
            "supports": {"n0": "pinned", "n60": "roller"},
            "load_cases": {"name": "u", "nodes": {"n60": [-900, 0]}},
        }
    )
    forces, ((first, second, *_),) = found
    stretching = 210e6 * forces.sizes.by_group("area").item()
    euler = pi**2 * stretching * 0.5**2 / 2 / 30**2
    shear = stretching * sqrt(0.5) / 2
    for waves, mode in enumerate([first, second], start=1):
        assert 900 * mode.factor == pytest.approx(
            1 / (1 / (waves**2 * euler) + 1 / shear), rel=0.02
        )
        assert mode.stretching == pytest.approx(1)
        # For a sine, the mean fourth power of the slope is 3/4 of the greatest and the mean square.
        assert np.abs(mode.slopes[0, 62:-2]).max() == pytest.approx(sqrt(4 / 3), rel=0.05)
    loads = problem.limits.code_limit.solver.loads
    bows = dict(zip(loads.names, np.moveaxis(loads.bow, -1, 0), strict=True))
    assert bows["u (design, bowed in mode +1)"] == pytest.approx(first.slopes / 500)
    assert bows["u (design, bowed in mode -1)"] == pytest.approx(-first.slopes / 500)


def test_an_arch_on_columns_is_bowed_and_a_flat_portal_only_leans():
    def cases(rise):
        arch = {f"n{i}": [3 * i, 4 + rise * i * (10 - i) / 25] for i in range(11)}
        pairs = [("a", "n0"), ("b", "n10"), *((f"n{i}", f"n{i + 1}") for i in range(10))]
        tie = [["n0", "n10", "g", "both"]] if rise else []
        frame = {
            "nodes": arch | {"a": [0, 0], "b": [30, 0]},
            "members": [[*pair, "g"] for pair in pairs] + tie,
            "supports": {"a": "pinned", "b": "pinned"},
            "load_cases": {"name": "u", "nodes": {name: [0, -30] for name in arch}},
        }
        return " ".join(tilts(frame))

    assert "bowed" in cases(5)
    assert "bowed" not in cases(0)


def test_a_truss_deflects_from_the_line_between_supports_that_sink():
    truss = {
        "structure": "truss",
        "nodes": {"a": [3, 0], "b": [5, 0], "c": [11, 0], "d": [6, 2]},
        "members": [[*pair, "g"] for pair in ("ab", "bc", "ad", "bd", "cd")],
        "supports": {"a": "pinned", "c": "roller"},
        "limits": {"deflection": "L/250"},
    }
    loads = {"nodes": {"b": [0, -900]}}
    level = analyze({"problem": STEEL | truss | {"load_cases": loads}}, [1])
    loads["settlements"] = {"a": [0, -0.02], "c": [0, -0.05]}
    sunk = analyze({"problem": STEEL | truss | {"load_cases": loads}}, [1])
    assert level.utilisation == pytest.approx(-level.displacements[1]["uy"] / (8 / 250))
    assert sunk.utilisation == pytest.approx(level.utilisation)


def test_each_span_of_a_continuous_truss_has_its_own_limit():
    bottom = dict(zip("abcde", (0, 5, 10, 12, 14), strict=True))
    nodes = {name: [x, 0] for name, x in bottom.items()} | {"p": [5, 2], "q": [12, 2]}
    bars = "ab", "bc", "cd", "de", "ap", "bp", "cp", "cq", "dq", "eq"
    truss = {
        "structure": "truss",
        "nodes": nodes,
        "members": [[*pair, "g"] for pair in bars],
        "supports": {"a": "pinned", "c": "roller", "e": "roller"},
        "load_cases": {"nodes": {"d": [0, -900]}},
        "limits": {"deflection": "L/250"},
    }
    check = analyze({"problem": STEEL | truss}, [1])
    assert check.utilisation == pytest.approx(-check.displacements[3]["uy"] / (4 / 250))
    assert "in a span of 4 m" in check.governing


def test_a_bowed_case_still_leans_the_way_that_it_is_pushed():
    arch = {f"n{i}": [3 * i, i * (10 - i) / 5] for i in range(11)}
    frame = {
        "nodes": arch,
        "members": [[f"n{i}", f"n{i + 1}", "g"] for i in range(10)],
        "supports": {"n0": "pinned", "n10": "pinned"},
        "load_cases": {"name": "u", "joints": [1, -60]},
    }
    by_case = tilts(frame)
    bowed = [name for name in by_case if "bowed" in name]
    assert bowed
    assert by_case["u (design)"] != pytest.approx(0)
    assert all(by_case[name] == pytest.approx(by_case["u (design)"]) for name in bowed)


@pytest.mark.parametrize(("second_load", "m"), [(-50, 2), (-10, 1)])
def test_in_space_each_load_counts_for_the_nearest_column(second_load, m):
    feet = {"a": [0, 0, 0], "b": [4, 0, 0], "c": [0, 3, 0], "d": [4, 3, 0]}
    posts = {"p": "a", "q": "d"}
    members = [[foot, head, "g"] for head, under in posts.items() for foot in (under, "b", "c")]
    two_masts = {
        "structure": "truss",
        "nodes": feet | {head: [*feet[under][:2], 3] for head, under in posts.items()},
        "members": members,
        "supports": dict.fromkeys(feet, "pinned"),
        "load_cases": {"name": "u", "nodes": {"p": [9, 0, -50], "q": [0, 0, second_load]}},
    }
    assert tilts(two_masts) == {"u (design)": pytest.approx([sqrt(0.5 + 0.5 / m) / 200, 0])}
