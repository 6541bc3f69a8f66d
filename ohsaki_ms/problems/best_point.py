"""The best point that a search has evaluated, whether or not a trial ended there."""

from dataclasses import dataclass

from ohsaki_ms.arrays import Floats, Ints


@dataclass(frozen=True)
class BestPoint:
    point: Ints  # shape (variables,)
    value: float  # as the search sees it

    @classmethod
    def among(cls, points: Ints, values: Floats) -> "BestPoint | None":
        if not len(values):
            return None
        best = values.argmin()
        return cls(points[best].copy(), float(values[best]))


def best_of(*points: BestPoint | None) -> BestPoint | None:
    """The first of those with the least finite value."""
    finite = (each for each in points if each and each.value < float("inf"))
    return min(finite, key=lambda each: each.value, default=None)
