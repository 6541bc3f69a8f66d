"""The restraints and nodes that a design relies on, and how strong and stiff each must be.

A restraint at a point follows AISC 360, Appendix 6: it takes 1% of the member's compression and 2%
of the force in its flange, and has twice the stiffness that a straight member would need. A
continuous restraint has twice the stiffness of an elastic bed on which the flange would just
buckle.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.structures.checks.demands import NO_LENGTH, Demands, Pieces, source_for
from ohsaki_ms.structures.checks.limits import LimitCheck
from ohsaki_ms.structures.model.restraints import (
    Restraint,
    lateral_restraints,
)
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.unbraced_lengths import nodes_taken_as_held
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.sections.section import twists

ALL_ALONG = 0.025  # the share of the flange's force that a continuous restraint takes in all
NEGLIGIBLE = 1e-3  # of the squash load, or of the greatest force


@dataclass(frozen=True)
class BraceDemand:
    """A force and a stiffness, in the model's units. For a continuous restraint, both are per
    length.
    """

    force: float
    stiffness: float


@dataclass(frozen=True)
class GroupDemands:
    """The restraints that one group relies on, and what it demands of them."""

    group: str
    restraints: list[Restraint]
    at_points: BraceDemand | None
    all_along: BraceDemand | None


def _along_members(model: Model, group: int) -> list[Restraint]:
    """Return the stated restraints on a group's elements that shorten an unbraced length."""
    return [
        each
        for (element, _), each in model.restraints.on_elements.items()
        if model.geometry.group_of[element] == group
        and (each.continuous or each.points or (each.length and each.factor <= 1))
    ]


def _requirements(
    design: Assessment, group: int, demands: Demands
) -> tuple[BraceDemand, BraceDemand]:
    """Return the demands on restraints at points, and on continuous ones.

    The arrays of `demands` have the shape (the group's pieces, cases).
    """
    section = design.sections[group]
    code = design.problem.limits.code
    modulus, fy = (float(design.sizes.by_group(name)[group, 0]) for name in ("elasticity", "fy"))
    compression = demands["compression"]
    in_flange = np.zeros(compression.shape)
    if section.shape and code and "moment" in demands and twists(section.shape):
        in_flange = demands["moment"] / (section.depth - section.flange)
    # No restraint need be stiffer than for a length over which the member cannot buckle at all.
    stocky = np.nan_to_num(1.76 * np.sqrt(section.weak_inertia / section.area * modulus / fy))
    as_strut = demands[source_for("weak", section.shape)]
    as_beam = demands["unbraced"]
    compression_at_points = compression * (as_strut > 2 * NO_LENGTH * demands["span"])
    flange_at_points = in_flange * (as_beam > 2 * NO_LENGTH * demands["span"])
    stiffness = 8 * compression_at_points / np.maximum(as_strut, stocky)
    stiffness = stiffness + 10 * flange_at_points / np.maximum(as_beam, stocky)
    # The analysis of allowable stress design is at the level of strength, but its forces are not.
    level = code.load_factor if code else 1
    margin = code.code.brace_margin * code.code.load_factor / level if code else 1
    whole_flange = in_flange + compression / 2
    return (
        BraceDemand(
            float((0.01 * compression_at_points + 0.02 * flange_at_points).max()) / level,
            float(stiffness.max()) * margin,
        ),
        BraceDemand(
            float((ALL_ALONG * whole_flange / demands["span"]).max()) / level,
            float((whole_flange**2).max()) / (modulus * section.lateral_inertia) * margin,
        ),
    )


def _against_buckling(design: Assessment) -> LimitCheck | None:
    listed = design.checks.listed
    by_kind = {limit.kind: limit for limit in reversed(listed)}
    return by_kind.get("code") or by_kind.get("buckling")


def _assumed_nodes(design: Assessment) -> Bools:
    """Return the assumed nodes that the design needs. Without a code, that is all of them."""
    model = design.model
    if design.problem.limits.code is None:
        return nodes_taken_as_held(model.members, model.buckling_spans)
    needed = [restraint.node for restraint in design.review.assumed_restraints]
    return np.isin(np.arange(len(model.geometry.nodes)), np.array(needed))


def restraint_demands(design: Assessment) -> Iterator[GroupDemands]:
    """Yield the demands of each group that could buckle, and that more than supports restrain."""
    model = design.model
    geometry = design.model.geometry
    limit = _against_buckling(design)
    if limit is None or geometry.dimension == 3 or design.unstable_cases:
        return
    pieces = Pieces(design.problem.limits.context)
    demands: dict[str, Floats] = {
        name: values[..., 0] if values.shape[1] == 1 else values[:, limit.cases, 0]
        for name, values in pieces.demands(design.results[limit.solver]).items()
    }
    least_force = (
        0.01 * NEGLIGIBLE * max(demands[name].max() for name in ("compression", "tension"))
    )
    restrained = model.restraints.at_nodes
    assumed = _assumed_nodes(design)
    for group in np.unique(limit.check.owners).tolist():
        in_group = geometry.member_group[pieces.members] == group
        at_points, all_along = _requirements(
            design, group, {name: values[in_group] for name, values in demands.items()}
        )
        nodes = np.isin(np.arange(len(geometry.nodes)), geometry.ends[geometry.group_of == group])
        nodes &= ~geometry.is_support
        stated = restrained.any(axis=0) & ~restrained[group]
        if model.held is not None:
            stated |= model.held
        restraints = [
            *_along_members(model, group),
            *lateral_restraints(nodes & stated, assumed=False),
            *lateral_restraints(nodes & assumed & ~stated, assumed=True),
        ]
        continuous = [restraint.continuous for restraint in restraints]
        demanded = GroupDemands(
            geometry.groups[group],
            restraints,
            at_points if at_points.force > least_force and not all(continuous) else None,
            all_along if all_along.force > 0 and any(continuous) else None,
        )
        if demanded.all_along or demanded.at_points:
            yield demanded
