"""Warnings about restarts whose count may mislead."""

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.notices import Notice, thin_evidence, warning
from ohsaki_ms.solver.log import FAILED, RestartLog
from ohsaki_ms.solver.matching import DEFAULT_TOL, widths

SORTED_FROM = 4  # standard deviations in the likeness of one restart to the next
UNLIKELY = 1e-4


def doubts(log: RestartLog, t: int) -> list[Notice]:
    """Return the warnings about the first t restarts."""
    values = log.values(t)
    numbers = log.optimum_numbers(t)
    succeeded = numbers != FAILED
    if not succeeded.any():
        return []
    n = np.bincount(numbers[succeeded])
    notices = thin_evidence(log.times_best(t), int((n == 1).sum()), int(n.sum()), "restarts")
    texts = [_about_failures(succeeded)]
    if log.by_value:
        order = np.lexsort((values[succeeded], numbers[succeeded]))
        grouped = values[succeeded][order]  # by optimum, and rising within each
        ends = n.cumsum()
        if log.xtol is None:
            texts.append(_about_merged_values(grouped, ends - n, ends, log))
        texts.append(_about_a_crowd(np.sort(grouped[ends - n]), log.tol))
    return notices + [warning(text) for text in texts if text]


def _about_failures(succeeded: Bools) -> str:
    streak = int(succeeded[::-1].argmax())
    share_before = (np.sum(~succeeded) - streak + 1) / (len(succeeded) - streak + 2)
    if streak >= 10 and share_before**streak < UNLIKELY / len(succeeded):
        return (
            f"The last {streak:,} restarts all failed, so the solver may have stopped working. "
            "If it has, the bounds are void."
        )
    if succeeded.mean() < 0.5:
        return (
            f"Most restarts failed: {np.sum(~succeeded):,} of {len(succeeded):,}. The bounds are "
            "about further restarts, failures included, so they say little about the optima."
        )
    return ""


def _about_merged_values(grouped: Floats, starts: Ints, ends: Ints, log: RestartLog) -> str:
    """Look for values that the tolerance takes as equal, though they seem to differ."""
    low, high = grouped[starts], grouped[ends - 1]
    size = np.maximum(np.abs(low), np.abs(high))
    spread = high - low
    width = widths(size, log.tol)
    tiny = (size < 1) & (spread > min(1000 * log.tol, 0.1) * size)
    suspect = spread > width / 2
    if not (grouped % 1).any():  # Whole numbers have no rounding errors.
        suspect |= spread > 0
    for number in np.flatnonzero((spread > width / 1000) & (ends - starts >= 6))[:100]:
        suspect[number] |= _has_plateaus(grouped[starts[number] : ends[number]])
    if not (tiny | suspect).any():
        return ""
    number = np.where(tiny | suspect, low, np.inf).argmin()
    one, other = sorted(log.sign * np.array([low[number], high[number]]) + 0.0)
    text = (
        f"With tol = {log.tol:g}, the values from {one:.10g} to {other:.10g} count as one optimum"
    )
    if tiny[number]:
        return (
            f"{text}, as the tolerance is absolute below 1. Unless they all stand for the same "
            "value, such as zero, the counts are wrong: scale the values up, or lower tol."
        )
    return f"{text}, though they seem to be several. If they are, the counts are wrong: lower tol."


def _has_plateaus(rising: Floats) -> bool:
    """Say whether values lie in a few tight clusters, as distinct optima do and noise does not."""
    gaps = np.diff(rising) / (rising[-1] - rising[0])
    sizes = np.diff([0, *(np.flatnonzero(gaps > 0.02) + 1), len(rising)])
    return bool(np.mean(gaps < 1e-3) > 0.6 and np.sum(sizes >= 3) >= 2)


def _about_a_crowd(rising: Floats, tol: float) -> str:
    """Look for optima that lie far closer together than chance would put them."""
    width = widths(rising[1:], tol)
    gaps = np.diff(rising)
    apart = gaps > width
    near = apart & (gaps <= np.maximum(10 * width, widths(rising[1:], DEFAULT_TOL)))
    if not near[apart].all():
        near &= gaps < 1e-3 * (rising[-1] - rising[0]) / len(rising)
    if near.sum() < max(2, 0.2 * apart.sum()):
        return ""
    return (
        f"{near.sum():,} of the {len(rising):,} optima lie only just outside the tolerance of "
        f"another, so tol = {tol:g} may be tighter than the solver's accuracy. If so, one optimum "
        "is counted several times: raise tol."
    )


def looks_sorted(column: Floats) -> bool:
    """Say whether each entry is far more like the next than chance allows. NaN is a value too."""
    _, positions, counts = np.unique(column, return_inverse=True, return_counts=True)
    if len(counts) < 2:
        return False
    ranks = (counts.cumsum() - counts / 2)[positions]
    ranks -= ranks.mean()
    likeness = (ranks[1:] @ ranks[:-1]) / (ranks @ ranks)
    # Two rare values side by side are no sign of order, so most of the likeness must be there.
    return bool(likeness * np.sqrt(len(column)) > SORTED_FROM and likeness > 0.6)
