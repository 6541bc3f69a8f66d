"""A model as short elements, with its loads on their nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.model.load_table import Loading
from ohsaki_ms.structures.model.structure import Model

ELEMENTS_IN_A_BAY = 4
_GAUSS, _WEIGHTS = np.polynomial.legendre.leggauss(3)


@dataclass(frozen=True)
class MeshLoads:
    """One load case, in the model's units."""

    forces: Floats  # by dof
    settlements: Floats  # by dof
    end_moments: Floats  # (elements, 2): those of `forces` that stand for loads on the element


@dataclass(frozen=True)
class SparsityPattern:
    """Where the entries of a sparse stiffness matrix go, in compressed columns."""

    slots: Ints  # for each entry of each element, and then each spring; one past the end if held
    rows: Ints
    starts: Ints


class Mesh:
    """Each node's translations are numbered first, and then the rotations."""

    def __init__(self, model: Model) -> None:
        self._model = model
        geometry = model.geometry
        self.dimension = geometry.dimension
        counts = np.ones(len(geometry.ends), dtype=np.intp)
        for bay in model.members.bays:
            shares = geometry.lengths[bay.elements] / bay.length
            counts[bay.elements] = np.ceil(ELEMENTS_IN_A_BAY * shares - 1e-6).clip(1)
        self._counts = counts = np.where(geometry.is_bar, 1, counts)
        self._first = np.cumsum(counts) - counts
        self.parent: Ints = np.repeat(np.arange(len(counts)), counts)  # the model's element
        rank = np.arange(len(self.parent)) - self._first[self.parent]
        outer = np.transpose([rank == 0, rank == counts[self.parent] - 1])
        added = len(geometry.nodes) + np.cumsum(~outer[:, 1]) - 1  # the node after each element
        self.ends: Ints = np.where(
            outer, geometry.ends[self.parent], np.transpose([np.roll(added, 1), added])
        )
        start, end = geometry.coordinates[geometry.ends[self.parent].T]
        places = start + ((rank + 1) / counts[self.parent])[:, None] * (end - start)
        self.coordinates: Floats = np.vstack([geometry.coordinates, places[~outer[:, 1]]])
        self.is_bar: Bools = geometry.is_bar[self.parent]
        self.tension_only: Bools = geometry.tension_only[self.parent]
        hinged = outer & geometry.hinges[self.parent]
        self._leaning_nodes = self._add_leaning_column()
        self.is_leaning: Bools = np.arange(len(self.ends)) >= len(hinged)
        # (elements, 2): where each begins and ends on its parent
        fractions = np.transpose([rank, rank + 1]) / counts[self.parent[: len(rank)], None]
        self.fractions: Floats = np.pad(fractions, ((0, self.is_leaning.sum()), (0, 0)))
        self._number_dofs(np.pad(hinged, ((0, self.is_leaning.sum()), (0, 0))))
        self.free[self._leaning_nodes[:1, None] * self.dimension + np.arange(self.dimension)] = (
            False
        )

    def _add_leaning_column(self) -> Ints:
        """Real bars beside the frame, with a tie to each floor. Returns its nodes, base first."""
        geometry = self._model.geometry
        tied = geometry.leaning_nodes
        heights = geometry.leaning_heights
        if not len(tied):
            return tied
        tops = geometry.coordinates[tied, 1]
        x = np.full(len(tied) + 1, geometry.coordinates[:, 0].min() - 10 * geometry.extent)
        nodes = len(self.coordinates) + np.arange(len(x))
        self.coordinates = np.vstack(
            [self.coordinates, np.transpose([x, [tops[0] - heights[0], *tops]])]
        )
        self.ends = np.vstack(
            [self.ends, np.transpose([nodes[:-1], nodes[1:]]), np.transpose([nodes[1:], tied])]
        )
        added = 0, 2 * len(tied)
        self.parent = np.pad(self.parent, added)
        self.tension_only = np.pad(self.tension_only, added)
        self.is_bar = np.pad(self.is_bar, added, constant_values=True)
        return nodes

    def _number_dofs(self, hinged: Bools) -> None:
        geometry = self._model.geometry
        translations = self.coordinates.size
        by_node = np.arange(translations).reshape(self.coordinates.shape)
        self.dofs: Ints = by_node[self.ends].reshape(len(self.ends), -1)  # (elements, end dofs)
        self.node_dofs = by_node[: len(geometry.nodes)]
        count = translations
        if geometry.element_type.bends:  # A hinged end has a rotation of its own.
            count += len(by_node)
            turning = translations + self.ends
            turning[hinged] = count + np.arange(hinged.sum())
            count += int(hinged.sum())
            self.dofs = np.hstack([self.dofs, turning])
            rotations = translations + np.arange(len(geometry.nodes))
            self.node_dofs = np.column_stack([self.node_dofs, rotations])
        self.free: Bools = np.zeros(count, dtype=bool)
        self.free[self.node_dofs] = geometry.springs.present.all(axis=0)
        self.free[self.dofs[:, : 2 * self.dimension]] = True
        self.free[self.dofs[~self.is_bar]] = True
        self.free[self.node_dofs[geometry.fixed]] = False

    @cached_property
    def pattern(self) -> SparsityPattern:
        size = int(self.free.sum())
        numbers = np.where(self.free, np.cumsum(self.free) - 1, size * size)
        ends = numbers[self.dofs]
        keys = np.concatenate(
            [(ends[:, None] * size + ends[:, :, None]).ravel(), numbers * (size + 1)]
        )
        distinct, slots = np.unique(
            np.append(keys.clip(max=size * size), size * size), return_inverse=True
        )
        columns, rows = np.divmod(distinct[:-1], size)
        starts = columns.searchsorted(np.arange(size + 1))
        return SparsityPattern(slots[:-1], rows.astype(np.int32), starts.astype(np.int32))

    def loads(self, case: Loading, weights: Floats) -> MeshLoads:
        """`weights` has each profile's weight per length."""
        model = self._model
        geometry = self._model.geometry
        loads = model.load_table.loads_of([case])
        forces, settlements = np.zeros((2, len(self.free)))
        forces[self.node_dofs] = loads.nodal[..., 0]
        forces[self._leaning_nodes[1:] * self.dimension + 1] = -loads.leaning[:, 0]
        settlements[self.node_dofs] = loads.settlement[..., 0]
        self_weight = np.zeros((len(geometry.ends), 2, self.dimension))
        self_weight[..., -1] = -(loads.self_weight[0] * weights[geometry.profile_of])[:, None]
        elements, at, vectors = self._as_points(
            np.concatenate([loads.line_element, np.arange(len(self_weight))]),
            np.concatenate([loads.line_between, np.tile([0, 1], (len(self_weight), 1))]),
            np.concatenate([loads.line[..., 0], self_weight]),
        )
        elements = np.concatenate([elements, loads.point_element])
        at = np.concatenate([at, loads.point_at]) * self._counts[elements]
        vectors = np.concatenate([vectors, loads.point[..., 0]])
        rank = np.minimum(at.astype(int), self._counts[elements] - 1)
        short = self._first[elements] + rank
        at = at - rank
        shares = np.hstack([(1 - at)[:, None] * vectors, at[:, None] * vectors])
        moments = np.zeros((len(self.ends), 2))
        if geometry.element_type.bends:
            normals = geometry.normals[elements]
            lengths = (geometry.lengths / self._counts)[elements]
            across = (vectors * normals).sum(axis=1) * ~self.is_bar[short]
            fixing = across * lengths * [at * (1 - at) ** 2, -(at**2) * (1 - at)]
            couple = (fixing.sum(axis=0) / lengths)[:, None] * normals
            shares = np.hstack([shares + np.hstack([couple, -couple]), fixing.T])
            np.add.at(moments, short, fixing.T)
        np.add.at(forces, self.dofs[short], shares)
        return MeshLoads(forces, settlements, moments)

    def _as_points(
        self, elements: Ints, between: Floats, ends: Floats
    ) -> tuple[Ints, Floats, Floats]:
        """Distributed loads as point loads, at the Gauss points of each short element."""
        counts = self._counts[elements]
        line = np.repeat(np.arange(len(elements)), counts)
        rank = np.arange(len(line)) - (np.cumsum(counts) - counts)[line]
        start, end = between[line].T
        low, high = (np.clip((rank + side) / counts[line], start, end) for side in (0, 1))
        at = low[:, None] + np.outer(high - low, (_GAUSS + 1) / 2)
        share = ((at - start[:, None]) / (end - start)[:, None])[..., None]
        intensity = (1 - share) * ends[line, :1] + share * ends[line, 1:]
        loaded = np.outer((high - low) * self._model.geometry.lengths[elements[line]], _WEIGHTS / 2)
        vectors = (intensity * loaded[..., None]).reshape(-1, self.dimension)
        return np.repeat(elements[line], len(_GAUSS)), at.ravel(), vectors
