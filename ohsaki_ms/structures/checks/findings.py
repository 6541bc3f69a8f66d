"""How near one design is to each limit, and where."""

from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.checks.base import PASSES_UP_TO, UNCHECKED
from ohsaki_ms.structures.checks.limits import LimitCheck, LimitChecks, Results
from ohsaki_ms.structures.model.load_table import Loading


def ratio_text(ratio: float, decimals: int = 3) -> str:
    """Write a ratio with enough digits to show that a limit is broken."""
    while ratio > PASSES_UP_TO and round(ratio, decimals) == 1:
        decimals += 1
    return f"{ratio:.{decimals}f}"


@dataclass(frozen=True)
class Finding:
    """An item of a limit, in its worst load case."""

    limit: str
    ratio: float
    demand: float
    allowed: float
    unit: str
    place: str
    case: str
    clause: str = ""
    group: int | None = None
    detail: str = ""  # where in that place
    loading: Loading | None = None

    @property
    def where(self) -> str:
        return self.place + self.detail

    @property
    def check(self) -> str:
        return f"{self.limit} {self.clause}".strip()

    @property
    def severity(self) -> float:
        return round(self.ratio, 10)  # Of symmetric members the first governs, on any machine.

    def __str__(self) -> str:
        parts = f"{self.limit} {ratio_text(self.ratio)}", self.clause, self.where
        return ", ".join(filter(None, (*parts, self.case and f"case {self.case}")))


class Measured:
    """One limit on one design. Cases that are past buckling have no forces, and are left out."""

    def __init__(self, limits: LimitChecks, limit: LimitCheck, results: Results) -> None:
        self.limit = limit
        self.forces = results[limit.solver]
        self._limits = limits
        self.loadings = limits.loadings[limit.solver]
        forces = self.forces
        both = np.broadcast_arrays(*limit.check.measure(forces, forces.sizes))
        shown = ~forces.unstable[:, 0] | (limit.kind == "stability")
        if limit.kind == "code" and not forces.solver.geometry.element_type.bends:
            # The forces of a truss hardly change up to buckling, and so they show which bar fails.
            shown |= both[0][..., 0].max(axis=0) > PASSES_UP_TO
        self.cases = [case for case in limit.cases if shown[case]]
        self._demand, self._allowed = (each[:, self.cases, 0] for each in both)
        self.ratios: Floats = np.nan_to_num(self._demand / self._allowed, nan=UNCHECKED)
        self.describe = limit.check.describer(forces)

    def worst(self, items: Ints) -> tuple[int, int]:
        """An item, and the position of its case."""
        ratios = self.ratios[items].round(10)
        item, case = np.unravel_index(ratios.argmax(), ratios.shape)
        return int(items[item]), int(case)

    def finding(self, items: Ints | None = None) -> Finding:
        check = self.limit.check
        geometry = self.limit.solver.geometry
        item, case = self.worst(np.arange(len(self.ratios)) if items is None else items)
        detail, clause = self.describe(item, self.cases[case])
        return Finding(
            self.limit.kind,
            float(self.ratios[item, case]),
            float(self._demand[item, case]),
            float(self._allowed[item, case]),
            check.unit,
            check.places[item],
            self._limits.case_name(self.limit.solver, self.cases[case]),
            clause,
            None if check.members is None else int(geometry.member_group[check.members[item]]),
            detail,
            self.loadings[self.cases[case]].perfect,
        )


def measured(limits: LimitChecks, results: Results) -> list[Measured]:
    everything = (Measured(limits, limit, results) for limit in limits.listed)
    return [each for each in everything if each.cases]


def obstacle(limits: LimitChecks, results: Results) -> str:
    """What stands in the way of one infeasible design."""
    worst = max((each.finding() for each in measured(limits, results)), key=lambda f: f.severity)
    forces = next(iter(results.values()))
    section_table = limits.context.section_table
    group = worst.group if worst.group is not None else _most_strained(forces)
    name = forces.solver.geometry.groups[group]
    section = section_table.sections[forces.sizes.rows[group, 0]]
    amount = f"has {ratio_text(worst.ratio, 2)} times the {worst.limit} limit"
    if worst.ratio >= UNCHECKED:
        amount = f"fails the {worst.limit} limit"
    where = ", ".join(filter(None, (worst.clause, worst.where, f"case {worst.case}")))
    role = "is that member's" if worst.group is not None else "gives way most"
    text = (
        f"{amount} ({where}). Group {name}, with the section {section.name}, {role}: give it "
        "larger sections, or relax that limit."
    )
    if "in an unbraced length" in worst.detail and limits.context.model.held is not None:
        text += (
            " Further restraints, or nodes under held, would shorten that length. If the "
            "structure's own stiffness restrains it, as the posts of a half-through truss do, "
            "leave held out. The buckling of the whole frame then decides."
        )
    return text


def _most_strained(forces: Forces) -> int:
    """The group that holds the most strain energy."""
    solver = forces.solver
    geometry = forces.solver.geometry
    energy = forces.basic[0] ** 2 * solver.lengths / forces.sizes.of("area", geometry.group_of)
    by_group = np.bincount(geometry.group_of, (energy / solver.elasticity).sum(axis=(1, 2)))
    if geometry.element_type.bends:
        bent = (
            forces.largest_moment**2 * solver.segments.lengths / forces.rigidity(forces.sizes) / 3
        )
        by_group = by_group + np.bincount(solver.segments.group, bent.sum(axis=(1, 2)))
    return int(by_group.argmax())
