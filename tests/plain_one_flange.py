"""An I-section with restraints on one flange, after EN 1993-1-1, BB.3.3, one number at a time."""

from math import pi, sqrt


def critical_load(h, bending, torsion, warping, polar, length, spacing):
    about_the_flange = pi**2 * (bending * (h / 2) ** 2 + warping) / length**2 + torsion
    return min(about_the_flange / (polar + (h / 2) ** 2), pi**2 * bending / spacing**2)


def critical_moment(h, bending, torsion, warping, length, d):
    """Interpolate between warping alone, four times as much torsion, and torsion alone."""
    resisting = pi**2 * (bending * (h / 2) ** 2 + warping) / length**2
    first = resisting * d.Ch + (5 * d.Ct - d.Ch) * torsion / 4
    second = 5 * d.Ct * resisting + (torsion - 4 * resisting)
    moment = min(first, second) / h
    if d.a:
        moment = min(moment, pi / d.a * sqrt(bending * (torsion + pi**2 * warping / d.a**2)))
    return moment
