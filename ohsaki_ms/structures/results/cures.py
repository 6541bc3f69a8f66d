"""What would make a failing design pass. Each cure is checked in full before it is offered."""

from collections.abc import Iterator

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.errors import InputError
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.structures.checks.base import PASSES_UP_TO
from ohsaki_ms.structures.checks.findings import ratio_text
from ohsaki_ms.structures.config.structure import RestraintConfig
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.segments import segment_ratios
from ohsaki_ms.structures.sizing.alternatives import enlarged
from ohsaki_ms.structures.sizing.problem import StructureProblem

ROUNDS = 5
MOST_TRIED = 80  # sections of one group
MOST_TRIMMED = 6  # groups
MOST_RESTRAINTS = 8
MOST_SEGMENTS = 3000  # In a larger model, trying cures takes minutes.


def _next_section(design: Assessment, group: int) -> int | None:
    """Return the next dearer section with which a group passes the cases that govern."""
    problem = design.problem
    costs = problem.costs[group]
    dearer = np.argsort(costs, kind="stable")
    dearer = dearer[(costs[dearer] >= costs[design.point[group]]) & (dearer != design.point[group])]
    limits = design.checks.under(design.checks.governing_cases(design.results))
    member_group = design.model.geometry.member_group
    for first in range(0, len(dearer), MOST_TRIED):
        tried = dearer[first : first + MOST_TRIED]
        points = np.where(np.arange(len(design.point)) == group, tried[:, None], design.point)
        results = limits.analyse(problem.section_table.sizes(points))
        passes = np.ones(len(tried), dtype=bool)
        for limit in limits.listed:
            if limit.check.members is not None:
                own = limit.ratios(results[limit.solver])[
                    member_group[limit.check.members] == group
                ]
                passes &= own.max(axis=(0, 1), initial=0) <= PASSES_UP_TO
        if passes.any():
            return int(tried[passes.argmax()])
    return None


def _larger_design(design: Assessment) -> Ints | None:
    """Give each failing group its next section that passes, or else stiffen the structure."""
    problem = design.problem
    point = design.point.copy()
    for group, worst in enumerate(design.groups):
        if worst and worst.ratio > PASSES_UP_TO and not design.unstable_cases:
            section = _next_section(design, group)
            point[group] = point[group] if section is None else section
    if (point != design.point).any():
        return point
    larger = np.unique(list(enlarged(problem.section_table, point)), axis=0)
    cases = problem.governing_cases(point, Budget())
    larger = larger[problem.ratios(larger, cases=cases).max(axis=0) <= PASSES_UP_TO]
    cheapest_first = larger[np.argsort(problem.objective_at(larger, Budget()), kind="stable")]
    return next((each for each in cheapest_first if not problem.objection(each)), None)


def _trimmed(cured: Assessment, given: Ints) -> Assessment:
    """Undo the changes that the others have made needless."""
    changed = np.flatnonzero(cured.point != given)
    for group in changed if 1 < len(changed) <= MOST_TRIMMED else ():
        other = Assessment(
            cured.problem, np.where(np.arange(len(given)) == group, given, cured.point)
        )
        cured = other if other.feasible else cured
    return cured


def _by_sections(design: Assessment) -> Iterator[str]:
    cured = design
    for _ in range(ROUNDS):
        if (point := _larger_design(cured)) is None:
            break
        cured = Assessment(design.problem, point)
        if cured.feasible:
            cured = _trimmed(cured, design.point)
            groups = design.model.geometry.groups
            changes = [
                f"{cured.sections[group].name} for group {groups[group]}"
                for group in np.flatnonzero(cured.point != design.point)
            ]
            ratio = ratio_text(cured.governing.ratio, 2)
            yield f"It would pass, at {ratio}, with {', and '.join(changes)}."
            return


def _by_restraints(design: Assessment) -> Iterator[str]:
    """Halve the worst unbraced length of each failing member, until the design passes."""
    geometry = design.model.geometry
    unit = design.model.units.length
    places: list[tuple[int, str]] = []
    cured = design
    for _ in range(ROUNDS):
        failing = sorted(
            (s for s in segment_ratios(cured) if s.ratio > PASSES_UP_TO), key=lambda s: s.ratio
        )
        added = {each.member: f"{each.middle:.3g} {unit}" for each in failing}
        places += added.items()
        if not added or len(places) > MOST_RESTRAINTS or len(set(places)) < len(places):
            return
        config = design.problem.config
        restraints = [
            RestraintConfig.parse({"members": geometry.members[member], "flanges": {"at": at}})
            for member, at in places
        ]
        changed = config.model_copy(
            update={"restraints": [*(config.restraints or []), *restraints]}
        )
        try:
            cured = Assessment(StructureProblem(changed), design.point)
        except InputError:  # The place is too near another restraint, or the member is a brace.
            return
        if cured.feasible:
            where = (
                f"member {geometry.members[member]} at {at} from "
                f"{geometry.nodes[geometry.member_ends[member, 0]]}"
                for member, at in sorted(places)
            )
            ratio = ratio_text(cured.governing.ratio, 2)
            yield (
                f"It would pass, at {ratio}, with restraints against sway and twist on "
                f"{'; '.join(where)}."
            )
            return


def cures(design: Assessment) -> list[str]:
    if design.feasible or len(design.checks.context.segments.element) > MOST_SEGMENTS:
        return []
    found = [*_by_sections(design), *_by_restraints(design)]
    return found or ["No larger section from the lists, and no restraint, was found to cure that."]
