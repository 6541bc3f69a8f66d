"""A model of every limit around one design, as a sum of one term for each group.

A limit's ratio is a demand over a capacity. Another section changes its own group's capacity,
which is worked out exactly under the frozen forces. It also changes every demand: by the
sensitivity times δ / (1 + d δ), where δ is the relative change of A or I, and d the group's
determinacy. That is exact for one bar of a truss, and for any determinate structure.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.local_model import LocalModel
from ohsaki_ms.structures.analysis import sensitivities
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.checks.base import NO_GROUP, PickedRows, ranked
from ohsaki_ms.structures.checks.limits import LimitCheck
from ohsaki_ms.structures.checks.order import Precedence
from ohsaki_ms.structures.checks.whole_frame import FAILS_ABOVE, WholeFrame
from ohsaki_ms.structures.sections.table import SectionBatch, SectionTable

MOST_OPTIONS = 2400
OPTIONS_OF_A_GROUP = 7, 64  # at least, and at most
OWNED_ROWS = 120  # besides those that govern another section
SHARED_ROWS = 160  # of each limit
WORST_RATIO = 50.0


@dataclass(frozen=True)
class WatchedRows:
    """The rows of one limit that may come to matter."""

    limit: LimitCheck
    item: Ints
    case: Ints  # among the solver's
    ratio: Floats
    evaluate: PickedRows


class Options:
    """The sections within each group's reach, thinned out further off if they are many."""

    def __init__(self, section_table: SectionTable) -> None:
        self.section_table = section_table
        self._most = int(np.clip(MOST_OPTIONS // len(section_table.counts), *OPTIONS_OF_A_GROUP))
        self._known: dict[tuple[int, int, float], Ints] = {}

    def near(self, point: Ints, reach: float) -> list[Ints]:
        by_group = []
        for group, index in enumerate(point.tolist()):
            key = group, index, reach
            if key not in self._known:
                self._known[key] = self._near(*key)
            by_group.append(self._known[key])
        return by_group

    def _near(self, group: int, index: int, reach: float) -> Ints:
        area, inertia = (
            np.log(self.section_table.of_group(name, group))
            for name in ("area", "stiffness_inertia")
        )
        distance = np.maximum(np.abs(area - area[index]), np.abs(inertia - inertia[index]) / 3)
        within_reach = np.flatnonzero(
            (distance <= reach) | (np.abs(np.arange(len(area)) - index) <= 2)
        )
        if len(within_reach) <= self._most:
            return within_reach
        position = int(within_reach.searchsorted(index))
        ends = (0, len(within_reach) - 1)
        sides = [
            _spread(abs(end - position), self._most // 2) * np.sign(end - position) for end in ends
        ]
        thinned: Ints = within_reach[np.unique(position + np.concatenate(sides))]
        return thinned


def _spread(last: int, count: int) -> Ints:
    """Return numbers from 0 to `last`: single steps at first, and then ever longer ones."""
    steps = np.arange(min(last, count) + 1)
    spread: Ints = steps + np.rint((last - steps[-1]) * (steps / count) ** 3).astype(int)
    return spread


def watched_rows(limit: LimitCheck, forces: Forces, probes: SectionBatch) -> WatchedRows:
    """`probes` has the design itself, then others under whose sections other rows may govern."""
    check = limit.check
    cases = np.array(limit.cases)
    owner = np.repeat(check.owners, len(cases))
    owned = bool((check.owners != NO_GROUP).any())
    ratios = check.rows(forces, probes if owned else forces.sizes)[:, cases].reshape(len(owner), -1)
    order, rank = ranked(ratios[:, 0], owner)
    shared = owner[order] == NO_GROUP
    near = (rank < SHARED_ROWS) & (ratios[order, 0] > 0.3 * min(1, ratios[order[0], 0]))
    kept = [order[np.where(shared, near, rank < max(2, OWNED_ROWS // len(probes.rows)))]]
    for other in ratios.T[1:]:
        greatest = np.full(len(probes.rows) + 1, -np.inf)
        np.maximum.at(greatest, owner, other)
        governing = np.flatnonzero((other == greatest[owner]) & (owner != NO_GROUP))
        kept.append(governing[np.unique(owner[governing], return_index=True)[1]])
    rows = np.unique(np.concatenate(kept))
    item, case = np.divmod(rows, len(cases))
    return WatchedRows(
        limit, item, cases[case], ratios[rows, 0], check.picked_rows(forces, item, cases[case])
    )


def slopes(forces: Forces, watched: list[WatchedRows]) -> tuple[Floats, Floats, int]:
    """Each row's change per relative change of each parameter; the determinacy; the solves."""
    columns = []
    determinacy = []
    solves = 0
    for tangents in sensitivities.tangents(watched[0].limit.solver, forces):
        rows = np.concatenate(
            [limit_rows.evaluate(tangents.forces, forces.sizes) for limit_rows in watched]
        )
        columns.append((rows[:, 1:] - rows[:, :1]) / sensitivities.STEP)
        determinacy.append(tangents.determinacy)
        solves += tangents.solves
    return np.hstack(columns), np.hstack(determinacy), solves


def _own_coefficient(now: Floats, tried: Floats, drawn: Floats) -> Floats:
    """What a group's option does to one of the group's own rows.

    `drawn` is the demand that it attracts. Alone it then gives exactly the right verdict, and
    the other groups' terms count in proportion to the row's new flexibility.
    """
    proportional = (now * tried > 0) & (np.abs(now) > 1e-9) & (np.maximum(now, tried) < WORST_RATIO)
    divisor = np.where(proportional, now, 1)
    frozen = np.where(proportional, tried / divisor, 1)
    alone = tried + drawn * frozen
    flexibility = np.clip(alone / divisor, np.minimum(frozen, 1), np.maximum(frozen, 1))
    coefficient: Floats = (alone - 1) / flexibility + 1 - now
    return coefficient


class Guidance:
    """Gathers the rows of one design's model."""

    def __init__(self, options: Options, point: Ints, reach: float) -> None:
        self._section_table = section_table = options.section_table
        self._here = section_table.first + point
        near = options.near(point, reach)
        counts = np.array(list(map(len, near)))
        self._group = np.repeat(np.arange(len(point)), counts)
        self._index = np.concatenate(near)
        self._rows = section_table.first[self._group] + self._index
        self._firsts = first = np.cumsum(counts) - counts
        self._rank = np.arange(len(self._group)) - first[self._group]
        # Design k gives each group its option k.
        padded = first[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
        self._tried = section_table.at_rows(self._rows[padded])
        probes = np.column_stack([self._here, self._rows[first], self._rows[first + counts // 3]])
        self._probes = section_table.at_rows(probes)
        self._coefficients: list[NDArray[np.floating[Any]]] = []
        self._slack: list[Floats] = []
        self.solves = 0

    def add_limits(self, forces: Forces, limits: list[LimitCheck]) -> None:
        """Add the rows of the limits that share one analysis."""
        watched = [
            watched_rows(each, forces, self._probes) for each in limits if each.check.guides(forces)
        ]
        if not (watched := [rows for rows in watched if len(rows.item)]):
            return
        slope, determinacy, solves = slopes(forces, watched)
        self.solves += solves
        ratio, case = (
            np.concatenate([getattr(w, key) for w in watched]) for key in ("ratio", "case")
        )
        coefficients = np.zeros((len(ratio), len(self._rows)), dtype=np.float32)
        slope = slope.astype(np.float32)
        for position, name in enumerate(sensitivities.parameters(forces.solver)):
            values = self._section_table.columns[name]
            parameter = position * len(self._here) + self._group
            change = values[self._rows] / values[self._here][self._group] - 1
            effect = change / (1 + determinacy[:, parameter] * change * (name != "weight"))
            coefficients += slope.take(parameter, axis=1) * effect.astype(np.float32)[case]
        first = 0
        for rows in watched:
            self._add_own(rows, forces, coefficients[first : first + len(rows.item)])
            first += len(rows.item)
        self._coefficients.append(coefficients)
        self._slack.append(1 - ratio)

    def _add_own(
        self, rows: WatchedRows, forces: Forces, coefficients: NDArray[np.float32]
    ) -> None:
        """What each option does to its own group's rows is worked out, and not estimated."""
        row, option = np.nonzero(rows.limit.check.owners[rows.item, None] == self._group)
        if len(row):
            tried = rows.evaluate(forces, self._tried)[row, self._rank[option]]
            coefficients[row, option] = _own_coefficient(
                rows.ratio[row], tried, coefficients[row, option].astype(float)
            )

    def add_whole_frame(self, whole_frame: WholeFrame, forces: Forces, cases: list[int]) -> None:
        for ratio, change in whole_frame.trends(forces, cases, self._tried):
            self._coefficients.append(change[self._group, self._rank][None])
            self._slack.append(np.log([FAILS_ABOVE / min(ratio, WORST_RATIO)]))

    def add_order(self, precedence: Precedence) -> None:
        measure = np.log(
            precedence.measure[self._rows] / precedence.measure[self._here][self._group]
        )
        signs = (self._group == precedence.smaller).astype(int) - (self._group == precedence.larger)
        self._coefficients.append(np.where(signs, signs * measure, 0)[None])
        self._slack.append(-np.log(precedence.ratios(self._here))[None])

    def model(self) -> LocalModel:
        coefficients = np.concatenate(
            [np.zeros((0, len(self._rows))), *self._coefficients], dtype=np.float32
        )
        slack = np.concatenate([[], *self._slack])
        can_bind = np.maximum.reduceat(coefficients, self._firsts, axis=1).sum(axis=1) > slack
        return LocalModel(self._group, self._index, coefficients[can_bind], slack[can_bind])
