"""Angles, against the published tables, the package steelsnakes, and sums worked out here."""

import numpy as np
import pytest

from ohsaki_ms import InputError, analyze, run
from ohsaki_ms.structures.config.structure import Units
from ohsaki_ms.structures.model.units import UnitSystem
from ohsaki_ms.structures.sections.angles import with_gap
from ohsaki_ms.structures.sections.shapes import standard_shapes
from tests.helpers import job, structure, write
from tests.pynite import COMBO, analysed

CM = UnitSystem(Units(length="cm"))
US = {"units": {"length": "in", "force": "kip"}, "material": "A36"}
METRIC = {"units": {"length": "mm", "force": "kN"}, "material": "S355"}
BOLTED = {"angles": {"bolts": 2}}
L100 = 1915  # mm², of an L100x100x10


def bar(shape, length, force, code="ec3", settings=None, **changes):
    problem = {
        "structure": "truss",
        "nodes": {"a": [0, 0], "b": [length, 0]},
        "supports": {"a": "pinned", "b": "roller"},
        "members": [["a", "b", "g"]],
        "sections": {"shapes": shape},
        "load_cases": {"nodes": {"b": [force, 0]}},
        "analysis": "first-order",
        "limits": {"code": {"name": code, **(settings or {})}},
    }
    return problem | (METRIC if code == "ec3" else US) | changes


def resistance(*args, **changes):
    """`force` is 1 or -1."""
    return 1 / structure(**bar(*args, **changes)).ratios(np.zeros((1, 1), int))[0, 0]


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("L100x100x10", (19.2, 177, 73.0, 2.82, 6.97)),
        ("L 50 x 5", (4.80, 11.0, 4.55, 1.40, 0.450)),
        ("200x200x20 UKA", (76.3, 2850, 1170, 5.68, 107)),
    ],
)
def test_european_properties(name, published):
    (s,) = standard_shapes(name, CM)
    ours = s.area, s.inertia, s.weak_inertia, s.centroid, s.torsion
    assert ours == pytest.approx(published, rel=0.007)


def test_the_gap_of_a_double_angle():
    (section,) = standard_shapes("2L100x100x10", CM)
    radii = [(with_gap(section, gap).lateral_inertia / section.area) ** 0.5 for gap in (0, 1)]
    assert radii == pytest.approx([4.14, 4.50], rel=0.003)
    held = {"restraints": {"strong": "continuous"}}
    apart = {"shapes": "2L100x100x10", "gap": 10}
    assert resistance("", 6000, -1, sections=apart, **held) > 1.1 * resistance(
        "2L100x100x10", 6000, -1, **held
    )


@pytest.mark.parametrize(("code", "name"), [("ec3", "2L20x20x3"), ("aisc360-asd", "2L2X2X1/8")])
def test_a_family_is_that_of_the_code(code, name):
    assert structure(**bar("2L", 50, 1, code)).sections[0][0].name == name


@pytest.mark.parametrize(
    ("shape", "length", "nominal"),
    [
        ("L4X4X3/8", 40, 63.13),
        ("L4X4X3/8", 152, 20.65),
        ("L6X6X5/16", 60, 74.13),
        ("2L4X4X3/8", 40, 177.6),
        ("2L4X4X3/8", 152, 92.16),
    ],
)
def test_american_struts_are_those_of_steelsnakes(shape, length, nominal):
    lrfd, asd = (resistance(shape, length, -1, f"aisc360-{c}", BOLTED) for c in ("lrfd", "asd"))
    assert (lrfd / 0.9, asd * 1.67) == pytest.approx((nominal, nominal), rel=0.004)


def test_e5_gives_nothing_past_a_slenderness_of_200():
    within, beyond = (resistance("L4X4X3/8", L, -1, "aisc360-lrfd", BOLTED) for L in (164, 167))
    assert beyond < 0.01 * within


def on_curve_b(slenderness):
    phi = 0.5 * (1 + 0.34 * (slenderness - 0.2) + slenderness**2)
    return 1 / (phi + np.sqrt(phi**2 - slenderness**2))


@pytest.mark.parametrize("length", [600, 1500, 3000])
def test_a_european_strut_gains_from_its_connection_only_if_that_is_stated(length):
    """An L100x100x12 has A = 2271 mm², and radii of gyration of 19.4 and 30.2 mm."""
    minor, geometric = (length / radius / 76.4 for radius in (19.4, 30.2))
    effective = max(0.35 + 0.7 * minor, 0.5 + 0.7 * geometric)
    stated, unstated = (resistance("L100x100x12", length, -1, "ec3", s) for s in (BOLTED, None))
    assert stated == pytest.approx(on_curve_b(effective) * 2271 * 0.355, rel=0.01)
    assert unstated == pytest.approx(on_curve_b(max(effective, minor)) * 2271 * 0.355, rel=0.01)


@pytest.mark.parametrize(
    ("shape", "length", "expected"), [("L100x100x12", 4000, 97.98), ("L50x50x6", 1000, 81.43)]
)
def test_european_struts_are_those_of_steelsnakes(shape, length, expected):
    assert resistance(shape, length, -1) == pytest.approx(expected, rel=0.01)


def test_a_chord_gains_nothing_from_the_connection():
    design = {
        "top": "L90x90x9",
        "bottom": "2L90x90x9",
        "posts": "2L90x90x9",
        "diagonals": "2L90x90x9",
    }
    stated, unstated = (
        analyze(job("roof-truss", limits={"code": {"name": "ec3", **s}}), design).schedule[0]
        for s in (BOLTED, {})
    )
    assert stated["utilisation"] == pytest.approx(unstated["utilisation"])


def test_a_slender_leg_loses_area():
    """For an L150x150x10, λp = 15 / (28.4 ε √0.43) = 0.990, and so ρ = 0.818."""
    held = {"restraints": {"strong": "continuous", "weak": "continuous"}}
    problem = structure(**bar("2L150x150x10", 3000, -1, **held))
    (forces,) = problem.analyse(np.zeros((1, 1), int)).values()
    ratio = problem.limits.code.working(forces, 0, 0)["6.2.4 compression"].value
    assert 1 / ratio == pytest.approx(2 * (2927 - 0.182 * 3000) * 0.355, rel=0.005)


def test_a_short_double_angle_twists():
    """Of a 2L100x100x12: i0² = 22.95² + 30.2² + 41.9² mm², and It = 2 × 11.8 cm⁴."""
    torsional = 80770 * 23.6e4 / (22.95**2 + 30.2**2 + 41.9**2)
    slenderness = np.sqrt(4542 * 355 / torsional)
    expected = on_curve_b(slenderness) * 4542 * 0.355
    assert resistance("2L100x100x12", 300, -1) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, 0.4 * 0.75 * L100 * 0.392),
        ({"net_area": 0.85}, 0.4 * 0.85 * L100 * 0.392),
        ({"angles": {"bolts": 3, "pitch": 70}}, 0.5 * 0.75 * L100 * 0.392),
        ({"angles": {"bolts": 3, "pitch": 82.5, "hole": 22}}, 0.6 * (L100 - 220) * 0.392),
        ({"angles": {"bolts": 2, "pitch": 200, "hole": 22}}, 0.7 * (L100 - 220) * 0.392),
        ({"angles": {"weld": 150}}, L100 * 0.355),
    ],
)
def test_european_ties(settings, expected):
    for count, shape in enumerate(("L100x100x10", "2L100x100x10"), start=1):
        ours = resistance(shape, 3000, 1, "ec3", settings)
        assert ours == pytest.approx(count * expected, rel=0.002)


@pytest.mark.parametrize(
    ("angles", "expected"),
    [
        # AISC Design Example D.2, which gives 125 kip for rupture and 122 for yielding
        ({"bolts": 4, "pitch": 3, "hole": 0.875}, 121.5),
        ({"bolts": 3, "pitch": 3, "hole": 0.875}, 43.5 * (1 - 1.18 / 6) * (3.75 - 0.4375)),
        ({"bolts": 3}, 43.5 * 0.6 * 0.75 * 3.75),
        ({"weld": 4}, 43.5 * 0.75 * (1 - 1.18 / 4) * 3.75),
        (None, 43.5 * 0.5 * 0.75 * 3.75),
    ],
)
def test_american_ties(angles, expected):
    ours = resistance("L4X4X1/2", 100, 1, "aisc360-lrfd", {"angles": angles})
    assert ours == pytest.approx(expected, rel=0.003)


def test_a_chord_that_is_held_sideways_between_its_joints_buckles_about_its_minor_axis():
    def ratio(spacing):
        restraints = [{"groups": "top", "flanges": {"spacing": spacing}}]
        limits = {"buckling": {"groups": "top"}}
        config = job("roof-truss", restraints=restraints, limits=limits, combinations={"a": "G"})
        return analyze(config, ["L100x100x10"] * 4).utilisation

    panel = np.hypot(2.5, 0.5)
    assert ratio(1.7) == pytest.approx(ratio(panel), rel=1e-6)
    assert ratio(2 * panel) == pytest.approx(ratio(panel) * 4 * 73.0 / 177, rel=0.01)
    assert ratio(3.5) > 1.8 * ratio(panel)


@pytest.mark.parametrize(
    "table",
    [
        "name,h [mm],b [mm],t [mm],r [mm],A [cm2],Iy [cm4],Iv [cm4]\nm,100,100,10,12,19.2,177,73",
        "Section,A [cm2],Iu [cm4],Iv [cm4]\n100x100x10,19.2,280,73",
        "name,b [mm],t [mm],A [cm2],I [cm4]\nmine,100,10,19.2,177",
    ],
)
def test_an_angle_from_a_catalogue(table):
    sections = {"catalogue": str(write("angles.csv", table))}
    for force in (1, -1):
        ours = resistance("", 3000, force, sections=sections)
        assert ours == pytest.approx(resistance("L100x100x10", 3000, force), rel=0.025)


def test_an_unequal_angle_is_not_taken_for_an_equal_one():
    table = "name,h [mm],b [mm],t [mm],A [cm2],Iy [cm4]\nL100x90x10,100,90,10,18.2,171"
    with pytest.raises(InputError, match="an equal angle"):
        structure(**bar("", 3000, 1, sections={"catalogue": str(write("angles.csv", table))}))
    with pytest.raises(InputError, match="only angles with equal legs"):
        structure(**bar("L100x50x8", 3000, 1))


def brace(length=4000, hinges="both", **changes):
    members = [{"from": "a", "to": "b", "group": "g", "hinges": hinges}]
    return bar("L100x100x10", length, 100, structure="frame", members=members, **changes)


def test_a_brace_in_a_frame_also_carries_its_own_weight():
    check = analyze(
        {"problem": brace(load_cases={"nodes": {"b": [100, 0]}, "self_weight": True})}, [1]
    )
    moment = L100 * 7.85e-6 * 9.80665 * 4000**2 / 8
    expected = 100 / (0.4 * 0.75 * L100 * 0.392) + moment / (0.8 * 24.6e3 * 355)
    assert check.utilisation == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (brace(hinges="start"), "has no hinges at both ends"),
        (
            brace(load_cases={"members": {"members": "all", "uniform": [0, -1]}}),
            "is loaded between",
        ),
        (bar("L", 3000, 1, "ec3", {"angles": {"bolts": 1}}), "on one bolt"),
        (bar("L", 3000, 1, "ec3", {"angles": {"bolts": 2, "pitch": 0.07}}), "as in 70 mm"),
        (bar("", 3000, 1, sections={"shapes": "2L", "gap": "1 m"}), "gusset"),
    ],
)
def test_refusals(problem, cause):
    with pytest.raises(InputError, match=cause):
        structure(**problem)


def test_the_roof_truss_names_its_connections_and_has_the_forces_of_pynite():
    config = job("roof-truss")
    (result,) = run(config)
    check = analyze(config, result.named)
    assert check.feasible
    assert not check.warnings
    assert any("at least 2 bolts in a row" in each for each in check.conditions)

    problem = structure(**config["problem"])
    geometry = problem.model.geometry
    areas = result.x
    snow = 0.6 * 6 * 2.5
    plain = {
        "structure": "truss",
        "nodes": config["problem"]["nodes"],
        "supports": config["problem"]["supports"],
        "members": [
            {"from": geometry.nodes[a], "to": geometry.nodes[b], "group": str(group)}
            for (a, b), group in zip(geometry.ends, geometry.group_of, strict=True)
        ],
        "load_cases": [{"nodes": {f"T{i}": [0, -snow / (1 + (i in (0, 8)))] for i in range(9)}}],
    }
    model = analysed(plain, {str(i): (210e6, area, 1e-6) for i, area in enumerate(areas)})
    forces = {r["member"]: r["N_start"] for r in check.member_forces if r["case"] == "S"}
    # The chords are joined into longer members, which leaves the 17 bars of the web.
    web = forces.keys() & model.members.keys()
    assert len(web) == 17
    for name in web:
        assert forces[name] == pytest.approx(-model.members[name].axial(0), rel=0.005, abs=0.05)
    sag = max(-node.DY[COMBO] for node in model.nodes.values())
    config["problem"]["limits"].pop("code")
    config["problem"] |= {"restraints": None, "analysis": "first-order"}
    assert analyze(config, result.named).utilisation == pytest.approx(sag / (20 / 250), rel=0.003)


@pytest.mark.parametrize(("overhang", "span"), [(0.5, 4), (2, 2)])
def test_a_long_overhang_of_a_truss_is_a_cantilever(overhang, span):
    problem = {
        "structure": "truss",
        "material": "S355",
        "nodes": {"a": [0, 0], "b": [4, 0], "c": [4 + overhang, 0], "d": [3, 1]},
        "supports": {"a": "pinned", "b": "roller"},
        "members": [[*pair, "g"] for pair in ("ab", "bc", "ad", "bd", "cd")],
        "sections": {"shapes": "L50x5"},
        "load_cases": {"nodes": {"c": [0, -1e4]}},
        "limits": {"deflection": "L/250"},
    }
    check = analyze({"problem": problem}, [1])
    assert check.utilisation == pytest.approx(-check.displacements[2]["uy"] / (span / 250))
