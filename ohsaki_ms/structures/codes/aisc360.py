"""AISC 360-22, in kips and inches. x is the strong axis, and Zx the plastic modulus."""

from dataclasses import dataclass
from typing import Any, assert_never

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis.second_order import Method
from ohsaki_ms.structures.codes import moment_diagrams, one_flange
from ohsaki_ms.structures.codes.aisc360_records import AiscAngle, AiscBar, AiscMember, AiscSection
from ohsaki_ms.structures.codes.base import QUARTERS, Bending, BeyondScope, Code, Ratios
from ohsaki_ms.structures.codes.glossary import AISC
from ohsaki_ms.structures.codes.one_flange import FlangeRigidities
from ohsaki_ms.structures.config.limits import CodeLimit
from ohsaki_ms.structures.model.annexes import RECOMMENDED, Annex
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sections.section import BeamShape, Shape, twists
from ohsaki_ms.structures.traced_formulas import (
    PI_SQUARED,
    Operand,
    Value,
    greater,
    least,
    let,
    most,
    sqrt,
    when,
    where_given,
)

SHEAR_MODULUS = 11_200 / 29_000  # over E
MOST_CB = 6  # with a held flange, where the hogging is slight beside the sagging


def flats(s: AiscSection) -> tuple[Value, Value]:
    """B4.1: the widths of a flange element and of the web."""
    match s.shape:
        case Shape.ROLLED_I:
            return let("b", s.bf / 2, "L"), let("h", s.d - 2 * (s.tf + s.r), "L")
        case Shape.BOX | Shape.ROUND_TUBE:
            return let("b", s.bf - 3 * s.tf, "L"), let("h", s.d - 3 * s.tw, "L")
    assert_never(s.shape)


def root_e_fy(s: AiscSection | AiscAngle) -> Value:
    return sqrt(s.E / s.Fy)


def weak_radius(s: AiscSection) -> Value:
    return let("r_y", sqrt(s.Iy / s.Ag), "L")


def flange_rigidities(s: AiscSection) -> FlangeRigidities:
    return FlangeRigidities(s.d, s.E * s.Iy, SHEAR_MODULUS * s.E * s.J, s.E * s.Cw)


def buckling_stress(s: AiscSection, Lcx: Value, Lcy: Value, Lcz: Value, La: Value) -> Value:
    """E3 and E4. La is the spacing of the restraints on one flange, or 0 if they do not count."""
    rx = let("r_x", sqrt(s.Ix / s.Ag), "L")
    slenderness = let("(L/r)_c", most(Lcx / rx, Lcy / weak_radius(s)))
    Fe = let("F_e", PI_SQUARED * s.E / slenderness**2, "F/L2", "E3-4")
    if twists(s.shape):
        Fez = (PI_SQUARED * s.E * s.Cw / Lcz**2 + SHEAR_MODULUS * s.E * s.J) / (s.Ix + s.Iy)
        Fe = when(
            Lcz > Lcy, let("F_e,min", least(Fe, let("F_ez", Fez, "F/L2", "E4-2")), "F/L2"), Fe
        )
        about_flange = one_flange.critical_load(flange_rigidities(s), (s.Ix + s.Iy) / s.Ag, Lcz, La)
        credit = least(about_flange / s.Ag, PI_SQUARED * s.E * (rx / Lcx) ** 2)
        Fe = where_given(La, let("F_e,max", most(Fe, credit), "F/L2"), Fe)
    return nominal_stress(s.Fy, Fe)


def nominal_stress(Fy: Value, Fe: Value) -> Value:
    Fn = when(Fy / Fe <= 2.25, 0.658 ** (Fy / Fe) * Fy, 0.877 * Fe)
    return let("F_n", Fn, "F/L2", "E3-2, E3-3")


@dataclass(frozen=True)
class PlateElement:
    """A kind of plate in compression, as in Tables B4.1a and E7.1."""

    limit: float  # of b / t, over √(E / Fy)
    c1: float
    c2: float


FLANGE = PlateElement(0.56, 0.22, 1.49)
WEB = PlateElement(1.49, 0.18, 1.31)
WALL = PlateElement(1.40, 0.20, 1.38)


def lost_area(
    name: str, b: Value, t: Value, plate: PlateElement, s: AiscSection | AiscAngle, Fn: Value
) -> Value:
    """E7.1."""
    lam_r = let(f"λ_r,{name}", plate.limit * root_e_fy(s), "", "Table B4.1a")
    Fel = let(f"F_el,{name}", (plate.c2 * lam_r / (b / t)) ** 2 * s.Fy, "F/L2", "E7-5")
    root = sqrt(Fel / Fn)
    be = when(b / t <= lam_r * sqrt(s.Fy / Fn), b, b * least((1 - plate.c1 * root) * root, 1))
    return (b - let(f"b_e,{name}", be, "L", "E7-2, E7-3")) * t


def effective_area(s: AiscSection, Fn: Value) -> Value:
    """E7."""
    b, h = flats(s)
    match s.shape:
        case Shape.ROLLED_I:
            flanges = 4 * lost_area("f", b, s.tf, FLANGE, s, Fn)
            Ae = s.Ag - flanges - lost_area("w", h, s.tw, WEB, s, Fn)
        case Shape.BOX:
            flanges = 2 * lost_area("f", b, s.tf, WALL, s, Fn)
            Ae = s.Ag - flanges - 2 * lost_area("w", h, s.tw, WALL, s, Fn)
        case Shape.ROUND_TUBE:
            reduced = least(0.038 * s.E / (s.Fy * s.d / s.tw) + 2 / 3, 1) * s.Ag
            Ae = when(s.d / s.tw <= 0.11 * s.E / s.Fy, s.Ag, reduced)
        case _:
            assert_never(s.shape)
    return let("A_e", Ae, "L2", "E7")


def compressive_strength(s: AiscSection, Lcx: Value, Lcy: Value, Lcz: Value, La: Value) -> Value:
    Fn = buckling_stress(s, Lcx, Lcy, Lcz, La)
    return let("P_n", Fn * effective_area(s, Fn), "F", "E3-1, E7-1")


def _between(Mp: Value, Mr: Value, x: Value, start: Value, end: Value) -> Value:
    return Mp - (Mp - Mr) * (x - start) / (end - start)


def beam_curve(s: AiscSection, elastic: Value) -> Value:
    """Return Mn / Mp by F2, given the elastic critical moment over Mp. Lp is where λ = 0.5."""
    lam = let("λ_LT", sqrt(1 / elastic))
    yielding = let("m_r", 0.7 * s.Sx / s.Zx)
    inelastic = 1 - (1 - yielding) * (lam - 0.5) / (sqrt(1 / yielding) - 0.5)
    return when(elastic <= yielding, elastic, least(inelastic, 1))


def limiting_lengths(s: AiscSection) -> tuple[Value, Value]:
    """F2-5 and F2-6."""
    rts, torsion = _twisting(s)
    root = sqrt(torsion + sqrt(torsion**2 + 6.76 * (0.7 * s.Fy / s.E) ** 2))
    return (
        let("L_p", 1.76 * weak_radius(s) * root_e_fy(s), "L", "F2-5"),
        let("L_r", 1.95 * rts * s.E / (0.7 * s.Fy) * root, "L", "F2-6"),
    )


def _twisting(s: AiscSection) -> tuple[Value, Value]:
    rts = let("r_ts", sqrt(sqrt(s.Iy * s.Cw) / s.Sx), "L", "F2-7")
    return rts, let("j", s.J / (s.Sx * (s.d - s.tf)))


def i_shape_moment(s: AiscSection, Mp: Value, Lb: Value, Cb: Value) -> Value:
    """F2 and F3."""
    Lp, Lr = limiting_lengths(s)
    rts, torsion = _twisting(s)
    Mr = 0.7 * s.Fy * s.Sx
    Fcr = Cb * PI_SQUARED * s.E / (Lb / rts) ** 2 * sqrt(1 + 0.078 * torsion * (Lb / rts) ** 2)
    Fcr = let("F_cr", Fcr, "F/L2", "F2-4")
    lateral = when(Lb <= Lp, Mp, when(Lb <= Lr, Cb * _between(Mp, Mr, Lb, Lp, Lr), Fcr * s.Sx))
    return least(Mp, let("M_n,LTB", lateral, "F L", "F2.2"), flange_buckling_moment(s, Mp))


def moment_about_a_flange(s: AiscSection, d: AiscMember) -> Value:
    """F2 and F3, with the elastic critical moment that restraints on the tension flange give."""
    Mp = let("M_p", s.Fy * s.Zx, "F L")
    Mcr = one_flange.critical_moment(flange_rigidities(s), d.Lb, d.a, d.Ch, d.Ct)
    return let("M_n,h", least(Mp * beam_curve(s, Mcr / Mp), flange_buckling_moment(s, Mp)), "F L")


def flange_buckling_moment(s: AiscSection, Mp: Value) -> Value:
    """F3.2."""
    Mr = 0.7 * s.Fy * s.Sx
    b, h = flats(s)
    lam = let("λ_f", b / s.tf)
    lam_p = let("λ_pf", 0.38 * root_e_fy(s), "", "Table B4.1b")
    lam_r = let("λ_rf", root_e_fy(s))
    kc = let("k_c", least(most(4 / sqrt(h / s.tw), 0.35), 0.76))
    slender = 0.9 * s.E * kc * s.Sx / lam**2
    local = when(lam <= lam_p, Mp, when(lam <= lam_r, _between(Mp, Mr, lam, lam_p, lam_r), slender))
    return let("M_n,FLB", local, "F L", "F3.2")


def box_moment(s: AiscSection, Mp: Value, Lb: Value, Cb: Value) -> Value:
    """F7."""
    b, h = flats(s)
    t = s.tw
    root = root_e_fy(s)
    My = s.Fy * s.Sx
    lam = let("λ_f", b / t)
    be = let("b_e", least(1.92 * t * root * (1 - 0.38 / lam * root), b), "L", "F7-4")
    # The lost width is taken from both flanges, so that the neutral axis stays where it is.
    Se = let("S_e", (s.Ix - (b - be) * t * ((s.d - t) ** 2 / 2 + t**2 / 6)) / (s.d / 2), "L3")
    flange = when(lam <= 1.40 * root, _between(Mp, My, lam, 1.12 * root, 1.40 * root), s.Fy * Se)
    flange = let("M_n,FLB", when(lam <= 1.12 * root, Mp, flange), "F L", "F7.2")
    web = when(h / t <= 2.42 * root, Mp, _between(Mp, My, h / t, 2.42 * root, 5.70 * root))
    stiffness = let("K_T", s.E * weak_radius(s) * sqrt(s.J * s.Ag), "F L2")
    Lp = let("L_p", 0.13 * stiffness / Mp, "L", "F7.4")
    Lr = let("L_r", 2 * stiffness / (0.7 * My), "L")
    lateral = Cb * when(Lb <= Lr, _between(Mp, 0.7 * My, Lb, Lp, Lr), 2 * stiffness / Lb)
    lateral = let("M_n,LTB", when(s.d > s.bf, when(Lb <= Lp, Mp, lateral), Mp), "F L", "F7.4")
    return least(Mp, flange, let("M_n,WLB", web, "F L", "F7.3"), lateral)


def round_moment(s: AiscSection, Mp: Value, Lb: Value, Cb: Value) -> Value:
    """F8."""
    lam = let("λ", s.d / s.tw)
    Fcr = when(lam <= 0.31 * s.E / s.Fy, 0.021 * s.E / lam + s.Fy, 0.33 * s.E / lam)
    return when(lam <= 0.07 * s.E / s.Fy, Mp, least(Mp, Fcr * s.Sx))


def flexural_strength(s: AiscSection, Lb: Value, Cb: Value) -> Value:
    match s.shape:
        case Shape.ROLLED_I:
            strength = i_shape_moment
        case Shape.BOX:
            strength = box_moment
        case Shape.ROUND_TUBE:
            strength = round_moment
        case _:
            assert_never(s.shape)
    return let("M_n", strength(s, let("M_p", s.Fy * s.Zx, "F L"), Lb, Cb), "F L")


def shear_strength(s: AiscSection, Lv: Value) -> Value:
    """G2.1, G4 and G5."""
    h = flats(s)[1]
    match s.shape:
        case Shape.ROLLED_I:
            Cv1 = least(1.10 * sqrt(5.34 * s.E / s.Fy) / (h / s.tw), 1)
            Cv1 = let("C_v1", Cv1, "", "G2-3, G2-4")
            return let("V_n", 0.6 * s.Fy * s.d * s.tw * Cv1, "F", "G2-1")
        case Shape.BOX:
            stockiness = sqrt(5 * s.E / s.Fy) / (h / s.tw)
            Cv2 = let("C_v2", least(1, 1.10 * stockiness, 1.51 * stockiness**2), "", "G2.2")
            return let("V_n", 0.6 * s.Fy * 2 * h * s.tw * Cv2, "F", "G4-1")
        case Shape.ROUND_TUBE:
            lam = let("λ", s.d / s.tw)
            Fcr = most(1.60 * s.E / (sqrt(Lv / s.d) * lam**1.25), 0.78 * s.E / lam**1.5)
            Fcr = let("F_cr", least(Fcr, 0.6 * s.Fy), "F/L2", "G5-2")
            return let("V_n", Fcr * s.Ag / 2, "F", "G5-1")
    assert_never(s.shape)


def clauses(shape: BeamShape) -> tuple[str, str, str]:
    """The sections of the specification for compression, flexure and shear."""
    match shape:
        case Shape.ROLLED_I:
            return "E3, E4, E7", "F2, F3", "G2.1"
        case Shape.BOX:
            return "E3, E7", "F7", "G4"
        case Shape.ROUND_TUBE:
            return "E3, E7", "F8", "G5"
    assert_never(shape)


def moment_gradient(MA: Value, MB: Value, MC: Value) -> Value:
    """F1-1, from the sizes of the moments at the quarter points over the greatest."""
    return let("C_b", 12.5 / (2.5 + 3 * MA + 4 * MB + 3 * MC), "", "F1-1")


def gradient_under_a_slab(bending: Bending, *, loads_on_top: bool) -> Floats:
    """Commentary, Eq. C-F1-5, for one span that hogs most at an end; and 0 for any other."""
    moments = moment_diagrams.towards_free_flange(bending)
    Mo = np.maximum(moments[0], moments[-1])
    M1 = np.minimum(moments[0], moments[-1])
    one_span = (np.diff(moments, 2, axis=0) > -moment_diagrams.NO_LOAD).all(axis=0)
    applies = moment_diagrams.buckles_about_held_flange(bending, loads_on_top=loads_on_top)
    applies &= one_span & (Mo > 0.98) & (bending.uniform == 0) & (bending.spacing == 0)
    Mo = np.maximum(Mo, 0.98)
    Cb = 3 - 2 / 3 * M1 / Mo - 8 / 3 * moments[QUARTERS[1]] / (Mo + np.maximum(M1, 0))
    return np.where(applies, np.minimum(Cb, MOST_CB), 0)


def with_load_on_top(s: AiscSection, Cb: Value, Lb: Value, C2: Value) -> Value:
    """Cb, lowered as the elastic critical moment is by the three-factor formula."""
    lever = let("z_C", C2 * s.d / 2, "L")
    z0 = let("z_0", sqrt((s.Cw + SHEAR_MODULUS * s.J * Lb**2 / PI_SQUARED) / s.Iy), "L")
    return let("C_b,top", Cb * z0 / (sqrt(z0**2 + lever**2) + lever))


def interaction(p: Value, m: Value) -> Value:
    """H1-1, from Pr/Pc and Mr/Mc."""
    return when(p >= 0.2, p + 8 * m / 9, p / 2 + m)


class Aisc360(Code[AiscSection, AiscBar, AiscMember]):
    length = "in"
    force = "kip"
    section_record = AiscSection
    bar_record = AiscBar
    member_record = AiscMember
    glossary = AISC
    method = Method(stiffness=0.8, softens=True)
    usual_load_height = "centre"
    brace_margin = 1 / 0.75  # φ in Appendix 6
    bow_slope = 0.004  # 1/500 at the joints (C2.2a), and L/1000 between them (Appendix 1.2)

    def __init__(self, limit: CodeLimit, annex: Annex = RECOMMENDED) -> None:
        super().__init__(limit, annex)
        self._asd = limit.name.endswith("asd")
        self.title = f"AISC 360-22, {'ASD' if self._asd else 'LRFD'}"
        self.load_factor = 1.6 if self._asd else 1.0

    def tilts(self, model: Model, loads: Loads) -> Floats:
        return np.full(len(loads.names), 0.002)  # C2-1

    def available(
        self, symbol: str, nominal: Value, unit: str, phi: Operand = 0.9, omega: Operand = 1.67
    ) -> Value:
        if self._asd:
            return let(symbol, nominal / omega, unit, "over Ω")
        return let(symbol, phi * nominal, unit, "times φ")

    def tensile_strengths(self, s: AiscSection | AiscAngle) -> tuple[Value, Value]:
        """D2: yielding, and rupture."""
        Ae = let("A_e,t", (self.limit.net_area or 1) * s.Ag, "L2", "effective net area")
        return (
            self.available("T_c,yield", s.Fy * s.Ag, "F"),
            self.available("T_c,rupture", s.Fu * Ae, "F", 0.75, 2.0),
        )

    def available_shear(self, s: AiscSection, Lv: Value) -> Value:
        Vn = shear_strength(s, Lv)
        match s.shape:
            case Shape.ROLLED_I:
                stocky = flats(s)[1] / s.tw <= 2.24 * root_e_fy(s)
                return self.available(
                    "V_c", Vn, "F", when(stocky, 1.0, 0.9), when(stocky, 1.5, 1.67)
                )
            case Shape.BOX | Shape.ROUND_TUBE:
                return self.available("V_c", Vn, "F")
        assert_never(s.shape)

    def available_moment(self, s: AiscSection, Lb: Value, Cb: Value, Tmin: Value) -> Value:
        Pey = let("P_ey", PI_SQUARED * s.E * s.Iy / Lb**2, "F")
        raised = let("C_b,T", Cb * sqrt(1 + self.load_factor * Tmin / Pey), "", "H1.2")
        return self.available("M_c", flexural_strength(s, Lb, when(Tmin > 0, raised, Cb)), "F L")

    def moment_factors(self, bending: Bending) -> dict[str, Floats]:
        mA, mB, mC = (np.maximum(bending.unbraced.relative[i], bending.uniform) for i in QUARTERS)
        factors = {"mA": mA, "mB": mB, "mC": mC, "C2": np.zeros((len(mA), 1, 1))}
        factors["Cbh"] = gradient_under_a_slab(bending, loads_on_top=self.loads_on_top)
        if self.loads_on_top:
            Cb: Any = moment_gradient(mA, mB, mC)
            factors["C2"] = moment_diagrams.load_height_factor(bending, Cb)
        # Where the commentary has a formula, it stands.
        return factors | moment_diagrams.one_flange_factors(
            bending, factors["Cbh"] == 0, loads_on_top=self.loads_on_top
        )

    def buckling_resistances(self, s: Any, slenderness: Any) -> tuple[Any, Any]:
        available = self.load_factor / 1.67 if self._asd else 0.9
        elastic = 1 / slenderness**2
        as_beam = beam_curve(s, elastic) if isinstance(s, AiscSection) else 1
        return available * nominal_stress(1 + 0 * elastic, elastic), available * as_beam

    def axial(self, s: AiscSection, d: AiscBar) -> Ratios:
        Pc = self.available("P_c", compressive_strength(s, d.Lcx, d.Lcy, d.Lcz, d.La), "F")
        return {
            "D2 tension": let("p_t", d.Tr / least(*self.tensile_strengths(s))),
            f"{clauses(s.shape)[0]} compression": let("p_c", d.Pr / Pc),
        }

    def member(self, s: AiscSection, d: AiscMember) -> Ratios:
        axial = self.axial(s, d)
        Cb = moment_gradient(d.mA, d.mB, d.mC)
        if self.loads_on_top:
            Cb = where_given(d.C2, with_load_on_top(s, Cb, d.Lb, d.C2), Cb)
        if twists(s.shape):
            Cb = where_given(d.Cbh, let("C_b,max", most(Cb, d.Cbh)), Cb)
        Mc = self.available_moment(s, d.Lb, Cb, d.Tmin)
        if twists(s.shape):
            credit = self.available("M_c,h", moment_about_a_flange(s, d), "F L")
            Mc = where_given(d.Ct, let("M_c,max", most(Mc, credit), "F L"), Mc)
        _, flexure, shear = clauses(s.shape)
        m = let("m", d.Mr / Mc)
        p = let("p", greater(*axial.values()), "", "the greater of tension and compression")
        return axial | {
            f"{flexure} flexure": m,
            f"{shear} shear": d.Vr / self.available_shear(s, d.Lv),
            "H1 interaction": interaction(p, m),
        }

    def interaction_lines(
        self, s: AiscSection, axial_resistance: Value
    ) -> list[tuple[Value, Operand]]:
        """Each of H1-1a and H1-1b is also met where the other one applies."""
        moment = self.available("M_c", s.Fy * s.Zx, "F L")
        return [(1 / axial_resistance, 8 / 9 / moment), (0.5 / axial_resistance, 1 / moment)]

    def beyond_scope(self, s: AiscSection) -> list[BeyondScope]:
        web = flats(s)[1] / s.tw
        match s.shape:
            case Shape.ROLLED_I:
                return [
                    BeyondScope("M", "the web is not compact in flexure", web > 3.76 * root_e_fy(s))
                ]
            case Shape.BOX:
                return [
                    BeyondScope("M", "the web is slender in flexure", web > 5.70 * root_e_fy(s))
                ]
            case Shape.ROUND_TUBE:
                thin = s.d / s.tw >= 0.45 * s.E / s.Fy
                return [
                    BeyondScope(force, "D/t is past the limit of E7 and F8", thin)
                    for force in ("N", "M")
                ]
        assert_never(s.shape)

    def method_notes(self, model: Model, tilts: Floats) -> list[str]:
        if not model.config.second_order:
            return []
        loads = ", at 1.6 times the loads" if self._asd else ""
        return [f"Direct analysis{loads}: 0.8 EA, 0.8 τb EI, and notional loads of 0.002."]
