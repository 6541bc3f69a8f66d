"""The stability functions, against their textbook forms."""

import numpy as np
import pytest

from ohsaki_ms.structures.analysis import beam_column


def s_and_sc(rho):
    """With an imaginary u, the same formulas hold in tension."""
    u = np.pi * np.emath.sqrt(-np.clongdouble(rho))
    below = 2 - 2 * np.cos(u) - u * np.sin(u)
    return (u * (np.sin(u) - u * np.cos(u)) / below).real, (u * (u - np.sin(u)) / below).real


def stiffness(rho, hinges):
    found = beam_column.end_stiffness(np.full((1, 1, 1), rho), np.array([hinges]))
    return [each.item() for each in found]


@pytest.mark.parametrize("rho", [-1.9, -0.5, -0.005, -0.004, 0.001, 0.004, 0.005, 0.7, 9.0])
def test_the_stiffness_of_each_end(rho):
    s, sc = map(float, s_and_sc(rho))
    propped = s - sc**2 / s
    for hinges, expected in (
        ((False, False), [s, sc, s]),
        ((False, True), [propped, 0, 0]),
        ((True, False), [0, 0, propped]),
        ((True, True), [0, 0, 0]),
    ):
        assert stiffness(rho, hinges) == pytest.approx(expected, rel=1e-8)


def test_an_element_buckles_where_its_stiffness_has_a_pole():
    for load, hinges in zip(beam_column.BUCKLES_AT, [(False, False), (False, True)], strict=False):
        assert stiffness(-load * (1 - 1e-6), hinges)[0] < -1e4


def test_only_the_euler_load_is_stepped_aside_from():
    rho = np.array([-1.001, -1.0, -0.999, 1.0])
    moved = beam_column.clear_of_euler(rho) - rho
    assert moved == pytest.approx([0, 1e-6, 0, 0], abs=1e-12)
