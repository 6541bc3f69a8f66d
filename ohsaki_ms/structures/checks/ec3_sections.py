"""EN 1993-1-1, clauses 5.5 and 6.2: cross-sections. y is the strong axis."""

from math import pi

from ohsaki_ms.structures.checks.code import Symbols
from ohsaki_ms.structures.checks.working import Value, least, let, most, sqrt, when


def epsilon(s: Symbols) -> Value:
    return let("ε", sqrt(235 / s.fy), "", "Table 5.2")


def flats(s: Symbols) -> tuple[Value, Value]:
    """Table 5.2: the widths c of a flange element and of the web."""
    if s.kind == "I":
        return let("cf", (s.b - s.tw - 2 * s.r) / 2, "L"), let("cw", s.h - 2 * (s.tf + s.r), "L")
    return let("cf", s.b - 3 * s.tf, "L"), let("cw", s.h - 3 * s.tw, "L")


def _webs(s: Symbols) -> Value:
    return s.tw if s.kind == "I" else 2 * s.tw


def _class(slenderness: Value, *limits: Value) -> Value:
    one, two, three = (slenderness <= limit for limit in limits)
    return when(one, 1, when(two, 2, when(three, 3, 4)))


def web_limits(s: Symbols, N: Value) -> tuple[Value, Value, Value]:
    """Table 5.2 for classes 1 to 3, with N held while the moment grows."""
    e = epsilon(s)
    alpha = let("alpha", least(0.5 + N / (2 * flats(s)[1] * _webs(s) * s.fy), 1))
    psi = let("ψ", least(2 * N / (s.A * s.fy) - 1, 1))
    return 396 * e / (13 * alpha - 1), 456 * e / (13 * alpha - 1), 42 * e / (0.67 + 0.33 * psi)


def section_class(s: Symbols, N: Value) -> Value:
    """5.5.2, under the compression N and bending."""
    e = epsilon(s)
    if s.kind == "CHS":
        return let("class", _class(s.h / s.tw, 50 * e**2, 70 * e**2, 90 * e**2), "", "5.5.2")
    cf, cw = flats(s)
    flange = _class(cf / s.tf, *(k * e for k in ((9, 10, 14) if s.kind == "I" else (33, 38, 42))))
    web = let("class,web", _class(cw / s.tw, *web_limits(s, N)))
    return let("class", most(let("class,flange", flange), web), "", "5.5.2")


def effective_area(s: Symbols) -> Value:
    """6.2.2.5 with EN 1993-1-5, 4.4, in uniform compression."""
    if s.kind == "CHS":
        return s.A

    def lost(name: str, c: Value, t: Value, limit: float, k_sigma: float, shift: float) -> Value:
        lam = let(f"λp,{name}", c / t / (28.4 * epsilon(s) * k_sigma**0.5))
        rho = when(c / t <= limit * epsilon(s), 1, least((lam - shift) / lam**2, 1))
        return (1 - let(f"rho,{name}", rho, "", "EN 1993-1-5, 4.4")) * c * t

    cf, cw = flats(s)
    web = lost("w", cw, s.tw, 42, 4, 0.22)
    if s.kind == "I":
        return let("Aeff", s.A - web - 4 * lost("f", cf, s.tf, 14, 0.43, 0.188), "L2")
    return let("Aeff", s.A - 2 * web - 2 * lost("f", cf, s.tf, 42, 4, 0.22), "L2")


def shear_area(s: Symbols, eta: float) -> Value:
    """6.2.6(3)."""
    if s.kind == "I":
        rolled = s.A - 2 * s.b * s.tf + (s.tw + 2 * s.r) * s.tf
        return let("Av", most(rolled, eta * (s.h - 2 * s.tf) * s.tw), "L2", "6.2.6(3)")
    return let("Av", s.A * s.h / (s.b + s.h) if s.kind == "RHS" else 2 * s.A / pi, "L2", "6.2.6(3)")


def shear_resistance(s: Symbols, Av: Value, gamma: float) -> Value:
    return let("Vpl,Rd", Av * s.fy / (sqrt(3) * gamma), "F", "6.18")


def moduli_of_shear_area(s: Symbols, Av: Value) -> tuple[Value, Value]:
    """6.2.8: its part of Wpl, which 6.30 gives for an I, and of Wel."""
    if s.kind == "CHS":
        return s.Wpl, s.Wel
    hv = let("hv", least(Av / _webs(s), s.h), "L")
    plastic = _webs(s) * (s.h - 2 * s.tf if s.kind == "I" else hv) ** 2 / 4
    return let("Wpl,v", plastic, "L3", "6.30"), let("Wel,v", _webs(s) * hv**3 / (6 * s.h), "L3")


def combined(s: Symbols, N: Value, T: Value, M: Value, v: Value, Av: Value, gamma: float) -> Value:
    """6.2.9 and 6.2.10, where v is VEd / Vpl,Rd. Arranged to be 1 where M equals MN,Rd."""
    cls, force, low = section_class(s, N), most(N, T), v <= 0.5
    rho = let("rho,V", when(low, 0, least((2 * v - 1) ** 2, 0.999)), "", "6.29")
    area = when(cls <= 3, s.A, effective_area(s))
    area = let("A,V", when(low, area, area - rho * (s.A if s.kind == "CHS" else Av)), "L2")
    lost = when(cls <= 2, *moduli_of_shear_area(s, Av))
    n = let("n", force / (most(area, s.A / 1000) * s.fy / gamma))
    W = when(cls <= 2, s.Wpl, s.Wel)
    W = when(low, W, W - rho * lost)
    m = let("m", M / let("Mc,Rd", W * s.fy / gamma, "F L", "6.13, 6.14, 6.30"))
    if s.kind == "CHS":
        plastic = most(n, m + n**1.7)
    else:
        a = let("a", least(most(area - 2 * s.b * s.tf, 0) / area, 0.5))
        plastic = most(m, n + (1 - 0.5 * a) * m)  # 6.36 and 6.39
        if s.kind == "I":
            small = least(0.25, 0.5 * (1 - rho) * (s.h - 2 * s.tf) * s.tw / area)  # 6.33 and 6.34
            plastic = when(n <= small, most(m, n), plastic)
    return when(cls <= 2, plastic, n + m)
