"""A config's load combinations, each written out as one factor for each load case."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, get_args

import numpy as np

from ohsaki_ms.config.document import canonical_key
from ohsaki_ms.config.loads import Kind, standard_named
from ohsaki_ms.config.structure import StructureConfig
from ohsaki_ms.errors import InputError, under, unknown
from ohsaki_ms.structures.model import standards
from ohsaki_ms.structures.model.loads import MAX_CASES
from ohsaki_ms.structures.model.written_sums import Factors, alternatives, as_text

MOST_SEPARATE = 3  # live load cases that are also taken without one another
SERVICEABILITY = ("drift", "displacement", "deflection", "sway")


@dataclass(frozen=True)
class Origin:
    """Where a model's generated combinations come from."""

    standard: str  # its title
    changed: Mapping[str, float]  # the factors that the user has set
    dropped: int  # combinations that cannot govern


def case_names(config: StructureConfig) -> list[str]:
    return [case.name or str(i + 1) for i, case in enumerate(config.load_cases)]


def written_out(config: StructureConfig) -> tuple[StructureConfig, Origin | None]:
    given, cases = dict(config.combinations), case_names(config)
    listed: dict[str, Factors] = {}
    families: dict[str, list[str]] = {}  # the names that one written sum stands for
    service, origin = list[str](), None
    if standard := standard_named(given.get("standard")):
        del given["standard"]
        with under("combinations", "factors"):
            title, factors, changed = _factors(standard, config, given.pop("factors", {}))
        listed, service, dropped = _generated(
            config, title, factors, room=MAX_CASES - len(cases) - len(given)
        )
        origin = Origin(title, changed, dropped)
    for name, parts in given.items():
        with under("combinations", name):
            sums = alternatives(parts, cases) if isinstance(parts, str) else [parts]
        own = (
            {f"{name}: {as_text(each)}": each for each in sums}
            if len(sums) > 1
            else {name: sums[0]}
        )
        listed, families[name] = listed | own, list(own)
    if origin:
        _refuse_unused(config, {n: parts for n, parts in listed.items() if n not in service})

    def spelled_out(names: Iterable[str]) -> list[str]:
        return [each for name in names for each in families.get(name, [name])]

    limits = config.limits.model_copy(deep=True)
    for _, _, limit in limits.listed():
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
    usual = standards.FACTORS[title]
    changed = {
        canonical_key(name).replace("favorable", "favourable"): v for name, v in given.items()
    }
    for name, value in changed.items():
        if name not in usual:
            raise unknown(f"factor of {title}:", name, usual, name)
        if value < 0 or (value == 0 and not name.startswith("psi0")):
            raise InputError(f"must be greater than 0, not {value:g}", name)
    return title, usual | changed, changed


def _actions(config: StructureConfig, *, separate: bool) -> standards.Actions:
    """Wind cases are alternatives, and so are snow cases. Those of any other kind act together."""
    named = list(zip(case_names(config), config.load_cases, strict=True))
    actions: dict[Kind, list[Factors]] = {}
    for kind in get_args(Kind):
        own = {name: case for name, case in named if case.kind == kind}
        if kind in ("wind", "snow"):
            signs = {name: (1.0, -1.0) if case.reversible else (1.0,) for name, case in own.items()}
            actions[kind] = [{name: sign} for name in own for sign in signs[name]]
        else:
            least = 1 if kind != "dead" and separate and len(own) <= MOST_SEPARATE else len(own)
            chosen = (each for n in range(len(own), least - 1, -1) for each in combinations(own, n))
            actions[kind] = [dict.fromkeys(each, 1.0) for each in chosen if each]
    return actions


def _generated(
    config: StructureConfig, title: str, factors: Mapping[str, float], room: int
) -> tuple[dict[str, Factors], list[str], int]:
    """The combinations by name, the names of the service ones, and how many were dropped."""
    cases, kinds = case_names(config), {kind for kind, _, _ in config.limits.listed()}
    for position, case in enumerate(config.load_cases):
        if case.psi0 is not None and (title != "EN 1990" or case.kind in (None, "dead")):
            raise InputError("is for a variable load under en1990", "load_cases", position, "psi0")
        if case.reversible and case.kind != "wind":
            raise InputError("is for a wind load", "load_cases", position, "reversible")
    psi0 = {n: c.psi0 for n, c in zip(cases, config.load_cases, strict=True) if c.psi0 is not None}
    slack_braces = any(member.tension_only for member in config.listed_members)
    linear = not (config.second_order or "code" in kinds or slack_braces)
    for separate in (True, False):
        actions = _actions(config, separate=separate)
        with under("combinations"):
            found = (
                standards.en1990(actions, factors, psi0)
                if title == "EN 1990"
                else standards.asce7(actions, factors)
            )
        distinct = [_distinct(each) for each in (found.strength, found.service)]
        strength, service = (_governing(each, cases, linear=linear) for each in distinct)
        if len(strength) + len(service) <= room:
            break
    named = {f"service {name}": parts for name, parts in service.items()}
    strength = {f"1.0 {n}" if n in cases else n: parts for n, parts in strength.items()}
    return strength | named, list(named), sum(map(len, distinct)) - len(strength) - len(named)


def _distinct(sums: list[Factors]) -> dict[str, Factors]:
    acting = ({name: factor for name, factor in each.items() if factor} for each in sums)
    by_content = {frozenset(each.items()): each for each in acting if each}
    return {as_text(each): each for each in by_content.values()}


def _governing(sums: dict[str, Factors], cases: list[str], *, linear: bool) -> dict[str, Factors]:
    """Without those that provably cannot govern.

    That is a smaller multiple of another one. Where forces are linear in the loads, and so every
    ratio is convex, it is also any weighted mean of others.
    """
    kept = {name: np.array([parts.get(case, 0) for case in cases]) for name, parts in sums.items()}
    for name, own in list(kept.items()):
        others = np.array([each for key, each in kept.items() if key != name]).reshape(
            -1, len(cases)
        )
        multiples = others @ own / (own @ own)
        covered = (
            (multiples >= 1) & np.isclose(others, np.outer(multiples, own)).all(axis=1)
        ).any()
        if linear and not covered and len(others):
            from scipy.optimize import nnls

            # The weights add up to 1, with the unloaded structure among the others.
            mixed = np.vstack([np.pad(others.T, ((0, 0), (0, 1))), np.ones(len(others) + 1)])
            covered = np.allclose(
                mixed @ nnls(mixed, np.append(own, 1))[0], np.append(own, 1), rtol=0, atol=1e-9
            )
        if covered:
            del kept[name]
    return {name: sums[name] for name in kept}


def _refuse_unused(config: StructureConfig, listed: dict[str, Factors]) -> None:
    for position, name in enumerate(case_names(config)):
        if not any(parts.get(name) for parts in listed.values()):
            raise InputError(
                f"load case {name} would be in no combination. Give it a kind "
                f"({', '.join(get_args(Kind))}), or add a combination of your own for it",
                *("load_cases", position),
            )
