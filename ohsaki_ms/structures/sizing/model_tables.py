"""Nodes and members from CSV or Excel tables."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ohsaki_ms.config.table_files import file_and_sheet, sheets_with_data
from ohsaki_ms.config.tables import Sheet, heading, read_sheet
from ohsaki_ms.errors import InputError, under
from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.config.structure import Member, StructureConfig
from ohsaki_ms.structures.model.units import UnitSystem
from ohsaki_ms.structures.model.warnings import model_warning
from ohsaki_ms.structures.sections.catalogue import catalogue_sheet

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
# Columns that surely would change the structure, and so get a refusal in place of a warning.
_STRUCTURAL = re.compile(r"support|restrain|fixity|load|hinge|release|pinned|^[fm][xyz]$")

Columns = Mapping[str, tuple[str, ...]]
# By config key: the columns of its table, and those that it must have.
TABLES = {
    "nodes": (NODE_COLUMNS, ("name", "x", "y")),
    "members": (MEMBER_COLUMNS, ("from", "to", "group")),
}


def read_tables(config: StructureConfig, find: Callable[[str], Path]) -> list[Notice]:
    """Put the tables' content in place of their names, so that a stored run holds its model.

    `find` turns a name into a path. The warnings name all that was not read.
    """
    warnings: list[Notice] = []
    read: dict[Path, set[str]] = defaultdict(set)  # the sheets of each workbook
    for key, (columns, required) in TABLES.items():
        if isinstance(name := getattr(config, key), str):
            with under(key):
                sheet, positions = _read(find(name), columns, required)
                warnings += _unread_columns(sheet, positions, columns, config.accept or [])
                content = (
                    _nodes(sheet, positions, config)
                    if key == "nodes"
                    else _members(sheet, positions)
                )
            setattr(config, key, content)
            if sheet.title:
                read[file_and_sheet(find(name))[0]].add(sheet.title)
    return warnings + [each for file in read for each in _unread_sheets(file, read[file], config)]


def _unread_columns(
    sheet: Sheet, positions: dict[str, int], columns: Columns, accepted: list[str]
) -> Iterator[Notice]:
    names = [heading(cell)[0].casefold() for cell in sheet.header]
    for i in sorted(set(range(len(names))) - set(positions.values())):
        if not any(cells[i] for _, cells in sheet.rows):
            continue
        label = " ".join(sheet.header[i].split()) or f"column {i + 1}"
        advice = f"Supports and loads go in the config, and this table takes {', '.join(columns)}"
        twice = any(names[used] == names[i] for used in positions.values())
        if (twice or _STRUCTURAL.search(names[i])) and not {"unread", f"unread {label}"} & {
            *accepted
        }:
            raise InputError(
                f"{sheet.place(sheet.header_line, i)} would not be read. {advice}. Remove the "
                f'column, or list "unread {label}" under problem.accept'
            )
        what = f"The column {label!r}" if sheet.header[i] else f"Column {i + 1}, with no heading,"
        yield model_warning("unread", label, f"{what} of {sheet.name} is not read. {advice}.")


def _unread_sheets(file: Path, read: set[str], config: StructureConfig) -> Iterator[Notice]:
    for name in (each for source in config.section_lists for each in source.catalogues):
        if file_and_sheet(Path(name))[0] == file:
            with suppress(InputError):  # It is reported where the sections are read.
                read = read | {catalogue_sheet(Path(name)).title or ""}
    for title in sheets_with_data(file):
        if title in read:
            continue
        yield model_warning(
            "unread",
            title,
            f"The sheet {title!r} of {file.name} holds data, and is not read. To take a table from "
            f"it, write {file.name}#{title}.",
        )


def _positions(header: list[str], columns: Columns) -> dict[str, int]:
    names = [heading(cell)[0].casefold() for cell in header]
    matches = {key: [names.index(n) for n in known if n in names] for key, known in columns.items()}
    return {key: places[0] for key, places in matches.items() if places}


def _read(path: Path, columns: Columns, required: tuple[str, ...]) -> tuple[Sheet, dict[str, int]]:
    def fit(cells: list[str]) -> int:
        positions = _positions(cells, columns)
        return len(positions) * (positions.keys() >= set(required))

    sheet = read_sheet(path, fit, f"the columns {', '.join(required)}")
    positions = _positions(sheet.header, columns)
    sheet.refuse_unsaved(positions.values())
    if not sheet.rows:
        raise InputError(f"{sheet.name} has nothing below its header")
    for line, cells in sheet.rows:
        for key in required:
            if not cells[positions[key]]:
                raise InputError(f"{sheet.place(line, positions[key])}: the cell is empty")
    return sheet, positions


def _nodes(
    sheet: Sheet, positions: dict[str, int], config: StructureConfig
) -> dict[str, list[float | str]]:
    axes = [positions[axis] for axis in "xyz" if axis in positions]
    axes = [i for i in axes if any(cells[i] for _, cells in sheet.rows)]
    units = UnitSystem(config.units)
    number = sheet.number_reader(axes)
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


def _members(sheet: Sheet, positions: dict[str, int]) -> list[Member]:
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
