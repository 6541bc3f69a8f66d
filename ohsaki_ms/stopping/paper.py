"""The method of Ohsaki and Yamakawa, as the paper states it.

After t trials, w distinct optima have been found. The paths to optimum j have visited s[j]
distinct points, and T is the sum of these sizes. The runner uses the forms in statistics.py, which
take many trials at once, and the tests compare those with the ones here.
"""

from collections.abc import Callable, Hashable, Sequence
from statistics import fmean

Point = Hashable


def omega(t: int, w: int) -> float:
    """Eq. 5: the expected share of the space that the basins of the known optima cover."""
    return (t - w - 1) * (t + w) / (t * (t - 1))


def likelihood_ratio(t: int, s: Sequence[int], size: int) -> float:
    """Return how likely it is that t trials have all missed a further basin of that size."""
    return (sum(s) / (sum(s) + size)) ** t


def ratio2(t: int, s: Sequence[int]) -> float:
    """Eq. 12: the missed basin has any size from the least to the greatest of those found."""
    return fmean(likelihood_ratio(t, s, size) for size in range(min(s), max(s) + 1))


def ratio3(t: int, s: Sequence[int]) -> float:
    """Eq. 17: the missed basin has the size of one of those found."""
    return fmean(likelihood_ratio(t, s, size) for size in s)


def rule1(t: int, s: Sequence[int], threshold: float) -> bool:
    return t >= len(s) + 2 and omega(t, len(s)) >= threshold


def rule2(t: int, s: Sequence[int], threshold: float) -> bool:
    return ratio2(t, s) < threshold


def rule3(t: int, s: Sequence[int], threshold: float) -> bool:
    return ratio3(t, s) < threshold


def multistart_search(
    local_search: Callable[[], Sequence[Point]],
    rule: Callable[[int, Sequence[int], float], bool],
    threshold: float,
) -> tuple[int, list[Point]]:
    """Repeat a local search until the rule is met. Return the number of trials, and the optima.

    `local_search` draws a random start, and returns the path from there to a local optimum.
    """
    basins: dict[Point, set[Point]] = {}
    t = 0
    while t == 0 or not rule(t, [len(basin) for basin in basins.values()], threshold):
        path = local_search()
        basins.setdefault(path[-1], set()).update(path)
        t += 1
    return t, list(basins)
