"""Every load that a limit can be checked under: the cases, their sums, and their patterns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.model.patterns import LoadPattern, patterns_of
from ohsaki_ms.structures.model.physical_members import PhysicalMembers

MAX_RESULTS = 800_000  # pieces of members times cases, which keeps an analysis under 2 GB
FEWER_CASES = (
    "write fewer combinations, or add pattern: false to a live case and give its patterns yourself"
)


@dataclass(frozen=True)
class LoadTable:
    loads: Loads  # the cases, then the combinations, then the patterned forms of both
    patterned: dict[str, list[str]]  # for a case or a combination, the names of its patterned forms
    pattern_names: list[str]

    def with_patterns(self, names: Sequence[str]) -> list[str]:
        forms = (form for name in names for form in (name, *self.patterned.get(name, ())))
        return list(dict.fromkeys(forms))


def _factors(cases: list[str], combinations: Mapping[str, Mapping[str, float]]) -> Floats:
    """Return the factor on each case, in the shape (cases, cases and combinations)."""
    factors = np.eye(len(cases), len(cases) + len(combinations))
    for column, (name, parts) in enumerate(combinations.items(), start=len(cases)):
        for case, factor in parts.items():
            if case not in cases:
                raise unknown("load case", case, cases, "combinations", name, case)
            factors[cases.index(case), column] = factor
    return factors


def _effect(pattern: LoadPattern, cases: Loads, case: int) -> Floats:
    """The share that acts of each of one case's loads."""
    return np.concatenate(
        [
            pattern.nodal[cases.nodal[..., case].any(axis=1)],
            pattern.line[cases.line[..., case].any(axis=(1, 2))],
            pattern.point[cases.point[..., case].any(axis=1)],
        ]
    )


def _distinct_parts(
    cases: Loads, patterned: Bools, patterns: list[LoadPattern]
) -> tuple[Loads, list[list[int | None]]]:
    """The cases followed by their distinct parts, and each case's column under each pattern.

    A case that a pattern leaves out altogether has the column None.
    """
    parts = [cases]
    columns: list[list[int | None]] = [list(range(len(cases.names))) for _ in patterns]
    for case in np.flatnonzero(patterned).tolist():
        known: dict[bytes, int] = {}
        for pattern, in_pattern in zip(patterns, columns, strict=True):
            shares = _effect(pattern, cases, case)
            on_spans = np.unique(shares[~np.isnan(shares)]).tolist()
            if on_spans == [0]:
                in_pattern[case] = None
            elif len(on_spans) > 1:
                key = np.nan_to_num(shares, nan=1).tobytes()
                if key not in known:
                    known[key] = len(cases.names) + len(parts) - 1
                    parts.append(pattern.applied(cases.taken([case])))
                in_pattern[case] = known[key]
    return Loads.joined(parts), columns


def _refuse_too_many(count: int, members: PhysicalMembers) -> None:
    elements = len(members.geometry.ends)
    if count * elements > MAX_RESULTS:
        raise InputError(
            f"{count:,} combinations and patterns times {elements:,} members is over the limit of "
            f"{MAX_RESULTS:,}; {FEWER_CASES}",
            "combinations",
        )


def load_table(
    cases: Loads,
    combinations: Mapping[str, Mapping[str, float]],
    patterned: Bools,
    members: PhysicalMembers,
    alike: Sequence[Sequence[str]],
) -> LoadTable:
    """The cases, the combinations, and those of their patterned forms that are new loads.

    Args:
        cases: the load cases alone.
        combinations: by name, a factor for each case.
        patterned: which of the cases are patterned.
        members: the structure.
        alike: lists of combinations that always go together. Within one, a load is listed once.
    """
    names = [*cases.names, *combinations]
    factors = _factors(cases.names, combinations)
    _refuse_too_many(len(names), members)
    if not patterned.any():
        return LoadTable(cases.mixed(names, factors), {}, [])
    cases, patterns = patterns_of(members, cases)
    parts, columns = _distinct_parts(cases, patterned, patterns)
    sums = list(np.pad(factors, ((0, len(parts.names) - len(cases.names)), (0, 0))).T)
    family_of = {name: family[0] for family in alike for name in family}
    known = {(family_of.get(n, n), each.tobytes()): n for n, each in zip(names, sums, strict=True)}
    forms: dict[str, list[str]] = {}
    used: dict[str, None] = {}
    for name, whole in zip(list(names), factors.T, strict=True):
        for pattern, in_pattern in zip(patterns, columns, strict=True):
            form = np.zeros(len(parts.names))
            acting = [case for case, column in enumerate(in_pattern) if column is not None]
            form[[column for column in in_pattern if column is not None]] = whole[acting]
            if not (whole * patterned)[acting].any():
                continue
            key = family_of.get(name, name), form.tobytes()
            if key not in known:
                known[key] = f"{name} [{pattern.name}]"
                names.append(known[key])
                sums.append(form)
                used[pattern.name] = None
            if known[key] != name and known[key] not in forms.setdefault(name, []):
                forms[name].append(known[key])
        _refuse_too_many(len(names), members)
    return LoadTable(parts.mixed(names, np.transpose(sums)), forms, list(used))
