"""The entry of a user's solver among the kinds of problem."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.errors import under
from ohsaki_ms.experiment.plan import Setup
from ohsaki_ms.experiment.references import References
from ohsaki_ms.kinds import ProblemKind
from ohsaki_ms.solver.calling import GuardedSolver
from ohsaki_ms.solver.config import SolverConfig
from ohsaki_ms.solver.matching import Matcher
from ohsaki_ms.solver.seed_run import SolverSeedRun
from ohsaki_ms.solver.sharing import SolverCalls, SolverProblem, SolverSharing
from ohsaki_ms.store.reading import StoredOptimum, StoredRun
from ohsaki_ms.store.records import Summary

if TYPE_CHECKING:
    from ohsaki_ms.reporting.figures.style import Exhibit
    from ohsaki_ms.reporting.review import Review

_FOR_POINTS = "search", "neighborhood", "axis", "x0", "known", "proof", "recheck"


class SolverKind(ProblemKind):
    name = "solver"
    config = SolverConfig
    has_points = False
    runs_user_code = True
    refused_keys = MappingProxyType(
        dict.fromkeys(_FOR_POINTS, "is not for a solver, which makes its own search")
        | {"max_evaluations": "is not for a solver; limit its restarts with trials"}
    )
    harmless_keys = ("call_timeout",)
    evaluation = "restart", "restarts"

    def set_up(self, experiment: Experiment, references: References) -> Setup:
        config = experiment.problem
        assert isinstance(config, SolverConfig)
        with under("problem", "solver"):
            config.solver, function = references.function(config.solver, "problem.solver")
        problem = SolverProblem(config)
        calls = SolverCalls(problem, GuardedSolver(function, references.arguments), config)
        sharing = SolverSharing(calls, experiment)
        return Setup(problem, sharing, search=calls, seed_run=SolverSeedRun)

    def identities(self, summary: Summary, optima: Sequence[StoredOptimum]) -> Sequence[Hashable]:
        """The optima of different seeds are matched as the restarts of one seed are."""
        if len(summary.seeds) == 1:
            return range(len(optima))
        config = SolverConfig.parse(summary.config["problem"])
        matcher = Matcher(config.tol, config.xtol)
        with_x = config.xtol is not None and all(optimum.values[0] for optimum in optima)
        return [
            matcher.by_value(o.f, np.array(o.values[0].split(), float) if with_x else None)
            for o in optima
        ]

    def exhibits(self, run: StoredRun, review: Review | None) -> Iterator[Exhibit]:
        from ohsaki_ms.reporting.figures.style import Exhibit
        from ohsaki_ms.solver.waterfall import CAPTION, waterfall_figure

        if record := next((each for each in run.seeds if each.optima), None):
            columns = run.trials(record, ("f", "optimum"))
            figure = waterfall_figure(columns, maximize=run.summary.problem.maximize)
            yield Exhibit("waterfall", f"{CAPTION} They are those of seed {record.seed}.", figure)


KIND = SolverKind()
