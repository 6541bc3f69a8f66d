"""From the limits of a config to checks, each with the analysis and the cases that it needs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.errors import InputError, under, unknown
from ohsaki_ms.structures.analysis import buckling
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.long_modes import LongMode, bay_slopes, long_modes
from ohsaki_ms.structures.analysis.second_order import Method, SecondOrder
from ohsaki_ms.structures.analysis.segments import Segments
from ohsaki_ms.structures.analysis.solver import Solver
from ohsaki_ms.structures.analysis.stiffness import Stiffness
from ohsaki_ms.structures.checks.base import HOLDS_UP_TO, Check, CheckContext
from ohsaki_ms.structures.checks.elastic import Buckling, Stress
from ohsaki_ms.structures.checks.imperfections import imperfect_loads
from ohsaki_ms.structures.checks.members import CodeCheck
from ohsaki_ms.structures.checks.serviceability import Deflection, Displacement, Drift, Sway
from ohsaki_ms.structures.checks.stability import Stability
from ohsaki_ms.structures.model.combinations import SERVICEABILITY
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.sections.table import SectionBatch

CHECKS: dict[str, Callable[[Any, CheckContext], Check]] = {
    "stress": Stress,
    "drift": Drift,
    "displacement": Displacement,
    "deflection": Deflection,
    "buckling": Buckling,
    "sway": Sway,
    "code": CodeCheck,
}


MAX_RESULTS = 800_000  # segments times cases, which keeps an analysis under 2 GB
CASES_AT_ONCE = 20


@dataclass(frozen=True)
class LimitCheck:
    kind: str
    check: Check
    solver: Solver
    cases: list[int]  # among the solver's


class LimitChecks:
    def __init__(self, context: CheckContext) -> None:
        self.context, self._model = context, context.model
        self._stiffness = Stiffness(self._model.geometry)
        wanted = []
        for kind, position, limit in self._model.config.limits.listed():
            with under("limits", kind, *position):
                wanted.append((kind, CHECKS[kind](limit, context), self._cases(kind, limit.cases)))
        self.code = next((check for _, check, _ in wanted if isinstance(check, CodeCheck)), None)
        apart = self.code if self._model.config.second_order else None
        loads = self._model.loads
        plain = [
            n for n in loads.names if any(n in cases for _, c, cases in wanted if c is not apart)
        ]
        self.used_cases = {case for _, _, cases in wanted for case in cases}
        self.service_cases = {
            n for kind, _, cases in wanted if kind in SERVICEABILITY for n in cases
        }
        self.strength_cases = [
            name
            for name in loads.names
            if any(name in cases for kind, _, cases in wanted if kind not in SERVICEABILITY)
        ]
        shared = self.plain_solver(loads.only(plain)) if plain else None
        self.listed: list[LimitCheck] = []
        for kind, check, cases in wanted:
            if apart and check is apart:
                modes = {case: self._long_modes[case] for case in cases}
                imperfect, apart.case_names = imperfect_loads(self._model, apart.code, modes)
                solver = self._solver(imperfect, apart.code.method)
                self.listed.append(
                    LimitCheck(kind, check, solver, list(range(len(solver.loads.names))))
                )
            elif shared:
                self.listed.append(LimitCheck(kind, check, shared, list(map(plain.index, cases))))
        self.solvers = list(dict.fromkeys(limit.solver for limit in self.listed))
        for solver in self.solvers:
            if isinstance(solver, SecondOrder):
                everything = list(range(len(solver.loads.names)))
                self.listed.append(LimitCheck("stability", Stability(context), solver, everything))

    @cached_property
    def _long_modes(self) -> dict[str, list[LongMode]]:
        names = [name for name in self._model.loads.names if name in self.used_cases]
        solver = FirstOrder(*self._parts(self._model.loads.only(names)))
        return dict(zip(names, long_modes(self._model, solver), strict=True))

    @cached_property
    def _bay_slopes(self) -> sparse.csr_array | None:
        """Only a structure with a long mode needs the change of its geometry to be followed."""
        return bay_slopes(self._model) if any(self._long_modes.values()) else None

    def _parts(self, loads: Loads) -> tuple[Stiffness, Segments, Loads, Floats]:
        return self._stiffness, self.context.segments, loads, self._model.elasticity

    def _cases(self, kind: str, given: list[str] | None) -> list[str]:
        config, names = self._model.config, self._model.loads.names
        for case in (*(given or []), *(config.serviceability or [])):
            if case not in names:
                where = "" if case in (given or []) else " under serviceability,"
                raise unknown(f"load case{where}", case, names, "cases")
        cases = list(config.listed_combinations) or names
        if config.serviceability and kind in SERVICEABILITY:
            cases = config.serviceability
        elif config.serviceability:
            cases = [case for case in cases if case not in config.serviceability]
        if not (given or cases):
            raise InputError("every combination is for serviceability; add one for strength")
        return given or cases

    def analyse(self, sizes: SectionBatch) -> dict[Solver, Forces]:
        return {solver: solver.analyse(sizes) for solver in self.solvers}

    def ratios(self, sizes: SectionBatch) -> Floats:
        """The worst demand over limit, of shape (limits, designs)."""
        results = self.analyse(sizes)
        by_case = (
            each.check.ratios(results[each.solver], sizes).max(axis=0) for each in self.listed
        )
        return np.array(
            [
                ratios[each.cases].max(axis=0)
                for each, ratios in zip(self.listed, by_case, strict=True)
            ]
        )

    def met_under(self, solver: Solver, sizes: SectionBatch) -> Bools:
        """Which designs meet the limits that this analysis serves."""
        forces, met = solver.analyse(sizes), np.ones(sizes.designs, dtype=bool)
        for each in (each for each in self.listed if each.solver is solver):
            met &= (
                each.check.ratios(forces, sizes).max(axis=0)[each.cases].max(axis=0) <= HOLDS_UP_TO
            )
        return met

    def case_name(self, name: str) -> str:
        """The user's name for a solver's case."""
        return self.code.case_names.get(name, name) if self.code else name

    def _solver(self, loads: Loads, method: Method | None) -> Solver:
        if (pieces := len(self.context.segments.element)) * len(loads.names) > MAX_RESULTS:
            raise InputError(
                f"{len(loads.names)} analysed cases times {pieces:,} pieces of members between "
                f"loads and restraints is over the limit of {MAX_RESULTS:,}; use fewer combinations"
            )
        if method is None:
            return FirstOrder(*self._parts(loads))
        return SecondOrder(
            *self._parts(loads), method, self._bay_slopes if method.geometric else None
        )

    def plain_solver(self, loads: Loads) -> Solver:
        """With the full stiffness and no imperfection."""
        second_order = self._model.config.second_order
        nonlinear = second_order or self._model.geometry.tension_only.any()
        return self._solver(loads, Method(geometric=second_order) if nonlinear else None)

    def critical_factors(self, loads: Loads, sizes: SectionBatch) -> Floats:
        """Of one design: by case, the factor on the loads at which it buckles or snaps through."""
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
    def code_solver(self) -> Solver:
        return next(limit.solver for limit in self.listed if limit.check is self.code)

    @cached_property
    def linear_solver(self) -> FirstOrder:
        return FirstOrder(*self._parts(self._model.loads.only(self._model.loads.names[:1])))
