"""Nodes, supports and members."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.config.structure import Selection, StructureConfig
from ohsaki_ms.errors import InputError, under, unknown
from ohsaki_ms.structures.model.units import UnitSystem

MAX_SIZES = {"nodes": 2000, "members": 5000, "groups": 500}
# Members within this angle of the vertical are columns, and of the horizontal beams.
PLUMB = np.cos(np.radians(15))


@dataclass(frozen=True)
class Geometry:
    is_frame: bool
    nodes: list[str]
    coordinates: Floats  # (nodes, 2 or 3); the last axis is up
    held: Bools  # (nodes, freedoms of a node)
    members: list[str]
    ends: Ints  # (members, 2)
    hinges: Bools  # (members, 2)
    groups: list[str]
    group_of: Ints

    @property
    def dimension(self) -> int:
        return int(self.coordinates.shape[1])

    @property
    def freedoms(self) -> tuple[str, ...]:
        return _freedoms(self.is_frame, self.dimension)

    @cached_property
    def _spans(self) -> Floats:
        return self.coordinates[self.ends[:, 1]] - self.coordinates[self.ends[:, 0]]

    @cached_property
    def lengths(self) -> Floats:
        lengths: Floats = np.linalg.norm(self._spans, axis=1)
        return lengths

    @cached_property
    def tangents(self) -> Floats:
        return self._spans / self.lengths[:, None]

    @cached_property
    def normals(self) -> Floats:
        """In a plane: the tangent, turned a quarter anticlockwise."""
        return np.stack([-self.tangents[:, 1], self.tangents[:, 0]], axis=1)

    @cached_property
    def is_column(self) -> Bools:
        upright: Bools = np.abs(self.tangents[:, -1]) >= PLUMB
        return upright

    @cached_property
    def free(self) -> Bools:
        """The unknowns. A node at which every member is hinged has no rotation."""
        free = ~self.held
        if self.is_frame:
            free[:, 2] &= np.isin(np.arange(len(self.nodes)), self.ends[~self.hinges])
        return free

    def node(self, name: str, *key: str | int) -> int:
        if name not in self.nodes:
            raise unknown("node", name, self.nodes, *key)
        return self.nodes.index(name)

    def select(self, selection: Selection, default: Bools) -> Ints:
        """The members that a load or a limit names, or `default` if it names none."""
        sets = {
            "all": np.ones(len(self.members), dtype=bool),
            "columns": self.is_column,
            "beams": 1 - self.tangents[:, -1] ** 2 >= PLUMB**2,
        }
        chosen = ~sets["all"] if selection.given("members", "groups") else default.copy()
        for name in selection.members or []:
            if name not in self.members and name.casefold() not in sets:
                raise unknown("member", name, [*sets, *self.members], "members")
            named = name in self.members
            chosen |= np.equal(self.members, name) if named else sets[name.casefold()]
        for name in selection.groups or []:
            if name not in self.groups:
                raise unknown("group", name, self.groups, "groups")
            chosen |= self.group_of == self.groups.index(name)
        if not chosen.any():
            raise InputError("this applies to no member; name some with members or groups")
        return np.flatnonzero(chosen)


def _freedoms(is_frame: bool, dimension: int) -> tuple[str, ...]:
    return ("x", "y", "rz") if is_frame else ("x", "y", "z")[:dimension]


def build_geometry(config: StructureConfig, units: UnitSystem) -> Geometry:
    groups = _group_order(config)
    sizes = {"nodes": len(config.nodes), "members": len(config.members), "groups": len(groups)}
    for key, limit in MAX_SIZES.items():
        if not 0 < sizes[key] <= limit:
            raise InputError(
                f"the model has {sizes[key]:,} {key}; it needs from 1 to {limit:,}", key
            )
    is_frame = config.structure == "frame"
    coordinates = _coordinates(config, units, is_frame)
    numbers = {name: number for number, name in enumerate(config.nodes)}
    for position, member in enumerate(config.members):
        for name in (member.start, member.end):
            if name not in numbers:
                raise unknown("node", name, numbers, "members", position)
    geometry = Geometry(
        is_frame=is_frame,
        nodes=list(numbers),
        coordinates=coordinates,
        held=_held(config, numbers, _freedoms(is_frame, coordinates.shape[1])),
        members=[member.name or f"{member.start}-{member.end}" for member in config.members],
        ends=np.array([(numbers[m.start], numbers[m.end]) for m in config.members]),
        hinges=np.array(
            [(m.hinges in ("start", "both"), m.hinges in ("end", "both")) for m in config.members]
        ),
        groups=groups,
        group_of=np.array([groups.index(member.group) for member in config.members]),
    )
    for short in np.flatnonzero(geometry.lengths <= 1e-9 * np.ptp(coordinates, axis=0).max()):
        name = geometry.members[short]
        raise InputError(
            f"member {name} has no length; move or merge its nodes", "members", int(short)
        )
    for loose in np.setdiff1d(np.arange(len(numbers)), geometry.ends):
        name = geometry.nodes[loose]
        if not geometry.held[loose].any():
            raise InputError(f"no member meets node {name}; connect or remove it", "nodes", name)
    if not geometry.free.any():
        raise InputError("every node is held, so there is nothing to analyse", "supports")
    return geometry


def _group_order(config: StructureConfig) -> list[str]:
    """Numbered groups in numeric order; otherwise as under `groups`, then by first member."""
    used = dict.fromkeys(member.group for member in config.members)
    if all(name.isdecimal() for name in used):
        return sorted(used, key=int)
    return list({name: None for name in config.groups if name in used} | used)


def _coordinates(config: StructureConfig, units: UnitSystem, is_frame: bool) -> Floats:
    dimension = 2 if is_frame else len(next(iter(config.nodes.values())))
    rows = []
    for name, position in config.nodes.items():
        with under("nodes", name):
            if len(position) != dimension:
                raise InputError(f"needs {dimension} coordinates here, not {len(position)}")
            rows.append([units.convert(value, "length") for value in position])
    return np.array(rows, dtype=float)


def _held(config: StructureConfig, numbers: dict[str, int], freedoms: tuple[str, ...]) -> Bools:
    if not config.supports:
        first = next(iter(numbers))
        raise InputError(f"the structure has none; add some, as in {{{first}: pinned}}", "supports")
    translations = [freedom for freedom in freedoms if freedom != "rz"]
    kinds = {"fixed": list(freedoms), "pinned": translations, "roller": translations[-1:]}
    held = np.zeros((len(numbers), len(freedoms)), dtype=bool)
    for name, holds in config.supports.items():
        if name not in numbers:
            raise unknown("node", name, numbers, "supports", name)
        for freedom in (each for hold in holds for each in kinds.get(hold, [hold])):
            if freedom not in freedoms:
                raise unknown("direction", freedom, freedoms, "supports", name)
            held[numbers[name], freedoms.index(freedom)] = True
    return held
