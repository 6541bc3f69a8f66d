"""The list of sections that each group can take."""

import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from ohsaki_ms.config.fields import evenly_spaced
from ohsaki_ms.config.table_files import USUAL_LIMITS
from ohsaki_ms.errors import InputError, Key, under
from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.config.structure import AreaRange, Sections
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.units import UnitSystem
from ohsaki_ms.structures.model.warnings import model_warning
from ohsaki_ms.structures.sections.angles import with_gap
from ohsaki_ms.structures.sections.catalogue import read_catalogue
from ohsaki_ms.structures.sections.catalogue_warnings import review_scale
from ohsaki_ms.structures.sections.misuse import refuse_misused_shapes
from ohsaki_ms.structures.sections.section import Section, area_name
from ohsaki_ms.structures.sections.shapes import standard_shapes
from ohsaki_ms.wording import some_of

MAX_SECTIONS = 10_000  # of one group
MAX_IN_ALL = 1_000_000
WIDEST_GAP_MM = 50


def sections_by_group(model: Model) -> tuple[list[list[Section]], list[Notice]]:
    """Return each group's sections in order of area, and any warnings about them."""
    config = model.config
    groups = model.geometry.groups
    for group in config.groups:
        if group not in groups:
            raise InputError(f"group {group!r} has no members; remove it", "groups", group)
    lists: dict[str, list[Section]] = {}
    warnings: list[Notice] = []
    chosen: list[list[Section]] = []
    for group in groups:
        source = config.sections
        of_group = config.groups.get(group)
        if of_group and (of_group.has_list or not source):
            shared = source.given("finish", "gap") if source else []
            inherited = {key: getattr(source, key) for key in shared if not of_group.given(key)}
            source = of_group.model_copy(update=inherited)
        elif of_group and source:  # It narrows the common list, or changes its material.
            source = source.model_copy(
                update={key: getattr(of_group, key) for key in of_group.model_fields_set}
            )
        if source is None or not source.has_list:
            raise InputError(f"group {group!r} has no sections; list them here", "sections")
        key: Key = ("groups", group) if of_group else ("sections",)
        identity = source.model_dump_json()
        if identity not in lists:
            with under(*key):
                lists[identity] = _checked(_listed(source, model, warnings), model)
            warnings += _twins(lists[identity], group)
        with under(*key):
            refuse_misused_shapes(lists[identity], len(chosen), model)
        chosen.append(lists[identity])
        if sum(map(len, chosen)) > MAX_IN_ALL:
            raise InputError(
                f"the groups have more than {MAX_IN_ALL:,} sections in all, the limit", *key
            )
    return chosen, warnings


def _from_catalogues(source: Sections, model: Model, warnings: list[Notice]) -> list[Section]:
    sections: list[Section] = []
    most = USUAL_LIMITS.rows if source.given("depth", "width") else MAX_SECTIONS
    for path in map(Path, source.catalogues):
        with under("catalogue"):
            listed, about_file = read_catalogue(
                path,
                model.units,
                bends=model.geometry.element_type.bends,
                for_code=model.config.limits.code is not None,
                most=most,
            )
        warnings += about_file
        if not any(warning.kind == "unit" for warning in about_file):
            warnings += review_scale(path.name, listed, model)
        earlier = set(map(repr, sections))
        listed = [replace(section, cold_formed=source.finish == "cold") for section in listed]
        sections += [section for section in listed if repr(section) not in earlier]
    return sections


def _from_shapes(source: Sections, model: Model, warnings: list[Notice]) -> list[Section]:
    units = model.units
    code = model.config.limits.code
    american = code.name != "ec3" if code else units.is_american
    by_name: dict[str, Section] = {}
    for request in source.shapes or ():
        with under("shapes"):
            shapes = standard_shapes(
                request, units, cold=source.finish == "cold", american=american
            )
        if ".." in request and not source.depth:
            warnings += _too_deep(request, shapes, units)
        by_name |= {section.name: section for section in shapes}
    return list(by_name.values())


def _listed(source: Sections, model: Model, warnings: list[Notice]) -> list[Section]:
    units = model.units
    if source.areas is None:
        sections = _from_catalogues(source, model, warnings) + _from_shapes(source, model, warnings)
        if source.gap is not None:
            gap = _gap(source.gap, units)
            sections = [with_gap(section, gap) for section in sections]
        return _within(sections, source, units)
    with under("areas"):
        areas = _areas(source.areas or [], units)
    if source.sandwich is not None:
        half = units.positive(source.sandwich, "length", "sandwich") / 2
        sections = [Section(area_name(a), a, half**2 * a, half * a, half**2 * a) for a in areas]
        sections = [replace(each, weak_is_assumed=True) for each in sections]
    else:
        k = source.inertia_factor or math.nan
        sections = [Section(area_name(a), a, k * a**2, weak_inertia=k * a**2) for a in areas]
    return _within(sections, source, units)


def _gap(given: float | str, units: UnitSystem) -> float:
    with under("gap"):
        gap = units.convert(given, "length")
        if not 0 <= gap <= WIDEST_GAP_MM * units.factor("mm", "length"):
            raise InputError(
                f"it is read as {gap:g} {units.length}, and must be from 0 to {WIDEST_GAP_MM} mm, "
                "the thickness of a gusset plate"
            )
    return gap


def _within(sections: list[Section], source: Sections, units: UnitSystem) -> list[Section]:
    for key in source.given("depth", "width"):
        bounds = getattr(source, key)
        sizes = [getattr(section, key) for section in sections]
        if any(map(math.isnan, sizes)):
            raise InputError("needs shapes, or a catalogue with the columns h and b", key)
        least = 0 if bounds.min is None else units.positive(bounds.min, "length", key, "min")
        most = math.inf if bounds.max is None else units.positive(bounds.max, "length", key)
        sections = [
            s for s in sections if least * (1 - 1e-9) <= getattr(s, key) <= most * (1 + 1e-9)
        ]
        if not sections:
            raise InputError(
                f"no section is left; theirs run from {min(sizes):.4g} to {max(sizes):.4g} "
                f"{units.length}",
                key,
            )
    return sections


def _too_deep(request: str, sections: list[Section], units: UnitSystem) -> list[Notice]:
    """A range runs by area, and so may take in shapes of any depth."""
    ends = [standard_shapes(end, units)[0] for end in request.split("..", 1)]
    deepest = max(end.nominal_depth for end in ends)
    deeper = [section.name for section in sections if section.nominal_depth > deepest]
    if not deeper:
        return []
    limit = max(section.depth for section in sections if section.nominal_depth <= deepest)
    text = (
        f"The range {request} runs by area, so it holds deeper shapes than its ends: "
        f"{some_of(deeper[::-1], 3)}. To leave them out, add depth: {limit:.4g} {units.length}."
    )
    return [model_warning("range", request, text)]


def _areas(areas: AreaRange | list[float | str], units: UnitSystem) -> list[float]:
    if isinstance(areas, list):
        return [units.positive(area, "area", i) for i, area in enumerate(areas)]
    lower, upper = (units.positive(getattr(areas, end), "area", end) for end in ("lower", "upper"))
    step = None if areas.step is None else units.positive(areas.step, "area", "step")
    if (count := areas.intervals or (upper - lower) / (step or math.inf)) + 0.5 > MAX_SECTIONS:
        raise InputError(f"{count + 1:,.0f} sections, and the limit is {MAX_SECTIONS:,}")
    return evenly_spaced(lower, upper, areas.intervals, step)


def _checked(sections: list[Section], model: Model) -> list[Section]:
    if len(sections) > MAX_SECTIONS:
        raise InputError(f"{len(sections):,} sections, and the limit is {MAX_SECTIONS:,}")
    if model.geometry.element_type.bends and any(
        math.isnan(s.inertia * s.modulus) for s in sections
    ):
        raise InputError(
            "a frame needs I and Z: use shapes, a catalogue with the columns I and Z (elastic), "
            "or areas with a sandwich depth"
        )
    return sorted(sections, key=lambda section: (section.area, section.inertia, section.name))


def _twins(sections: list[Section], group: str) -> list[Notice]:
    for first, second in pairwise(sections):
        # Shapes of equal area and different depth are ordinary, and no twins.
        alike = first.area == second.area and not first.inertia < second.inertia
        if alike and not (first.shape and first.name != second.name):
            text = (
                f"The sections {first.name} and {second.name} of group {group} are identical; "
                "such ties inflate the count of optima."
            )
            return [model_warning("duplicate", first.name, text)]
    return []
