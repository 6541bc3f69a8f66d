"""From a config to a plan."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ohsaki_ms.config.loading import Source, load_variants, located
from ohsaki_ms.config.schema import (
    DEFAULT_MAX_TRIALS,
    Experiment,
    FunctionConfig,
    ObjectiveConfig,
    Promise,
)
from ohsaki_ms.config.structure import StructureConfig
from ohsaki_ms.errors import InputError, RunError, under, unknown
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.spaces import own_start, users_space
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.functions import FunctionProblem
from ohsaki_ms.problems.local_model import SelfModelling
from ohsaki_ms.problems.space import Space
from ohsaki_ms.search.base import Search
from ohsaki_ms.search.descent import Descent
from ohsaki_ms.search.neighborhoods import (
    NAMED,
    CustomNeighborhood,
    Neighborhood,
    Stencil,
    named_neighborhood,
)
from ohsaki_ms.search.registry import SEARCHES
from ohsaki_ms.search.walks import CustomSearch
from ohsaki_ms.stopping.monitor import Goal
from ohsaki_ms.stopping.rules import (
    DEFAULT_CHANCE,
    GUARANTEES,
    RULE_NAMES,
    Rule,
    built_in_rule,
    custom_rule,
)
from ohsaki_ms.usercode.digests import digests
from ohsaki_ms.usercode.guard import GuardedFunction
from ohsaki_ms.usercode.loading import NamedFunction, anchored, split_reference
from ohsaki_ms.usercode.problem import UserProblem
from ohsaki_ms.usercode.project import Project

if TYPE_CHECKING:
    from ohsaki_ms.structures.sizing.problem import StructureProblem

Function = Callable[..., Any]

LISTING_RULES: dict[str, list[float | Promise]] = {
    "rule3": [0.02],
    "coverage": [Promise(unseen=[0.01], confidence=0.95)],
}
BEST_POINT_RULES: dict[str, list[float | Promise]] = {"incumbent": [0.05]}
# Past these, the default descent is a poor choice.
FEW_DESIGNS = 2_000_000
FEW_NEIGHBORS = 100


def load_plans(
    config: Source, overrides: Sequence[str] = (), *, searched: bool = True
) -> list[Plan]:
    """One plan for a config, or one for each point of its sweep."""
    plans = []
    for variant in load_variants(config, overrides):
        if not searched:  # A model that is too large for its search can still be analysed.
            variant.experiment.search, variant.experiment.axis = "first", None
        with located(variant.document):
            plans.append(Planner(variant.folder).plan(variant.experiment, variant.swept))
    return plans


@dataclass
class Planner:
    """`functions` and `values` stand in for what a config would name, when Python gives them."""

    folder: Path = Path()
    functions: Mapping[str, Function] = field(default_factory=dict)
    values: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    arguments: tuple[Any, ...] = ()
    _sources: dict[str, str] = field(default_factory=dict)
    _hints: list[str] = field(default_factory=list)
    _project: Project = field(default_factory=Project)

    def plan(self, experiment: Experiment, swept: dict[str, str] | None = None) -> Plan:
        """Paths in `experiment` are made absolute on the way, and its defaults filled in."""
        with under("problem"):
            problem = self._problem(experiment.problem)
        problem.start_draws = experiment.start_draws or problem.start_draws
        search = self._search(experiment, problem)
        if experiment.rules is None:
            experiment.rules = LISTING_RULES if search.lists_optima else BEST_POINT_RULES
        goal = Goal(
            self._rules(experiment),
            experiment.trials.min,
            experiment.trials.max or DEFAULT_MAX_TRIALS,
            experiment.known_optima,
        )
        with under("x0"):
            start = own_start(experiment, problem.space)
        return Plan(
            experiment, problem, search, goal, self._sources, swept or {}, start, tuple(self._hints)
        )

    def _function(self, reference: str, key: str) -> tuple[str, Function]:
        function = self.functions.get(reference)
        if function is None:
            reference = anchored(reference, self.folder)
            function = NamedFunction(reference, self._project)
        self._sources |= digests(key, function, self.arguments)
        return reference, function

    def _search(self, experiment: Experiment, problem: Problem) -> Search:
        name, better = (
            experiment.search,
            "guided" if isinstance(problem, SelfModelling) else "pattern",
        )
        unnamed = name is None and experiment.neighborhood is None
        if name in (None, "descent"):
            try:
                descent = Descent(problem, self._neighborhood(experiment, problem.space))
            except InputError:
                if not unnamed or experiment.axis:
                    raise
                name = better
            else:
                many = descent.neighborhood.size > FEW_NEIGHBORS or experiment.max_evaluations
                poor = (
                    problem.space.size > FEW_DESIGNS
                    if better == "guided"
                    else problem.costly and many
                )
                if poor and name is None:
                    self._hints.append(
                        f"search: {better} is likely to do better here, with less work."
                    )
                experiment.search = None  # Stored runs of the descent do not name it.
                return descent
        if experiment.neighborhood is not None:
            self._hints.append(
                f"The neighbourhood is for the descent; search: {name} does not use it."
            )
        experiment.search, experiment.neighborhood, experiment.axis = name, None, None
        assert name is not None
        with under("search"):
            if ":" in name:
                experiment.search, function = self._function(name, "search")
                return CustomSearch(problem, function)
            if name not in SEARCHES:
                raise unknown("search", name, SEARCHES)
            return SEARCHES[name](problem)

    def _problem(self, config: FunctionConfig | ObjectiveConfig | StructureConfig) -> Problem:
        if isinstance(config, FunctionConfig):
            return FunctionProblem(config.function, config.intervals, config.dimension)
        if isinstance(config, ObjectiveConfig):
            return self._user_problem(config)
        return self.structure(config)

    def structure(self, config: StructureConfig) -> "StructureProblem":
        # SciPy and pint take half a second to load, which other problems need not pay.
        from ohsaki_ms.structures.sizing.problem import StructureProblem

        self.read_files(config)
        structure = StructureProblem(config)
        self._sources |= structure.fingerprints()
        return structure

    def read_files(self, config: StructureConfig) -> None:
        from ohsaki_ms.structures.model.tables import read_tables

        for sections in (config.sections, *config.groups.values()):
            if sections and sections.catalogue:
                path = self.folder / Path(sections.catalogue).expanduser()
                sections.catalogue = str(path.resolve())
        read_tables(config, self.folder)

    def _user_problem(self, config: ObjectiveConfig) -> UserProblem:
        space, functions = users_space(config, self.values), {}
        for role in config.given("objective", "feasible", "constraints"):
            with under(role):
                reference, function = self._function(getattr(config, role), f"problem.{role}")
            setattr(config, role, reference)
            names, skip = space.names if config.named else (), config.on_error == "skip"
            functions[role] = GuardedFunction(
                function, role, config.vectorized, skip, names, self.arguments
            )
        return UserProblem(
            space, functions, maximize=config.maximize, call_timeout=config.call_timeout
        )

    def _neighborhood(self, experiment: Experiment, space: Space) -> Neighborhood:
        chosen, axis, shape = experiment.neighborhood or "moore", experiment.axis, space.shape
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
            experiment.neighborhood, function = self._function(chosen, "neighborhood")
            try:
                return CustomNeighborhood(shape, function)
            except RunError as error:
                raise InputError(str(error)) from error

    def _rules(self, experiment: Experiment) -> tuple[Rule, ...]:
        rules: dict[str, Rule] = {}
        resolved = {}
        for key, thresholds in (experiment.rules or {}).items():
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
