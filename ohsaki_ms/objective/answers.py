"""What calls of a user's function have returned."""

import math
from dataclasses import dataclass, field

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.objective.constraints import ConstraintTable, Parts


@dataclass
class Answers:
    """Values for the leading points of a request, and what went wrong at which of them.

    The value of a constraints function is its total violation, and that of a failure is NaN.
    """

    values: Floats
    parts: ConstraintTable
    failures: dict[int, str] = field(default_factory=dict)
    interrupted: bool = False  # whether Ctrl-C came during the next call
    seconds: float = 0  # that the calls took

    @classmethod
    def failed(cls, count: int, failure: str) -> "Answers":
        failures = dict.fromkeys(range(count), failure)
        return cls(np.full(count, np.nan), ConstraintTable.empty(count), failures)


class AnswerList:
    """Gathers the answers for one point after another."""

    def __init__(self) -> None:
        self._values: list[float] = []
        self._parts: list[Parts] = []
        self._failures: dict[int, str] = {}

    def add(self, value: float, parts: Parts) -> None:
        self._parts.append(parts)
        self._values.append(value)

    def add_failure(self, failure: str) -> None:
        self._failures[len(self._values)] = failure
        self.add(math.nan, {})

    def answers(self, *, interrupted: bool = False) -> Answers:
        count = len(self._values)  # Ctrl-C may have cut the last entry short.
        parts = self._parts[:count]
        return Answers(
            np.array(self._values, float),
            ConstraintTable.of(parts) if any(parts) else ConstraintTable.empty(count),
            {position: text for position, text in self._failures.items() if position < count},
            interrupted,
        )
