"""The energy of a plane structure that moves out of its plane, with warping.

It buckles when the loads can do as much work as the strain energy of some movement:

    strain energy      ½ ∫ (E Iz κ² + G J φ'² + E Iw χ²) dx
    work of the loads  ½ ∫ (N w'² + K φ'² - 2 M φ w'' + q z φ²) dx  +  ½ [M φ w'] at the ends

N is the compression, M the sagging moment, q the load across, and z its height above the axis. The
end terms keep a joint at an angle in equilibrium. In a plain member κ = w'', χ = φ'' and K = N i0².
A haunch moves the middle of the section by e from the axis, and deepens it to h. Then
κ = (w + e φ)'', χ = (h φ)'' / h and K = N (i0² - e²) + 2 M e.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.lateral_mesh import SIDEWAYS, TWIST, LateralMesh
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.analysis.segments import Segments
from ohsaki_ms.structures.model.outline import outer_faces
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sections.haunched import RolledI, haunched_i
from ohsaki_ms.structures.sections.table import SectionBatch

_GAUSS, _WEIGHTS = np.polynomial.legendre.leggauss(3)


def quadratic_form(left: sparse.csr_array, weights: Floats, right: sparse.csr_array) -> Any:
    """The matrix of Σ weight (left · u) (right · u), before it is made symmetric."""
    scaled = right.data * np.repeat(weights, np.diff(right.indptr))
    return left.T @ sparse.csr_array((scaled, right.indices, right.indptr), shape=right.shape)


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
        self._places = short, at
        self._elements = mesh.element[short]
        self.groups = model.geometry.group_of[self._elements]  # of each Gauss point
        self.profiles = model.geometry.profile_of[self._elements]
        self.weights = np.outer(mesh.lengths, _WEIGHTS / 2).ravel()
        fractions = mesh.start[short] + at * (mesh.end - mesh.start)[short]
        self._gauss_points = self._on_segments(self._elements, fractions)
        slope, curvature = (mesh.shape(SIDEWAYS, order, short, at) for order in (1, 2))
        twist, twist_rate, warping = (mesh.shape(TWIST, order, short, at) for order in (0, 1, 2))
        self._plain_strains = sparse.vstack([curvature, twist_rate, warping], "csr")
        self._twist_shapes = twist_rate, warping
        self._at_sections = self._on_segments(
            np.repeat(mesh.element, 3),
            np.linspace(mesh.start + 1e-7, mesh.end - 1e-7, 3, axis=1).ravel(),
        )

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
        heights = sizes.by_group("depth")[self._model.geometry.group_of[elements], 0] / 2
        harm: Floats = np.where(faces == 0, np.abs(loads), faces * loads) * heights * self._on_top
        return harm

    def compression_and_moment(self, loaded: LoadedDesign) -> tuple[Floats, Floats]:
        """Return the compression and the sagging moment at the Gauss points."""
        return (
            -loaded.values(loaded.forces.axial, *self._gauss_points),
            loaded.values(loaded.forces.moment, *self._gauss_points),
        )

    def _shift(self, sizes: SectionBatch) -> tuple[Floats, Floats]:
        """Return e and its slope at the Gauss points."""
        side = self.mesh.haunch_side[self._elements]
        added, slope = self.mesh.haunch_depths(sizes, *self._places)
        return side * added / 2, side * slope / 2

    def strains(self, sizes: SectionBatch) -> sparse.csr_array:
        """Map the dofs to κ at all Gauss points, then to φ', and then to χ."""
        if self._model.geometry.taper is None:
            return self._plain_strains
        twist_rate, warping = self._twist_shapes
        shift, slope = self._shift(sizes)
        depth = sizes.by_group("depth")[self.groups, 0] + 2 * np.abs(shift)
        widening = np.nan_to_num(2 * slope * np.sign(shift) / depth)
        added = [
            sparse.diags_array(shift) @ warping + sparse.diags_array(2 * slope) @ twist_rate,
            0 * twist_rate,
            sparse.diags_array(2 * widening) @ twist_rate,
        ]
        return sparse.csr_array(self._plain_strains + sparse.vstack(added))

    def utilisation(self, loaded: LoadedDesign) -> tuple[Floats, Floats]:
        """Return n and m, the shares of the plastic resistances, as (short elements, 3)."""
        sizes = loaded.sizes
        geometry = self._model.geometry
        segments, _ = self._at_sections
        elements = self._segments.element[segments]
        groups = geometry.group_of[elements]
        modulus = sizes.by_group("plastic_modulus")[groups, 0]
        if geometry.taper:  # A haunched section stays elastic.
            short = np.repeat(np.arange(len(self.mesh.element)), 3)
            added = self.mesh.haunch_depths(sizes, short, np.resize([0, 0.5, 1], len(short)))[0]
            names = "area", "inertia", "depth", "width", "web", "flange"
            plain: list[Any] = [sizes.by_group(name)[groups, 0] for name in names]
            deep: Any = haunched_i(RolledI(*plain), cast(Any, added))
            modulus = np.where(added > 0, np.fmax(modulus, deep.modulus), modulus)
        compression = -loaded.values(loaded.forces.axial, *self._at_sections)
        moment = np.abs(loaded.values(loaded.forces.moment, *self._at_sections))
        n = np.maximum(compression, 0) / sizes.by_group("squash")[groups, 0]
        m = np.nan_to_num(moment / (modulus * sizes.by_group("fy")[groups, 0]))
        return n.reshape(-1, 3), m.reshape(-1, 3)

    def work_by_element(self, loaded: LoadedDesign, mode: Floats) -> Floats:
        """Return the work that N and M do on each short element, in a mode."""
        left, right = (each @ mode for each in self._work_pairs)
        terms = (self._work_weights(loaded) * left * right)[: 3 * len(self.weights)]
        work: Floats = terms.reshape(3, -1, len(_GAUSS)).sum(axis=(0, 2))
        return work

    def work(self, loaded: LoadedDesign) -> Any:
        """Return the matrix of the work of the loads."""
        left, right = self._work_pairs
        work = quadratic_form(left, self._work_weights(loaded), right)
        return (work + work.T) / 2

    def _work_weights(self, loaded: LoadedDesign) -> Floats:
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
        shift = self._shift(sizes)[0]
        weights = [
            self.weights * compression,
            self.weights
            * (compression * (polar[self.profiles, 0] - shift**2) + 2 * moment * shift),
            self.weights * -2 * moment,
            end_moments * np.repeat([-1, 1], len(geometry.ends)),
            self.weights * self._times_height(spread, self._elements, sizes),
            self._times_height(across, elements, sizes),
        ]
        return np.concatenate(weights)
