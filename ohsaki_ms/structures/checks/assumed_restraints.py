"""The restraints out of the plane that a design needs, and that nobody has stated."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools
from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.checks.base import PASSES_UP_TO, Check, outcome_text
from ohsaki_ms.structures.checks.limits import LimitCheck, LimitChecks, Results
from ohsaki_ms.structures.checks.whole_frame import WholeFrame
from ohsaki_ms.structures.model.assumptions import HELD_NODES, HELD_TIPS
from ohsaki_ms.structures.model.restraints import Restraint, lateral_restraints
from ohsaki_ms.structures.model.unbraced_lengths import BucklingSpan, spans_without_assuming
from ohsaki_ms.structures.sections.table import SectionBatch
from ohsaki_ms.wording import some_of

MOST_NAMED = 12


@dataclass(frozen=True)
class _Failing:
    restrained: BucklingSpan
    member: int
    ratio: float


class AssumedRestraints:
    """The members are checked again over their longer lengths, and then the frame as a whole."""

    def __init__(self, limits: LimitChecks, whole_frame: WholeFrame | None) -> None:
        self._limits = limits
        self._whole_frame = whole_frame
        self._model = limits.context.model
        self._geometry = self._model.geometry

    def needed(self, limits: LimitChecks, results: Results) -> tuple[list[Restraint], list[Notice]]:
        """Return the assumed restraints that a passing design needs, and warnings about them."""
        nodes = np.zeros(len(self._geometry.nodes), dtype=bool)
        failing: dict[int, _Failing] = {}  # the worst member of each group
        for limit in (each for each in limits.listed if each.check in self._longer_checks):
            longer = replace(limit, check=self._longer_checks[limit.check])
            for failure in self._failing_members(longer, results):
                nodes[list(failure.restrained.released)] = True
                failing.setdefault(int(self._geometry.member_group[failure.member]), failure)
        warnings = [self._about_member(f.restrained, f.member, f.ratio) for f in failing.values()]
        if self._whole_frame is None:
            return lateral_restraints(nodes, assumed=True), warnings
        limit = limits.code_limit
        needed, ratio = self._whole_frame.needed_restraints(
            results[limit.solver], limit.cases, nodes
        )
        if ratio:
            nodes |= needed
            if warnings:
                names = some_of(self._names(needed), MOST_NAMED)
                text = (
                    f"{warnings[0].text} The structure as a whole also needs restraints at {names}."
                )
                warnings[0] = replace(warnings[0], text=text)
            else:
                warnings.append(self._about_frame(needed, ratio))
        return lateral_restraints(nodes, assumed=True), warnings

    def _names(self, nodes: Bools) -> list[str]:
        return [self._geometry.nodes[node] for node in np.flatnonzero(nodes)]

    @cached_property
    def _longer_checks(self) -> dict[Check, Check]:
        """The checks that depend on restraints, without those that are only assumed."""
        model = self._model
        listed = [limit.check for limit in self._limits.wanted if limit.check.restrained]
        if not listed or model.held is not None:
            return {}
        restrained = spans_without_assuming(model.members, model.restraints)
        if not any(held.released for held in restrained):
            return {}
        context = replace(self._limits.context, model=replace(model, buckling_spans=restrained))
        return {check: check.within(context) for check in listed}

    def _failing_members(self, limit: LimitCheck, results: Results) -> Iterator[_Failing]:
        """Yield the members that fail over their longer lengths, worst first."""
        check: Check = limit.check
        assert check.members is not None
        forces = results[limit.solver]
        ratios = limit.ratios(forces)[: len(check.restrained), :, 0].max(axis=1)
        for item in np.argsort(-ratios, kind="stable")[: (ratios > PASSES_UP_TO).sum()].tolist():
            restrained = check.restrained[item]
            member = int(check.members[item])
            if restrained.released and not self._is_tube_held_as_before(
                restrained, member, forces.sizes
            ):
                yield _Failing(restrained, member, float(ratios[item]))

    def _is_tube_held_as_before(
        self, restrained: BucklingSpan, member: int, sizes: SectionBatch
    ) -> bool:
        """Restraints on one face of a tube leave nothing for the nodes to do."""
        if not sizes.by_group("closed")[self._geometry.member_group[member], 0]:
            return False
        before = (
            each.either_face.longest
            for each in self._model.buckling_spans
            if member in self._geometry.member_of[each.span.elements]
        )
        return restrained.either_face.longest <= 1.001 * max(before)

    def _about_member(self, restrained: BucklingSpan, member: int, ratio: float) -> Notice:
        geometry = self._geometry
        name = geometry.members[member]
        nodes = some_of([geometry.nodes[node] for node in restrained.released], MOST_NAMED)
        key = "flanges" if geometry.element_type.bends else "weak"
        tips = set(restrained.span.nodes[[0, -1]].tolist()) & set(restrained.released)
        if restrained.span.root is not None and tips:
            return HELD_TIPS.warning(
                name,
                f"The free end of member {name} is assumed to be held sideways, at {nodes}. If it "
                f"is not, {outcome_text(ratio)}. List the nodes that are held under "
                f"problem.{HELD_TIPS.key}, which is [] for none, or add a restraint at the tip.",
            )
        return HELD_NODES.warning(
            geometry.groups[geometry.member_group[member]],
            f"Member {name} is assumed to be held out of the plane at {nodes}. If it is not, "
            f"{outcome_text(ratio)}. List the nodes that are held under problem.{HELD_NODES.key}, "
            f"or say where the member is held under restraints, as in {key}: nodes.",
        )

    def _about_frame(self, nodes: Bools, ratio: float) -> Notice:
        names = self._names(nodes)
        example = ", ".join(names) if len(names) <= MOST_NAMED else f"{names[0]}, ..."
        return HELD_NODES.warning(
            names[0],
            f"The structure is assumed to be held out of its plane at "
            f"{some_of(names, MOST_NAMED)}. If it is not, it buckles sideways as a whole, and "
            f"{outcome_text(ratio)}. List every node that is held, as in {HELD_NODES.key}: "
            f"[{example}], or write held: [] for none.",
        )
