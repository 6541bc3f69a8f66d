"""The restraints out of the plane that a design needs, and that nobody has stated."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools
from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.checks.base import PASSES_UP_TO, Check, outcome_text
from ohsaki_ms.structures.checks.limits import LimitCheck, LimitChecks, Results
from ohsaki_ms.structures.checks.whole_frame import Buckled, WholeFrame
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
    """Under a code, the whole frame's ratio decides. Without one, each member's Euler load does."""

    def __init__(self, limits: LimitChecks, whole_frame: WholeFrame | None) -> None:
        self._limits = limits
        self._whole_frame = whole_frame
        self._model = limits.context.model
        self._geometry = self._model.geometry

    def needed(self, limits: LimitChecks, results: Results) -> tuple[list[Restraint], list[Notice]]:
        """Return the assumed restraints that a passing design needs, and warnings about them."""
        if self._whole_frame:
            limit = limits.code_limit
            nodes, buckled = self._whole_frame.needed_restraints(results[limit.solver], limit.cases)
            warnings = self._about_frame(nodes, buckled) if buckled else []
            return lateral_restraints(nodes, assumed=True), warnings
        nodes = np.zeros(len(self._geometry.nodes), dtype=bool)
        failing: dict[int, _Failing] = {}  # the worst member of each group
        for limit in (each for each in limits.listed if each.check in self._longer_checks):
            longer = replace(limit, check=self._longer_checks[limit.check])
            for failure in self._failing_members(longer, results):
                nodes[list(failure.restrained.released)] = True
                failing.setdefault(int(self._geometry.member_group[failure.member]), failure)
        warnings = [self._about_member(f.restrained, f.member, f.ratio) for f in failing.values()]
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
            return _about_tip(name, nodes, ratio)
        return HELD_NODES.warning(
            geometry.groups[geometry.member_group[member]],
            f"Member {name} is assumed to be held out of the plane at {nodes}. If it is not, "
            f"{outcome_text(ratio)}. List the nodes that are held under problem.{HELD_NODES.key}, "
            f"or say where the member is held under restraints, as in {key}: nodes.",
        )

    @cached_property
    def _cantilever_tips(self) -> dict[int, str]:
        """The name of the member that ends at each free node."""
        geometry = self._geometry
        return {
            int(node): geometry.members[geometry.member_of[span.elements[0]]]
            for span in (each.span for each in self._model.buckling_spans)
            for node in span.nodes[[0, -1]]
            if span.root is not None and node != span.root
        }

    def _about_frame(self, nodes: Bools, buckled: Buckled) -> list[Notice]:
        assert self._whole_frame
        geometry = self._geometry
        needed = np.flatnonzero(nodes).tolist()
        if len(needed) == 1 and needed[0] in self._cantilever_tips:
            tip = self._cantilever_tips[needed[0]]
            return [_about_tip(tip, geometry.nodes[needed[0]], buckled.ratio)]
        member = self._whole_frame.member_at(buckled.short)
        names = self._names(nodes)
        if self._is_accepted(needed):
            return []
        example = ", ".join(names) if len(names) <= MOST_NAMED else f"{names[0]}, ..."
        warning = HELD_NODES.warning(
            geometry.groups[geometry.member_group[member]],
            f"The structure is assumed to be held out of its plane at "
            f"{some_of(names, MOST_NAMED)}. If it is not, member {geometry.members[member]} "
            f"buckles sideways, and {outcome_text(buckled.ratio)}. List every node that is held, "
            f"as in {HELD_NODES.key}: [{example}], or write held: [] for none.",
        )
        return [warning]

    def _is_accepted(self, needed: list[int]) -> bool:
        """Released configs accept these restraints by the first node, or by each cantilever."""
        accepted = set(self._model.config.accept or [])
        tips = self._cantilever_tips
        others = [
            node
            for node in needed
            if not (node in tips and {HELD_TIPS.kind, f"{HELD_TIPS.kind} {tips[node]}"} & accepted)
        ]
        labels = {f"{HELD_NODES.kind} {self._geometry.nodes[node]}" for node in others}
        return not others or bool(labels & accepted)


def _about_tip(member: str, nodes: str, ratio: float) -> Notice:
    return HELD_TIPS.warning(
        member,
        f"The free end of member {member} is assumed to be held sideways, at {nodes}. If it is "
        f"not, {outcome_text(ratio)}. List the nodes that are held under "
        f"problem.{HELD_TIPS.key}, which is [] for none, or add a restraint at the tip.",
    )
