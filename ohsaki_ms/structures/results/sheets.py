"""The working behind each group's utilisation, as a colleague would check it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from ohsaki_ms.structures.checks.findings import Finding, Measured
from ohsaki_ms.structures.checks.members import CodeCheck
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.traced_formulas import Term, given, let


@dataclass(frozen=True)
class Working:
    """The checks for which one place and one case are the worst of a member."""

    place: str
    case: str
    checks: dict[str, Term]  # by clause
    finding: Finding | None = None  # for a limit that is no clause of a code


@dataclass(frozen=True)
class CalculationSheet:
    group: int
    member: int
    workings: list[Working]


@dataclass(frozen=True)
class _Worst:
    term: Term
    item: int
    case: int


def sheets(design: Assessment) -> Iterator[CalculationSheet]:
    """Yield each group's sheet, with its worst member under each limit."""
    geometry = design.model.geometry

    for group in range(len(geometry.groups)):
        in_group = np.flatnonzero(geometry.member_group == group)
        member = int(in_group[design.utilisation[in_group].round(10).argmax()])
        workings: list[Working] = []
        for measured, members in design.on_members:
            items = np.flatnonzero(np.isin(members, in_group))
            if len(items) and isinstance(measured.limit.check, CodeCheck):
                member = int(members[measured.worst(items)[0]])
                items = np.flatnonzero(members == member)
            workings += _workings(measured, items.tolist()) if len(items) else []
        yield CalculationSheet(group, member, workings)


def _cases_worth_working(measured: Measured, item: int) -> list[int]:
    """Return the cases in which some clause is at its worst. Working out all would be slow."""
    check = measured.limit.check
    assert isinstance(check, CodeCheck)
    by_clause = check.clause_ratios(measured.forces, item)[:, measured.cases].round(10)
    worst = {*np.nan_to_num(by_clause, nan=np.inf).argmax(axis=1), measured.ratios[item].argmax()}
    return [measured.cases[position] for position in sorted(worst)]


def _workings(measured: Measured, items: list[int]) -> Iterator[Working]:
    if not isinstance(measured.limit.check, CodeCheck):
        finding = measured.finding(np.array(items))
        demand = given(finding.limit, finding.demand, finding.unit, "from the analysis")
        ratio = cast(Term, let("ratio", demand / given("limit", finding.allowed, finding.unit)))
        yield Working(finding.where, finding.case, {finding.limit: ratio}, finding)
        return
    check = measured.limit.check
    worst: dict[str, _Worst] = {}
    for item in items:
        for case in _cases_worth_working(measured, item):
            for clause, term in check.working(measured.forces, item, case).items():
                if clause not in worst or not term.value <= worst[clause].term.value + 1e-10:
                    worst[clause] = _Worst(term, item, case)
    workings: dict[tuple[str, int], Working] = {}
    for clause, at in worst.items():
        place = check.places[at.item] + check.place(measured.forces, at.item, at.case, at.term)
        case_name = measured.limit.solver.loads.names[at.case]
        working = workings.setdefault((place, at.case), Working(place, case_name, {}))
        working.checks[clause] = at.term
    yield from workings.values()
