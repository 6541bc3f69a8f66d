"""From a config to each clause's ratio, against the standards' formulas written out by hand."""

from math import pi, sqrt, tan

import numpy as np
import pytest

from ohsaki_ms import analyze
from ohsaki_ms.structures.analysis import second_order
from tests.helpers import structure
from tests.single_members import EU, HELD, US, along, chi, clauses, member, uniform


def critical_stress(slenderness):
    elastic = pi**2 * 29000 / slenderness**2
    return 0.658 ** (50 / elastic) * 50 if elastic > 50 / 2.25 else 0.877 * elastic


def f2(s, length, cb):
    ho, rts = s.depth - s.flange, (s.weak_inertia * s.warping) ** 0.25 / sqrt(s.modulus)
    j, plastic = s.torsion / (s.modulus * ho), 50 * s.plastic_modulus
    lp = 1.76 * sqrt(s.weak_inertia / s.area * 580)
    lr = 1.95 * rts * 29000 / 35 * sqrt(j + sqrt(j**2 + 6.76 * (35 / 29000) ** 2))
    if length > lr:
        return (
            cb
            * pi**2
            * 29000
            / (length / rts) ** 2
            * sqrt(1 + 0.078 * j * (length / rts) ** 2)
            * s.modulus
        )
    return min(plastic, cb * (plastic - (plastic - 35 * s.modulus) * (length - lp) / (lr - lp)))


@pytest.mark.parametrize(
    ("method", "yielding", "rupture"), [("lrfd", 0.9, 0.75), ("asd", 1 / 1.67, 0.5)]
)
@pytest.mark.parametrize("net", [1, 0.7])
def test_aisc_tension(method, yielding, rupture, net):
    s, ratio = clauses(
        member("W8X31", 100, {"name": f"aisc360-{method}", "net_area": net}, along(200))
    )
    assert ratio("D2") == pytest.approx(200 / (s.area * min(yielding * 50, rupture * 65 * net)))


@pytest.mark.parametrize("length", [120, 330])
def test_aisc_compression(length):
    s, ratio = clauses(member("W8X31", length, "aisc360-lrfd", along(-60)))
    strength = critical_stress(length / sqrt(s.weak_inertia / s.area)) * s.area
    assert ratio("E3") == pytest.approx(60 / (0.9 * strength))


@pytest.mark.parametrize("length", [130, 300])
def test_aisc_flexure_and_shear(length):
    s, ratio = clauses(member("W21X44", length, "aisc360-lrfd", uniform(0.05)))
    assert ratio("F2") == pytest.approx(
        0.05 * length**2 / 8 / (0.9 * f2(s, length, 12.5 / 11)), rel=1e-3
    )
    assert ratio("G2") == pytest.approx(0.05 * length / 2 / (0.6 * 50 * s.depth * s.web), rel=1e-3)


def test_aisc_takes_cb_as_1_on_a_cantilever():
    s, ratio = clauses(member("W21X44", 130, "aisc360-lrfd", {"nodes": {"B": [0, -15]}}, ["fixed"]))
    assert ratio("F2") == pytest.approx(15 * 130 / (0.9 * f2(s, 130, 1)), rel=1e-3)


def test_aisc_flange_local_buckling():
    s, ratio = clauses(member("W14X90", 200, "aisc360-asd", uniform(0.5), restraints=HELD))
    share = (s.width / 2 / s.flange / sqrt(580) - 0.38) / 0.62
    strength = 50 * s.plastic_modulus * (1 - share) + 35 * s.modulus * share
    assert ratio("F3") == pytest.approx(0.5 * 200**2 / 8 * 1.67 / strength, rel=1e-3)


def test_aisc_tubes():
    s, ratio = clauses(member("HSS8X8X1/2", 100, "aisc360-lrfd", uniform(0.5)))
    assert ratio("F7") == pytest.approx(625 / (45 * s.plastic_modulus), rel=1e-3)
    assert ratio("G4") == pytest.approx(25 / (27 * 2 * (8 - 3 * s.web) * s.web), rel=1e-3)
    s, ratio = clauses(member("HSS6.625X0.280", 100, "aisc360-lrfd", uniform(0.1)))
    assert ratio("F8") == pytest.approx(125 / (45 * s.plastic_modulus), rel=1e-3)
    assert ratio("G5") == pytest.approx(5 / (27 * s.area / 2), rel=1e-3)


@pytest.mark.parametrize(
    ("load", "method"), [(50, "lrfd"), (250, "lrfd"), (450, "lrfd"), (280, "asd")]
)
def test_aisc_direct_analysis_and_interaction(load, method):
    restraints = HELD | {"strong": {"length": 144}}
    loads = {"nodes": {"B": [3, -load]}}
    s, ratio = clauses(
        member(
            "W14X48",
            144,
            f"aisc360-{method}",
            loads,
            ["fixed"],
            upright=True,
            restraints=restraints,
        )
    )
    alpha, phi = (1, 0.9) if method == "lrfd" else (1.6, 1 / 1.67)
    used = max(0.5, alpha * load / (50 * s.area))
    k = sqrt(alpha * load / (0.8 * 4 * used * (1 - used) * 29000 * s.inertia))
    moment = (3 + 0.002 * load) * tan(k * 144) / k
    p = load / (phi * critical_stress(144 / sqrt(s.inertia / s.area)) * s.area)
    m = moment / (phi * 50 * s.plastic_modulus)
    assert ratio("H1") == pytest.approx(p + 8 / 9 * m if p >= 0.2 else p / 2 + m, rel=2e-3)


def test_ec3_tension_and_shear():
    s, ratio = clauses(member("IPE300", 3000, {"name": "ec3", "net_area": 0.8}, along(9e5)))
    assert ratio("6.2.3") == pytest.approx(9e5 / (0.9 * 0.8 * s.area * 490 / 1.25))
    s, ratio = clauses(member("IPE300", 1000, "ec3", uniform(300), restraints=HELD))
    shear_area = s.area - 2 * s.width * s.flange + (s.web + 2 * s.fillet) * s.flange
    assert ratio("6.2.6") == pytest.approx(150e3 / (shear_area * 355 / sqrt(3)), rel=1e-3)


@pytest.mark.parametrize(
    ("shape", "finish", "alpha"),
    [
        ("SHS100X5", "hot", 0.21),
        ("SHS100X5", "cold", 0.49),
        ("CHS114.3X5", "cold", 0.49),
        ("HEB200", "hot", 0.49),
        ("IPE200", "hot", 0.34),
    ],
)
def test_ec3_buckling_curves(shape, finish, alpha):
    code = {"name": "ec3", "gamma_m1": 1.1}
    s, ratio = clauses(
        member(shape, 4000, code, along(-1e5), sections={"shapes": shape, "finish": finish})
    )
    slenderness = sqrt(s.area * 355 / (pi**2 * 210e3 * s.weak_inertia / 4000**2))
    assert ratio("6.3.1") == pytest.approx(1.1e5 / (chi(slenderness, alpha) * s.area * 355))
    assert ratio("6.2.4") == pytest.approx(1e5 / (s.area * 355))


@pytest.mark.parametrize("method", ["rolled", "general"])
@pytest.mark.parametrize(("length", "force"), [(2000, 4e5), (5000, 1e5)])
def test_ec3_beam_column_under_uniform_moment(method, length, force):
    loads = {"nodes": {"A": [0, 0, -3e7], "B": [-force, 0, 3e7]}}
    s, ratio = clauses(
        member("HEB160", length, {"name": "ec3", "ltb": method}, loads, analysis="first-order")
    )
    euler = [pi**2 * 210e3 * inertia / length**2 for inertia in (s.inertia, s.weak_inertia)]
    critical = euler[1] * sqrt(s.warping / s.weak_inertia + 210e3 / 2.6 * s.torsion / euler[1])
    slender = sqrt(355 * s.plastic_modulus / critical)
    reduced = chi(slender, 0.34, 0.4, 0.75) if method == "rolled" else chi(slender, 0.21)
    m = 3e7 / (reduced * 355 * s.plastic_modulus)
    y, z = (sqrt(s.area * 355 / each) for each in euler)
    ny, nz = force / (chi(y, 0.34) * s.area * 355), force / (chi(z, 0.49) * s.area * 355)
    assert ratio("6.3.2") == pytest.approx(m, rel=2e-3)
    assert ratio("(6.61)") == pytest.approx(ny + (1 + min(y - 0.2, 0.8) * ny) * m, rel=2e-3)
    assert ratio("(6.62)") == pytest.approx(nz + (1 - 0.1 * min(z, 1) * nz / 0.75) * m, rel=2e-3)


def test_ec3_sway_imperfection_and_section_under_both_forces():
    restraints, loads = HELD | {"strong": {"length": 3000}}, {"nodes": {"B": [2e4, -9e5]}}
    s, ratio = clauses(
        member("HEB200", 3000, "ec3", loads, ["fixed"], upright=True, restraints=restraints)
    )
    k = sqrt(9e5 / (210e3 * s.inertia))
    m = (2e4 + 9e5 / 200) * tan(k * 3000) / k / (355 * s.plastic_modulus)
    n, a = 9e5 / (355 * s.area), 1 - 2 * s.width * s.flange / s.area
    reduced = m / ((1 - n) / (1 - a / 2))
    assert (ratio("6.2.5") > 1) == (reduced > 1)
    assert (
        min(reduced, n + m * (1 - a / 2)) * 0.999
        <= ratio("6.2.5")
        <= max(reduced, n + m * (1 - a / 2)) * 1.001
    )


def test_a_cantilever_buckles_over_twice_its_length():
    config = member("W8X31", 100, "", {"nodes": {"B": [0, -100]}}, ["fixed"], upright=True)
    check = analyze({"problem": config | {"limits": {"buckling": {"axis": "strong"}}}}, "1")
    assert check.utilisation == pytest.approx(100 / (pi**2 * 29000 * 110 / 200**2))


def test_a_propped_strut_buckles_at_2_046_times_eulers_load():
    config = member("W8X31", 300, "", along(-100), ["fixed", ["y", "rz"]], limits={"stress": 50})
    config["members"] = [["A", "B", "g", "end"]]
    factor = analyze({"problem": config}, "1").critical_factors["u"]
    assert factor == pytest.approx(2.0457 * pi**2 * 29000 * 110 / 300**2 / 100, rel=1e-3)


def test_a_spring_passes_its_settlement_on():
    loads = {"settlements": {"B": [0, -1]}}
    config = member(
        "W8X31", 100, "", loads, ["fixed"], springs={"B": {"y": 5}}, limits={"stress": 50}
    )
    tip = analyze({"problem": config}, "1").displacements[1]["uy"]
    assert tip == pytest.approx(-5 / (5 + 3 * 29000 * 110 / 100**3))


def slender_portal():
    building = {"spans": [40], "storeys": [300], "beams": "g", "columns": "g", "base": "pinned"}
    loads = {"name": "u", "nodes": {"A1": [6, -15], "B1": [0, -15]}}
    return US | {
        "structure": "frame",
        "analysis": "second-order",
        "building": building,
        "sections": {"shapes": "W8X31"},
        "load_cases": loads,
        "limits": {"stress": 500},
    }


def test_second_order_forces_have_settled(monkeypatch):
    """Overturning moves axial force from one column to the other, round after round."""

    def shears():
        return [row["fx"] for row in analyze({"problem": slender_portal()}, "1").reactions]

    usual = shears()
    monkeypatch.setattr(second_order, "SETTLED", 1e-8)
    assert usual == pytest.approx(shears(), rel=1e-4)


def test_an_analysis_that_does_not_settle_never_passes(monkeypatch):
    assert np.isfinite(structure(**slender_portal()).survey(np.zeros((1, 1), int)))
    monkeypatch.setattr(second_order, "MAX_ROUNDS", 1)
    assert np.isinf(structure(**slender_portal()).survey(np.zeros((1, 1), int)))


def test_a_post_is_tried_over_twice_its_length_in_case_its_tip_is_not_held():
    loads = {"nodes": {"B": [0, -5e5]}}
    config = member("HEB160", 3000, "ec3", loads, ["fixed"], upright=True, analysis="first-order")
    s = clauses(config)[0]
    slenderness = sqrt(s.area * 355 / (pi**2 * 210e3 * s.weak_inertia / 6000**2))
    ratio = 5e5 / (chi(slenderness, 0.49) * s.area * 355)
    assert f"the ratio is {ratio:.2f}" in " ".join(analyze({"problem": config}, "1").warnings)


def test_aisc_shear_buckling_of_a_long_thin_round_tube():
    shape = {"shapes": "CHS508X3"}
    s, ratio = clauses(member("", 1200, "aisc360-lrfd", uniform(0.001), sections=shape))
    thin = s.depth / s.web
    stress = max(1.6 * 29000 / (sqrt(1200 / s.depth) * thin**1.25), 0.78 * 29000 / thin**1.5)
    assert stress < 0.6 * 50
    assert ratio("G5") == pytest.approx(0.001 * 600 / (0.9 * stress * s.area / 2), rel=1e-3)


@pytest.mark.parametrize(("start", "end"), [(0.4, -0.2), (-0.4, 0.1), (0.4, 0.2)])
def test_ec3_cm_of_a_span_whose_load_governs(start, end):
    """Table B.3 for a uniform load, with end moments as shares of the load's own moment."""
    length, force, own = 4000, 3e5, 2e7
    nodes = {"A": [0, 0, -start * own], "B": [-force, 0, end * own]}
    loads = {"nodes": nodes} | uniform(8 * own / length**2)
    config = member("HEB160", length, "ec3", loads, analysis="first-order", restraints=HELD)
    s, ratio = clauses(config)
    x = np.linspace(0, 1, 1001)
    peak = (start * (1 - x) + end * x + 4 * x * (1 - x)).max()
    alpha, psi = start / peak, end / start
    cm = 0.95 + 0.05 * alpha * (1 + 2 * psi if alpha < 0 and psi < 0 else 1)
    y = sqrt(s.area * 355 / (pi**2 * 210e3 * s.inertia / length**2))
    ny, m = force / (chi(y, 0.34) * s.area * 355), peak * own / (355 * s.plastic_modulus)
    assert ratio("(6.61)") == pytest.approx(ny + cm * (1 + (y - 0.2) * ny) * m, rel=1e-3)


def test_ec3_cm_under_a_point_load():
    loads = along(-3e5) | {"members": {"members": "A-B", "point": [0, -2e4]}}
    s, ratio = clauses(
        member("HEB160", 4000, "ec3", loads, analysis="first-order", restraints=HELD)
    )
    y = sqrt(s.area * 355 / (pi**2 * 210e3 * s.inertia / 4000**2))
    ny, m = 3e5 / (chi(y, 0.34) * s.area * 355), 2e7 / (355 * s.plastic_modulus)
    assert ratio("(6.61)") == pytest.approx(ny + 0.9 * (1 + (y - 0.2) * ny) * m, rel=1e-3)


def test_ec3_takes_c1_as_1_on_a_cantilever():
    code, loads = {"name": "ec3", "load_height": "centre"}, {"nodes": {"B": [0, -1e4]}}
    s, ratio = clauses(member("IPE300", 4000, code, loads, ["fixed"]))
    euler = pi**2 * 210e3 * s.weak_inertia / 4000**2
    critical = euler * sqrt(s.warping / s.weak_inertia + 210e3 / 2.6 * s.torsion / euler)
    reduced = chi(sqrt(355 * s.plastic_modulus / critical), 0.34, 0.4, 0.75)
    assert ratio("6.3.2") == pytest.approx(4e7 / (reduced * 355 * s.plastic_modulus), rel=2e-3)


def test_ec3_effective_area_of_a_slender_web_and_flanges():
    steel, supports = {"grade": "S355", "fy": 700, "fu": 750}, ["pinned", "roller"]
    config = member("HEA300", 300, "ec3", along(-1e6), supports, material=steel, structure="truss")
    s, ratio = clauses(config)
    epsilon, area = sqrt(235 / 700), s.area
    for count, c, t, k, shift in [(1, 208, 8.5, 4, 0.22), (4, 118.75, 14, 0.43, 0.188)]:
        slender = c / t / (28.4 * epsilon * sqrt(k))
        area -= count * c * t * (1 - (slender - shift) / slender**2)
    assert ratio("6.2.4") == pytest.approx(1e6 / (area * 700), rel=1e-3)


@pytest.mark.parametrize(
    ("shares", "m"), [((1, 1), 2), ((1, 2, 1), 2), ((1,) * 5, 3), ((1, 0, 0), 1), ((9, 1), 1)]
)
def test_ec3_sway_imperfection_by_the_columns_that_carry_the_load(shares, m):
    loads = {
        f"{'ABCDE'[i]}1": [1e3 * (i == 0), -1e5 * s / sum(shares)] for i, s in enumerate(shares)
    }
    building = {
        "spans": [6000] * (len(shares) - 1),
        "storeys": [6250],
        "beams": "g",
        "columns": "g",
    }
    config = EU | {"structure": "frame", "building": building, "sections": {"shapes": "HEB200"}}
    config |= {"load_cases": {"name": "u", "nodes": loads}, "limits": {"code": "ec3"}}
    reactions = analyze({"problem": config}, "1").reactions
    shear = -sum(row["fx"] for row in reactions if "design" in row["case"])
    assert shear == pytest.approx(1e3 + 1e5 / 200 * 0.8 * sqrt(0.5 * (1 + 1 / m)), rel=1e-3)


def test_aisc_lateral_torsional_buckling_of_a_deep_box():
    loads = {"nodes": {"A": [0, 0, -500], "B": [0, 0, 500]}}
    s, ratio = clauses(member("HSS12X2X1/4", 480, "aisc360-lrfd", loads))
    stiffness = 29000 * sqrt(s.weak_inertia / s.area) * sqrt(s.torsion * s.area)
    plastic, yielding = 50 * s.plastic_modulus, 0.7 * 50 * s.modulus
    lp, lr = 0.13 * stiffness / plastic, 2 * stiffness / yielding
    strength = plastic - (plastic - yielding) * (480 - lp) / (lr - lp)
    assert lp < 480 < lr
    assert ratio("F7") == pytest.approx(500 / (0.9 * strength), rel=1e-3)


@pytest.mark.parametrize("pull", [0, 4e4, -4e4])
@pytest.mark.parametrize("along_it", [0, 15])
@pytest.mark.parametrize(("tension", "compression"), [(200, 200), (200, 90), (90, 200)])
def test_the_worst_stress_along_a_member(pull, along_it, tension, compression):
    loads = along(pull) | {"members": {"members": "A-B", "uniform": [along_it, -3]}}
    limits = {"stress": {"tension": tension, "compression": compression}}
    problem = structure(**member("IPE200", 4000, "ec3", loads, limits=limits))
    s, x = problem.sections[0][0], np.linspace(0, 4000, 4001)
    direct, bending = (pull + along_it * (4000 - x)) / s.area, 1.5 * x * (4000 - x) / s.modulus
    expected = max((bending + direct).max() / tension, (bending - direct).max() / compression)
    assert problem.ratios(np.zeros((1, 1), int)).max() == pytest.approx(expected)
