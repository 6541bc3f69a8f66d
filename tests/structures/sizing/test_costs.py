import itertools

import numpy as np
import pytest

from ohsaki_ms import InputError, analyze, run
from ohsaki_ms.structures.sizing.costs import is_of_family
from tests.helpers import steel, structure

RATES = {"unit": "GBP", "per_mass": 1.2, "per_member": 40, "fixed": 500}
RATES |= {"shapes": {"SHS": {"per_mass": 3, "per_member": 90}}, "groups": {"tie": {"per_mass": 2}}}


def truss(**changes):
    keys = {
        "nodes": {"A": [0, 0], "B": [4, 0], "C": [8, 0], "D": [2, 2], "E": [6, 2]},
        "supports": {"A": "pinned", "C": "roller"},
        "members": [
            *([*ends, "tie"] for ends in ("AB", "BC")),
            *([*ends, "web"] for ends in ("AD", "DB", "BE", "EC")),
            ["D", "E", "top"],
        ],
        "sections": {"shapes": ["SHS", "HEA100..HEA200"], "depth": "200 mm"},
        "load_cases": {"nodes": {"B": [0, -300]}},
        "limits": {"stress": "235 MPa", "buckling": True, "displacement": "15 mm"},
        "minimize": "cost",
        "cost": RATES,
    }
    return steel("truss", **keys | changes) | {"search": "guided"}


def plain_cost(schedule):
    total = 500
    for row in schedule:
        is_tube = row["section"].startswith("SHS")
        per_mass = 2 if row["group"] == "tie" else 3 if is_tube else 1.2
        total += per_mass * row["weight"] + row["count"] * (90 if is_tube else 40)
    return total


@pytest.mark.parametrize("proof", [None, 0])
def test_the_cheapest_design_is_that_of_an_enumeration_and_not_the_lightest(proof):
    (cheapest,) = run(truss() | {"proof": proof})
    (lightest,) = run(truss(minimize="weight"))
    check = analyze(truss(), list(cheapest.named.values()))
    assert cheapest.fun == pytest.approx(plain_cost(check.schedule)) == pytest.approx(check.cost)
    assert check.weight > lightest.fun
    assert cheapest.proven == (proof is None)
    assert "cheapest design found costs" in cheapest.message
    assert "light" not in cheapest.message
    problem = structure(**truss()["problem"])
    designs = np.array(list(itertools.product(*map(range, problem.space.shape))))
    cheap = designs[problem.objective_at(designs, None) < 1.0001 * cheapest.fun]
    assert problem.survey(cheap).min() == pytest.approx(cheapest.fun)


def test_families():
    assert all(is_of_family("W14X22", family) for family in ("W", "w14", "W14x22"))
    assert not any(is_of_family("W14X22", family) for family in ("W1", "W14X2", "WT"))
    assert not is_of_family("2L50x50x5", "L")
    assert not is_of_family("HEB200", "H")


@pytest.mark.parametrize(
    ("cost", "cause"),
    [
        (None, "needs rates"),
        ({"per_member": 5}, "has no per_mass"),
        ({"per_mass": 0}, "may cost nothing"),
        ({"per_mass": 1, "shapes": {"CHS": {"per_mass": 2}}}, "no group has a section"),
        ({"per_mass": 1, "groups": {"tei": {"per_mass": 2}}}, "did you mean 'tie'"),
    ],
)
def test_rates_that_cannot_be_meant_are_refused(cost, cause):
    with pytest.raises(InputError, match=cause):
        run(truss(cost=cost))
