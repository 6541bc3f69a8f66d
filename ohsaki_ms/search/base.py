"""What the runner asks of a search."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Self

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.errors import NoFeasibleStartError
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.space import BestPoint, Space
from ohsaki_ms.search.starts import (
    LATER_PATIENCE,
    Words,
    attempt_seed,
    feasible_starts,
    trial_seeds,
)
from ohsaki_ms.stopping.tally import FinishedTrials, Tally


@dataclass(frozen=True)
class Trial:
    path: Ints  # from its start to its optimum
    value: float
    on_plateau: bool


@dataclass(frozen=True)
class Paths:
    """Consecutive trials."""

    points: Ints  # every path from its start to its optimum, one after the other
    lengths: Ints  # points on each path
    values: Floats  # at each optimum
    on_plateau: Bools  # whether the optimum has a neighbour of equal value

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def starts(self) -> Ints:
        starts: Ints = self.points[np.cumsum(self.lengths) - self.lengths]
        return starts

    @property
    def optima(self) -> Ints:
        optima: Ints = self.points[np.cumsum(self.lengths) - 1]
        return optima

    @classmethod
    def of(
        cls, paths: Sequence[Ints], values: Sequence[float], on_plateau: Sequence[bool] = ()
    ) -> "Paths":
        lengths = np.array([len(path) for path in paths])
        return cls(
            np.concatenate(paths),
            lengths,
            np.array(values),
            np.array(on_plateau or [False] * len(paths)),
        )

    @classmethod
    def of_trials(cls, trials: Sequence[Trial]) -> "Paths":
        return cls.of(
            [trial.path for trial in trials],
            [trial.value for trial in trials],
            [trial.on_plateau for trial in trials],
        )

    def trials(self) -> list[Trial]:
        paths = np.split(self.points, np.cumsum(self.lengths)[:-1])
        return list(map(Trial, paths, self.values.tolist(), self.on_plateau.tolist()))


@dataclass(frozen=True)
class Optima:
    """The optima of one seed as points, in order of discovery."""

    points: Ints
    values: Floats
    n: Ints
    s: Ints
    first_trial: Ints

    @classmethod
    def of(cls, tally: Tally, space: Space, t: int) -> "Optima":
        """Return them as they stood after trial t."""
        counts = tally.counts(t)
        points = space.points(tally.keys[: counts.w])
        values = np.array(tally.values[: counts.w])
        return cls(points, values, counts.n, counts.s, counts.first_trial)

    def __len__(self) -> int:
        return len(self.values)

    def joined(self, points: Ints, values: Floats) -> "Optima":
        """Return these optima and further points, at which no trial ended."""
        new = ~(points[:, None] == self.points).all(axis=2).any(axis=1)
        counts = (np.pad(each, (0, new.sum())) for each in (self.n, self.s, self.first_trial))
        n, s, first_trial = counts
        return Optima(
            np.vstack([self.points, points[new]]),
            np.append(self.values, values[new]),
            n,
            s,
            first_trial,
        )


class Search(ABC):
    """One way of getting from a start to a local optimum. Only `walk` must be written.

    A trial is a function of the seed and its number alone, and never of a clock or a cache.
    """

    lists_optima = True  # or else it is for the best point, and its default rule says so
    start_decides = True  # whether a trial's end depends on its start alone
    paths_merge = True  # whether two paths that meet go on together
    shares_trials = False  # whether all workers serve one trial, whose path then depends on them
    first_attempts = 100  # after so many ends that are not feasible, trial 1 gives up
    finish_trials: tuple[int, ...] = ()  # `finish` follows these, and the last
    edition = 1  # raise it when the paths change, so that no bound mixes old trials with new

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def on(self, problem: Problem) -> Self:
        """Return the same search with nothing remembered, for a problem in the same space."""
        return type(self)(problem)

    @abstractmethod
    def walk(self, starts: Ints, seeds: Words, budget: Budget) -> Paths:
        """One path from each start.

        Args:
            starts: points of shape (trials, variables), as indices from 0.
            seeds: one for each trial. Draw all of a trial's random numbers from its seed.
            budget: pass it to the problem, and call `budget.check()` before each step.
        """

    def walk_from_own(self, start: Ints, seeds: Words, budget: Budget) -> Paths:
        """One path from a start that the user chose."""
        return self.walk(start[None], seeds, budget)

    def finish(self, ends: Ints, values: Floats, visited: int, budget: Budget) -> BestPoint | None:
        """Try to improve on the ends of all trials, whose paths had `visited` points."""
        return None

    def trials_at_once(self, workers: int) -> int:
        """How many trials must run side by side to keep the workers of a costly problem busy."""
        return workers

    def starts(self, seed: int, trials: Ints, budget: Budget) -> Ints:
        return feasible_starts(self.problem, seed, trials, budget)

    def new_tally(self) -> Tally:
        return Tally(paths_merge=self.paths_merge, sign=self.problem.sign)

    def finished(self, paths: Paths) -> FinishedTrials:
        """Return the trials in the form in which they are counted."""
        keys = self.problem.space.keys
        return FinishedTrials(keys(paths.optima), paths.values, keys(paths.points), paths.lengths)

    def run(self, seed: int, first: int, count: int, budget: Budget) -> Paths:
        """Trials `first` to `first + count - 1` of a seed.

        An attempt that ends at an infeasible point is drawn again, so every optimum is feasible.
        """
        waiting = np.arange(first, first + count)
        ends = []
        done: dict[int, Trial] = {}
        for attempt in range(self.first_attempts * (1 if first == 1 else LATER_PATIENCE)):
            drawn = attempt_seed(seed, attempt)
            paths = self.walk(
                self.starts(drawn, waiting, budget), trial_seeds(drawn, waiting), budget
            )
            feasible = paths.values < self.problem.infeasible_from
            if not attempt and feasible.all():
                return paths
            done.update(compress(zip(waiting.tolist(), paths.trials(), strict=True), feasible))
            waiting = waiting[~feasible]
            if not len(waiting):
                return Paths.of_trials([done[number] for number in sorted(done)])
            ends.append(paths.optima[~feasible][0])
        raise NoFeasibleStartError(
            f"No feasible point was found in {len(ends):,} searches from random starts. "
            + self.problem.explain_infeasible(np.array(ends))
        )
