"""Telling a function that fails at some points from one that has stopped working."""

import math
import re
from collections.abc import Iterable

from ohsaki_ms.errors import KeepsFailingError
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.usercode.calls import Calls

# After so many failures in a row, a point that worked before is tried again.
STREAK = 20
# A function that has never worked gets so many calls, or only STREAK if its error is a bug's.
PATIENCE = 100
_BUG = re.compile(r"^(Name|UnboundLocal|Attribute|Type|Key|Index)Error\b", re.MULTILINE)


class FailureWatch:
    """Follows one function's new values in the order in which the search asked for them."""

    def __init__(self, calls: Calls) -> None:
        self.patience = PATIENCE
        self._calls = calls
        self._streak, self._next_test = 0, STREAK

    def follow(self, keys: Iterable[bytes], budget: Budget) -> None:
        known = self._calls.known
        for key in keys:
            if math.isnan(known[key]):
                self._streak += 1
            else:
                self._streak, self._next_test = 0, STREAK
        if self._streak < self._next_test:
            return
        sound = next((key for key, value in known.items() if not math.isnan(value)), None)
        failure = self._calls.last_failure
        if sound is None:
            if failure and self._streak >= (STREAK if _BUG.search(failure) else self.patience):
                raise KeepsFailingError(
                    f"Stopped, because all of the first {self._streak:,} calls failed. Mend the "
                    "function, or raise start_draws if it fails at most points by design. "
                    f"The last failure: {failure}"
                )
        elif budget.left >= 1:
            budget.spend(1)
            self._next_test = 2 * self._streak
            if math.isnan(self._calls.afresh(sound).values[0]):
                raise KeepsFailingError(
                    f"Stopped, because the function failed {self._streak:,} times in a row, and "
                    "then also at a point where it had worked. When it works again, resume with "
                    "--retry-skipped (retry_skipped=True)."
                    + (f" The last failure: {failure}" if failure else "")
                )
