"""Refusing a shape where msls cannot check it: an angle that bends, or a haunch on no I."""

import numpy as np

from ohsaki_ms.errors import InputError
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sections.section import ANGLES, Section, Shape


def refuse_misused_shapes(sections: list[Section], group: int, model: Model) -> None:
    geometry = model.geometry
    name = geometry.groups[group]
    if any(haunch.group == group for haunch in model.haunches):
        for section in sections:
            if section.shape is Shape.ROLLED_I:
                continue
            raise InputError(
                f"the haunches of group {name} are cut from its own I-section, and {section.name} "
                "is not known to be one; give the group I-shapes, or a catalogue with their h, b, "
                "tw, tf and r"
            )
    angles = [section for section in sections if section.shape in ANGLES]
    if angles and geometry.element_type.bends:
        for member in np.flatnonzero(geometry.member_group == group).tolist():
            if reason := _why_it_bends(member, model):
                raise InputError(
                    f"an angle such as {angles[0].name} can only be a pin-ended bar, and member "
                    f"{geometry.members[member]} of group {name} {reason}; give the group other "
                    "shapes"
                )


def _why_it_bends(member: int, model: Model) -> str:
    """Say why a member bends under more than its own weight, or nothing if it does not."""
    geometry = model.geometry
    loads = model.loads
    elements = geometry.elements_of[member]
    if not geometry.is_pin_ended[member]:
        return "has no hinges at both ends"
    if np.isin([*loads.line_element, *loads.point_element], elements).any():
        return "is loaded between its ends"
    if len(elements) > 1 and not geometry.tension_only[elements[0]]:
        return "runs on through a node"
    return ""
