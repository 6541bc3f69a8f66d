"""Whole options for a local model, by a tabu search that learns which rows are hard."""

from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.local_model import LocalModel
from ohsaki_ms.search.relaxation import Relaxed

MOVES = 150
FIRST_WEIGHT = 1.0  # of an overload of 1, in mean costs
RISE, FALL = 1.1, 0.8
TENURE = 4
MOST_OPTIONS = 700  # besides those of the starts


@dataclass(frozen=True)
class Visits:
    points: Ints
    costs: Floats
    overloads: Floats  # of the worst row, by the model


def explore(
    model: LocalModel,
    costs: Floats,
    relaxed: Relaxed,
    starts: list[Ints],
    rng: np.random.Generator,
) -> list[Visits]:
    """One walk from each start, which is an option for each variable."""
    promising = np.argsort(relaxed.regrets, kind="stable")[: MOST_OPTIONS + 2 * len(starts[0])]
    kept = np.unique(np.concatenate([promising, *starts]))
    variable, loads = model.variable[kept], model.loads[:, kept]
    firsts = np.flatnonzero(np.diff(variable, prepend=-1))
    can_bind = np.maximum.reduceat(loads, firsts, axis=1).sum(axis=1) > model.slack
    small = LocalModel(variable, model.index[kept], loads[can_bind], model.slack[can_bind])
    prices = relaxed.prices[can_bind]
    return [_walk(small, costs[kept], prices, kept.searchsorted(start), rng) for start in starts]


def _walk(
    model: LocalModel, costs: Floats, prices: Floats, start: Ints, rng: np.random.Generator
) -> Visits:
    """Each move is the one that does most for the cost plus the weighted overloads."""
    variable, choice = model.variable, start.copy()
    bounds = [*model.firsts.tolist(), len(variable)]
    changes = np.ascontiguousarray((model.loads - model.loads[:, choice[variable]]).T)
    dearer = costs - costs[choice[variable]]
    over = (model.loads[:, choice].sum(axis=1) - model.slack).astype(np.float32)
    floor = costs[choice].mean() * FIRST_WEIGHT
    weights = (2 * prices + floor).astype(np.float32)
    tenures = rng.integers(2, 3 + min(len(choice), TENURE), MOVES)
    free_from = np.zeros(len(variable))
    free_from[choice] = np.inf
    trial = np.empty_like(changes)
    choices, overloads = [choice.copy()], [over.max(initial=-1)]
    cost, record = 0.0, np.inf
    for move in range(MOVES):
        if overloads[-1] <= 0:
            record = min(record, cost - 1e-9 * floor)
        np.maximum(np.add(changes, over, out=trial), 0, out=trial)
        penalties = trial @ weights
        merits = np.where(penalties > 0, np.inf, dearer)
        option = int(merits.argmin())
        if not cost + merits[option] < record:  # A new record is taken even if it is tabu.
            merits = np.where(free_from > move, np.inf, penalties + dearer)
            option = int(merits.argmin())
        if merits[option] == np.inf:
            break
        cost += dearer[option]
        own = slice(bounds[variable[option]], bounds[variable[option] + 1])
        over += changes[option]
        changes[own] -= changes[option].copy()
        dearer[own] -= dearer[option]
        free_from[choice[variable[option]]], free_from[option] = move + tenures[move], np.inf
        choice[variable[option]] = option
        choices.append(choice.copy())
        overloads.append(over.max(initial=-1))
        if overloads[-1] > 0:
            weights[over > 0] = np.minimum(RISE * weights[over > 0], 1e7 * floor)
        else:
            weights *= FALL
    visited = np.array(choices)
    return Visits(
        model.index[visited], costs[visited].sum(axis=1), np.array(overloads, dtype=float)
    )
