"""From a config's nodes, members and supports to its geometry."""

from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.config.text import parse_number
from ohsaki_ms.errors import InputError, under, unknown
from ohsaki_ms.structures.config.structure import Member, SpringByState, StructureConfig
from ohsaki_ms.structures.model.building import (
    MAX_NODES,
    generated_nodes,
)
from ohsaki_ms.structures.model.elements import Bar, PlaneBeam
from ohsaki_ms.structures.model.geometry import STRAIGHT, Geometry
from ohsaki_ms.structures.model.springs import Springs
from ohsaki_ms.structures.model.units import UnitSystem

MAX_SIZES = {"nodes": MAX_NODES, "members": 5000, "groups": 500}


def build_geometry(config: StructureConfig, units: UnitSystem) -> Geometry:
    groups = _group_order(config)
    members = config.listed_members
    numbers = {name: number for number, name in enumerate(config.listed_nodes)}
    pieces = sum(len(member.nodes) - 1 for member in members)
    sizes = {"nodes": len(numbers), "members": pieces, "groups": len(groups)}
    for key, limit in MAX_SIZES.items():
        if not 0 < sizes[key] <= limit:
            raise InputError(
                f"the model has {sizes[key]:,} {key}; it needs from 1 to {limit:,}", key
            )
    axes = len(next(iter(config.listed_nodes.values())))
    element_type = PlaneBeam(2) if config.structure == "frame" else Bar(axes)
    coordinates = _coordinates(config, units, element_type.dimension)
    dofs = element_type.dofs
    for position, member in enumerate(members):
        for name in member.nodes:
            if name not in numbers:
                raise unknown("node", name, numbers, "members", position)
    member_of = np.repeat(np.arange(len(members)), [len(m.nodes) - 1 for m in members])
    storeys = config.building.storeys if config.building else []
    grid, apexes = generated_nodes(config.building)
    geometry = Geometry(
        element_type=element_type,
        nodes=list(numbers),
        listed_nodes=len(numbers),
        on_grid=np.array([name in grid for name in numbers]),
        chevron_apex=np.array([name in apexes for name in numbers]),
        coordinates=coordinates,
        fixed=_fixed_dofs(config, numbers, dofs),
        springs=Springs.none(len(numbers), len(dofs)),
        members=[member.name or f"{member.start}-{member.end}" for member in members],
        groups=groups,
        member_group=np.array([groups.index(member.group) for member in members]),
        levels=np.array(list(accumulate(units.convert(height, "length") for height in storeys))),
        ends=np.array([(numbers[a], numbers[b]) for m in members for a, b in pairwise(m.nodes)]),
        hinges=np.concatenate([_hinges(member) for member in members]),
        tension_only=np.array([bool(member.tension_only) for member in members])[member_of],
        member_of=member_of,
    )
    if config.springs:
        geometry = replace(geometry, springs=_springs(config, geometry, units))
    _refuse_misshapen(geometry)
    return geometry


def _hinges(member: Member) -> Bools:
    hinges = np.full((len(member.nodes) - 1, 2), bool(member.tension_only))
    hinges[0, 0] |= member.hinges in ("start", "both")
    hinges[-1, 1] |= member.hinges in ("end", "both")
    return hinges


def _refuse_misshapen(geometry: Geometry) -> None:
    for member in geometry.member_of[geometry.lengths <= 1e-9 * geometry.extent].tolist():
        name = geometry.members[member]
        raise InputError(f"member {name} has no length; move or merge its nodes", "members", member)
    kinked = (geometry.tangents[:-1] * geometry.tangents[1:]).sum(axis=1) < STRAIGHT
    for element in np.flatnonzero(kinked & (np.diff(geometry.member_of) == 0)):
        member = int(geometry.member_of[element])
        raise InputError(
            f"member {geometry.members[member]} turns at node "
            f"{geometry.nodes[geometry.ends[element, 1]]}; list the nodes in order along a "
            "straight line, or make it two members",
            *("members", member, "through"),
        )
    for loose in np.setdiff1d(np.arange(len(geometry.nodes)), geometry.ends):
        name = geometry.nodes[loose]
        if not geometry.supported[loose].any():
            cure = "remove it, or list it under through of the member on which it lies"
            raise InputError(f"no member meets node {name}; {cure}", "nodes", name)
    if len(idle := np.argwhere(geometry.fixed & geometry.springs.present.any(axis=0))):
        node, dof = idle[0]
        raise InputError(
            f"the support holds this node in {geometry.dofs[dof]}, so the spring would do "
            "nothing; leave that direction out of the support",
            *("springs", geometry.nodes[node]),
        )


def _group_order(config: StructureConfig) -> list[str]:
    """Numbered groups in numeric order; otherwise as under `groups`, then by first member."""
    used = dict.fromkeys(member.group for member in config.listed_members)
    if all(name.isdecimal() for name in used):
        return sorted(used, key=int)
    return list({name: None for name in config.groups if name in used} | used)


def _coordinates(config: StructureConfig, units: UnitSystem, dimension: int) -> Floats:
    rows = []
    for name, position in config.listed_nodes.items():
        with under("nodes", name):
            if config.structure == "frame" and len(position) == 3:
                raise InputError("msls has no space frames: a frame needs 2 coordinates, not 3")
            if len(position) != dimension:
                raise InputError(f"needs {dimension} coordinates here, not {len(position)}")
            rows.append([units.convert(value, "length") for value in position])
    return np.array(rows, dtype=float)


def _fixed_dofs(config: StructureConfig, numbers: dict[str, int], dofs: tuple[str, ...]) -> Bools:
    if not (config.supports or config.springs):
        first = next(iter(numbers))
        raise InputError(f"the structure has none; add some, as in {{{first}: pinned}}", "supports")
    translations = [dof for dof in dofs if dof != "rz"]
    kinds = {"fixed": list(dofs), "pinned": translations, "roller": translations[-1:]}
    fixed = np.zeros((len(numbers), len(dofs)), dtype=bool)
    for name, words in config.supports.items():
        if name not in numbers:
            raise unknown("node", name, numbers, "supports", name)
        for dof in (each for word in words for each in kinds.get(word, [word])):
            if dof not in dofs:
                raise unknown("direction", dof, dofs, "supports", name)
            fixed[numbers[name], dofs.index(dof)] = True
    return fixed


def _springs(config: StructureConfig, geometry: Geometry, units: UnitSystem) -> Springs:
    springs = Springs.none(*geometry.fixed.shape)
    for name, stiffnesses in (config.springs or {}).items():
        with under("springs", name):
            node = geometry.node(name)
            for dof, given in stiffnesses.items():
                if dof not in geometry.dofs:
                    raise unknown("direction", dof, geometry.dofs)
                both = (
                    (given.strength, given.serviceability)
                    if isinstance(given, SpringByState)
                    else (given, given)
                )
                kind = "moment per radian" if dof == "rz" else "force per length"
                for state, stiffness in enumerate(both):
                    if stiffness in (0, "0%") and dof == "rz" and both[0] != both[1]:
                        continue
                    if dof == "rz" and isinstance(stiffness, str) and stiffness.endswith("%"):
                        with under(dof):
                            springs.group[node], height = _column_on(node, geometry)
                            share = units.positive(parse_number(stiffness) or 0, "angle")
                        springs.per_rigidity[state, node] = 4 * share / height
                    else:
                        amount = units.positive(stiffness, kind, dof)
                        springs.stiffness[state, node, geometry.dofs.index(dof)] = amount
    return springs


def _column_on(node: int, geometry: Geometry) -> tuple[int, float]:
    """Return the group of the column on a node, and its length up to the first joint."""
    is_column = geometry.is_column[geometry.member_of]
    met = np.bincount(geometry.ends.ravel())
    heights = geometry.coordinates[geometry.ends, -1]
    lower = geometry.ends[np.arange(len(heights)), heights.argmin(axis=1)]
    standing = np.flatnonzero(is_column & (lower == node))
    if len(standing) != 1:
        raise InputError("a percentage needs one column that stands on this node; give a stiffness")
    group = int(geometry.group_of[standing[0]])
    length = 0.0
    while len(standing):
        length += geometry.lengths[standing[0]]
        node = geometry.ends[standing[0]].sum() - node
        standing = np.flatnonzero(is_column & (lower == node) & (met[node] == 2))
    return group, length
