"""A model of every limit around one design, as a sum of one term for each group.

A limit's ratio is a demand over a capacity. Another section changes its own group's capacity,
which is worked out exactly under the frozen forces. It also changes every demand: by the
sensitivity times δ / (1 + d δ), where δ is the relative change of A or I, and d the group's
determinacy. That is exact for one bar of a truss, and for any determinate structure.
"""

from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.local_model import LocalModel
from ohsaki_ms.structures.analysis import sensitivities
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.checks.base import NO_GROUP
from ohsaki_ms.structures.checks.limits import LimitCheck
from ohsaki_ms.structures.checks.order import Precedence
from ohsaki_ms.structures.sections.table import SectionBatch, SectionTable

MOST_OPTIONS = 2400
OPTIONS_OF_A_GROUP = 7, 64  # at least, and at most
OWNED_ROWS = 240  # besides those that govern some option
SHARED_ROWS = 240  # of each limit
WORST_LOAD = 50.0


@dataclass(frozen=True)
class Rows:
    """The rows of one limit that may come to matter."""

    limit: LimitCheck
    item: Ints
    case: Ints  # among the solver's
    ratio: Floats
    tried: Floats  # (rows, options of its owner): the ratio under the frozen forces


def options_near(section_table: SectionTable, point: Ints, reach: float) -> list[Ints]:
    """For each group, the sections within reach, thinned out further off if they are many."""
    most = int(np.clip(MOST_OPTIONS // len(point), *OPTIONS_OF_A_GROUP))
    here = (section_table.first + point)[section_table.group]
    area, inertia = (np.log(section_table.columns[name]) for name in ("area", "stiffness_inertia"))
    distance = np.maximum(np.abs(area - area[here]), np.abs(inertia - inertia[here]) / 3)
    near = (distance <= reach) | (np.abs(np.arange(len(here)) - here) <= 2)
    options = []
    for index, within in zip(point, np.split(near, section_table.first[1:]), strict=True):
        found = np.flatnonzero(within)
        if len(found) > most:
            position, ends = int(found.searchsorted(index)), (0, len(found) - 1)
            sides = [
                _spread(abs(end - position), most // 2) * np.sign(end - position) for end in ends
            ]
            found = found[np.unique(position + np.concatenate(sides))]
        options.append(found)
    return options


def _spread(last: int, count: int) -> Ints:
    """From 0 to `last`: single steps at first, and then ever longer ones."""
    steps = np.arange(min(last, count) + 1)
    spread: Ints = steps + np.rint((last - steps[-1]) * (steps / count) ** 3).astype(int)
    return spread


def watched_rows(limit: LimitCheck, forces: Forces, tried: SectionBatch) -> Rows:
    owners, cases = limit.check.owners, np.array(limit.cases)
    ratios = limit.check.rows(forces, forces.sizes)[:, cases, 0].ravel()
    owner = np.repeat(owners, len(cases))
    others = np.zeros((len(ratios), 1))
    if (owners != NO_GROUP).any():
        others = limit.check.rows(forces, tried)[:, cases].reshape(len(ratios), -1)
    order = np.lexsort((-ratios.round(9), owner))
    starts = np.flatnonzero(np.diff(owner[order], prepend=NO_GROUP - 1))
    kept = []
    for rows in np.split(order, starts[1:]):
        if owner[rows[0]] == NO_GROUP:
            rows = rows[:SHARED_ROWS]
            kept.append(rows[ratios[rows] > 0.3 * min(1, ratios[rows[0]])])
        else:
            kept += [rows[: max(2, OWNED_ROWS // len(starts))], rows[others[rows].argmax(axis=0)]]
    rows = np.unique(np.concatenate(kept))
    item, case = np.divmod(rows, len(cases))
    others = np.broadcast_to(others[rows], (len(rows), tried.designs))
    return Rows(limit, item, cases[case], ratios[rows], others)


def slopes(forces: Forces, watched: list[Rows]) -> tuple[Floats, Floats, int]:
    """Each row's change per relative change of each parameter; the determinacy; the solves."""
    columns, determinacy, solves = [], [], 0
    for each in sensitivities.tangents(forces):
        rows = np.concatenate(
            [w.limit.check.rows(each.forces, forces.sizes)[w.item, w.case] for w in watched]
        )
        columns.append((rows[:, 1:] - rows[:, :1]) / sensitivities.STEP)
        determinacy.append(each.determinacy)
        solves += each.solves
    return np.hstack(columns), np.hstack(determinacy), solves


def _own_load(now: Floats, tried: Floats, drawn: Floats) -> Floats:
    """What a group's option does to one of the group's own rows.

    `drawn` is the demand that it attracts. Alone it then gives exactly the right verdict, and
    the other groups' terms count in proportion to the row's new flexibility.
    """
    proportional = (now * tried > 0) & (np.abs(now) > 1e-9) & (np.maximum(now, tried) < WORST_LOAD)
    divisor = np.where(proportional, now, 1)
    frozen = np.where(proportional, tried / divisor, 1)
    alone = tried + drawn * frozen
    flexibility = np.clip(alone / divisor, np.minimum(frozen, 1), np.maximum(frozen, 1))
    load: Floats = (alone - 1) / flexibility + 1 - now
    return load


class Guidance:
    def __init__(self, section_table: SectionTable, point: Ints, reach: float) -> None:
        self._section_table, self._here = section_table, section_table.first + point
        options = options_near(section_table, point, reach)
        counts = np.array(list(map(len, options)))
        self._group, self._index = np.repeat(np.arange(len(point)), counts), np.concatenate(options)
        self._rows = section_table.first[self._group] + self._index
        first = np.cumsum(counts) - counts
        self._rank = np.arange(len(self._group)) - first[self._group]
        # Design k gives each group its option k.
        padded = first[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
        self._tried = SectionBatch(section_table.columns, self._rows[padded])
        self._loads: list[Floats] = []
        self._slack: list[Floats] = []
        self.solves = 0

    def add_limits(self, forces: Forces, limits: list[LimitCheck]) -> None:
        """Those that share the one analysis."""
        watched = [watched_rows(limit, forces, self._tried) for limit in limits]
        slope, determinacy, solves = slopes(forces, watched)
        self.solves += solves
        ratio, case = (
            np.concatenate([getattr(w, key) for w in watched]) for key in ("ratio", "case")
        )
        loads = np.zeros((len(ratio), len(self._rows)))
        for position, name in enumerate(sensitivities.parameters(forces.solver)):
            values, parameter = (
                self._section_table.columns[name],
                position * len(self._here) + self._group,
            )
            change = values[self._rows] / values[self._here][self._group] - 1
            effect = change / (1 + determinacy[:, parameter] * change * (name != "weight"))
            loads += slope[:, parameter] * effect[case]
        owner = np.concatenate([w.limit.check.owners[w.item] for w in watched])
        row, option = np.nonzero(owner[:, None] == self._group)
        tried = np.concatenate([w.tried for w in watched])[row, self._rank[option]]
        loads[row, option] = _own_load(ratio[row], tried, loads[row, option])
        self._loads.append(loads)
        self._slack.append(1 - ratio)

    def add_order(self, precedence: Precedence) -> None:
        measure = np.log(
            precedence.measure[self._rows] / precedence.measure[self._here][self._group]
        )
        signs = (self._group == precedence.smaller).astype(int) - (self._group == precedence.larger)
        self._loads.append(np.where(signs, signs * measure, 0)[None])
        self._slack.append(-np.log(precedence.ratios(self._here))[None])

    def model(self) -> LocalModel:
        loads, slack = np.concatenate(self._loads), np.concatenate(self._slack)
        firsts = np.flatnonzero(self._rank == 0)
        can_bind = np.maximum.reduceat(loads, firsts, axis=1).sum(axis=1) > slack
        return LocalModel(
            self._group, self._index, loads[can_bind].astype(np.float32), slack[can_bind]
        )
