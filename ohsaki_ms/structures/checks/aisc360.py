"""AISC 360-22, in kips and inches. x is the strong axis, and Zx the plastic modulus."""

from typing import ClassVar

from ohsaki_ms.arrays import Floats
from ohsaki_ms.config.limits import CodeLimit
from ohsaki_ms.structures.analysis.second_order import Method
from ohsaki_ms.structures.checks.code import QUARTERS, Bending, Code, Ratios, Symbols
from ohsaki_ms.structures.checks.working import PI_SQUARED, Value, least, let, most, sqrt, when
from ohsaki_ms.structures.model.structure import Model

SHEAR_MODULUS = 11_200 / 29_000  # over E


def flats(s: Symbols) -> tuple[Value, Value]:
    """B4.1: the widths of a flange element and of the web."""
    if s.kind == "I":
        return let("b", s.bf / 2, "L"), let("h", s.d - 2 * (s.tf + s.r), "L")
    return let("b", s.bf - 3 * s.tf, "L"), let("h", s.d - 3 * s.tw, "L")


def root_e_fy(s: Symbols) -> Value:
    return sqrt(s.E / s.Fy)


def weak_radius(s: Symbols) -> Value:
    return let("ry", sqrt(s.Iy / s.Ag), "L")


def buckling_stress(s: Symbols, Lcx: Value, Lcy: Value, Lcz: Value) -> Value:
    """E3 and E4."""
    rx = let("rx", sqrt(s.Ix / s.Ag), "L")
    slenderness = let("Lc/r", most(Lcx / rx, Lcy / weak_radius(s)))
    Fe = let("Fe", PI_SQUARED * s.E / slenderness**2, "F/L2", "E3-4")
    if s.kind == "I":
        Fez = (PI_SQUARED * s.E * s.Cw / Lcz**2 + SHEAR_MODULUS * s.E * s.J) / (s.Ix + s.Iy)
        Fe = when(Lcz > Lcy, let("Fe,min", least(Fe, let("Fez", Fez, "F/L2", "E4-2")), "F/L2"), Fe)
    Fn = when(s.Fy / Fe <= 2.25, 0.658 ** least(s.Fy / Fe, 2.25) * s.Fy, 0.877 * Fe)
    return let("Fn", Fn, "F/L2", "E3-2, E3-3")


def effective_area(s: Symbols, Fn: Value) -> Value:
    """E7."""
    if s.kind == "CHS":
        reduced = least(0.038 * s.E / (s.Fy * s.d / s.tw) + 2 / 3, 1) * s.Ag
        return let("Ae", when(s.d / s.tw <= 0.11 * s.E / s.Fy, s.Ag, reduced), "L2", "E7.2")

    def lost(name: str, b: Value, t: Value, limit: float, c1: float, c2: float) -> Value:
        lam_r = let(f"λr,{name}", limit * root_e_fy(s), "", "Table B4.1a")
        Fel = let(f"Fel,{name}", (c2 * lam_r / (b / t)) ** 2 * s.Fy, "F/L2", "E7-5")
        root = sqrt(Fel / Fn)
        be = when(b / t <= lam_r * sqrt(s.Fy / Fn), b, b * least((1 - c1 * root) * root, 1))
        return (b - let(f"be,{name}", be, "L", "E7-2, E7-3")) * t

    b, h = flats(s)
    if s.kind == "I":
        Ae = s.Ag - 4 * lost("f", b, s.tf, 0.56, 0.22, 1.49) - lost("w", h, s.tw, 1.49, 0.18, 1.31)
    else:
        Ae = (
            s.Ag
            - 2 * lost("f", b, s.tf, 1.40, 0.20, 1.38)
            - 2 * lost("w", h, s.tw, 1.40, 0.20, 1.38)
        )
    return let("Ae", Ae, "L2", "E7")


def compressive_strength(s: Symbols, Lcx: Value, Lcy: Value, Lcz: Value) -> Value:
    Fn = buckling_stress(s, Lcx, Lcy, Lcz)
    return let("Pn", Fn * effective_area(s, Fn), "F", "E3-1, E7-1")


def _between(Mp: Value, Mr: Value, x: Value, start: Value, end: Value) -> Value:
    return Mp - (Mp - Mr) * (x - start) / (end - start)


def limiting_lengths(s: Symbols) -> tuple[Value, Value]:
    """F2-5 and F2-6."""
    rts, torsion = _twisting(s)
    root = sqrt(torsion + sqrt(torsion**2 + 6.76 * (0.7 * s.Fy / s.E) ** 2))
    return (
        let("Lp", 1.76 * weak_radius(s) * root_e_fy(s), "L", "F2-5"),
        let("Lr", 1.95 * rts * s.E / (0.7 * s.Fy) * root, "L", "F2-6"),
    )


def _twisting(s: Symbols) -> tuple[Value, Value]:
    rts = let("rts", sqrt(sqrt(s.Iy * s.Cw) / s.Sx), "L", "F2-7")
    return rts, let("Jc/Sxho", s.J / (s.Sx * (s.d - s.tf)))


def i_shape_moment(s: Symbols, Mp: Value, Lb: Value, Cb: Value) -> Value:
    """F2 and F3."""
    (Lp, Lr), (rts, torsion), Mr = limiting_lengths(s), _twisting(s), 0.7 * s.Fy * s.Sx
    Fcr = Cb * PI_SQUARED * s.E / (Lb / rts) ** 2 * sqrt(1 + 0.078 * torsion * (Lb / rts) ** 2)
    Fcr = let("Fcr", Fcr, "F/L2", "F2-4")
    lateral = when(Lb <= Lp, Mp, when(Lb <= Lr, Cb * _between(Mp, Mr, Lb, Lp, Lr), Fcr * s.Sx))
    b, h = flats(s)
    lam, lam_p = let("λf", b / s.tf), let("λpf", 0.38 * root_e_fy(s), "", "Table B4.1b")
    lam_r = let("λrf", root_e_fy(s))
    kc = let("kc", least(most(4 / sqrt(h / s.tw), 0.35), 0.76))
    slender = 0.9 * s.E * kc * s.Sx / lam**2
    local = when(lam <= lam_p, Mp, when(lam <= lam_r, _between(Mp, Mr, lam, lam_p, lam_r), slender))
    return least(Mp, let("Mn,LTB", lateral, "F L", "F2.2"), let("Mn,FLB", local, "F L", "F3.2"))


def box_moment(s: Symbols, Mp: Value, Lb: Value, Cb: Value) -> Value:
    """F7."""
    (b, h), t, root, My = flats(s), s.tw, root_e_fy(s), s.Fy * s.Sx
    lam = let("λf", b / t)
    be = let("be", least(1.92 * t * root * (1 - 0.38 / lam * root), b), "L", "F7-4")
    # The lost width is taken from both flanges, so that the neutral axis stays where it is.
    Se = let("Se", (s.Ix - (b - be) * t * ((s.d - t) ** 2 / 2 + t**2 / 6)) / (s.d / 2), "L3")
    flange = when(lam <= 1.40 * root, _between(Mp, My, lam, 1.12 * root, 1.40 * root), s.Fy * Se)
    flange = let("Mn,FLB", when(lam <= 1.12 * root, Mp, flange), "F L", "F7.2")
    web = when(h / t <= 2.42 * root, Mp, _between(Mp, My, h / t, 2.42 * root, 5.70 * root))
    stiffness = let("E ry √(J Ag)", s.E * weak_radius(s) * sqrt(s.J * s.Ag), "F L2")
    Lp, Lr = (
        let("Lp", 0.13 * stiffness / Mp, "L", "F7.4"),
        let("Lr", 2 * stiffness / (0.7 * My), "L"),
    )
    lateral = Cb * when(Lb <= Lr, _between(Mp, 0.7 * My, Lb, Lp, Lr), 2 * stiffness / Lb)
    lateral = let("Mn,LTB", when(s.d > s.bf, when(Lb <= Lp, Mp, lateral), Mp), "F L", "F7.4")
    return least(Mp, flange, let("Mn,WLB", web, "F L", "F7.3"), lateral)


def round_moment(s: Symbols, Mp: Value, Lb: Value, Cb: Value) -> Value:
    """F8."""
    lam = let("D/t", s.d / s.tw)
    Fcr = when(lam <= 0.31 * s.E / s.Fy, 0.021 * s.E / lam + s.Fy, 0.33 * s.E / lam)
    return when(lam <= 0.07 * s.E / s.Fy, Mp, least(Mp, Fcr * s.Sx))


def flexural_strength(s: Symbols, Lb: Value, Cb: Value) -> Value:
    strength = {"I": i_shape_moment, "RHS": box_moment, "CHS": round_moment}[s.kind]
    return let("Mn", strength(s, let("Mp", s.Fy * s.Zx, "F L"), Lb, Cb), "F L")


def shear_strength(s: Symbols, Lv: Value) -> Value:
    """G2.1, G4 and G5."""
    if s.kind == "CHS":
        lam = let("D/t", s.d / s.tw)
        Fcr = most(1.60 * s.E / (sqrt(Lv / s.d) * lam**1.25), 0.78 * s.E / lam**1.5)
        return let("Vn", let("Fcr", least(Fcr, 0.6 * s.Fy), "F/L2", "G5-2") * s.Ag / 2, "F", "G5-1")
    h = flats(s)[1]
    if s.kind == "I":
        Cv1 = let("Cv1", least(1.10 * sqrt(5.34 * s.E / s.Fy) / (h / s.tw), 1), "", "G2-3, G2-4")
        return let("Vn", 0.6 * s.Fy * s.d * s.tw * Cv1, "F", "G2-1")
    stockiness = let("√(kv E/Fy)/(h/t)", sqrt(5 * s.E / s.Fy) / (h / s.tw))
    Cv2 = let("Cv2", least(1, 1.10 * stockiness, 1.51 * stockiness**2), "", "G2.2")
    return let("Vn", 0.6 * s.Fy * 2 * h * s.tw * Cv2, "F", "G4-1")


def moment_gradient(MA: Value, MB: Value, MC: Value) -> Value:
    """F1-1, from the sizes of the moments at the quarter points over the greatest."""
    return let("Cb", 12.5 / (2.5 + 3 * MA + 4 * MB + 3 * MC), "", "F1-1")


def interaction(p: Value, m: Value) -> Value:
    """H1-1, from Pr/Pc and Mr/Mc."""
    return when(p >= 0.2, p + 8 * m / 9, p / 2 + m)


class Aisc360(Code):
    length, force = "in", "kip"
    section_symbols: ClassVar[dict[str, str]] = {
        **{"E": "elasticity", "Fy": "fy", "Fu": "fu", "Ag": "area", "d": "depth", "bf": "width"},
        **{"tw": "web", "tf": "flange", "r": "fillet", "Ix": "inertia", "Iy": "weak_inertia"},
        **{"Sx": "modulus", "Zx": "plastic_modulus", "J": "torsion", "Cw": "warping"},
    }
    demand_symbols: ClassVar[dict[str, str]] = {
        **{"compression": "Pr", "tension": "Tr", "least tension": "Tmin", "moment": "Mr"},
        **{"shear": "Vr", "strong": "Lcx", "weak": "Lcy", "twist": "Lcz", "unbraced": "Lb"},
        "span": "Lv",
    }
    method = Method(stiffness=0.8, softens=True)

    def __init__(self, limit: CodeLimit) -> None:
        super().__init__(limit)
        self._asd = limit.name.endswith("asd")
        self.title = f"AISC 360-22, {'ASD' if self._asd else 'LRFD'}"
        self.load_factor = 1.6 if self._asd else 1.0

    def tilt(self, model: Model) -> float:
        return 0.002  # C2-1

    def available(
        self, symbol: str, nominal: Value, unit: str, phi: Value = 0.9, omega: Value = 1.67
    ) -> Value:
        if self._asd:
            return let(symbol, nominal / omega, unit, "over Ω")
        return let(symbol, phi * nominal, unit, "times φ")

    def tensile_strengths(self, s: Symbols) -> tuple[Value, Value]:
        """D2: yielding, and rupture."""
        return (
            self.available("Tc,yield", s.Fy * s.Ag, "F"),
            self.available("Tc,rupture", s.Fu * (self.limit.net_area or 1) * s.Ag, "F", 0.75, 2.0),
        )

    def available_shear(self, s: Symbols, Lv: Value) -> Value:
        Vn = shear_strength(s, Lv)
        if s.kind != "I":
            return self.available("Vc", Vn, "F")
        stocky = flats(s)[1] / s.tw <= 2.24 * root_e_fy(s)
        return self.available("Vc", Vn, "F", when(stocky, 1.0, 0.9), when(stocky, 1.5, 1.67))

    def available_moment(self, s: Symbols, Lb: Value, Cb: Value, Tmin: Value) -> Value:
        Pey = let("Pey", PI_SQUARED * s.E * s.Iy / Lb**2, "F")
        raised = let("Cb,T", Cb * sqrt(1 + self.load_factor * Tmin / Pey), "", "H1.2")
        return self.available("Mc", flexural_strength(s, Lb, when(Tmin > 0, raised, Cb)), "F L")

    def moment_factors(self, bending: Bending) -> dict[str, tuple[Floats, str]]:
        relative = bending.unbraced.relative
        return {
            name: (most(relative[station], bending.cantilever), "at a quarter point, over Mr")
            for name, station in zip(("mA", "mB", "mC"), QUARTERS, strict=True)
        }

    def axial(self, s: Symbols, d: Symbols) -> Ratios:
        Pc = self.available("Pc", compressive_strength(s, d.Lcx, d.Lcy, d.Lcz), "F")
        return {
            "D2 tension": let("Tr/Tc", d.Tr / least(*self.tensile_strengths(s))),
            f"{'E3, E4, E7' if s.kind == 'I' else 'E3, E7'} compression": let("Pr/Pc", d.Pr / Pc),
        }

    def member(self, s: Symbols, d: Symbols) -> Ratios:
        axial = self.axial(s, d)
        Mc = self.available_moment(s, d.Lb, moment_gradient(d.mA, d.mB, d.mC), d.Tmin)
        flexure, shear = {"I": ("F2, F3", "G2.1"), "RHS": ("F7", "G4"), "CHS": ("F8", "G5")}[s.kind]
        m = let("Mr/Mc", d.Mr / Mc)
        return axial | {
            f"{flexure} flexure": m,
            f"{shear} shear": d.Vr / self.available_shear(s, d.Lv),
            "H1 interaction": interaction(let("p", most(*axial.values())), m),
        }

    def beyond_scope(self, s: Symbols) -> list[tuple[str, str, Value]]:
        if s.kind == "CHS":
            thin = s.d / s.tw >= 0.45 * s.E / s.Fy
            return [(force, "D/t is past the limit of E7 and F8", thin) for force in "NM"]
        limit, state = (3.76, "not compact") if s.kind == "I" else (5.70, "slender")
        return [("M", f"the web is {state} in flexure", flats(s)[1] / s.tw > limit * root_e_fy(s))]

    def assumptions(self, model: Model) -> list[str]:
        loads = ", at 1.6 times the loads" if self._asd else ""
        method = f"Direct analysis{loads}: 0.8 EA, 0.8 tau_b EI, and notional loads of 0.002."
        return [method] * model.config.second_order + ["Transverse loads act at the centroid."]
