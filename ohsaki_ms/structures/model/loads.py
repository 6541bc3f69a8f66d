"""Loads as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.model.geometry import Geometry

# Places on an element that are this close, as fractions of its length, are one.
SAME_PLACE = 1e-10
# The fields that add up when load cases do.
_LINEAR = ("nodal", "settlement", "line", "point", "self_weight", "tilt", "leaning", "roof_push")


@dataclass(frozen=True)
class Loads:
    """Forces in global axes. The last array axis is the load case."""

    names: list[str]
    nodal: Floats  # (nodes, dofs, cases)
    settlement: Floats  # the same shape
    line_element: Ints
    line_between: Floats  # (lines, 2), fractions of the element's length
    line: Floats  # (lines, 2 ends, axes, cases), per length
    point_element: Ints
    point_at: Floats
    point: Floats  # (points, axes, cases)
    self_weight: Floats  # (cases,), its factor
    tilt: Floats  # (level axes, cases), sideways force per downward force at each node
    leaning: Floats  # (leaning nodes, cases), downward
    roof_push: Floats  # (cases,): the force along x that is a part of pressures normal to a roof
    # (directions across, elements, cases): the slope that an imperfection gives each element
    bow: Floats | None = None
    in_service: Bools | None = None  # by case, where the springs differ between the limit states

    @cached_property
    def column_of(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.names)}

    def mixed(self, names: list[str], factors: Floats) -> "Loads":
        """New cases, one for each column of `factors`, without imperfections."""
        mixed = {key: getattr(self, key) @ factors for key in _LINEAR}
        return replace(self, names=names, bow=None, in_service=None, **mixed)

    def taken(self, columns: Sequence[int], factors: Floats | float = 1) -> "Loads":
        """Some of the cases, with their imperfections, and with their loads times `factors`."""
        columns = list(columns)
        taken = {key: getattr(self, key)[..., columns] * factors for key in _LINEAR}
        taken["tilt"] = self.tilt[:, columns]
        bow = None if self.bow is None else self.bow[..., columns]
        taken["in_service"] = None if self.in_service is None else self.in_service[columns]
        return replace(self, names=[self.names[c] for c in columns], bow=bow, **taken)

    def only(self, names: Sequence[str], factor: float = 1) -> "Loads":
        return self.taken([self.column_of[name] for name in names], factor)

    @staticmethod
    def joined(parts: Sequence["Loads"]) -> "Loads":
        """The cases of several tables that have their loads at the same places."""
        arrays = {key: np.concatenate([getattr(p, key) for p in parts], axis=-1) for key in _LINEAR}
        return replace(parts[0], names=[name for part in parts for name in part.names], **arrays)

    def resultants(self, geometry: Geometry) -> Floats:
        """The sum of the forces, with leaning loads but no self-weight: (axes, cases)."""
        loaded = geometry.lengths[self.line_element] * np.diff(self.line_between).ravel()
        total: Floats = (
            self.nodal[:, : geometry.dimension].sum(axis=0)
            + self.point.sum(axis=0)
            + np.tensordot(loaded, self.line.mean(axis=1), 1)
        )
        total[-1] -= self.leaning.sum(axis=0)
        return total

    def as_forces(self, geometry: Geometry) -> tuple[Floats, Floats]:
        """Point forces that stand for the loads on the nodes and members.

        Their places have the shape (forces, axes), and the forces (forces, axes, cases).
        """
        places = [geometry.coordinates, geometry.place(self.point_element, self.point_at)]
        forces = [self.nodal[:, : geometry.dimension], self.point]
        start, end = self.line_between.T
        loaded = (geometry.lengths[self.line_element] * (end - start))[:, None, None]
        for gauss_point, weight in zip(*np.polynomial.legendre.leggauss(3), strict=True):
            share = (1 + gauss_point) / 2
            places.append(geometry.place(self.line_element, start + share * (end - start)))
            intensity = (1 - share) * self.line[:, 0] + share * self.line[:, 1]
            forces.append(intensity * loaded * weight / 2)
        return np.concatenate(places), np.concatenate(forces)

    def loaded_nodes(self, geometry: Geometry) -> Bools:
        """The nodes of each connected part that carries more than its own weight, or else all."""
        loaded: Bools = np.abs([self.nodal, self.settlement]).sum(axis=(0, 2, 3)) > 0
        loaded[geometry.leaning_nodes] = True
        loaded[geometry.ends[self.line_element[self.line.any(axis=(1, 2, 3))]]] = True
        loaded[geometry.ends[self.point_element[self.point.any(axis=(1, 2))]]] = True
        return np.isin(geometry.part_of, geometry.part_of[loaded]) | (not loaded.any())
