"""Warnings about a verdict that rests on something that the config does not say.

The design is checked once more with each such assumption taken the other way. It gets a warning
only if it then fails.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ohsaki_ms.config.limits import Limits
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.solver import Solver
from ohsaki_ms.structures.checks.base import HOLDS_UP_TO, UNCHECKED, Check
from ohsaki_ms.structures.checks.elastic import Buckling
from ohsaki_ms.structures.checks.limits import LimitCheck, LimitChecks
from ohsaki_ms.structures.checks.members import CodeCheck
from ohsaki_ms.structures.model.combinations import SERVICEABILITY
from ohsaki_ms.structures.model.restraints import restrain
from ohsaki_ms.structures.model.warnings import ModelWarning, some_of
from ohsaki_ms.structures.sections.table import SectionBatch

NET_AREA = 0.75
# A lone load case with one of these names is hardly a factored one.
CHARACTERISTIC = re.compile("(?i)[gqdlsw]|[dl]l|dead|live|imposed|snow|wind")


def _outcome(ratio: float) -> str:
    return "the design fails" if ratio >= UNCHECKED else f"the ratio is {max(ratio, 1.01):.2f}"


class UnstatedAssumptions:
    def __init__(self, limits: LimitChecks) -> None:
        self._limits, self._model = limits, limits.context.model

    def review(self, results: dict[Solver, Forces], sizes: SectionBatch) -> Iterator[ModelWarning]:
        """Of one design that meets every limit."""
        for limit, check in self._unheld_checks:
            yield from self._unheld(limit, check, results[limit.solver])
        yield from self._holes(results)
        for kind, item, text, variant in self._other_loads:
            ratio = float(variant.ratios(sizes).max())
            if ratio > HOLDS_UP_TO:
                yield ModelWarning(kind, item, text.replace("<outcome>", _outcome(ratio)))

    @cached_property
    def _unheld_checks(self) -> list[tuple[LimitCheck, Check]]:
        """The checks that depend on restraints, without those that are only assumed."""
        model = self._model
        listed = [
            each for each in self._limits.listed if isinstance(each.check, CodeCheck | Buckling)
        ]
        restrained = restrain(model.members, model.restraints, assuming=False) if listed else []
        if not any(held.released for held in restrained):
            return []
        context = replace(self._limits.context, model=replace(model, restrained=restrained))
        return [(each, each.check.within(context)) for each in listed]

    def _unheld(self, limit: LimitCheck, check: Check, forces: Forces) -> Iterator[ModelWarning]:
        geometry = self._model.geometry
        ratios = check.ratios(forces, forces.sizes)[:, limit.cases, 0].max(axis=1)
        groups = set()
        for item in np.argsort(-ratios, kind="stable")[: (ratios > HOLDS_UP_TO).sum()].tolist():
            if item >= len(check.restrained) or check.owners[item] in groups:
                continue
            assert check.members is not None
            held, member = check.restrained[item], geometry.members[check.members[item]]
            if not held.released:
                continue
            groups.add(check.owners[item])
            names, outcome = (
                some_of([geometry.nodes[n] for n in held.released]),
                _outcome(ratios[item]),
            )
            key = "flanges" if geometry.element_type.bends else "weak"
            if held.span.root is not None and {*held.released} & {
                *held.span.nodes[[0, -1]].tolist()
            }:
                yield ModelWarning(
                    "cantilever",
                    member,
                    f"The free end of member {member} is assumed to be held sideways. If it is "
                    f"not, {outcome}. Under restraints, write {key}: {{factor: 2}} if it is free, "
                    "or add a restraint at the tip.",
                )
            else:
                yield ModelWarning(
                    "held",
                    geometry.groups[check.owners[item]],
                    f"Member {member} is assumed to be held out of the plane at {names}. If it is "
                    f"not, {outcome}. Say where it is held under restraints, as in {key}: nodes.",
                )

    def _holes(self, results: dict[Solver, Forces]) -> Iterator[ModelWarning]:
        code = self._limits.code
        if code is None or code.code.limit.net_area:
            return
        limit = next(each for each in self._limits.listed if each.check is code)
        ratios = code.axial_ratios(results[limit.solver], NET_AREA)[:, limit.cases, 0].max(axis=1)
        for group in np.unique(code.owners[: len(ratios)][ratios > HOLDS_UP_TO]).tolist():
            name = self._model.geometry.groups[group]
            worst = float(ratios[code.owners[: len(ratios)] == group].max())
            yield ModelWarning(
                "net-area",
                name,
                f"The ties of group {name} are assumed to have no holes and no shear lag. With a "
                f"net area of {NET_AREA:.0%}, {_outcome(worst)}. Give limits.code.net_area, which "
                "is 1 for a connection that develops the whole section.",
            )

    @cached_property
    def _other_loads(self) -> list[tuple[str, str, str, LimitChecks]]:
        """For each doubt about the loads: a kind, an item, a text, and checks that settle it."""
        model, limits, found = self._model, self._limits, []
        combinations, checked = model.config.listed_combinations, limits.strength_cases
        factored = limits.code is not None and limits.code.code.load_factor == 1
        lone = [name for name in checked if name in model.cases]
        if limits.code and lone == checked and (len(lone) > 1 or CHARACTERISTIC.fullmatch(lone[0])):
            factor = 1.35 if factored else 1
            sums = [dict.fromkeys(lone, factor), *({name: factor} for name in lone)]
            text = (
                f"The code checks take each load case ({some_of(lone)}) alone and unfactored. "
                f"Under their sum{' times 1.35' * factored}, <outcome>. Give problem.combinations."
            )
            found.append(("unfactored", "", text, self._under(sums)))
        sums = [combinations.get(name, {name: 1.0}) for name in checked]
        for name in model.cases if checked and (limits.code or combinations) else ():
            if not any(parts.get(name) for parts in sums):
                text = (
                    f"Load case {name} is in no combination that is checked for strength. If it "
                    "is added to them, <outcome>. Put it into problem.combinations."
                )
                more = [parts | {name: 1.5 if factored else 1} for parts in sums]
                found.append(("unused", name, text, self._under(more)))
        if winds := self._one_way_winds():
            text = (
                f"The wind ({some_of(winds)}) acts from one side only. If it is reversed, "
                "<outcome>. Give it reversible: true, or add a case for the other side."
            )
            windy = [parts for parts in sums if parts.keys() & set(winds)]
            other = [{n: -f if n in winds else f for n, f in parts.items()} for parts in windy]
            found += [("wind", "", text, self._under(other))] if other else []
        return found

    def _one_way_winds(self) -> list[str]:
        """Under a standard: the wind cases, if all are level and all push the same way."""
        model = self._model
        named = zip(model.cases, model.config.load_cases, strict=True)
        winds = {name: case for name, case in named if case.kind == "wind" and model.origin}
        if not winds or any(case.reversible for case in winds.values()):
            return []
        along, *_, up = model.loads.only(list(winds)).resultants(model.geometry)
        level = (np.abs(up) <= 1e-6 * np.abs(along)).all()
        return list(winds) if level and len(set(np.sign(along))) == 1 else []

    def _under(self, sums: list[dict[str, float]]) -> LimitChecks:
        """The strength checks under other combinations."""
        model = self._model
        names = [f"sum {i}" for i in range(len(sums))]
        factors = np.array([[parts.get(case, 0) for parts in sums] for case in model.loads.names])
        kept: dict[str, list[object]] = {}
        for kind, _, limit in model.config.limits.listed():
            if kind not in SERVICEABILITY:
                kept.setdefault(kind, []).append(limit.model_copy(update={"cases": names}))
        limits = Limits.model_construct(
            None, **{k: v[0] if k == "code" else v for k, v in kept.items()}
        )
        config = model.config.model_copy(update={"limits": limits, "serviceability": None})
        variant = replace(model, config=config, loads=model.loads.mixed(names, factors))
        return LimitChecks(replace(self._limits.context, model=variant))
