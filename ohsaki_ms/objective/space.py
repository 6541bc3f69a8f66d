"""A user's variables as a space, and a user's start as a point in it."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.config.text import parse_number
from ohsaki_ms.errors import InputError
from ohsaki_ms.objective.config import ObjectiveConfig
from ohsaki_ms.problems.space import Space, Variable


def users_space(config: ObjectiveConfig, given: Mapping[str, Sequence[Any]]) -> Space:
    """`given` has the values that came from Python. An array of numbers holds floats."""
    variables = []
    for name, variable in config.variables.items():
        listed = list(given.get(name) or variable.listed())
        rounded = [v for v in listed if isinstance(v, Integral) and int(v) != float(v)]
        if rounded and not config.named and all(isinstance(v, Real) for v in listed):
            raise InputError(
                f"an array of floats would round {rounded[0]}; with named: true (named=True), "
                "the function gets every value as it is",
                *("variables", name),
            )
        if config.named or name in given:
            values = listed = [v.item() if isinstance(v, np.generic) else v for v in listed]
        else:
            values = [float(v) if type(v) is int else v for v in variable.computed()]
            listed = [int(v) if isinstance(v, bool) else v for v in listed]  # as in optima.csv

        variables.append(Variable.of(name, values, listed, ordered=variable.ordered is not False))
    return Space(variables)


def own_start(experiment: Experiment, space: Space) -> Ints | None:
    start = experiment.x0
    if start is None:
        return None
    if len(start) != len(space.names) or (
        isinstance(start, dict) and start.keys() != {*space.names}
    ):
        raise InputError(f"needs one value for each of {', '.join(space.names)}")
    values = [start[name] for name in space.names] if isinstance(start, dict) else start
    return np.array(list(map(_position, space.variables, values)))


def _position(variable: Variable, value: Any) -> int:
    listed = variable.listed_at(np.arange(len(variable.values)))
    for position, each in enumerate(listed):
        if str(value) in (str(each), repr(each), str(each).lower()):
            return position
    number = parse_number(value) if isinstance(value, str) else value
    gaps = [
        abs(float(each) - float(number))
        if isinstance(each, Real) and isinstance(number, Real)
        else math.inf
        for each in listed
    ]
    nearest = int(np.argmin(gaps))
    if math.isfinite(gaps[nearest]) and gaps[nearest] <= 1e-6 * min(
        (gap for gap in gaps if gap > gaps[nearest]), default=0
    ):
        return nearest
    cure = f"; the nearest is {listed[nearest]!r}" if gaps[nearest] < math.inf else ""
    raise InputError(f"{value!r} is not among the values of {variable.name}{cure}")
