"""Worked values from the literature. Each row of the two tables in tests/data names its source."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from ohsaki_ms.structures.codes import aisc360 as aisc
from ohsaki_ms.structures.codes import ec3, ec3_moments, ec3_sections
from ohsaki_ms.structures.codes.base import STATIONS
from ohsaki_ms.structures.config.limits import CodeLimit
from ohsaki_ms.structures.sections.section import Shape
from tests.helpers import ROOT, read_csv

# To kips and inches, or to newtons and millimetres.
FACTORS = {"ft": 12, "kip-ft": 12, "m": 1e3, "kN": 1e3, "kNm": 1e6}
FACTORS |= {f"cm{power}": 10**power for power in (2, 3, 4, 6)}
# B1, B2 and their parts approximate an analysis that msls makes exactly, and is tested on apart.
APPROXIMATE_ANALYSIS = {"A76", *(f"A{number}" for number in range(79, 88))}


def rows(name):
    listed = read_csv(ROOT / "tests/data" / name)
    return [pytest.param(r, id=r["id"]) for r in listed if r["id"] not in APPROXIMATE_ANALYSIS]


def inputs(row):
    given = {}
    for key, text in (entry.split("=") for entry in row["inputs"].split("; ")):
        value, _, unit = text.partition(" ")
        given[key] = value if value.isalpha() else np.float64(value) * FACTORS.get(unit, 1)
    return given


def section(code, given, elasticity):
    names = {"area": "A", "depth": "h", "width": "b", "web": "tw", "flange": "tf", "fillet": "r"}
    names |= {"inertia": "I_strong", "weak_inertia": "I_weak", "modulus": "Wel", "torsion": "J"}
    names |= {"plastic_modulus": "Wpl", "warping": "Cw", "elasticity": "E", "fu": "Fu"}
    known = {"E": elasticity, "tf": given.get("tw"), "A": given.get("Ag"), "Cw": 0, "Fu": 1e9}
    known |= {
        "r": 0,
        "Wel": math.nan,
        "I_weak": given.get("I_strong"),
        "fy": given.get("Fy"),
        "cold_formed": 0,
        "b": given.get("h"),
    } | given
    shape = Shape(given.get("kind", "I"))
    return code.section_record.filled(
        lambda q: known.get(names.get(q.source, q.source)), shape=shape
    )


def assert_reproduced(row, found):
    rounding = 10.0 ** -len(row["value"].partition(".")[2]) / 2
    expected = pytest.approx(float(row["value"]), rel=0.01, abs=rounding)
    assert float(found) / FACTORS.get(row["unit"], 1) == expected


@pytest.mark.parametrize("row", rows("aisc.csv"))
def test_aisc(row):
    g, quantity = inputs(row), row["quantity"]
    if row["section"] == "Pipe10STD":  # The source uses its tabled r, 1.6% above sqrt(I / A).
        g["I_strong"] = g["I_weak"] = g["A"] * g["i_strong"] ** 2
    asd = "Omega" in quantity or g.get("method") == "ASD" or g.get("alpha") == 1.6
    net = float(g["Ae"] / g["Ag"]) if "Ae" in g else None
    code = aisc.Aisc360(CodeLimit(name=f"aisc360-{'asd' if asd else 'lrfd'}", net_area=net))
    s, lengths = section(code, g, 29_000), [g.get(key) for key in ("Lcx", "Lcy", "Lcy")]

    def compression():
        return code.available("Pc", aisc.compressive_strength(s, *lengths, np.zeros(())), "F")

    def flexure():
        return code.available_moment(s, g["Lb"] or 1e-6, g["Cb"], max(-g.get("Pr", 0), 0))

    def interaction():
        p = g["Pr"] / compression() if g["Pr"] > 0 else -g["Pr"] / min(code.tensile_strengths(s))
        strong, weak = g["Mr"] / flexure(), g.get("Mry", 0) / g.get("Mcy", 1)
        if "Cm" in g:  # The source's moments are first-order ones.
            euler = math.pi**2 * s.E / g["Lcx"] ** 2 / code.load_factor
            strong, weak = (
                m / (1 - g["Pr"] / euler / i) for m, i in ((strong, s.Ix), (weak, s.Iy))
            )
        return aisc.interaction(p, strong + weak)

    ways = {
        "H1-1": interaction,
        "D2 yield": lambda: code.tensile_strengths(s)[0],
        "D2 rupture": lambda: code.tensile_strengths(s)[1],
        "Ae": lambda: aisc.effective_area(s, aisc.buckling_stress(s, *lengths, np.zeros(()))),
        "Pn": compression,
        "Pc": compression,
        "Mn": flexure,
        "Mc": flexure,
        "Lp": lambda: aisc.limiting_lengths(s)[0],
        "Lr": lambda: aisc.limiting_lengths(s)[1],
        "Cb": lambda: aisc.moment_gradient(*(abs(g[f"M{at}"] / g["Mmax"]) for at in "ABC")),
        "Vn": lambda: code.available_shear(s, g.get("Lv")),
        "notional": lambda: (
            code.tilts(None, SimpleNamespace(names=["u"]))[0] * code.load_factor * g["Y"]
        ),
    }
    assert_reproduced(row, next(way for words, way in ways.items() if words in quantity)())


def parabola(start, end, middle):
    moment = (
        start
        + (end - start) * STATIONS
        + (4 * middle - 2 * (start + end)) * (STATIONS - STATIONS**2)
    )
    moment = moment[:, None, None, None]
    relative = np.abs(moment) / np.abs(moment).max()
    return SimpleNamespace(without_p_delta=moment, moment=moment, relative=relative)


@pytest.mark.parametrize("row", rows("ec3.csv"))
def test_eurocode(row):
    g, quantity = inputs(row), row["quantity"]
    gamma, eta, method = g.get("gM1", 1), g.get("eta", 1), g.get("method", "rolled")
    code = ec3.Ec3(CodeLimit(name="ec3", gamma_m1=gamma))
    s, n = section(code, g, 210_000), g.get("N", 0)
    d = SimpleNamespace(NEd=n, TEd=0, bay=0, Ly=g.get("Ly"), Lz=g.get("Lz"), LT=g.get("Lz"))
    d.La = np.zeros(())
    d.Cmy, d.CmLT = g.get("Cmy"), g.get("CmLT")
    if "k" in g:  # A length factor on bending alone.
        g["L"], s = g["k"] * g["L"], replace(s, Iw=s.Iw * g["k"] ** 2)

    def flexural(axis):
        return ec3.buckling(s, d, s.A * s.fy, axis)

    def mcr():
        height = g.get("C2", 0), g.get("zg", 0)
        return g.get("Mcr") or ec3.critical_moment(s, g["L"], g["C1"], *height)

    def lam_lt():
        return math.sqrt(s.Wpl * s.fy / mcr())

    def chi_lt(kc=None):
        return ec3.lateral_reduction(s, s.Wpl * s.fy, mcr(), kc or g.get("kc", 1), method)

    def k_yy():
        lam, chi = (g["lam_y"], g["chi_y"]) if "lam_y" in g else flexural("y")
        return ec3.k_yy(1, lam, n * gamma / chi / (g.get("NRk") or s.A * s.fy), d.Cmy)

    def k_zy():
        lam, chi = flexural("z")
        return ec3.k_zy(1, lam, n * gamma / (chi * s.A * s.fy), d.CmLT)

    def beam_column(equation):
        if "NRk" in g:  # The source gives the reductions, and no section.
            bending = k_yy() * g["M"] / g["MRk"] * (equation == "6.61")
            return n / g["NRk"] / g["chi_y" if equation == "6.61" else "chi_z"] + bending
        m = g["M"] * gamma / (chi_lt() * s.Wpl * s.fy)
        return code.beam_column(s, d, 1, m)[f"6.3.3 ({equation})"]

    def shear_area():
        return ec3_sections.shear_area(s, eta)

    def reduced_moment():
        shear = g.get("V", 0) / ec3_sections.shear_resistance(s, shear_area(), 1)
        moments = np.linspace(0, 1.01 * s.Wpl * s.fy, 10_000)
        return moments[ec3_sections.combined(s, n, 0, moments, shear, shear_area(), 1) <= 1].max()

    ways = {
        "web c/t": lambda: ec3_sections.flats(s)[1] / s.tw,
        "flange c/t": lambda: ec3_sections.flats(s)[0] / s.tf,
        "class 1 limit": lambda: ec3_sections.web_limits(s, n)[0],
        "class in compression": lambda: ec3_sections.section_class(s, s.A * s.fy),
        "class": lambda: ec3_sections.section_class(s, n),
        "Nc,Rd": lambda: ec3_sections.effective_area(s) * s.fy,
        "Nb,Rd": lambda: (
            1 / code.axial(s, SimpleNamespace(**vars(d) | {"NEd": 1}))["6.3.1 buckling"]
        ),
        "Ncr,T": lambda: ec3.torsional_load(s, g["L"]),
        "Ncr": lambda: ec3.euler_load(s, "z", s.Iz, d.Lz),
        "chi_y": lambda: flexural("y")[1],
        "chi_z": lambda: flexural("z")[1],
        "Av": shear_area,
        "Vpl": lambda: ec3_sections.shear_resistance(s, shear_area(), 1),
        "lambda_LT": lam_lt,
        "chi_LT (6.57)": lambda: chi_lt(kc=1),
        "chi_LT": chi_lt,
        "Mcr": mcr,
        "Mb,Rd": lambda: chi_lt() * s.Wpl * s.fy / gamma,
        "M": reduced_moment,
        "f": lambda: ec3.distribution_factor(lam_lt(), g["kc"]),
        "Cm": lambda: ec3_moments.cm(parabola(g["Ma"], g["Mb"], g["Ms"])).item(),
        "C1": lambda: ec3_moments.c1(parabola(g["M_ends"], g["M_ends"], g["M_mid"])).item(),
        "kyy": k_yy,
        "kzy": k_zy,
        "6.6": lambda: beam_column(quantity[:4]),
    }
    assert_reproduced(row, next(way for words, way in ways.items() if quantity.startswith(words))())
