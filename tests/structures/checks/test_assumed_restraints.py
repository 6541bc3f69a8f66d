"""Warnings about restraints that nobody has stated."""

import pytest

from ohsaki_ms import analyze
from tests.frames import STEEL
from tests.helpers import verdict_case as case


@pytest.mark.parametrize(
    ("name", "design", "words", "cure"),
    [
        (
            "free-end",
            "HEA180",
            "free end of member A-B",
            {"restraints": {"flanges": {"at": [0.3333, 1]}}},
        ),
        ("combos", "IPE220", "unfactored", {"combinations": {"uls": "0.5G + 0.5Q"}}),
        (
            "rupture",
            "HSS5X5X3/16",
            "75%, the ratio is 1.26",
            {"limits": {"code": {"name": "aisc360-lrfd", "net_area": 1}}},
        ),
    ],
)
def test_an_assumption_that_decides_the_verdict_is_named(name, design, words, cure):
    (warning,) = analyze(case(name), design).warnings
    assert words in warning
    assert analyze(case(name, **cure), design).warnings == []


@pytest.mark.parametrize(
    ("name", "design"), [("free-end", "HEA300"), ("combos", "IPE400"), ("rupture", "HSS6X6X1/4")]
)
def test_one_that_does_not_is_not(name, design):
    assert analyze(case(name), design).warnings == []


def test_an_unrelated_restraint_ends_no_warning():
    unrelated = {"groups": "bottom", "weak": "nodes"}
    design = "SHS120X120X5,SHS100X100X5,SHS80X80X4"
    (warning,) = analyze(case("spacing", restraints=[unrelated]), design).warnings
    assert "held out of its plane at U0, U1, U2" in warning
    assert analyze(case("spacing", restraints=[{"weak": "nodes"}]), design).warnings == []


@pytest.mark.parametrize(
    ("accept", "warns"),
    [
        (["held beam"], False),
        (["cantilever"], False),
        (["cantilever A-B", "cantilever C-D"], False),
        (["held A"], False),
        (["cantilever A-B"], True),
        (["held B"], True),
    ],
)
def test_the_labels_that_released_versions_gave_still_end_the_warning(accept, warns):
    problem = STEEL | {
        "nodes": {"A": [0, 0], "B": [3, 0], "C": [5, 0], "D": [8, 0]},
        "members": [["A", "B", "beam"], ["B", "C", "beam"], ["C", "D", "beam"]],
        "supports": {"B": "pinned", "C": "roller"},
        "sections": {"shapes": "IPE270"},
        "load_cases": [{"self_weight": True, "nodes": {"A": [0, -32], "D": [0, -32]}}],
        "limits": {"code": "ec3"},
        "accept": ["unfactored", *accept],
    }
    checked = analyze({"problem": problem}, [1])
    assert checked.feasible
    assert ["held out of its plane at A, D" in text for text in checked.warnings] == [True] * warns
