"""Nodes and members from CSV or Excel tables."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ohsaki_ms.config.structure import Member, StructureConfig
from ohsaki_ms.config.tables import Sheet, heading, read_sheet
from ohsaki_ms.errors import InputError, under
from ohsaki_ms.structures.model.units import UnitSystem

# For each column, the headings that it may have, the most telling first.
NODE_COLUMNS = {
    "name": ("node", "joint", "nodeid", "nodename", "point", "name", "id", "label", "no"),
    **{axis: (axis, f"{axis}coord", f"{axis}coordinate", f"coord{axis}") for axis in "xyz"},
}
MEMBER_COLUMNS = {
    "from": ("from", "start", "startnode", "fromnode", "nodei", "inode", "jointi", "node1", "i"),
    "to": ("to", "end", "endnode", "tonode", "nodej", "jnode", "jointj", "node2", "j"),
    "group": ("group", "groupname", "section"),
    "name": ("member", "name", "element", "bar", "id", "label", "no"),
    "hinges": ("hinges", "hinge", "releases", "release"),
    "through": ("through",),
    "tension_only": ("tensiononly",),
}
_NOTHING = ("", "-", "none", "no", "n/a", "false", "0")
# Columns that would change the structure, and so cannot be passed over.
_STRUCTURAL = re.compile(r"support|restrain|fixity|load|hinge|release|pinned|^[fm][xyz]$")

Columns = Mapping[str, tuple[str, ...]]


def read_tables(config: StructureConfig, folder: Path) -> None:
    """Put the tables' content in place of their names, so that a stored run holds its model."""
    if isinstance(config.nodes, str):
        with under("nodes"):
            config.nodes = _nodes(folder / Path(config.nodes).expanduser(), config)
    if isinstance(config.members, str):
        with under("members"):
            config.members = _members(folder / Path(config.members).expanduser())


def _positions(header: list[str], columns: Columns) -> dict[str, int]:
    names = [heading(cell)[0].casefold() for cell in header]
    found = {key: [names.index(n) for n in known if n in names] for key, known in columns.items()}
    return {key: places[0] for key, places in found.items() if places}


def _read(path: Path, columns: Columns, required: tuple[str, ...]) -> tuple[Sheet, dict[str, int]]:
    def fit(cells: list[str]) -> int:
        found = _positions(cells, columns)
        return len(found) * (found.keys() >= set(required))

    sheet = read_sheet(path, fit, f"the columns {', '.join(required)}")
    positions = _positions(sheet.header, columns)
    names = [heading(cell)[0].casefold() for cell in sheet.header]
    for i, name in enumerate(names):
        twice = any(names[used] == name for used in positions.values())
        if i not in positions.values() and (twice or _STRUCTURAL.search(name)):
            raise InputError(
                f"{sheet.place(sheet.header_line, i)} would not be read; remove it. Supports and "
                f"loads go in the config, and this table takes {', '.join(columns)}"
            )
    if not sheet.rows:
        raise InputError(f"{sheet.name} has nothing below its header")
    for line, cells in sheet.rows:
        for key in (key for key in required if not cells[positions[key]]):
            raise InputError(f"{sheet.place(line, positions[key])}: the cell is empty")
    return sheet, positions


def _nodes(path: Path, config: StructureConfig) -> dict[str, list[float | str]]:
    sheet, positions = _read(path, NODE_COLUMNS, ("name", "x", "y"))
    axes = [positions[axis] for axis in "xyz" if axis in positions]
    axes = [i for i in axes if any(cells[i] for _, cells in sheet.rows)]
    units, number = UnitSystem(config.units), sheet.number_reader(axes)
    if len({bool(sheet.units[i]) for i in axes}) > 1:
        raise InputError(f"{sheet.name}: give a unit for every coordinate, or for none")
    nodes: dict[str, list[float]] = {}
    for row in sheet.rows:
        line, cells = row
        place = []
        for i in axes:
            value = number(row, i)
            written = cells[i] if value is None else value
            if value is not None and sheet.units[i]:
                written = f"{value} {sheet.units[i].casefold()}"
            try:
                place.append(units.convert(written, "length"))
            except InputError as error:
                raise InputError(f"{sheet.place(line, i)}: {error}") from error
        if nodes.setdefault(cells[positions["name"]], place) != place:
            raise InputError(f"{sheet.place(line, positions['name'])}: this node is given twice")
    flat = config.structure == "frame" and not any(any(place[2:]) for place in nodes.values())
    return {name: list(place[:2] if flat else place) for name, place in nodes.items()}


def _members(path: Path) -> list[Member]:
    sheet, positions = _read(path, MEMBER_COLUMNS, ("from", "to", "group"))
    members = []
    for line, cells in sheet.rows:
        given: dict[str, Any] = {key: cells[i] for key, i in positions.items() if cells[i]}
        for key in ("hinges", "tension_only"):
            if given.get(key, "").casefold() in _NOTHING:
                given.pop(key, None)
        if "through" in given:
            given["through"] = re.split(r"[\s,;]+", given["through"])
        try:
            members.append(Member.parse(given))
        except InputError as error:
            raise InputError(
                f"{sheet.place(line, positions[str(error.key[0])])}: {error}"
            ) from error
    return members
