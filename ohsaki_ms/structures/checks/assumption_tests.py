"""The assumptions that are tried the other way on a design, and warned about if it then fails."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.errors import InputError
from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.checks.arrangements import Arrangements
from ohsaki_ms.structures.checks.base import PASSES_UP_TO, outcome_text
from ohsaki_ms.structures.checks.limits import LimitCheck, LimitChecks, Results
from ohsaki_ms.structures.config.limits import Limits
from ohsaki_ms.structures.config.loads import LoadCase
from ohsaki_ms.structures.model import assumptions
from ohsaki_ms.structures.model.combinations import SERVICEABILITY
from ohsaki_ms.structures.model.load_table import LoadTable
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.wind import Winds
from ohsaki_ms.structures.model.written_sums import Factors
from ohsaki_ms.structures.sections.table import SectionBatch
from ohsaki_ms.wording import some_of

NET_AREA = 0.75
# A lone load case with one of these names is hardly a factored one.
CHARACTERISTIC = re.compile("(?i)[gqdlsw]|[dl]l|dead|live|imposed|snow|wind")
NAMED_LIKE_LIVE = re.compile(r"(?i)(q|qk|l|ll)\d*|.*\b(live|imposed).*")
# An optimum is at its limit, so that any change tips it over. Less than these is no news.
MIRRORED_UP_TO = 1.02
ON_TOP_UP_TO = 1.05
OWN_WEIGHT_UP_TO = 1.1
PATTERNED_UP_TO = 1.1


@dataclass(frozen=True)
class _OtherLoads:
    model: Model
    warning: Callable[[str], Notice]  # from the outcome in words
    passes_up_to: float = PASSES_UP_TO


class UnstatedAssumptions:
    def __init__(self, limits: LimitChecks) -> None:
        self._limits = limits
        self._model = limits.context.model

    def review(
        self, limits: LimitChecks, results: Results, sizes: SectionBatch
    ) -> Iterator[Notice]:
        """Warnings about one design that meets every limit."""
        if self._limits.code:
            yield from self._holes(limits.code_limit, results)
            yield from self._loads_on_top(limits.code_limit, results)
        for other, checks in self._other_loads:
            ratio = checks.worst_ratio(sizes)
            if not ratio <= other.passes_up_to:
                yield other.warning(outcome_text(ratio))

    def _groups_over(
        self, limit: LimitCheck, ratios: Floats, most: float
    ) -> Iterator[tuple[str, str]]:
        """Yield each group whose ratio is over `most`, with the outcome in words."""
        worst = ratios[:, limit.cases, 0].max(axis=1)
        groups = limit.check.owners[: len(worst)]
        for group in np.unique(groups[worst > most]).tolist():
            yield self._model.geometry.groups[group], outcome_text(worst[groups == group].max())

    def _holes(self, limit: LimitCheck, results: Results) -> Iterator[Notice]:
        code = self._limits.code
        assert code is not None
        if code.code.limit.net_area:
            return
        forces = results[limit.solver]
        ratios = code.with_settings(net_area=NET_AREA).axial_ratios(forces)
        for group, outcome in self._groups_over(limit, ratios, PASSES_UP_TO):
            yield assumptions.NET_AREA.warning(
                group,
                f"The ties of group {group} are assumed to have no holes and no shear lag. With a "
                f"net area of {NET_AREA:.0%}, {outcome}. Give {assumptions.NET_AREA.key}, which "
                "is 1 for a connection that develops the whole section.",
            )

    def _loads_on_top(self, limit: LimitCheck, results: Results) -> Iterator[Notice]:
        code = self._limits.code
        geometry = self._model.geometry
        assert code is not None
        if code.code.limit.load_height or code.code.loads_on_top or not geometry.element_type.bends:
            return
        forces = results[limit.solver]
        ratios = code.with_settings(load_height="top").ratios(forces, forces.sizes)
        for item, piece in enumerate(code.pieces):
            # Rails, purlins and joists bring a load in at the very places that they restrain.
            is_loaded_at_restraints = (
                max(len(flange.pieces) for flange in piece.restrained.flanges) > 2
            )
            if is_loaded_at_restraints or geometry.is_column[piece.member]:
                ratios[item] = 0
        for group, outcome in self._groups_over(limit, ratios[: len(code.pieces)], ON_TOP_UP_TO):
            yield assumptions.LOAD_AT_CENTROID.warning(
                group,
                f"The loads on group {group} are assumed to act at the centroid. On the top "
                f"flange, {outcome}. Give {assumptions.LOAD_AT_CENTROID.key} as top or centre.",
            )

    @cached_property
    def _other_loads(self) -> list[tuple[_OtherLoads, Arrangements]]:
        trials = [
            *self._factored(),
            *self._with_unused_cases(),
            *self._with_self_weight(),
            *self._patterned(),
            *self._mirrored_wind(),
        ]
        return [(trial, Arrangements(self._limits.for_model(trial.model))) for trial in trials]

    @cached_property
    def _checked(self) -> list[str]:
        """The cases or combinations that are checked for strength."""
        limits = (limit for limit in self._limits.wanted if limit.kind not in SERVICEABILITY)
        return list(dict.fromkeys(name for limit in limits for name in limit.names))

    @property
    def _sums(self) -> list[Factors]:
        combinations = self._model.config.listed_combinations
        return [combinations.get(name, {name: 1.0}) for name in self._checked]

    @property
    def _has_factors(self) -> bool:
        """Whether the loads should be factored, as they are not in allowable stress design."""
        return self._limits.code is not None and self._limits.code.code.load_factor == 1

    def _under(self, sums: list[Factors], *more_cases: LoadCase) -> Model:
        """Return the model with its limits on strength alone, under other combinations."""
        config = self._model.config
        kept: dict[str, list[object]] = {}
        for listed in config.limits.listed():
            if listed.kind not in SERVICEABILITY:
                for_all_cases = listed.limit.model_copy(update={"cases": None})
                kept.setdefault(listed.kind, []).append(for_all_cases)
        limits = {kind: given[0] if kind == "code" else given for kind, given in kept.items()}
        return self._model.changed(
            limits=Limits.model_construct(None, **limits),
            load_cases=[*config.load_cases, *more_cases],
            combinations={f"(sum {i})": parts for i, parts in enumerate(sums)},
            serviceability=None,
        )

    def _factored(self) -> Iterator[_OtherLoads]:
        cases = self._checked
        if not (self._limits.code and set(cases) <= set(self._model.cases)):
            return
        if len(cases) == 1 and not CHARACTERISTIC.fullmatch(cases[0]):
            return
        factor = 1.35 if self._has_factors else 1
        their_sum = "their sum times 1.35" if self._has_factors else "their sum"
        yield _OtherLoads(
            self._under([dict.fromkeys(cases, factor), *({name: factor} for name in cases)]),
            lambda outcome: assumptions.FACTORED.warning(
                "",
                f"The code checks take each load case ({some_of(cases)}) alone and unfactored. "
                f"Under {their_sum}, {outcome}. Give problem.{assumptions.FACTORED.key}.",
            ),
        )

    def _with_unused_cases(self) -> Iterator[_OtherLoads]:
        sums = self._sums
        if sums and (self._limits.code or self._model.config.listed_combinations):
            unused = (n for n in self._model.cases if not any(parts.get(n) for parts in sums))
            yield from map(self._with_case, unused)

    def _with_case(self, name: str) -> _OtherLoads:
        return _OtherLoads(
            self._under([parts | {name: 1.5 if self._has_factors else 1} for parts in self._sums]),
            lambda outcome: assumptions.UNUSED_CASE.warning(
                name,
                f"Load case {name} is in no combination that is checked for strength. If it is "
                f"added to them, {outcome}. Put it into problem.{assumptions.UNUSED_CASE.key}.",
            ),
        )

    def _with_self_weight(self) -> Iterator[_OtherLoads]:
        model = self._model
        if not (self._limits.code and model.has_density) or model.loads.self_weight.any():
            return
        weight = LoadCase(name="(self-weight)", self_weight=True)
        factor = 1.2 if self._has_factors else 1
        yield _OtherLoads(
            self._under([parts | {"(self-weight)": factor} for parts in self._sums], weight),
            lambda outcome: assumptions.SELF_WEIGHT.warning(
                "",
                f"No load case has the structure's own weight. If that is added, {outcome}. Give "
                f"the dead load {assumptions.SELF_WEIGHT.key}: true.",
            ),
            OWN_WEIGHT_UP_TO,
        )

    def _patterned(self) -> Iterator[_OtherLoads]:
        model = self._model
        cases = dict(zip(model.cases, model.config.load_cases, strict=True))
        live = [
            name
            for name, case in cases.items()
            if not case.given("kind", "pattern") and NAMED_LIKE_LIVE.fullmatch(name)
        ]
        if not (self._limits.code and live):
            return
        cases |= {name: cases[name].model_copy(update={"pattern": True}) for name in live}
        try:
            patterned = model.changed(load_cases=list(cases.values()))
        except InputError:  # The live load has too many parts.
            patterned = model
        if len(patterned.load_table.parts) > len(model.load_table.parts) + len(live):
            yield _OtherLoads(
                patterned,
                lambda outcome: assumptions.NO_KIND.warning(
                    "",
                    f"Load case {some_of(live)} has no kind, so it acts on all spans at once. If "
                    f"it is patterned, {outcome}. Give it kind: live, or else pattern: false.",
                ),
                PATTERNED_UP_TO,
            )

    def _mirrored_wind(self) -> Iterator[_OtherLoads]:
        """The steel is symmetric, but its restraints, its bearings or its limits may not be."""
        model = self._model
        winds = Winds(self._model)
        if not winds.is_one_sided([limit.names for limit in self._limits.wanted]):
            return
        by_name = any(
            getattr(listed.limit, "members", None) or getattr(listed.limit, "nodes", None)
            for listed in model.config.limits.listed()
        )
        if not winds.frame_is_symmetric or (winds.mirror.keeps_restraints() and not by_name):
            return
        # The other loads are their own mirror images, or one another's.
        mirrored: Loads = winds.mirror.mirrored(model.load_table.basis)
        table: LoadTable = replace(model.load_table, basis=mirrored)
        yield _OtherLoads(
            replace(model, load_table=table),
            lambda outcome: winds.warning(f". If it is mirrored, {outcome}"),
            MIRRORED_UP_TO,
        )
