"""Telling a function that fails at some points from one that has stopped working."""

import math
import re

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.errors import KeepsFailingError
from ohsaki_ms.objective.calls import Calls
from ohsaki_ms.problems.budget import Budget

# After so many failures in a row, a point that worked before is tried again.
STREAK = 20
# A costly function that has never worked gets so many calls, or STREAK if its error is a bug's.
PATIENCE = 100
# Failures are costly if they have taken this long: in all, and each.
COSTLY_SECONDS = 1.0
COSTLY_CALL_SECONDS = 0.005
_LIKELY_BUG = re.compile(r"^(UnboundLocal|Attribute|Type|Key|Index)Error\b", re.MULTILINE)
_CERTAIN_BUG = re.compile(r"^NameError\b", re.MULTILINE)


class FailureWatch:
    """Follows one function's new values in the order in which the search asked for them."""

    def __init__(self, calls: Calls) -> None:
        self.expected_failures = 0  # before the first success, if the user has said so
        self._calls = calls
        self._streak = 0
        self._next_test = STREAK

    def follow(self, new_rows: Ints, budget: Budget) -> None:
        failed = np.isnan(self._calls.record.values[new_rows])
        if failed.all():
            self._streak += len(failed)
        else:
            self._streak = int(failed[::-1].argmin())
            self._next_test = STREAK
        if self._streak < self._next_test:
            return
        sound = ~np.isnan(self._calls.record.values)
        if not sound.any():
            self._give_up_if_hopeless()
        elif budget.left >= 1:
            budget.spend(1)
            self._next_test = 2 * self._streak
            self._try_again(int(sound.argmax()))

    def _give_up_if_hopeless(self) -> None:
        """Cheap failures go on, until the draws for a start are used up."""
        failure = self._calls.last_failure
        if failure is None:
            return
        patience = self.expected_failures or (STREAK if _LIKELY_BUG.search(failure) else PATIENCE)
        costly = self._calls.seconds > max(COSTLY_SECONDS, self._streak * COSTLY_CALL_SECONDS)
        if _CERTAIN_BUG.search(failure) or (costly and self._streak >= patience):
            raise KeepsFailingError(
                f"Stopped, because all of the first {self._streak:,} calls failed. Mend the "
                "function, or raise start_draws if it fails at most points by design. "
                f"The last failure: {failure}"
            )

    def _try_again(self, sound_row: int) -> None:
        if not math.isnan(self._calls.afresh(sound_row).values[0]):
            return
        message = (
            f"Stopped, because the function failed {self._streak:,} times in a row, and then also "
            "at a point where it had worked. When it works again, resume with --retry-skipped "
            "(retry_skipped=True)."
        )
        if self._calls.last_failure:
            message += f" The last failure: {self._calls.last_failure}"
        raise KeepsFailingError(message)
