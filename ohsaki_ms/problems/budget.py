"""What can end a trial half way: the clock, the number of evaluations, and a target."""

import math
import time
from collections.abc import Iterable

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.space import BestPoint, best_of


class OutOfBudgetError(Exception):
    """The argument is the config key that ends the seed."""


class Budget:
    """One seed's allowance. A search calls `check` before each step, and `note` with its values.

    A point is charged even if its value is already cached, so that where a seed ends does not
    depend on other seeds or on interruptions.
    """

    def __init__(
        self, max_evaluations: int | None = None, target: float = -math.inf, workers: int = 1
    ) -> None:
        self.max_evaluations = max_evaluations
        self.target = target  # as the search sees values
        self.workers = workers  # how many points can be evaluated at once
        self.best: BestPoint | None = None
        self.frozen = False  # While it is, only points with known values may be asked for.
        self._charged: set[bytes] = set()
        self._allowance = max_evaluations or math.inf
        self._reserved = 0
        self._deadline = math.inf

    @property
    def left(self) -> float:
        return self._allowance - self._reserved - len(self._charged)

    @property
    def target_met(self) -> bool:
        return self.best is not None and self.best.value <= self.target

    def allow(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    def check(self) -> None:
        if self.frozen:
            return
        if self.target_met:
            raise OutOfBudgetError("target")
        if time.monotonic() > self._deadline:
            raise OutOfBudgetError("time_limit")

    def affordable(self, keys: list[bytes]) -> int:
        """How many of the leading points fit in the budget."""
        left = self.left
        new: set[bytes] = set()
        if len(keys) > left:
            for position, key in enumerate(keys):
                if key not in self._charged:
                    new.add(key)
                if len(new) > max(left, 0):
                    return position
        return len(keys)

    def charge(self, keys: Iterable[bytes]) -> None:
        """Call it before the points are evaluated."""
        if self.max_evaluations is not None:
            before = len(self._charged)
            self._charged.update(keys)
            if self.left < 0 and len(self._charged) > before:
                raise OutOfBudgetError("max_evaluations")

    def spend(self, count: int) -> None:
        """Charge evaluations that belong to no point of this search."""
        self._allowance -= count

    def reserve(self) -> None:
        """Keep one evaluation back until `release`, if the search still has one then."""
        if self.left >= 2:
            self._reserved = 1

    def release(self) -> None:
        self._reserved = 0

    def exempt(self, keys: Iterable[bytes]) -> None:
        """Points whose values were paid for elsewhere cost nothing."""
        before = len(self._charged)
        self._charged.update(keys)
        self._allowance += len(self._charged) - before

    def note(self, points: Ints, values: Floats) -> None:
        self.see(BestPoint.among(points, values))

    def see(self, seen: BestPoint | None) -> None:
        self.best = best_of(self.best, seen)
