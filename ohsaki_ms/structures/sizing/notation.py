"""A design as people write it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.config.text import parse_number
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.structures.sections.names import section_key
from ohsaki_ms.structures.sections.section import Section, area_name
from ohsaki_ms.structures.sizing.problem import StructureProblem
from ohsaki_ms.wording import some_of


def parse_design(problem: StructureProblem, design: Iterable[Any] | Mapping[str, Any]) -> Ints:
    """A design from section names, or from indices counted from 1, one for each group."""
    groups = problem.model.geometry.groups
    if isinstance(design, str):
        design = _split(design, len(groups))
    elif isinstance(design, Mapping):
        by_group = {str(group): section for group, section in design.items()}
        if strange := [name for name in by_group if name not in groups]:
            raise unknown("group", strange[0], groups)
        design = [by_group[group] for group in groups if group in by_group]
    elif not isinstance(design, Iterable):
        raise InputError(f"a design has a section for each group, and is not {design!r:.60}")
    entries = [str(entry).strip() for entry in design]
    if len(entries) != len(groups):
        raise InputError(
            f"the design needs {len(groups)} entries, for the groups {some_of(groups, 30)}; "
            f"it has {len(entries)}"
        )
    lists = list(zip(entries, groups, problem.sections, strict=True))
    indices = _are_indices(entries, problem)
    try:
        return np.array([_place(*each, as_index=indices) for each in lists])
    except InputError as error:
        if len(groups) == 1 or not str(error).startswith("unknown"):
            raise
        raise InputError(f"{error} (the order of the groups is {some_of(groups, 12)})") from None


def _split(text: str, count: int) -> list[str]:
    """Split at the first kind of separator that gives `count` entries. A comma may be decimal."""
    text = text.strip(" \n,;")
    if count == 1:
        return [text]
    decimal_comma = r"(?<=\d),(?=\d{1,3}(?:\s*[xX×*,;]|\s*$))"
    ways = [
        re.split(r"\s*[;\n]\s*", text),
        re.split(r"\s*[,;\n]\s*", text),
        re.split(
            r"\s*[,;\n]\s*", re.sub(decimal_comma, ".", text) if re.search("(?i)x", text) else text
        ),
        re.split(r"[\s,;]+", text),
    ]
    return next((way for way in ways if len(way) == count), ways[1 if len(ways[1]) > 1 else -1])


def _are_indices(entries: list[str], problem: StructureProblem) -> bool:
    """Whole numbers are indices, unless they name sections of a catalogue or fit as areas alone."""
    if not all(_is_whole(entry) for entry in entries):
        return False
    pairs = list(zip(entries, problem.sections, problem.space.variables, strict=True))
    named = [
        _comparable(entry) in map(_comparable, (s.name for s in own)) for entry, own, _ in pairs
    ]
    if any(
        is_name and variable.labels for is_name, (_, _, variable) in zip(named, pairs, strict=True)
    ):
        return False
    return not all(named) or all(1 <= int(entry) <= len(own) for entry, own, _ in pairs)


def _is_whole(entry: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,9}", entry))


def _place(entry: str, group: str, sections: list[Section], *, as_index: bool) -> int:
    names = [_comparable(section.name) for section in sections]
    wanted = _comparable(entry)
    if not as_index and wanted in names:
        alike = [i for i, name in enumerate(names) if name == wanted]
        places = [i for i in alike if sections[i].name == entry] or alike
        if len({repr(replace(sections[i], name="")) for i in places}) > 1:
            raise InputError(
                f"several sections of group {group} are called {entry}; give its index, as in "
                f"#{places[0] + 1}"
            )
        return places[0]
    numbered = any(isinstance(name, float) for name in names)
    index = entry.removeprefix("#")
    if not _is_whole(index):
        raise unknown(f"section of group {group}:", entry, [section.name for section in sections])
    if numbered and not (as_index or entry.startswith("#")):
        raise InputError(
            f"group {group} has no section called {entry}; give all areas or all indices, or "
            f"write an index as #{entry}"
        )
    if not 1 <= int(index) <= len(sections):
        raise InputError(f"group {group} has the sections 1 to {len(sections)}, not {index}")
    return int(index) - 1


def _comparable(name: str) -> float | str:
    area = None if "/" in name else parse_number(name)
    return float(area_name(area)) if area else section_key(name)
