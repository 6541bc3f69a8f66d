"""The short form of a regular building, written out as nodes, supports and members."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from ohsaki_ms.errors import InputError, under
from ohsaki_ms.structures.config.loads import ByFloor
from ohsaki_ms.structures.config.structure import Braces, Building, Member, StructureConfig
from ohsaki_ms.structures.model.units import UnitSystem

MAX_NODES = 2000


def _node(line: int, level: int) -> str:
    """A0, B0, ..., Z0, AA0, as spreadsheets name cells."""
    letters = chr(ord("A") + line % 26)
    return (chr(ord("A") + line // 26 - 1) if line >= 26 else "") + f"{letters}{level}"


def floor_numbers(entries: Sequence[str], storeys: int, *key: str) -> list[int]:
    """The floors that entries such as 2, 3..5, roof and all stand for."""
    numbers: set[int] = set()
    for entry in entries:
        text = entry.casefold().replace("all", "1..roof").replace("roof", str(storeys))
        match = re.fullmatch(r"(\d{1,9})(?:\s*(?:\.\.|-)\s*(\d{1,9}))?", text)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= storeys:
            raise InputError(
                f"{entry!r} is no floor; give 1 to {storeys}, roof, or a range such as 1..3", *key
            )
        numbers.update(range(first, last + 1))
    return sorted(numbers)


def written_out(config: StructureConfig, units: UnitSystem) -> StructureConfig:
    """The config without its short forms. Its own members replace the building's."""
    building = config.building
    if building is None:
        for position, case in enumerate(config.load_cases):
            if case.lateral is not None:
                raise InputError("needs a building; use nodes", "load_cases", position, "lateral")
            if case.leaning is not None and not isinstance(case.leaning, dict):
                cure = "without a building, give it by node, as in {B: 200}"
                raise InputError(cure, "load_cases", position, "leaning")
        return config
    with under("building"):
        if config.structure != "frame":
            raise InputError("a building is a frame; write structure: frame")
        xs, ys = (
            [0, *accumulate(units.positive(v, "length", key, i) for i, v in enumerate(values))]
            for key, values in (("spans", building.spans), ("storeys", building.storeys))
        )
        if len(xs) * len(ys) > MAX_NODES:
            raise InputError(f"it has {len(xs) * len(ys):,} nodes, and the limit is {MAX_NODES:,}")
        nodes = {_node(i, j): [x, y] for j, y in enumerate(ys) for i, x in enumerate(xs)}
        members = _frame(building)
        for position, braces in enumerate(building.braces or []):
            with under("braces", position):
                for brace in _braces(braces, building, nodes, members):
                    members[frozenset((brace.start, brace.end))] = brace
    for name in config.listed_nodes:
        if name in nodes:
            raise InputError("the building has a node of this name", "nodes", name)
    listed_members = []
    for member in config.listed_members:
        replaced = members.pop(frozenset((member.start, member.end)), None)
        if replaced and replaced.through and not member.through:  # A chevron still meets it.
            member = member.model_copy(update={"through": replaced.through})
        listed_members.append(member)
    fixed = ("x", "y", "rz") if building.base == "fixed" else ("x", "y")
    supports = {  # A spring takes the place of the base's support in its direction.
        name: [dof for dof in fixed if dof not in (config.springs or {}).get(name, {})]
        for name in (_node(i, 0) for i in range(len(xs)))
    }
    return config.model_copy(
        update={
            "nodes": config.listed_nodes | nodes,
            "supports": supports | config.supports,
            "members": listed_members + list(members.values()),
        }
    )


def generated_nodes(building: Building | None) -> tuple[set[str], set[str]]:
    """The names of the nodes on the grid, and those that the apex of a chevron would have."""
    if building is None:
        return set(), set()
    lines = range(len(building.spans) + 1)
    levels = range(len(building.storeys) + 1)
    return (
        {_node(i, j) for i in lines for j in levels},
        {_node(i - 1, j) + _node(i, j) for i in lines[1:] for j in levels},
    )


def floor_joints(building: Building) -> list[str]:
    """The left joint of each floor."""
    return [_node(0, floor + 1) for floor in range(len(building.storeys))]


def floor_forces(given: ByFloor | None, building: Building) -> Iterator[tuple[str, float | str]]:
    """The left joint of each loaded floor, with its force."""
    storeys = len(building.storeys)
    if isinstance(given, list) and len(given) != storeys:
        raise InputError(f"give {storeys} forces, one for each floor, or one number for all")
    if isinstance(given, list):
        given = {str(floor): force for floor, force in enumerate(given, start=1)}
    if given is not None:
        for floors, force in (given if isinstance(given, dict) else {"all": given}).items():
            yield from ((_node(0, floor), force) for floor in floor_numbers([floors], storeys))


def _member(start: str, end: str, group: str, **more: Any) -> Member:
    return Member.model_construct(start=start, end=end, group=group, **more)


def _frame(building: Building) -> dict[frozenset[str], Member]:
    spans = len(building.spans)
    storeys = len(building.storeys)
    beams = _grid(building.beams, storeys, spans, "beams")
    columns = _grid(building.columns, storeys, spans + 1, "columns")
    pinned = floor_numbers(building.pinned_beams or [], storeys, "pinned_beams")
    members = []
    for j in range(1, storeys + 1):
        members += [_member(_node(i, j - 1), _node(i, j), g) for i, g in enumerate(columns[j - 1])]
        members += [
            _member(_node(i, j), _node(i + 1, j), group, hinges="both" if j in pinned else None)
            for i, group in enumerate(beams[j - 1])
        ]
    return {frozenset((member.start, member.end)): member for member in members}


def _braces(
    braces: Braces,
    building: Building,
    nodes: dict[str, list[float]],
    members: dict[frozenset[str], Member],
) -> Iterator[Member]:
    """A chevron also adds its apex to `nodes`, and to the beam above it."""
    storeys = floor_numbers(braces.storeys or ["all"], len(building.storeys), "storeys")
    groups = _grid([[group] for group in braces.group], len(storeys), 1, "group")
    if max(braces.bays) > len(building.spans):
        raise InputError(f"the building has the bays 1 to {len(building.spans)}", "bays")
    for storey, (group,) in zip(storeys, groups, strict=True):
        for bay in braces.bays:
            left, right = _node(bay - 1, storey), _node(bay, storey)
            tops = {"diagonal": [right], "x": [right, left], "chevron": [left + right] * 2}
            if braces.kind == "chevron":
                nodes[left + right] = [(nodes[left][0] + nodes[right][0]) / 2, nodes[left][1]]
                members[frozenset((left, right))].through = [left + right]
            for line, top in zip((bay - 1, bay), tops[braces.kind], strict=False):
                foot = _node(line, storey - 1)
                yield _member(foot, top, group, hinges="both", tension_only=braces.tension_only)


def _grid(rows: list[list[str]], storeys: int, width: int, key: str) -> list[list[str]]:
    if len(rows) not in (1, storeys):
        raise InputError(f"give one entry for all storeys, or {storeys}, not {len(rows)}", key)
    for position, row in enumerate(rows):
        if len(row) not in (1, width):
            raise InputError(f"give one group, or {width}, not {len(row)}", key, position)
    return [row * (width // len(row)) for row in rows] * (storeys // len(rows))
