"""What `minimize` and `run` return, and what a callback sees."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from ohsaki_ms.problems.space import Optimum


@dataclass(frozen=True)
class Progress:
    """What a callback sees after each trial."""

    trials: int
    optima: int
    x: NDArray[Any]  # the best so far
    fun: float
    nfev: int
    unseen: float
    better: float
    warnings: list[str]


@dataclass(frozen=True)
class Result:
    x: NDArray[Any] | None  # the best point, or the least violating; None if there is neither
    fun: float
    nfev: int
    success: bool  # whether the rules or the target ended the search, and not a budget
    message: str
    outcome: str
    trials: int
    unseen: float  # bound on the chance that one more trial finds a new optimum
    better: float  # and on the chance that it finds a better one
    warnings: list[str]
    optima: list[Optimum] = field(repr=False)  # best first
    history: dict[str, NDArray[Any]] = field(repr=False)  # one entry for each trial
    named: dict[str, Any] = field(default_factory=dict)  # x by name, with any labels
    feasible: bool = True  # whether x is
    broken: dict[int | str, float] = field(default_factory=dict)  # the constraints that x breaks
    evaluations: dict[str, NDArray[Any]] = field(default_factory=dict, repr=False)
    proven: bool = False  # whether every point that could be better was ruled out
    times_best: int = 0  # the trials that ended at the best value
    failed: int = 0  # the restarts of a solver that found nothing
