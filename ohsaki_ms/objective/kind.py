"""The entry of a user's function among the kinds of problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.errors import under
from ohsaki_ms.experiment.plan import Setup
from ohsaki_ms.experiment.references import References
from ohsaki_ms.kinds import ProblemKind
from ohsaki_ms.notices import Notice, warning
from ohsaki_ms.objective.config import ObjectiveConfig
from ohsaki_ms.objective.guard import GuardedFunction
from ohsaki_ms.objective.handed_in import HandedIn
from ohsaki_ms.objective.known_rows import read_known
from ohsaki_ms.objective.problem import UserProblem
from ohsaki_ms.objective.proof import CallEveryPoint, UserReviewer
from ohsaki_ms.objective.shared_calls import SharedCalls
from ohsaki_ms.objective.space import own_start, users_space
from ohsaki_ms.problems.space import Space
from ohsaki_ms.store.reading import StoredRun


@dataclass
class ObjectiveKind(ProblemKind):
    """The fields stand in for what a config would write, when Python gives it."""

    values: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # of the variables
    known: Any = None
    notices: Sequence[Notice] = ()  # about those values

    name = "objective"
    config = ObjectiveConfig
    runs_user_code = True
    refused_keys = MappingProxyType({})
    number_lists = "values", "variables"
    ordered_keys = ("variables",)
    harmless_keys = ("call_timeout",)
    evaluation = "call", "calls"

    def set_up(self, experiment: Experiment, references: References) -> Setup:
        config = experiment.problem
        assert isinstance(config, ObjectiveConfig)
        with under("problem"):
            problem = self._problem(config, references)
        if experiment.start_draws:
            problem.expect_failures(experiment.start_draws)
        known = self.known
        if experiment.known:
            known = experiment.known = str(references.path(experiment.known, "known"))
        with under("known"):
            handed_in = None if known is None else _handed_in(problem, known)
        with under("x0"):
            start = own_start(experiment, problem.space)
        prover = CallEveryPoint(problem)
        sharing = SharedCalls(problem, experiment, prover, handed_in)
        return Setup(problem, sharing, prover, UserReviewer(problem), start)

    def _problem(self, config: ObjectiveConfig, references: References) -> UserProblem:
        space = users_space(config, self.values)
        functions = {}
        together = config.constraints is True
        roles = ("objective", "feasible") if together else ("objective", "feasible", "constraints")
        for role in config.given(*roles):
            with under(role):
                reference, function = references.function(getattr(config, role), f"problem.{role}")
            setattr(config, role, reference)
            functions[role] = GuardedFunction(
                function,
                role,
                config.vectorized,
                skip_errors=config.on_error == "skip",
                names=space.names if config.named else (),
                arguments=references.arguments,
                with_constraints=together and role == "objective",
            )
        problem = UserProblem(
            space, functions, maximize=config.maximize, call_timeout=config.call_timeout
        )
        problem.input_notices += self.notices
        return problem

    def stored_space(self, run: StoredRun) -> Space:
        return users_space(ObjectiveConfig.parse(run.summary.config["problem"]), {})


def _handed_in(problem: UserProblem, known: Any) -> HandedIn | None:
    evaluations, warnings = read_known(problem.space, known)
    problem.input_notices += map(warning, warnings)
    if not evaluations:
        return None
    return HandedIn(problem.model, problem.space, evaluations, problem.sign)


KIND = ObjectiveKind()
