"""How the nodes' movements deform the members, and whether any movement deforms none."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.errors import InputError
from ohsaki_ms.structures.model.geometry import Geometry

# The least strain of a unit movement. A cantilever of 2,000 members still has 1e-7.
MECHANISM_STRAIN = 1e-9


def element_modes(geometry: Geometry) -> Floats:
    """Deformations from end movements, of shape (modes, elements, freedoms of both ends).

    The modes are the elongation; in a frame, the two end rotations relative to the chord; and
    last the movements of one end across the other, which only an axial force resists.
    """
    tangents = geometry.tangents
    if geometry.dimension == 2:
        directions = np.array([tangents, geometry.normals])
    else:
        across = np.cross(tangents, np.eye(3)[np.abs(tangents).argmin(axis=1)])
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        directions = np.array([tangents, across, np.cross(tangents, across)])
    if not geometry.is_frame:
        return np.concatenate([-directions, directions], axis=2)
    modes = np.zeros((4, len(tangents), 6))
    modes[[0, 3], :, 0:2], modes[[0, 3], :, 3:5] = -directions, directions
    modes[1:3] = -modes[3] / geometry.lengths[:, None]
    modes[1, :, 2] = modes[2, :, 5] = 1
    return modes


def element_freedoms(geometry: Geometry) -> Ints:
    """For each element, the positions of its end freedoms among all nodes' freedoms."""
    positions = np.arange(geometry.held.size).reshape(geometry.held.shape)
    return positions[geometry.ends].reshape(len(geometry.ends), -1)


def scatter(geometry: Geometry, blocks: Floats) -> sparse.csr_array:
    """One matrix from (rows, elements, end freedoms), with a column for every nodal freedom."""
    rows, elements, width = blocks.shape
    columns = np.broadcast_to(element_freedoms(geometry), blocks.shape)
    entries = blocks.ravel(), (np.repeat(np.arange(elements * rows), width), columns.ravel())
    matrix = sparse.csr_array(entries, shape=(elements * rows, geometry.held.size))
    matrix.eliminate_zeros()
    return matrix


def unknowns_in_band_order(geometry: Geometry) -> Ints:
    """The free freedoms, in the narrowest of a few orders of the nodes."""
    count = len(geometry.nodes)
    links = sparse.csr_array((np.ones(len(geometry.ends)), tuple(geometry.ends.T)), (count, count))
    axes = geometry.coordinates.T
    orders = [reverse_cuthill_mckee(links)]
    orders += [np.lexsort(np.roll(axes, shift, axis=0)) for shift in range(len(axes))]
    positions = np.arange(geometry.held.size).reshape(geometry.held.shape)
    candidates: list[Ints] = [positions[order][geometry.free[order]] for order in orders]
    return min(candidates, key=lambda unknowns: bandwidth(element_unknowns(geometry, unknowns)))


def element_unknowns(geometry: Geometry, unknowns: Ints) -> Ints:
    """For each element, the numbers of its end freedoms among the unknowns; -1 if held."""
    numbers = np.full(geometry.held.size, -1)
    numbers[unknowns] = np.arange(len(unknowns))
    return numbers[element_freedoms(geometry)]


def bandwidth(numbers: Ints) -> int:
    highest = numbers.max(axis=1, keepdims=True)
    return int((highest - np.where(numbers < 0, highest, numbers)).max())


def refuse_mechanism(geometry: Geometry) -> None:
    """Look for a movement that strains no member.

    Strains are pure numbers, so neither units nor slenderness can pass for instability.
    """
    modes = element_modes(geometry)[: 3 if geometry.is_frame else 1]
    modes[0] /= geometry.lengths[:, None]
    scales = np.full(geometry.held.shape, np.median(geometry.lengths))
    if geometry.is_frame:
        modes[1:][geometry.hinges.T] = 0
        scales[:, 2] = 1
    free = np.flatnonzero(geometry.free & ~geometry.supported)
    if not len(free):
        return
    strains = scatter(geometry, modes)[:, free] @ sparse.diags_array(scales.ravel()[free])
    norms = np.sqrt((strains * strains).sum(axis=1))
    strains = sparse.diags_array(1 / np.maximum(norms, 1)) @ strains
    factors = splu((strains.T @ strains + 1e-14 * sparse.eye_array(len(free))).tocsc())
    movement = np.random.default_rng(0).standard_normal(len(free))
    for _ in range(20):  # Inverse iteration converges on the movement that strains least.
        movement = factors.solve(movement)
        movement /= np.linalg.norm(movement)
    if np.linalg.norm(strains @ movement) < MECHANISM_STRAIN:
        nodes, freedoms = np.divmod(free, len(geometry.freedoms))
        largest = np.argmax(np.abs(movement) * np.where(freedoms < geometry.dimension, 1, 1e-6))
        raise InputError(
            f"the structure is a mechanism: node {geometry.nodes[nodes[largest]]} can move in "
            f"{geometry.freedoms[freedoms[largest]]} freely; add a support or a member",
            "supports",
        )
