"""The sizes that a design leaves to the fabricator: of its haunches, and of packing plates."""

from dataclasses import dataclass

from ohsaki_ms.structures.model.haunches import Haunch
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.sections.haunched import cutting_depth
from ohsaki_ms.structures.sections.section import Section

LEAST_RADIUS = 0.19  # of gyration of an equal angle, over its leg
# The spacing of connectors over that radius: EN 1993-1-1, Table 6.9, and AISC 360, E6.
EUROCODE_SPACING = 15
AISC_SPACING = 40


@dataclass(frozen=True)
class HaunchDetail:
    group: int
    length: float
    depth: float
    is_cutting: bool  # whether the group's section is deep enough to cut it from
    nodes: list[str]


def _deepest_cutting(section: Section) -> float:
    return float(cutting_depth(section.depth, section.flange, section.fillet))


def haunch_depth(haunch: Haunch, section: Section) -> float:
    return haunch.depth or _deepest_cutting(section)


def haunch_details(design: Assessment) -> list[HaunchDetail]:
    """Haunches that are alike come together."""
    details: dict[tuple[int, float, float], HaunchDetail] = {}
    for haunch in design.model.haunches:
        section = design.sections[haunch.group]
        depth = haunch_depth(haunch, section)
        is_cutting = depth <= _deepest_cutting(section)
        detail = details.setdefault(
            (haunch.group, haunch.length, depth),
            HaunchDetail(haunch.group, haunch.length, depth, is_cutting, []),
        )
        if (node := design.model.geometry.nodes[haunch.node]) not in detail.nodes:
            detail.nodes.append(node)
    return list(details.values())


def connector_spacing(design: Assessment, group: int) -> float:
    """Return the greatest spacing at which a double angle acts as one section."""
    model = design.model
    section = design.sections[group]
    radius: float = LEAST_RADIUS * section.depth
    code = model.config.limits.code
    if code is None or code.name == "ec3":
        return EUROCODE_SPACING * radius
    shortest = min(
        max(restrained.strong.longest, restrained.about("weak").longest) or restrained.span.length
        for restrained in model.buckling_spans
        if group in model.geometry.group_of[restrained.span.elements]
    )
    slenderness = shortest / (section.lateral_inertia / section.area) ** 0.5
    spacing: float = min(AISC_SPACING, 0.75 * slenderness) * radius
    return spacing
