"""Tapered and restrained members, against a model of two flanges and against the whole frame."""

from math import pi

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import eigh

from ohsaki_ms import analyze
from ohsaki_ms.structures.analysis.lateral_buckling import factors_if_definite
from ohsaki_ms.structures.checks import whole_frame
from tests.helpers import structure
from tests.single_members import member, uniform

E, G = 210e3, 210e3 / 2.6
SHAPES = "IPE240", "IPE330", "IPE450", "IPE600", "HEA300"


def factor(config):
    return analyze({"problem": config}, "1").out_of_plane_factors["u"]


def two_flanges(s, length, added, places):
    """The critical flange force of a tapered beam whose web has no shear, by Ritz's method.

    The bottom flange is a strut and the top one a tie, and torsion joins them. The top flange is
    restrained at `places`.
    """
    x = (np.arange(600) + 0.5) / 600
    waves = np.pi * np.arange(1, 31)[:, None]
    value, slope = np.sin(waves * x), waves / length * np.cos(waves * x)
    curvature = (waves / length) ** 2 * value
    depth = s.depth + added * (1 - x)
    twist_rate = slope / depth + value * added / length / depth**2
    torsion = (G * s.torsion * twist_rate) @ twist_rate.T
    bending = E * s.weak_inertia / 2 * curvature @ curvature.T
    at_places = np.sin(waves * np.array(places))
    springs = 1e9 * bending[0, 0] * at_places @ at_places.T
    stiffness = np.block([[bending + torsion + springs, -torsion], [-torsion, bending + torsion]])
    work = np.kron(np.diag([-1, 1]), slope @ slope.T)
    return 1 / eigh(work, stiffness, eigvals_only=True)[-1]


@pytest.mark.parametrize("seed", range(12))
def test_a_tapered_beam_buckles_as_its_two_flanges_do(seed):
    random = np.random.default_rng(seed)
    shape = random.choice(SHAPES).item()
    length = random.uniform(3000, 9000)
    s = structure(**member(shape, length, "ec3", uniform(1))).sections[0][0]
    added = random.uniform(0.2, 0.9) * s.depth
    top, places = [
        (None, []),
        ({"at": [1 / 3, 2 / 3]}, [1 / 3, 2 / 3]),
        ("continuous", np.linspace(0, 1, 60)),
    ][seed % 3]
    moments = {"A": [0, 0, 1e3 * (s.depth + added)], "B": [0, 0, -1e3 * s.depth]}
    config = member(shape, length, "ec3", {"nodes": moments}, restraints=top and {"top": top})
    config["haunches"] = {"at": "A", "length": 0.999 * length, "depth": added}
    # msls counts the torsion of the haunch's web too, and puts the flanges at their middles.
    assert 1e3 * factor(config) == pytest.approx(two_flanges(s, length, added, places), rel=0.1)


def hogging(top, haunch=None, shape="IPE400", length=9000, code="ec3", load=20, push=0):
    loads = uniform(load) | {"nodes": {"A": [0, 0, load * length**2 / 9], "B": [-push, 0, 0]}}
    config = member(shape, length, code, loads, restraints={"top": top})
    return config | {"haunches": haunch and {"at": "A", **haunch}}


@pytest.mark.parametrize("top", ["continuous", {"spacing": 1500}])
def test_a_small_haunch_changes_little(top):
    slight = factor(hogging(top, {"length": 900, "depth": 8}))
    assert slight == pytest.approx(factor(hogging(top)), rel=0.03)


@pytest.mark.parametrize("haunch", [None, {"length": 1800}])
def test_a_closer_spacing_tends_to_the_continuous_restraint(haunch):
    factors = [factor(hogging({"spacing": spacing}, haunch)) for spacing in (3000, 1000, 250)]
    assert factors == sorted(factors)
    assert factors[-1] == pytest.approx(factor(hogging("continuous", haunch)), rel=0.02)


@pytest.mark.parametrize("seed", range(24))
def test_the_credit_for_purlins_is_borne_out_by_the_whole_frame(seed, monkeypatch):
    """At the load that the member's formulas just pass, the whole frame's ratio is near 1."""
    random = np.random.default_rng(seed)
    code = ["ec3", "aisc360-lrfd"][seed % 2]
    shape = random.choice(SHAPES).item()
    length = random.uniform(5000, 14000)
    top = {"spacing": length / random.integers(3, 9)}
    load = random.choice([-1.0, 1.0])
    push = random.uniform(0, 2) * length * (seed % 3 == 0)
    for _ in range(3):
        config = hogging(top, None, shape, length, code, load, push)
        ratio = structure(**config).ratios(np.zeros((1, 1), int))[0, 0]
        load, push = load / ratio, push / ratio
    problem = structure(**hogging(top, None, shape, length, code, 0.99 * load, 0.99 * push))
    limits, results = problem.final_checks.analysed(np.zeros(1, int))
    limit = limits.code_limit
    # The whole frame has no credit for a steep moment diagram in its buckling curve.
    monkeypatch.setattr(whole_frame, "FAILS_ABOVE", 1.2)
    assert problem.final_checks.whole_frame.failure(results[limit.solver], limit.cases) is None


def test_a_zero_on_the_diagonal_is_not_definite():
    assert factors_if_definite(sparse.csr_array([[0.0, 1], [1, 0]])) is None
    assert factors_if_definite(sparse.csr_array([[pi, 1], [1, pi]])) is not None
