"""From a validated config to the objects that a run needs."""

import functools
import importlib.metadata
import platform
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ohsaki_ms.config.loading import load_variants, located
from ohsaki_ms.config.schema import (
    DEFAULT_MAX_TRIALS,
    PROBLEM_KINDS,
    Experiment,
    FunctionConfig,
    ObjectiveConfig,
    Promise,
)
from ohsaki_ms.config.structure import StructureConfig
from ohsaki_ms.errors import InputError, RunError, under, unknown
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.functions import FunctionProblem
from ohsaki_ms.problems.space import Space, Variable
from ohsaki_ms.search.base import Search
from ohsaki_ms.search.descent import Descent
from ohsaki_ms.search.neighborhoods import (
    NAMED,
    CustomNeighborhood,
    Neighborhood,
    Stencil,
    named_neighborhood,
)
from ohsaki_ms.stopping.monitor import Goal
from ohsaki_ms.stopping.rules import (
    DEFAULT_CHANCE,
    GUARANTEES,
    RULE_NAMES,
    Rule,
    built_in_rule,
    custom_rule,
)
from ohsaki_ms.store.folder import folder_name
from ohsaki_ms.store.records import ProblemRecord, SetRecord, Summary, run_title, swept_labels
from ohsaki_ms.usercode.loading import NamedFunction, anchored, fingerprint, split_reference
from ohsaki_ms.usercode.problem import UserProblem

if TYPE_CHECKING:
    from ohsaki_ms.structures.sizing import StructureProblem

Function = Callable[..., Any]


@dataclass(frozen=True)
class Plan:
    experiment: Experiment  # with absolute paths
    problem: Problem
    neighborhood: Neighborhood
    goal: Goal
    sources: dict[str, str]
    swept: dict[str, str]

    def new_search(self) -> Search:
        return Descent(self.problem, self.neighborhood)

    @property
    def name(self) -> str:
        return self.experiment.name or "run"

    @property
    def title(self) -> str:
        return run_title(self.name, self.swept)

    def folder(self, out: Path | None, *, named: bool = False) -> Path:
        """results/<name>/, or `out` (with `named`, out/<name>/), and below it a sweep's point."""
        path = out if out and not named else (out or Path("results")) / folder_name(self.name)
        return path / folder_name(",".join(swept_labels(self.swept))) if self.swept else path

    @property
    def description(self) -> ProblemRecord:
        config, problem = self.experiment.problem, self.problem
        return ProblemRecord(
            kind=next(kind for kind, block in PROBLEM_KINDS.items() if isinstance(config, block)),
            variables=list(problem.space.names),
            label=problem.label,
            unit=problem.unit,
            maximize=problem.sign < 0,
        )

    def blank_summary(self) -> Summary:
        return Summary(
            name=self.name,
            swept=self.swept,
            versions=_versions(),
            problem=self.description,
            sets=[SetRecord(seed=seed) for seed in self.experiment.seeds],
            config=self.experiment.resolved(),
            sources=self.sources,
        )


@functools.cache
def _versions() -> dict[str, str]:
    packages = ("ohsaki-ms", "numpy", "scipy")
    versions = {name: importlib.metadata.version(name) for name in packages}
    return versions | {"python": platform.python_version()}


def load_plans(path: Path, overrides: Sequence[str] = (), *, searched: bool = True) -> list[Plan]:
    """One plan for a config, or one for each point of its sweep."""
    plans = []
    for variant in load_variants(path, overrides):
        if not searched:  # A model that is too large for its neighbourhood can still be analysed.
            variant.experiment.neighborhood, variant.experiment.axis = "neumann", None
        with located(variant.document):
            plans.append(Planner(variant.folder).plan(variant.experiment, variant.swept))
    return plans


@dataclass
class Planner:
    """`functions` and `values` stand in for what a config would name, when Python gives them."""

    folder: Path = Path()
    functions: Mapping[str, Function] = field(default_factory=dict)
    values: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    _sources: dict[str, str] = field(default_factory=dict)

    def plan(self, experiment: Experiment, swept: dict[str, str] | None = None) -> Plan:
        """Paths in `experiment` are made absolute on the way."""
        with under("problem"):
            problem = self._problem(experiment.problem)
        problem.start_draws = experiment.start_draws or problem.start_draws
        neighborhood = self._neighborhood(experiment, problem.space.shape)
        goal = Goal(
            self._rules(experiment),
            experiment.trials.min,
            experiment.trials.max or DEFAULT_MAX_TRIALS,
            experiment.known_optima,
        )
        return Plan(experiment, problem, neighborhood, goal, self._sources, swept or {})

    def _function(self, reference: str, key: str) -> tuple[str, Function]:
        function = self.functions.get(reference)
        if function is None:
            reference = anchored(reference, self.folder)
            function = NamedFunction(reference)
        self._sources[key] = fingerprint(function)
        return reference, function

    def _problem(self, config: FunctionConfig | ObjectiveConfig | StructureConfig) -> Problem:
        if isinstance(config, FunctionConfig):
            return FunctionProblem(config.function, config.intervals, config.dimension)
        if isinstance(config, ObjectiveConfig):
            return self._user_problem(config)
        return self.structure(config)

    def structure(self, config: StructureConfig) -> "StructureProblem":
        # SciPy and pint take half a second to load, which other problems need not pay.
        from ohsaki_ms.structures.sizing import StructureProblem

        for sections in (config.sections, *config.groups.values()):
            if sections and sections.catalogue:
                path = self.folder / Path(sections.catalogue).expanduser()
                sections.catalogue = str(path.resolve())
        structure = StructureProblem(config)
        self._sources["problem.sections"] = structure.sections_fingerprint()
        return structure

    def space(self, config: ObjectiveConfig) -> Space:
        listed = (
            (name, self.values.get(name) or v.listed()) for name, v in config.variables.items()
        )
        return Space([Variable.of(name, values) for name, values in listed])

    def _user_problem(self, config: ObjectiveConfig) -> UserProblem:
        with under("objective"):
            config.objective, objective = self._function(config.objective, "problem.objective")
        feasible = None
        if config.feasible is not None:
            with under("feasible"):
                config.feasible, feasible = self._function(config.feasible, "problem.feasible")
        return UserProblem(
            self.space(config),
            objective,
            feasible,
            vectorized=config.vectorized,
            maximize=config.maximize,
            skip_errors=config.on_error == "skip",
        )

    def _neighborhood(self, experiment: Experiment, shape: tuple[int, ...]) -> Neighborhood:
        chosen, axis = experiment.neighborhood, experiment.axis
        if axis is not None and (chosen != "grid" or axis > len(shape)):
            raise InputError(
                f"needs neighborhood: grid, and a number from 1 to {len(shape)}", "axis"
            )
        with under("neighborhood"):
            if axis is not None:
                return Stencil(shape, *NAMED["grid"], axis=axis - 1)
            if not isinstance(chosen, str):
                return Stencil(shape, chosen.order, chosen.reach)
            if ":" not in chosen:
                return named_neighborhood(chosen, shape)
            experiment.neighborhood, function = self._function(chosen, "neighborhood")
            try:
                return CustomNeighborhood(shape, function)
            except RunError as error:
                raise InputError(str(error)) from error

    def _rules(self, experiment: Experiment) -> tuple[Rule, ...]:
        rules: dict[str, Rule] = {}
        resolved = {}
        for key, thresholds in experiment.rules.items():
            with under("rules", key):
                if ":" not in key and key not in RULE_NAMES:
                    raise unknown("rule", key, RULE_NAMES)
                pairs = [pair for threshold in thresholds for pair in _pairs(key, threshold)]
                if ":" in key:
                    name = split_reference(key)[1]
                    key, function = self._function(key, f"rules.{name}")
                    made = [custom_rule(name, function, threshold) for threshold, _ in pairs]
                else:
                    made = [built_in_rule(key, *pair) for pair in pairs]
                if any(rule.name == made[0].name for rule in rules.values()):
                    raise InputError(f"two rules are called {made[0].name}; rename one")
            rules |= {rule.label: rule for rule in made}
            resolved[key] = thresholds
        experiment.rules = resolved
        return tuple(rules.values())


def _pairs(name: str, threshold: float | Promise) -> list[tuple[float, float | None]]:
    """(threshold, confidence) for each threshold that one config entry gives."""
    if not isinstance(threshold, Promise):
        return [(threshold, None)]
    if name not in GUARANTEES:
        raise InputError("takes a threshold, or a list of them")
    chance = GUARANTEES[name][0]
    for other in set(threshold.given("unseen", "better")) - {chance}:
        raise InputError(f"{name} bounds {chance!r}, not {other!r}", other)
    return [(each, threshold.confidence) for each in getattr(threshold, chance) or [DEFAULT_CHANCE]]
