"""What is checked and said about an answer, once a search has found it."""

from ohsaki_ms.arrays import Ints
from ohsaki_ms.notices import Notice
from ohsaki_ms.problems.proof import Ranking


class Reviewer:
    """This one has no objection, and nothing to say."""

    edition = 1  # the last edition of the checks that may have changed this problem's verdicts
    is_slow = False  # whether its checks are too slow to be made after Ctrl-C

    def confirm(self, candidates: Ints) -> Ranking | None:
        """Make a last check of the first candidate. Return None if it stands."""
        return None

    def notices(self) -> list[Notice]:
        """Return the warnings and notes about the problem, whatever its answer."""
        return []

    def notices_about(self, point: Ints) -> list[Notice]:
        """Return the notices that go with one point as the answer."""
        return []

    def broken_at(self, point: Ints) -> dict[int | str, float] | None:
        """Return the constraints that a point breaks, or None if it must not be shown at all."""
        return None
