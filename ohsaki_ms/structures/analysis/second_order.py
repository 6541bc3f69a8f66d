"""Analysis in which the stiffness depends on the forces: P-Delta, P-delta and slack braces.

Every case of every design is a system of its own, solved again until its axial forces settle.
"""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.analysis import beam_column, polynomials
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.analysis.segments import Segments
from ohsaki_ms.structures.analysis.solver import Solver
from ohsaki_ms.structures.analysis.stiffness import Factor, Refactored, Stiffness
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.sections.table import SectionBatch

MAX_ROUNDS = 60
# Changes of the axial forces, as shares of the largest.
ROUGHLY_SETTLED = 0.05
SETTLED = 1e-5
SLACK = 1e-10  # what a slack brace keeps of its stiffness, so that the others can show
# A frame whose braces are all slack sways until one is taut. This tilt lets it.
NUDGE = 1e-6


@dataclass(frozen=True)
class Method:
    geometric: bool = True  # without it, only slack braces make the analysis nonlinear
    stiffness: float = 1.0  # a factor on E A and E I
    softens: bool = False  # whether E I falls by AISC's tau_b as a member nears its squash load


@dataclass
class State:
    """What the stiffness depends on. Arrays end in the axes (cases, designs)."""

    axial: Floats  # by element
    taut: Bools  # by element
    # The share of the axial forces that acts on the stiffness. Below 1 the system is unstable.
    axial_load_fraction: Floats
    # By element: the elongation that comes from the rotation of its bay, in a shallow structure.
    bowing: Floats

    def only(self, designs: Ints) -> "State":
        return State(*(getattr(self, each.name)[..., designs] for each in fields(self)))

    def update(self, designs: Ints, new: "State") -> None:
        for each in fields(self):
            getattr(self, each.name)[..., designs] = getattr(new, each.name)


@dataclass(frozen=True)
class Terms:
    """The elements' stiffness in a state."""

    values: list[Floats]  # as `Stiffness` orders them
    rigidity: Floats  # E I
    rho: Floats
    own_buckling: Floats  # compression over the load that buckles an element between held nodes
    leaning: Floats  # P / h, for each storey of the leaning column
    springs: Floats  # by nodal dof


@dataclass
class SecondOrderForces(Forces):
    solver: "SecondOrder"
    state: State = field(kw_only=True)
    terms: Terms = field(kw_only=True)
    mode: Floats | None = field(kw_only=True, default=None)  # of buckling, if it was sought
    shortfall: Floats | None = field(kw_only=True, default=None)  # see `Stability.rows`

    added_rotations: Floats | float = field(kw_only=True, default=0)  # by N, times E I
    with_p_delta: bool = field(kw_only=True, default=True)  # whether `moment` has it

    @cached_property
    def elastic_terms(self) -> Terms:
        return self.solver.terms(self.sizes, self.state.axial, self.state.taut, 0)

    @property
    def unstable(self) -> Bools:
        return self.state.axial_load_fraction < 1

    @cached_property
    def unbalanced(self) -> Floats:
        unbalanced = super().unbalanced
        column = self.solver.stiffness.leaning
        if len(column.dofs):
            unbalanced[column.dofs] += column.pushes(self.terms.leaning, self.displacements)
        return unbalanced

    @cached_property
    def moment(self) -> Polynomial:
        solver = self.solver
        bends = solver.geometry.element_type.bends
        if not (solver.method.geometric and self.with_p_delta and bends):
            return self.moment_without_p_delta
        waves = solver.span_effect(lambda loading: loading.waves, self.sizes)
        waves = waves + beam_column.end_waves(*self.basic[1:3])
        waves *= beam_column.shares(self.terms.rho)
        added = beam_column.as_polynomial(waves, solver.wave_polynomials, solver.segments)
        return polynomials.add(self.moment_without_p_delta, added)


class SecondOrder(Solver):
    def __init__(
        self,
        stiffness: Stiffness,
        segments: Segments,
        loads: Loads,
        elasticity: Floats,
        method: Method,
        bay_slopes: sparse.csr_array | None = None,
    ) -> None:
        """Given `bay_slopes`, the analysis follows the change of the geometry under load too."""
        self.method = method
        self.bay_slopes = bay_slopes
        self._bow = None if loads.bow is None else loads.bow[..., None]
        self._braces = stiffness.geometry.tension_only[:, None, None]
        if method.geometric and self._braces.any():
            loads = replace(loads, tilt=np.where(loads.tilt == 0, NUDGE, loads.tilt))
        super().__init__(stiffness, segments, loads, method.stiffness * elasticity)
        self._leaning = stiffness.leaning.softening(loads.leaning) * method.geometric

    @property
    def batch(self) -> int:
        return max(1, super().batch // 2)

    @cached_property
    def wave_polynomials(self) -> Floats:
        return beam_column.wave_polynomials(self.segments)

    @property
    def _bar_inertia(self) -> str:
        """A bar buckles in the plane of a plane truss, and about its weak axis in space."""
        return "inertia" if self.geometry.dimension == 2 else "weak_inertia"

    def slopes(self, displacements: Floats) -> Floats:
        """The rotations of the bays, of shape (directions across, elements, cases, designs)."""
        assert self.bay_slopes is not None
        flat: Floats = self.bay_slopes @ displacements.reshape(len(displacements), -1)
        return flat.reshape(-1, len(self.lengths), *displacements.shape[1:])

    def tilted(self, displacements: Floats) -> Floats:
        """Return the rotations of the bays, with those of the imperfection."""
        return self.slopes(displacements) + (0 if self._bow is None else self._bow)

    def _bowing(self, displacements: Floats) -> Floats:
        slopes = self.slopes(displacements)
        squares = slopes * (slopes / 2 + (0 if self._bow is None else self._bow))
        bowing: Floats = self.lengths * squares.sum(axis=0)
        return bowing

    def terms(
        self, sizes: SectionBatch, axial: Floats, taut: Bools, factor: Floats | float = 1
    ) -> Terms:
        """Return the stiffness under `factor` times the axial forces and the leaning loads."""
        leaning = self._leaning * factor * np.ones(axial.shape[1:])
        axial = factor * axial
        geometry = self.geometry
        lengths = self.lengths
        stretch = self.elasticity * sizes.of("area", geometry.profile_of) / lengths
        values = [stretch * np.where(taut, 1, SLACK)]
        if not geometry.element_type.bends:
            euler = np.pi**2 * self.elasticity * sizes.of(self._bar_inertia, geometry.group_of)
            own_buckling = (
                np.nan_to_num(-axial * self.segments.bar_lengths**2 / euler) * ~self._braces
            )
            return Terms(
                [*values, axial / lengths],
                0 * axial,
                0 * axial,
                own_buckling,
                leaning,
                self.springs(sizes),
            )
        rigidity = self.elasticity * sizes.of("stiffness_inertia", geometry.profile_of) / lengths
        if self.method.softens:  # AISC 360, Eq. C2-2. Past the squash load, the member fails.
            used = np.clip(-axial / sizes.of("squash", geometry.group_of), 0.5, 0.99)
            rigidity = rigidity * 4 * used * (1 - used)
        rho = np.where(self._braces, 0, axial * lengths / (np.pi**2 * rigidity))
        limit = beam_column.BUCKLES_AT[geometry.hinges.sum(axis=1), None, None]
        usable = beam_column.clear_of_euler(np.maximum(rho, -(1 - 1e-9) * limit))
        values += [rigidity * k for k in beam_column.end_stiffness(usable, geometry.hinges)]
        return Terms(
            [*values, axial / lengths],
            rigidity * lengths,
            usable,
            -rho / limit,
            leaning,
            self.springs(sizes),
        )

    def factorize(self, terms: Terms) -> tuple[Factor | Refactored, Bools]:
        """The factors, and for each case and design whether the state is stable."""
        flat = np.concatenate(terms.values).reshape(self.stiffness.basis.shape[1], -1)
        leaning = terms.leaning.reshape(len(terms.leaning), flat.shape[1])

        shape = len(terms.springs), *terms.rho.shape[1:]
        springs = np.broadcast_to(terms.springs, shape).reshape(shape[0], -1)

        def bands_of(systems: slice) -> Floats:
            bands = self.stiffness.assemble(
                self.stiffness.basis, flat[:, systems], springs[:, systems]
            )
            self.stiffness.leaning.soften(bands, leaning[:, systems])
            return bands

        factor = self.stiffness.factorize_many(flat.shape[1], bands_of)
        definite = factor.definite.reshape(terms.rho.shape[1:])
        return factor, definite & (terms.own_buckling.max(axis=0) < 1)

    def deformations(self, displacements: Floats) -> Floats:
        flat: Floats = self.stiffness.deformations @ displacements.reshape(len(displacements), -1)
        return flat.reshape(-1, len(self.lengths), *displacements.shape[1:])

    def resisted(self, terms: Terms, deformations: Floats) -> list[Floats]:
        """The force of each mode of deformation."""
        stretch, *bending, geometric = terms.values
        forces = [stretch * deformations[0]]
        if bending:
            start, end = deformations[1:3]
            forces += [bending[0] * start + bending[1] * end, bending[1] * start + bending[2] * end]
        return [*forces, *(geometric * deformations[len(forces) :])]

    def _forces(
        self, sizes: SectionBatch, displacements: Floats, state: State, terms: Terms
    ) -> SecondOrderForces:
        deformations = self._strained(displacements, state)
        added = np.zeros(())
        if self.geometry.element_type.bends:  # A span's own loads turn its ends with no moment.
            turned = self.span_effect(lambda loading: loading.rotations, sizes)
            if self.method.geometric and state.axial.any():
                waves = self.span_effect(lambda loading: loading.waves, sizes)
                added = beam_column.added_rotations(
                    waves, beam_column.shares(terms.rho), self.lengths
                )
            deformations[1:3] -= (turned + added) / terms.rigidity
        basic = self.resisted(terms, deformations)
        return SecondOrderForces(
            self, sizes, displacements, basic, state=state, terms=terms, added_rotations=added
        )

    def _strained(self, displacements: Floats, state: State) -> Floats:
        """The deformations, with those of the imperfection and of the change of geometry."""
        deformations = self.deformations(displacements)
        if self.bay_slopes is not None:
            deformations[0] += state.bowing
        if self._bow is not None:
            deformations[-len(self._bow) :] += self._bow * self.lengths
        return deformations

    def solve(self, factor: Factor | Refactored, loads: Floats) -> Floats:
        return self.stiffness.solve(factor, loads.reshape(len(loads), 1, -1)).reshape(loads.shape)

    def analyse(self, sizes: SectionBatch, *, roughly: bool = False) -> SecondOrderForces:
        shape = len(self.loads.names), sizes.designs
        by_element = len(self.lengths), *shape
        state = State(
            np.zeros(by_element),
            np.ones(by_element, dtype=bool),
            np.ones(shape),
            np.zeros(by_element),
        )
        displacements = np.zeros((len(self.prescribed), *shape))
        live = np.arange(sizes.designs)
        for round_ in range(MAX_ROUNDS + 2):
            now = state.only(live)
            factor, displacements[..., live], changed = self._round(
                sizes.only(live),
                now,
                displacements[..., live] if round_ < MAX_ROUNDS // 2 else None,
                ROUGHLY_SETTLED if roughly else SETTLED,
            )
            if round_ == MAX_ROUNDS:  # What has not settled by now never passes.
                now.axial_load_fraction[changed] = 0
            state.update(live, now)
            live = live[changed.any(axis=0)]
            if not len(live):
                break
        terms = self.terms(sizes, state.axial, state.taut, state.axial_load_fraction)
        forces = self._forces(sizes, displacements, state, terms)
        forces.factor = factor if sizes.designs == 1 else None
        return forces

    def _round(
        self, sizes: SectionBatch, state: State, last: Floats | None, tolerance: float
    ) -> tuple[Factor | Refactored, Floats, Bools]:
        """Solve in `state`, and update it. The last array marks the systems that changed.

        Given the `last` displacements, a slack brace may still catch a system that gives way.
        """
        terms = self.terms(sizes, state.axial, state.taut, state.axial_load_fraction)
        factor, stable = self.factorize(terms)
        still = np.broadcast_to(self.prescribed, (len(self.prescribed), *stable.shape))
        displacements = still + self.solve(
            factor, self._forces(sizes, still, state, terms).unbalanced
        )
        stretched = self.deformations(displacements)[0] + state.bowing
        axial = terms.values[0] * stretched
        going = stable & (state.axial_load_fraction == 1)
        scale = np.abs(axial).max(axis=0)

        taut = ~self._braces | (stretched > 0)
        switching = going & (taut != state.taut).any(axis=0)
        state.taut = np.where(switching, taut, state.taut)
        going &= ~switching
        # A slack brace that still carries load is all that holds the structure.
        failed = ~stable | going & (np.abs(axial * ~state.taut).max(axis=0) > 1e-3 * scale)
        falling = ~stable & (state.axial_load_fraction == 1) & ~state.taut.all(axis=0)
        if last is not None and falling.any():
            catching, caught_at = self._caught(sizes, state, terms, last)
            caught = falling & catching.any(axis=0)
            state.taut |= catching & caught
            displacements = np.where(caught, caught_at, displacements)
            failed = failed & ~caught
            switching |= caught
        change = np.abs(axial - state.axial)
        if self.bay_slopes is not None:
            bowing = self._bowing(displacements)
            change += 0.01 * terms.values[0] * np.abs(bowing - state.bowing)
        moving = going & ~failed & (change.max(axis=0) > tolerance * scale) & self.method.geometric
        state.axial = np.where(moving, axial, state.axial)
        if self.bay_slopes is not None:
            state.bowing = np.where(moving, bowing, state.bowing) * ~failed

        failed &= state.axial_load_fraction > 0
        state.taut |= failed
        state.axial_load_fraction = np.where(
            failed,
            state.axial_load_fraction / 3 * (state.axial_load_fraction > 1e-3),
            state.axial_load_fraction,
        )
        return factor, displacements, switching | moving | failed

    def _caught(
        self, sizes: SectionBatch, state: State, terms: Terms, last: Floats
    ) -> tuple[Bools, Floats]:
        """The slack braces that go taut first as a system gives way, and its displacements then."""
        elastic = self.factorize(self.terms(sizes, state.axial, state.taut, 0))[0]
        heading = self.solve(elastic, self._forces(sizes, last, state, terms).unbalanced)
        gaps = np.maximum(-self.deformations(last)[0], 0)
        closing = self.deformations(heading)[0]
        closes = ~state.taut & (closing > 1e-6 * np.abs(closing).max(axis=0))
        steps = np.divide(gaps, closing, out=np.full(gaps.shape, np.inf), where=closes)
        first = np.nan_to_num(steps.min(axis=0), posinf=0)
        return steps <= first * (1 + 1e-6), last + first * heading

    def forces_at(
        self, sizes: SectionBatch, displacements: Floats, near: Forces
    ) -> SecondOrderForces:
        """Linearise in the change of the sections, with the effect of the axial forces frozen."""
        assert isinstance(near, SecondOrderForces)
        groups = self.geometry.group_of
        element_type = self.geometry.element_type
        growth = {
            name: (sizes.by_group(name) / near.sizes.by_group(name) - 1)[groups, None]
            for name in element_type.properties
        }
        elastic = [
            term * growth[element_type.mode_properties[mode]]
            for term, (mode, _) in zip(
                near.elastic_terms.values, element_type.elastic_terms, strict=False
            )
        ]
        values = [*map(np.add, near.terms.values, elastic), near.terms.values[-1]]
        terms = replace(near.terms, values=values)
        deformations = self._strained(displacements, near.state)
        if element_type.bends:
            turned = (
                self.span_effect(lambda loading: loading.rotations, sizes) + near.added_rotations
            )
            deformations[1:3] -= turned / (terms.rigidity * (1 + growth["stiffness_inertia"]))
        basic = self.resisted(terms, deformations)
        forces = SecondOrderForces(self, sizes, displacements, basic, state=near.state, terms=terms)
        forces.mode = near.mode
        forces.shortfall = near.shortfall
        forces.with_p_delta = False
        return forces

    def displacements_under(self, loads: Floats, near: Forces) -> Floats:
        assert near.factor is not None
        return self.stiffness.solve(near.factor, loads.swapaxes(1, 2)).swapaxes(1, 2)
