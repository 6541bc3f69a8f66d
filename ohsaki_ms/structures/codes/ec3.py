"""EN 1993-1-1:2005, in newtons and millimetres. y is the strong axis."""

from typing import Any, assert_never

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis.second_order import Method
from ohsaki_ms.structures.codes import ec3_moments, moment_diagrams, one_flange
from ohsaki_ms.structures.codes.base import Bending, BeyondScope, Code, Ratios
from ohsaki_ms.structures.codes.ec3_records import (
    Ec3Angle,
    Ec3Bar,
    Ec3CrossSection,
    Ec3Member,
    Ec3Section,
)
from ohsaki_ms.structures.codes.ec3_sections import (
    combined,
    effective_area,
    epsilon,
    section_class,
    shear_area,
    shear_resistance,
)
from ohsaki_ms.structures.codes.ec3_sway import sway_imperfections
from ohsaki_ms.structures.codes.glossary import EUROCODE
from ohsaki_ms.structures.codes.one_flange import ALL_ALONG, FlangeRigidities
from ohsaki_ms.structures.config.limits import CodeLimit
from ohsaki_ms.structures.model.annexes import RECOMMENDED, Annex, Curves
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sections.section import Shape, twists
from ohsaki_ms.structures.traced_formulas import (
    PI_SQUARED,
    Condition,
    Constant,
    Operand,
    Term,
    Value,
    least,
    let,
    most,
    sqrt,
    when,
    where_given,
)

A0, A, B, C, D = 0.13, 0.21, 0.34, 0.49, 0.76  # Table 6.1
STOCKY = 0.2  # the slenderness up to which a strut does not buckle


def named_by_curve(symbol: str, alpha: Operand, table: str) -> Value:
    """An imperfection factor. On a sheet, it is named by its buckling curve (Table 6.1)."""
    letters = {0.13: "a0", 0.21: "a", 0.34: "b", 0.49: "c", 0.76: "d"}
    value = alpha.value if isinstance(alpha, Term) else alpha
    named = f"curve {letters[value]}, " if isinstance(value, float) else ""
    return let(symbol, alpha, "", named + table)


def imperfection(s: Ec3Section, axis: str) -> Value:
    """Table 6.2."""

    def curve(usual: tuple[float, float], strongest: tuple[float, float]) -> Value:
        return when(s.fy >= 460, strongest[axis == "z"], usual[axis == "z"])

    match s.shape:
        case Shape.ROLLED_I:
            stocky = when(s.tf <= 100, curve((B, C), (A, A)), curve((D, D), (C, C)))
            deep = when(s.tf <= 40 + 1e-9, curve((A, B), (A0, A0)), stocky)
            alpha = when(s.h / s.b > 1.2 + 1e-9, deep, stocky)
        case Shape.BOX | Shape.ROUND_TUBE:
            alpha = when(s.cold > 0, C, curve((A, A), (A0, A0)))
        case _:
            assert_never(s.shape)
    return named_by_curve(f"α_{axis}", alpha, "Table 6.2")


def reduction(
    name: str, lam: Value, alpha: Operand, plateau: float = STOCKY, beta: float = 1
) -> Value:
    """6.49, 6.56 and 6.57."""
    square = lam**2 if beta == 1 else beta * lam**2
    phi = let(f"Φ_{name}", 0.5 * (1 + alpha * most(lam - plateau, 0) + square))
    chi = least(1 / (phi + sqrt(most(phi**2 - square, 0))), 1)
    return let(f"χ_{name}", chi if beta == 1 else least(chi, 1 / lam**2))


def euler_load(s: Ec3Section | Ec3Angle, axis: str, inertia: Value, length: Value) -> Value:
    return let(f"N_cr,{axis}", PI_SQUARED * s.E * inertia / length**2, "F")


def shear_modulus(s: Ec3Section | Ec3Angle) -> Value:
    return let("G", s.E / 2.6, "F/L2")


def torsional_load(s: Ec3Section, length: Value) -> Value:
    resisting = shear_modulus(s) * s.It + PI_SQUARED * s.E * s.Iw / length**2
    return let("N_cr,T", s.A / (s.Iy + s.Iz) * resisting, "F", "6.3.1.4")


def flange_rigidities(s: Ec3Section) -> FlangeRigidities:
    return FlangeRigidities(s.h, s.E * s.Iz, shear_modulus(s) * s.It, s.E * s.Iw)


def buckling(s: Ec3Section, d: Ec3Bar, NRk: Value, axis: str, tag: str = "") -> tuple[Value, Value]:
    """6.3.1: the slenderness and the reduction. Twisting counts with the weak axis."""
    Ncr = euler_load(s, "y", s.Iy, d.Ly) if axis == "y" else euler_load(s, "z", s.Iz, d.Lz)
    if axis == "z" and twists(s.shape):
        Ncr = least(Ncr, torsional_load(s, d.LT))
        credit = one_flange.critical_load(flange_rigidities(s), (s.Iy + s.Iz) / s.A, d.LT, d.La)
        Ncr = where_given(d.La, let("N_cr,max", most(Ncr, credit), "F"), Ncr)
    lam = let(f"λ̄_{axis}{tag}", sqrt(NRk / Ncr), "", "6.50")
    return lam, reduction(f"{axis}{tag}", lam, imperfection(s, axis))


def moment_resistance(s: Ec3Section, cls: Value) -> Value:
    return let("M_Rk", when(cls <= 2, s.Wpl, s.Wel) * s.fy, "F L")


def critical_moment(s: Ec3Section, L: Value, C1: Value, C2: Value, zg: Value) -> Value:
    Nz = let("N_z", PI_SQUARED * s.E * s.Iz / L**2, "F")
    lever = C2 * let("z_g", zg, "L")
    square = s.Iw / s.Iz + shear_modulus(s) * s.It / Nz
    return let("M_cr", C1 * Nz * square / (sqrt(square + lever**2) + lever), "F L")


def curve_for(s: Ec3Section, curves: Curves) -> Operand:
    """Return the imperfection factor that a table by h/b gives."""
    (most_depth, letter), *deeper = curves
    alpha = {"a": A, "b": B, "c": C, "d": D}[letter]
    return (
        when(s.h / s.b <= most_depth + 1e-9, alpha, curve_for(s, tuple(deeper)))
        if deeper
        else alpha
    )


def lateral_reduction(
    s: Ec3Section, MRk: Value, Mcr: Value, kc: Value, method: str, annex: Annex = RECOMMENDED
) -> Value:
    """6.3.2.2, or 6.3.2.3 with its factor f."""
    lam = let("λ̄_LT", sqrt(MRk / Mcr), "", "6.3.2.2")
    if not twists(s.shape) and (method == "general" or not annex.hot_tube_curves):
        # Only a deep tube over a great length is affected.
        return when(s.h > s.b, when(lam <= 0.4, 1, reduction("LT", lam, D)), 1)
    if method == "general":
        alpha = curve_for(s, ((2, "a"), (np.inf, "b")))
        return reduction("LT", lam, named_by_curve("α_LT", alpha, "Table 6.4"))
    if twists(s.shape):
        alpha = curve_for(s, annex.rolled_curves)
    else:
        alpha = when(
            s.cold > 0, *(curve_for(s, c) for c in (annex.cold_tube_curves, annex.hot_tube_curves))
        )
    table = "National Annex" if annex.title else "Table 6.5"
    chi = reduction("LT", lam, named_by_curve("α_LT", alpha, table), 0.4, 0.75)
    chi = let("χ_LT,mod", least(chi / distribution_factor(lam, kc), 1, 1 / lam**2), "", "6.58")
    return chi if twists(s.shape) else when(s.h > s.b, chi, 1)


def plateau(s: Ec3Section, method: str) -> float:
    """The slenderness up to which a beam does not buckle sideways."""
    return 0.2 if method == "general" and twists(s.shape) else 0.4


def distribution_factor(lam: Value, kc: Value) -> Value:
    return let("f", least(1 - 0.5 * (1 - kc) * (1 - 2 * (lam - 0.8) ** 2), 1), "", "6.58")


def k_yy(cls: Value, lam: Value, n: Value, Cmy: Value) -> Value:
    """Table B.1. Past n = 1 the member fails anyway, and the factors must not turn negative."""
    growth = when(cls <= 2, least(lam - 0.2, 0.8), 0.6 * least(lam, 1))
    return let("k_yy", Cmy * (1 + growth * least(n, 1)), "", "Table B.1")


def k_zy(cls: Value, lam: Value, n: Value, CmLT: Value) -> Value:
    """Table B.2, for members that can twist."""
    k = 1 - when(cls <= 2, 0.1, 0.05) * least(lam, 1) * least(n, 1) / (CmLT - 0.25)
    return when(cls <= 2, when(lam < 0.4, least(0.6 + lam, k), k), k)


class Ec3(Code[Ec3Section, Ec3Bar, Ec3Member]):
    length = "mm"
    force = "N"
    section_record = Ec3Section
    bar_record = Ec3Bar
    member_record = Ec3Member
    checks_cross_sections = True
    glossary = EUROCODE
    cross_section_record = Ec3CrossSection
    method = Method()
    usual_load_height = "top"
    bow_slope = 0.01  # e0 = Lcr / 250, as Table 5.1 has it for curve b

    def __init__(self, limit: CodeLimit, annex: Annex = RECOMMENDED) -> None:
        super().__init__(limit, annex)
        self.title = " with ".join(filter(None, ["EN 1993-1-1:2005", annex.title]))
        self.gamma_m0 = Constant("γ_M0", limit.gamma_m0 or annex.gamma_m0)
        self.gamma_m1 = Constant("γ_M1", limit.gamma_m1 or annex.gamma_m1)
        self.gamma_m2 = Constant("γ_M2", limit.gamma_m2 or annex.gamma_m2)
        self.gamma_m2_at_bolts = Constant("γ_M2", limit.gamma_m2 or annex.gamma_m2_at_bolts)
        self.eta = Constant("η", limit.eta or 1.0)

    def tilts(self, model: Model, loads: Loads) -> Floats:
        return sway_imperfections(model, loads, self.limit)

    def moment_factors(self, bending: Bending) -> dict[str, Floats]:
        diagram = bending.unbraced
        fixed = bending.uniform
        # Tables 6.6 and B.3 are for one section all along.
        untabled = np.maximum(fixed, bending.tapered)
        c1 = np.where(fixed, 1, ec3_moments.c1(diagram))
        in_plane = np.maximum(
            ec3_moments.cm(bending.in_plane),
            np.maximum(0.9 * bending.sways, bending.uniform_in_plane),
        )
        return moment_diagrams.one_flange_factors(bending, loads_on_top=self.loads_on_top) | {
            "C1": c1,
            "C2": moment_diagrams.load_height_factor(bending, c1) * self.loads_on_top,
            "kc": np.maximum(
                c1**-0.5 if self.annex.kc_from_c1 else ec3_moments.kc(diagram, c1), untabled
            ),
            "Cmy": in_plane,
            "bay": bending.bay_share,
            "CmLT": np.maximum(ec3_moments.cm(diagram), untabled),
        }

    def buckling_resistances(self, s: Any, slenderness: Any) -> tuple[Any, Any]:
        gamma = self.gamma_m1
        if not isinstance(s, Ec3Section):
            return reduction("z", slenderness, B) / gamma, 1 / gamma
        uniform = 1 + 0 * slenderness
        as_beam = lateral_reduction(
            s, slenderness**2, uniform, uniform, self.limit.ltb or "rolled", self.annex
        )
        return reduction("z", slenderness, imperfection(s, "z")) / gamma, as_beam / gamma

    def tension_resistance(self, A: Value, fy: Value, fu: Value) -> Value:
        NtRd = A * fy / self.gamma_m0
        if self.limit.net_area:
            Anet = let("A_net", self.limit.net_area * A, "L2", "net_area")
            NtRd = least(NtRd, 0.9 * Anet * fu / self.gamma_m2)
        return let("N_t,Rd", NtRd, "F", "6.6, 6.7")

    def axial(self, s: Ec3Section, d: Ec3Bar) -> Ratios:
        NRk = let("N_Rk", effective_area(s) * s.fy, "F")
        (lam_y, chi_y), (lam_z, chi_z) = (buckling(s, d, NRk, axis) for axis in "yz")
        gamma = self.partial_factor(most(lam_y, lam_z) > STOCKY)
        NbRd = let("N_b,Rd", least(chi_y, chi_z) * NRk / gamma, "F", "6.47, 6.48")
        return {
            "6.2.3 tension": d.TEd / self.tension_resistance(s.A, s.fy, s.fu),
            "6.2.4 compression": d.NEd / let("N_c,Rd", NRk / self.gamma_m0, "F", "6.10, 6.11"),
            "6.3.1 buckling": d.NEd / NbRd,
        }

    def member(self, s: Ec3Section, d: Ec3Member) -> Ratios:
        cls = section_class(s, d.NEd)
        return self.axial(s, d) | self.bending(s, d, cls, moment_resistance(s, cls), s)

    def bending(
        self, s: Ec3Section, d: Ec3Member, cls: Value, MRk: Value, beam: Ec3Section
    ) -> Ratios:
        """6.3.2 and 6.3.3. `beam` is the section that buckles sideways, which a haunch deepens."""
        Mcr = critical_moment(beam, d.L, d.C1, d.C2, beam.h / 2)
        if twists(s.shape):
            credit = one_flange.critical_moment(flange_rigidities(beam), d.L, d.a, d.Ch, d.Ct)
            Mcr = where_given(d.Ct, let("M_cr,max", most(Mcr, credit), "F L"), Mcr)
        method = self.limit.ltb or "rolled"
        chi_lt = lateral_reduction(beam, MRk, Mcr, d.kc, method, self.annex)
        if twists(s.shape):
            chi_lt = when(d.L < ALL_ALONG, 1, chi_lt)
        Mb = let(
            "M_b,Rd",
            chi_lt * MRk / self.partial_factor(MRk / Mcr > plateau(s, method) ** 2),
            "F L",
            "6.55",
        )
        m = let("m", d.MEd / Mb)
        # 6.3.1.2(4): under so little compression, only lateral-torsional buckling is left.
        Ncr = least(euler_load(s, "y", s.Iy, d.Ly), euler_load(s, "z", s.Iz, d.Lz))
        combined = (
            m
            if self.gamma_m0 == self.gamma_m1
            else when(d.NEd / Ncr > 0.04, d.MEd / (chi_lt * MRk / self.gamma_m1), m)
        )
        return {"6.3.2 lateral-torsional buckling": m} | self.beam_column(s, d, cls, combined)

    def partial_factor(self, can_buckle: Condition) -> Operand:
        """A member that is too stocky to buckle is governed by its cross-section (6.3.2.2(4))."""
        return (
            self.gamma_m1
            if self.gamma_m0 == self.gamma_m1
            else when(can_buckle, self.gamma_m1, self.gamma_m0)
        )

    def beam_column(self, s: Ec3Section, d: Ec3Member, cls: Value, m: Value) -> Ratios:
        """6.3.3 with Annex B, where m is MEd / Mb,Rd."""
        NRk = let("N_Rk,M", when(cls <= 3, s.A, effective_area(s)) * s.fy, "F", "Table 6.7")
        (lam_y, chi_y), (lam_z, chi_z) = (buckling(s, d, NRk, axis, ",M") for axis in "yz")
        ny = let("n_y", d.NEd / (chi_y * NRk / self.partial_factor(lam_y > STOCKY)))
        nz = let("n_z", d.NEd / (chi_z * NRk / self.partial_factor(lam_z > STOCKY)))
        kyy = k_yy(cls, lam_y, ny, d.Cmy)
        kyy = where_given(d.bay, kyy * d.bay, kyy)
        kzy = when(cls <= 2, 0.6, 0.8) * kyy
        if twists(s.shape):
            kzy = when(d.LT > 1, k_zy(cls, lam_z, nz, d.CmLT), kzy)
        return {
            "6.3.3 (6.61)": ny + kyy * m,
            "6.3.3 (6.62)": nz + let("k_zy", kzy, "", "Tables B.1, B.2") * m,
        }

    def cross_section(self, s: Ec3Section, d: Ec3CrossSection) -> Ratios:
        Av = shear_area(s, self.eta)
        v = let("v", d.VEd / shear_resistance(s, Av, self.gamma_m0))
        return {
            "6.2.6 shear": v,
            "6.2.5 to 6.2.10 section": combined(s, d.NEd, d.TEd, d.MEd, v, Av, self.gamma_m0),
        }

    def interaction_lines(
        self, s: Ec3Section, axial_resistance: Value
    ) -> list[tuple[Value, Operand]]:
        """n + 0.75 m is at most 1 by 6.36 and 6.39, and at most 1.042 for a round tube."""
        reach = 1.05 if s.shape is Shape.ROUND_TUBE else 1.0
        squash = s.A * s.fy / self.gamma_m0
        moment = most(s.Wpl, s.Wel) * s.fy / self.gamma_m0
        return [
            (1 / axial_resistance, 0),
            (0 * squash, 1 / moment),
            (1 / (reach * squash), 0.75 / (reach * moment)),
        ]

    def beyond_scope(self, s: Ec3Section) -> list[BeyondScope]:
        thin = section_class(s, 0.0) > 3
        match s.shape:
            case Shape.ROLLED_I | Shape.BOX:
                web = (s.h - 2 * s.tf) / s.tw > 72 * epsilon(s) / self.eta
                return [
                    BeyondScope("M", "class 4 in bending", thin),
                    BeyondScope("M", "the web needs a shear buckling check", web),
                ]
            case Shape.ROUND_TUBE:
                return [BeyondScope(force, "a round tube of class 4", thin) for force in ("N", "M")]
        assert_never(s.shape)

    def method_notes(self, model: Model, tilts: Floats) -> list[str]:
        clause = "6.3.2.2" if self.limit.ltb == "general" else "6.3.2.3"
        factors = f"γM0 = {self.gamma_m0:g}, γM1 = {self.gamma_m1:g}"
        if model.geometry.element_type.bends:
            factors += f", γM2 = {self.gamma_m2:g} and η = {self.eta:g}, with {clause} and Annex B."
        else:
            factors += f" and γM2 = {self.gamma_m2:g}."
        notes = [factors]
        if self.gamma_m2_at_bolts != self.gamma_m2 and self.limit.angles:
            notes.append(f"At the bolts of an angle, γM2 = {self.gamma_m2_at_bolts:g}.")
        if tilts.any():
            amounts = dict.fromkeys(
                f"1/{1 / tilt:.0f}" for tilt in np.sort(tilts[tilts > 0])[[0, -1]]
            )
            notes.insert(0, f"The sway imperfection is {' to '.join(amounts)}.")
        return notes
