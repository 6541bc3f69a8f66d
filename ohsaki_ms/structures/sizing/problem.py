"""A structure as a problem: weight is cheap, and the analysis is the expensive constraint."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints, broadcast_sum
from ohsaki_ms.errors import under
from ohsaki_ms.notices import DETAIL, Notice, NoticeKind, note, warning
from ohsaki_ms.problems.base import INFEASIBLE, Axes, Problem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.local_model import Cases, LocalModel
from ohsaki_ms.problems.memory import KeyedMemory, Memo, Memory, memory_for
from ohsaki_ms.problems.space import Space, Variable
from ohsaki_ms.structures.analysis.accuracy import Accuracy
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.analysis.segments import cut_segments
from ohsaki_ms.structures.checks.base import PASSES_UP_TO, CheckContext
from ohsaki_ms.structures.checks.findings import obstacle
from ohsaki_ms.structures.checks.limit_warnings import review_limits
from ohsaki_ms.structures.checks.limits import LimitChecks, Results
from ohsaki_ms.structures.checks.order import precedences
from ohsaki_ms.structures.checks.screen import Screen
from ohsaki_ms.structures.checks.whole_frame import WholeFrame
from ohsaki_ms.structures.config.structure import StructureConfig
from ohsaki_ms.structures.model.model_warnings import review
from ohsaki_ms.structures.model.structure import build_model
from ohsaki_ms.structures.model.warnings import not_accepted
from ohsaki_ms.structures.sections.lists import sections_by_group
from ohsaki_ms.structures.sections.section import Section, area_name
from ohsaki_ms.structures.sections.table import SectionTable
from ohsaki_ms.structures.sizing.costs import section_costs
from ohsaki_ms.structures.sizing.criteria import Criteria, LoadCaseInSearch
from ohsaki_ms.structures.sizing.final_checks import FinalChecks
from ohsaki_ms.structures.sizing.guidance import Options

FIRST_ORDER = note("The code checks use first-order forces, with no imperfection.")


class StructureProblem(Problem):
    constrained = True

    def __init__(self, config: StructureConfig, unread: Sequence[Notice] = ()) -> None:
        self.config = config  # as it was written
        self.model = model = build_model(config)
        geometry = model.geometry
        units = model.units
        self.sections, warnings = sections_by_group(model)
        self.section_table = section_table = SectionTable(model, self.sections)
        self.limits = LimitChecks(CheckContext(model, cut_segments(model), section_table))
        self.order = precedences(model, section_table)
        extremes = section_table.extreme(np.minimum), section_table.extreme(np.maximum)
        self.accuracy = Accuracy(self.limits.linear_solver, *extremes)
        warnings += [*unread, *review(model), *review_limits(self.limits)]
        self.warnings = not_accepted(warnings, config.accept or []) + self._unused_cases()

        variables = [
            Variable(name, section_table.of_group("area", group), _names(self.sections[group]))
            for group, name in enumerate(geometry.groups)
        ]
        super().__init__(Space(variables))
        self.group_lengths = np.bincount(geometry.group_of, geometry.lengths)
        by_weight = model.has_density and config.minimize != "volume"
        self.label, self.unit = (
            ("weight", units.mass) if by_weight else ("volume", f"{units.length}3")
        )
        densities = [(material.density or 0) if by_weight else 1 for material in model.materials]
        volumes = [
            length * variable.values + haunches
            for length, variable, haunches in zip(
                self.group_lengths, variables, section_table.haunch_volumes, strict=True
            )
        ]
        self.costs = [
            length * density * variable.values + density * haunches
            for length, density, variable, haunches in zip(
                self.group_lengths, densities, variables, section_table.haunch_volumes, strict=True
            )
        ]
        self.prices: list[Floats] | None = None  # by group and section, if the config has rates
        if config.cost:
            masses = [
                (material.density or 0) * volume
                for material, volume in zip(model.materials, volumes, strict=True)
            ]
            with under("cost"):
                self.prices = section_costs(config.cost, geometry, self.sections, masses)
        if config.cost and self.prices and config.minimize == "cost":
            self.label, self.unit = "cost", config.cost.unit or ""
            self.costs = [each + config.cost.fixed / len(self.prices) for each in self.prices]
        self.infeasible_from = INFEASIBLE
        code = self.limits.code
        whole_frame = (
            WholeFrame(self.limits.context, code) if code and geometry.dimension == 2 else None
        )
        self.criteria = Criteria(self.limits, self.order, self.accuracy, whole_frame)
        self.final_checks = FinalChecks(self.criteria, whole_frame)
        self._narrowed: dict[Cases, Criteria] = {}
        self._excesses: dict[Cases, Memory] = {None: memory_for(self.space, np.dtype(float))}
        self._failing: Memo[frozenset[LoadCaseInSearch]] = Memo()
        self._options = Options(section_table)
        solver = self.limits.solvers[0]
        fixed_loads = not (
            solver.has_weight or solver.settlement.any() or geometry.springs.present.any()
        )
        self.screens = (
            isinstance(solver, FirstOrder) and fixed_loads and not geometry.element_type.bends
        )
        self.screens &= self.accuracy.assured and self.limits.code is None
        self.start_draws = min(200_000, 10_000_000 // geometry.fixed.size)

    @property
    def first_cases(self) -> Cases:
        return self.criteria.first_cases

    def _unused_cases(self) -> list[Notice]:
        checked = self.limits.used_cases
        combinations = self.model.config.listed_combinations
        used = {*checked, *(case for name in checked for case in combinations.get(name, ()))}
        return [
            warning(f"No limit is checked under load case {name}.")
            for name in self.model.cases
            if name not in used
        ]

    def objective(self, axes: Axes, budget: Budget) -> Floats:
        return broadcast_sum([costs[j] for costs, j in zip(self.costs, axes, strict=True)])

    def analyse(self, points: Ints) -> Results:
        return self.limits.analyse(self.section_table.sizes(points))

    def under(self, cases: Cases) -> Criteria:
        if cases is None:
            return self.criteria
        if cases not in self._narrowed:
            self._narrowed[cases] = self.criteria.under(cases)
        return self._narrowed[cases]

    def ratios(self, points: Ints, budget: Budget | None = None, cases: Cases = None) -> Floats:
        """The worst demand over limit, of shape (criteria, designs)."""
        ratios = self.under(cases).ratios(points, budget or Budget())
        self.evaluations += len(points)
        return ratios

    def _excess(self, points: Ints, budget: Budget, cases: Cases) -> Floats:
        worst = self.ratios(points, budget, cases).max(axis=0)
        # Rounded, so that the order of two designs does not depend on the batch that they were in.
        return np.where(worst <= PASSES_UP_TO, 0, np.maximum((worst - 1).round(8), 1e-9))

    def excess(self, points: Ints, budget: Budget, cases: Cases = None) -> Floats:
        if budget.max_evaluations is not None:
            budget.charge(self.space.keys(points))
        if cases not in self._excesses:  # There may be many of these, each with few designs.
            self._excesses[cases] = KeyedMemory(self.space, np.dtype(float))
        return self._excesses[cases].lookup(points, lambda new: self._excess(new, budget, cases))

    def governing_cases(self, point: Ints | None, budget: Budget) -> Cases:
        if self.first_cases is None and self.final_checks.whole_frame:
            return frozenset(map(LoadCaseInSearch, self.limits.analysed))
        if point is None or self.first_cases is None:
            return self.first_cases
        budget.charge([self.space.pack(point)])
        self.evaluations += 1
        return self.criteria.governing_cases(point)

    def failing_cases(self, point: Ints, budget: Budget) -> frozenset[LoadCaseInSearch]:
        def analysed(_: list[bytes]) -> list[frozenset[LoadCaseInSearch]]:
            self.evaluations += 1
            return [self.criteria.failing_cases(point)]

        return self._failing.lookup([self.space.pack(point)], analysed)[0]

    def _pass(
        self, points: Ints, excess: Callable[[Ints, Cases], Floats], sieve: Sequence[Cases] = ()
    ) -> Bools:
        """The cheap criteria come first, and a design that fails one is looked at no further."""
        passing = self.criteria.keep_order(points)
        for cases in dict.fromkeys((*sieve, self.first_cases, None)):
            if passing.any():
                passing[passing] = excess(points[passing], cases) == 0
        return passing

    def satisfies(self, points: Ints, budget: Budget) -> Bools:
        return self._pass(points, lambda left, cases: self.excess(left, budget, cases))

    def satisfy_once(self, points: Ints, budget: Budget, sieve: Sequence[Cases] = ()) -> Bools:
        """Do as `satisfies` does, but remember nothing. The cases of `sieve` are tried first."""
        budget.charge(self.space.keys(points))
        return self._pass(points, lambda left, cases: self._excess(left, budget, cases), sieve)

    def local_model(
        self,
        point: Ints,
        reach: float,
        budget: Budget,
        cases: Cases = None,
        *,
        roughly: bool = False,
    ) -> LocalModel:
        budget.charge([b"model" + self.space.pack(point)])
        model, solves = self.under(cases).local_model(self._options, point, reach, roughly=roughly)
        self.evaluations += 1
        self.solves += solves
        return model

    @cached_property
    def _screen(self) -> Screen:
        solver = self.limits.solvers[0]
        assert isinstance(solver, FirstOrder)
        return Screen(solver, self.limits.listed)

    def rules_out(self, known: Ints, points: Ints, budget: Budget) -> Bools:
        budget.charge([b"screen" + self.space.pack(known)])
        self.evaluations += 1
        return self._screen.rules_out(
            self.section_table.sizes(known[None]), self.section_table.sizes(points)
        )

    def survey(self, points: Ints) -> Floats:
        return np.where(
            self.satisfy_once(points, Budget()), self.objective_at(points, Budget()), np.inf
        )

    def explain_infeasible(self, sample: Ints) -> str:
        designs = np.vstack([sample, np.subtract(self.space.shape, 1)])
        ratios = self.ratios(designs)
        nearest = int(ratios.max(axis=0).argmin())
        design = f"J = {' '.join(map(str, designs[nearest] + 1))}"
        if ratios[:, nearest].max() <= PASSES_UP_TO:
            return f"{design} is feasible. Allow more time, and write search: guided."
        worst = int(ratios[:, nearest].argmax()) - len(self.limits.listed)
        least_violated = f"The least violated design tried, {design},"
        checked = self.final_checks.of(designs[nearest])
        if worst >= len(self.order) and checked.meets_limits:
            return f"{least_violated} fails. {checked.outcome}"
        if 0 <= worst < len(self.order):
            return f"{least_violated} breaks the order: {self.order[worst].text}."
        sizes = self.section_table.sizes(designs[[nearest]])
        if self.accuracy.lost(sizes)[0]:
            return f"In {design}, {self.accuracy.refusal(sizes)}."
        return f"{least_violated} {obstacle(checked.limits, checked.results)}"

    @cached_property
    def notes(self) -> list[Notice]:
        """What the code checks leave out. Finding that needs an analysis."""
        if self.limits.code is None:
            return []
        sturdy = self.section_table.sizes(self.section_table.counts[None] * 2 // 3)
        forces = self.limits.code_limit.solver.analyse(sturdy, roughly=True)
        notes = [note(text, DETAIL) for text in self.limits.code.left_out(forces)]
        return notes if self.model.config.second_order else [FIRST_ORDER, *notes]

    def objection(self, point: Ints) -> Notice | None:
        """Say why the final checks do not let a design stand, though it meets the limits."""
        checked = self.final_checks.of(point)
        objection = checked.broken_limit or checked.objection
        if objection is None:
            return None
        # Buckling out of the plane is a limit like any other, and no cause for a warning.
        is_a_limit = objection.finding.limit == "out of plane"
        return Notice(NoticeKind.NOTE if is_a_limit else NoticeKind.OBJECTION, objection.sentence)


def _names(sections: list[Section]) -> tuple[str, ...]:
    named = any(section.name != area_name(section.area) for section in sections)
    return tuple(section.name for section in sections if named)
