"""The factors for the shape of a moment diagram, against the codes' tables and formulas."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.linalg import eigh

from ohsaki_ms.structures.codes import aisc360, ec3_moments, moment_diagrams
from ohsaki_ms.structures.codes.base import STATIONS, Diagram
from ohsaki_ms.structures.codes.one_flange import BOTH_ENDS, FIXED_ROOT, HINGED_ROOT, twist_factors
from tests.helpers import forces_of, structure
from tests.single_members import member, uniform

LOADS = {
    "uniform": 4 * STATIONS * (1 - STATIONS),
    "point": 1 - np.abs(2 * STATIONS - 1),
}


def diagram(start, middle, end, load="uniform", peak=None):
    """Through three moments, in a unit that keeps them away from 1."""
    moments = start + (end - start) * STATIONS + (middle - (start + end) / 2) * LOADS[load]
    moments = 70 * moments[:, None, None, None]
    stations = SimpleNamespace(values=lambda _: moments)
    forces = SimpleNamespace(moment=None, moment_without_p_delta=None)
    return Diagram(stations, forces, 70 * peak if peak else np.abs(moments).max(axis=0))


def bending(unbraced, **traits):
    usual = {"upward": 1, "uniform": 0, "free_side": -1, "loaded_share": 1, "other_flange_free": 1}
    usual["spacing"] = 0
    arrays = {name: np.full((1, 1, 1), value) for name, value in (usual | traits).items()}
    return SimpleNamespace(unbraced=unbraced, **arrays)


@pytest.mark.parametrize(
    ("shape", "c1"),
    [
        ((1, 1, 1), 1),
        ((1, 0.75, 0.5), 1.31),
        ((1, 0.5, 0), 1.77),
        ((1, 0.25, -0.5), 2.33),
        ((1, 0, -1), 2.55),
        ((0, 1, 0), 1.127),
        ((0, 1, 0, "point"), 1.348),
    ],
)
def test_c1(shape, c1):
    assert ec3_moments.c1(diagram(*shape)).item() == pytest.approx(c1, rel=0.015)


@pytest.mark.parametrize(
    ("shape", "kc", "within"),
    [
        ((1, 1, 1), 1, 1e-6),
        ((1, 0.5, 0), 1 / 1.33, 0.01),
        ((1, 0, -1), 0.6, 0.03),
        ((0, 1, 0), 0.94, 0.01),
        ((-1, 0.5, -1), 0.9, 1e-6),
        ((0, 0.5, -1), 0.91, 0.011),
        ((0, 1, 0, "point"), 0.86, 0.01),
        ((-1, 1, -1, "point"), 0.77, 0.015),
    ],
)
def test_kc_is_that_of_table_6_6(shape, kc, within):
    moments = diagram(*shape)
    assert ec3_moments.kc(moments, ec3_moments.c1(moments)).item() == pytest.approx(kc, abs=within)


def table_b3(Mh, Ms, psi, load):
    is_uniform = load == "uniform"
    if abs(Ms) > abs(Mh):
        alpha = Mh / Ms * (1 + 2 * psi if Mh / Ms < 0 and psi < 0 else 1)
        return 0.95 + 0.05 * alpha if is_uniform else 0.9 + 0.1 * alpha
    alpha = Ms / Mh
    if alpha >= 0:
        return max(0.2 + 0.8 * alpha, 0.4)
    if psi >= 0:
        return max((0.1 if is_uniform else 0) - 0.8 * alpha, 0.4)
    return max((0.1 * (1 - psi) if is_uniform else -0.2 * psi) - 0.8 * alpha, 0.4)


@pytest.mark.parametrize("load", LOADS)
def test_cm_is_that_of_table_b3(load):
    random = np.random.default_rng(0)
    for _ in range(200):
        Mh, psi, middle = random.choice([-1, 1]), random.uniform(-1, 1), random.uniform(-3, 3)
        ends = random.permutation([Mh, psi * Mh])
        moments = diagram(ends[0], middle, ends[1], load)
        between = moments.moment.ravel()[1:-1] / 70
        extreme = between[np.abs(between).argmax()]
        expected = table_b3(Mh, extreme if abs(extreme) > 1 else middle, psi, load)
        assert ec3_moments.cm(moments).item() == pytest.approx(min(expected, 1))


@pytest.mark.parametrize(("load", "c2"), [("uniform", 0.454), ("point", 0.55)])
def test_c2_counts_a_load_that_presses_on_a_top_flange_which_can_tip(load, c2):
    def factor(sag=1, **traits):
        moments = diagram(0, sag, 0, load)
        c1 = ec3_moments.c1(moments)
        return moment_diagrams.load_height_factor(bending(moments, **traits), c1).item()

    assert factor() == pytest.approx(c2, rel=0.02)
    assert factor(-1, upward=-1) == factor(-1, upward=0) == factor()
    assert factor(-1) == factor(other_flange_free=0) == 0
    assert factor(loaded_share=0.5) == pytest.approx(factor() / 2)


@pytest.mark.parametrize(
    ("shape", "cb"),
    [
        ((-1, 0.5, -1), 3 - 2 / 3 + 8 / 3 * 0.5 / 2),
        ((-1, 0.5, 0), 3 + 8 / 3 * 0.5),
        ((-0.5, 0.3, -1), 3 - 1 / 3 + 8 / 3 * 0.3 / 1.5),
        ((-1, 0.2, 0.6), 3 + 0.4 + 8 / 3 * 0.2),
        ((-1, -1, -1), 1),
        ((-1, 4, 0), 6),
        ((0, -1, 0), 0),  # It is lifted, and hogs most in the span.
    ],
)
def test_cb_under_a_slab_is_that_of_the_commentary(shape, cb):
    under_a_slab = bending(diagram(*shape, peak=1))
    assert aisc360.gradient_under_a_slab(under_a_slab, loads_on_top=False).item() == pytest.approx(
        cb
    )


@pytest.mark.parametrize(
    ("sag", "traits", "on_top", "helps"),
    [
        (0.5, {}, True, True),
        (0.5, {}, False, True),
        (-2, {}, True, True),  # Uplift acts on the held flange.
        (-2, {}, False, False),  # At the centroid, it pushes the beam over towards the slab.
        (0.5, {"free_side": 1}, True, False),  # The load stands on the free flange.
        (-1, {"free_side": 1}, True, True),  # There is no load.
        (0.5, {"free_side": 0}, True, False),
        (-2, {"spacing": 1}, False, True),  # Purlins bring the load to their own flange.
        (0.5, {"upward": 0, "free_side": 1}, True, True),
    ],
)
def test_where_a_held_flange_is_the_axis_of_buckling(sag, traits, on_top, helps):
    held = bending(diagram(-1, sag, -1), **traits)
    assert moment_diagrams.buckles_about_held_flange(held, loads_on_top=on_top).item() == helps


def test_a_held_flange_gains_nothing_under_uniform_moment_and_most_where_the_hogging_is_short():
    hogging = np.transpose([1 + 0 * STATIONS, 1 - STATIONS, 1 - 30 * LOADS["uniform"]])
    # With φ = Σ a sin(nπx), it buckles when ∫ m φ'² reaches ∫ φ''² / π².
    x = (np.arange(2000) + 0.5) / 2000
    slopes = np.array([np.cos(n * np.pi * x) / n for n in range(1, 30)])
    linear = 1 / np.linalg.eigvalsh(2 * (slopes * (1 - x)) @ slopes.T / len(x))[-1]
    assert twist_factors(hogging, np.full(3, BOTH_ENDS), np.ones(3))[0] == pytest.approx(
        [1, linear, 12], rel=1e-3
    )


def test_the_credit_for_a_slab_is_that_of_the_diagram_whatever_its_size():
    for moment in (1e3, 1e7):
        found = factors({"nodes": {"A": [0, 0, moment]}}, restraints={"top": "continuous"})
        expected = twist_factors(1 - STATIONS[:, None], np.array([BOTH_ENDS]), np.ones(1))[0, 0]
        assert max(found["Ch"]) == pytest.approx(expected)


def factors(*arguments, **changes):
    """For each unbraced length of a member, what the Eurocode's checks are given."""
    problem = structure(**member("IPE300", 6000, "ec3", *arguments, **changes))
    forces = forces_of(problem, [[0]])
    pieces = problem.limits.code._pieces
    demands = pieces.demands(forces)
    demands |= problem.limits.code.code.moment_factors(pieces.bending(forces, demands["moment"]))
    return {name: values[:, 0, 0].tolist() for name, values in demands.items()}


END_MOMENT = {"nodes": {"A": [0, 0, -1e7]}}


def test_restraints_at_unknown_places_leave_no_credit_for_the_diagram():
    placed = factors(END_MOMENT)
    unplaced = factors(END_MOMENT, restraints={"flanges": {"length": 2000}})
    names = "C1", "kc", "CmLT", "Cmy"
    assert [placed[name][0] for name in names] == pytest.approx([1.77, 0.752, 0.6, 0.6], rel=0.01)
    assert [unplaced[name][0] for name in names] == pytest.approx([1, 1, 1, 0.6], rel=1e-3)
    assert factors(END_MOMENT, restraints={"strong": {"length": 2000}})["Cmy"] == [1]


def test_only_its_share_of_the_load_tips_a_length_between_unplaced_restraints():
    whole, third = (
        factors(uniform(5), restraints={"flanges": {"length": length}})["C2"][0]
        for length in (5000, 2000)
    )
    assert (whole, third) == pytest.approx(4 / np.pi**2 * np.array([5 / 6, 1 / 3]), rel=1e-3)


def test_cm_of_a_sway_mode_is_at_least_0_9():
    assert factors(END_MOMENT, restraints={"strong": {"factor": 1.5}})["Cmy"] == [0.9]


def test_each_bay_in_the_plane_has_its_own_diagram_and_peak():
    halves = factors(END_MOMENT, restraints={"strong": {"at": 0.5}})
    assert halves["Cmy"] == pytest.approx([0.8, 0.6])
    assert halves["bay"] == pytest.approx([0, 0.5])
    assert halves["CmLT"] == pytest.approx([0.6, 0.6])


def test_a_column_is_tipped_by_a_load_from_either_side():
    for push in (5, -5):
        loads = {"members": {"members": "A-B", "uniform": [push, 0]}}
        assert factors(loads, ("pinned", "x"), upright=True)["C2"] == pytest.approx(
            [0.456], rel=0.01
        )


def test_axial_demands_follow_a_load_along_the_member():
    def demands(at_end, along):
        loads = {"nodes": {"B": [at_end, 0]}, "members": {"members": "A-B", "uniform": [along, 0]}}
        found = factors(loads, analysis="first-order")
        return [found[name][0] for name in ("compression", "tension", "least tension")]

    assert demands(2000, 1) == pytest.approx([0, 8000, 2000])
    assert demands(2000, -1) == pytest.approx([4000, 2000, 0])
    assert demands(-2000, -1) == pytest.approx([8000, 0, 0])


@pytest.mark.parametrize("traits", [{"uniform": 1}, {"spacing": 1}])
def test_the_commentarys_cb_is_only_for_a_span_under_a_slab(traits):
    held = bending(diagram(-1, 0.5, -1, peak=1), **traits)
    assert aisc360.gradient_under_a_slab(held, loads_on_top=False).item() == 0


@pytest.mark.parametrize("ends", [BOTH_ENDS, FIXED_ROOT, HINGED_ROOT])
@pytest.mark.parametrize("lengthening", [1, 2])
def test_the_factors_for_twist_are_those_of_finite_differences(ends, lengthening):
    """The rate of twist ψ buckles when ∫ m ψ² reaches ∫ (k ψ² + (l ψ' / π)²), with k = 0 or 4."""
    count = 400
    x = (np.arange(count) + 0.5) / count
    moments = 1 - 1.3 * STATIONS + 0.4 * STATIONS**2
    slope = np.diff(np.eye(count), axis=0) * count * lengthening / np.pi
    warping = slope.T @ slope
    if ends == FIXED_ROOT:  # It cannot warp there.
        warping[0, 0] += 2 * (count * lengthening / np.pi) ** 2
    if ends == BOTH_ENDS:  # The twist returns to zero.
        warping += 1e4
    work = np.diag(np.interp(x, STATIONS, moments))
    expected = [
        1 / (eigh(work, warping + k * np.eye(count), eigvals_only=True)[-1] * (1 + k))
        for k in (1e-6, 4)
    ]
    found = twist_factors(moments[:, None], np.array([ends]), np.full(1, lengthening))[:, 0]
    assert found == pytest.approx(expected, rel=2e-3, abs=1e-6)
