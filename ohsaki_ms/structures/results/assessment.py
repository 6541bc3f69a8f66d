"""One design in detail: how near it is to each limit, and what governs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.notices import Notice, warning
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.structures.checks.base import PASSES_UP_TO
from ohsaki_ms.structures.checks.findings import Finding, Measured, measured
from ohsaki_ms.structures.checks.serviceability import Drift
from ohsaki_ms.structures.config.limits import RatioLimit
from ohsaki_ms.structures.model.load_table import PERFECT
from ohsaki_ms.structures.sizing.problem import StructureProblem
from ohsaki_ms.wording import some_of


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
        self.problem = problem
        self.point = point
        self.model = problem.model
        self.sizes = sizes = problem.section_table.sizes(point[None])
        if not problem.accuracy.assured and problem.accuracy.lost(sizes)[0]:
            raise problem.accuracy.refusal(sizes)
        self.sections = [problem.section_table.sections[row] for row in sizes.rows[:, 0]]
        self.value = float(problem.objective_at(point[None], Budget())[0])
        haunches = np.array(
            [each[j] for each, j in zip(problem.section_table.haunch_volumes, point, strict=True)]
        )
        areas = sizes.by_group("area")[:, 0]
        self.volume = float(problem.group_lengths @ areas + haunches.sum())
        self.group_weights = (problem.group_lengths + haunches / areas) * sizes.by_group("mass")[
            :, 0
        ]
        self.weight = float(self.group_weights.sum()) if self.model.has_density else None
        prices = zip(problem.prices or [], point, strict=False)
        self.group_costs = [float(by_section[index]) for by_section, index in prices]
        rates = self.model.config.cost
        self.cost = sum(self.group_costs) + rates.fixed if rates else None
        self.notes = problem.notes  # They need an analysis of their own, which is gone by now.
        self.review = problem.final_checks.of(point)
        self.checks, self.results = problem.final_checks.analysed(point)
        self.measured = measured(self.checks, self.results)

    @cached_property
    def limits(self) -> list[Finding]:
        """The worst of each limit. Stability and order are listed where they are broken."""
        findings = [each.finding() for each in self.measured]
        stability = [each for each in findings if each.limit == "stability"]
        findings = [each for each in findings if each.limit != "stability"]
        findings += [max(stability, key=_severity)] if self.unstable_cases else []
        for precedence in self.problem.order:
            if (ratio := float(precedence.ratios(self.sizes.rows)[0])) > PASSES_UP_TO:
                findings.append(Finding("order", ratio, ratio, 1, "", precedence.text, ""))
        if objection := self.review.objection:
            findings.append(objection.finding)
        return findings

    @cached_property
    def outcome(self) -> str:
        """What the slow checks have found, in the plane and out of it; or nothing."""
        sentences = [self.review.outcome]
        if self.review.stands_sideways and self.problem.final_checks.whole_frame:
            sentences.append(self._out_of_plane())
        return " ".join(filter(None, sentences))

    def _lateral_factors(self, combinations: list[list[str]]) -> list[float]:
        """Return the least critical factor out of the plane in each list of combinations."""
        whole_frame = self.problem.final_checks.whole_frame
        assert whole_frame is not None
        checks = self.checks
        loadings = list(dict.fromkeys(e.perfect for e in checks.loadings[checks.code_limit.solver]))
        forces = checks.first_order_solver(self.model.load_table.loads_of(loadings)).analyse(
            self.sizes
        )
        columns = [
            [i for i, each in enumerate(loadings) if each.combination in names]
            for names in combinations
        ]
        factors: list[float] = whole_frame.least_factor(forces, columns).tolist()
        return factors

    def _out_of_plane(self) -> str:
        (factor,) = self._lateral_factors([self.checks.code_cases])
        if factor == 0:
            return "With only the restraints that are stated, it is a mechanism out of its plane."
        if factor == np.inf:
            return "It cannot buckle out of its plane."
        return (
            f"With only the restraints that are stated, it buckles out of its plane at "
            f"{factor:.3g} times its load."
        )

    @cached_property
    def out_of_plane_factors(self) -> dict[str, float]:
        """The least factor of each strength combination, with only the stated restraints."""
        if self.problem.final_checks.whole_frame is None:
            return {}
        names = self.checks.code_cases
        groups = [[name] for name in names]
        return dict(zip(names, self._lateral_factors(groups), strict=True))

    @cached_property
    def unstable_cases(self) -> list[str]:
        names = (
            self.checks.case_name(solver, case)
            for solver, forces in self.results.items()
            for case in np.flatnonzero(forces.unstable[:, 0]).tolist()
        )
        return list(dict.fromkeys(names))

    @property
    def governing(self) -> Finding:
        return max(self.limits, key=lambda finding: (finding.limit == "stability", finding.ratio))

    @property
    def feasible(self) -> bool:
        return not self.unstable_cases and self.governing.ratio <= PASSES_UP_TO

    @cached_property
    def warnings(self) -> list[Notice]:
        warnings = self.problem.warnings + self.review.warnings
        if self.unstable_cases:
            cases = some_of(self.unstable_cases, 12)
            warnings.append(
                warning(f"This design is unstable under {cases}, for which no forces are given.")
            )
        return warnings

    @cached_property
    def on_members(self) -> list[tuple[Measured, Ints]]:
        """The limits whose items are members, each with its items' members."""
        return [
            (m, m.limit.check.members) for m in self.measured if m.limit.check.members is not None
        ]

    @cached_property
    def utilisation(self) -> Floats:
        """The greatest ratio of each member, over all limits and load cases."""
        utilisation = np.zeros(len(self.model.geometry.members))
        for limit, members in self.on_members:
            np.maximum.at(utilisation, members, limit.ratios.max(axis=1))
        return utilisation

    @cached_property
    def groups(self) -> list[Finding | None]:
        """The worst finding among each group's members."""
        geometry = self.model.geometry
        worst = []
        for group in range(len(geometry.groups)):
            by_limit = (
                (m, np.flatnonzero(geometry.member_group[i] == group)) for m, i in self.on_members
            )
            findings = [each.finding(items) for each, items in by_limit if len(items)]
            worst.append(max(findings, key=_severity, default=None))
        return worst

    @cached_property
    def schedule(self) -> list[dict[str, Any]]:
        geometry = self.model.geometry
        rows = []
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
            rows.append(row | ({"cost": self.group_costs[group]} if self.group_costs else {}))
        return rows

    @cached_property
    def storeys(self) -> list[Storey]:
        """Columns that run between the same two levels form a storey."""
        geometry = self.model.geometry
        limits = self.checks
        drifts = [
            (m.limit.check, m.forces, m.cases) for m in self.measured if m.limit.kind == "drift"
        ]
        forces = self.results[limits.solvers[0]]
        limited = bool(drifts)
        plain = limits.loadings[limits.solvers[0]][0].imperfection == PERFECT
        if not drifts and plain and geometry.element_type.bends and geometry.is_column.any():
            stable = np.flatnonzero(~forces.unstable[:, 0]).tolist()
            drifts = (
                [(Drift(RatioLimit(max=0.5), limits.context), forces, stable)] if stable else []
            )
        worst: dict[tuple[float, float], Storey] = {}
        for check, forces, cases in drifts:
            assert isinstance(check, Drift)
            assert check.members is not None
            angles = check.measure(forces, self.sizes)[0][:, :, 0]
            for item, (bottom, top) in enumerate(check.levels.tolist()):
                case = cases[angles[item, cases].argmax()]
                known = worst.get((bottom, top))
                if known is None or angles[item, case] > known.drift:
                    worst[bottom, top] = Storey(
                        bottom,
                        top,
                        float(angles[item, case]),
                        geometry.members[check.members[item]],
                        forces.solver.loads.names[case],
                        check.allowed if limited else None,
                    )
        return [worst[levels] for levels in sorted(worst)]


def _severity(finding: Finding) -> float:
    return finding.severity
