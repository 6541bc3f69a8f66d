"""The last check of the design that a search of a structure has found."""

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.notices import Notice, NoticeKind
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.proof import Ranking
from ohsaki_ms.problems.review import Reviewer
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sizing.alternatives import enlarged
from ohsaki_ms.structures.sizing.problem import StructureProblem
from ohsaki_ms.structures.sizing.shortlist import Shortlist

STALE = Notice(
    NoticeKind.OBJECTION,
    "It was found by an earlier version of msls, and no longer passes the checks.",
)


class StructureReviewer(Reviewer):
    is_slow = True

    def __init__(self, problem: StructureProblem) -> None:
        self._problem = problem
        self.edition = _edition(problem.model)

    def notices(self) -> list[Notice]:
        return self._problem.warnings + self._problem.notes

    def notices_about(self, point: Ints) -> list[Notice]:
        return self._problem.final_checks.of(point).warnings

    def confirm(self, candidates: Ints) -> Ranking | None:
        """If the first candidate fails, put the lightest other design that passes in its place."""
        problem = self._problem
        passing = problem.satisfies(candidates, Budget())
        stale = [(point, STALE) for point in candidates[~passing]]
        if passing[0] and not problem.objection(candidates[0]):
            return Ranking([], stale) if stale else None
        others = np.unique([*candidates, *enlarged(problem.section_table, candidates[0])], axis=0)
        shortlist = Shortlist(problem, Budget())
        shortlist.enter(others[problem.satisfies(others, Budget())], 1)
        return Ranking(shortlist.points, stale + shortlist.rejected)


def _edition(model: Model) -> int:
    """The last edition in which a correction may have changed this model's verdicts."""
    config = model.config
    has_normal_loads = any(load.normal is not None for c in config.load_cases for load in c.members)
    if config.limits.code or model.load_table.parts:
        return 4
    if (
        config.limits.buckling
        or (config.limits.given("drift", "sway") and not config.building)
        or config.second_order
        or model.origin
        or has_normal_loads
    ):
        return 3
    return 2 if config.limits.deflection else 1
