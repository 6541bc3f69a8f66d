"""How near a structure is to elastic buckling."""

from collections.abc import Iterator

import numpy as np

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.structures.analysis.second_order import SecondOrder, SecondOrderForces, Terms
from ohsaki_ms.structures.sections.table import SectionBatch

MODE_ITERATIONS = 8


def buckling_mode(forces: SecondOrderForces) -> Floats:
    """Find one design's mode by inverse iteration, which is accurate near the critical load."""
    solver = forces.solver
    elastic = forces.elastic_terms
    mode = np.random.default_rng(0).standard_normal((len(forces.displacements), 1, 1))
    mode = np.broadcast_to(mode, forces.displacements.shape)
    springs = solver.springs(forces.sizes)
    for _ in range(MODE_ITERATIONS):
        basic = np.concatenate(solver.resisted(elastic, solver.deformations(mode)))
        loads = (solver.stiffness.equilibrium @ basic[..., 0])[..., None] + springs * mode
        mode = solver.displacements_under(loads, forces)
        mode /= np.abs(mode).max(axis=0) + 1e-300
    return mode


def lost_stiffness(forces: SecondOrderForces, mode: Floats) -> Floats:
    """The share of its stiffness that the buckling mode has lost: about 1 / alpha_cr."""
    solver = forces.solver
    deformations = solver.deformations(mode)
    springs = (solver.springs(forces.sizes) * mode**2).sum(axis=0)
    elastic = forces.elastic_terms

    drifts = solver.stiffness.leaning.drifts(mode)

    def energy(terms: Terms, deformations: Floats) -> Floats:
        work = np.array(np.broadcast_arrays(*solver.resisted(terms, deformations))) * deformations
        total: Floats = work.sum(axis=(0, 1)) + springs - (terms.leaning * drifts**2).sum(axis=0)
        return total

    left = energy(forces.terms, deformations)
    whole = energy(elastic, deformations)
    if solver.bay_slopes is not None:  # A shallow structure also loses rise as it deflects.
        lost_rise = (solver.tilted(forces.displacements) * solver.slopes(mode)).sum(axis=0)
        deformations = deformations + np.zeros(lost_rise.shape)
        deformations[0] += solver.lengths * lost_rise
        left = np.minimum(left, energy(forces.terms, deformations))
    lost: Floats = (
        (whole - left) / (whole + 1e-300) / np.maximum(forces.state.axial_load_fraction, 1e-4)
    )
    return lost


def critical_factors(
    solver: SecondOrder, sizes: SectionBatch, axial: Floats, taut: Bools
) -> Floats:
    """The factors on `axial` at which stability ends; infinite past 1e6.

    A slack brace counts if the sway of buckling would stretch it.
    """
    ways = _stretched_by_sway(solver, sizes, axial) if not taut.all() else [taut]
    factors: Floats = np.min([_bisected(solver, sizes, axial, taut | way) for way in ways], axis=0)
    return factors


def _stretched_by_sway(solver: SecondOrder, sizes: SectionBatch, axial: Floats) -> Iterator[Bools]:
    geometry = solver.geometry
    everything = np.ones(axial.shape, dtype=bool)
    factor = solver.factorize(solver.terms(sizes, axial, everything, 0))[0]
    for axis in range(geometry.dimension - 1):
        push = np.zeros((*geometry.fixed.shape, *axial.shape[1:]))
        push[:, axis] = 1
        stretch = solver.deformations(solver.solve(factor, np.concatenate(push)))[0]
        yield from (stretch > 0, stretch < 0)


def _bisected(solver: SecondOrder, sizes: SectionBatch, axial: Floats, taut: Bools) -> Floats:
    low, high = np.full(axial.shape[1:], 1e-9), np.full(axial.shape[1:], 1e6)
    while (high > low * (1 + 1e-5)).any():
        middle = np.sqrt(low * high)
        stable = solver.factorize(solver.terms(sizes, axial, taut, middle))[1]
        low, high = np.where(stable, middle, low), np.where(stable, high, middle)
    return np.where(high == 1e6, np.inf, low)


def snap_through_factor(solver: SecondOrder, sizes: SectionBatch, case: int, most: float) -> float:
    """The greatest multiple of one case, up to `most`, that one design carries."""
    low, high = most / 1000, most
    for _ in range(3):
        factors = np.geomspace(low, high, 12)
        scaled = SecondOrder(
            solver.stiffness,
            solver.segments,
            solver.loads.taken([case] * len(factors), factors),
            solver.elasticity.ravel() / solver.method.stiffness,
            solver.method,
            solver.bay_slopes,
        )
        unstable = scaled.analyse(sizes).unstable[:, 0]
        if not unstable.any():
            return float(high)
        first = max(int(unstable.argmax()), 1)
        low, high = factors[first - 1], factors[first]
    return float(low)
