"""Beams and bars under large displacements, and their equilibrium by Newton's method.

Each element's rigid rotation is followed exactly, and what is left of its deformation is small.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.verification.mesh import Mesh, MeshLoads

ITERATIONS = 12
TOLERANCE = 1e-4  # of a correction, over the displacement in its step
SMALLEST_STEP = 1 / 128
_BENDING = np.array([[4, 2], [2, 4]])
_SHEARING = np.array([[1, -1], [-1, 1]])
_BOWING = np.array([[4, -1], [-1, 4]]) / 30  # how bending shortens an element's chord


@dataclass(frozen=True)
class Rigidities:
    """The rigidities of each element against stretching, bending and shear."""

    ea: Floats
    ei: Floats
    ga: Floats
    springs: Floats  # by dof


@dataclass(frozen=True)
class ElementState:
    axial: Floats  # tension is positive
    moments: Floats  # (elements, 2), anticlockwise on the element
    resistance: Floats  # (elements, end dofs)
    material: Floats  # (elements, end dofs, end dofs): the two parts of the tangent stiffness
    geometric: Floats


@dataclass(frozen=True)
class Equilibrium:
    carried: float  # the share of the loads up to which it is stable
    displacements: Floats
    state: ElementState


def _outer(one: Floats, other: Floats) -> Floats:
    return one[:, :, None] * other[:, None]


class Corotational:
    def __init__(self, mesh: Mesh, rigidities: Rigidities, offsets: Floats | float = 0) -> None:
        """`offsets` move the unstressed nodes."""
        self.mesh = mesh
        self.ea = rigidities.ea
        self.springs = rigidities.springs
        self.ei = rigidities.ei * ~mesh.is_bar
        start, end = (mesh.coordinates + offsets)[mesh.ends.T]
        self._chords = end - start
        self.lengths: Floats = np.linalg.norm(self._chords, axis=1)
        # Timoshenko's ratio of shear to bending flexibility.
        phi = (12 * self.ei / (rigidities.ga * self.lengths**2))[:, None, None]
        self._bending = (_BENDING + phi * _SHEARING) / (1 + phi)

    def elements(self, displacements: Floats, axial: Floats | None = None) -> ElementState:
        """Return the elements' state. `axial` sets the forces of the geometric stiffness."""
        mesh = self.mesh
        axes = self.mesh.dimension
        before = self.lengths
        moved = displacements[mesh.dofs]
        shift = moved[:, axes : 2 * axes] - moved[:, :axes]
        chords = self._chords + shift
        lengths = np.linalg.norm(chords, axis=1)
        elongation = (shift * (chords + self._chords)).sum(axis=1) / (lengths + before)
        tangents = chords / lengths[:, None]
        if moved.shape[1] == 2 * axes:
            along = np.hstack([-tangents, tangents])
            axial = self.ea * elongation / before if axial is None else axial
            apart = np.kron([[1, -1], [-1, 1]], np.eye(axes)) - _outer(along, along)
            material = (self.ea / before)[:, None, None] * _outer(along, along)
            geometric = (axial / lengths)[:, None, None] * apart
            return ElementState(
                axial, np.zeros((len(axial), 2)), axial[:, None] * along, material, geometric
            )
        cos = tangents[:, 0]
        sin = tangents[:, 1]
        zero = np.zeros(len(lengths))
        along = np.transpose([-cos, -sin, cos, sin, zero, zero])
        turn = np.transpose([sin, -cos, -sin, cos, zero, zero]) / lengths[:, None]
        x, y = self._chords.T
        rotations = moved[:, 4:] - np.arctan2(x * sin - y * cos, x * cos + y * sin)[:, None]
        bent = np.eye(6)[4:] - turn[:, None]  # the derivatives of the two rotations
        beam_length = (before * ~mesh.is_bar)[:, None]
        shortening = beam_length * (rotations @ _BOWING)
        if axial is None:
            axial = self.ea * (elongation + (shortening * rotations).sum(axis=1) / 2) / before
        rigidity = self.ei / before
        moments = (
            rigidity[:, None] * (rotations[:, None] @ self._bending)[:, 0]
            + axial[:, None] * shortening
        )
        stretch = along + (shortening[:, None] @ bent)[:, 0]
        back = bent.swapaxes(1, 2)
        material = (self.ea / before)[:, None, None] * _outer(stretch, stretch)
        material += rigidity[:, None, None] * (back @ (self._bending @ bent))
        geometric = (axial * lengths)[:, None, None] * _outer(turn, turn)
        geometric += (axial[:, None] * beam_length)[..., None] * (back @ (_BOWING @ bent))
        shear = (moments.sum(axis=1) / lengths)[:, None, None]
        geometric += shear * (_outer(along, turn) + _outer(turn, along))
        resistance = axial[:, None] * along + (moments[:, None] @ bent)[:, 0]
        return ElementState(axial, moments, resistance, material, geometric)

    def assembled(self, blocks: Floats, *, springs: bool = True) -> sparse.csc_array:
        """The matrix of the free dofs."""
        pattern = self.mesh.pattern
        entries = np.concatenate([blocks.ravel(), self.springs * springs])
        values = np.bincount(pattern.slots, entries, len(pattern.rows) + 1)[:-1]
        size = len(pattern.starts) - 1
        return sparse.csc_array((values, pattern.rows, pattern.starts), shape=(size, size))

    def factorized(self, blocks: Floats) -> Any:
        """SuperLU's factors, or None unless the stiffness is positive definite."""
        try:
            options = {"SymmetricMode": True}
            factors = splu(self.assembled(blocks), "MMD_AT_PLUS_A", 0, options=options)
        except RuntimeError:
            return None
        return factors if (factors.U.diagonal() > 0).all() else None

    def _unbalanced(
        self, loads: MeshLoads, share: float, moved: Floats, state: ElementState
    ) -> Floats:
        mesh = self.mesh
        resisted = np.bincount(mesh.dofs.ravel(), state.resistance.ravel(), len(moved))
        unbalanced: Floats = (
            share * loads.forces - resisted - self.springs * (moved - share * loads.settlements)
        )
        return unbalanced[mesh.free]

    def linear_forces(self, loads: MeshLoads, factors: Any, rest: ElementState) -> Floats:
        """The axial forces of a first-order analysis, as the limit under a very small load."""
        tiny = 1e-6
        moved = tiny * loads.settlements * ~self.mesh.free
        state = self.elements(moved) if moved.any() else rest
        moved[self.mesh.free] = factors.solve(self._unbalanced(loads, tiny, moved, state))
        return self.elements(moved).axial / tiny

    def _step(
        self, loads: MeshLoads, share: float, start: Floats
    ) -> tuple[Floats, ElementState] | None:
        """The stable equilibrium next to `start`. One that is far from it would be a snap."""
        free = self.mesh.free
        translations = self.mesh.coordinates.size
        moved = np.where(free, start, share * loads.settlements)
        weights = np.where(np.arange(len(free)) < translations, 1, self.lengths.mean())[free]
        for iteration in range(ITERATIONS):
            state = self.elements(moved)
            factors = self.factorized(state.material + state.geometric)
            if factors is None:
                return None
            correction = factors.solve(self._unbalanced(loads, share, moved, state))
            size = float(np.abs(weights * correction).max())
            if not iteration:
                first = size
            if size <= TOLERANCE * first and (iteration or not size):
                moved[free] += correction
                return moved, self.elements(moved)
            moved[free] += correction
            if np.abs(weights * (moved - start)[free]).max() > 4 * first:
                return None
        return None

    def equilibrium(self, loads: MeshLoads) -> Equilibrium:
        """Raise the loads in steps, which are halved wherever one fails."""
        carried = 0.0
        step = 1.0
        moved = np.zeros(len(self.mesh.free))
        state = None
        while carried < 1 and step >= SMALLEST_STEP:
            if reached := self._step(loads, carried + step, moved):
                moved, state = reached
                carried = carried + step
                step = min(step, 1 - carried) or 1
            else:
                step /= 2
        return Equilibrium(carried, moved, state or self.elements(moved))
