"""From one analysis of each node to cuts: sums, with a term for each group, that must be <= 0.

Let r be a stiffness, A or I, over its value in the analysed structure. With u and v the
displacements under the loads and under a row's form g, let a = u'Ku, b = v'Kv and c = u'Kv over
the members of one stiffness. For any λ, every design has

    g·u  >=  (g·u as analysed)  +  Σ c (1/r - r) / 2  -  Σ (λ² a + b / λ²) (r + 1/r - 2) / 4.

The last sum is the error term. docs/proofs.md has the derivation, and that for self-weight.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.analysis.stiffness import Factor
from ohsaki_ms.structures.bounds.nodes import Nodes
from ohsaki_ms.structures.bounds.rows import Rows, Watched, ratios_of
from ohsaki_ms.structures.sections.table import SectionBatch

MOST_CUTS = 6
TINY = 1e-300
GREATEST_TERM = 1e4  # as a ratio; sums of such terms lose far less than the margin


@dataclass(frozen=True)
class Cuts:
    terms: Floats  # (cuts, entries)
    families: Ints  # (cuts, nodes)
    errors: Floats  # (stiffnesses, cuts, nodes, groups): what the width of each cell costs a cut
    nearest: Ints  # (nodes, groups): the sections that are most like the analysed structure


@dataclass(frozen=True)
class _Middle:
    """The structures that are analysed. Each stiffness is the geometric middle of its cell."""

    stiffness: Floats  # (stiffnesses, nodes, groups)
    reach: Floats  # in the same shape, the greatest r and 1/r
    weight: Floats  # (nodes, groups), per length
    relative: Floats  # (stiffnesses, entries): r
    nearest: Ints
    factor: Factor
    moved: Floats  # (solved cases, nodes, unknowns)


@dataclass(frozen=True)
class _Worst:
    """The worst pair of each node's worst families. Arrays end in (cuts, nodes)."""

    pairs: Ints
    rows: Ints
    cases: Ints
    shares: Floats  # (2, ...): the signed factors with which a cut adds up its row's two terms


def _energy_roots(solver: FirstOrder) -> tuple[sparse.csr_array, sparse.csr_array]:
    """S and T such that T (S u)² is u'Ku for each group, per unit of each of its stiffnesses."""
    geometry = solver.geometry
    element_type = geometry.element_type
    elements = len(geometry.ends)
    unit = element_type.unit_stiffness(geometry.lengths, geometry.hinges) * solver.elasticity
    values, vectors = np.linalg.eigh(unit[:, 1:, 1:])
    roots = np.zeros(unit.shape)
    roots[:, 0, 0] = np.sqrt(unit[:, 0, 0])
    roots[:, 1:, 1:] = np.sqrt(np.maximum(values, 0))[:, :, None] * vectors.swapaxes(1, 2)
    modes = range(unit.shape[1])
    mixing = sparse.block_array(
        [[sparse.diags_array(roots[:, a, b]) for b in modes] for a in modes]
    )
    deformations = solver.stiffness.deformations[: len(modes) * elements]
    strains = sparse.csr_array(mixing @ deformations)[:, solver.stiffness.unknowns]
    kinds = np.minimum(modes, 1)[:, None] * len(geometry.groups)
    owners = (kinds + geometry.group_of).ravel()
    shape = len(element_type.properties) * len(geometry.groups), len(owners)
    totals = sparse.csr_array((np.ones(len(owners)), (owners, np.arange(len(owners)))), shape=shape)
    return strains, totals


class Cutter:
    def __init__(self, rows: Rows, margin: float) -> None:
        """`margin` is the share of a ratio that rounding may have changed."""
        self._rows = rows
        self._margin = margin
        self._solver = solver = rows.responses.solver
        self._names = solver.geometry.element_type.properties
        self.stiffnesses = rows.stiffnesses[: len(self._names)]
        self._strains, self._totals = _energy_roots(solver)
        applied, per_weight = rows.responses.loads
        self._applied = applied[solver.stiffness.unknowns].T  # (cases, unknowns)
        self._per_weight = per_weight[solver.stiffness.unknowns].T  # (groups, unknowns)

    def _analysed(self, nodes: Nodes, cases: Ints) -> _Middle:
        solver = self._solver
        stiffness = self.stiffnesses.take(nodes.sections, axis=1)
        low, high = nodes.least(stiffness), nodes.greatest(stiffness)
        middle = np.sqrt(low * high)
        relative = stiffness / nodes.from_cells(middle)
        nearest = nodes.section_with_least((relative + 1 / relative).sum(axis=0))
        table = dict(zip(self._names, middle.reshape(len(middle), -1), strict=True))
        sizes = SectionBatch(table, np.arange(nodes.counts.size).reshape(nodes.counts.shape).T)
        factor = solver.stiffness.factorize(solver.bands(sizes))
        weight = self._rows.table.columns["weight"][nearest]
        own_weight = solver.loads.self_weight[cases, None, None] * (weight @ self._per_weight)
        moved = factor.solve(self._applied[cases, None] + own_weight)
        return _Middle(middle, high / middle, weight, relative, nearest, factor, moved)

    def _worst(self, middle: _Middle, watched: Watched) -> _Worst:
        rows = self._rows
        count = len(middle.nearest)
        sections = middle.nearest.T[rows.group[watched.rows]]  # (pairs, nodes)
        factors = rows.factors_at(watched.rows[:, None], sections)
        values = watched.picker @ middle.moved.swapaxes(1, 2).reshape(-1, count)
        values = values.reshape(2, -1, count)
        values += rows.offsets_at(watched.rows[:, None], watched.cases[:, None], sections)
        by_family = ratios_of(factors * values)[watched.by_family]
        families = np.argsort(-by_family.max(axis=1), axis=0, kind="stable")[:MOST_CUTS]
        nodes = np.arange(count)
        pairs = watched.by_family[families, by_family.argmax(axis=1)[families, nodes]]
        signs = np.sign(values[:, pairs, nodes])
        signs[0] = signs[0] > 0
        shares = signs * factors[:, pairs, nodes]
        return _Worst(pairs, watched.rows[pairs], watched.cases[pairs], shares)

    def _energies(self, middle: _Middle, real: Floats, virtual: Floats) -> list[Floats]:
        """a, b and c, of shape (stiffnesses, cuts, nodes, groups)."""
        cuts, count, unknowns = real.shape
        u, v = (self._strains @ moved.reshape(-1, unknowns).T for moved in (real, virtual))
        energies = []
        for product in (u * u, v * v, u * v):
            summed = (self._totals @ product).reshape(len(self._names), -1, cuts, count)
            energies.append(np.moveaxis(summed, 1, -1) * middle.stiffness[:, None])
        return energies

    def cuts(self, nodes: Nodes, watched: Watched) -> Cuts:
        middle = self._analysed(nodes, watched.solved_cases)
        worst = self._worst(middle, watched)
        real = middle.moved[watched.solved[worst.pairs], np.arange(len(nodes))]
        picked = np.stack([worst.pairs, worst.pairs + len(watched.rows)], axis=-1).ravel()
        mixing = sparse.csr_array(
            (np.moveaxis(worst.shares, 0, -1).ravel(), picked, np.arange(0, len(picked) + 1, 2)),
            shape=(worst.pairs.size, watched.forms.shape[0]),
        )
        forms = (mixing @ watched.forms).toarray().reshape(real.shape)
        virtual = middle.factor.solve(forms)
        a, b, c = self._energies(middle, real, virtual)

        widest = (middle.reach + 1 / middle.reach - 2)[:, None]
        balance = ((widest * b).sum(axis=(0, 3)) + TINY) / ((widest * a).sum(axis=(0, 3)) + TINY)
        lambda_squared = np.clip(np.sqrt(balance), 1e-30, 1e30)[..., None]
        error = error_coefficients(a, b, lambda_squared)
        analysed = (forms * real).sum(axis=2)
        # Each group carries a part of the value as analysed, less what rounding may have added.
        certain = analysed - self._margin * (np.abs(analysed) + np.abs(c).sum(axis=(0, 3)))
        terms = nodes.from_nodes(certain / nodes.counts.shape[1])
        for r, slope, curvature in zip(middle.relative, c, error, strict=True):
            terms += nodes.from_cells(slope) * ((1 / r - r) / 2)
            terms -= nodes.from_cells(curvature) * (r + 1 / r - 2)
        errors = error * widest
        if self._solver.has_weight:
            self._add_self_weight(terms, errors, nodes, middle, worst, forms, virtual)
        self._subtract_room(terms, errors, nodes, worst)
        terms = _safe_to_add(terms, nodes, middle.factor.definite)
        return Cuts(terms, self._rows.family[worst.rows], errors, middle.nearest)

    def _add_self_weight(
        self,
        terms: Floats,
        errors: Floats,
        nodes: Nodes,
        middle: _Middle,
        worst: _Worst,
        forms: Floats,
        virtual: Floats,
    ) -> None:
        """A change of weight acts as on the analysed structure, give or take what r can change."""
        factors = self._solver.loads.self_weight[worst.cases][..., None]
        loads = np.repeat(self._per_weight[:, None], len(nodes), axis=1)
        weight_norms = np.sqrt(np.abs((loads * middle.factor.solve(loads)).sum(axis=2))).T
        form_norms = np.sqrt(np.abs((forms * virtual).sum(axis=2)))
        softening = middle.reach.max(axis=(0, 2)) - 1
        doubt = np.abs(factors) * (softening * form_norms)[..., None] * weight_norms
        gain = self._rows.table.columns["weight"][nodes.sections] - nodes.from_cells(middle.weight)
        terms += nodes.from_cells(factors * (virtual @ self._per_weight.T)) * gain
        terms -= nodes.from_cells(doubt) * np.abs(gain)
        errors[-1] += doubt * nodes.greatest(np.abs(gain))

    def _subtract_room(self, terms: Floats, errors: Floats, nodes: Nodes, worst: _Worst) -> None:
        """What g·u may be, for each section of the row's own group."""
        rows = self._rows
        cut, node = np.indices(worst.rows.shape).reshape(2, -1)
        group = rows.group[worst.rows].ravel()
        counts = nodes.counts[node, group]
        firsts = np.cumsum(counts) - counts
        entries = np.arange(counts.sum()) + np.repeat(nodes.starts[node, group] - firsts, counts)
        sections = nodes.sections[entries]
        row, case = (np.repeat(each.ravel(), counts) for each in (worst.rows, worst.cases))
        shares = np.repeat(worst.shares.reshape(2, -1), counts, axis=1)
        room = (np.abs(shares) / (rows.factors_at(row, sections) + TINY)).max(axis=0)
        room *= 1 + self._margin
        room -= (shares * rows.offsets_at(row, case, sections)).sum(axis=0)
        terms[np.repeat(cut, counts), entries] -= room
        spread = np.maximum.reduceat(room, firsts) - np.minimum.reduceat(room, firsts)
        errors[-1, cut, node, group] += 0.1 * np.minimum(spread, 1e6) ** 2


def _safe_to_add(terms: Floats, nodes: Nodes, definite: Bools) -> Floats:
    """Bound the terms, so that none can cancel the others. No further design is cut by that.

    A cut that is not a number, or comes from a failed analysis, is set aside.
    """
    terms = np.minimum(terms, GREATEST_TERM)
    most = np.maximum(nodes.greatest(terms), 0).sum(axis=-1)
    # A design with a term this low meets the cut, whatever its other sections are.
    terms = np.maximum(terms, nodes.from_nodes(-2 * most - 1))
    return np.where(nodes.from_nodes(np.isfinite(most) & definite), terms, 0)


def error_coefficients(a: Floats, b: Floats, lambda_squared: Floats) -> Floats:
    return (lambda_squared * a + b / lambda_squared) / 4
