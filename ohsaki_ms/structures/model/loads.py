"""Load cases and their combinations."""

from dataclasses import dataclass, replace

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.config.structure import LoadCase, MemberLoad, StructureConfig
from ohsaki_ms.errors import InputError, under, unknown
from ohsaki_ms.structures.model.building import left_joints
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.units import UnitSystem

MAX_CASES = 100


@dataclass(frozen=True)
class Loads:
    """Forces in global axes. The last array axis is the load case."""

    names: list[str]
    nodal: Floats  # (nodes, freedoms, cases)
    uniform: Floats  # (members, axes, cases), per length
    point_member: Ints
    point_at: Floats  # fraction of the length
    point: Floats  # (points, axes, cases)
    unit_weight: Floats  # (cases,), force per volume

    def mixed(self, names: list[str], factors: Floats) -> "Loads":
        """New cases, one for each column of `factors`."""
        return replace(
            self,
            names=names,
            nodal=self.nodal @ factors,
            uniform=self.uniform @ factors,
            point=self.point @ factors,
            unit_weight=self.unit_weight @ factors,
        )

    def only(self, names: list[str]) -> "Loads":
        return self.mixed(names, np.eye(len(self.names))[:, [self.names.index(n) for n in names]])


def build_loads(
    config: StructureConfig, geometry: Geometry, units: UnitSystem, density: float | None
) -> Loads:
    """The load cases, followed by the combinations."""
    count = len(config.load_cases) + len(config.combinations)
    if count > MAX_CASES:
        raise InputError(f"{count} cases and combinations; the limit is {MAX_CASES}", "load_cases")
    names = [case.name or str(i + 1) for i, case in enumerate(config.load_cases)]
    reader = _Reader(config, geometry, units)
    for position, case in enumerate(config.load_cases):
        with under("load_cases", position):
            if names[position] in (*names[:position], *config.combinations):
                raise InputError(f"the name {names[position]!r} is used twice", "name")
            if case.self_weight and density is None:
                raise InputError("needs the material's density", "self_weight")
            reader.read(case, position)
    weight = density * units.gravity if density else 0.0
    cases = Loads(
        names,
        reader.nodal,
        reader.uniform,
        np.array([member for member, _ in reader.points], dtype=np.intp),
        np.array([at for _, at in reader.points]),
        np.array(list(reader.points.values())).reshape(-1, geometry.dimension, len(names)),
        np.array([weight * case.self_weight for case in config.load_cases]),
    )
    factors = np.eye(len(names), count)
    for column, (name, parts) in enumerate(config.combinations.items(), start=len(names)):
        for part, factor in parts.items():
            if part not in names:
                raise unknown("load case", part, names, "combinations", name, part)
            factors[names.index(part), column] = factor
    return cases.mixed([*names, *config.combinations], factors)


class _Reader:
    def __init__(self, config: StructureConfig, geometry: Geometry, units: UnitSystem) -> None:
        self._building, self._geometry, self._units = config.building, geometry, units
        self._cases = len(config.load_cases)
        self.nodal = np.zeros((*geometry.held.shape, self._cases))
        self.uniform = np.zeros((len(geometry.members), geometry.dimension, self._cases))
        self.points: dict[tuple[int, float], Floats] = {}

    def read(self, case: LoadCase, number: int) -> None:
        if not (case.nodes or case.members or case.self_weight or case.given("joints", "lateral")):
            raise InputError("this case has no load; give nodes, members or self_weight")
        geometry = self._geometry
        for name, load in case.nodes.items():
            with under("nodes", name):
                self._on_node(geometry.node(name), load, number)
        if case.joints is not None:
            with under("joints"):
                for node in np.flatnonzero(~geometry.held.any(axis=1)).tolist():
                    self._on_node(node, case.joints, number)
        if case.lateral is not None and self._building:
            joints = left_joints(self._building)
            with under("lateral"):
                if len(case.lateral) != len(joints):
                    raise InputError(f"give {len(joints)} forces, one for each floor")
                for name, force in zip(joints, case.lateral, strict=True):
                    self._on_node(geometry.node(name), [force, 0], number)
        for position, member_load in enumerate(case.members):
            with under("members", position):
                self._on_members(member_load, number)

    def _on_node(self, node: int, load: list[float | str], case: int) -> None:
        geometry = self._geometry
        if not geometry.dimension <= len(load) <= len(geometry.freedoms):
            raise InputError(f"a load here is [{', '.join(geometry.freedoms)}]")
        for i, value in enumerate(load):
            amount = self._units.convert(value, "force" if i < geometry.dimension else "moment")
            if amount and not (geometry.free[node, i] or geometry.held[node, i]):
                name = geometry.nodes[node]
                raise InputError(f"every member is hinged at node {name}, so it takes no moment")
            self.nodal[node, i, case] += amount

    def _on_members(self, load: MemberLoad, case: int) -> None:
        geometry = self._geometry
        if not geometry.is_frame:
            raise InputError("a truss is loaded at its nodes; use a frame with hinges instead")
        given, kind = (load.point, "force") if load.point else (load.uniform, "force per length")
        if given is None or len(given) != 2:
            raise InputError("a load on a member is [x, y]")
        along, across = (self._units.convert(value, kind) for value in given)
        for member in geometry.select(load, np.zeros(len(geometry.members), dtype=bool)).tolist():
            vector = np.array([along, across])
            if load.axes == "local":
                vector = along * geometry.tangents[member] + across * geometry.normals[member]
            if load.uniform:
                self.uniform[member, :, case] += vector
            elif load.at in (0, 1):
                self.nodal[geometry.ends[member, int(load.at)], :2, case] += vector
            else:
                point = self.points.setdefault((member, load.at), np.zeros((2, self._cases)))
                point[:, case] += vector
