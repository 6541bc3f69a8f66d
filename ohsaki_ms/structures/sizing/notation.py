"""A design as people write it."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.config.text import parse_number
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.structures.model.warnings import some_of
from ohsaki_ms.structures.sections.section import area_name
from ohsaki_ms.structures.sections.shapes import usual_spelling
from ohsaki_ms.structures.sizing.problem import StructureProblem


def parse_design(problem: StructureProblem, design: Iterable[Any] | Mapping[str, Any]) -> Ints:
    """A design from indices, counted from 1, or section names, one for each group."""
    groups = problem.model.geometry.groups
    if isinstance(design, str):
        separator = r"\s*[,;\n]\s*" if re.search(r"[,;]|\S\s*\n\s*\S", design) else r"\s+"
        design = [design] if len(groups) == 1 else re.split(separator, design.strip(" \n,;"))
        if len(design) != len(groups) and all(re.fullmatch(r"[\d\s]+", part) for part in design):
            design = " ".join(design).split()
    elif isinstance(design, Mapping):
        by_group = {str(group): section for group, section in design.items()}
        for group in by_group.keys() - set(groups):
            raise unknown("group", group, groups)
        design = [by_group[group] for group in groups if group in by_group]
    elif not isinstance(design, Iterable):
        raise InputError(f"a design has a section for each group, and is not {design!r:.60}")
    entries = [str(entry).strip() for entry in design]
    if len(entries) != len(groups):
        raise InputError(
            f"the design needs {len(groups)} entries, for the groups {some_of(groups, 30)}; "
            f"it has {len(entries)}"
        )
    indices = all(entry.isdecimal() for entry in entries)
    point = []
    for entry, group, sections in zip(entries, groups, problem.sections, strict=True):
        names = [_comparable(section.name) for section in sections]
        if not indices and _comparable(entry) in names:
            exact = [i for i, section in enumerate(sections) if section.name == entry]
            if len({repr(sections[i]) for i in exact}) > 1:
                raise InputError(
                    f"several sections of group {group} are called {entry}; use indices"
                )
            point.append(exact[0] if exact else names.index(_comparable(entry)))
        elif not entry.isdecimal():
            raise unknown(f"section of group {group}:", entry, [s.name for s in sections])
        elif not indices and isinstance(names[0], float):
            raise InputError(f"group {group} has no area {entry}; give all areas or all indices")
        elif 1 <= int(entry) <= len(sections):
            point.append(int(entry) - 1)
        else:
            raise InputError(f"group {group} has the sections 1 to {len(sections)}, not {entry}")
    return np.array(point)


def _comparable(name: str) -> float | str:
    area = parse_number(name)
    return float(area_name(area)) if area else usual_spelling(name)
