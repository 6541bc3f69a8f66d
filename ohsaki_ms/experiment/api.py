"""`minimize`: from Python arguments to the same plan that a config gives."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any, Literal

from ohsaki_ms.config.document import Document
from ohsaki_ms.config.fields import MAX_VALUES
from ohsaki_ms.config.loading import located
from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.errors import InputError, NoFeasibleStartError, ObjectiveError
from ohsaki_ms.experiment.plan import Function, Planner
from ohsaki_ms.experiment.result import Collector, Progress, Result
from ohsaki_ms.experiment.runner import Runner
from ohsaki_ms.workers.choice import open_pool

Values = Iterable[Any] | Mapping[str, Any]


def minimize(
    fun: Callable[[Any], Any],
    variables: Mapping[str, Values] | Sequence[Values],
    *,
    feasible: Callable[[Any], Any] | None = None,
    vectorized: bool = False,
    maximize: bool = False,
    neighborhood: str | Mapping[str, int] | Function = "moore",
    rules: Mapping[Any, Any] | None = None,
    seed: int = 1,
    trials: int | Mapping[str, int] | None = None,
    known_optima: int | None = None,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    start_draws: int | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    callback: Callable[[Progress], object] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    folder: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Result:
    """Find the local optima of `fun` by multi-start local search.

    Arguments that a config has too mean what they mean there.

    Args:
        fun: gets the variables' values in order, as an array of shape (m,), or (n, m) if
            `vectorized`. It is called at most once for a point.
        variables: for each name a list of values, or `{"lower", "upper", "intervals"}`.
        feasible: gets the same as `fun`, which is called only where this returns True.
        neighborhood: a name, `{"order", "reach"}`, or a function of (point, shape).
        rules: thresholds by rule name, or by a function of `Counts`.
        trials: the most trials, or `{"min", "max"}`.
        callback: gets a `Progress` after each trial; returning True ends the search.
        workers: local processes for the calls, or -1 for one a core.
        executor: makes the calls instead; `workers` then says how many it can run at once.
        folder: stores the run as `msls run` does, and resumes it from there.

    Raises:
        InputError: an argument is not valid.
        ObjectiveError: `fun` or `feasible` failed. Its `result` has the finished trials.
    """
    functions: dict[str, Function] = {}
    with located(Document("minimize")):
        values, written = _variables(variables)
        problem = {
            "objective": _reference(fun, functions, "problem", "objective"),
            "feasible": feasible and _reference(feasible, functions, "problem", "feasible"),
            "vectorized": vectorized,
            "maximize": maximize,
            "on_error": on_error,
            "variables": written,
        }
        if callable(neighborhood):
            neighborhood = _reference(neighborhood, functions)
        if isinstance(rules, Mapping):
            rules = {_reference(k, functions) if callable(k) else k: v for k, v in rules.items()}
        config = {
            "name": Path(folder).resolve().name if folder else None,
            "problem": problem,
            "neighborhood": neighborhood,
            "rules": rules,
            "seed": seed,
            "trials": trials,
            "known_optima": known_optima,
            "max_evaluations": max_evaluations,
            "time_limit": time_limit,
            "start_draws": start_draws,
        }
        plan = Planner(functions=functions, values=values).plan(Experiment.parse(config))
    collector = Collector(plan, callback)
    with open_pool(workers, executor=executor) as pool:
        runner = Runner(plan, pool, collector)
        try:
            with suppress(NoFeasibleStartError):  # The result says so.
                runner.run(Path(folder) if folder else None, overwrite=overwrite, again=True)
        except ObjectiveError as error:
            error.result = collector.result(runner.summary)
            raise
    return collector.result(runner.summary)


def _reference(function: Any, functions: dict[str, Function], *key: str) -> str:
    """Register a function under a name such as a config would give it."""
    if not callable(function):
        raise InputError(f"must be a function, not {function!r:.60}", *key)
    name = re.sub(r"\W", "", getattr(function, "__name__", type(function).__name__))
    reference = f"{getattr(function, '__module__', None) or 'python'}:{name}"
    while reference in functions:
        reference += "_"
    functions[reference] = function
    return reference


def _variables(variables: Any) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The listed values as they are, and every variable as a config would have it."""
    if not isinstance(variables, Iterable):
        raise InputError("must map each name to its values", "problem", "variables")
    if not isinstance(variables, Mapping):
        variables = {f"x{i + 1}": each for i, each in enumerate(variables)}
    values, written = {}, {}
    for name, given in variables.items():
        if isinstance(given, Mapping) and list(given) == ["values"]:
            given = given["values"]
        written[str(name)] = given
        if isinstance(given, Iterable) and not isinstance(given, Mapping | str):
            listed = values[str(name)] = list(islice(given, MAX_VALUES + 1))
            written[str(name)] = [float(v) if isinstance(v, Real) else repr(v) for v in listed]
    return values, written
