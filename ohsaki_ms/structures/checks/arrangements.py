"""Finding the worst arrangement of the live load for one design, without trying them all.

Each part of the load is solved once. For whatever is linear, the worst arrangement loads exactly
the parts whose influence is adverse. A check that is not linear gets the arrangements that its
linear estimate ranks highest. Single parts are then switched, for as long as that makes it worse.
Nothing is random or remembered, so the result depends on the design alone.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.checks.base import UNCHECKED, Check, ranked
from ohsaki_ms.structures.checks.limits import LimitChecks, WantedLimit
from ohsaki_ms.structures.model.load_table import Loading
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sections.table import SectionBatch

DIGITS = 9  # Values are rounded, so that the first of two mirror images wins on any machine.
TOP = 3  # arrangements of each group that get the full check, besides its best of each kind
RELEVANT = 0.3  # the share of a group's highest estimate from which another is tried
CLIMB_FROM = 0.8  # the ratio from which parts are switched
CLIMBERS = 2  # members of each group
SWITCHED = 6  # parts, of those that act most on the member
TILT = 1 / 200  # In second order, any load adds to the sway.
AT_ONCE = 100_000  # segments times loadings


@dataclass(frozen=True)
class _Candidate:
    estimate: float
    kind: str
    combination: int
    absent: Bools


def adverse(values: Floats, factors: Floats, case_count: int) -> Floats:
    """Return the greatest value in each combination: the shape (..., combinations).

    `values` ends in the axis of the basis, and `factors` has the shape (basis, combinations).
    """
    parts, on_parts = values[..., case_count:], factors[case_count:]
    greatest: Floats = values[..., :case_count] @ factors[:case_count]
    greatest += np.maximum(parts, 0) @ np.maximum(on_parts, 0)
    if (on_parts < 0).any():
        greatest += np.minimum(parts, 0) @ np.minimum(on_parts, 0)
    return greatest


def relieving(values: Floats, factors: Floats, case_count: int) -> Bools:
    """Say which parts lower each row, in its own combination. Both have the shape (rows, basis).

    A part that does nothing stays on, so that an arrangement differs from the full load only
    where that matters.
    """
    effects = values * factors
    lowering: Bools = effects[:, case_count:] < -(10.0**-DIGITS) * np.abs(effects).max(
        axis=1, keepdims=True
    )
    return lowering


class _Ranking:
    """One limit's linear estimates for one design."""

    def __init__(
        self, limit: WantedLimit, model: Model, by_load: list[Forces], by_member: bool
    ) -> None:
        self._table = table = model.load_table
        self._limit = limit
        self._factors = table.factors_of(limit.names)
        self._group = None if limit.check.members is None else model.geometry.member_group
        self._by_member = by_member
        self._candidates: dict[int, list[_Candidate]] = defaultdict(list)
        self._subjects = np.zeros(0, np.intp)
        self._strongest = np.zeros((0, len(table.parts)))  # the greatest influence on each place
        for forces in by_load:
            if influences := limit.check.influences(forces):
                self._subjects = influences.subjects
                for kind, values in influences.blocks:
                    self._rank(kind, values)

    def bucket_of(self, subjects: Ints) -> Ints:
        if self._by_member:
            return subjects
        return 0 * subjects if self._group is None else self._group[subjects]

    def _rank(self, kind: str, values: Floats) -> None:
        count = self._table.case_count
        strongest = np.abs(values[..., count:]).max(axis=1)
        self._strongest = np.maximum(strongest, self._strongest if len(self._strongest) else 0)
        estimates = adverse(values, self._factors, count).reshape(len(values), -1).round(DIGITS)
        where = estimates.argmax(axis=1)
        best = estimates[np.arange(len(where)), where]
        buckets = self.bucket_of(self._subjects)
        order, rank = ranked(best, buckets)
        places = order[(rank < (1 if self._by_member else 2)) & (best[order] > 0)]
        stations, combinations = np.divmod(where[places], len(self._limit.names))
        absent = relieving(values[places, stations], self._factors.T[combinations], count)
        rows = zip(
            buckets[places].tolist(),
            best[places].tolist(),
            combinations.tolist(),
            absent,
            strict=True,
        )
        for bucket, estimate, combination, parts in rows:
            self._candidates[bucket].append(_Candidate(estimate, kind, combination, parts))

    def chosen(self) -> Iterator[Loading]:
        for candidates in self._candidates.values():
            candidates.sort(key=lambda candidate: -candidate.estimate)
            taken: set[Loading] = set()
            kinds: set[str] = set()
            for each in candidates:
                if each.estimate < RELEVANT * candidates[0].estimate:
                    break
                if len(taken) < TOP or not (self._by_member or each.kind in kinds):
                    taken.add(
                        self._table.arranged(self._limit.names[each.combination], each.absent)
                    )
                    kinds.add(each.kind)
            yield from taken

    def switched(self, loading: Loading, subject: int) -> Iterator[Loading]:
        """Yield a loading with each of the parts that act most on a member switched in turn."""
        parts = self._table.parts_in(loading.combination)
        strongest = self._strongest[self._subjects == subject].max(axis=0, initial=0)[parts]
        for part in parts[np.argsort(-strongest.round(DIGITS), kind="stable")[:SWITCHED]].tolist():
            absent = np.zeros(len(self._table.parts), dtype=bool)
            absent[list(set(loading.absent) ^ {part})] = True
            arranged = self._table.arranged(loading.combination, absent)
            yield replace(arranged, imperfection=loading.imperfection)


class _Worst:
    """The greatest ratio so far of each item of one limit, and the loading that gave it."""

    def __init__(self) -> None:
        self.ratios = np.zeros(0)
        self.loadings = np.zeros(0, dtype=object)

    def update(self, ratios: Floats, loadings: list[Loading]) -> None:
        """`ratios` has the shape (items, loadings)."""
        if not len(self.ratios):
            self.ratios = np.full(len(ratios), -np.inf)
            self.loadings = np.empty(len(ratios), dtype=object)
        greatest = ratios.max(axis=1)
        is_worse = greatest > self.ratios + 10.0**-DIGITS
        self.ratios[is_worse] = greatest[is_worse]
        self.loadings[is_worse] = np.fromiter(loadings, object)[
            ratios.round(DIGITS).argmax(axis=1)[is_worse]
        ]


class Arrangements:
    """Searches the arrangements for one design after another."""

    def __init__(self, limits: LimitChecks) -> None:
        self.limits = limits
        self._model = limits.context.model

    @cached_property
    def _solvers(self) -> list[FirstOrder]:
        sways = self._model.config.second_order and self._model.geometry.element_type.bends
        return [self.limits.influence_solver(tilt) for tilt in ((TILT, -TILT) if sways else (0,))]

    def search(self, sizes: SectionBatch, also: Iterable[Loading] = ()) -> "ArrangementSearch":
        return ArrangementSearch(
            self.limits, [solver.analyse(sizes) for solver in self._solvers], also
        )

    def worst_ratio(self, sizes: SectionBatch) -> float:
        if self.limits.is_exhaustive:
            return float(self.limits.ratios(self.limits.analyse(sizes)).max())
        search = self.search(sizes)
        search.climb()
        return search.ratio

    def for_design(self, sizes: SectionBatch, also: Iterable[Loading] = ()) -> LimitChecks:
        """Return the limits under the loadings that matter to each member of one design."""
        if self.limits.is_exhaustive:
            return self.limits
        search = self.search(sizes, also)
        search.climb()
        members = len(self._model.geometry.members)
        if members * len(self.limits.context.segments.element) > AT_ONCE:
            return self.limits.under({*self.limits.analysed, *search.governing(0)})
        search.try_each_member()
        search.climb()
        return self.limits.under(
            {*self.limits.analysed, *search.ranked, *search.governing(0, by_member=True)}
        )


class ArrangementSearch:
    """The search for one design. It begins with the full loads, and those that rank highest."""

    def __init__(self, limits: LimitChecks, by_load: list[Forces], also: Iterable[Loading]) -> None:
        self._limits = limits
        self._by_load = by_load
        self._sizes = by_load[0].sizes
        self._tried: set[Loading] = set()
        self._worst: dict[Check, _Worst] = defaultdict(_Worst)
        self._rankings, self.ranked = self._rank(by_member=False)
        self._try({*limits.analysed, *also, *self.ranked})

    def _rank(self, *, by_member: bool) -> tuple[dict[Check, _Ranking], set[Loading]]:
        limits = self._limits
        rankings = {}
        chosen = set()
        for limit in limits.wanted:
            if limit.check.members is None and by_member:
                continue
            rankings[limit.check] = _Ranking(limit, limits.context.model, self._by_load, by_member)
            for loading in rankings[limit.check].chosen():
                chosen.update(limits.analysed_as(limit, loading))
        return rankings, chosen

    def try_each_member(self) -> None:
        self._try(self._rank(by_member=True)[1])

    def _try(self, loadings: set[Loading]) -> bool:
        new = sorted(loadings - self._tried)
        self._tried.update(new)
        size = max(1, AT_ONCE // len(self._limits.context.segments.element))
        for first in range(0, len(new), size):
            limits = self._limits.under(new[first : first + size])
            results = limits.analyse(self._sizes)
            for limit in limits.listed:
                own = [limits.loadings[limit.solver][case] for case in limit.cases]
                self._worst[limit.check].update(limit.ratios(results[limit.solver])[..., 0], own)
        return bool(new)

    @property
    def ratio(self) -> float:
        return max(float(worst.ratios.max()) for worst in self._worst.values())

    def _leaders(
        self, check: Check, count: int, *, by_member: bool = False
    ) -> Iterator[tuple[int, int]]:
        """Yield the worst item of each group's worst few members, with its member."""
        ratios = self._worst[check].ratios
        subjects = np.arange(len(ratios)) if check.members is None else check.members
        order, rank = ranked(ratios, subjects)
        items = order[rank == 0]
        if not (by_member and check.members is not None):
            buckets = (
                self._rankings[check].bucket_of(subjects[items])
                if check in self._rankings
                else 0 * items
            )
            order, rank = ranked(ratios[items], buckets)
            items = items[order[rank < count]]
        return zip(items.tolist(), subjects[items].tolist(), strict=True)

    def climb(self, enough: float = math.inf) -> None:
        """Switch single parts until nothing gets worse, or until a ratio is over `enough`."""
        is_linear = all(isinstance(solver, FirstOrder) for solver in self._limits.solvers)
        checks = [c for c in self._rankings if not is_linear or c is self._limits.code]
        while self.ratio <= enough:
            switched = {
                other
                for check in checks
                for item, subject in self._leaders(check, CLIMBERS)
                if CLIMB_FROM <= self._worst[check].ratios[item] < UNCHECKED
                for other in self._rankings[check].switched(
                    self._worst[check].loadings[item], subject
                )
            }
            if not self._try(switched):
                return

    def governing(self, above: float, *, by_member: bool = False) -> set[Loading]:
        """Return the worst loading for each limit and group, if its ratio is over `above`."""
        return {
            worst.loadings[item]
            for check, worst in self._worst.items()
            for item, _ in self._leaders(check, 1, by_member=by_member)
            if worst.ratios[item] > above
        }
