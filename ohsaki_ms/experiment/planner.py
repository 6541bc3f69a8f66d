"""From a config to a plan."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ohsaki_ms.config.fields import split_reference
from ohsaki_ms.config.loading import Invalid, Source, load_variants, valid_among
from ohsaki_ms.config.schema import DEFAULT_MAX_TRIALS, Experiment
from ohsaki_ms.errors import InputError, RunError, under, unknown
from ohsaki_ms.experiment.defaults import (
    OWN_SEARCH_ADVICE,
    advice,
    default_rules,
    default_searches,
    is_budgeted,
)
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.references import References
from ohsaki_ms.kinds import ProblemKind
from ohsaki_ms.notices import note
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.space import Space
from ohsaki_ms.search.base import Search
from ohsaki_ms.search.neighborhoods import (
    NAMED,
    CustomNeighborhood,
    Neighborhood,
    Stencil,
    named_neighborhood,
)
from ohsaki_ms.search.registry import SEARCHES, SearchSettings
from ohsaki_ms.search.walks import CustomSearch
from ohsaki_ms.stopping.monitor import Goal
from ohsaki_ms.stopping.rules import rules_from
from ohsaki_ms.store.folder import is_stored_config
from ohsaki_ms.store.inputs import moved_inputs


def load_options(
    config: Source, overrides: Sequence[str] = (), *, searched: bool = True
) -> list[Plan | Invalid]:
    """Return the plan of a config, or one for each point of its sweep. At least one is valid."""
    options: list[Plan | Invalid] = []
    for variant in load_variants(config, overrides):
        if isinstance(variant, Invalid):
            options.append(variant)
            continue
        if not searched:  # A model that is too large for its search can still be analysed.
            variant.experiment.search = "first"
            variant.experiment.axis = None
        references = References(variant.folder)
        if not isinstance(config, Mapping):
            references.moved = (
                moved_inputs(variant.folder) if is_stored_config(Path(config)) else {}
            )
            references.files[Path(config).resolve()] = "config"
        planner = Planner(references, overrides=tuple(overrides))
        try:
            options.append(planner.plan(variant.experiment, variant.swept))
        except InputError as error:
            options.append(Invalid(variant.swept, variant.document.locate(error)))
    valid_among(options)
    return options


def load_plans(
    config: Source, overrides: Sequence[str] = (), *, searched: bool = True
) -> list[Plan]:
    """Do the same for a command that needs every point of a sweep to be valid."""
    options = load_options(config, overrides, searched=searched)
    return [valid_among([option])[0] for option in options]


@dataclass
class Planner:
    references: References = field(default_factory=References)
    kind: ProblemKind | None = None  # in place of the config's, to hand in Python's objects
    overrides: tuple[str, ...] = ()  # with which the config was read

    def plan(self, experiment: Experiment, swept: dict[str, str] | None = None) -> Plan:
        """The plan's config is `experiment` with absolute paths, and its defaults filled in."""
        as_written = experiment.model_copy()
        kind = self.kind or experiment.kind
        if refused := experiment.given(*kind.refused_keys):
            raise InputError(kind.refused_keys[refused[0]], refused[0])
        setup = kind.set_up(experiment, self.references)
        problem = setup.problem
        problem.start_draws = experiment.start_draws or problem.start_draws
        search, hints = (setup.search, []) if setup.search else self._search(experiment, problem)
        if experiment.rules is None:
            experiment.rules = default_rules(search)
            hints += [OWN_SEARCH_ADVICE] if isinstance(search, CustomSearch) else []
        goal = self._goal(experiment)

        def with_search(name: str) -> Plan:
            return self.plan(as_written.model_copy(update={"search": name}), swept)

        return Plan(
            experiment=experiment,
            problem=problem,
            search=search,
            kind=kind,
            sharing=setup.sharing,
            prover=setup.prover,
            reviewer=setup.reviewer,
            goal=goal,
            sources=self.references.digests,
            swept=swept or {},
            own_start=setup.own_start,
            seed_run=setup.seed_run,
            hints=tuple(map(note, hints)),
            with_search=with_search if problem.costly and not as_written.search else None,
            inputs=self.references.inputs,
            overrides=self.overrides,
        )

    def _search(self, experiment: Experiment, problem: Problem) -> tuple[Search, list[str]]:
        named = experiment.search
        *preferred, last = [named] if named else default_searches(experiment, problem)
        search = None
        for name in preferred:
            with suppress(InputError):
                search = self._named_search(name, experiment, problem)
        search = search or self._named_search(last, experiment, problem)
        hints = [] if named else advice(experiment, search)
        if experiment.search == "descent":
            experiment.search = None  # Stored runs of the descent do not name it.
        else:
            if experiment.neighborhood is not None:
                hints.append(
                    f"The neighbourhood is for the descent; search: {named} does not use it."
                )
            experiment.neighborhood = experiment.axis = None
        return search, hints

    def _named_search(self, name: str, experiment: Experiment, problem: Problem) -> Search:
        if ":" in name:
            with under("search"):
                experiment.search, function = self.references.function(name, "search")
                return CustomSearch(problem, function)
        if name not in SEARCHES:
            raise unknown("search", name, SEARCHES, "search")
        neighborhood = partial(self._neighborhood, experiment, problem.space)
        try:
            search = SEARCHES[name](problem, SearchSettings(neighborhood, is_budgeted(experiment)))
        except InputError as error:
            error.key = error.key or ("search",)
            raise
        experiment.search = name
        return search

    def _neighborhood(self, experiment: Experiment, space: Space) -> Neighborhood:
        chosen = experiment.neighborhood or "moore"
        axis = experiment.axis
        shape = space.shape
        if axis is not None and (chosen != "grid" or axis > len(shape)):
            raise InputError(
                f"needs neighborhood: grid, and a number from 1 to {len(shape)}", "axis"
            )
        with under("neighborhood"):
            if axis is not None:
                return Stencil(shape, *NAMED["grid"], axis=axis - 1)
            if not isinstance(chosen, str):
                return Stencil(shape, chosen.order, chosen.reach, unordered=space.unordered)
            if ":" not in chosen:
                stencil = named_neighborhood(chosen, shape, space.unordered)
                experiment.neighborhood = chosen
                return stencil
            experiment.neighborhood, function = self.references.function(chosen, "neighborhood")
            try:
                return CustomNeighborhood(shape, function)
            except RunError as error:
                raise InputError(str(error)) from error

    def _goal(self, experiment: Experiment) -> Goal:
        functions = {}
        rules = {}
        for key, thresholds in (experiment.rules or {}).items():
            if ":" in key:
                with under("rules", key):
                    name = split_reference(key)[1]
                    key, function = self.references.function(key, f"rules.{name}")
                functions[key] = function
            rules[key] = thresholds
        experiment.rules = rules
        written = experiment.model_dump(include={"rules"}, exclude_none=True)["rules"]
        trials = experiment.trials
        most = trials.max or DEFAULT_MAX_TRIALS
        return Goal(rules_from(written, functions), trials.min, most, experiment.known_optima)
