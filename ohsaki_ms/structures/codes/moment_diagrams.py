"""What both codes read from the shape of a moment diagram."""

import numpy as np

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.structures.codes.base import STATIONS, Bending, Diagram
from ohsaki_ms.structures.codes.one_flange import twist_factors

_HALF_WAVE = np.sin(np.pi * STATIONS[1:-1])
# A load that gives less than this share of the greatest moment is taken as none.
NO_LOAD = 0.02


def load_on_the_twist(diagram: Diagram) -> Floats:
    """The transverse load, weighted by the square of the twist; positive if it gives sagging.

    It is C2 / C1 in the three-factor formula for the critical moment.
    """
    loads = -np.diff(diagram.without_p_delta, 2, axis=0) / STATIONS[1]
    weighted: Floats = np.tensordot(_HALF_WAVE**2, loads, 1) / np.pi**2
    return weighted / (diagram.peak + 1e-30)


def load_height_factor(bending: Bending, c1: Floats) -> Floats:
    """C2, for loads on the top flange."""
    load = load_on_the_twist(bending.unbraced) * bending.loaded_share
    # A load that pulls the top flange up steadies it, which is not relied on.
    load = np.where(bending.upward, np.maximum(bending.upward * load, 0), np.abs(load))
    factor: Floats = np.minimum(c1 * load, 4).round(12) * bending.other_flange_free
    return factor


def towards_free_flange(bending: Bending) -> Floats:
    """Return the moments over their peak, positive where they compress the free flange."""
    diagram = bending.unbraced
    return diagram.moment * bending.free_side / (diagram.peak + 1e-30)


def buckles_about_held_flange(bending: Bending, *, loads_on_top: bool) -> Bools:
    """Say where the other flange is restrained, and no load tips the section over about it."""
    towards_free = -load_on_the_twist(bending.unbraced) * bending.free_side
    on_held_flange = (bending.upward == 0) | (bending.upward == -bending.free_side)
    # A load that pulls away from the held flange, or acts on it, cannot tip the section.
    harmless = (np.abs(towards_free) < NO_LOAD / 2) | (
        on_held_flange & (loads_on_top | (bending.spacing > 0) | (towards_free > 0))
    )
    about_it: Bools = (bending.free_side != 0) & harmless
    return about_it


def one_flange_factors(
    bending: Bending, wanted: Bools | bool = True, *, loads_on_top: bool
) -> dict[str, Floats]:
    """Return what `one_flange.critical_moment` reads. C_t is 0 where it does not apply."""
    diagram = bending.unbraced
    applies = wanted & buckles_about_held_flange(bending, loads_on_top=loads_on_top)
    # A moment that is lost in the rounding of the others cannot govern.
    applies &= diagram.peak > 1e-3 * np.abs(diagram.moment).max(axis=0)
    factors = np.zeros((2, *applies.shape))
    if applies.any():
        items = np.nonzero(applies)[0]
        moments = towards_free_flange(bending)[:, applies]
        moments = np.where(bending.root_is_last.ravel()[items], moments[::-1], moments)
        ends = bending.twist_ends.ravel()[items].astype(np.intp)
        factors[:, applies] = twist_factors(moments, ends, bending.lengthening.ravel()[items])
    return {"Ch": factors[0], "Ct": factors[1]}
