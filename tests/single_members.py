"""Configs of one member, and the ratio of each clause that it gets."""

from math import sqrt

import numpy as np
import pytest

from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.sheets import sheets
from tests.helpers import structure

US = {"units": {"length": "in", "force": "kip", "mass": "lb"}, "material": "A992"}


EU = {"units": {"length": "mm", "force": "N"}, "material": "S355"}


HELD = {"flanges": "continuous"}


def member(shape, length, code, loads, supports=("pinned", "roller"), *, upright=False, **more):
    """One member from A to B."""
    ends = zip("AB", supports, strict=False)
    return (
        (EU if "ec3" in str(code) else US)
        | {
            "structure": "frame",
            "nodes": {"A": [0, 0], "B": [0, length] if upright else [length, 0]},
            "members": [["A", "B", "g"]],
            "supports": dict(ends),
            "sections": {"shapes": shape},
            "load_cases": {"name": "u", **loads},
            "limits": {"code": code},
        }
        | more
    )


def clauses(config):
    """The section, and each clause's ratio by its number. The verdict must rest on the greatest."""
    design = Assessment(structure(**config), np.zeros(1, int))
    (sheet,) = sheets(design)
    found = {}
    for clause, term in (each for working in sheet.workings for each in working.checks.items()):
        found[clause] = max(found.get(clause, 0), float(term.value))
    assert design.governing.ratio == pytest.approx(max(found.values()))
    assert design.problem.ratios(np.zeros((1, 1), int)).max() == pytest.approx(max(found.values()))
    return design.sections[0], lambda start: next(v for k, v in found.items() if start in k)


def uniform(w):
    return {"members": {"members": "A-B", "uniform": [0, -w]}}


def along(force):
    return {"nodes": {"B": [force, 0]}}


def chi(slenderness, alpha, plateau=0.2, beta=1):
    phi = (1 + alpha * (slenderness - plateau) + beta * slenderness**2) / 2
    return min(1, 1 / (phi + sqrt(phi**2 - beta * slenderness**2)))
