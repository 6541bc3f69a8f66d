"""The conditions of a verdict that concern how the steel is cut and connected."""

from collections.abc import Iterator

import numpy as np

from ohsaki_ms.structures.codes.angle_bars import UNSTATED_CONNECTION, UNSTATED_NET_AREA
from ohsaki_ms.structures.model.assumptions import ANGLE_CONNECTION
from ohsaki_ms.structures.reporting.quantities import UsualUnits
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.details import connector_spacing, haunch_details
from ohsaki_ms.structures.sections.section import ANGLES, Shape
from ohsaki_ms.wording import some_of


def _about_haunches(design: Assessment, usual: UsualUnits) -> Iterator[str]:
    for detail in haunch_details(design):
        section = design.sections[detail.group].name
        source = (
            f"cut from {section}" if detail.is_cutting else f"of plates as thick as {section}'s"
        )
        yield (
            f"The haunches of group {design.model.geometry.groups[detail.group]} at "
            f"{some_of(detail.nodes, 8)} must be {usual.text(detail.length, 'movement')} long and "
            f"{usual.text(detail.depth, 'movement')} deep, {source}, and welded all along."
        )


def _connection(design: Assessment, usual: UsualUnits) -> str:
    units = design.model.units
    code = design.model.config.limits.code
    assert code is not None
    ends = code.angles or UNSTATED_CONNECTION

    def length(given: float | str) -> str:
        return usual.text(units.convert(given, "length"), "movement")

    if ends.weld is not None:
        return f"welds of {length(ends.weld)} along the heel and the toe"
    text = f"at least {ends.bolts} bolts in a row"
    if ends.pitch is not None:
        text += f", {length(ends.pitch)} apart"
    if ends.hole is not None:
        return f"{text}, in holes of up to {length(ends.hole)}"
    return f"{text}, whose holes leave {code.net_area or UNSTATED_NET_AREA:.0%} of the area"


def _about_angles(design: Assessment, usual: UsualUnits) -> Iterator[str]:
    groups = design.model.geometry.groups
    shapes = [section.shape for section in design.sections]
    of_angles = [name for name, shape in zip(groups, shapes, strict=True) if shape in ANGLES]
    if of_angles and design.problem.limits.code:
        sentence = (
            f"The angles of {some_of(of_angles, 8)} must be connected at each end by one leg, with "
            f"{_connection(design, usual)}."
        )
        if design.problem.limits.code.code.limit.angles is None:
            sentence += f" To count on a better connection, state it under {ANGLE_CONNECTION.key}."
        yield sentence
    for group in np.flatnonzero([shape is Shape.DOUBLE_ANGLE for shape in shapes]).tolist():
        section = design.sections[group]
        gap = section.width - 2 * section.depth
        apart = (
            f"be {usual.text(gap, 'movement')} apart, and " if gap > 1e-6 * section.depth else ""
        )
        yield (
            f"The two angles of group {groups[group]} must {apart}be joined by welded or preloaded "
            f"packing plates at most {usual.text(connector_spacing(design, group), 'movement')} "
            "from one to the next."
        )


def fabrication(design: Assessment) -> list[str]:
    usual = UsualUnits(design.model.units)
    return [*_about_haunches(design, usual), *_about_angles(design, usual)]
