"""From the limits of a config to checks, each with the analysis and the cases that it needs."""

from collections.abc import Callable, Iterable, Sequence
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
from ohsaki_ms.structures.checks.imperfections import Imperfection, imperfect, imperfections
from ohsaki_ms.structures.checks.members import CodeCheck
from ohsaki_ms.structures.checks.serviceability import Displacement, Drift, Sway
from ohsaki_ms.structures.checks.stability import Stability
from ohsaki_ms.structures.checks.truss_deflection import TrussDeflection
from ohsaki_ms.structures.config.limits import RatioLimit
from ohsaki_ms.structures.model.combinations import SERVICEABILITY
from ohsaki_ms.structures.model.load_table import FEWER_CASES, MAX_RESULTS, PERFECT, Loading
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
# Up to so many analysed cases, trying every arrangement of the live load beats searching them.
FEW_LOADINGS = 48

Results = dict[Solver, Forces]


@dataclass(frozen=True)
class WantedLimit:
    kind: str
    check: Check
    names: list[str]  # of its cases or combinations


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
    """The limits under some loadings: at first, every combination with all its load."""

    def __init__(self, context: CheckContext) -> None:
        self.context = context
        self._model = model = context.model
        self._stiffness = Stiffness(model.geometry)
        self._stability = Stability(context)
        self.wanted: list[WantedLimit] = []
        for listed in model.config.limits.listed():
            with under("limits", *listed.key):
                names = self._cases(listed.kind, listed.limit.cases)
            # Before the check is laid out, which takes long in a model that is too large.
            self._refuse_too_many(len(names))
            with under("limits", *listed.key):
                check = CHECKS[listed.kind](listed.limit, context)
                self.wanted.append(WantedLimit(listed.kind, check, names))
        checks = (wanted.check for wanted in self.wanted)
        self.code = next((check for check in checks if isinstance(check, CodeCheck)), None)
        self.service_cases = self._names([w for w in self.wanted if w.kind in SERVICEABILITY])
        self.strength_cases = self._names([w for w in self.wanted if w.kind not in SERVICEABILITY])
        self.used_cases = self._names(self.wanted)
        self._imperfections: dict[str, list[Imperfection]] = {}
        # In second order, a code has an analysis of its own. All other limits share one.
        self._apart = self.code if model.config.second_order else None
        if self._apart:
            modes = {name: self._long_modes[name] for name in self.code_cases}
            self._imperfections = imperfections(model, self._apart.code, modes)
        table = model.load_table
        count = sum(
            2 ** min(len(table.parts_in(name)), 30) * len(self._ways(limit, name))
            for limit in self.wanted
            for name in limit.names
        )
        # Whether its loadings are all that there are, so that none needs to be searched for.
        few = min(FEW_LOADINGS, MAX_RESULTS // len(context.segments.element))
        self.is_exhaustive = count <= few or not table.parts
        self._lay_out(
            imperfect_loading
            for limit in self.wanted
            for name in limit.names
            for loading in (
                table.every_arrangement(name) if self.is_exhaustive else [Loading(name)]
            )
            for imperfect_loading in self.analysed_as(limit, loading)
        )
        self._refuse_too_many(max(map(len, self.loadings.values())))

    def _names(self, limits: list[WantedLimit]) -> dict[str, None]:
        """Return the cases of some limits, as a set that keeps the model's order."""
        names = {name for limit in limits for name in limit.names}
        return dict.fromkeys(name for name in self._model.loads.names if name in names)

    @property
    def code_cases(self) -> list[str]:
        return next(limit.names for limit in self.wanted if limit.check is self.code)

    def _ways(self, limit: WantedLimit, combination: str) -> Sequence[int]:
        if limit.check is self._apart:
            return range(len(self._imperfections[combination]))
        return [PERFECT]

    def analysed_as(self, limit: WantedLimit, loading: Loading) -> list[Loading]:
        """Return an arrangement with each imperfection under which a limit checks it."""
        ways = self._ways(limit, loading.combination)
        return [Loading(loading.combination, loading.absent, way) for way in ways]

    def _lay_out(self, loadings: Iterable[Loading]) -> None:
        table = self._model.load_table
        column_of = table.loads.column_of
        ordered = sorted(set(loadings), key=lambda each: (column_of[each.combination], each))
        self.loadings: dict[Solver, list[Loading]] = {}  # those of each solver's cases
        self.listed: list[LimitCheck] = []
        solvers: dict[bool, Solver] = {}
        for limit in self.wanted:
            is_apart = limit.check is self._apart
            own = [each for each in ordered if (each.imperfection != PERFECT) == is_apart]
            position = {name: i for i, name in enumerate(limit.names)}
            ranked = sorted((position.get(each.combination, -1), i) for i, each in enumerate(own))
            cases = [i for rank, i in ranked if rank >= 0]
            if cases and is_apart not in solvers:
                solvers[is_apart] = self.solver_for(own)
                self.loadings[solvers[is_apart]] = own
            if cases:
                self.listed.append(LimitCheck(limit.kind, limit.check, solvers[is_apart], cases))
        for solver, own in self.loadings.items():
            if isinstance(solver, SecondOrder):
                cases = list(range(len(own)))
                self.listed.append(LimitCheck("stability", self._stability, solver, cases))

    def solver_for(self, loadings: Sequence[Loading]) -> Solver:
        """Return the analysis of some loadings, which are all perfect or all imperfect."""
        loads = self._model.load_table.loads_of(loadings)
        if loadings[0].imperfection == PERFECT:
            return self.plain_solver(loads)
        assert self._apart
        code = self._apart.code
        ways = [self._imperfections[each.combination][each.imperfection] for each in loadings]
        return self._solver(imperfect(loads, ways, code.load_factor), code.method)

    @property
    def solvers(self) -> list[Solver]:
        return list(self.loadings)

    @property
    def analysed(self) -> list[Loading]:
        return [loading for loadings in self.loadings.values() for loading in loadings]

    def under(self, loadings: Iterable[Loading]) -> "LimitChecks":
        """Return the same limits under other loadings."""
        other = copy(self)
        other._lay_out(loadings)
        return other

    def for_model(self, model: Model) -> "LimitChecks":
        """The limits of a variant of the model, with the same sections."""
        return LimitChecks(CheckContext(model, cut_segments(model), self.context.section_table))

    def governing_cases(self, results: Results, above: float = 0) -> set[Loading]:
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
                    names.add(self.loadings[limit.solver][limit.cases[by_case.round(9).argmax()]])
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

    def case_name(self, solver: Solver, case: int) -> str:
        """Return the name of a solver's case without its imperfection."""
        return self._model.load_table.name_of(self.loadings[solver][case])

    def _refuse_too_many(self, cases: int) -> None:
        pieces = len(self.context.segments.element)
        if pieces * cases > MAX_RESULTS:
            raise InputError(
                f"{cases:,} analysed cases times {pieces:,} pieces of members between loads and "
                f"restraints is over the limit of {MAX_RESULTS:,}; {FEWER_CASES}"
            )

    def _solver(self, loads: Loads, method: Method | None) -> Solver:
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
        geometry = self._model.geometry
        stiffness_varies = geometry.tension_only.any() or geometry.springs.differ_by_state
        return self._solver(loads, Method(geometric=False) if stiffness_varies else None)

    def influence_solver(self, tilt: float) -> FirstOrder:
        """Return the linear analysis of the load cases and the parts, leaning by so much."""
        basis = self._model.load_table.basis
        return FirstOrder(*self._parts(replace(basis, tilt=basis.tilt + tilt)))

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
