"""Limits on the movement of nodes: drift, sway and displacement."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.responses import Responses
from ohsaki_ms.structures.checks.base import NO_GROUP, Check, CheckContext, Influences
from ohsaki_ms.structures.checks.requirements import Requirement, ResponseTerm
from ohsaki_ms.structures.config.limits import DisplacementLimit, RatioLimit, SwayLimit
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.physical_members import PhysicalMembers, Span
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sections.table import SectionBatch, SectionTable
from ohsaki_ms.structures.verification.mesh import Mesh

SLIGHT_LOAD = 0.005  # as a share of the greatest


class MovementCheck(Check):
    @abstractmethod
    def ratios_on(self, mesh: Mesh, displacements: Floats) -> Floats:
        """Each item's ratio in the second check, from the displacements of its mesh."""


class LinearMovement(MovementCheck):
    """Each item is the size of a linear form of the nodes' displacements."""

    allowed: float

    def _watch(self, forms: sparse.csr_array, allowed: float, families: Ints) -> None:
        """Items that move alike, such as the columns of a storey, have one number in `families`."""
        self._forms = forms
        self.allowed = allowed
        self._families = families
        self.owners = np.full(2 * forms.shape[0], NO_GROUP)

    def _signed(self, forces: Forces) -> Floats:
        flat: Floats = self._forms @ forces.displacements.reshape(len(forces.displacements), -1)
        return flat.reshape(-1, *forces.displacements.shape[1:])

    def measure(self, forces: Forces, sizes: SectionBatch) -> tuple[Floats, Floats | float]:
        return np.abs(self._signed(forces)), self.allowed

    def rows(self, forces: Forces, sizes: SectionBatch) -> Floats:
        signed = self._signed(forces) / self.allowed
        return np.concatenate([signed, -signed])

    def influences(self, forces: Forces) -> Influences:
        signed = self._signed(forces)[:, None, :, 0] / self.allowed
        subjects = np.arange(len(signed)) if self.members is None else self.members
        return Influences(subjects, [("one way", signed), ("the other way", -signed)])

    def ratios_on(self, mesh: Mesh, displacements: Floats) -> Floats:
        ratios: Floats = np.abs(self._forms @ displacements[mesh.node_dofs].ravel()) / self.allowed
        return ratios

    def requirements(self, responses: Responses, table: SectionTable) -> list[Requirement]:
        factors = np.full(table.counts[0], 1 / self.allowed)  # They are the same for any section.
        return [
            Requirement(
                0, family, bending=ResponseTerm(responses.movement(self._forms[items]), factors)
            )
            for family in np.unique(self._families).tolist()
            for items in [np.flatnonzero(self._families == family)]
        ]

    def linear_form(self, solver: FirstOrder) -> sparse.csr_array:
        return sparse.vstack([self._forms, -self._forms]) / self.allowed


def picker(geometry: Geometry, nodes: Ints, axes: Ints) -> sparse.csr_array:
    dofs = np.ravel_multi_index((nodes, axes), geometry.fixed.shape)
    return sparse.eye_array(geometry.fixed.size, format="csr")[dofs]


class Drift(LinearMovement):
    """The sway between a column's ends over its height, storey by storey."""

    def __init__(self, limit: RatioLimit, context: CheckContext) -> None:
        geometry = context.model.geometry
        chosen = geometry.select(limit, geometry.is_column)
        items = []
        for ends, in_storey in _storeys(context.model):
            checked = np.intersect1d(in_storey, chosen)
            items += [(m, *ends, axis) for m in checked for axis in range(geometry.dimension - 1)]
        members, starts, ends, axes = np.transpose(sorted(items))
        self._on_members(geometry, members)
        self.levels = np.sort(geometry.coordinates[[starts, ends], -1].T, axis=1)
        heights = np.diff(self.levels).ravel()
        if len(level := members[heights <= 1e-9 * geometry.member_lengths[members]]):
            raise InputError(f"member {geometry.members[level[0]]} is level, so it has no drift")
        sways = picker(geometry, ends, axes) - picker(geometry, starts, axes)
        storeys = np.unique(np.column_stack([self.levels, axes]), axis=0, return_inverse=True)[1]
        drifts = sparse.csr_array(sparse.diags_array(1 / heights) @ sways)
        self._watch(drifts, limit.max, storeys.ravel())


def _is_knee_brace(element: int, node: int, column: Span, members: PhysicalMembers) -> bool:
    """Whether it slopes from a column to the middle of a beam that rests on the same column."""
    brace = members.whole[members.number_of[element]]
    if members.geometry.is_beam[members.geometry.member_of[element]] or node in brace.nodes[1:-1]:
        return False
    far_end = int(brace.nodes[[0, -1]].sum()) - node
    return any(
        far_end in beam.nodes[1:-1] and np.isin(beam.nodes, column.nodes).any()
        for beam in members.through_kinks
        if not members.is_column[beam.elements[0]]
    )


def _storeys_of(column: Span, members: PhysicalMembers, loaded: Bools) -> list[Span]:
    """A node is a floor if something other than a knee brace meets it.

    On a lone cantilever, which may stand for a whole building, so is a node that carries a load.
    """

    def is_floor(node: int, *column_elements: int) -> bool:
        others = members.joints.bracing(node, *column_elements)
        knees = [e for e in others if _is_knee_brace(e, node, column, members)]
        return members.is_junction(node, *column_elements, *knees)

    storeys = members.cut(column, is_floor)
    if column.root is not None and len(storeys) == 1:
        return members.cut(column, lambda node, *_: loaded[node])
    return storeys


def _storeys(model: Model) -> Iterator[tuple[Ints, Ints]]:
    """Each stretch between two floors: its end nodes, and its members."""
    nodal_loads = np.abs(model.loads.nodal).max(axis=(1, 2))
    loaded = nodal_loads > SLIGHT_LOAD * nodal_loads.max()
    for whole in model.members.whole:
        for storey in _storeys_of(whole, model.members, loaded):
            yield storey.nodes[[0, -1]], np.unique(model.geometry.member_of[storey.elements])


class Sway(LinearMovement):
    """The horizontal displacement of a node, over the height of the whole structure."""

    def __init__(self, limit: SwayLimit, context: CheckContext) -> None:
        geometry = context.model.geometry
        height = float(np.ptp(geometry.coordinates[context.model.loads.loaded_nodes(geometry), -1]))
        if height <= 1e-9 * geometry.extent:
            raise InputError("the structure is level, so it has no sway")
        axes = geometry.dofs[: geometry.dimension - 1]
        self.places, forms = _at_nodes(geometry, limit.nodes, axes)
        self._watch(forms / height, limit.max, np.arange(len(self.places)) % len(axes))


class Displacement(LinearMovement):
    def __init__(self, limit: DisplacementLimit, context: CheckContext) -> None:
        geometry = context.model.geometry
        units = context.model.units
        axes = geometry.dofs[: geometry.dimension]
        if strange := [each for each in limit.directions or [] if each not in axes]:
            raise unknown("direction", strange[0], axes, "directions")
        self.nodes = limit.nodes or geometry.nodes
        self.directions = tuple(limit.directions or axes)
        self.places, forms = _at_nodes(geometry, limit.nodes, self.directions)
        allowed = units.positive(limit.max, "length", "max")
        self._watch(forms, allowed, np.arange(len(self.places)) % len(self.directions))
        self.unit = units.length


def _at_nodes(
    geometry: Geometry, names: list[str] | None, directions: tuple[str, ...]
) -> tuple[list[str], sparse.csr_array]:
    items = [
        (name, direction)
        for name in names or geometry.nodes[: geometry.listed_nodes]
        for direction in directions
    ]
    nodes = np.array([geometry.node(name, "nodes") for name, _ in items])
    axes = np.array([geometry.dofs.index(direction) for _, direction in items])
    return [f"node {name} in {axis}" for name, axis in items], picker(geometry, nodes, axes)
