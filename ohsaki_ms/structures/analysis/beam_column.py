"""A member under axial force and bending, with one element.

rho is N over the Euler load between pins, positive in tension. End stiffnesses are the exact
stability functions. What N adds between the ends is a sine series, in which wave n of the moment
grows by the factor n² / (n² + rho).
"""

import numpy as np

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.analysis.segments import Segments
from ohsaki_ms.structures.analysis.span_loads import WAVES

# -rho at which an element buckles with its nodes held, by its number of hinges.
BUCKLES_AT = np.array([4, 2.045748516, 1])
DEGREE = 6

_N = WAVES[:, None, None, None]
_ALTERNATING = (-1.0) ** _N


def clear_of_euler(rho: Floats) -> Floats:
    """Step aside from rho = -1, where a zero meets an infinity and their product is smooth."""
    return np.where(np.abs(rho + 1) < 1e-6, -1 + 1e-6, rho)


def end_stiffness(rho: Floats, hinges: Bools) -> tuple[Floats, Floats, Floats]:
    """k11, k12 and k22, per EI/L."""
    z = rho * np.pi**2 / 4
    g = 1 / 3 + z * (-1 / 45 + z * (2 / 945 - z / 4725))
    for large, tangent in ((z > 1e-2, np.tanh), (z < -1e-2, np.tan)):
        root = np.sqrt(np.abs(z[large]))
        g[large] = (root / tangent(root) - 1) / z[large]
    # The halves of s - sc and s + sc, for single and for double curvature.
    single = 1 + g * z
    double = 1 / g
    near, far = double + single, double - single
    if not hinges.any():
        return near, far, near
    start, end = hinges.T[..., None, None]
    propped = 4 * single * double / np.where(start != end, near, 1)
    return (
        np.where(end, propped, near) * ~start,
        far * ~(start | end),
        np.where(start, propped, near) * ~end,
    )


def shares(rho: Floats) -> Floats:
    """Return what N adds to each wave of the moment, per unit of the moment without it."""
    added: Floats = -rho / (_N**2 + rho)
    return added


def added_rotations(waves: Floats, shares: Floats, lengths: Floats) -> Floats:
    """E I times what N adds to the two end rotations between pins."""
    terms = waves * shares / _N
    added: Floats = -lengths / np.pi * np.stack([terms.sum(0), (terms * _ALTERNATING).sum(0)])
    return added


def end_waves(start: Floats, end: Floats) -> Floats:
    """The sine series of the moment that anticlockwise end moments give."""
    waves: Floats = (start + end * _ALTERNATING) * (-2 / (np.pi * _N))
    return waves


def wave_polynomials(segments: Segments) -> Floats:
    """(segments, powers, waves): each sine, interpolated at Chebyshev points."""
    at = (1 - np.cos(np.linspace(0, np.pi, DEGREE + 1))) / 2
    places = segments.start[:, None] + np.outer(segments.end - segments.start, at)
    sines = np.sin(np.pi * places[..., None] * WAVES)
    fitted: Floats = np.linalg.inv(np.vander(at, increasing=True)) @ sines
    return fitted


def as_polynomial(waves: Floats, fitted: Floats, segments: Segments) -> Polynomial:
    by_segment = np.moveaxis(waves, 0, 1)[segments.element]
    terms = fitted @ by_segment.reshape(*by_segment.shape[:2], -1)
    return list(np.moveaxis(terms, 1, 0).reshape(DEGREE + 1, len(terms), *waves.shape[2:]))
