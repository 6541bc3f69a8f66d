"""A config's load combinations, each written out as one factor for each load case."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import Any, get_args

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.config.document import canonical_key
from ohsaki_ms.errors import InputError, under, unknown
from ohsaki_ms.structures.config.loads import LoadKind, standard_named
from ohsaki_ms.structures.config.structure import StructureConfig
from ohsaki_ms.structures.model import standards
from ohsaki_ms.structures.model.annexes import annex_of
from ohsaki_ms.structures.model.written_sums import (
    MAX_COMBINATIONS,
    Factors,
    added,
    alternatives,
    as_text,
)

# Among more combinations than this, the weighted means take longer to find than to check.
MOST_COMPARED = 300
MAX_FACTOR = 100
SERVICEABILITY = ("drift", "displacement", "deflection", "sway")


@dataclass(frozen=True)
class Origin:
    """Where a model's generated combinations come from."""

    standard: str  # its title
    changed: Mapping[str, float]  # the factors that the user has set
    dropped: int  # combinations that cannot govern
    strength: list[str]  # the names of the others
    service: list[str]


def case_names(config: StructureConfig) -> list[str]:
    return [case.name or str(i + 1) for i, case in enumerate(config.load_cases)]


def written_out(config: StructureConfig) -> tuple[StructureConfig, Origin | None]:
    given = dict(config.combinations)
    cases = case_names(config)
    listed: dict[str, Factors] = {}
    families: dict[str, list[str]] = {}  # the names that one written sum stands for
    origin = None
    if standard := standard_named(given.get("standard")):
        del given["standard"]
        listed, origin = _generated(config, standard, given.pop("factors", {}))
    service = list(origin.service) if origin else []
    if origin:
        mixes = {n: parts for n, parts in _named_mixes(config, listed).items() if n not in given}
        listed |= mixes
        service += [name for name in mixes if name.startswith("service ")]
    for name, parts in given.items():
        with under("combinations", name):
            sums = alternatives(parts, cases) if isinstance(parts, str) else [parts]
        families[name] = [f"{name}: {as_text(each)}" for each in sums] if sums[1:] else [name]
        listed.update(zip(families[name], sums, strict=True))
        if len(listed) > MAX_COMBINATIONS:
            raise InputError(f"there are more than {MAX_COMBINATIONS:,}, the limit", "combinations")
    _refuse_exclusive_pairs(config, listed)
    if origin:
        for_service = set(service)
        _refuse_unused(config, {n: parts for n, parts in listed.items() if n not in for_service})

    def spelled_out(names: Iterable[str]) -> list[str]:
        return [each for name in names for each in families.get(name, [name])]

    limits = config.limits.model_copy(deep=True)
    for limit in (entry.limit for entry in limits.listed()):
        limit.cases = limit.cases and spelled_out(limit.cases)
    service += spelled_out(config.serviceability or ())
    update = {"combinations": listed, "serviceability": service or None, "limits": limits}
    return config.model_copy(update=update), origin


def _factors(
    standard: str, config: StructureConfig, given: Any
) -> tuple[str, dict[str, float], dict[str, float]]:
    title = standards.title_of(standard, config.limits.code.name if config.limits.code else None)
    if not isinstance(given, dict):
        raise InputError("must map the names of factors to their values, as in {dead: 1.25}")
    if config.annex and standard != "en1990":
        raise InputError(f"the annex {config.annex} is for en1990, and not for {title}")
    usual = standards.FACTORS[title] | dict(annex_of(config).factors)
    changed = {
        canonical_key(name).replace("favorable", "favourable"): v for name, v in given.items()
    }
    for name, value in changed.items():
        if name not in usual:
            raise unknown(f"factor of {title}:", name, usual, name)
        if value < 0 or (value == 0 and not name.startswith("psi0")):
            raise InputError(f"must be greater than 0, not {value:g}", name)
        most = 1 if name.startswith("psi0") else MAX_FACTOR
        if value > most:
            raise InputError(f"must be at most {most}, not {value:g}", name)
    return title, usual | changed, changed


def _actions(config: StructureConfig) -> standards.Actions:
    """Wind cases are alternatives, and so are snow cases, and cases that are declared exclusive.

    The other live or roof cases act together here. Which of them is best left off is found later.
    """
    named = list(zip(case_names(config), config.load_cases, strict=True))
    actions: dict[LoadKind, list[Factors]] = {}
    for kind in get_args(LoadKind):
        cases = {name: case for name, case in named if case.kind == kind}
        if kind in ("wind", "snow"):
            actions[kind] = [
                {name: sign}
                for name, case in cases.items()
                for sign in ((1.0, -1.0) if case.reversible else (1.0,))
            ]
        else:
            actions[kind] = _apart(config, [dict.fromkeys(cases, 1.0)]) if cases else []
    return actions


def _too_many() -> InputError:
    return InputError(
        f"the load cases give more than {MAX_COMBINATIONS:,} combinations, the limit; use fewer "
        "wind, snow or exclusive cases, or write the combinations yourself",
        "combinations",
    )


def _refuse_exclusive_pairs(config: StructureConfig, listed: dict[str, Factors]) -> None:
    labels = dict(zip(case_names(config), (c.exclusive for c in config.load_cases), strict=True))
    for name, parts in listed.items():
        acting = [case for case, factor in parts.items() if factor and labels.get(case)]
        for one, other in combinations(acting, 2):
            if labels[one] == labels[other]:
                raise InputError(
                    f"has both {one} and {other}, which are exclusive; write ({one} or {other})",
                    *("combinations", name),
                )


def _named_mixes(config: StructureConfig, generated: dict[str, Factors]) -> dict[str, Factors]:
    """A limit may name a generated combination with only some of its live cases."""
    mixes = {}
    named = (name for entry in config.limits.listed() for name in entry.limit.cases or ())
    for name in {*named, *(config.serviceability or ())} - {*generated, *case_names(config)}:
        with suppress(InputError):
            parts = alternatives(name.removeprefix("service "), case_names(config))[0]
            if any(parts.items() <= each.items() for each in generated.values()):
                mixes[name] = parts
    return dict(sorted(mixes.items()))


def _generated(
    config: StructureConfig, standard: str, given_factors: Any
) -> tuple[dict[str, Factors], Origin]:
    """The combinations of a standard, by name."""
    with under("combinations", "factors"):
        title, factors, changed = _factors(standard, config, given_factors)
    cases = case_names(config)
    for position, case in enumerate(config.load_cases):
        if case.psi0 is not None and (title != "EN 1990" or case.kind in (None, "dead")):
            raise InputError("is for a variable load under en1990", "load_cases", position, "psi0")
        if case.exclusive and case.kind == "dead":
            raise InputError("is for a variable load", "load_cases", position, "exclusive")
        if case.reversible and case.kind != "wind":
            raise InputError("is for a wind load", "load_cases", position, "reversible")
    psi0 = {n: c.psi0 for n, c in zip(cases, config.load_cases, strict=True) if c.psi0 is not None}
    try:
        actions = _actions(config)
        if title == "EN 1990":
            generated = standards.en1990(actions, factors, psi0)
        else:
            generated = standards.asce7(actions, factors)
    except InputError:
        raise _too_many() from None
    distinct = [_distinct(_apart(config, each)) for each in (generated.strength, generated.service)]
    if sum(map(len, distinct)) > MAX_COMBINATIONS:
        raise _too_many()
    slack_braces = any(member.tension_only for member in config.listed_members)
    linear = not (config.second_order or config.limits.code or slack_braces)
    strength, service = (_governing(sums, cases, linear=linear) for sums in distinct)
    service = {f"service {name}": parts for name, parts in service.items()}
    strength = {f"1.0 {n}" if n in cases else n: parts for n, parts in strength.items()}
    dropped = sum(map(len, distinct)) - len(strength) - len(service)
    return strength | service, Origin(title, changed, dropped, list(strength), list(service))


def _apart(config: StructureConfig, sums: list[Factors]) -> list[Factors]:
    """Split any sum that has exclusive cases of different kinds, such as live load and wind."""
    labels = dict(zip(case_names(config), (c.exclusive for c in config.load_cases), strict=True))
    kept = []
    for parts in sums:
        sets: dict[object, list[Factors]] = {}
        for name, factor in parts.items():
            sets.setdefault(labels[name] or (name,), []).append({name: factor})
        kept += added(*sets.values()) if len(sets) < len(parts) else [parts]
    return kept


def _distinct(sums: list[Factors]) -> dict[str, Factors]:
    acting = ({name: factor for name, factor in each.items() if factor} for each in sums)
    by_content = {frozenset(each.items()): each for each in acting if each}
    return {as_text(each): each for each in by_content.values()}


def _governing(sums: dict[str, Factors], cases: list[str], *, linear: bool) -> dict[str, Factors]:
    """Drop the combinations that provably cannot govern.

    That is a smaller multiple of another one. Where forces are linear in the loads, and so every
    ratio is convex, it is also any weighted mean of others.
    """
    vectors = {name: np.array([parts.get(c, 0) for c in cases]) for name, parts in sums.items()}
    greatest: dict[bytes, str] = {}  # in each direction
    for name in sorted(vectors, key=lambda name: np.abs(vectors[name]).max()):
        direction = vectors[name] / np.abs(vectors[name]).max()
        greatest[(direction.round(9) + 0.0).tobytes()] = name
    names = set(greatest.values())
    kept = {name: vector for name, vector in vectors.items() if name in names}
    if linear and len(kept) <= MOST_COMPARED:
        for name in list(kept):
            others = [vector for other, vector in kept.items() if other != name]
            if others and _is_weighted_mean(kept[name], np.array(others)):
                del kept[name]
    return {name: sums[name] for name in kept}


def _is_weighted_mean(vector: Floats, others: Floats) -> bool:
    from scipy.optimize import nnls

    # The weights add up to 1, with the unloaded structure among the others.
    mixed = np.vstack([np.pad(others.T, ((0, 0), (0, 1))), np.ones(len(others) + 1)])
    wanted = np.append(vector, 1)
    return bool(np.allclose(mixed @ nnls(mixed, wanted)[0], wanted, rtol=0, atol=1e-9))


def _refuse_unused(config: StructureConfig, listed: dict[str, Factors]) -> None:
    for position, name in enumerate(case_names(config)):
        if not any(parts.get(name) for parts in listed.values()):
            raise InputError(
                f"load case {name} would be in no combination. Give it a kind "
                f"({', '.join(get_args(LoadKind))}), or add a combination of your own for it",
                *("load_cases", position),
            )
