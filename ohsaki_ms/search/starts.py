"""Where trials begin. The start of trial t is a function of the seed and t alone."""

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Ints
from ohsaki_ms.errors import NoFeasibleStartError
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.budget import Budget

Words = NDArray[np.uint64]

# Once trial 1 has shown that feasible points exist, bad luck should not end a seed.
LATER_PATIENCE = 100
MAX_DRAWS_AT_ONCE = 1 << 16


def _splitmix(state: Words, counter: Ints) -> Words:
    """Output number `counter` of the SplitMix64 generator that starts from `state`."""
    word = state + (counter.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


def trial_seeds(seed: int, trials: Ints) -> Words:
    return _splitmix(_splitmix(np.array([seed], dtype=np.uint64), np.zeros(1, dtype=int)), trials)


def attempt_seed(seed: int, attempt: int) -> int:
    """The seed under which the trials that must be drawn again are drawn."""
    return int(_splitmix(np.array([seed], np.uint64), np.array([attempt]))[0]) if attempt else seed


def draw_points(shape: tuple[int, ...], seed: int, trials: Ints, attempts: Ints) -> Ints:
    """Uniform points, of shape (trials, attempts, variables).

    A counter-based generator, as NumPy's cannot jump to many positions in one call. Stored runs
    are resumed with it, so it must never change.
    """
    states = _splitmix(trial_seeds(seed, trials)[:, None], attempts)
    words = _splitmix(states[:, :, None], np.arange(len(shape)))
    return (words % np.array(shape, dtype=np.uint64)).astype(np.intp)


def feasible_starts(problem: Problem, seed: int, trials: Ints, budget: Budget) -> Ints:
    """Return the first feasible point in each trial's own sequence of draws."""
    shape = problem.space.shape
    starts = np.empty((len(trials), len(shape)), dtype=np.intp)
    waiting = np.arange(len(trials))
    drawn = 0
    while len(waiting):
        budget.check()
        limit = problem.start_draws * (1 if trials[waiting[0]] == 1 else LATER_PATIENCE)
        if drawn >= limit:
            sample = draw_points(shape, seed, trials[waiting[:1]], np.arange(min(drawn, 1000)))[0]
            raise NoFeasibleStartError(
                f"No feasible start in {drawn:,} random draws (start_draws allows more). "
                + problem.explain_infeasible(sample)
            )
        # Rounds grow slowly: draws past a trial's first feasible one are wasted evaluations.
        count = min(1 + drawn // 25, limit - drawn, 1 + MAX_DRAWS_AT_ONCE // len(waiting))
        points = draw_points(shape, seed, trials[waiting], np.arange(drawn, drawn + count))
        feasible = problem.feasible(points.reshape(-1, len(shape)), budget).reshape(-1, count)
        has_feasible = feasible.any(axis=1)
        starts[waiting[has_feasible]] = points[has_feasible, feasible[has_feasible].argmax(axis=1)]
        waiting = waiting[~has_feasible]
        drawn += count
    return starts
