"""The bounds of the rules `incumbent` and `coverage`. docs/guarantee.md has the proofs.

Each is true at all trials at once, and must be called with every batch, in order.
"""

import math
from copy import copy

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.stopping.tally import History

# This share of the risk goes to the planned stop. The rest covers every other trial.
PLANNED_SHARE = 0.9
CHECKPOINTS = np.unique(np.ceil(2 ** (np.arange(120) / 4)))
# The shares 20 / ((k + 20)(k + 21)) of the checkpoints k = 0, 1, ... add up to less than 1.
_SHARES = -np.diff(20 / (np.arange(len(CHECKPOINTS) + 1) + 20))


def trials_needed(chance: float, confidence: float) -> int:
    return math.ceil(math.log(PLANNED_SHARE * (1 - confidence)) / math.log1p(-chance))


class BetterBound:
    """A bound on the chance that one more trial beats the best so far (Wilks's tolerance limit).

    After n trials, that chance exceeds ε with a probability of at most (1 - ε)^n, however often the
    best has improved. So the bound depends on n alone. It reaches `target` at `trials_needed`.
    """

    def __init__(self, target: float, confidence: float) -> None:
        risk = 1 - confidence
        planned = trials_needed(target, confidence)
        counts = np.append(CHECKPOINTS, planned)
        risks = risk * np.append((1 - PLANNED_SHARE) * _SHARES, PLANNED_SHARE)
        bounds = -np.expm1(np.log(risks) / counts)
        bounds[-1] = min(bounds[-1], target)  # It can be above by rounding alone.
        order = np.argsort(counts, kind="stable")
        self._counts = counts[order]
        self._bounds = np.minimum.accumulate(bounds[order])
        self._trials = 0

    def __call__(self, history: History) -> Floats:
        trials = self._trials + 1 + np.arange(len(history.t))
        self._trials += len(trials)
        bounds: Floats = self._bounds[self._counts.searchsorted(trials, side="right") - 1]
        return bounds


MAX_STAKE = 0.95
LOOK_AHEAD = 10_000  # trials at a time
MOST_AHEAD = 1_000_000


class UnseenBound:
    """A bound on the chance that one more trial finds a new optimum, which we call a surprise.

    It is the lower of two bounds that share the risk equally. `target` only tunes the stakes:
    the bound is valid whatever it is.
    """

    def __init__(self, target: float, confidence: float) -> None:
        self._target = target
        self._risk = (1 - confidence) / 2
        # Running values, carried from one batch to the next.
        self._surprises = self._last_surprise = 0.0
        self._next_stake = self._staked = self._bets = self._lost = 0.0
        self._bound = 1.0

    def __call__(self, history: History) -> Floats:
        return self._bounds(history.t, history.singletons, history.n == 1)

    def _bounds(self, t: Ints, singletons: Ints, surprised: Bools) -> Floats:
        surprised[0] |= not self._surprises  # The bound may begin in the middle of a search.
        bounds = np.minimum(self._by_run(t, surprised), self._by_bets(t, singletons, surprised))
        # The true chance never rises, so every earlier bound still holds.
        lowest: Floats = np.minimum.accumulate(np.minimum(bounds, self._bound))
        self._bound = lowest[-1]
        return lowest

    def trials_left(self, t: int, singletons: int) -> int:
        """Return how many more trials reach the target at best: if none is a surprise."""
        ahead = copy(self)
        for first in range(0, MOST_AHEAD, LOOK_AHEAD):
            more = first + 1 + np.arange(LOOK_AHEAD)
            bounds = ahead._bounds(t + more, np.maximum(singletons - more, 0), more < 0)
            if bounds[-1] <= self._target:
                return int(more[(bounds <= self._target).argmax()])
        return MOST_AHEAD

    def _by_run(self, t: Ints, surprised: Bools) -> Floats:
        """1 - d^(1/k), for k trials since surprise number w, and d = risk / (w(w+1))."""
        count = _running_sum(self._surprises, surprised)
        last = np.maximum.accumulate(np.where(surprised, t, self._last_surprise))
        self._surprises = count[-1]
        self._last_surprise = last[-1]
        with np.errstate(divide="ignore"):
            exponent = np.log(self._risk / (count * (count + 1))) / (t - last)
        bound: Floats = -np.expm1(exponent)
        return bound

    def _by_bets(self, t: Ints, singletons: Ints, surprised: Bools) -> Floats:
        """Bet against a surprise, the more the further the forecast lies below the target."""
        forecast = (singletons + 0.25) / t  # Good-Turing, kept away from zero.
        planned = np.minimum(np.maximum(1 - forecast / self._target, 0), MAX_STAKE)
        stakes = np.concatenate(([self._next_stake], planned[:-1]))  # Set before each trial.
        staked = _running_sum(self._staked, stakes)
        bets = _running_sum(self._bets, stakes > 0)
        lost = _running_sum(self._lost, -np.log1p(-stakes * surprised))
        self._next_stake = planned[-1]
        self._staked = staked[-1]
        self._bets = bets[-1]
        self._lost = lost[-1]
        with np.errstate(divide="ignore", invalid="ignore"):
            bound = -np.expm1((np.log(self._risk) - lost) / bets) * bets / staked
        return np.where(bets > 0, bound, 1.0)


def _running_sum(carried: float, terms: Floats | Bools) -> Floats:
    # The carried sum goes in first, so that rounding does not depend on the batches.
    return np.concatenate(([carried], terms)).cumsum()[1:]
