"""Each code's formulas against a plain version, on made-up sections that reach every branch."""

from dataclasses import fields
from math import pi
from types import SimpleNamespace

import numpy as np
import pytest

from ohsaki_ms.structures.codes.aisc360 import Aisc360
from ohsaki_ms.structures.codes.aisc360_angles import AiscAngles
from ohsaki_ms.structures.codes.angle_bars import Connection
from ohsaki_ms.structures.codes.ec3 import Ec3
from ohsaki_ms.structures.codes.ec3_angles import Ec3Angles
from ohsaki_ms.structures.codes.ec3_haunches import Ec3Haunches
from ohsaki_ms.structures.config.limits import CodeLimit
from ohsaki_ms.structures.sections.section import Shape
from tests import plain_aisc, plain_ec3

COUNT = 1000
SHAPES = {"I": Shape.ROLLED_I, "box": Shape.BOX, "round": Shape.ROUND_TUBE}
SHAPES |= {"L": Shape.ANGLE, "2L": Shape.DOUBLE_ANGLE}
USUAL = {"gamma_m0": 1, "gamma_m1": 1, "gamma_m2": 1.25, "eta": 1}
USUAL |= dict.fromkeys(["net_area", "ltb", "load_height"])
FACTORED = {"name": "ec3", "gamma_m0": 1.05, "gamma_m1": 1.15, "gamma_m2": 1.35, "eta": 1.2}
EUROCODES = [{"name": "ec3"}, FACTORED | {"net_area": 0.8}, FACTORED | {"ltb": "general"}]
AMERICAN = [
    {"name": "aisc360-lrfd"},
    {"name": "aisc360-asd", "net_area": 0.7, "load_height": "top"},
    {"name": "aisc360-lrfd", "net_area": 0.7},
]
CONNECTIONS = [
    Connection(is_stated=False, bolts=2, pitch=0, hole=0, weld=0, net_area=None, least_hole=13),
    Connection(is_stated=True, bolts=2, pitch=60, hole=18, weld=0, net_area=None, least_hole=13),
    Connection(is_stated=True, bolts=3, pitch=50, hole=14, weld=0, net_area=0.9, least_hole=13),
    Connection(is_stated=True, bolts=4, pitch=60, hole=0, weld=0, net_area=0.8, least_hole=13),
    Connection(is_stated=True, bolts=0, pitch=0, hole=0, weld=120, net_area=None, least_hole=13),
]


class Draws:
    """In N and mm. The formulas of AISC 360 hold in any units."""

    def __init__(self, kind):
        self.kind = kind
        self._random = np.random.default_rng(1)
        self.values = {"elasticity": np.full(COUNT, 2e5), "fy": self.among(235, 355, 460, 690)}
        self.values |= {"fu": self.values["fy"] * self.between(1.1, 1.6)}
        self.values |= {"I": self._i, "box": self._box, "round": self._round}.get(
            kind, self._angle
        )()
        self.values |= self._demands()

    def between(self, low, high):
        return np.exp(self._random.uniform(np.log(low), np.log(high), COUNT))

    def among(self, *choices):
        return self._random.choice(np.array(choices, float), COUNT)

    def _hollowed(self, h, b, tw, tf, webs):
        """A rectangle, less what lies between its flanges and beside its webs."""
        inner_h, inner_b = h - 2 * tf, b - webs * tw
        inertia = (b * h**3 - inner_b * inner_h**3) / 12
        return {"depth": h, "width": b, "web": tw, "flange": tf, "inertia": inertia} | {
            "area": b * h - inner_b * inner_h,
            "modulus": 2 * inertia / h,
            "plastic_modulus": (b * h**2 - inner_b * inner_h**2) / 4,
            "cold_formed": self.among(0, 1),
        }

    def _i(self):
        h = self.between(150, 1500)
        b = h / self.between(0.9, 3.5)
        tw, tf = h / self.between(12, 160), b / self.between(5, 55)
        tf = np.where(h / b > 1.2, np.minimum(tf, 99), tf)  # Table 6.2 has no thicker deep ones.
        weak = tf * b**3 / 6
        return self._hollowed(h, b, tw, tf, 1) | {
            "fillet": b / 20,
            "weak_inertia": weak,
            "torsion": (2 * b * tf**3 + h * tw**3) / 3,
            "warping": weak * (h - tf) ** 2 / 4,
        }

    def _box(self):
        h = self.between(80, 500)
        b = h / self.among(0.7, 1, 1.5, 2, 4)
        t = np.minimum(h, b) / self.between(8, 70)
        return self._hollowed(h, b, t, t, 2) | {
            "fillet": t,
            "weak_inertia": self._hollowed(b, h, t, t, 2)["inertia"],
            "torsion": 2 * t * (b * h) ** 2 / (b + h),
            "warping": 0 * t,
        }

    def _round(self):
        d = self.between(50, 500)
        t = d / self.between(8, 400)
        inertia = pi * (d - t) ** 3 * t / 8
        return self._hollowed(d, d, t, t, 2) | {
            "area": pi * (d - t) * t,
            "inertia": inertia,
            "weak_inertia": inertia,
            "modulus": 2 * inertia / d,
            "plastic_modulus": (d - t) ** 2 * t,
            "torsion": 2 * inertia,
            "fillet": 0 * t,
            "warping": 0 * t,
        }

    def _angle(self):
        count = 2 if self.kind == "2L" else 1
        h = self.between(50, 250)
        t = h / self.between(6, 25)
        area = count * 2 * h * t
        inertia = 0.095 * area * h**2
        return {"depth": h, "flange": t, "area": area, "inertia": inertia} | {
            "centroid": 0.28 * h,
            "lateral_inertia": inertia * (2.2 if count == 2 else 1),
            "weak_inertia": 0.41 * inertia,
            "modulus": inertia / (0.72 * h),
            "torsion": area * t**2 / 3,
        }

    def _demands(self):
        section = self.values
        squash = section["area"] * section["fy"]
        depth = section["depth"]
        pushed = self.among(0, 1, 1)
        lengths = "strong", "weak", "twist", "minor", "span"
        demands = {name: depth * self.between(0.3, 80) for name in lengths}
        demands["twist"] = demands["twist"] * self.among(1e-9, 1, 1)
        demands |= {name: self.between(0.05, 1) for name in ("mA", "mB", "mC")}
        demands |= {name: self.between(0.4, 1) for name in ("Cmy", "CmLT")}
        deepest = self.among(0, 0.3, 1)
        return demands | {
            "compression": squash * self.between(0.01, 1.1) * pushed,
            "tension": squash * self.between(0.01, 1.1) * (1 - pushed),
            "end tension": squash * self.between(0.01, 1),
            "least tension": squash * self.between(0.01, 1) * self.among(0, 1),
            "moment": section["modulus"] * section["fy"] * self.between(0.02, 1.2),
            "shear": squash * self.between(0.02, 0.4),
            "unbraced": depth * self.between(0.5, 400),
            "web member": self.among(0, 1),
            "C1": self.between(1, 2.7),
            "C2": self.among(0, 0.45, 1.5),
            "Ch": self.among(0, 1, 4),
            "Ct": self.among(0, 0, 1.2, 3),
            "flange spacing": depth * self.among(0, 1e-9, 2, 8),
            "tension flange spacing": depth * self.among(0, 3, 20),
            "Cbh": self.among(0, 1.2, 3),
            "kc": self.between(0.6, 1),
            "bay": self.among(0, 0.7),
            "haunch depth": depth * self.among(0, 0.5, 1.6),
            "haunch length": depth * self.between(2, 10),
            "haunch share": self.among(0, 0.02, 0.4, 1),
            "haunch relief": self.among(1, -1),
            "haunch gain": self.among(1, 1.3, 2.5),
            "deepest haunch": deepest,
            "mean haunch": deepest * self.between(0.1, 1),
        }

    def section(self, rules):
        return rules.section_record.filled(self._value, shape=SHAPES[self.kind])

    def record(self, kind):
        return kind.filled(self._value)

    def _value(self, quantity):
        return self.values[quantity.source]

    def one_by_one(self, record):
        columns = {f.name: getattr(record, f.name).tolist() for f in fields(record) if f.metadata}
        more = {"kind": self.kind, "count": 2 if self.kind == "2L" else 1}
        rows = zip(*columns.values(), strict=True)
        return [SimpleNamespace(**dict(zip(columns, row, strict=True)), **more) for row in rows]


def code_of(settings):
    return (Ec3 if settings["name"] == "ec3" else Aisc360)(CodeLimit.parse(settings))


def assert_agree(kind, rules, check, plain, settings, *more):
    draws = Draws(kind)
    section = draws.section(rules)
    demands = draws.record(getattr(rules, f"{check}_record"))
    ours = np.transpose(list(getattr(rules, check)(section, demands).values()))
    pairs = zip(draws.one_by_one(section), draws.one_by_one(demands), strict=True)
    expected = [plain(s, d, SimpleNamespace(**USUAL | settings), *more) for s, d in pairs]
    np.testing.assert_allclose(ours, expected, rtol=1e-7)


@pytest.mark.parametrize("kind", ["I", "box", "round"])
@pytest.mark.parametrize("settings", EUROCODES)
@pytest.mark.parametrize("check", ["member", "cross_section"])
def test_eurocode(kind, settings, check):
    assert_agree(kind, code_of(settings), check, getattr(plain_ec3, check), settings)


@pytest.mark.parametrize("settings", EUROCODES[:2])
@pytest.mark.parametrize("check", ["member", "cross_section"])
def test_haunches(settings, check):
    plain = getattr(plain_ec3, f"haunched_{check}")
    assert_agree("I", Ec3Haunches(code_of(settings)), check, plain, settings)


@pytest.mark.parametrize("kind", ["I", "box", "round"])
@pytest.mark.parametrize("settings", AMERICAN)
def test_aisc(kind, settings):
    assert_agree(kind, code_of(settings), "member", plain_aisc.member, settings)


@pytest.mark.parametrize("kind", ["L", "2L"])
@pytest.mark.parametrize("position", range(len(CONNECTIONS)))
@pytest.mark.parametrize(
    ("rules", "plain", "codes"),
    [(Ec3Angles, plain_ec3, EUROCODES), (AiscAngles, plain_aisc, AMERICAN)],
)
def test_angles(kind, position, rules, plain, codes):
    settings, ends = codes[position % 2], CONNECTIONS[position]
    assert_agree(kind, rules(code_of(settings), ends), "member", plain.angle, settings, ends)


@pytest.mark.parametrize("kind", ["I", "box", "round"])
@pytest.mark.parametrize(
    ("plain", "settings"), [(plain_ec3, FACTORED), (plain_aisc, {"name": "aisc360-lrfd"})]
)
def test_which_sections_are_beyond_the_scope(kind, plain, settings):
    code, draws = code_of(settings), Draws(kind)
    section = draws.section(code)
    ours = code.beyond_scope(section)
    assert any(each.sections.any() for each in ours)
    for i, s in enumerate(draws.one_by_one(section)):
        expected = plain.beyond_scope(s, SimpleNamespace(**settings))
        assert [(each.force, each.sections[i]) for each in ours] == expected


@pytest.mark.parametrize("kind", ["I", "box", "round"])
@pytest.mark.parametrize("settings", [FACTORED, *AMERICAN[:2]])
def test_the_lines_of_a_proof_touch_what_a_section_resists_and_never_cut_into_it(kind, settings):
    """Along rays in the plane of N and M, for members too short to buckle, and in tension."""
    code, draws = code_of(settings | {"net_area": None}), Draws(kind)
    values = draws.values
    values |= dict.fromkeys(["compression", "least tension", "shear", "C2"], np.zeros(COUNT))
    values |= {"unbraced": values["depth"] / 100, "fu": 2 * values["fy"]}
    section = draws.section(code)
    force, moment = values["area"] * values["fy"] * draws.between(0.001, 30), values["moment"]
    check = "cross_section" if code.checks_cross_sections else "member"

    def ratio(scale):
        values.update(tension=scale * force, moment=scale * moment)
        demands = draws.record(getattr(code, f"{check}_record"))
        return np.max(list(getattr(code, check)(section, demands).values()), axis=0)

    passing = np.zeros(COUNT)
    for step in 2.0 ** np.arange(7, -16, -1):
        passing += step * (ratio(passing + step) <= 1)
    values["tension"] = np.ones(COUNT)
    resistance = 1 / next(iter(code.axial(section, draws.record(code.bar_record)).values()))
    for a, b in code.interaction_lines(section, resistance):
        assert 0.97 < (passing * (a * force + b * moment)).max() <= 1 + 1e-9
