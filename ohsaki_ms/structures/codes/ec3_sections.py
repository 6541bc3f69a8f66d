"""EN 1993-1-1, clauses 5.5 and 6.2: cross-sections. y is the strong axis."""

from dataclasses import dataclass
from math import pi
from typing import assert_never

from ohsaki_ms.structures.codes.ec3_records import Ec3Angle, Ec3Section
from ohsaki_ms.structures.sections.section import Shape
from ohsaki_ms.structures.traced_formulas import Operand, Value, least, let, most, sqrt, when


def epsilon(s: Ec3Section | Ec3Angle) -> Value:
    return let("ε", sqrt(235 / s.fy), "", "Table 5.2")


def flats(s: Ec3Section) -> tuple[Value, Value]:
    """Table 5.2: the widths c of a flange element and of the web."""
    match s.shape:
        case Shape.ROLLED_I:
            flange = (s.b - s.tw - 2 * s.r) / 2
            web = s.h - 2 * (s.tf + s.r)
        case Shape.BOX | Shape.ROUND_TUBE:
            flange = s.b - 3 * s.tf
            web = s.h - 3 * s.tw
        case _:
            assert_never(s.shape)
    return let("c_f", flange, "L"), let("c_w", web, "L")


def _webs(s: Ec3Section) -> Value:
    """The thickness of all webs together."""
    match s.shape:
        case Shape.ROLLED_I:
            return s.tw
        case Shape.BOX | Shape.ROUND_TUBE:
            return 2 * s.tw
    assert_never(s.shape)


def _class(slenderness: Value, *limits: Value) -> Value:
    one, two, three = (slenderness <= limit for limit in limits)
    return when(one, 1, when(two, 2, when(three, 3, 4)))


def web_limits(s: Ec3Section, N: Operand) -> tuple[Value, Value, Value]:
    """Table 5.2 for classes 1 to 3, with N held while the moment grows."""
    e = epsilon(s)
    alpha = let("α", least(0.5 + N / (2 * flats(s)[1] * _webs(s) * s.fy), 1), "", "Table 5.2")
    psi = let("ψ", least(2 * N / (s.A * s.fy) - 1, 1), "", "Table 5.2")
    return 396 * e / (13 * alpha - 1), 456 * e / (13 * alpha - 1), 42 * e / (0.67 + 0.33 * psi)


def section_class(s: Ec3Section, N: Operand) -> Value:
    """5.5.2, under the compression N and bending."""
    e = epsilon(s)
    match s.shape:
        case Shape.ROLLED_I:
            flange_limits = 9, 10, 14
        case Shape.BOX:
            flange_limits = 33, 38, 42
        case Shape.ROUND_TUBE:
            return let("class", _class(s.h / s.tw, 50 * e**2, 70 * e**2, 90 * e**2), "", "5.5.2")
        case _:
            assert_never(s.shape)
    cf, cw = flats(s)
    flange = let("class_flange", _class(cf / s.tf, *(k * e for k in flange_limits)))
    web = let("class_web", _class(cw / s.tw, *web_limits(s, N)))
    return let("class", most(flange, web), "", "5.5.2")


@dataclass(frozen=True)
class Plate:
    """A kind of plate in uniform compression."""

    limit: float  # of c / (t ε) for class 3
    k_sigma: float
    shift: float  # in EN 1993-1-5, 4.2 or 4.3


INTERNAL = Plate(42, 4, 0.22)
OUTSTAND = Plate(14, 0.43, 0.188)


def lost_area(name: str, c: Value, t: Value, plate: Plate, e: Value) -> Value:
    """EN 1993-1-5, 4.4."""
    lam = let(f"λ̄_p,{name}", c / t / (28.4 * e * plate.k_sigma**0.5))
    rho = when(c / t <= plate.limit * e, 1, least((lam - plate.shift) / lam**2, 1))
    return (1 - let(f"ρ_{name}", rho, "", "EN 1993-1-5, 4.4")) * c * t


def effective_area(s: Ec3Section) -> Value:
    """6.2.2.5, in uniform compression."""
    e = epsilon(s)
    cf, cw = flats(s)
    match s.shape:
        case Shape.ROLLED_I:
            area = s.A - lost_area("w", cw, s.tw, INTERNAL, e)
            area = area - 4 * lost_area("f", cf, s.tf, OUTSTAND, e)
        case Shape.BOX:
            area = s.A - 2 * lost_area("w", cw, s.tw, INTERNAL, e)
            area = area - 2 * lost_area("f", cf, s.tf, INTERNAL, e)
        case Shape.ROUND_TUBE:
            return s.A
        case _:
            assert_never(s.shape)
    return let("A_eff", area, "L2", "6.2.2.5")


def shear_area(s: Ec3Section, eta: float) -> Value:
    """6.2.6(3)."""
    match s.shape:
        case Shape.ROLLED_I:
            rolled = s.A - 2 * s.b * s.tf + (s.tw + 2 * s.r) * s.tf
            area = most(rolled, eta * (s.h - 2 * s.tf) * s.tw)
        case Shape.BOX:
            area = s.A * s.h / (s.b + s.h)
        case Shape.ROUND_TUBE:
            area = 2 * s.A / pi
        case _:
            assert_never(s.shape)
    return let("A_v", area, "L2", "6.2.6(3)")


def shear_resistance(s: Ec3Section, Av: Value, gamma: float) -> Value:
    return let("V_pl,Rd", Av * (s.fy / sqrt(3)) / gamma, "F", "6.18")


def shear_reduction(v: Value) -> Value:
    """Some resistance is left at v = 1, where the shear check fails, so that ratios are finite."""
    return let("ρ", when(v <= 0.5, 0, least((2 * v - 1) ** 2, 0.999)), "", "6.29")


def sheared_part(s: Ec3Section, Av: Value) -> tuple[Value, Value, Value]:
    """6.2.8: the shear area's part of A, of Wpl (6.30 for an I-shape) and of Wel."""
    hv = let("h_v", least(Av / _webs(s), s.h), "L")
    match s.shape:
        case Shape.ROLLED_I:
            depth = s.h - 2 * s.tf
        case Shape.BOX:
            depth = hv
        case Shape.ROUND_TUBE:
            return s.A, s.Wpl, s.Wel
        case _:
            assert_never(s.shape)
    plastic = _webs(s) * depth**2 / 4
    elastic = _webs(s) * hv**3 / (6 * s.h)
    return Av, let("W_pl,v", plastic, "L3", "6.30"), let("W_el,v", elastic, "L3")


def combined(
    s: Ec3Section, N: Value, T: Value, M: Value, v: Value, Av: Value, gamma: float
) -> Value:
    """6.2.9 and 6.2.10, where v is VEd / Vpl,Rd. Arranged to be 1 where M equals MN,Rd."""
    cls = section_class(s, N)
    force = when(N >= T, N, T)
    low = v <= 0.5
    rho = shear_reduction(v)
    sheared_area, *sheared_moduli = sheared_part(s, Av)
    area = when(cls <= 3, s.A, effective_area(s))
    area = when(low, area, let("A_red", most(area - rho * sheared_area, s.A / 1000), "L2", "6.45"))
    n = let("n", force / let("N_Rd", area * s.fy / gamma, "F", "6.6, 6.10"))
    W = when(cls <= 2, s.Wpl, s.Wel)
    W = when(low, W, W - rho * when(cls <= 2, *sheared_moduli))
    m = let("m", M / let("M_c,Rd", W * s.fy / gamma, "F L", "6.13, 6.14, 6.30"))
    a = let("a", least(most(area - 2 * s.b * s.tf, 0) / area, 0.5), "", "6.36")
    match s.shape:
        case Shape.ROLLED_I:
            web = 0.5 * (s.h - 2 * s.tf) * s.tw / area
            small = least(0.25, when(low, web, (1 - rho) * web))  # 6.33 and 6.34
            plastic = when(n <= small, most(m, n), most(m, n + (1 - 0.5 * a) * m))  # 6.36
        case Shape.BOX:
            plastic = most(m, n + (1 - 0.5 * a) * m)  # 6.39
        case Shape.ROUND_TUBE:
            plastic = most(n, m + n**1.7)
        case _:
            assert_never(s.shape)
    return when(cls <= 2, plastic, n + m)
