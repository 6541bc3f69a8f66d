"""Stiffness matrices in band form: assembling and factorising many at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbtrf, dpbtrs

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.errors import InputError
from ohsaki_ms.structures.analysis import kinematics
from ohsaki_ms.structures.analysis.leaning import LeaningColumn
from ohsaki_ms.structures.model.geometry import Geometry

MAX_BAND_ENTRIES = 5_000_000
KEPT_ENTRIES = 12_000_000  # of all systems' factors together


@dataclass(frozen=True)
class Factor:
    """Cholesky factors. They form one long banded matrix, with no coupling between systems."""

    bands: Floats  # (systems, unknowns, width)
    definite: Bools  # where not, the factor is that of a unit matrix

    def solve(self, loads: Floats) -> Floats:
        """Loads and displacements have the shape (right-hand sides, systems, unknowns)."""
        sides, systems, unknowns = loads.shape
        if systems == 1 and sides > 2 * unknowns:  # A product is quicker than so many solves.
            displacements: Floats = loads[:, 0] @ self.solve(np.eye(unknowns)[:, None])[:, 0]
            return displacements[:, None]
        spoilt = ~np.isfinite(loads.sum(axis=2))
        if spoilt.any():  # A NaN among one system's loads must not reach the others either.
            displacements = self.solve(np.where(spoilt[:, :, None], 0, loads))
            displacements[spoilt] = np.nan
            return displacements
        band = self.bands.reshape(systems * unknowns, -1).T
        displacements = dpbtrs(band, loads.reshape(sides, -1).T, lower=1)[0]
        return displacements.T.reshape(loads.shape)


@dataclass(frozen=True)
class Refactored:
    """Stands for factors that would take too much memory. Each solve makes them again, in turn."""

    parts: list[slice]  # of the systems
    factor_of: Callable[[slice], Factor]
    definite: Bools

    def solve(self, loads: Floats) -> Floats:
        return np.hstack([self.factor_of(part).solve(loads[:, part]) for part in self.parts])


class Stiffness:
    """An element's stiffness is a few numbers, its terms.

    They are the axial one; in a frame k11, k12 and k22 for the end rotations; and last N/L.
    """

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        self.unknowns = kinematics.unknowns_in_band_order(geometry)
        numbers = kinematics.element_unknowns(geometry, self.unknowns)
        self.leaning = LeaningColumn(geometry, self.unknowns)
        # With every node held, one idle unknown keeps LAPACK content.
        self.size = max(1, len(self.unknowns))
        self.width = max(kinematics.bandwidth(numbers), self.leaning.bandwidth) + 1
        if self.size * self.width > MAX_BAND_ENTRIES:
            raise InputError(
                f"the stiffness matrix has {self.size * self.width:,} entries in its band, and "
                f"the limit is {MAX_BAND_ENTRIES:,}"
            )
        kinematics.refuse_mechanism(geometry)
        modes = kinematics.element_modes(geometry)
        self.deformations = kinematics.scatter(geometry, modes)
        self.equilibrium = self.deformations.T.tocsr()

        def outer(*pairs: tuple[int, int]) -> Floats:
            blocks: Floats = np.sum([modes[a, :, :, None] * modes[b, :, None] for a, b in pairs], 0)
            return blocks

        element_type = geometry.element_type
        elastic = [outer(*{(a, b), (b, a)}) for a, b in element_type.elastic_terms]
        across = range(len(element_type.mode_properties), len(modes))
        blocks = np.array([*elastic, outer(*((m, m) for m in across))])
        term, element, i, j = np.nonzero(blocks)
        row, column = numbers[element, i], numbers[element, j]
        kept = (column >= 0) & (row >= column)
        places = (column * self.width + row - column)[kept], (term * len(numbers) + element)[kept]
        shape = self.size * self.width, len(blocks) * len(numbers)
        # The lower band of K as a linear map of all elements' terms.
        self.basis = sparse.csr_array((blocks[term, element, i, j][kept], places), shape=shape)
        self._has_springs = bool(geometry.springs.present.any())

    def assemble(self, basis: sparse.csr_array, parameters: Floats, springs: Floats) -> Floats:
        """Return bands of shape (systems, unknowns, width).

        `parameters` and `springs` have a column for each system, or `springs` one for all.
        """
        bands = np.ascontiguousarray((basis @ parameters).T).reshape(-1, self.size, self.width)
        if not len(self.unknowns):
            bands[:, :, 0] += 1
        elif self._has_springs:
            bands[:, :, 0] += springs[self.unknowns].T
        return bands

    def factorize(self, bands: Floats) -> Factor:
        """Factorise in place. One LAPACK call serves all systems, unless one is not definite."""
        # LAPACK takes a NaN for positive, and would carry it on into every later system.
        definite = np.isfinite(bands.sum(axis=(1, 2)))
        if not definite.all():
            bands[~definite] = np.eye(1, self.width)
        first = 0
        while first < len(bands):
            status = dpbtrf(bands[first:].reshape(-1, self.width).T, lower=1, overwrite_ab=1)[1]
            if not status:
                break
            failed = first + (status - 1) // self.size
            definite[failed] = False
            bands[failed] = np.eye(1, self.width)
            first = failed + 1
        return Factor(bands, definite)

    def factorize_many(
        self, systems: int, bands_of: Callable[[slice], Floats]
    ) -> Factor | Refactored:
        """Factorise in bounded memory. `bands_of` assembles some of the systems."""
        size = max(1, KEPT_ENTRIES // (self.size * self.width))
        if systems <= size:
            return self.factorize(bands_of(slice(None)))
        parts = [slice(first, first + size) for first in range(0, systems, size)]
        definite = np.concatenate([self.factorize(bands_of(part)).definite for part in parts])
        return Refactored(parts, lambda part: self.factorize(bands_of(part)), definite)

    def solve(self, factor: Factor | Refactored, loads: Floats) -> Floats:
        """Return displacements. They and the loads have the shape (nodal dofs, sides, systems)."""
        moved = np.zeros(loads.shape)
        if len(self.unknowns):
            solved = factor.solve(np.moveaxis(loads[self.unknowns], 0, -1))
            moved[self.unknowns] = np.moveaxis(solved, -1, 0)
        return moved

    def condition(self, factor: Factor, diagonal: Floats) -> tuple[Floats, Floats]:
        """Return the growth of rounding errors in each system, and the movement that they take."""
        movement = np.random.default_rng(0).standard_normal(self.size) / np.sqrt(diagonal)
        growth = np.ones(len(diagonal))
        for _ in range(3):
            movement = factor.solve((diagonal * movement / growth[:, None])[None])[0]
            growth = np.sqrt((diagonal * movement**2).sum(axis=1))
        return np.where(factor.definite, growth, np.inf), np.sqrt(diagonal) * movement
