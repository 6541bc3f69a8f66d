"""Eurocode 3 for one member at a time, in the order of its clauses. It imports nothing of msls.

`s` is a section, `d` what acts on it, and `g` has the code's settings. Units are N and mm.
"""

from math import pi, sqrt

import numpy as np

from tests import plain_one_flange

CURVES = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}


def epsilon(s):
    return sqrt(235 / s.fy)


def flange_width(s):
    return (s.b - s.tw) / 2 - s.r if s.kind == "I" else s.b - 3 * s.tf


def web_depth(s):
    return s.h - 2 * s.tf - 2 * s.r if s.kind == "I" else s.h - 3 * s.tw


def webs(s):
    return s.tw if s.kind == "I" else 2 * s.tw


def class_of(slenderness, limits):
    return 1 + next((i for i, limit in enumerate(limits) if slenderness <= limit), 3)


def section_class(s, compression):
    e = epsilon(s)
    if s.kind == "round":
        return class_of(s.h / s.tw / e**2, [50, 70, 90])
    alpha = min(1, (1 + compression / (web_depth(s) * webs(s) * s.fy)) / 2)
    psi = min(1, 2 * compression / (s.A * s.fy) - 1)
    web_limits = [396 / (13 * alpha - 1), 456 / (13 * alpha - 1), 42 / (0.67 + 0.33 * psi)]
    flange_limits = [9, 10, 14] if s.kind == "I" else [33, 38, 42]
    web = class_of(web_depth(s) / s.tw / e, web_limits)
    return max(web, class_of(flange_width(s) / s.tf / e, flange_limits))


def lost_area(s, c, t, limit, *, outstand):
    if c / t <= limit * epsilon(s):
        return 0
    slenderness = c / t / (28.4 * epsilon(s) * sqrt(0.43 if outstand else 4))
    rho = (slenderness - (0.188 if outstand else 0.055 * 4)) / slenderness**2
    return c * t * max(0, 1 - rho)


def effective_area(s):
    if s.kind == "round":
        return s.A
    web = lost_area(s, web_depth(s), s.tw, 42, outstand=False)
    if s.kind == "I":
        return s.A - web - 4 * lost_area(s, flange_width(s), s.tf, 14, outstand=True)
    return s.A - 2 * (web + lost_area(s, flange_width(s), s.tf, 42, outstand=False))


def buckling_curve(s, axis):
    strong = s.fy >= 460
    if s.kind != "I":
        return "c" if s.cold else "a0" if strong else "a"
    if s.tf > 100:
        return "c" if strong else "d"
    if s.h / s.b > 1.2 and s.tf <= 40:
        return "a0" if strong else {"y": "a", "z": "b"}[axis]
    return "a" if strong else {"y": "b", "z": "c"}[axis]


def chi(slenderness, curve, plateau=0.2, beta=1):
    if slenderness <= plateau and beta < 1:
        return 1
    phi = (1 + CURVES[curve] * max(slenderness - plateau, 0) + beta * slenderness**2) / 2
    factor = min(1, 1 / (phi + sqrt(max(phi**2 - beta * slenderness**2, 0))))
    return 1 if slenderness <= plateau else min(factor, slenderness**-2)


def euler(s, inertia, length):
    return pi**2 * s.E * inertia / length**2


def strut(s, d, g, area, axis):
    """The slenderness, and the design resistance."""
    critical = euler(s, s.Iy, d.Ly) if axis == "y" else euler(s, s.Iz, d.Lz)
    if axis == "z" and s.kind == "I":
        twisting = (s.E / 2.6 * s.It + euler(s, s.Iw, d.LT)) / ((s.Iy + s.Iz) / s.A)
        critical = min(critical, twisting)
        if d.La:
            rigidities = s.E * s.Iz, s.E / 2.6 * s.It, s.E * s.Iw
            polar = (s.Iy + s.Iz) / s.A
            critical = max(
                critical, plain_one_flange.critical_load(s.h, *rigidities, polar, d.LT, d.La)
            )
    slenderness = sqrt(area * s.fy / critical)
    gamma = g.gamma_m1 if slenderness > 0.2 else g.gamma_m0
    return slenderness, chi(slenderness, buckling_curve(s, axis)) * area * s.fy / gamma


def tie(s, g):
    yielding = s.A * s.fy / g.gamma_m0
    return min(yielding, 0.9 * g.net_area * s.A * s.fu / g.gamma_m2) if g.net_area else yielding


def axial(s, d, g):
    area = effective_area(s)
    weakest = min(strut(s, d, g, area, axis)[1] for axis in "yz")
    return [d.TEd / tie(s, g), d.NEd * g.gamma_m0 / (area * s.fy), d.NEd / weakest]


def critical_moment(s, d, depth, warping):
    lever = d.C2 * depth / 2
    weak = euler(s, s.Iz, d.L)
    torsion = s.E / 2.6 * s.It
    free = d.C1 * weak * (sqrt(warping / s.Iz + torsion / weak + lever**2) - lever)
    if s.kind != "I" or not d.Ct:
        return free
    return max(
        free, plain_one_flange.critical_moment(depth, s.E * s.Iz, torsion, s.E * warping, d.L, d)
    )


def beam(s, d, g, resistance, depth, warping):
    """χLT, and whether the length can buckle at all."""
    slenderness = sqrt(resistance / critical_moment(s, d, depth, warping))
    if s.kind != "I":
        buckles = slenderness > 0.4
        return (chi(slenderness, "d") if buckles and s.h > s.b else 1), buckles
    narrow = depth / s.b > 2
    if g.ltb == "general":
        return chi(slenderness, "b" if narrow else "a"), slenderness > 0.2
    f = min(1, 1 - (1 - d.kc) * (1 - 2 * (slenderness - 0.8) ** 2) / 2)
    modified = chi(slenderness, "c" if narrow else "b", 0.4, 0.75) / f
    return min(modified, 1, slenderness**-2), slenderness > 0.4


def member(s, d, g, gain=1, depth=None):
    """A haunch brings a `gain` in resistance, and buckles sideways with a greater `depth`."""
    cls = section_class(s, d.NEd)
    depth = depth or s.h
    resistance = gain * s.fy * (s.Wpl if cls < 3 else s.Wel)
    warping = s.Iw * ((depth - s.tf) / (s.h - s.tf)) ** 2
    chi_lt, buckles = beam(s, d, g, resistance, depth, warping)
    alone = d.MEd / (chi_lt * resistance) * (g.gamma_m1 if buckles else g.gamma_m0)
    is_strut = d.NEd > 0.04 * min(euler(s, s.Iy, d.Ly), euler(s, s.Iz, d.Lz))
    m = d.MEd / (chi_lt * resistance) * g.gamma_m1 if is_strut else alone
    area = effective_area(s) if cls == 4 else s.A
    y, about_y = strut(s, d, g, area, "y")
    z, about_z = strut(s, d, g, area, "z")
    ny, nz = min(d.NEd / about_y, 1), min(d.NEd / about_z, 1)
    if cls < 3:
        kyy = d.Cmy * min(1 + (y - 0.2) * ny, 1 + 0.8 * ny)
        twisting = max(1 - 0.1 * z * nz / (d.CmLT - 0.25), 1 - 0.1 * nz / (d.CmLT - 0.25))
        twisting = min(twisting, 0.6 + z) if z < 0.4 else twisting
    else:
        kyy = d.Cmy * min(1 + 0.6 * y * ny, 1 + 0.6 * ny)
        twisting = max(1 - 0.05 * z * nz / (d.CmLT - 0.25), 1 - 0.05 * nz / (d.CmLT - 0.25))
    kyy *= d.bay or 1
    kzy = twisting if s.kind == "I" and d.LT > 1 else (0.6 if cls < 3 else 0.8) * kyy
    return [*axial(s, d, g), alone, d.NEd / about_y + kyy * m, d.NEd / about_z + kzy * m]


def shear_area(s, g):
    if s.kind == "I":
        web = g.eta * (s.h - 2 * s.tf) * s.tw
        return max(web, s.A - s.tf * (2 * s.b - s.tw - 2 * s.r))
    return s.A * (s.h / (s.h + s.b) if s.kind == "box" else 2 / pi)


def lost_to_shear(v):
    return min((2 * v - 1) ** 2, 0.999) if v > 0.5 else 0


def cross_section(s, d, g):
    sheared = shear_area(s, g)
    v = d.VEd * sqrt(3) * g.gamma_m0 / (sheared * s.fy)
    rho = lost_to_shear(v)
    cls = section_class(s, d.NEd)
    area = effective_area(s) if cls == 4 else s.A
    modulus = s.Wpl if cls < 3 else s.Wel
    if s.kind == "round":
        area, modulus = max(1 - rho, 0.001) * area, (1 - rho) * modulus
    elif rho:
        area = max(area - rho * sheared, 0.001 * s.A)
        depth = min(sheared / webs(s), s.h)
        plastic_depth = s.h - 2 * s.tf if s.kind == "I" else depth
        modulus -= rho * webs(s) * (plastic_depth**2 / 4 if cls < 3 else depth**3 / 6 / s.h)
    n = max(d.NEd, d.TEd) * g.gamma_m0 / (area * s.fy)
    m = d.MEd * g.gamma_m0 / (modulus * s.fy)
    if cls > 2:
        return [v, n + m]
    if s.kind == "round":
        return [v, max(n, m + n**1.7)]
    if s.kind == "I" and n <= 0.25 and n * area <= (1 - rho) * (s.h - 2 * s.tf) * s.tw / 2:
        return [v, max(n, m)]
    a = min(0.5, max(0, 1 - 2 * s.b * s.tf / area))
    return [v, max(m, n + m * (1 - a / 2))]


def beyond_scope(s, g):
    thin = section_class(s, 0) == 4
    if s.kind == "round":
        return [("N", thin), ("M", thin)]
    return [("M", thin), ("M", (s.h - 2 * s.tf) / s.tw * g.eta > 72 * epsilon(s))]


def haunched(s, added):
    """The area, the depth of the centroid, the inertia, and the added web's depth."""
    flange = min(s.tf, added)
    web = added - flange
    areas = np.array([s.A, web * s.tw, flange * s.b])
    places = np.array([s.h / 2, s.h + web / 2, s.h + web + flange / 2])
    own = s.Iy + s.tw * web**3 / 12 + s.b * flange**3 / 12
    centroid = areas @ places / areas.sum()
    return areas.sum(), centroid, own + areas @ places**2 - areas.sum() * centroid**2, web


def usable_share(s, added, compression):
    """Of fy, by 5.5.2(9), with each panel of the web compressed at its outer edge."""
    area, centroid, _, web = haunched(s, added)
    n = min(1, compression / (area * s.fy))
    furthest = max(centroid, s.h + added - centroid)
    worst = 1
    for c, edge in [(web_depth(s), centroid - s.tf - s.r), (web, s.h + web - centroid)]:
        outer, inner = (n + (1 - n) * z / furthest for z in (edge, edge - c))
        limit = 42 * epsilon(s) / (0.67 + 0.33 * max(inner / outer, -1))
        worst = max(worst, c / s.tw / limit)
    return worst**-2


def haunched_member(s, d, g):
    full = d.depth or s.h - s.tf - s.r
    if not d.deepest:
        return member(s, d, g, d.gain)
    gain = max(1, d.gain * usable_share(s, d.deepest * full, d.NEd))
    return member(s, d, g, gain, s.h + d.mean * full)


def haunched_cross_section(s, d, g):
    plain = cross_section(s, d, g)
    if not d.share:
        return plain
    full = d.depth or s.h - s.tf - s.r
    added = d.share * full
    area, centroid, inertia, web = haunched(s, added)
    below = s.h + added - centroid
    in_flange = d.MEd * below / inertia * s.b * (added - web) * full / d.length
    in_web = max(d.VEd, abs(d.VEd - in_flange) if d.relief > 0 else d.VEd + in_flange)
    sheared = shear_area(s, g) + s.tw * min(web, 72 * epsilon(s) * s.tw / g.eta)
    v = in_web * sqrt(3) * g.gamma_m0 / (sheared * s.fy)
    force = max(d.NEd, d.TEd)
    moment = d.MEd + force * (centroid - s.h / 2)
    stress = force / area + moment * max(centroid, below) / inertia
    allowed = usable_share(s, added, d.NEd) * (1 - lost_to_shear(v)) * s.fy / g.gamma_m0
    return [v, min(plain[1], stress / allowed)]


def bending_with_twist(s, flexural):
    offset = (s.c - s.t / 2) * (sqrt(2) if s.count == 1 else 1)
    polar = offset**2 + (s.Iy + s.Iz) / s.A
    twisting = s.E / 2.6 * s.It / polar
    return min(np.roots([1 - offset**2 / polar, -flexural - twisting, flexural * twisting]))


def angle(s, d, g, ends):
    """`ends` describes the connection."""
    squash = s.fy * (s.A - 2 * s.count * lost_area(s, s.h, s.t, 11.5, outstand=True))
    in_plane, lateral = euler(s, s.Iy, d.in_plane), euler(s, s.Iz, d.lateral)
    if s.count == 2:
        slenderness = sqrt(squash / min(in_plane, bending_with_twist(s, lateral)))
    else:
        major = euler(s, 2 * s.Iy - s.Iv, max(d.in_plane, d.lateral))
        loads = [euler(s, s.Iv, d.minor), min(in_plane, lateral), bending_with_twist(s, major)]
        minor, geometric, twisting = (sqrt(squash / load) for load in loads)
        slenderness = max(0.35 + 0.7 * minor, 0.5 + 0.7 * geometric, twisting)
        if not (ends.is_stated and d.is_web):
            slenderness = max(slenderness, minor, geometric)
    ratios = [d.tension / tie(s, g)]
    if ends.bolts:
        least = 0.4 if ends.bolts == 2 else 0.5
        pitch = min(max(ends.pitch / ends.hole, 2.5), 5) if ends.hole else 2.5
        beta = least + (0.7 - least) * (pitch - 2.5) / 2.5
        ratios.append(d.end_tension * g.gamma_m2 / (beta * net_area(s, s.A, ends) * s.fu))
    gamma = g.gamma_m1 if slenderness > 0.2 else g.gamma_m0
    ratios.append(d.compression * g.gamma_m0 / squash)
    ratios.append(d.compression * gamma / (chi(slenderness, "b") * squash))
    return [*ratios, max(ratios) + d.moment * g.gamma_m0 / (0.8 * s.Wel * s.fy)]


def net_area(s, area, ends):
    if ends.hole:
        return min(area - s.count * ends.hole * s.t, (ends.net_area or 1) * area)
    return area * (ends.net_area or (1 if ends.weld else 0.75))
