"""The short form of a regular building, written out as nodes, supports and members."""

from itertools import accumulate

from ohsaki_ms.config.structure import Building, Member, StructureConfig
from ohsaki_ms.errors import InputError, under
from ohsaki_ms.structures.model.units import UnitSystem


def _node(line: int, level: int) -> str:
    """A0, B0, ..., Z0, AA0, as spreadsheets name cells."""
    letters = chr(ord("A") + line % 26)
    return (chr(ord("A") + line // 26 - 1) if line >= 26 else "") + f"{letters}{level}"


def written_out(config: StructureConfig, units: UnitSystem) -> StructureConfig:
    """The config without its short forms. Its own nodes and members come on top."""
    building = config.building
    if building is None:
        for position, case in enumerate(config.load_cases):
            if case.lateral is not None:
                raise InputError("needs a building; use nodes", "load_cases", position, "lateral")
        return config
    with under("building"):
        if config.structure != "frame":
            raise InputError("a building is a frame; write structure: frame")
        xs, ys = (
            [0, *accumulate(units.positive(v, "length", key, i) for i, v in enumerate(values))]
            for key, values in (("spans", building.spans), ("storeys", building.storeys))
        )
        members = _members(building)
    nodes = {_node(i, j): [x, y] for j, y in enumerate(ys) for i, x in enumerate(xs)}
    for name in config.nodes:
        if name in nodes:
            raise InputError("the building has a node of this name", "nodes", name)
    return config.model_copy(
        update={
            "nodes": config.nodes | nodes,
            "supports": {_node(i, 0): [building.base] for i in range(len(xs))} | config.supports,
            "members": config.members + members,
        }
    )


def left_joints(building: Building) -> list[str]:
    return [_node(0, level + 1) for level in range(len(building.storeys))]


def _members(building: Building) -> list[Member]:
    spans, storeys = len(building.spans), len(building.storeys)
    beams = _grid(building.beams, storeys, spans, "beams")
    columns = _grid(building.columns, storeys, spans + 1, "columns")
    members = []
    for j in range(storeys):
        members += [(_node(i, j), _node(i, j + 1), group) for i, group in enumerate(columns[j])]
        members += [(_node(i, j + 1), _node(i + 1, j + 1), g) for i, g in enumerate(beams[j])]
    return [Member.model_construct(start=a, end=b, group=group) for a, b, group in members]


def _grid(rows: list[list[str]], storeys: int, width: int, key: str) -> list[list[str]]:
    if len(rows) not in (1, storeys):
        raise InputError(f"give one entry for all storeys, or {storeys}, not {len(rows)}", key)
    for position, row in enumerate(rows):
        if len(row) not in (1, width):
            raise InputError(f"give one group, or {width}, not {len(row)}", key, position)
    return [row * (width // len(row)) for row in rows] * (storeys // len(rows))
