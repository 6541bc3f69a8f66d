"""The requirements of all limits as rows, and the few of them that the tree watches."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.analysis.responses import Responses
from ohsaki_ms.structures.checks.limits import LimitCheck
from ohsaki_ms.structures.checks.requirements import Requirement, ResponseTerm
from ohsaki_ms.structures.sections.table import SectionTable

STIFFNESSES = "area", "stiffness_inertia"  # behind a row's axial term and its bending term
# A row is watched once it is this near to its limit, and so much worse than those of its family.
NEAR_LIMIT = 0.7
WORSE_BY = 1.02


class Rows:
    """A row is one place of one requirement. An axis of length 2 is for its two terms."""

    def __init__(
        self,
        by_limit: list[tuple[LimitCheck, list[Requirement]]],
        responses: Responses,
        table: SectionTable,
    ) -> None:
        self.table = table
        self.responses = responses
        solver = responses.solver
        self.stiffnesses = np.array([table.columns[name] for name in STIFFNESSES])
        self.possible = np.ones(len(table.group), dtype=bool)  # by section
        numbers: dict[object, int] = {}
        requirements = [
            (numbers.setdefault((position, requirement.family), len(numbers)), limit, requirement)
            for position, (limit, listed) in enumerate(by_limit)
            for requirement in listed
        ]
        requirements.sort(key=lambda entry: entry[0])
        self.families = len(numbers)
        # (2, requirements, sections of a group)
        self.factors = np.zeros((2, len(requirements), table.counts.max()))
        terms: list[list[ResponseTerm]] = [[], []]
        cases = np.arange(len(solver.loads.names))
        for number, (_, _, requirement) in enumerate(requirements):
            given = requirement.axial or requirement.bending
            assert given is not None
            nothing = ResponseTerm(given.response.scaled(0), 0 * given.factors)
            for kind, term in enumerate((requirement.axial, requirement.bending)):
                terms[kind].append(term or nothing)
                self._enter(kind, number, requirement.group, (term or nothing).factors)
        places = [len(term.response.fixed) for term in terms[0]]
        self.requirement = np.repeat(np.arange(len(requirements)), places)
        self.family = np.repeat([family for family, _, _ in requirements], places)
        self.group = np.repeat([each.group for _, _, each in requirements], places)
        applies = [np.isin(cases, limit.cases) for _, limit, _ in requirements]
        self.applies: Bools = np.repeat(applies, places, axis=0)  # (rows, cases)
        # Rows of the axial terms, then those of the bending terms; a column for each unknown.
        forms = sparse.vstack([term.response.forms for kind in terms for term in kind], "csr")
        self.forms = forms[:, solver.stiffness.unknowns]
        self.fixed = np.array([np.vstack([t.response.fixed for t in kind]) for kind in terms])
        self.per_weight = np.array(
            [np.vstack([t.response.per_weight for t in kind]) for kind in terms]
        )

    def _enter(self, kind: int, requirement: int, group: int, factors: Floats) -> None:
        self.factors[kind, requirement, : len(factors)] = np.nan_to_num(factors)
        self.possible[self.table.first[group] :][: len(factors)] &= ~np.isnan(factors)

    def factors_at(self, rows: Ints, sections: Ints) -> Floats:
        """Return the factors for sections of the rows' own groups, in the shape (2, ...)."""
        first = self.table.first[self.group[rows]]
        places = self.requirement[rows] * self.factors.shape[2] - first + sections
        factors: Floats = self.factors.reshape(2, -1).take(places, axis=1)
        return factors

    def offsets_at(self, rows: Ints, cases: Ints, sections: Ints) -> Floats:
        """Return the responses where no node has moved, in the shape (2, ...)."""
        weights = self.table.columns["weight"][sections]
        forces = self.fixed[:, rows, cases] + self.per_weight[:, rows, cases] * weights
        offsets: Floats = forces / self.stiffnesses.take(sections, axis=1)
        return offsets

    def ratios(self, point: Ints) -> Floats:
        """Analyse one design, and return its ratios in the shape (rows, cases)."""
        solver = self.responses.solver
        moved = solver.analyse(self.table.sizes(point[None])).displacements
        sections = (self.table.first + point)[self.group]
        forces = self.fixed + self.per_weight * self.table.columns["weight"][sections, None]
        values = (self.forms @ moved[solver.stiffness.unknowns, :, 0]).reshape(forces.shape)
        values += forces / self.stiffnesses[:, sections, None]
        values *= self.factors_at(np.arange(len(sections)), sections)[..., None]
        return np.where(self.applies, ratios_of(values), 0)


def ratios_of(terms: Floats) -> Floats:
    ratios: Floats = np.maximum(terms[0], 0) + np.abs(terms[1])
    return ratios


@dataclass(frozen=True)
class Watched:
    """Pairs of a row and a case, sorted by family. Any choice of them gives a sound bound."""

    rows: Ints
    cases: Ints
    by_family: Ints  # (families, most pairs): each family's pairs, filled up with its last
    solved_cases: Ints  # the distinct cases
    solved: Ints  # for each pair, the place of its case among those
    forms: sparse.csr_array  # (2 * pairs, unknowns)
    picker: sparse.csr_array  # the same, with a block of columns for each solved case


def watching(rows: Rows, chosen: Bools) -> Watched:
    """`chosen` has the shape (rows, cases)."""
    pair_rows, cases = np.nonzero(chosen)
    _, firsts, counts = np.unique(rows.family[pair_rows], return_index=True, return_counts=True)
    by_family = firsts[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
    solved_cases, solved = np.unique(cases, return_inverse=True)
    forms = rows.forms[np.concatenate([pair_rows, pair_rows + len(rows.group)])]
    unknowns = forms.shape[1]
    shifts = np.repeat(np.tile(solved, 2) * unknowns, np.diff(forms.indptr))
    picker = sparse.csr_array(
        (forms.data, forms.indices + shifts, forms.indptr),
        shape=(forms.shape[0], len(solved_cases) * unknowns),
    )
    return Watched(pair_rows, cases, by_family, solved_cases, solved, forms, picker)


class Watch:
    """Learns from single designs which rows and cases matter."""

    def __init__(self, rows: Rows, first_point: Ints) -> None:
        self._rows = rows
        self._chosen = np.zeros(rows.applies.shape, dtype=bool)
        self._firsts = np.searchsorted(rows.family, np.arange(rows.families + 1))
        self._choose(rows.ratios(first_point), -1)
        self.watched = watching(rows, self._chosen)

    def _choose(self, ratios: Floats, above: float) -> bool:
        """Add each family's worst pair, if it tells more than those already there."""
        firsts = self._firsts
        worst = np.maximum.reduceat(ratios.max(axis=1), firsts[:-1])
        known = np.maximum.reduceat(np.where(self._chosen, ratios, -1).max(axis=1), firsts[:-1])
        families = np.flatnonzero((worst > above) & (worst > WORSE_BY * known))
        for family in families.tolist():
            rows = slice(firsts[family], firsts[family + 1])
            candidates = np.where(self._rows.applies[rows], ratios[rows].round(9), -1)
            self._chosen[rows].flat[candidates.argmax()] = True
        return len(families) > 0

    def learn_from(self, point: Ints) -> None:
        if self._choose(self._rows.ratios(point), NEAR_LIMIT):
            self.watched = watching(self._rows, self._chosen)
