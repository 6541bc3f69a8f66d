"""`multistart`: from Python arguments to the same plan that a config gives."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Literal

from ohsaki_ms.api.result import Progress, Result
from ohsaki_ms.api.running import results_of
from ohsaki_ms.config.document import Document
from ohsaki_ms.config.loading import located
from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.experiment.planner import Planner
from ohsaki_ms.experiment.references import References
from ohsaki_ms.function_names import register
from ohsaki_ms.solver.matching import DEFAULT_TOL
from ohsaki_ms.workers.choice import open_pool


def multistart(
    solver: Callable[..., Any],
    *,
    rules: Mapping[Any, Any] | None = None,
    maximize: bool = False,
    tol: float = DEFAULT_TOL,
    xtol: float | None = None,
    args: Any = (),
    seed: int = 1,
    trials: int | Mapping[str, int] | None = None,
    known_optima: int | None = None,
    target: float | None = None,
    time_limit: float | None = None,
    start_draws: int | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    call_timeout: float | None = None,
    callback: Callable[[Progress], object] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    folder: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    retry_skipped: bool = False,
    progress: bool = False,
) -> Result:
    """Restart a solver of your own until the restarts are enough.

    `rules`, `maximize`, `tol` and `xtol` are those of `Restarts`. The arguments that are not
    described here are those of `minimize`, with a restart for each trial.

    Args:
        solver: gets a NumPy generator, from which it must draw all its random numbers, and then
            `args`. It returns a number, a pair `(fun, x)`, or an object with `fun` and `x`. None
            or NaN stands for a restart that failed.
        start_draws: how many restarts may fail before the first succeeds; 100 by default.
        on_error: "skip" counts a restart that raises, crashes or hangs as one that failed.
        call_timeout: the seconds that one restart may take.

    Raises:
        InputError: an argument is not valid.
        ObjectiveError: the solver failed. Its `result` holds the work so far.
        KeyboardInterrupt: Ctrl-C. It has such a `result` too.
    """
    functions: dict[str, Callable[..., Any]] = {}
    with located(Document("multistart")):
        if isinstance(rules, Mapping):
            rules = {register(k, functions) if callable(k) else k: v for k, v in rules.items()}
        config = {
            "name": Path(folder).resolve().name if folder else None,
            "problem": {
                "solver": register(solver, functions, "problem", "solver"),
                "maximize": maximize,
                "tol": tol,
                "xtol": xtol,
                "on_error": on_error,
                "call_timeout": call_timeout,
            },
            "rules": rules,
            "seed": seed,
            "trials": trials,
            "known_optima": known_optima,
            "target": target,
            "time_limit": time_limit,
            "start_draws": start_draws,
        }
        arguments = args if isinstance(args, tuple) else (args,)
        references = References(functions=functions, arguments=arguments)
        plan = Planner(references).plan(Experiment.parse(config))
    with open_pool(workers, executor=executor) as pool:
        path = Path(folder) if folder else None
        return results_of(plan, pool, path, overwrite, retry_skipped, progress, callback)[0]
