"""What each section of each group costs."""

import re

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.structures.config.structure import CostConfig, Rates
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.sections.section import Section


def _spelling(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).upper().replace("×", "X")


def is_of_family(section: str, family: str) -> bool:
    """W14X22 is of W and of W14, but not of W1. HEB200 is of HEB, and of HE."""
    section, family = _spelling(section), _spelling(family)
    rest = section.removeprefix(family)
    if family == "HE":
        return bool(re.match(r"HE[ABM]", section))
    return (
        rest != section
        and (not rest or rest[0].isalpha() != family[-1].isalpha())
        and rest[:1] != "."
    )


def section_costs(
    config: CostConfig, geometry: Geometry, sections: list[list[Section]], masses: list[Floats]
) -> list[Floats]:
    """Return each group's cost with each of its sections. The fixed sum is not among them."""
    shapes = config.shapes or {}
    groups = config.groups or {}
    if strangers := [name for name in groups if name not in geometry.groups]:
        raise unknown("group", strangers[0], geometry.groups, "groups", strangers[0])
    names = {section.name for listed in sections for section in listed}
    families = {name: [f for f in shapes if is_of_family(name, f)] for name in names}
    if idle := [
        family for family in shapes if not any(family in each for each in families.values())
    ]:
        raise InputError("no group has a section of this family in its list", "shapes", idle[0])
    costs = []
    for group, name in enumerate(geometry.groups):
        count = int((geometry.member_group == group).sum())
        by_section = []
        for section, mass in zip(sections[group], masses[group], strict=True):
            narrowest_first = sorted(families[section.name], key=len, reverse=True)
            rates = [groups.get(name, Rates()), *(shapes[f] for f in narrowest_first), config]
            per_mass = next((r.per_mass for r in rates if r.per_mass is not None), None)
            per_member = next((r.per_member for r in rates if r.per_member is not None), 0)
            if per_mass is None:
                raise InputError(f"group {name} has no per_mass for {section.name}")
            by_section.append(per_mass * mass + per_member * count)
        costs.append(np.array(by_section))
    if not sum(each.min() for each in costs) > 0:
        raise InputError("with these rates, a design may cost nothing")
    return costs
