"""From the limits of a config to checks, each with the analysis and the cases that it needs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.errors import InputError, under, unknown
from ohsaki_ms.structures.analysis import buckling
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.analysis.second_order import Method, SecondOrder
from ohsaki_ms.structures.analysis.solver import Solver
from ohsaki_ms.structures.analysis.stiffness import Stiffness
from ohsaki_ms.structures.checks.base import Check, CheckContext
from ohsaki_ms.structures.checks.elastic import Buckling, Stress
from ohsaki_ms.structures.checks.members import CodeCheck
from ohsaki_ms.structures.checks.serviceability import Deflection, Displacement, Drift, Sway
from ohsaki_ms.structures.checks.stability import Stability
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
SERVICEABILITY = ("drift", "displacement", "deflection", "sway")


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
        shared = self.plain_solver(loads.only(plain)) if plain else None
        self.listed: list[LimitCheck] = []
        for kind, check, cases in wanted:
            if apart and check is apart:
                solver = self._solver(apart.design_loads(cases), apart.code.method)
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
        self.used_cases = {case for _, _, cases in wanted for case in cases}

    def _cases(self, kind: str, given: list[str] | None) -> list[str]:
        config, names = self._model.config, self._model.loads.names
        for case in (*(given or []), *(config.serviceability or [])):
            if case not in names:
                where = "" if case in (given or []) else " under serviceability,"
                raise unknown(f"load case{where}", case, names, "cases")
        cases = list(config.combinations) or names
        if config.serviceability and kind in SERVICEABILITY:
            cases = config.serviceability
        elif config.serviceability:
            cases = [case for case in cases if case not in config.serviceability]
        if not (given or cases):
            raise InputError("every combination is for serviceability; add one for strength")
        return given or cases

    def case_name(self, name: str) -> str:
        """The user's name for a solver's case."""
        return self.code.case_names.get(name, name) if self.code else name

    def _solver(self, loads: Loads, method: Method | None) -> Solver:
        parts = self._stiffness, self.context.segments, loads, self._model.elasticity
        return SecondOrder(*parts, method) if method else FirstOrder(*parts)

    def plain_solver(self, loads: Loads) -> Solver:
        """With the full stiffness and no imperfection."""
        second_order = self._model.config.second_order
        nonlinear = second_order or self._model.geometry.tension_only.any()
        return self._solver(loads, Method(geometric=second_order) if nonlinear else None)

    def critical_factors(self, loads: Loads, sizes: SectionBatch) -> Floats:
        """Of one design: by case, the factor on its first-order forces at which it buckles."""
        model = self._model
        parts = self._stiffness, self.context.segments, loads, model.elasticity
        forces = SecondOrder(*parts, Method(geometric=False)).analyse(sizes)
        solver = SecondOrder(*parts, Method())
        factors = buckling.critical_factors(solver, sizes, forces.basic[0], forces.state.taut)
        return np.where(forces.unstable, 0, factors)[:, 0]

    @property
    def code_solver(self) -> Solver:
        return next(limit.solver for limit in self.listed if limit.check is self.code)

    @cached_property
    def linear_solver(self) -> FirstOrder:
        model = self._model
        loads = model.loads.only(model.loads.names[:1])
        return FirstOrder(self._stiffness, self.context.segments, loads, model.elasticity)
