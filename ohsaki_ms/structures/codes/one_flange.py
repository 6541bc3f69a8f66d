"""Buckling of an I-section that is restrained on one flange alone, as by a slab or by purlins.

It twists about that flange, or else buckles between two of its restraints (EN 1993-1-1, BB.3.3).
"""

from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.codes.base import STATIONS
from ohsaki_ms.structures.traced_formulas import (
    PI_SQUARED,
    Value,
    least,
    let,
    sqrt,
    when,
    where_given,
)

# The factors are found for warping alone, and for so many times as much torsion as warping.
TORSION_OVER_WARPING = 4
ALL_ALONG = 0.01  # In mm or in inches, a shorter length stands for a continuous restraint.
MOST_FACTOR = 12  # Past it, the buckle is too short for the stations to describe.
BOTH_ENDS, FIXED_ROOT, HINGED_ROOT = range(3)  # how the twist of a length is prevented
_WAVES = np.array([np.arange(1, 8), np.arange(7) + 0.5, np.arange(7)])


def _kernels() -> Floats:
    """Map the moments at the stations to ∫ m φi' φj', for rates of twist of unit size."""
    at = (np.arange(1200) + 0.5) / 1200
    hats = np.array([np.interp(at, STATIONS, one) for one in np.eye(len(STATIONS))])
    angles = np.pi * _WAVES[..., None] * at
    rates = np.array([np.cos(angles[0]), np.sin(angles[1]), np.cos(angles[2])])
    rates /= np.sqrt((rates**2).sum(axis=2, keepdims=True))
    kernels: Floats = np.einsum("sx,kix,kjx->ksij", hats, rates, rates, optimize=True)
    return kernels


_KERNELS = _kernels()


def twist_factors(moments: Floats, ends: Ints, lengthening: Floats) -> Floats:
    """Return the factors C_h and C_t of some moment diagrams, in the shape (2, diagrams).

    Args:
        moments: of shape (stations, diagrams), with 1 at the peak on the free flange. A
            cantilever's begin at its root.
        ends: BOTH_ENDS, FIXED_ROOT or HINGED_ROOT for each diagram.
        lengthening: the unbraced length that the formulas are given, over the real one.
    """
    work = np.empty((len(ends), *_KERNELS.shape[2:]))
    for kind in np.unique(ends).tolist():
        work[ends == kind] = np.tensordot(moments[:, ends == kind], _KERNELS[kind], (0, 0))
    torsion = np.array([1e-6, TORSION_OVER_WARPING])[:, None, None]
    scale = (torsion + (_WAVES[ends] * lengthening[:, None]) ** 2) ** -0.5
    greatest = np.linalg.eigvalsh(work * scale[..., None] * scale[..., None, :])[..., -1]
    factors: Floats = 1 / np.maximum(greatest * (1 + torsion[..., 0]), 1 / MOST_FACTOR)
    return factors


@dataclass(frozen=True)
class FlangeRigidities:
    """The depth of a section, and its rigidities out of the plane."""

    h: Value
    EIz: Value
    GIt: Value
    EIw: Value

    def warping(self, L: Value) -> Value:
        """Return the resistance of warping to twist about a flange."""
        return PI_SQUARED * (self.EIw + self.EIz * self.h**2 / 4) / L**2


def critical_moment(r: FlangeRigidities, L: Value, a: Value, Ch: Value, Ct: Value) -> Value:
    """Return M_cr where the flange in tension is restrained at the spacing a, or all along if 0.

    The critical moment is a concave function of the two resistances. So the straight lines through
    its values for warping alone, for the mix of C_t and for torsion alone lie below it.
    """
    W = let("R_w", r.warping(L), "F L2", "warping about the flange")
    T = let("R_t", r.GIt, "F L2", "torsion")
    mixed = (1 + TORSION_OVER_WARPING) * Ct
    lines = (
        Ch * W + (mixed - Ch) * T / TORSION_OVER_WARPING,
        (mixed - TORSION_OVER_WARPING) * W + T,
    )
    twisting = let("M_cr,h", least(*lines) / r.h, "F L", "twist about the restrained flange")
    Nz = PI_SQUARED * r.EIz / a**2
    between = let(
        "M_cr,a", sqrt(Nz * (r.GIt + PI_SQUARED * r.EIw / a**2)), "F L", "between restraints"
    )
    return where_given(a, least(twisting, between), twisting)


def critical_load(r: FlangeRigidities, polar: Value, L: Value, a: Value) -> Value:
    """Return N_cr with one flange restrained at the spacing a. `polar` is (Iy + Iz) / A."""
    twisting = (r.GIt + r.warping(L)) / (polar + r.h**2 / 4)
    between = PI_SQUARED * r.EIz / a**2
    twisting = let("N_cr,h", twisting, "F", "twist about the restrained flange")
    between = let("N_cr,a", between, "F", "between restraints")
    return when(a < ALL_ALONG, twisting, least(twisting, between))
