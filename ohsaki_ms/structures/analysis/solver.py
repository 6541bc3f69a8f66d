"""Linear analysis by direct stiffness, for many designs at once."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbtrf, dpbtrs

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.errors import InputError, RunError
from ohsaki_ms.structures.analysis import kinematics
from ohsaki_ms.structures.analysis.span_loads import SpanLoading, cut_segments, span_loading
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.loads import Loads

MAX_BAND_ENTRIES = 5_000_000
BATCH_ENTRIES = 1 << 18
# End moments per EI/L and end rotation, by [start hinged][end hinged].
BENDING = np.array([[[[4, 2], [2, 4]], [[3, 0], [0, 0]]], [[[0, 0], [0, 3]], [[0, 0], [0, 0]]]])


class Solver:
    """Everything about a model that does not depend on the sections."""

    def __init__(self, geometry: Geometry, loads: Loads, elasticity: float) -> None:
        self.geometry, self.loads, self.elasticity = geometry, loads, elasticity
        self._unknowns = kinematics.unknowns_in_band_order(geometry)
        numbers = kinematics.member_unknowns(geometry, self._unknowns)
        self._width = kinematics.bandwidth(numbers) + 1
        band_entries = len(self._unknowns) * self._width
        if band_entries > MAX_BAND_ENTRIES:
            raise InputError(
                f"the stiffness matrix has {band_entries:,} entries in its band, and the limit "
                f"is {MAX_BAND_ENTRIES:,}"
            )
        kinematics.refuse_mechanism(geometry)

        # Member forces per unit of A (axial) or of I (end moments), from end movements.
        modes = kinematics.member_modes(geometry)
        forces = modes * (elasticity / geometry.lengths)[:, None, None]
        if geometry.is_frame:
            forces[:, 1:] = BENDING[tuple(geometry.hinges.T.astype(int))] @ forces[:, 1:]
        self.unit_forces = kinematics.scatter(geometry, forces)
        self._basis = self._band_basis(modes, forces, numbers)

        self.segments = cut_segments(geometry, loads)
        self.applied = span_loading(geometry, self.segments, loads, loads.uniform, loads.point)
        pull = np.zeros_like(loads.uniform)
        pull[:, -1] = -loads.unit_weight
        self.weight_per_area = span_loading(geometry, self.segments, loads, pull, 0 * loads.point)
        cases = len(loads.names)
        self.nodal_loads = loads.nodal.reshape(-1, cases) + self._on_nodes(self.applied, modes).sum(
            axis=0
        )
        self._applied = self.nodal_loads[self._unknowns].T
        self._weights = self._on_nodes(self.weight_per_area, modes)[:, self._unknowns].T

        busiest = max(band_entries, 8 * len(self.segments.member) * cases)
        self.batch = max(1, BATCH_ENTRIES // busiest)

    def _band_basis(self, modes: Floats, forces: Floats, numbers: Ints) -> sparse.csr_array:
        """The lower band of K as a linear map of the groups' areas, then their inertias."""
        geometry = self.geometry
        blocks = np.einsum("mki,mkj->mkij", modes, forces)
        member, mode, i, j = np.nonzero(blocks)
        row, column = numbers[member, i], numbers[member, j]
        kept = (column >= 0) & (row >= column)
        place = column * self._width + row - column
        parameter = geometry.group_of[member] + len(geometry.groups) * (mode > 0)
        shape = len(self._unknowns) * self._width, len(geometry.groups) * (1 + geometry.is_frame)
        entries = blocks[member, mode, i, j][kept], (place[kept], parameter[kept])
        return sparse.csr_array(entries, shape=shape)

    def _on_nodes(self, loading: SpanLoading, modes: Floats) -> Floats:
        """Equivalent nodal loads, of shape (groups, nodal freedoms, cases)."""
        geometry, cases = self.geometry, len(self.loads.names)
        ends = np.zeros((len(modes), 2, len(geometry.freedoms), cases))
        ends[:, :, : geometry.dimension] = loading.end_forces
        flat = ends.reshape(len(modes), -1, cases)
        if geometry.is_frame:
            flat -= np.einsum("mki,mkc->mic", modes[:, 1:], loading.end_moments)
        nodal = np.zeros((len(geometry.groups), geometry.held.size, cases))
        np.add.at(nodal, (geometry.group_of[:, None], kinematics.member_freedoms(geometry)), flat)
        return nodal

    def _cholesky(self, parameters: Floats) -> Floats:
        """The designs form one long banded matrix, with no coupling between them.

        A single LAPACK call then factorises them all, at a cost that follows the bandwidth.
        """
        band = np.ascontiguousarray((self._basis @ parameters).T).reshape(-1, self._width)
        factor: Floats
        factor, status = dpbtrf(band.T, lower=1, overwrite_ab=1)
        if status:
            raise RunError("a stiffness matrix is singular; check the sections and their units")
        return factor

    def displacements(self, areas: Floats, inertias: Floats) -> Floats:
        """From (groups, designs) to (nodal freedoms, cases, designs)."""
        designs, cases = areas.shape[1], len(self.loads.names)
        factor = self._cholesky(np.vstack([areas, inertias]) if self.geometry.is_frame else areas)
        loads = np.repeat(self._applied[:, None], designs, axis=1)
        if self.loads.unit_weight.any():
            loads += np.einsum("cug,gd->cdu", self._weights, areas)
        solution, _ = dpbtrs(factor, loads.reshape(cases, -1).T, lower=1, overwrite_b=1)
        moved = np.zeros((self.geometry.held.size, cases, designs))
        moved[self._unknowns] = solution.T.reshape(cases, designs, -1).transpose(2, 0, 1)
        return moved

    def factorized(self, areas: Floats) -> Callable[[Floats], Floats]:
        """For one truss design, a function from nodal loads to movements, a case to a column."""
        factor = self._cholesky(areas)

        def solve(loads: Floats) -> Floats:
            moved = np.zeros(loads.shape)
            moved[self._unknowns] = dpbtrs(factor, loads[self._unknowns], lower=1)[0]
            return moved

        return solve
