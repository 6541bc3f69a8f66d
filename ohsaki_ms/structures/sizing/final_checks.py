"""The slow checks of a design that is to be reported, and the warnings that stand beside it."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.checks.assumed_restraints import AssumedRestraints
from ohsaki_ms.structures.checks.assumption_tests import UnstatedAssumptions
from ohsaki_ms.structures.checks.base import PASSES_UP_TO, UNCHECKED
from ohsaki_ms.structures.checks.elastic import Stress
from ohsaki_ms.structures.checks.findings import Finding, measured, ratio_text
from ohsaki_ms.structures.checks.limit_warnings import review_stability
from ohsaki_ms.structures.checks.limits import LimitChecks, Results
from ohsaki_ms.structures.checks.members import CodeCheck
from ohsaki_ms.structures.checks.second_movements import Movement, worst_movement
from ohsaki_ms.structures.checks.whole_frame import WholeFrame
from ohsaki_ms.structures.model.assumptions import SHEAR_DEFORMATION
from ohsaki_ms.structures.model.load_table import Loading
from ohsaki_ms.structures.model.restraints import Restraint
from ohsaki_ms.structures.model.warnings import model_warning, not_accepted
from ohsaki_ms.structures.sizing.criteria import Criteria
from ohsaki_ms.structures.verification.second_check import SecondCheck, Verifier

# Where only a stress limit is known, the yield strength is taken as so many times that.
YIELD_OVER_LIMIT = 1.5
INDEPENDENT = "Independent nonlinear check"


@dataclass(frozen=True)
class Objection:
    """Why a design that meets every limit does not pass."""

    finding: Finding
    sentence: str


class FinalChecks:
    """What the reviews of all designs share."""

    def __init__(self, criteria: Criteria, whole_frame: WholeFrame | None) -> None:
        self._criteria = criteria
        self.limits = limits = criteria.limits
        self.whole_frame = whole_frame
        self.unstated = UnstatedAssumptions(limits)
        self.assumed_restraints = AssumedRestraints(limits, whole_frame)
        self._reviews: dict[bytes, CheckedDesign] = {}
        self._loadings: dict[bytes, list[Loading]] = {}
        self._last: tuple[bytes, LimitChecks, Results] = b"", limits, {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {
            "_reviews": {},
            "_last": (b"", self.limits, {}),
        }  # No worker needs them.

    @cached_property
    def verifier(self) -> Verifier:
        limits = self.limits
        shapes = [section.shape for section in limits.context.section_table.sections]
        load_factor = limits.code.code.load_factor if limits.code else 1
        return Verifier(limits.context.model, shapes, load_factor)

    def analysed(self, point: Ints) -> tuple[LimitChecks, Results]:
        """Return the limits under a design's own arrangements of live load, and its forces.

        The last design's are kept, so that its report and its checks share one analysis.
        """
        key = point.tobytes()
        if self._last[0] != key:
            self._last = b"", self.limits, {}  # A large model has no room for two.
            sizes = self.limits.context.section_table.sizes(point[None])
            if key in self._loadings and not self.limits.is_exhaustive:
                limits = self.limits.under(self._loadings[key])
            else:
                limits = self._criteria.arrangements.for_design(sizes, self._criteria.usual)
                self._loadings[key] = limits.analysed
            self._last = key, limits, limits.analyse(sizes)
        return self._last[1:]

    def of(self, point: Ints) -> "CheckedDesign":
        if point.tobytes() not in self._reviews:
            self._reviews[point.tobytes()] = CheckedDesign(self, point.copy())
        return self._reviews[point.tobytes()]


class CheckedDesign:
    """Each check is made when it is first asked for, and only if the design meets every limit."""

    def __init__(self, checks: FinalChecks, point: Ints) -> None:
        self._checks = checks
        self._point = point
        self._model = checks.limits.context.model
        self._sizes = checks.limits.context.section_table.sizes(point[None])

    @property
    def limits(self) -> LimitChecks:
        return self._checks.analysed(self._point)[0]

    @property
    def results(self) -> Results:
        return self._checks.analysed(self._point)[1]

    @cached_property
    def _ratio_by_case(self) -> dict[Loading, float]:
        worst: dict[Loading, float] = {}
        for limit in self.limits.listed:
            ratios = limit.ratios(self.results[limit.solver]).max(axis=0)[:, 0]
            for case, ratio in zip(limit.cases, ratios.tolist(), strict=True):
                name = self.limits.loadings[limit.solver][case].perfect
                worst[name] = max(worst.get(name, 0), ratio)
        return worst

    @property
    def meets_limits(self) -> bool:
        return max(self._ratio_by_case.values()) <= PASSES_UP_TO

    @property
    def _is_checked_twice(self) -> bool:
        return bool(self.limits.code or self._model.config.second_order) and self.meets_limits

    @property
    def _for_strength(self) -> list[Loading]:
        names = self.limits.strength_cases or self.limits.used_cases
        return [each for each in self._ratio_by_case if each.combination in names]

    def _strengths(self) -> dict[Loading, Floats]:
        """Return the yield strength of each member whose strength is limited, case by case.

        The cases that govern some group come first, and then the combinations, worst first.
        """
        limits = self.limits
        geometry = self._model.geometry
        ratios = self._ratio_by_case
        governing = {each.perfect for each in limits.governing_cases(self.results)}
        cases = [each for each in self._for_strength if each in governing or not each.absent]
        cases.sort(key=lambda each: (each not in governing, -ratios[each]))
        strengths = {each: np.full(len(geometry.members), np.nan) for each in cases}
        for limit in limits.listed:
            check = limit.check
            if isinstance(check, CodeCheck | Stress):
                fy = self._sizes.by_group("fy")[geometry.member_group[check.members], 0]
                if isinstance(check, Stress):
                    allowed = max(check.tension, check.compression)
                    fy = np.where(np.isnan(fy), YIELD_OVER_LIMIT * allowed, np.maximum(fy, allowed))
                names = {limits.loadings[limit.solver][case].perfect for case in limit.cases}
                for name in names & strengths.keys():
                    strengths[name][check.members] = fy
        return strengths

    @cached_property
    def _second_check(self) -> SecondCheck | None:
        if not self._is_checked_twice:
            return None
        return self._checks.verifier.check(self._sizes, self._strengths())

    @cached_property
    def _movement(self) -> Movement | None:
        if not self._is_checked_twice:
            return None
        return worst_movement(self.limits, self.results, self._checks.verifier)

    @cached_property
    def _overloaded(self) -> Objection | None:
        second = self._second_check
        if second is None or second.passed:
            return None
        if second.carried < 1:
            ratio = 1 / max(second.carried, 1 / UNCHECKED)
            place = "the whole structure"
            clause = "unstable"
            text = f"It is unstable at {second.carried:.0%} of case {second.case}"
        else:
            member = self._model.geometry.members[second.member]
            ratio = second.ratio
            place = f"member {member}"
            clause = "overloaded"
            text = f"Member {member} is overloaded {ratio:.2f} times in case {second.case}"
        finding = Finding("independent check", ratio, ratio, 1, "", place, second.case, clause)
        return Objection(finding, f"{INDEPENDENT}: failed. {text}.")

    @cached_property
    def _moves_too_far(self) -> Objection | None:
        movement = self._movement
        if movement is None or movement.passed:
            return None
        ratio = movement.ratio
        clause = f"{movement.limit} with shear deformation"
        return Objection(
            Finding(
                "independent check", ratio, ratio, 1, "", movement.place, movement.case, clause
            ),
            f"{INDEPENDENT}: failed. With shear deformation, the {movement.limit} of "
            f"{movement.place} is {ratio_text(ratio, 2)} times its limit in case {movement.case}.",
        )

    @cached_property
    def _buckles_sideways(self) -> Objection | None:
        whole_frame = self._checks.whole_frame
        if whole_frame is None or not self.meets_limits:
            return None
        limit = self.limits.code_limit
        buckled = whole_frame.failure(self.results[limit.solver], limit.cases)
        if buckled is None:
            return None
        geometry = self._model.geometry
        case = self.limits.case_name(limit.solver, buckled.loaded.case)
        place = whole_frame.place(buckled.short)
        if buckled.ratio >= UNCHECKED:
            clause = "a mechanism"
            text = f"Its supports and restraints do not keep it from falling sideways at {place}."
        else:
            clause = "buckling of the whole frame"
            text = (
                f"It buckles out of its plane at {place}, with a ratio of {buckled.ratio:.2f} in "
                f"case {case}."
            )
        group = int(geometry.member_group[whole_frame.member_at(buckled.short)])
        ratio = buckled.ratio
        return Objection(
            Finding("out of plane", ratio, ratio, 1, "", place, case, clause, group), text
        )

    @cached_property
    def restraints_that_cure(self) -> list[str]:
        """The places at which further restraints stop the whole frame from buckling sideways."""
        if not (self._checks.whole_frame and self._buckles_sideways):
            return []
        limit = self.limits.code_limit
        return self._checks.whole_frame.cures(self.results[limit.solver], limit.cases)

    @cached_property
    def broken_limit(self) -> Objection | None:
        """A search tries the worst arrangements for each group, and this those for each member."""
        if self.meets_limits:
            return None
        findings = (each.finding() for each in measured(self.limits, self.results))
        worst = max(findings, key=lambda finding: finding.severity)
        return Objection(worst, f"It fails a limit: {worst}.")

    @cached_property
    def objection(self) -> Objection | None:
        """The reason to fail. A second check after a first-order analysis only brings a warning."""
        if self._buckles_sideways or not self._model.config.second_order:
            return self._buckles_sideways
        return self._overloaded or self._moves_too_far

    @cached_property
    def outcome(self) -> str:
        """What the slow checks have found, in a few sentences; or nothing if none was made."""
        if objection := self.objection or self._overloaded or self._moves_too_far:
            if places := self.restraints_that_cure:
                cure = f"Restraining both flanges at {', and at '.join(places)} would cure that."
                return f"{objection.sentence} {cure}"
            return objection.sentence
        second = self._second_check
        if second is None:
            return ""
        text = f"{INDEPENDENT}: passed"
        if self._model.geometry.dimension == 2:
            text += " in the plane"
        table = self._model.load_table
        names = {each.combination for each in self._for_strength}
        count = sum(2 ** len(table.parts_in(name)) for name in names)
        count = len(self._for_strength) if self.limits.is_exhaustive else count
        if second.cases_checked < count:
            of_all = f"{count:,}" if count < 10**9 else f"about {Decimal(count):.1g}"
            text += f" for the {second.cases_checked} most critical of {of_all} cases"
        if 0 < second.ratio <= 1:  # Above that, it passes within the tolerance of this check.
            text += f", with sections at up to {second.ratio:.2f} of their resistance"
        if (movement := self._movement) and movement.gain >= 1.01:
            text += (
                f". Shear deformation, which the limits leave out, adds {movement.gain - 1:.0%} "
                f"to the {movement.limit} of {movement.place}"
            )
        return f"{text}."

    @property
    def stands_sideways(self) -> bool:
        return self.meets_limits and not self._buckles_sideways

    @cached_property
    def _assumed(self) -> tuple[list[Restraint], list[Notice]]:
        if not self.stands_sideways:
            return [], []
        return self._checks.assumed_restraints.needed(self.limits, self.results)

    @property
    def assumed_restraints(self) -> list[Restraint]:
        """The restraints that the design needs, though the config does not state them."""
        return self._assumed[0]

    def _first_order_warnings(self) -> Iterator[Notice]:
        yield from review_stability(self._checks.limits, self._sizes)
        if self._overloaded:
            text = f"{self._overloaded.sentence} Write analysis: second-order."
            yield model_warning("unstable", "", text)
        if self._moves_too_far:
            text = (
                f"{self._moves_too_far.sentence} Tighten that limit, or use analysis: second-order."
            )
            yield SHEAR_DEFORMATION.warning("", text)

    @cached_property
    def warnings(self) -> list[Notice]:
        warnings = list(self._assumed[1])
        if self.meets_limits:
            warnings += self._checks.unstated.review(self.limits, self.results, self._sizes)
        if not self._model.config.second_order:
            warnings += self._first_order_warnings()
        return not_accepted(warnings, self._model.config.accept or [])
