"""Buckling of a whole plane structure out of its plane, with warping.

It buckles when the loads can do as much work as the strain energy of some movement:

    strain energy      ½ ∫ (E Iz w''² + G J φ'² + E Iw φ''²) dx
    work of the loads  ½ ∫ (N (w'² + i0² φ'²) - 2 M φ w'' + q z φ²) dx  +  ½ [M φ w'] at the ends

N is the compression, M the sagging moment, q the load across, and z its height above the centroid.
The end terms keep a joint at an angle in equilibrium.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.lateral_mesh import SIDEWAYS, TWIST, LateralMesh
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.analysis.segments import Segments
from ohsaki_ms.structures.model.outline import outer_faces
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sections.table import SectionBatch

# A restraint is a spring so many times as stiff as the steel beside it.
RESTRAINT_STIFFNESS = 1e4
# Every dof has a spring this soft, so that a mechanism on which no load acts does no harm.
GROUND = 1e-11
LEAST_FACTOR, GREATEST_FACTOR = 1e-3, 1e5
_GAUSS, _WEIGHTS = np.polynomial.legendre.leggauss(3)


def _quadratic_form(left: sparse.csr_array, weights: Floats, right: sparse.csr_array) -> Any:
    """The matrix of Σ weight (left · u) (right · u), before it is made symmetric."""
    scaled = right.data * np.repeat(weights, np.diff(right.indptr))
    return left.T @ sparse.csr_array((scaled, right.indices, right.indptr), shape=right.shape)


def _factors_if_definite(matrix: Any) -> Any:
    try:
        factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    return factors if (factors.U.diagonal() > 0).all() else None


def greatest_factor(stands: Callable[[float], bool], high: float, within: float) -> float:
    """The greatest factor up to `high` at which something stands, by bisection; or else 0."""
    low = LEAST_FACTOR
    if not stands(low):
        return 0.0
    while high > low * (1 + within):
        middle = float(np.sqrt(low * high))
        low, high = (middle, high) if stands(middle) else (low, middle)
    return low


def stiffness_left(compression: Floats, bending: Floats) -> Floats:
    """The share of its stiffness with which a section buckles where a buckling curve says so.

    The arguments are shares of the plastic resistances. At the utilisation χ, curve b allows the
    slenderness λ, so the elastic load must be 1 / (χ λ²) times the load.
    """
    chi = np.clip(compression + bending, 1e-6, 1 - 1e-6)
    plateau = 0.2 + 0.2 * bending / (compression + bending + 1e-12)
    a = chi * (1 - chi)
    b = 0.34 * chi
    c = 0.34 * chi * plateau + 1 - chi
    slenderness = 2 * c / (b + np.sqrt(b**2 + 4 * a * c))
    share: Floats = chi * slenderness**2
    return share


def rigidities(sizes: SectionBatch) -> Floats:
    """E Iz, G J and E Iw, of shape (3, profiles, designs)."""
    modulus = sizes.by_profile("elasticity")
    names = {"lateral_inertia": 1, "torsion": 1 / 2.6, "warping": 1}
    return np.array([share * modulus * sizes.by_profile(name) for name, share in names.items()])


@dataclass(frozen=True)
class LoadedDesign:
    """One design under one case: a column of some forces, times a factor."""

    forces: Forces
    case: int
    design: int = 0
    factor: float = 1

    @cached_property
    def sizes(self) -> SectionBatch:
        return self.forces.sizes.only(np.array([self.design]))

    def values(self, polynomial: Polynomial, segments: Ints, at: Floats) -> Floats:
        terms = [
            term[segments, min(self.case, term.shape[1] - 1), min(self.design, term.shape[2] - 1)]
            for term in polynomial
        ]
        return self.factor * polynomials.value(terms, at)


class OutOfPlane:
    """All that does not depend on the sections. `on_top` puts the loads on the top flange."""

    def __init__(self, model: Model, segments: Segments, *, on_top: bool) -> None:
        self._model = model
        self._segments = segments
        self._on_top = on_top and model.geometry.element_type.bends
        self.mesh = mesh = LateralMesh(model)
        short = np.repeat(np.arange(len(mesh.element)), len(_GAUSS))
        at = np.tile((_GAUSS + 1) / 2, len(mesh.element))
        self._elements = mesh.element[short]
        self.groups = model.geometry.group_of[self._elements]  # of each Gauss point
        self.profiles = model.geometry.profile_of[self._elements]
        self.weights = np.outer(mesh.lengths, _WEIGHTS / 2).ravel()
        fractions = mesh.start[short] + at * (mesh.end - mesh.start)[short]
        self._gauss_points = self._on_segments(self._elements, fractions)
        slope, curvature = (mesh.shape(SIDEWAYS, order, short, at) for order in (1, 2))
        twist, twist_rate, warping = (mesh.shape(TWIST, order, short, at) for order in (0, 1, 2))
        self.strains = sparse.vstack([curvature, twist_rate, warping], "csr")

        count = len(model.geometry.ends)
        ends = np.tile(np.arange(count), 2), np.repeat([0.0, 1.0], count)
        self._ends = self._on_segments(*ends)
        end_twist = mesh.shape(TWIST, 0, *mesh.locate(*ends))
        end_slope = mesh.shape(SIDEWAYS, 1, *mesh.locate(*ends))
        self._point_loads = self._places_of_point_loads()
        under_load = mesh.shape(TWIST, 0, *mesh.locate(*self._point_loads[1:]))
        self._work_pairs = (
            sparse.vstack([slope, twist_rate, twist, end_twist, twist, under_load], "csr"),
            sparse.vstack([slope, twist_rate, curvature, end_slope, twist, under_load], "csr"),
        )

    def _on_segments(self, elements: Ints, fractions: Floats) -> tuple[Ints, Floats]:
        segments = self._segments
        segment = segments.containing(elements, fractions)
        return segment, (fractions - segments.start[segment]) / (segments.end - segments.start)[
            segment
        ]

    def _places_of_point_loads(self) -> tuple[Ints, Ints, Floats]:
        """The nodes on one physical member alone; then elements and fractions, theirs first."""
        model = self._model
        members = self._model.members
        meeting = members.joints.meeting
        alone = [n for n, met in enumerate(meeting) if len(set(members.number_of[met])) == 1]
        nodes = np.array(alone, dtype=np.intp)
        elements = np.array([meeting[node][0] for node in alone], dtype=np.intp)
        fractions = model.geometry.ends[elements, 1] == nodes
        return (
            nodes,
            np.concatenate([elements, model.loads.point_element]),
            np.concatenate([fractions, model.loads.point_at]),
        )

    @cached_property
    def _faces(self) -> Floats:
        return outer_faces(self._model.members)

    def _times_height(self, loads: Floats, elements: Ints, sizes: SectionBatch) -> Floats:
        """q z. A load on a wall with no outer face is put where it does most harm."""
        faces = self._faces[elements]
        heights = sizes.by_profile("depth")[self._model.geometry.profile_of[elements], 0] / 2
        harm: Floats = np.where(faces == 0, np.abs(loads), faces * loads) * heights * self._on_top
        return harm

    def compression_and_moment(self, loaded: LoadedDesign) -> tuple[Floats, Floats]:
        """Return the compression and the sagging moment at the Gauss points."""
        return (
            -loaded.values(loaded.forces.axial, *self._gauss_points),
            loaded.values(loaded.forces.moment, *self._gauss_points),
        )

    def work(self, loaded: LoadedDesign) -> Any:
        """The matrix of the work of the loads."""
        solver = loaded.forces.solver
        sizes = loaded.sizes
        geometry = self._model.geometry
        compression, moment = self.compression_and_moment(loaded)
        inertias = sizes.by_profile("inertia") + sizes.by_profile("lateral_inertia")
        polar = inertias / sizes.by_profile("area")
        end_moments = loaded.values(loaded.forces.moment, *self._ends)
        spread = -loaded.values(solver.applied.curvature, *self._gauss_points)
        nodes, elements, _ = self._point_loads
        forces = np.concatenate(
            [solver.loads.nodal[nodes, :2, loaded.case], solver.loads.point[..., loaded.case]]
        )
        across = -loaded.factor * (forces * geometry.normals[elements]).sum(axis=1)
        weights = [
            self.weights * compression,
            self.weights * compression * polar[self.profiles, 0],
            self.weights * -2 * moment,
            end_moments * np.repeat([-1, 1], len(geometry.ends)),
            self.weights * self._times_height(spread, self._elements, sizes),
            self._times_height(across, elements, sizes),
        ]
        left, right = self._work_pairs
        work = _quadratic_form(left, np.concatenate(weights), right)
        return (work + work.T) / 2


class LateralStiffness:
    """The stiffness of one design. `node_restraints` are rows that the mesh has made."""

    def __init__(
        self, analysis: OutOfPlane, sizes: SectionBatch, node_restraints: sparse.csr_array
    ) -> None:
        self.analysis = analysis
        self.rigidities = rigidities(sizes)[:, analysis.profiles, 0] * analysis.weights
        steel = _quadratic_form(analysis.strains, self.rigidities.ravel(), analysis.strains)
        diagonal = steel.diagonal()
        restraints = sparse.vstack(
            [node_restraints, analysis.mesh.restraint_rows(sizes.by_profile("depth")[:, 0])], "csr"
        )
        # The stiffness that the steel has against each held movement, or a little less.
        flexibility = restraints.multiply(restraints) @ (
            1 / np.where(diagonal > 0, diagonal, np.inf)
        )
        springs = np.divide(
            RESTRAINT_STIFFNESS, flexibility, out=np.zeros(len(flexibility)), where=flexibility > 0
        )
        self.ground = sparse.diags_array(np.where(diagonal > 0, GROUND * diagonal, 1))
        self.springs = _quadratic_form(restraints, springs, restraints) + self.ground
        self.elastic = steel + self.springs

    def softened(self, shares: Floats) -> Any:
        """Return the matrix with only a share of the stiffness at each Gauss point."""
        strains = self.analysis.strains
        return _quadratic_form(strains, (self.rigidities * shares).ravel(), strains) + self.springs


class LateralBuckling:
    """One design under one case. Factors multiply its loads."""

    def __init__(self, stiffness: LateralStiffness, loaded: LoadedDesign) -> None:
        self._stiffness = stiffness
        self._analysis = stiffness.analysis
        self._loaded = loaded
        self._work = self._analysis.work(loaded)

    def stands(self, factor: float) -> bool:
        """Whether it is below its elastic critical load."""
        return _factors_if_definite(self._stiffness.elastic - factor * self._work) is not None

    def critical_factor(self, high: float = GREATEST_FACTOR) -> float:
        """0 for a mechanism, and `high` if it stands there."""
        if self.stands(high):
            return high
        factor = greatest_factor(self.stands, high, 1e-3)
        # What the springs to the ground alone hold up stands longer on stiffer ones.
        firmer = self._stiffness.elastic + 9 * self._stiffness.ground - 3 * factor * self._work
        return 0.0 if _factors_if_definite(firmer) else factor

    @cached_property
    def _forces(self) -> tuple[Floats, Floats]:
        return self._analysis.compression_and_moment(self._loaded)

    def _shares(self, sizes: SectionBatch, factor: float) -> Floats:
        """The stiffness that is left, of shape (Gauss points, designs of `sizes`)."""
        profiles = self._analysis.profiles
        compression, moment = (factor * forces[:, None] for forces in self._forces)
        plastic_moment = sizes.by_profile("plastic_modulus") * sizes.by_profile("fy")
        return stiffness_left(
            np.maximum(compression, 0) / sizes.by_profile("squash")[profiles],
            np.abs(moment) / plastic_moment[profiles],
        )

    def _yielding(self, factor: float) -> Any:
        shares = self._shares(self._loaded.sizes, factor)[:, 0]
        return _factors_if_definite(self._stiffness.softened(shares) - factor * self._work)

    def resists(self, factor: float) -> bool:
        """Whether it stands with the stiffness that yielding and imperfections leave."""
        return self._yielding(factor) is not None

    def mode(self, factor: float) -> Floats:
        """Find the softest movement at a factor that it just resists, by inverse iteration."""
        factors = self._yielding(factor) or _factors_if_definite(self._stiffness.elastic)
        mode: Floats = np.random.default_rng(0).standard_normal(self._work.shape[0])
        for _ in range(4 if factors else 0):
            mode = factors.solve(self._work @ mode)
            mode /= np.abs(mode).max() + 1e-300
        return mode

    def resistance_by_group(self, mode: Floats, tried: SectionBatch) -> Floats:
        """Each group's strain energy in a mode over the loads' work: (groups, designs tried)."""
        analysis = self._analysis
        squares = (analysis.strains @ mode).reshape(3, -1, 1) ** 2 * analysis.weights[:, None]
        energies = (rigidities(tried)[:, analysis.profiles] * squares).sum(axis=0)
        by_group = np.zeros(tried.rows.shape)
        np.add.at(by_group, analysis.groups, np.nan_to_num(energies * self._shares(tried, 1)))
        return by_group / max(abs(float(mode @ (self._work @ mode))), 1e-300)


def moving_nodes(mode: Floats, among: Bools) -> Bools:
    """Return the nodes that move most, sideways or else by turning."""
    by_node = np.abs(mode[: 3 * len(among)]).reshape(-1, 3) * among[:, None]
    moves = (
        by_node[:, 0] if by_node[:, 0].max() > 1e-3 * np.abs(mode).max() else by_node.max(axis=1)
    )
    moving: Bools = among & (moves >= 0.4 * moves.max())
    return moving
