"""Checking one design again, with large displacements and an imperfection in its buckling modes.

It is there to catch what the fast analysis has missed. So that it raises no false alarm, it is
more lenient than a code: it has small imperfections, no partial factors, and a tolerance.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, assert_never

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.model.column_heads import column_heads
from ohsaki_ms.structures.model.load_table import Loading
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sections.section import Shape
from ohsaki_ms.structures.sections.table import SectionBatch
from ohsaki_ms.structures.verification.corotational import (
    Corotational,
    ElementState,
    Equilibrium,
    Rigidities,
)
from ohsaki_ms.structures.verification.mesh import Mesh, MeshLoads

OVERLOADED_FROM = 1.1  # times the plastic resistance of a cross-section
# The steepest slope of an imperfection that bends members (a bow of L/500), or stretches them.
BENT_SLOPE = 0.006
STRETCHED_SLOPE = 0.0015
OUT_OF_PLUMB = 0.002  # the most that it may tilt a storey
MODES = 3
# Critical load factors.
SENSITIVE_BELOW = 10
FURTHER_MODES_BELOW = 3
MOST_CASES = 100
MOST_WORK = 60_000  # elements times cases


@dataclass(frozen=True)
class SecondCheck:
    """The worst that was found."""

    carried: float  # the share of the load up to which the design is stable
    ratio: float  # of force to plastic resistance
    member: int
    case: str
    cases_checked: int

    @property
    def passed(self) -> bool:
        return self.carried >= 1 and self.ratio <= OVERLOADED_FROM


def _interaction(shape: Shape | None, n: Floats, m: Floats, web: Floats) -> Floats:
    """Return the ratio from N and M over their plastic resistances, and the webs' share of area."""
    match shape:
        case Shape.ROLLED_I | Shape.BOX:
            return np.maximum(m, n + (1 - np.minimum(web, 0.5) / 2) * m)
        case Shape.ROUND_TUBE | None:
            return np.maximum(n, m + n**1.7)
        case Shape.ANGLE | Shape.DOUBLE_ANGLE:
            return n + m
    assert_never(shape)


class Verifier:
    def __init__(self, model: Model, shapes: Sequence[Shape | None], load_factor: float) -> None:
        """`shapes` has an entry for each row of the section table."""
        self._model = model
        self._shapes = shapes
        self._load_factor = load_factor
        self.mesh = Mesh(model)
        self._groups = model.geometry.group_of[self.mesh.parent]
        self._profiles = model.geometry.profile_of[self.mesh.parent]
        self._column_heads = column_heads(model)
        upright = (bay for bay in model.members.bays if model.members.is_column[bay.elements[0]])
        self._storeys = np.array([bay.nodes[[0, -1]] for bay in upright], dtype=np.intp).reshape(
            -1, 2
        )
        self._members = model.geometry.member_of[self.mesh.parent]

    def _of(self, sizes: SectionBatch, name: str) -> Floats:
        values: Floats = sizes.by_profile(name)[self._profiles, 0]
        return values

    def _moduli(self, sizes: SectionBatch) -> Floats:
        """The plastic ones at both ends of each element, which differ in a haunch."""
        plastic = sizes.by_profile("plastic_modulus")[:, 0]
        moduli = np.where(np.isnan(plastic), 1.1 * sizes.by_profile("modulus")[:, 0], plastic)
        profiles = self._model.geometry.profiles
        at_start = moduli[profiles.start[self.mesh.parent], None]
        at_end = moduli[profiles.end[self.mesh.parent], None]
        at_both: Floats = at_start + self.mesh.fractions * (at_end - at_start)
        return at_both

    def check(self, sizes: SectionBatch, strengths: Mapping[Loading, Floats]) -> SecondCheck:
        """Check one design.

        Args:
            sizes: the design's sections.
            strengths: for each case, the most critical first, each member's yield strength. It is
                NaN where only stability is to be checked.
        """
        cases = list(strengths)[: np.clip(MOST_WORK // len(self._groups), 2, MOST_CASES)]
        worst = SecondCheck(1, 0, 0, "", len(cases))
        if not self.mesh.free.any():
            return worst
        for case in cases:
            for reached, loads in self.equilibria(sizes, case):
                ratios = self._ratios(sizes, reached, loads, strengths[case][self._members])
                moved = np.abs(reached.displacements[self.mesh.dofs[:, : 2 * self.mesh.dimension]])
                element = (ratios if reached.carried >= 1 else moved.sum(axis=1)).argmax()
                carried = min(reached.carried, self._bars_carry(sizes, reached.state))
                if (-carried, ratios.max()) >= (-worst.carried, worst.ratio):
                    name = self._model.load_table.name_of(case)
                    member = self._members[element]
                    worst = SecondCheck(carried, float(ratios.max()), member, name, len(cases))
                if not worst.passed:
                    return worst
        return worst

    def _rigidities(self, sizes: SectionBatch, case: Loading, loads: MeshLoads) -> Rigidities:
        supports = self._model.geometry.springs
        rigidity = sizes.by_group("elasticity") * sizes.by_group("stiffness_inertia")
        state = int(case.combination in self._model.load_table.in_service)
        springs = np.zeros(len(self.mesh.free))
        springs[self.mesh.node_dofs.ravel()] = supports.values(rigidity[supports.group])[
            :, state, 0
        ]
        elasticity = self._of(sizes, "elasticity")
        ea = elasticity * self._of(sizes, "area")
        taut = Rigidities(
            ea=np.where(self.mesh.is_leaning, 1000 * ea.max(), ea),
            ei=elasticity * self._of(sizes, "stiffness_inertia"),
            ga=elasticity / 2.6 * self._of(sizes, "shear_area"),
            springs=springs,
        )
        return self._with_slack_braces(taut, loads) if self.mesh.tension_only.any() else taut

    def equilibria(
        self, sizes: SectionBatch, case: Loading
    ) -> Iterator[tuple[Equilibrium, MeshLoads]]:
        """Yield the equilibrium under one case, with each imperfection in turn."""
        unit = self.mesh.loads(case, sizes.by_profile("weight")[:, 0])
        loads = MeshLoads(*(self._load_factor * each for each in vars(unit).values()))
        rigidities = self._rigidities(sizes, case, loads)
        for offsets in _imperfections(Corotational(self.mesh, rigidities), loads, self._storeys):
            yield Corotational(self.mesh, rigidities, offsets).equilibrium(loads), loads

    def displacements(self, sizes: SectionBatch, case: Loading) -> Floats:
        """Return the displacements of the mesh under one case, with no imperfection."""
        loads = self.mesh.loads(case, sizes.by_profile("weight")[:, 0])
        if not self.mesh.free.any():
            return loads.settlements
        reached = Corotational(self.mesh, self._rigidities(sizes, case, loads)).equilibrium(loads)
        return reached.displacements / (reached.carried or 1)

    def _with_slack_braces(self, taut: Rigidities, loads: MeshLoads) -> Rigidities:
        """Take out the compressed braces, but for any that a small sway would make taut."""
        axial = _first_order(Corotational(self.mesh, taut), loads)[2]
        order = np.argsort(axial / taut.ea)
        slack = order[(self.mesh.tension_only & (axial < 0))[order]]
        while len(slack):
            ea = taut.ea.copy()
            ea[slack] *= 1e-8
            system = Corotational(self.mesh, replace(taut, ea=ea))
            state = system.elements(np.zeros(len(self.mesh.free)), np.where(ea < taut.ea, 0, axial))
            if system.factorized(state.material + FURTHER_MODES_BELOW * state.geometric):
                return replace(taut, ea=ea)
            slack = slack[: len(slack) * 3 // 4]
        return taut

    def _moments(self, sizes: SectionBatch, on_ends: Floats) -> Floats:
        """Their sizes at both ends of each element. A column's stops at a haunch's underside."""
        moments: Floats = on_ends * [-1, 1]
        for head in self._column_heads:
            along = np.flatnonzero((self.mesh.parent == head.column) & ~self.mesh.is_leaning)
            element, end = (along[0], 0) if head.at_start else (along[-1], 1)
            share = head.share(sizes.by_profile("depth")[:, 0], self._model.geometry) * len(along)
            moments[element, end] += np.minimum(share, 1) * (
                moments[element, 1 - end] - moments[element, end]
            )
        return np.abs(moments)

    def _ratios(
        self, sizes: SectionBatch, reached: Equilibrium, loads: MeshLoads, fy: Floats
    ) -> Floats:
        moments = self._moments(sizes, reached.state.moments - reached.carried * loads.end_moments)
        n = np.nan_to_num(np.abs(reached.state.axial) / (self._of(sizes, "area") * fy))
        m = np.nan_to_num((moments / (self._moduli(sizes) * fy[:, None])).max(axis=1))
        ratios = np.zeros(len(n))
        web = 1 - 2 * self._of(sizes, "width") * self._of(sizes, "flange") / self._of(sizes, "area")
        for group, row in enumerate(sizes.rows[:, 0]):
            in_group = self._groups == group
            ratios[in_group] = _interaction(
                self._shapes[row], n[in_group], m[in_group], web[in_group]
            )
        return np.where(self.mesh.is_leaning, 0, ratios)

    def _bars_carry(self, sizes: SectionBatch, state: ElementState) -> float:
        """The share of the load at which a pin-ended bar reaches its Euler load, or else 1."""
        geometry = self._model.geometry
        unheld = self.mesh.is_bar & ~self.mesh.tension_only
        unheld &= ~self.mesh.is_leaning
        if unheld.any():
            for restrained in self._model.buckling_spans:
                if restrained.strong.stated or restrained.weak.stated:
                    unheld[np.isin(self.mesh.parent, restrained.span.elements)] = False
        rigidity = self._of(sizes, "elasticity") * self._of(sizes, "inertia")
        used = -state.axial * geometry.lengths[self.mesh.parent] ** 2 / (np.pi**2 * rigidity)
        most = float(np.nan_to_num(used[unheld]).max(initial=0))
        return 1 / most if most > OVERLOADED_FROM else 1


def _first_order(system: Corotational, loads: MeshLoads) -> tuple[ElementState, Any, Floats]:
    rest = system.elements(np.zeros(len(system.mesh.free)))
    factors = system.factorized(rest.material)
    return rest, factors, system.linear_forces(loads, factors, rest) if factors else rest.axial


def buckling_modes(system: Corotational, loads: MeshLoads) -> list[tuple[float, Floats]]:
    """The least critical load factors, each with its mode by dof."""
    mesh = system.mesh
    rest, factors, axial = _first_order(system, loads)
    if factors is None or not axial.min() < -1e-9 * np.abs(axial).max():
        return []
    stiffness = system.assembled(rest.material)
    softening = -system.assembled(
        system.elements(np.zeros(len(mesh.free)), axial).geometric, springs=False
    )
    if stiffness.shape[0] < 100:
        inverses, shapes = eigh(softening.toarray(), stiffness.toarray())
    else:
        inverse = LinearOperator(stiffness.shape, factors.solve, dtype=float)
        start = np.random.default_rng(0).standard_normal(stiffness.shape[0])
        try:
            inverses, shapes = eigsh(
                softening,
                MODES,
                stiffness,
                which="LA",
                v0=start,
                tol=1e-2,
                Minv=inverse,
                maxiter=50,
            )
        except ArpackNoConvergence as partial:
            inverses = partial.eigenvalues
            shapes = partial.eigenvectors
    modes = []
    for position in np.argsort(-inverses)[:MODES]:
        if inverses[position] > 1e-6:
            modes.append((1 / inverses[position], np.zeros(len(mesh.free))))
            modes[-1][1][mesh.free] = shapes[:, position]
    return modes


def _imperfections(
    perfect: Corotational, loads: MeshLoads, storeys: Ints
) -> Iterator[Floats | float]:
    """Offsets of the nodes. Their sign matters only near buckling, and so do the higher modes."""
    mesh = perfect.mesh
    modes = buckling_modes(perfect, loads)
    if not modes:
        yield 0
    for rank, (factor, mode) in enumerate(modes):
        if rank and factor > FURTHER_MODES_BELOW:
            return
        shape = mode[: mesh.coordinates.size].reshape(mesh.coordinates.shape)
        chords, shifts = (
            np.diff(each[mesh.ends], axis=1)[:, 0] for each in (mesh.coordinates, shape)
        )
        along = (chords * shifts).sum(axis=1) / perfect.lengths
        steepest = np.sqrt(
            np.max(((shifts**2).sum(axis=1) - along**2) / perfect.lengths**2).clip(1e-300)
        )
        stretching = min(1, (perfect.ea / perfect.lengths) @ along**2)  # Its whole energy is 1.
        slope = BENT_SLOPE + stretching * (STRETCHED_SLOPE - BENT_SLOPE)
        sways = np.abs(np.diff(shape[storeys, :-1], axis=1)).max(axis=(1, 2), initial=0)
        tilt = (sways / np.abs(np.diff(mesh.coordinates[storeys, -1])).ravel()).max(initial=1e-300)
        for sign in (1, -1) if factor < SENSITIVE_BELOW else (1,):
            yield sign * min(slope / steepest, OUT_OF_PLUMB / tilt) * shape
