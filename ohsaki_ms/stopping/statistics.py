"""The statistics of paper.py, for each trial of a batch at once. NaN stands for undefined."""

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.stopping.tally import History

DIRECT_TERMS = 8
# Bernoulli numbers B_2j / (2j)!, the weights of the Euler-Maclaurin corrections.
CORRECTIONS = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600)


def _quotient(numerator: Ints | Floats, denominator: Ints, defined: Bools) -> Floats:
    quotient: Floats = np.divide(
        numerator, denominator, out=np.full(len(defined), np.nan), where=defined
    )
    return quotient


def h_est(history: History) -> Floats:
    """Eq. 4, the expected number of optima: w(t-1) / (t-w-2)."""
    t = history.successes
    w = history.w
    return _quotient(w * (t - 1), t - w - 2, t > w + 2)


def omega(history: History) -> Floats:
    """Eq. 5, the expected share of the space that has been covered: (t-w-1)(t+w) / (t(t-1))."""
    t = history.successes
    w = history.w
    return _quotient((t - w - 1) * (t + w), t * (t - 1), t >= w + 2)


def _likelihood(size: Ints, t: Ints, total: Ints) -> Floats:
    """(T / (T + size))^t."""
    terms: Floats = size / total
    np.log1p(terms, out=terms)
    terms *= -t
    return np.exp(terms, out=terms)


def _ordered_sum(terms: Floats) -> Floats:
    """Column sums, added row after row, so that no digit depends on the batch."""
    # NumPy switches to pairwise summation for a single column; accumulate never does.
    total: Floats = terms.sum(axis=0) if terms.shape[1] > 1 else terms.cumsum(axis=0)[-1]
    return total


def ratio2(history: History) -> Floats:
    """Eq. 12, the mean of (T / (T + k))^t over the integers k from min s to max s."""
    t = history.successes
    total = np.maximum(history.T, 1)
    smallest, largest = np.empty_like(t), np.empty_like(t)
    for spectrum in history.spectra:
        present = spectrum.counts > 0
        smallest[spectrum.trials] = spectrum.sizes[present.argmax(axis=0)]
        largest[spectrum.trials] = spectrum.sizes[-1 - present[::-1].argmax(axis=0)]
    sizes = smallest + np.arange(DIRECT_TERMS)[:, None]
    sums = _ordered_sum(_likelihood(sizes, t, total) * (sizes <= largest))
    rest = smallest + DIRECT_TERMS
    if (long := (rest <= largest) & (t > 1)).any():
        sums[long] += _smooth_sum(rest[long], largest[long], t[long], total[long])
    return _quotient(sums, largest - smallest + 1, t > 0)


def _smooth_sum(first: Ints, last: Ints, t: Ints, total: Ints) -> Floats:
    """The sum of (T / (T + k))^t from `first` to `last` by Euler-Maclaurin, for t >= 2.

    The series is poor only where the terms fall fast, and there the direct terms before `first`
    hold nearly all of the sum. The whole is good to about 1e-11.
    """
    low, high = (total + first).astype(float), (total + last).astype(float)
    at_low, at_high = _likelihood(first, t, total), _likelihood(last, t, total)
    integral = low * at_low * -np.expm1((1 - t) * np.log1p((last - first) / low)) / (t - 1)
    result: Floats = integral + (at_low + at_high) / 2
    slope_low, slope_high = at_low * t / low, at_high * t / high
    for j, weight in enumerate(CORRECTIONS):
        result += weight * (slope_low - slope_high)
        rise = (t + 2.0 * j + 1) * (t + 2.0 * j + 2)
        slope_low, slope_high = slope_low * rise / low**2, slope_high * rise / high**2
    return result


def ratio3(history: History) -> Floats:
    """Eq. 17, the mean of (T / (T + s_j))^t over the optima."""
    t = history.successes
    total = np.maximum(history.T, 1)
    sums = np.empty(len(t))
    for spectrum in history.spectra:
        trials = spectrum.trials
        terms = _likelihood(spectrum.sizes[:, None], t[trials], total[trials])
        terms *= spectrum.counts
        sums[trials] = _ordered_sum(terms)
    return _quotient(sums, history.w, t > 0)


def chao1(n: Ints) -> float:
    """The bias-corrected Chao1 estimate of the number of optima, which tends to be low."""
    once = int((n == 1).sum())
    twice = int((n == 2).sum())
    return len(n) + once * (once - 1) / (2 * (twice + 1))
