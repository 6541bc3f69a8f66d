"""What the rest of the building must provide for a verdict to hold, in words."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ohsaki_ms.notices import Notice, NoticeKind, not_checked_line, notices_of
from ohsaki_ms.reporting.table import Table
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.restraints import FLANGES, STRONG, WEAK, Restraint
from ohsaki_ms.structures.reporting.fabrication import fabrication
from ohsaki_ms.structures.reporting.quantities import UsualUnits
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.assumptions import assumptions, not_checked
from ohsaki_ms.structures.results.restraint_demands import GroupDemands, restraint_demands
from ohsaki_ms.structures.sections.section import ANGLES
from ohsaki_ms.wording import counted, some_of

MOST_NODES = 8


def _part(geometry: Geometry, restraint: Restraint) -> str:
    """Name the axis or the flange that a restraint on an element acts on."""
    element = restraint.element
    assert element is not None
    if restraint.prevents == STRONG:
        return "strong axis"
    if restraint.prevents == WEAK or not geometry.element_type.bends:
        return "weak axis"
    x, y = geometry.normals[element] * (1 if restraint.prevents == FLANGES[0] else -1)
    if geometry.is_column[geometry.member_of[element]]:
        return "right flange" if x > 0 else "left flange"
    return "top flange" if y > 0 else "bottom flange"


def _parts(geometry: Geometry, restraints: list[Restraint]) -> str:
    """Return words such as "its top flange and its strong axis", or "both flanges"."""
    parts = sorted({_part(geometry, each) for each in restraints}, reverse=True)
    flanges = [part for part in parts if part.endswith("flange")]
    named = ["both flanges"] if len(flanges) > 1 else [f"its {part}" for part in flanges]
    return " and ".join(named + [f"its {part}" for part in parts if part not in flanges])


@dataclass(frozen=True)
class _Demand:
    where: str
    force: str
    stiffness: str
    is_continuous: bool


def _worded(
    demands: GroupDemands, geometry: Geometry, usual: UsualUnits, most_nodes: int
) -> Iterator[_Demand]:
    on_members = [each for each in demands.restraints if each.element is not None]
    if demands.all_along:
        stiffness = usual.at_least(demands.all_along.stiffness, "bed stiffness")
        yield _Demand(
            f"all along {_parts(geometry, [each for each in on_members if each.continuous])}",
            usual.at_least(demands.all_along.force, "line load"),
            " per ".join(stiffness.rsplit("/", 1)),
            is_continuous=True,
        )
    places = []
    if at_points := [each for each in on_members if not each.continuous]:
        parts = _parts(geometry, at_points)
        twist = " (which must stop twist where they coincide)" if "both flanges" in parts else ""
        places.append(f"at the restraints of {parts}{twist}")
    for assumed, mark in ((False, ""), (True, " (assumed)")):
        nodes = (each.node for each in demands.restraints if each.assumed == assumed)
        if names := [geometry.nodes[node] for node in nodes if node is not None]:
            places.append(f"at {some_of(names, most_nodes)}{mark}")
    if demands.at_points and places:
        force = usual.at_least(demands.at_points.force, "force")
        stiffness = usual.at_least(demands.at_points.stiffness, "stiffness")
        yield _Demand(" and ".join(places), force, stiffness, is_continuous=False)


def _sentence(demands: GroupDemands, geometry: Geometry, usual: UsualUnits) -> str:
    clauses = [
        f"{each.where}, for {each.force} with a stiffness of {each.stiffness}"
        if each.is_continuous
        else f"{each.where}, by restraints that take {each.force} and have "
        f"a stiffness of {each.stiffness}"
        for each in _worded(demands, geometry, usual, MOST_NODES)
    ]
    return f"Group {demands.group} must be held sideways {'; and '.join(clauses)}."


def restraints_table(design: Assessment) -> Table:
    usual = UsualUnits(design.model.units)
    columns = ["group", "must be held sideways", "for a force of", "with a stiffness of"]
    table = Table("", "The restraints on which the verdict rests", columns)
    geometry = design.model.geometry
    for demands in restraint_demands(design):
        for each in _worded(demands, geometry, usual, len(geometry.nodes)):
            table.rows.append([demands.group, each.where, each.force, each.stiffness])
    return table


def _against_twist(design: Assessment) -> Iterator[str]:
    """Name the restrained nodes at which the checks take a member to be unable to twist."""
    whole_frame = design.problem.final_checks.whole_frame
    if whole_frame is None or design.unstable_cases:
        return
    geometry = design.model.geometry
    held = {*np.flatnonzero(whole_frame.stated & ~geometry.is_support).tolist()}
    held |= {each.node for each in design.review.assumed_restraints if each.node is not None}
    names = [geometry.nodes[n] for n in sorted(held) if whole_frame.analysis.mesh.stops_twist(n)]
    if names:
        yield (
            f"At {', '.join(names)}, the restraint must also stop the member from "
            "twisting, as one on both flanges does."
        )


def conditions(design: Assessment) -> list[Notice]:
    usual = UsualUnits(design.model.units)
    sentences = [
        _sentence(each, design.model.geometry, usual) for each in restraint_demands(design)
    ]
    return notices_of(NoticeKind.CONDITION, sentences) + other_conditions(design)


def other_conditions(design: Assessment) -> list[Notice]:
    """Return the conditions that the table of the restraints does not cover."""
    model = design.model
    code = design.model.config.limits.code
    sentences = list(_against_twist(design))
    if code and model.geometry.dimension == 2:
        supports = "Each support must hold its node sideways"
        if model.geometry.element_type.bends:
            supports += " and its member against twist"
            if model.geometry.fixed.all(axis=1).any():
                supports += ", and a fixed one must be fixed out of the plane too"
        sentences.append(f"{supports}.")
    if code and code.net_area and any(each.shape not in ANGLES for each in design.sections):
        sentences.append(f"The connections of ties must develop {code.net_area:.0%} of the area.")
    return notices_of(NoticeKind.CONDITION, sentences + fabrication(design))


def conditions_in_full(design: Assessment) -> list[str]:
    """The lines that follow a verdict in the terminal."""
    lines = [f"- {condition.text}" for condition in conditions(design)]
    heading = ["The verdict holds on these conditions:"] if lines else []
    return [*heading, *lines, not_checked_line(not_checked(design.problem))]


def conditions_in_brief(design: Assessment, more: str) -> list[str]:
    """Say in a few lines that there are conditions. `more` says where they are listed."""
    demands = list(restraint_demands(design))
    usual = UsualUnits(design.model.units)
    forces = [
        f"{usual.at_least(max(amounts), kind)} {where}"
        for kind, where, amounts in (
            ("force", "at a point", [d.at_points.force for d in demands if d.at_points]),
            ("line load", "all along", [d.all_along.force for d in demands if d.all_along]),
        )
        if amounts
    ]
    lines = []
    if count := len(demands) + len(other_conditions(design)):
        taken = f" The restraints must take up to {' and '.join(forces)}." if forces else ""
        lines.append(f"The verdict holds on {counted(count, 'condition')}, {more}.{taken}")
    return [*lines, not_checked_line(not_checked(design.problem))]


def notices_on(design: Assessment) -> list[Notice]:
    """Return all that a page says beside the verdict, and beside the table of the restraints."""
    left_out = not_checked(design.problem)
    return [*design.warnings, *other_conditions(design), *assumptions(design), *left_out]
