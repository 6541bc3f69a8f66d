"""The Eurocode's factors for the shape of a moment diagram."""

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.codes.base import QUARTERS, STATIONS, Diagram

_WAVES = np.arange(1, len(STATIONS) - 1)
_SINES = np.sin(np.pi * np.outer(STATIONS[1:-1], _WAVES))
# From a torque at the inner stations to the twist, with the first wave's as 1.
_TWIST = 2 * STATIONS[1] * (_SINES / _WAVES**2) @ _SINES.T
ITERATIONS = 6
LOADED_FROM = 0.25  # times the greatest moment, for the moment of the loads between the ends


def c1(diagram: Diagram) -> Floats:
    """Solve the buckling equation without warping, which gives the least C1 for any section."""
    squares = diagram.relative[1:-1] ** 2 + 1e-12
    twist = _SINES[:, :1, None, None]
    for _ in range(ITERATIONS):
        torque = squares * twist
        before = twist
        twist = (_TWIST @ torque.reshape(len(torque), -1)).reshape(torque.shape)
    factor: Floats = np.sqrt((torque * before).sum(axis=0) / (torque * twist).sum(axis=0))
    return np.clip(factor, 1, 2.7)


def _bulge(diagram: Diagram) -> tuple[Floats, Floats]:
    """The loads' own moment at midspan, and 0 if they are uniform or 1 if they act there."""
    moment = diagram.without_p_delta
    first, middle, last = (
        moment[i] - moment[0] - STATIONS[i] * (moment[-1] - moment[0]) for i in QUARTERS
    )
    shape = (first + last) * middle / (2 * middle**2 + 1e-30)
    return np.abs(middle), np.clip(3 - 4 * shape, 0, 1)


def kc(diagram: Diagram, c1: Floats) -> Floats:
    """Table 6.6. It equals 1 / sqrt(C1), but for loaded spans with fixed ends."""
    bulge, pointed = _bulge(diagram)
    floor = 0.6 + (0.3 - 0.13 * pointed) * np.minimum(bulge / (diagram.peak + 1e-30), 1)
    factor: Floats = np.maximum(c1**-0.5, floor)
    return factor


def cm(diagram: Diagram) -> Floats:
    """Table B.3, between its columns for uniform and for concentrated loads."""
    bulge, pointed = _bulge(diagram)
    # The table allows for what N adds along an unloaded member. In a loaded one, N has already
    # raised the end moments, so the moments between them must come from the same analysis.
    loaded = np.minimum(bulge / (LOADED_FROM * np.abs(diagram.moment).max(axis=0) + 1e-30), 1)
    moment = diagram.without_p_delta + loaded * (diagram.moment - diagram.without_p_delta)
    start_governs = np.abs(moment[0]) >= np.abs(moment[-1])
    Mh, other = np.where(start_governs, moment[[0, -1]], moment[[-1, 0]])
    low, high = moment[1:-1].min(axis=0), moment[1:-1].max(axis=0)
    extreme = np.where(high >= -low, high, low)
    inside = np.abs(extreme) > np.abs(Mh)
    safe = np.where(Mh == 0, 1e-30, Mh)
    psi = np.minimum(other / safe, 0)
    alpha_s = moment[QUARTERS[1]] / safe
    alpha_h = Mh / np.where(inside, extreme, safe)
    reversing = (0.1 - 0.1 * psi) * (1 - pointed) - 0.2 * psi * pointed - 0.8 * alpha_s
    at_end = np.where(alpha_s >= 0, 0.2 + 0.8 * alpha_s, reversing)
    in_span = 1 - 0.05 * (1 + pointed) * (1 - alpha_h * np.where(alpha_h < 0, 1 + 2 * psi, 1))
    factor: Floats = np.clip(np.where(inside, in_span, at_end), 0.4, 1)
    return factor
