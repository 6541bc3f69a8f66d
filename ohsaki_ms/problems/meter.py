"""The budgets that can end a descent half way."""

import math
import time
from collections.abc import Iterable


class OutOfBudgetError(Exception):
    """The argument is the config key of the budget that ran out."""


class Meter:
    """Watches the clock, and the number of distinct points that one set has evaluated.

    A point is charged even if its value is already cached, so that where a set ends does not
    depend on other sets or on interruptions.
    """

    def __init__(self, max_evaluations: int | None = None) -> None:
        self.max_evaluations = max_evaluations
        self._charged: set[bytes] = set()
        self._deadline = math.inf

    def allow(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    def check_clock(self) -> None:
        if time.monotonic() > self._deadline:
            raise OutOfBudgetError("time_limit")

    def charge(self, keys: Iterable[bytes]) -> None:
        """Call before evaluating the points."""
        if self.max_evaluations is not None:
            self._charged.update(keys)
            if len(self._charged) > self.max_evaluations:
                raise OutOfBudgetError("max_evaluations")
