"""The list of sections that each group can take."""

import math
from itertools import pairwise
from pathlib import Path

from ohsaki_ms.config.fields import evenly_spaced
from ohsaki_ms.config.structure import AreaRange, Sections, StructureConfig
from ohsaki_ms.errors import InputError, Key, under
from ohsaki_ms.structures.model.units import UnitSystem
from ohsaki_ms.structures.sections.catalogue import read_catalogue
from ohsaki_ms.structures.sections.section import Section, area_name
from ohsaki_ms.structures.sections.shapes import standard_shapes

MAX_SECTIONS = 10_000


def sections_by_group(
    config: StructureConfig, groups: list[str], units: UnitSystem
) -> tuple[list[list[Section]], list[str]]:
    """For each group its sections in order of area, and any warnings."""
    for group in config.groups:
        if group not in groups:
            raise InputError(f"group {group!r} has no members; remove it", "groups", group)
    lists: dict[str, list[Section]] = {}
    warnings: list[str] = []
    chosen = []
    for group in groups:
        source = config.groups.get(group, config.sections)
        if source is None:
            raise InputError(f"group {group!r} has no sections; list them here", "sections")
        key: Key = ("groups", group) if group in config.groups else ("sections",)
        identity = source.model_dump_json()
        if identity not in lists:
            with under(*key):
                lists[identity] = _checked(_listed(source, units, warnings), config)
            warnings += _twins(lists[identity], group)
        chosen.append(lists[identity])
    return chosen, warnings


def _listed(source: Sections, units: UnitSystem, warnings: list[str]) -> list[Section]:
    if source.catalogue is not None:
        with under("catalogue"):
            sections, doubts = read_catalogue(Path(source.catalogue), units)
        warnings += doubts
        return sections
    if source.shapes is not None:
        with under("shapes"):
            found = [shape for name in source.shapes for shape in standard_shapes(name, units)]
        return list(dict.fromkeys(found))
    with under("areas"):
        areas = _areas(source.areas or [], units)
    if source.sandwich is not None:
        half = units.positive(source.sandwich, "length", "sandwich") / 2
        return [Section(area_name(a), a, half**2 * a, half * a, half**2 * a) for a in areas]
    k = source.inertia_factor or math.nan
    return [Section(area_name(a), a, k * a**2, weak_inertia=k * a**2) for a in areas]


def _areas(areas: AreaRange | list[float | str], units: UnitSystem) -> list[float]:
    if isinstance(areas, list):
        return [units.positive(area, "area", i) for i, area in enumerate(areas)]
    return evenly_spaced(
        units.positive(areas.lower, "area", "lower"),
        units.positive(areas.upper, "area", "upper"),
        areas.intervals,
        None if areas.step is None else units.positive(areas.step, "area", "step"),
    )


def _checked(sections: list[Section], config: StructureConfig) -> list[Section]:
    if len(sections) > MAX_SECTIONS:
        raise InputError(f"{len(sections):,} sections, and the limit is {MAX_SECTIONS:,}")
    if config.structure == "frame" and math.isnan(sections[0].inertia * sections[0].modulus):
        raise InputError(
            "a frame needs I and Z: use shapes, a catalogue with the columns I and Z (elastic), "
            "or areas with a sandwich depth"
        )
    return sorted(sections, key=lambda section: (section.area, section.inertia, section.name))


def _twins(sections: list[Section], group: str) -> list[str]:
    for first, second in pairwise(sections):
        # Shapes of equal area and different depth are ordinary, and no twins.
        if first.area == second.area and not first.inertia < second.inertia:
            return [
                f"The sections {first.name} and {second.name} of group {group} are identical; "
                "such ties inflate the count of optima."
            ]
    return []
