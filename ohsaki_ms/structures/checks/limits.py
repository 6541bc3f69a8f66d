"""From the limits of a config to checks, each with the analysis and the cases that it needs."""

from collections.abc import Callable, Collection
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Floats
from ohsaki_ms.errors import InputError, under, unknown
from ohsaki_ms.structures.analysis import buckling
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.long_modes import LongMode, bay_slopes, long_modes
from ohsaki_ms.structures.analysis.second_order import Method, SecondOrder
from ohsaki_ms.structures.analysis.segments import Segments, cut_segments
from ohsaki_ms.structures.analysis.solver import Solver
from ohsaki_ms.structures.analysis.stiffness import Stiffness
from ohsaki_ms.structures.checks.base import UNCHECKED, Check, CheckContext
from ohsaki_ms.structures.checks.deflection import Deflection
from ohsaki_ms.structures.checks.elastic import Buckling, Stress
from ohsaki_ms.structures.checks.imperfections import imperfect_loads
from ohsaki_ms.structures.checks.members import CodeCheck
from ohsaki_ms.structures.checks.serviceability import Displacement, Drift, Sway
from ohsaki_ms.structures.checks.stability import Stability
from ohsaki_ms.structures.checks.truss_deflection import TrussDeflection
from ohsaki_ms.structures.config.limits import RatioLimit
from ohsaki_ms.structures.model.combinations import SERVICEABILITY
from ohsaki_ms.structures.model.load_table import FEWER_CASES, MAX_RESULTS
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sections.table import SectionBatch


def _deflection(limit: RatioLimit, context: CheckContext) -> Check:
    if context.model.geometry.element_type.bends:
        return Deflection(limit, context)
    return TrussDeflection(limit, context)


CHECKS: dict[str, Callable[[Any, CheckContext], Check]] = {
    "stress": Stress,
    "drift": Drift,
    "displacement": Displacement,
    "deflection": _deflection,
    "buckling": Buckling,
    "sway": Sway,
    "code": CodeCheck,
}
CASES_AT_ONCE = 20

Results = dict[Solver, Forces]


@dataclass(frozen=True)
class WantedLimit:
    kind: str
    check: Check
    names: list[str]  # of its cases or combinations, without their patterns


@dataclass(frozen=True)
class LimitCheck:
    kind: str
    check: Check
    solver: Solver
    cases: list[int]  # among the solver's

    def ratios(self, forces: Forces) -> Floats:
        """Return the shape (items, its cases, designs). What cannot be worked out does not pass."""
        ratios = self.check.ratios(forces, forces.sizes)[:, self.cases]
        return np.nan_to_num(ratios, nan=UNCHECKED, posinf=UNCHECKED)

    def worst(self, forces: Forces) -> Floats:
        """Return the greatest ratio of each design."""
        worst: Floats = self.check.ratios(forces, forces.sizes).max(axis=0)[self.cases].max(axis=0)
        return worst


class LimitChecks:
    def __init__(self, context: CheckContext) -> None:
        self.context = context
        self._model = model = context.model
        self._stiffness = Stiffness(model.geometry)
        self.wanted: list[WantedLimit] = []
        for listed in model.config.limits.listed():
            with under("limits", *listed.key):
                names = self._cases(listed.kind, listed.limit.cases)
            # Before the check is laid out, which takes long in a model that is too large.
            self._refuse_too_many(len(model.load_table.with_patterns(names)))
            with under("limits", *listed.key):
                check = CHECKS[listed.kind](listed.limit, context)
                self.wanted.append(WantedLimit(listed.kind, check, names))
        checks = (wanted.check for wanted in self.wanted)
        self.code = next((check for check in checks if isinstance(check, CodeCheck)), None)
        self.service_cases = self._names([w for w in self.wanted if w.kind in SERVICEABILITY])
        self.strength_cases = self._names([w for w in self.wanted if w.kind not in SERVICEABILITY])
        self.used_cases = self._names(self.wanted)
        self.listed = self._with_solvers()

    def _names(self, limits: list[WantedLimit]) -> dict[str, None]:
        """The cases of some limits, with their patterns, as a set that keeps the model's order."""
        table = self._model.load_table
        names = {name for limit in limits for name in table.with_patterns(limit.names)}
        return dict.fromkeys(name for name in table.loads.names if name in names)

    def _with_solvers(self) -> list[LimitCheck]:
        model = self._model
        # In second order, a code has an analysis of its own. All other limits share one.
        apart = self.code if model.config.second_order else None
        plain = list(self._names([limit for limit in self.wanted if limit.check is not apart]))
        shared = self.plain_solver(model.loads.only(plain)) if plain else None
        listed = []
        for limit in self.wanted:
            names = model.load_table.with_patterns(limit.names)
            if apart and limit.check is apart:
                modes = {name: self._long_modes[name] for name in names}
                imperfect, apart.case_names = imperfect_loads(model, apart.code, modes)
                solver = self._solver(imperfect, apart.code.method)
                cases = list(range(len(imperfect.names)))
            else:
                assert shared is not None
                solver = shared
                cases = [shared.loads.column_of[name] for name in names]
            listed.append(LimitCheck(limit.kind, limit.check, solver, cases))
        for solver in dict.fromkeys(limit.solver for limit in listed):
            if isinstance(solver, SecondOrder):
                cases = list(range(len(solver.loads.names)))
                listed.append(LimitCheck("stability", Stability(self.context), solver, cases))
        return listed

    @property
    def solvers(self) -> list[Solver]:
        return list(dict.fromkeys(limit.solver for limit in self.listed))

    @property
    def analysed_cases(self) -> list[str]:
        """The names of all the solvers' cases, with their patterns and imperfections."""
        return [name for solver in self.solvers for name in solver.loads.names]

    def narrowed(self, names: Collection[str]) -> "LimitChecks":
        """Return the same limits under some of `analysed_cases`."""
        solvers = {}
        for solver in self.solvers:
            if kept := [name for name in solver.loads.names if name in names]:
                method = solver.method if isinstance(solver, SecondOrder) else None
                solvers[solver] = self._solver(solver.loads.only(kept), method)
        narrow = copy(self)
        narrow.listed = []
        for limit in self.listed:
            if limit.solver in solvers:
                column_of = solvers[limit.solver].loads.column_of
                wanted = (limit.solver.loads.names[case] for case in limit.cases)
                if cases := [column_of[name] for name in wanted if name in column_of]:
                    narrow.listed.append(replace(limit, solver=solvers[limit.solver], cases=cases))
        return narrow

    def for_model(self, model: Model) -> "LimitChecks":
        """The limits of a variant of the model, with the same sections."""
        return LimitChecks(CheckContext(model, cut_segments(model), self.context.section_table))

    def governing_cases(self, results: Results, above: float = 0) -> set[str]:
        """Return one design's worst case for each limit and group, if its ratio is over `above`."""
        member_group = self._model.geometry.member_group
        names = set()
        for limit in self.listed:
            ratios = limit.ratios(results[limit.solver])[..., 0]
            members = limit.check.members
            groups = np.zeros(len(ratios)) if members is None else member_group[members]
            for group in np.unique(groups):
                by_case = ratios[groups == group].max(axis=0)
                if by_case.max() > above:
                    # Rounded, so that the first of two mirror images governs on any machine.
                    names.add(limit.solver.loads.names[limit.cases[by_case.round(9).argmax()]])
        return names

    @cached_property
    def _long_modes(self) -> dict[str, list[LongMode]]:
        names = list(self.used_cases)
        solver = self._solver(self._model.loads.only(names), None)
        assert isinstance(solver, FirstOrder)
        return dict(zip(names, long_modes(self._model, solver), strict=True))

    @cached_property
    def _bay_slopes(self) -> sparse.csr_array | None:
        """The change of geometry is followed only in a structure that has a long mode."""
        return bay_slopes(self._model) if any(self._long_modes.values()) else None

    def _parts(self, loads: Loads) -> tuple[Stiffness, Segments, Loads, Floats]:
        return self._stiffness, self.context.segments, loads, self._model.elasticity

    def _cases(self, kind: str, given: list[str] | None) -> list[str]:
        model = self._model
        for_service = self._model.config.serviceability or []
        known = dict.fromkeys([*model.cases, *model.combinations])
        for case in (*(given or []), *for_service):
            if case not in known:
                where = "" if case in (given or []) else " under serviceability,"
                raise unknown(f"load case{where}", case, known, "cases")
        if given:
            return given
        if for_service and kind in SERVICEABILITY:
            return for_service
        left_out = set(for_service)
        if cases := [case for case in model.combinations if case not in left_out]:
            return cases
        raise InputError("every combination is for serviceability; add one for strength")

    def analyse(self, sizes: SectionBatch) -> Results:
        return {solver: solver.analyse(sizes) for solver in self.solvers}

    def ratios(self, results: Results) -> Floats:
        """The worst demand over limit, of shape (limits, designs)."""
        return np.array([limit.worst(results[limit.solver]) for limit in self.listed])

    def case_name(self, name: str) -> str:
        """The name of a solver's case without its imperfection."""
        return self.code.case_names.get(name, name) if self.code else name

    def _refuse_too_many(self, cases: int) -> None:
        pieces = len(self.context.segments.element)
        if pieces * cases > MAX_RESULTS:
            raise InputError(
                f"{cases:,} analysed cases times {pieces:,} pieces of members between loads and "
                f"restraints is over the limit of {MAX_RESULTS:,}; {FEWER_CASES}"
            )

    def _solver(self, loads: Loads, method: Method | None) -> Solver:
        self._refuse_too_many(len(loads.names))
        if method is None:
            return FirstOrder(*self._parts(loads))
        return SecondOrder(
            *self._parts(loads), method, self._bay_slopes if method.geometric else None
        )

    def plain_solver(self, loads: Loads) -> Solver:
        """Return the solver with the full stiffness and no imperfection."""
        if self._model.config.second_order:
            return self._solver(loads, Method())
        return self.first_order_solver(loads)

    def first_order_solver(self, loads: Loads) -> Solver:
        has_slack_braces = self._model.geometry.tension_only.any()
        return self._solver(loads, Method(geometric=False) if has_slack_braces else None)

    def critical_factors(self, loads: Loads, sizes: SectionBatch) -> Floats:
        """Return the factor on each case at which one design buckles or snaps through."""
        if len(names := loads.names) > CASES_AT_ONCE and len(self.context.segments.element) > 500:
            parts = (names[i : i + CASES_AT_ONCE] for i in range(0, len(names), CASES_AT_ONCE))
            return np.concatenate(
                [self.critical_factors(loads.only(each), sizes) for each in parts]
            )
        forces = SecondOrder(*self._parts(loads), Method(geometric=False)).analyse(sizes)
        solver = SecondOrder(*self._parts(loads), Method(), self._bay_slopes)
        factors = buckling.critical_factors(solver, sizes, forces.basic[0], forces.state.taut)
        factors = np.where(forces.unstable, 0, factors)[:, 0]
        for case, name in enumerate(loads.names):
            modes = self._long_modes.get(name, [])
            if any(mode.stretching > 0.2 for mode in modes) and 0 < factors[case] < np.inf:
                factors[case] = buckling.snap_through_factor(solver, sizes, case, factors[case])
        return factors

    @property
    def knows_inertia(self) -> bool:
        return not np.isnan(self.context.section_table.columns["inertia"]).any()

    @property
    def code_limit(self) -> LimitCheck:
        return next(limit for limit in self.listed if limit.check is self.code)

    @cached_property
    def linear_solver(self) -> FirstOrder:
        return FirstOrder(*self._parts(self._model.loads.taken([0])))
