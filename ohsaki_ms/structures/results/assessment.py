"""One design in detail: how near it is to each limit, and what governs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.config.limits import RatioLimit
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.structures.checks.base import HOLDS_UP_TO, UNCHECKED
from ohsaki_ms.structures.checks.findings import Finding, Measured, measured
from ohsaki_ms.structures.checks.serviceability import Drift
from ohsaki_ms.structures.sizing.problem import StructureProblem
from ohsaki_ms.structures.verification.second_check import SecondCheck


@dataclass(frozen=True)
class Storey:
    bottom: float
    top: float
    drift: float
    member: str
    case: str
    allowed: float | None  # if a limit applies to it


class Assessment:
    def __init__(self, problem: StructureProblem, point: Ints) -> None:
        self.problem, self.point, self.model = problem, point, problem.model
        self.sizes = sizes = problem.section_table.sizes(point[None])
        if not problem.accuracy.assured and problem.accuracy.lost(sizes)[0]:
            raise problem.accuracy.refusal(sizes)
        self.sections = [problem.section_table.sections[row] for row in sizes.rows[:, 0]]
        self.value = float(problem.objective_at(point[None], Budget())[0])
        self.volume = float(problem.group_lengths @ sizes.by_group("area")[:, 0])
        self.group_weights = problem.group_lengths * sizes.by_group("mass")[:, 0]
        self.weight = float(self.group_weights.sum()) if self.model.has_density else None
        self.notes = problem.notes()  # They need an analysis of their own, which is gone by now.
        self.results = problem.review.results(point)
        self.measured = measured(problem.limits, self.results)

    @cached_property
    def limits(self) -> list[Finding]:
        """The worst of each limit. Stability and order are listed where they are broken."""
        findings = [each.finding() for each in self.measured]
        stability = [each for each in findings if each.limit == "stability"]
        findings = [each for each in findings if each.limit != "stability"]
        findings += [max(stability, key=_severity)] if self.unstable_cases else []
        for precedence in self.problem.order:
            if (ratio := float(precedence.ratios(self.sizes.rows)[0])) > HOLDS_UP_TO:
                findings.append(Finding("order", ratio, ratio, 1, "", precedence.text, ""))
        if rejection := self.problem.review.rejection(self.point):
            findings.append(self._rejected(rejection))
        return findings

    def _rejected(self, found: SecondCheck) -> Finding:
        geometry, unstable = self.model.geometry, found.carried < 1
        ratio = 1 / max(found.carried, 1 / UNCHECKED) if unstable else found.ratio
        place = "the whole structure" if unstable else f"member {geometry.members[found.member]}"
        clause = "unstable" if unstable else "overloaded"
        return Finding("independent check", ratio, ratio, 1, "", place, found.case, clause)

    @property
    def second_check(self) -> str:
        """The outcome of the independent check in one line, or nothing if it was not made."""
        found = self.problem.review.second_check(self.point)
        return found.sentence(self.model) if found else ""

    @cached_property
    def unstable_cases(self) -> list[str]:
        names = (
            self.problem.limits.case_name(solver.loads.names[case])
            for solver, forces in self.results.items()
            for case in np.flatnonzero(forces.unstable[:, 0])
        )
        return list(dict.fromkeys(names))

    @property
    def governing(self) -> Finding:
        return max(self.limits, key=lambda finding: (finding.limit == "stability", finding.ratio))

    @property
    def feasible(self) -> bool:
        return not self.unstable_cases and self.governing.ratio <= HOLDS_UP_TO

    @cached_property
    def warnings(self) -> list[str]:
        found = self.problem.warnings() + self.problem.warnings_about(self.point)
        if self.unstable_cases:
            cases = ", ".join(self.unstable_cases)
            found.append(f"This design is unstable under {cases}, for which no forces are given.")
        return found

    @cached_property
    def on_members(self) -> list[tuple[Measured, Ints]]:
        """The limits whose items are members, each with its items' members."""
        return [
            (m, m.limit.check.members) for m in self.measured if m.limit.check.members is not None
        ]

    @cached_property
    def utilisation(self) -> Floats:
        """By member."""
        utilisation = np.zeros(len(self.model.geometry.members))
        for each, members in self.on_members:
            np.maximum.at(utilisation, members, each.ratios.max(axis=1))
        return utilisation

    @cached_property
    def groups(self) -> list[Finding | None]:
        """The worst finding among each group's members."""
        geometry, found = self.model.geometry, []
        for group in range(len(geometry.groups)):
            own = (
                (m, np.flatnonzero(geometry.member_group[i] == group)) for m, i in self.on_members
            )
            findings = [each.finding(items) for each, items in own if len(items)]
            found.append(max(findings, key=_severity, default=None))
        return found

    @cached_property
    def schedule(self) -> list[dict[str, Any]]:
        geometry, rows = self.model.geometry, []
        for group, (section, worst) in enumerate(zip(self.sections, self.groups, strict=True)):
            row = {
                "group": geometry.groups[group],
                "section": section.name,
                "grade": self.model.materials[group].grade,
                "count": int((geometry.member_group == group).sum()),
                "length": float(self.problem.group_lengths[group]),
                "weight": float(self.group_weights[group]) if self.weight else None,
                "utilisation": worst and worst.ratio,
                "check": worst.check if worst else "",
                "at": worst.where if worst else "",
                "case": worst.case if worst else "",
            }
            rows.append(row)
        return rows

    @cached_property
    def storeys(self) -> list[Storey]:
        """Columns that run between the same two levels form a storey."""
        geometry, limits = self.model.geometry, self.problem.limits
        drifts = [
            (m.limit.check, m.forces, m.cases) for m in self.measured if m.limit.kind == "drift"
        ]
        forces, limited = self.results[limits.solvers[0]], bool(drifts)
        plain = not (limits.code and limits.code.case_names.keys() & forces.solver.loads.names)
        if not drifts and plain and geometry.element_type.bends and geometry.is_column.any():
            stable = np.flatnonzero(~forces.unstable[:, 0]).tolist()
            drifts = [(Drift(RatioLimit(max=0.5), limits.context), forces, stable)]
        worst: dict[tuple[float, float], Storey] = {}
        for check, forces, cases in drifts:
            assert isinstance(check, Drift)
            assert check.members is not None
            angles = check.measure(forces, self.sizes)[0][:, :, 0]
            for item, (bottom, top) in enumerate(check.levels.tolist()):
                for case in cases:
                    known = worst.get((bottom, top))
                    if known is None or angles[item, case] > known.drift:
                        member = geometry.members[check.members[item]]
                        angle, name = float(angles[item, case]), forces.solver.loads.names[case]
                        worst[bottom, top] = Storey(
                            bottom, top, angle, member, name, check.allowed if limited else None
                        )
        return [worst[levels] for levels in sorted(worst)]


def _severity(finding: Finding) -> float:
    return finding.severity
