"""The budgets that can end a trial half way, and the best point seen until then."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass

from ohsaki_ms.arrays import Floats, Ints


class OutOfBudgetError(Exception):
    """The argument is the config key of the budget that ran out."""


@dataclass(frozen=True)
class BestPoint:
    point: Ints
    value: float  # as the search sees it


class Budget:
    """Watches the clock, and the number of distinct points that one set has evaluated.

    A point is charged even if its value is already cached, so that where a set ends does not
    depend on other sets or on interruptions.
    """

    def __init__(self, max_evaluations: int | None = None) -> None:
        self.max_evaluations = max_evaluations
        self.best: BestPoint | None = None
        self._charged: set[bytes] = set()
        self._deadline = math.inf

    def allow(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    def check_clock(self) -> None:
        if time.monotonic() > self._deadline:
            raise OutOfBudgetError("time_limit")

    def affordable(self, keys: list[bytes]) -> int:
        """How many of the leading points fit in the budget."""
        left = (self.max_evaluations or math.inf) - len(self._charged)
        new: set[bytes] = set()
        for position, key in enumerate(keys if len(keys) > left else ()):
            if key not in self._charged:
                new.add(key)
            if len(new) > left:
                return position
        return len(keys)

    def charge(self, keys: Iterable[bytes]) -> None:
        """Call before evaluating the points."""
        if self.max_evaluations is not None:
            self._charged.update(keys)
            if len(self._charged) > self.max_evaluations:
                raise OutOfBudgetError("max_evaluations")

    def note(self, points: Ints, values: Floats) -> None:
        if len(values):
            best = values.argmin()
            self.see(BestPoint(points[best].copy(), float(values[best])))

    def see(self, sighting: BestPoint | None) -> None:
        if sighting and sighting.value < (self.best.value if self.best else math.inf):
            self.best = sighting
