"""The critical loads and modes of one design, out of its plane."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh, splu

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis.out_of_plane import (
    LoadedDesign,
    OutOfPlane,
    quadratic_form,
    rigidities,
)
from ohsaki_ms.structures.sections.table import SectionBatch

# A restraint is a spring so many times as stiff as the steel beside it.
RESTRAINT_STIFFNESS = 1e4
# Every dof has a spring this soft, so that a mechanism on which no load acts does no harm.
GROUND = 1e-11
LEAST_FACTOR = 1e-3
GREATEST_FACTOR = 1e5
DENSE_BELOW = 100  # dofs


def factors_if_definite(matrix: Any) -> Any:
    try:
        factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    # SuperLU leaves the diagonal where it meets a zero, and its pivots then prove nothing.
    is_symmetric = np.array_equal(factors.perm_r, factors.perm_c)
    return factors if is_symmetric and (factors.U.diagonal() > 0).all() else None


@dataclass(frozen=True)
class LateralMode:
    factor: float  # on the loads; 0 for a mechanism
    shape: Floats  # by dof


class LateralStiffness:
    """The stiffness of one design. `further` has rows for the movements that its nodes prevent."""

    def __init__(
        self, analysis: OutOfPlane, sizes: SectionBatch, further: sparse.csr_array
    ) -> None:
        self.analysis = analysis
        self._strains = analysis.strains(sizes)
        self._rigidities = rigidities(sizes)[:, analysis.profiles, 0] * analysis.weights
        steel = quadratic_form(self._strains, self._rigidities.ravel(), self._strains)
        diagonal = steel.diagonal()
        rows = sparse.vstack([further, analysis.mesh.restraint_rows(sizes)], "csr")
        # The stiffness that the steel has against each prevented movement, or a little less.
        flexibility = rows.multiply(rows) @ (1 / np.where(diagonal > 0, diagonal, np.inf))
        springs = np.divide(
            RESTRAINT_STIFFNESS, flexibility, out=np.zeros(len(flexibility)), where=flexibility > 0
        )
        self.ground = np.where(diagonal > 0, GROUND * diagonal, 1)
        self.elastic = steel + quadratic_form(rows, springs, rows) + sparse.diags_array(self.ground)

    def energies(self, shape: Floats) -> Floats:
        """Return the strain energy of bending, torsion and warping: (3, Gauss points)."""
        energies: Floats = (self._strains @ shape).reshape(3, -1) ** 2 * self._rigidities
        return energies


class LateralBuckling:
    """One design under one case. Factors multiply its loads."""

    def __init__(self, stiffness: LateralStiffness, loaded: LoadedDesign) -> None:
        self._stiffness = stiffness
        self._work = stiffness.analysis.work(loaded)

    def stands(self, factor: float) -> bool:
        """Say whether it is below its elastic critical load."""
        return factors_if_definite(self._stiffness.elastic - factor * self._work) is not None

    def modes(self, count: int, below: float = GREATEST_FACTOR) -> list[LateralMode]:
        """Return the lowest modes, given a factor at which it does not stand."""
        # Shifted to just below the lowest, where they converge fast and no other mode disturbs.
        shift = min(below / 1.5, 3.0)
        while not (factors := factors_if_definite(shifted := self._shifted(shift))):
            if not shift:
                return [LateralMode(0, np.zeros(shifted.shape[0]))]
            shift = shift / 3 if shift > LEAST_FACTOR else 0
        size = shifted.shape[0]
        if size < DENSE_BELOW:
            values, shapes = eigh(self._work.toarray(), shifted.toarray())
        else:
            inverse = LinearOperator(shifted.shape, factors.solve, dtype=float)
            start = factors.solve(self._work @ np.random.default_rng(0).standard_normal(size))
            if not start.any():
                return []
            try:
                values, shapes = eigsh(
                    self._work,
                    count,
                    shifted,
                    which="LA",
                    v0=start,
                    tol=1e-3,
                    Minv=inverse,
                    maxiter=100,
                )
            except ArpackNoConvergence as partial:
                values, shapes = partial.eigenvalues, partial.eigenvectors
                if not len(values):  # A check that cannot be made never passes.
                    return [] if self.stands(GREATEST_FACTOR) else [LateralMode(shift, start)]
        lowest = [i for i in np.argsort(-values)[:count] if values[i] > 1 / GREATEST_FACTOR]
        return [self._mode(shift + 1 / values[i], shapes[:, i]) for i in lowest]

    def _shifted(self, shift: float) -> Any:
        return self._stiffness.elastic - shift * self._work

    def _mode(self, factor: float, shape: Floats) -> LateralMode:
        """What only the springs to the ground resist is a mechanism."""
        stiffness = self._stiffness
        is_mechanism = stiffness.ground @ shape**2 > 0.3 * (shape @ (stiffness.elastic @ shape))
        return LateralMode(0 if is_mechanism or factor < LEAST_FACTOR else factor, shape)

    def critical_factor(self, high: float = GREATEST_FACTOR) -> float:
        """Return the lowest factor: 0 for a mechanism, and `high` if it stands there."""
        modes = [] if self.stands(high) else self.modes(1, high)
        return min([high, *(mode.factor for mode in modes)])
