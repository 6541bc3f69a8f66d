"""What is said beside a reported design: its warnings, and the outcome of the second check."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.solver import Solver
from ohsaki_ms.structures.checks.base import HOLDS_UP_TO
from ohsaki_ms.structures.checks.elastic import Stress
from ohsaki_ms.structures.checks.limits import LimitChecks
from ohsaki_ms.structures.checks.members import CodeCheck
from ohsaki_ms.structures.checks.review import review_stability
from ohsaki_ms.structures.checks.unstated import UnstatedAssumptions
from ohsaki_ms.structures.model.warnings import ModelWarning, not_accepted
from ohsaki_ms.structures.sections.table import SectionBatch
from ohsaki_ms.structures.verification.second_check import SecondCheck, Verifier

# Where only a stress limit is known, the yield strength is taken as so many times that.
YIELD_OVER_LIMIT = 1.5


@dataclass(frozen=True)
class _Analysed:
    sizes: SectionBatch
    results: dict[Solver, Forces]
    by_case: dict[str, float]  # the worst ratio in each of the user's cases

    @property
    def meets_limits(self) -> bool:
        return all(ratio <= HOLDS_UP_TO for ratio in self.by_case.values())


class DesignReview:
    def __init__(self, limits: LimitChecks) -> None:
        self._limits, self._model = limits, limits.context.model
        self._unstated = UnstatedAssumptions(limits)
        self._second_checks: dict[bytes, SecondCheck | None] = {}
        self._warnings: dict[bytes, list[str]] = {}
        self._last: tuple[bytes, dict[Solver, Forces]] = b"", {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_last": (b"", {})}  # Not worth sending to a worker.

    def results(self, point: Ints) -> dict[Solver, Forces]:
        """The last design's are kept, so that its report and its review share one analysis."""
        if self._last[0] != point.tobytes():
            self._last = b"", {}  # A large model has no room for two.
            sizes = self._limits.context.section_table.sizes(point[None])
            self._last = point.tobytes(), self._limits.analyse(sizes)
        return self._last[1]

    def _analysed(self, point: Ints) -> _Analysed:
        limits, by_case = self._limits, dict[str, float]()
        sizes = limits.context.section_table.sizes(point[None])
        results = self.results(point)
        for limit in limits.listed:
            ratios = limit.check.ratios(results[limit.solver], sizes).max(axis=0)[:, 0]
            for case in limit.cases:
                name = limits.case_name(limit.solver.loads.names[case])
                by_case[name] = max(
                    by_case.get(name, 0), float(np.nan_to_num(ratios[case], nan=np.inf))
                )
        return _Analysed(sizes, results, by_case)

    @cached_property
    def verifier(self) -> Verifier:
        limits = self._limits
        shapes = [section.shape for section in limits.context.section_table.sections]
        return Verifier(self._model, shapes, limits.code.code.load_factor if limits.code else 1)

    def _strengths(self, design: _Analysed) -> dict[str, Floats]:
        """By case, the yield strength of each member whose strength is limited in that case."""
        limits, geometry = self._limits, self._model.geometry
        cases = sorted(
            limits.strength_cases or design.by_case, key=lambda name: -design.by_case[name]
        )
        strengths = {name: np.full(len(geometry.members), np.nan) for name in cases}
        for limit in limits.listed:
            check = limit.check
            if isinstance(check, CodeCheck | Stress):
                fy = design.sizes.by_group("fy")[geometry.member_group[check.members], 0]
                if isinstance(check, Stress):
                    allowed = max(check.tension, check.compression)
                    fy = np.where(np.isnan(fy), YIELD_OVER_LIMIT * allowed, np.maximum(fy, allowed))
                for case in limit.cases:
                    strengths[limits.case_name(limit.solver.loads.names[case])][check.members] = fy
        return strengths

    def second_check(self, point: Ints) -> SecondCheck | None:
        """None without a code or a second-order analysis, and for a design that fails anyway."""
        if not (self._limits.code or self._model.config.second_order):
            return None
        if (key := point.tobytes()) not in self._second_checks:
            design = self._analysed(point)
            self._second_checks[key] = (
                self.verifier.check(design.sizes, self._strengths(design))
                if design.meets_limits
                else None
            )
        return self._second_checks[key]

    def rejection(self, point: Ints) -> SecondCheck | None:
        """The second check, if it makes the design infeasible. In first order it only warns."""
        found = self.second_check(point) if self._model.config.second_order else None
        return found if found and not found.passed else None

    def warnings(self, point: Ints) -> list[str]:
        if (key := point.tobytes()) not in self._warnings:
            design, model = self._analysed(point), self._model
            found = list(review_stability(self._limits, design.sizes))
            if design.meets_limits:
                found += self._unstated.review(design.results, design.sizes)
            second = None if model.config.second_order else self.second_check(point)
            if second and not second.passed:
                text = f"{second.sentence(model)} Write analysis: second-order."
                found.append(ModelWarning("unstable", "", text))
            self._warnings[key] = not_accepted(found, model.config.accept or [])
        return self._warnings[key]
