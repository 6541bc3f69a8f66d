"""How the nodes' displacements deform the members, and whether any movement deforms none."""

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
    """Deformations from end displacements, of shape (modes, elements, dofs of both ends)."""
    return geometry.element_type.modes(geometry.tangents, geometry.lengths)


def element_dofs(geometry: Geometry) -> Ints:
    """Return the positions of each element's end dofs among the dofs of all nodes."""
    positions = np.arange(geometry.fixed.size).reshape(geometry.fixed.shape)
    return positions[geometry.ends].reshape(len(geometry.ends), -1)


def scatter(geometry: Geometry, blocks: Floats) -> sparse.csr_array:
    """One matrix from (rows, elements, end dofs), with a column for every nodal dof."""
    rows, elements, width = blocks.shape
    columns = np.broadcast_to(element_dofs(geometry), blocks.shape)
    entries = blocks.ravel(), (np.repeat(np.arange(elements * rows), width), columns.ravel())
    matrix = sparse.csr_array(entries, shape=(elements * rows, geometry.fixed.size))
    matrix.eliminate_zeros()
    return matrix


def unknowns_in_band_order(geometry: Geometry) -> Ints:
    """The free dofs, in the narrowest of a few orders of the nodes."""
    count = len(geometry.nodes)
    links = sparse.csr_array((np.ones(len(geometry.ends)), tuple(geometry.ends.T)), (count, count))
    axes = geometry.coordinates.T
    orders = [reverse_cuthill_mckee(links)]
    orders += [np.lexsort(np.roll(axes, shift, axis=0)) for shift in range(len(axes))]
    positions = np.arange(geometry.fixed.size).reshape(geometry.fixed.shape)
    candidates: list[Ints] = [positions[order][geometry.free[order]] for order in orders]
    return min(candidates, key=lambda unknowns: bandwidth(element_unknowns(geometry, unknowns)))


def element_unknowns(geometry: Geometry, unknowns: Ints) -> Ints:
    """Return the numbers of each element's end dofs among the unknowns, or -1 if fixed."""
    numbers = np.full(geometry.fixed.size, -1)
    numbers[unknowns] = np.arange(len(unknowns))
    return numbers[element_dofs(geometry)]


def bandwidth(numbers: Ints) -> int:
    highest = numbers.max(axis=1, keepdims=True)
    return int((highest - np.where(numbers < 0, highest, numbers)).max())


def refuse_mechanism(geometry: Geometry) -> None:
    """Look for a movement that strains no member.

    Strains are pure numbers, so neither units nor slenderness can pass for instability.
    """
    released = geometry.element_type.released(geometry.hinges)
    modes = element_modes(geometry)[: len(released)]
    modes[0] /= geometry.lengths[:, None]
    modes[released] = 0
    scales = np.ones(geometry.fixed.shape)
    scales[:, : geometry.dimension] = np.median(geometry.lengths)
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
        nodes, dofs = np.divmod(free, len(geometry.dofs))
        largest = np.argmax(np.abs(movement) * np.where(dofs < geometry.dimension, 1, 1e-6))
        cure = node_on_a_member(geometry) or "add a support or a member"
        raise InputError(
            f"the structure is a mechanism: node {geometry.nodes[nodes[largest]]} can move in "
            f"{geometry.dofs[dofs[largest]]} freely; {cure}",
            "supports",
        )


def node_on_a_member(geometry: Geometry) -> str:
    """Describe a node that lies on a member without being joined to it, if there is one."""
    start = geometry.coordinates[geometry.ends[:, 0]]
    for node, place in enumerate(geometry.coordinates[: geometry.listed_nodes]):
        along = ((place - start) * geometry.tangents).sum(axis=1)
        apart = np.linalg.norm(place - start - along[:, None] * geometry.tangents, axis=1)
        near = 1e-3 * geometry.lengths
        if len(
            on := np.flatnonzero(
                (apart < near) & (along > near) & (along < geometry.lengths - near)
            )
        ):
            name = geometry.nodes[node]
            member = geometry.members[geometry.member_of[on[0]]]
            return f"node {name} lies on member {member}, which needs through: [{name}] to join it"
    return ""
