"""The load cases of a config, placed on the nodes and elements."""

from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.errors import InputError, under
from ohsaki_ms.structures.config.loads import LoadCase, MemberLoad
from ohsaki_ms.structures.config.structure import StructureConfig
from ohsaki_ms.structures.model.assumptions import UNKNOWN_FACE
from ohsaki_ms.structures.model.building import floor_forces
from ohsaki_ms.structures.model.combinations import case_names
from ohsaki_ms.structures.model.loads import SAME_PLACE, Loads
from ohsaki_ms.structures.model.outline import outer_faces
from ohsaki_ms.structures.model.physical_members import PhysicalMembers
from ohsaki_ms.structures.model.units import UnitSystem

MAX_CASES = 100
MAX_SPAN_LOADS = 50_000


def read_load_cases(
    config: StructureConfig, members: PhysicalMembers, units: UnitSystem, has_density: bool
) -> Loads:
    if (count := len(config.load_cases)) > MAX_CASES:
        raise InputError(f"{count} load cases, and the limit is {MAX_CASES}", "load_cases")
    geometry = members.geometry
    names = case_names(config)
    reader = _Reader(config, members, units)
    for position, case in enumerate(config.load_cases):
        with under("load_cases", position):
            if names[position] in (*names[:position], *config.listed_combinations):
                raise InputError(f"the name {names[position]!r} is used twice", "name")
            if case.self_weight and not has_density:
                raise InputError("needs the material's density", "self_weight")
            reader.read(case, position)
    axes = geometry.dimension
    return Loads(
        names=names,
        nodal=reader.nodal,
        settlement=reader.settlement,
        line_element=np.array([key[0] for key in reader.lines], dtype=np.intp),
        line_between=np.array([key[1:] for key in reader.lines]).reshape(-1, 2),
        line=np.array(list(reader.lines.values())).reshape(-1, 2, axes, len(names)),
        point_element=np.array([element for element, _ in reader.points], dtype=np.intp),
        point_at=np.array([at for _, at in reader.points]),
        point=np.array(list(reader.points.values())).reshape(-1, axes, len(names)),
        self_weight=np.array([float(case.self_weight) for case in config.load_cases]),
        tilt=np.zeros((axes - 1, len(names))),
        leaning=reader.leaning[geometry.leaning_nodes],
        roof_push=reader.roof_push,
    )


class _Reader:
    def __init__(
        self, config: StructureConfig, members: PhysicalMembers, units: UnitSystem
    ) -> None:
        self._building = config.building
        self._members = members
        self._geometry = geometry = members.geometry
        self._units = units
        self._cases = len(config.load_cases)
        self.nodal = np.zeros((*geometry.fixed.shape, self._cases))
        self.settlement = np.zeros_like(self.nodal)
        self.leaning = np.zeros((len(geometry.nodes), self._cases))
        self.roof_push = np.zeros(self._cases)
        self.lines: dict[tuple[int, float, float], Floats] = {}
        self.points: dict[tuple[int, float], Floats] = {}

    def read(self, case: LoadCase, number: int) -> None:
        others = case.given("joints", "lateral", "leaning", "settlements")
        if not (case.nodes or case.members or case.self_weight or others):
            raise InputError("this case has no load; give nodes, members or self_weight")
        geometry = self._geometry
        for name, load in case.nodes.items():
            with under("nodes", name):
                self._on_node(geometry.node(name), load, number)
        if case.joints is not None:
            with under("joints"):
                for node in np.flatnonzero(
                    ~geometry.supported[: geometry.listed_nodes].any(axis=1)
                ).tolist():
                    self._on_node(node, case.joints, number)
        if self._building:
            with under("lateral"):
                for name, force in floor_forces(case.lateral, self._building):
                    self._on_node(geometry.node(name), [force, 0], number)
        by_node = case.leaning if isinstance(case.leaning, dict) else {}
        with under("leaning"):
            for name, force in (
                floor_forces(case.leaning, self._building) if self._building else by_node.items()
            ):
                if (amount := self._units.convert(force, "force")) < 0:
                    raise InputError(f"is the downward load as a positive number, not {force}")
                self.leaning[geometry.node(name), number] += amount
        for name, movement in (case.settlements or {}).items():
            with under("settlements", name):
                self._settle(geometry.node(name), movement, number)
        for position, member_load in enumerate(case.members):
            with under("members", position):
                self._on_members(member_load, number)

    def _components(self, vector: list[float | str], along: str, about: str) -> list[float]:
        geometry = self._geometry
        if not geometry.dimension <= len(vector) <= len(geometry.dofs):
            raise InputError(f"a load here is [{', '.join(geometry.dofs)}]")
        kinds = [along] * geometry.dimension + [about]
        return list(map(self._units.convert, vector, kinds))

    def _on_node(self, node: int, load: list[float | str], case: int) -> None:
        geometry = self._geometry
        for i, amount in enumerate(self._components(load, "force", "moment")):
            if amount and not (geometry.free[node, i] or geometry.fixed[node, i]):
                name = geometry.nodes[node]
                raise InputError(f"every member is hinged at node {name}, so it takes no moment")
            self.nodal[node, i, case] += amount

    def _settle(self, node: int, movement: list[float | str], case: int) -> None:
        for i, amount in enumerate(self._components(movement, "length", "angle")):
            if amount and not self._geometry.supported[node, i]:
                raise InputError(f"no support holds this node in {self._geometry.dofs[i]}")
            self.settlement[node, i, case] = amount

    def _on_members(self, load: MemberLoad, case: int) -> None:
        geometry = self._geometry
        if not geometry.element_type.bends and (
            load.point or load.linear or geometry.dimension == 3
        ):
            raise InputError(
                "a truss is loaded at its nodes. A plane one also takes even loads on its "
                "members, which go to its nodes. For a load that bends a bar, use a frame "
                "with hinges"
            )
        amounts = self._amounts(load)
        for member in geometry.select(load, geometry.is_beam, directed=load.directed).tolist():
            if geometry.tension_only[geometry.elements_of[member]].any():
                raise InputError(f"member {geometry.members[member]} takes tension only, no load")
            along = self._positions(load, member)
            for element in geometry.elements_of[member].tolist():
                vectors = amounts
                tangent = geometry.tangents[element]
                if load.normal is not None:
                    inward = -self._loaded_face(load, element) * geometry.normals[element]
                    vectors = np.outer(amounts[:, 0], inward)
                elif load.axes == "local":
                    vectors = amounts @ [tangent, geometry.normals[element]]
                elif load.projected:
                    vectors = amounts * np.abs(tangent[::-1])
                # The places of the load, as fractions of this element.
                places = (along - geometry.offsets[element]) / geometry.lengths[element]
                is_normal = load.normal is not None or load.axes == "local"
                if is_normal and not (load.point or geometry.is_column[member]):
                    loaded = np.ptp(places.clip(0, 1)) * geometry.lengths[element]
                    self.roof_push[case] += vectors[:, 0].mean() * loaded
                if not load.point:
                    self._line(element, places, vectors, case)
                elif places[0] <= 1 + SAME_PLACE:
                    self._point(element, float(places[0]), vectors[0], case)
                    break
        if len(self.lines) + len(self.points) > MAX_SPAN_LOADS:
            raise InputError(f"the model has more than {MAX_SPAN_LOADS:,} loads on members")

    def _positions(self, load: MemberLoad, member: int) -> Floats:
        """Return the distances from a member's start at which a load acts, or begins and ends."""
        length = self._geometry.member_lengths[member]
        name = self._geometry.members[member]
        with under("at" if load.point else "between"):
            along = np.array(
                [
                    self._units.convert(each, "length") if isinstance(each, str) else each * length
                    for each in ([load.at] if load.point else load.between or [0, 1])
                ]
            )
            # A length that was rounded up to the member's own is no fault.
            if along.min() < 0 or along.max() > 1.001 * length:
                raise InputError(
                    f"it lies outside member {name}, which is {length:.4g} "
                    f"{self._units.length} long"
                )
            if not load.point and along[0] >= along[1]:
                raise InputError("give the smaller fraction or length first")
        clipped: Floats = np.minimum(along, length)
        return clipped

    @cached_property
    def _outer_faces(self) -> Floats:
        return outer_faces(self._members)

    def _loaded_face(self, load: MemberLoad, element: int) -> float:
        """1 for the face on the side of the element's normal, and -1 for the other."""
        geometry = self._geometry
        if load.face:
            with under("face"):
                return geometry.side_of(element, load.face)
        if not self._outer_faces[element]:
            name = geometry.members[geometry.member_of[element]]
            raise UNKNOWN_FACE.refusal(
                f"the model does not show which face of member {name} is its outer one", "left"
            )
        return float(self._outer_faces[element])

    def _amounts(self, load: MemberLoad) -> Floats:
        """Where the load begins and where it ends, [x, y] or [along, across]."""
        kind = "force" if load.point else "force per length" if load.width is None else "stress"
        normal = [] if load.normal is None else [load.normal, 0.0]
        given = load.linear or [load.point or load.pressure or load.uniform or normal] * 2
        if any(len(vector) != 2 for vector in given):
            raise InputError("a load on a member is [x, y]")
        width = 1 if load.width is None else self._units.positive(load.width, "length", "width")
        amounts: Floats = width * np.array(
            [[self._units.convert(v, kind) for v in each] for each in given]
        )
        return amounts

    def _point(self, element: int, at: float, vector: Floats, case: int) -> None:
        if abs(at - round(at)) <= SAME_PLACE:
            self.nodal[self._geometry.ends[element, round(at)], :2, case] += vector
        else:
            self.points.setdefault((element, at), np.zeros((2, self._cases)))[:, case] += vector

    def _line(self, element: int, places: Floats, vectors: Floats, case: int) -> None:
        inside = np.clip(places, 0, 1)
        if inside[1] - inside[0] > SAME_PLACE:
            shares = (inside - places[0]) / (places[1] - places[0])
            if not self._geometry.element_type.bends:  # Purlins at the nodes take it there.
                whole = vectors[0] * (inside[1] - inside[0]) * self._geometry.lengths[element]
                lever = np.outer([1 - inside.mean(), inside.mean()], whole)
                self.nodal[self._geometry.ends[element], :, case] += lever
                return
            key = element, float(inside[0]), float(inside[1])
            line = self.lines.setdefault(key, np.zeros((2, 2, self._cases)))
            line[..., case] += vectors[0] + np.outer(shares, vectors[1] - vectors[0])
