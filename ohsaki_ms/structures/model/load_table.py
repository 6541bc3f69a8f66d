"""Every load that a limit can be checked under: the cases, their sums, and their arrangements."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.structures.config.structure import StructureConfig
from ohsaki_ms.structures.model.live_load import LivePart, live_parts, loads_of
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.model.physical_members import PhysicalMembers

MAX_RESULTS = 800_000  # pieces of members times cases, which keeps an analysis under 2 GB
MAX_INFLUENCES = 10_000_000  # members times parts of the live load
FEWER_CASES = "write fewer combinations"
PERFECT = -1


@dataclass(frozen=True, order=True)
class Loading:
    """A case or a combination, as one analysis takes it."""

    combination: str
    absent: tuple[int, ...] = ()  # the parts of the live load that do not act
    imperfection: int = PERFECT  # or else the number of one of those that a code asks for

    @property
    def perfect(self) -> "Loading":
        return Loading(self.combination, self.absent)


@dataclass(frozen=True)
class LoadTable:
    names: list[str]  # the cases, then the combinations
    basis: Loads  # the cases, then the parts of the live load
    parts: list[LivePart]
    # Of shape (columns of the basis, names). A case that may be arranged acts through its parts.
    factors: Floats
    in_service: frozenset[str] = frozenset()  # the names that get the springs for serviceability

    @cached_property
    def case_count(self) -> int:
        return len(self.basis.names) - len(self.parts)

    @cached_property
    def loads(self) -> Loads:
        """The cases and the combinations, with all their load."""
        return self._with_states(self.basis.mixed(self.names, self.factors), self.names)

    def _with_states(self, loads: Loads, names: Sequence[str]) -> Loads:
        states = np.isin(names, list(self.in_service)) if self.in_service else None
        return replace(loads, in_service=states)

    def factors_of(self, names: Iterable[str]) -> Floats:
        return self.factors[:, [self.loads.column_of[name] for name in names]]

    def parts_in(self, combination: str) -> Ints:
        return np.flatnonzero(self.factors_of([combination])[self.case_count :])

    def arranged(self, combination: str, absent: Bools) -> Loading:
        """Return a combination without some parts. `absent` has an entry for every part."""
        factors = self.factors[:, self.loads.column_of[combination]]
        parts = np.flatnonzero(absent & (factors[self.case_count :] != 0))
        is_empty = len(parts) == np.count_nonzero(factors)
        return Loading(combination, () if is_empty else tuple(parts.tolist()))

    def every_arrangement(self, combination: str) -> list[Loading]:
        parts = self.parts_in(combination)
        absent = np.zeros((2 ** len(parts), len(self.parts)), dtype=bool)
        absent[:, parts] = np.arange(len(absent))[:, None] >> np.arange(len(parts)) & 1
        return list(dict.fromkeys(self.arranged(combination, each) for each in absent))

    def acting(self, loadings: Sequence[Loading]) -> Floats:
        """Return the factors on the basis, in the shape (columns of the basis, loadings)."""
        factors = self.factors_of(each.combination for each in loadings)
        for column, loading in enumerate(loadings):
            factors[self.case_count + np.array(loading.absent, np.intp), column] = 0
        return factors

    def loads_of(self, loadings: Sequence[Loading]) -> Loads:
        """Return the loads of some loadings, without their imperfections."""
        if not any(loading.absent for loading in loadings):
            return self.loads.only([loading.combination for loading in loadings])
        loads = self.basis.mixed(list(map(self.name_of, loadings)), self.acting(loadings))
        return self._with_states(loads, [loading.combination for loading in loadings])

    def name_of(self, loading: Loading) -> str:
        """Name an arrangement by its loaded places, or by the empty ones if those are far fewer."""
        if not loading.absent:
            return loading.combination
        absent = set(loading.absent)
        phrases = []
        for case in dict.fromkeys(self.parts[part].case for part in loading.absent):
            own = self._parts_of[case]
            loaded = [self.parts[part].place for part in own if part not in absent]
            empty = [self.parts[part].place for part in own if part in absent]
            name = self.names[case]
            if not loaded:
                phrases.append(f"no {name}")
            elif len(loaded) > 2 * len(empty) + 2:
                phrases.append(f"{name} on all but {', '.join(empty)}")
            else:
                phrases.append(f"{name} on {', '.join(loaded)}")
        return f"{loading.combination} [{'; '.join(phrases)}]"

    @cached_property
    def _parts_of(self) -> dict[int, list[int]]:
        by_case: dict[int, list[int]] = {}
        for number, part in enumerate(self.parts):
            by_case.setdefault(part.case, []).append(number)
        return by_case


def _factors(cases: list[str], combinations: Mapping[str, Mapping[str, float]]) -> Floats:
    """Return the factor on each case, in the shape (cases, cases and combinations)."""
    factors = np.eye(len(cases), len(cases) + len(combinations))
    for column, (name, parts) in enumerate(combinations.items(), start=len(cases)):
        for case, factor in parts.items():
            if case not in cases:
                raise unknown("load case", case, cases, "combinations", name, case)
            factors[cases.index(case), column] = factor
    return factors


def load_table(
    config: StructureConfig, cases: Loads, members: PhysicalMembers, generated: Collection[str]
) -> LoadTable:
    """In the `generated` combinations, any one of several live or roof cases may be absent."""
    combinations = config.listed_combinations
    names = [*cases.names, *combinations]
    elements = len(members.geometry.ends)
    if len(names) * elements > MAX_RESULTS:
        raise InputError(
            f"{len(names):,} combinations times {elements:,} members is over the limit of "
            f"{MAX_RESULTS:,}; {FEWER_CASES}"
        )
    factors = _factors(cases.names, combinations)
    patterned = np.array([case.is_patterned for case in config.load_cases])
    kinds = [case.kind if case.kind in ("live", "roof") else None for case in config.load_cases]
    optional = np.array([bool(generated and kind and kinds.count(kind) > 1) for kind in kinds])
    parts = live_parts(members, cases, patterned, optional)
    if len(parts) * elements > MAX_INFLUENCES:
        raise InputError(
            f"the live load has {len(parts):,} parts, and that times {elements:,} members is over "
            f"the limit of {MAX_INFLUENCES:,}; put the live loads into fewer cases"
        )
    is_arranged = patterned[:, None] | optional[:, None] & np.isin(names, list(generated))
    on_parts = (factors * is_arranged)[[part.case for part in parts]]
    basis = Loads.joined([cases, loads_of(parts, cases, elements)])
    return LoadTable(names, basis, parts, np.vstack([factors * ~is_arranged, on_parts]))
