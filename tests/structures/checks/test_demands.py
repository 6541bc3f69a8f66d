"""An unbraced length buckles as one, under the greatest force anywhere along it."""

import numpy as np
import pytest

from ohsaki_ms import analyze
from tests.helpers import steel


def stepped_column(load_at_the_step):
    return steel(
        nodes={"A": [0, 0], "B": [0, 4], "C": [0, 8]},
        supports={"A": "pinned", "C": "x"},
        members=[["A", "B", "lower"], ["B", "C", "upper"]],
        sections={"shapes": ["HEA120", "HEB240"]},
        load_cases={"nodes": {"B": [0, -load_at_the_step], "C": [0, -20]}},
        analysis="first-order",
        limits={"code": "ec3"},
    )


def test_the_slender_part_of_a_stepped_column_takes_the_greatest_compression():
    design = {"lower": "HEB240", "upper": "HEA120"}
    assert analyze(stepped_column(0), design).feasible
    loaded = analyze(stepped_column(100), design)
    # HEA120 about z over 8 m, on curve c: A = 25.3 cm2 and Iz = 231 cm4.
    slenderness = np.sqrt(25.3e-4 * 355e3 / (np.pi**2 * 210e6 * 231e-8 / 64))
    phi = (1 + 0.49 * (slenderness - 0.2) + slenderness**2) / 2
    resistance = 25.3e-4 * 355e3 / (phi + np.sqrt(phi**2 - slenderness**2))
    assert loaded.utilisation == pytest.approx(120 / resistance, rel=0.02)
    assert not loaded.feasible


def stepped_beam(left, right):
    config = steel(
        nodes={"A": [0, 0], "B": [2, 0], "C": [8, 0]},
        supports={"A": "pinned", "C": "roller"},
        members=[["A", "B", "left"], ["B", "C", "right"]],
        sections={"shapes": ["IPE300", "IPE500"]},
        load_cases={"members": {"members": "B-C", "point": [0, -42], "at": 1 / 3}},
        analysis="first-order",
        limits={"code": "ec3"},
    )
    return analyze(config, {"left": left, "right": right})


def test_the_slender_part_of_a_stepped_beam_takes_the_greatest_moment():
    """Its own moment is half of that at midspan, and would pass."""
    stepped = stepped_beam("IPE300", "IPE500")
    assert stepped.utilisation == pytest.approx(stepped_beam("IPE300", "IPE300").utilisation)
    assert 1.1 < stepped.utilisation < 1.9
    assert not stepped.feasible
