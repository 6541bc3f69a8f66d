"""`minimize`: from Python arguments to the same plan that a config gives."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ohsaki_ms.api.result import Progress, Result
from ohsaki_ms.api.running import results_of
from ohsaki_ms.config.document import Document
from ohsaki_ms.config.fields import MAX_VALUES
from ohsaki_ms.config.loading import located
from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.errors import InputError
from ohsaki_ms.experiment.planner import Planner
from ohsaki_ms.experiment.references import Function, References
from ohsaki_ms.function_names import register
from ohsaki_ms.notices import warning, warning_texts
from ohsaki_ms.objective.kind import ObjectiveKind
from ohsaki_ms.workers.choice import open_pool

Values = Iterable[Any] | Mapping[str, Any]


def minimize(
    fun: Callable[..., Any],
    variables: Mapping[str, Values] | Sequence[Values],
    *,
    search: str | Function | None = None,
    constraints: Callable[..., Any] | bool | None = None,
    feasible: Callable[..., Any] | None = None,
    x0: Iterable[Any] | Mapping[str, Any] | None = None,
    known: Any = None,
    target: float | None = None,
    proof: int | None = None,
    args: Any = (),
    named: bool = False,
    vectorized: bool = False,
    maximize: bool = False,
    neighborhood: str | Mapping[str, int] | Function | None = None,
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
    call_timeout: float | None = None,
    recheck: int | None = None,
    retry_skipped: bool = False,
    progress: bool = False,
) -> Result:
    """Find the best point of `fun`, or all of its local optima, by multi-start local search.

    Args:
        fun: gets the variables' values in order, as an array of shape (m,), and returns a number.
            Values are remembered, so a point is called again only to check that it repeats.
        variables: for each name a list of values, or `{"lower", "upper", "intervals"}`.
        search: "descent", "first", "pattern", or a generator function of your own. The default
            is "descent". With a budget and no `neighborhood` or `rules`, it is "pattern".
        constraints: gets the same as `fun`, and returns one number, a sequence or a mapping. A
            point is feasible where all are at most 0, and `fun` is called only there. With True,
            `fun` itself returns `(cost, constraints)`.
        feasible: gets the same as `fun`, which is called only where this returns True.
        x0: your own starting point. It is searched first, and does not count towards the rules.
        known: earlier evaluations, which are not paid for again: a `Result`, its `evaluations`,
            a DataFrame or a CSV file.
        target: stop at the first feasible value that is at least this good.
        proof: the most calls that may be spent on evaluating every point that is left.
        args: further arguments for `fun`, and for `constraints` and `feasible` if they take any.
        named: pass each variable as a keyword argument, of the type that was listed.
        vectorized: the functions take many points at once, as an array of shape (n, m).
        maximize: look for the greatest value instead.
        neighborhood: for the descent: a name, `{"order", "reach"}`, or a function of the point and
            the space's shape.
        rules: the stopping rules, as thresholds by a rule's name or by a function of `Counts`.
        seed: decides the random starts. The same seed gives the same result.
        trials: `{"min", "max"}`, or one number, which is the maximum.
        known_optima: do not stop before this many distinct optima have been found.
        max_evaluations: the most calls of `fun`.
        time_limit: the most seconds.
        start_draws: how many random points to try for the first feasible start.
        on_error: "skip" takes a point at which a function raises as infeasible.
        callback: gets a `Progress` after each trial; returning True ends the search.
        workers: how many local processes make the calls, or -1 for one on each core.
        executor: makes the calls instead; `workers` then says how many it can run at once.
        folder: stores the run as `msls run` does, and resumes it from there.
        overwrite: replace a different run that `folder` holds.
        call_timeout: the seconds that one call may take. Calls are then made in another process.
        recheck: how many stored calls to repeat, to see that `folder` is still right; 5 by default.
        retry_skipped: try again the points of `folder` at which a function failed.
        progress: show progress on standard error.

    Raises:
        InputError: an argument is not valid.
        ObjectiveError: one of your functions failed. Its `result` holds the work so far.
        KeyboardInterrupt: Ctrl-C. It has such a `result` too.
    """
    functions: dict[str, Function] = {}
    with located(Document("minimize")):
        variables = _by_name(variables)
        values, written = _values_and_forms(variables)
        problem = {
            "objective": register(fun, functions, "problem", "objective"),
            "feasible": feasible and register(feasible, functions, "problem", "feasible"),
            "constraints": constraints
            if constraints is None or isinstance(constraints, bool)
            else register(constraints, functions, "problem", "constraints"),
            "named": named or None,
            "call_timeout": call_timeout,
            "vectorized": vectorized,
            "maximize": maximize,
            "on_error": on_error,
            "variables": written,
        }
        if callable(neighborhood):
            neighborhood = register(neighborhood, functions)
        if isinstance(rules, Mapping):
            rules = {register(k, functions) if callable(k) else k: v for k, v in rules.items()}
        config = {
            "name": Path(folder).resolve().name if folder else None,
            "problem": problem,
            "search": register(search, functions) if callable(search) else search,
            "x0": _start(x0),
            "recheck": recheck,
            "known": os.fspath(known) if isinstance(known, str | os.PathLike) else None,
            "target": target,
            "proof": proof,
            "neighborhood": neighborhood,
            "rules": rules,
            "seed": seed,
            "trials": trials,
            "known_optima": known_optima,
            "max_evaluations": max_evaluations,
            "time_limit": time_limit,
            "start_draws": start_draws,
        }
        arguments = args if isinstance(args, tuple) else (args,)
        references = References(functions=functions, arguments=arguments)
        kind = ObjectiveKind(values, known, list(map(warning, _tuple_warnings(variables))))
        plan = Planner(references, kind).plan(Experiment.parse(config))
    for text in warning_texts(plan.notices):
        warnings.warn(text, stacklevel=2)
    with open_pool(workers, executor=executor) as pool:
        path = Path(folder) if folder else None
        return results_of(plan, pool, path, overwrite, retry_skipped, progress, callback)[0]


def _written(value: Any) -> float | str:
    return float(value) if isinstance(value, Real) else repr(value)


def _start(x0: Any) -> Any:
    def plain(value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        return value if isinstance(value, str) else _written(value)

    if isinstance(x0, Mapping):
        return {str(name): plain(value) for name, value in x0.items()}
    if x0 is None:
        return None
    return list(map(plain, x0 if isinstance(x0, Iterable) and not isinstance(x0, str) else [x0]))


def _by_name(variables: Any) -> dict[str, Any]:
    if not isinstance(variables, Iterable):
        raise InputError("must map each name to its values", "problem", "variables")
    if isinstance(variables, Mapping):
        return {str(name): given for name, given in variables.items()}
    return {f"x{number}": given for number, given in enumerate(variables, start=1)}


def _values_and_forms(variables: Mapping[str, Any]) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The listed values as they are, and every variable as a config would have it."""
    values = {}
    forms = {}
    for name, given in variables.items():
        form = dict(given) if isinstance(given, Mapping) else {"values": given}
        listed = form.get("values")
        if isinstance(listed, Iterable) and not isinstance(listed, Mapping | str):
            values[name] = list(islice(listed, MAX_VALUES + 1))
            form["values"] = list(map(_written, values[name]))
        forms[name] = form
    return values, forms


def _looks_like_bounds(given: Any) -> bool:
    """Say whether a value is a pair such as (lower, upper), which is a range in SciPy."""
    if not isinstance(given, tuple) or len(given) != 2:
        return False
    numbers = all(isinstance(value, Real) and not isinstance(value, bool) for value in given)
    return numbers and bool(given[0] < given[1])


def _tuple_warnings(variables: Mapping[str, Any]) -> list[str]:
    names = [name for name, given in variables.items() if _looks_like_bounds(given)]
    if not names:
        return []
    lower, upper = variables[names[0]]
    return [
        f"A tuple lists values, so {', '.join(names)} can take only two each. For a range write "
        f'{{"lower": {lower}, "upper": {upper}, "intervals": 100}}; for two values, a list.'
    ]
