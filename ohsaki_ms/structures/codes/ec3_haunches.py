"""Rolled I-sections that have a haunch along some of their length, to EN 1993-1-1.

A haunched section is checked elastically. It holds its member's own section, so it is never
weaker than that.
"""

from dataclasses import replace

from ohsaki_ms.structures.codes.base import BeyondScope, Ratios, Rules
from ohsaki_ms.structures.codes.ec3 import Ec3, moment_resistance
from ohsaki_ms.structures.codes.ec3_records import (
    Ec3Bar,
    Ec3HaunchedCrossSection,
    Ec3HaunchedMember,
    Ec3Section,
)
from ohsaki_ms.structures.codes.ec3_sections import (
    epsilon,
    flats,
    section_class,
    shear_area,
    shear_reduction,
    shear_resistance,
)
from ohsaki_ms.structures.sections.haunched import HaunchedI, RolledI, cutting_depth, haunched_i
from ohsaki_ms.structures.traced_formulas import (
    Value,
    least,
    let,
    most,
    smaller,
    when,
    where_given,
)


def full_depth(s: Ec3Section, given: Value) -> Value:
    cutting = let("d_0", cutting_depth(s.h, s.tf, s.r), "L", "the deepest cutting")
    return where_given(given, given, cutting)


def deepened(s: Ec3Section, added: Value) -> HaunchedI:
    return haunched_i(RolledI(s.A, s.Iy, s.h, s.b, s.tw, s.tf), let("d", added, "L", "added here"))


def usable_stress(s: Ec3Section, deep: HaunchedI, N: Value) -> Value:
    """The share of fy up to which both panels of the web are of class 3, by 5.5.2(9).

    Each panel is taken with its outer edge in compression, whichever way the section is bent.
    """
    n = let("n_h", least(N / (deep.area * s.fy), 1))
    per_depth = (1 - n) / let("z_max", most(deep.centroid, deep.depth - deep.centroid), "L")

    def slenderness(name: str, c: Value, outer_edge: Value) -> Value:
        ratio = (n + per_depth * (outer_edge - c)) / (n + per_depth * outer_edge)
        psi = let(f"ψ_{name}", most(ratio, -1), "", f"{name} panel")
        limit = 42 * epsilon(s) / (0.67 + 0.33 * psi)
        return let(f"λ_{name}", c / s.tw / limit, "", "c/t over its limit for class 3")

    upper = slenderness("upper", flats(s)[1], deep.centroid - s.tf - s.r)
    lower = slenderness("lower", deep.web, s.h + deep.web - deep.centroid)
    return let("ρ_σ", 1 / most(upper, lower, 1) ** 2, "", "5.5.2(9)")


class Ec3Haunches(Rules[Ec3Section, Ec3Bar, Ec3HaunchedMember]):
    section_record = Ec3Section
    bar_record = Ec3Bar
    member_record = Ec3HaunchedMember
    cross_section_record = Ec3HaunchedCrossSection

    def __init__(self, code: Ec3) -> None:
        self._code = code

    def axial(self, s: Ec3Section, d: Ec3Bar) -> Ratios:
        return self._code.axial(s, d)

    def member(self, s: Ec3Section, d: Ec3HaunchedMember) -> Ratios:
        """It buckles sideways as an I with the two outer flanges, at the mean depth."""
        depth = full_depth(s, d.depth)
        cls = section_class(s, d.NEd)
        plain = moment_resistance(s, cls)
        stress = usable_stress(s, deepened(s, d.deepest * depth), d.NEd)
        gain = where_given(d.deepest, most(stress * d.gain, 1), d.gain)
        MRk = let("M_Rk,h", gain * plain, "F L", "with the haunch")
        h = let("h_m", s.h + d.mean * depth, "L", "mean depth")
        Iw = let("I_w,m", s.Iw * ((h - s.tf) / (s.h - s.tf)) ** 2, "L6")
        beam = replace(s, h=where_given(d.deepest, h, s.h), Iw=where_given(d.deepest, Iw, s.Iw))
        MRk = where_given(d.gain - 1.0001, MRk, plain)
        return self.axial(s, d) | self._code.bending(s, d, cls, MRk, beam)

    def _shear(self, s: Ec3Section, d: Ec3HaunchedCrossSection, deep: HaunchedI) -> Value:
        """The sloping flange takes shear from the web, or adds to it."""
        code = self._code
        flange_force = d.MEd * s.b * deep.flange * (deep.depth - deep.centroid) / deep.inertia
        sloping = let("V_f", flange_force * full_depth(s, d.depth) / d.length, "F", "in the flange")
        in_web = most(d.VEd, d.VEd - d.relief * sloping, sloping - d.VEd)
        stocky = least(deep.web, 72 * epsilon(s) * s.tw / code.eta)  # 6.2.6(6)
        Av = let("A_v,h", shear_area(s, code.eta) + stocky * s.tw, "L2")
        return let("v_h", let("V_w", in_web, "F") / shear_resistance(s, Av, code.gamma_m0))

    def cross_section(self, s: Ec3Section, d: Ec3HaunchedCrossSection) -> Ratios:
        deep = deepened(s, d.share * full_depth(s, d.depth))
        v = self._shear(s, d, deep)
        rho = shear_reduction(v)
        N = when(d.NEd >= d.TEd, d.NEd, d.TEd)
        offset = let("e", deep.centroid - s.h / 2, "L", "from the member's axis")
        sigma = let("σ", N / deep.area + (d.MEd + N * offset) / deep.modulus, "F/L2", "6.42")
        allowed = usable_stress(s, deep, d.NEd) * (1 - rho) * s.fy / self._code.gamma_m0
        (shear, plain_shear), (section, plain) = self._code.cross_section(s, d).items()
        return {
            shear: where_given(d.share, v, plain_shear),
            section: where_given(d.share, smaller(sigma / allowed, plain), plain),
        }

    def beyond_scope(self, s: Ec3Section) -> list[BeyondScope]:
        return self._code.beyond_scope(s)
