"""Buckling modes that are longer than a member, as in an arch, tied columns or a shallow dome.

A member check covers buckling between two joints, and a code's sway imperfection covers the sway
of the floors. Any other mode needs an imperfection of its own shape. Those shapes are found once,
on sections that are roughly right for the loads, so that they depend on no list and no design.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis import kinematics
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.stiffness import Factor
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sections.table import SectionBatch, made_up_design

# Below this critical load factor a mode gets an imperfection. EN 1993-1-1, 5.2.1 asks for 10.
IMPERFECT_BELOW = 15
# Below this one, the change of the geometry under load counts too: it can end in snap-through.
SHALLOW_BELOW = 60
MOST_MODES = 3
BEYOND_THE_FIRST = 3  # a mode counts if its factor is within so many times the least
VECTORS = 10
ITERATIONS = 14


@dataclass(frozen=True)
class LongMode:
    factor: float
    slopes: Floats  # (directions across, elements), scaled so that a typical slope is 1
    stretching: float  # the share of its strain energy that is axial


def bay_slopes(model: Model) -> sparse.csr_array:
    """Map displacements to the rotation of each element's bay: (directions x elements, dofs)."""
    geometry = model.geometry
    modes = kinematics.element_modes(geometry)[len(geometry.element_type.mode_properties) :]
    bay_of = np.zeros(len(geometry.ends), dtype=np.intp)
    for number, bay in enumerate(model.members.bays):
        bay_of[bay.elements] = number
    within = sparse.csr_array((np.ones(len(bay_of)), (bay_of, np.arange(len(bay_of)))))
    mean = within.T @ sparse.diags_array(1 / (within @ geometry.lengths)) @ within
    return sparse.vstack([mean @ kinematics.scatter(geometry, mode[None]) for mode in modes], "csr")


def _batch(model: Model, areas: Floats) -> SectionBatch:
    densities = np.array([material.density or 0 for material in model.materials])
    # I = A² is about right for tubes and for column sections.
    table = {"area": areas, "stiffness_inertia": areas**2}
    table["weight"] = areas * densities * model.units.gravity
    return made_up_design(model.geometry, table)


def _roughly_sized(model: Model, solver: FirstOrder) -> Forces:
    geometry = model.geometry
    groups = solver.segments.group
    strengths = np.array([m.strengths[0][1] for m in model.materials])
    strengths = np.where(
        np.isnan(strengths), [m.elasticity / 600 for m in model.materials], strengths
    )
    extent = np.ptp(geometry.coordinates[model.loads.loaded_nodes(geometry)], axis=0).max()
    areas = np.full(len(geometry.groups), (extent / 300) ** 2)
    for _ in range(3):
        forces = solver.analyse(_batch(model, areas))
        axial = np.abs(forces.axial_range).max(axis=(0, 2, 3)) / strengths[groups]
        bending = forces.largest_moment.max(axis=(1, 2)) / strengths[groups]
        needed = np.zeros(len(areas))
        np.maximum.at(needed, groups, np.maximum(2 * axial, 0.9 * bending ** (2 / 3)))
        areas = np.maximum(needed, 0.1 * needed.max()) if needed.any() else areas
    return solver.analyse(_batch(model, areas))


def _swaying_dofs(model: Model) -> list[int]:
    """The horizontal dofs of the tops of the columns, and of the floors that are framed rigidly."""
    geometry = model.geometry
    members = model.members
    dofs = []
    count = len(geometry.dofs)
    across = range(geometry.dimension - 1)
    columns = members.grounded_columns
    for column in columns:
        heights = geometry.coordinates[column.nodes, -1]
        propped_up_to = heights[geometry.fixed[column.nodes, 0]].max(initial=-np.inf)
        nodes = [int(column.nodes[heights.argmax()])]
        if geometry.element_type.bends:
            for node, *column_elements in column.joints():
                others = members.joints.bracing(node, *column_elements)
                rigid = not geometry.hinged_at(node, others).all()
                if rigid and geometry.coordinates[node, -1] > propped_up_to:
                    nodes.append(node)
        dofs += [node * count + axis for node in nodes for axis in across]
    return dofs


def long_modes(model: Model, solver: FirstOrder) -> list[list[LongMode]]:
    """Return each case's modes with a factor below `SHALLOW_BELOW`, least first."""
    geometry = model.geometry
    stiffness = solver.stiffness
    forces = _roughly_sized(model, solver)
    bands = solver.bands(forces.sizes)
    bands[0, np.flatnonzero(np.isin(stiffness.unknowns, _swaying_dofs(model))), 0] *= 1e8
    factor = stiffness.factorize(bands)
    slopes = bay_slopes(model)
    work = -forces.basic[0][..., 0] * geometry.lengths[:, None]  # per square of the slope
    work = np.tile(work, (geometry.dimension - 1, 1))
    if not factor.definite[0]:
        return [[] for _ in work.T]
    return [
        _modes(forces, factor, slopes, each, VECTORS, ITERATIONS)
        if _modes(forces, factor, slopes, np.maximum(each, 0), 2, 5, 2 * SHALLOW_BELOW)
        else []
        for each in work.T
    ]


def _modes(
    forces: Forces,
    factor: Factor,
    slopes: sparse.csr_array,
    work: Floats,
    vectors: int,
    iterations: int,
    below: float = SHALLOW_BELOW,
) -> list[LongMode]:
    """Iterate on a subspace with the compressed members, then use Rayleigh-Ritz with all."""
    solver = forces.solver
    pushing = np.maximum(work, 0)[:, None]
    turned = np.random.default_rng(0).standard_normal((len(work), vectors))
    for _ in range(iterations):
        loads = slopes.T @ (pushing * np.linalg.qr(turned)[0])
        shapes = solver.stiffness.solve(factor, loads[..., None])[..., 0]
        turned = slopes @ shapes
    energies, basis = np.linalg.eigh(loads.T @ shapes)
    kept = energies > 1e-12 * max(energies.max(), 1e-300)
    basis = basis[:, kept] / np.sqrt(energies[kept])  # Each now has a strain energy of 1/2.
    turned = turned @ basis
    inverses, mixes = np.linalg.eigh(turned.T @ (work[:, None] * turned))
    geometry = solver.geometry
    axial = solver.elasticity.ravel() * forces.sizes.of("area", geometry.profile_of).ravel()
    modes = []
    for inverse, mix in zip(inverses[::-1], mixes.T[::-1], strict=True):
        if inverse > 1 / below:
            slope = turned @ mix
            typical = np.sqrt((pushing[:, 0] @ slope**4) / (pushing[:, 0] @ slope**2))
            elongation = (solver.stiffness.deformations @ (shapes @ basis @ mix))[: len(axial)]
            stretching = float((axial / geometry.lengths) @ elongation**2)
            slope *= np.sign(slope[np.abs(slope).round(12).argmax()]) / typical
            modes.append(LongMode(1 / inverse, slope.reshape(-1, len(axial)), min(stretching, 1)))
    return modes


def needing_imperfection(modes: list[LongMode]) -> list[LongMode]:
    below = min([IMPERFECT_BELOW, *(BEYOND_THE_FIRST * mode.factor for mode in modes)])
    return [mode for mode in modes if mode.factor < below][:MOST_MODES]
