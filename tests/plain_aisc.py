"""AISC 360 for one member at a time, in the order of its chapters. It imports nothing of msls.

`s` is a section, `d` what acts on it, and `g` has the code's settings. Units are kips and inches.
"""

from math import pi, sqrt

import numpy as np

from tests import plain_one_flange
from tests.plain_ec3 import net_area

G_OVER_E = 11200 / 29000


def available(g, nominal, phi=0.9, omega=1.67):
    return nominal / omega if g.name.endswith("asd") else phi * nominal


def flat_width(s):
    return s.bf / 2 if s.kind == "I" else s.bf - 3 * s.tf


def flat_depth(s):
    return s.d - 2 * s.tf - 2 * s.r if s.kind == "I" else s.d - 3 * s.tw


def tie(s, g):
    return min(available(g, s.Fy * s.Ag), available(g, s.Fu * s.Ag * (g.net_area or 1), 0.75, 2))


def euler(s, slenderness):
    return pi**2 * s.E / slenderness**2


def nominal_stress(s, elastic):
    return 0.877 * elastic if s.Fy > 2.25 * elastic else s.Fy * 0.658 ** (s.Fy / elastic)


def lost_area(s, stress, b, t, limit, c1, c2):
    limit *= sqrt(s.E / s.Fy)
    if b / t <= limit * sqrt(s.Fy / stress):
        return 0
    elastic = (c2 * limit * t / b) ** 2 * s.Fy
    return b * t * max(0, 1 - sqrt(elastic / stress) + c1 * elastic / stress)


def rigidities(s):
    return s.E * s.Iy, G_OVER_E * s.E * s.J, s.E * s.Cw


def with_one_flange_restrained(s, d):
    plastic, yielding = s.Fy * s.Zx, 0.7 * s.Fy * s.Sx
    critical = plain_one_flange.critical_moment(s.d, *rigidities(s), d.Lb, d)
    ends = [0.5, sqrt(plastic / yielding)]
    inelastic = np.interp(sqrt(plastic / critical), ends, [plastic, yielding])
    return min(critical if critical < yielding else inelastic, i_beam(s, 0, 1))


def strut(s, d):
    elastic = min(euler(s, d.Lcx * sqrt(s.Ag / s.Ix)), euler(s, d.Lcy * sqrt(s.Ag / s.Iy)))
    if s.kind == "I" and d.Lcz > d.Lcy:
        elastic = min(elastic, s.E * (s.Cw * (pi / d.Lcz) ** 2 + G_OVER_E * s.J) / (s.Ix + s.Iy))
    if s.kind == "I" and d.La:
        polar = (s.Ix + s.Iy) / s.Ag
        held = plain_one_flange.critical_load(s.d, *rigidities(s), polar, d.Lcz, d.La) / s.Ag
        elastic = max(elastic, min(held, euler(s, d.Lcx * sqrt(s.Ag / s.Ix))))
    stress = nominal_stress(s, elastic)
    if s.kind == "round":
        thin = s.d / s.tw * s.Fy / s.E
        return stress * s.Ag * (min(1, 0.038 / thin + 2 / 3) if thin > 0.11 else 1)
    if s.kind == "I":
        lost = 4 * lost_area(s, stress, flat_width(s), s.tf, 0.56, 0.22, 1.49)
        lost += lost_area(s, stress, flat_depth(s), s.tw, 1.49, 0.18, 1.31)
    else:
        walls = flat_width(s), flat_depth(s)
        lost = sum(2 * lost_area(s, stress, b, s.tw, 1.4, 0.2, 1.38) for b in walls)
    return stress * (s.Ag - lost)


def i_beam(s, length, cb):
    root = sqrt(s.E / s.Fy)
    plastic, yielding = s.Fy * s.Zx, 0.7 * s.Fy * s.Sx
    rts = (s.Iy * s.Cw / s.Sx**2) ** 0.25
    j = s.J / s.Sx / (s.d - s.tf)
    lp = 1.76 * sqrt(s.Iy / s.Ag) * root
    lr = 1.95 * rts * root**2 / 0.7 * sqrt(j + sqrt(j**2 + 6.76 * (0.7 / root**2) ** 2))
    moments = [plastic]
    if length > lr:
        slenderness = length / rts
        moments.append(cb * euler(s, slenderness) * sqrt(1 + 0.078 * j * slenderness**2) * s.Sx)
    elif length > lp:
        moments.append(cb * np.interp(length, [lp, lr], [plastic, yielding]))
    flange = s.bf / (2 * s.tf)
    if flange > root:
        kc = np.clip(4 * sqrt(s.tw / flat_depth(s)), 0.35, 0.76)
        return min(*moments, 0.9 * s.E * kc * s.Sx / flange**2)
    return min(*moments, np.interp(flange, [0.38 * root, root], [plastic, yielding]))


def box_beam(s, length, cb):
    root = sqrt(s.E / s.Fy)
    plastic, yielding = s.Fy * s.Zx, s.Fy * s.Sx
    b, t = flat_width(s), s.tw
    moments = [plastic]
    if b / t > 1.4 * root:
        lost = b - min(b, 1.92 * t * root * (1 - 0.38 * root * t / b))
        inertia = s.Ix - 2 * (lost * t**3 / 12 + lost * t * ((s.d - t) / 2) ** 2)
        moments.append(s.Fy * 2 * inertia / s.d)
    else:
        moments.append(np.interp(b / t / root, [1.12, 1.4], [plastic, yielding]))
    moments.append(plastic - (plastic - yielding) * (flat_depth(s) / t / root - 2.42) / 3.28)
    stiffness = s.E * sqrt(s.Iy * s.J)
    lp, lr = 0.13 * stiffness / plastic, 2 * stiffness / (0.7 * yielding)
    if s.d > s.bf and length > lr:
        moments.append(2 * cb * stiffness / length)
    elif s.d > s.bf and length > lp:
        moments.append(cb * np.interp(length, [lp, lr], [plastic, 0.7 * yielding]))
    return min(moments)


def round_beam(s, length, cb):
    thin = s.d / s.tw * s.Fy / s.E
    if thin <= 0.07:
        return s.Fy * s.Zx
    return s.Fy * min(s.Zx, s.Sx * (0.33 / thin if thin > 0.31 else 1 + 0.021 / thin))


def shear(s, d, g):
    if s.kind == "round":
        thin = s.d / s.tw
        elastic = s.E * max(1.6 * sqrt(s.d / d.Lv) / thin**1.25, 0.78 / thin**1.5)
        return available(g, min(elastic, 0.6 * s.Fy) * s.Ag / 2)
    web = flat_depth(s) / s.tw / sqrt(s.E / s.Fy)
    if s.kind == "I":
        if web <= 2.24:
            return available(g, 0.6 * s.Fy * s.d * s.tw, 1, 1.5)
        return available(g, 0.6 * s.Fy * s.d * s.tw * min(1, 1.1 * sqrt(5.34) / web))
    cv = 1.51 * 5 / web**2 if web > 1.51 / 1.1 * sqrt(5) else min(1, 1.1 * sqrt(5) / web)
    return available(g, 1.2 * s.Fy * flat_depth(s) * s.tw * cv)


def member(s, d, g):
    cb = 12.5 / (2.5 + 3 * (d.mA + d.mC) + 4 * d.mB)
    if g.load_height == "top":
        square = (s.Cw + G_OVER_E * s.J * (d.Lb / pi) ** 2) / s.Iy
        lever = d.C2 * s.d / 2
        cb *= (sqrt(square + lever**2) - lever) / sqrt(square)
    if s.kind == "I":
        cb = max(cb, d.Cbh)
    alpha = 1.6 if g.name.endswith("asd") else 1
    cb *= sqrt(1 + alpha * d.Tmin / (s.Iy * euler(s, d.Lb)))
    beam = {"I": i_beam, "box": box_beam, "round": round_beam}[s.kind]
    axial = [d.Tr / tie(s, g), d.Pr / available(g, strut(s, d))]
    credit = with_one_flange_restrained(s, d) if s.kind == "I" and d.Ct else 0
    m = d.Mr / available(g, max(beam(s, d.Lb, cb), credit))
    p = max(axial)
    return [*axial, m, d.Vr / shear(s, d, g), p / 2 + m if p < 0.2 else p + m * 8 / 9]


def beyond_scope(s, g):
    if s.kind == "round":
        return [(force, s.d / s.tw >= 0.45 * s.E / s.Fy) for force in "NM"]
    return [("M", flat_depth(s) / s.tw > (3.76 if s.kind == "I" else 5.7) * sqrt(s.E / s.Fy))]


def bending_with_twist(s, flexural):
    offset = (s.x - s.t / 2) * (sqrt(2) if s.count == 1 else 1)
    polar = offset**2 + (s.Ix + s.Iy) / s.Ag
    twisting = G_OVER_E * s.E * s.J / (s.Ag * polar)
    return min(np.roots([1 - offset**2 / polar, -flexural - twisting, flexural * twisting]))


def single_angle(s, d, ends):
    length = max(d.in_plane, d.lateral)
    geometric = length * sqrt(s.Ag / s.Ix)
    by_e5 = 32 + 1.25 * geometric if geometric > 80 else 72 + 0.75 * geometric
    elastic = euler(s, by_e5)
    if not (ends.is_stated and d.is_web):
        elastic = min(elastic, euler(s, d.minor * sqrt(s.Ag / s.Iz)))
    if s.b / s.t > 0.71 * sqrt(s.E / s.Fy):
        major = euler(s, length * sqrt(s.Ag / (2 * s.Ix - s.Iz)))
        elastic = min(elastic, bending_with_twist(s, major))
    return elastic / 1000 if by_e5 > 200 else elastic


def angle(s, d, g, ends):
    """`ends` describes the connection."""
    if s.count == 1:
        elastic = single_angle(s, d, ends)
    else:
        lateral = bending_with_twist(s, euler(s, d.lateral * sqrt(s.Ag / s.Iy)))
        elastic = min(lateral, euler(s, d.in_plane * sqrt(s.Ag / s.Ix)))
    stress = nominal_stress(s, elastic)
    area = s.Ag - 2 * s.count * lost_area(s, stress, s.b, s.t, 0.45, 0.22, 1.49)
    lag = 0.8 if ends.bolts > 3 else 0.6 if ends.bolts == 3 else 0.5
    if ends.weld:
        lag = max(lag, (1 - s.x / ends.weld) / (1 + (s.b / ends.weld) ** 2 / 3))
    elif ends.pitch:
        lag = max(lag, 1 - s.x / (ends.pitch * (ends.bolts - 1)))
    rupture = available(g, s.Fu * lag * net_area(s, s.Ag, ends), 0.75, 2)
    ratios = [d.tension / tie(s, g), d.end_tension / rupture]
    ratios.append(d.compression / available(g, stress * area))
    return [*ratios, max(ratios) + d.moment / available(g, 0.8 * s.Fy * s.Sx)]
