"""Polynomials on [0, 1], as lists of coefficient arrays with the lowest power first."""

from functools import reduce
from itertools import zip_longest

import numpy as np

from ohsaki_ms.arrays import Floats

Polynomial = list[Floats]

SAMPLES = np.linspace(0, 1, 13)


def add(*polynomials: Polynomial) -> Polynomial:
    return [
        reduce(np.add, [term for term in terms if term is not None])
        for terms in zip_longest(*polynomials)
    ]


def scaled(polynomial: Polynomial, factor: Floats | float) -> Polynomial:
    return [term * factor for term in polynomial]


def product(one: Polynomial, other: Polynomial) -> Polynomial:
    return add(*([0 * one[0]] * power + scaled(one, term) for power, term in enumerate(other)))


def between(polynomial: Polynomial, low: Floats, high: Floats) -> Polynomial:
    """Return the part from `low` to `high`, stretched to run from 0 to 1."""
    part = polynomial[-1:]
    for term in polynomial[-2::-1]:
        part = add(product(part, [low, high - low]), [term])
    return part


def value(polynomial: Polynomial, at: Floats | float) -> Floats:
    result = polynomial[-1]
    for term in polynomial[-2::-1]:
        result = result * at
        # In place where the shapes allow, as a new array costs more than the sum.
        fits = result.shape[-term.ndim :] == term.shape and result.ndim
        result = np.add(result, term, out=result if fits else None)
    return result


def derivative(polynomial: Polynomial) -> Polynomial:
    return [k * term for k, term in enumerate(polynomial)][1:] or [0 * polynomial[0]]


def trimmed(polynomial: Polynomial) -> Polynomial:
    """Drop the highest powers that are zero everywhere."""
    used = [power for power, term in enumerate(polynomial) if term.any()]
    return polynomial[: max(used, default=0) + 1]


def turning_points(polynomial: Polynomial) -> list[Floats]:
    """Places among which, with the two ends, the least and the greatest value lie."""
    if len(polynomial) < 3:
        return []
    if len(polynomial) == 3:
        return [_towards_stationary(np.zeros(()), polynomial[1], 2 * polynomial[2])]
    terms = np.stack(np.broadcast_arrays(*polynomial), axis=-1)
    sampled = terms @ np.vander(SAMPLES, len(polynomial), increasing=True).T
    # An extreme next to an end is found from the end's own sample.
    places = SAMPLES[np.stack([sampled.argmin(axis=-1), sampled.argmax(axis=-1)])]
    low, high = np.maximum(places - SAMPLES[1], 0), np.minimum(places + SAMPLES[1], 1)
    slope = derivative(polynomial)
    bend = derivative(slope)
    for _ in range(3):  # Newton's method, kept between the neighbouring samples.
        places = _towards_stationary(places, value(slope, places), value(bend, places))
        places = np.minimum(np.maximum(places, low), high)
    return list(places)


def _towards_stationary(place: Floats, slope: Floats, bend: Floats) -> Floats:
    moved: Floats = np.clip(place - slope / np.where(bend == 0, np.inf, bend), 0, 1)
    return moved


def _candidates(polynomial: Polynomial) -> list[Floats]:
    inside = (value(polynomial, place) for place in turning_points(polynomial))
    return [polynomial[0], reduce(np.add, polynomial), *inside]


def extremes(polynomial: Polynomial) -> tuple[Floats, Floats]:
    """The least and the greatest value."""
    values = _candidates(polynomial)
    return reduce(np.minimum, values), reduce(np.maximum, values)


def largest(polynomial: Polynomial) -> Floats:
    """The greatest absolute value."""
    result: Floats = reduce(np.maximum, map(np.abs, _candidates(polynomial)))
    return result
