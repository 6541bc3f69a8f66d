"""Whole options for local models, by a tabu search that learns which rows are hard.

Every model is cut down to one of a few sizes, so that many walks can move together as arrays.
Each still does exactly what it would do alone.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.local_model import LocalModel
from ohsaki_ms.search.relaxation import Relaxed

MOVES = 100
FIRST_WEIGHT = 1.0  # of an overload of 1, in mean costs
RISE = 1.1
FALL = 0.8
TENURE = 4
# The options and the rows that a walk keeps: so many, and so many more for each variable.
OPTIONS = (128, 2)
ROWS = (48, 2)
WIDER = 128  # options, for a second try at a point
ROW_STEP = 32  # Walks move together if their rows round up to the same multiple of this.
ENTRIES_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Visits:
    points: Ints
    costs: Floats
    overloads: Floats  # of the worst row, by the model


@dataclass(frozen=True)
class Walk:
    """Where one walk starts, and the part of a model that it can see."""

    model: LocalModel
    costs: Floats
    options: Ints  # those that it keeps, rising, and filled up with the last
    start: Ints  # positions in `options`, one for each variable
    loads: NDArray[np.float32]  # (options, rows)
    slack: Floats
    prices: Floats
    tenures: Ints


def _telling_rows(model: LocalModel, kept: Ints, relaxed: Relaxed, starts: list[Ints]) -> Ints:
    """First the rows that have a price, or that some move breaks most; then the nearest others."""
    if not len(model.slack):
        return np.zeros(0, dtype=np.intp)
    loads = model.coefficients[:, kept]
    variable = model.variable[kept]
    votes = np.zeros(len(loads))
    nearness = np.full(len(loads), -np.inf)
    for start in starts:
        taken = model.coefficients[:, start]
        changes = loads - taken[:, variable]
        over = taken.sum(axis=1) - model.slack
        after = changes + np.minimum(over, 0).astype(np.float32)[:, None]
        votes += np.bincount(after.argmax(axis=0)[after.max(axis=0) > 0], minlength=len(votes))
        nearness = np.maximum(nearness, over)
    priced = relaxed.prices > 1e-3 * relaxed.prices.max()
    return np.lexsort((-nearness, ~(priced | (votes > 0)), ~(priced & (votes > 0))))


def walks_on(
    model: LocalModel,
    costs: Floats,
    relaxed: Relaxed,
    starts: list[Ints],
    rng: np.random.Generator,
    *,
    wide: bool,
) -> list[Walk]:
    """One walk from each start, which is an option for each variable."""
    variables = len(model.firsts)
    width = OPTIONS[0] + OPTIONS[1] * variables + (WIDER if wide else 0)
    height = min(
        ROWS[0] + ROWS[1] * variables, ROW_STEP * math.ceil(max(len(model.slack), 1) / ROW_STEP)
    )
    regrets = relaxed.regrets.copy()
    regrets[np.concatenate(starts)] = -1
    kept = np.sort(np.argsort(regrets, kind="stable")[:width])
    loads = model.coefficients[:, kept]
    rows = _telling_rows(model, kept, relaxed, starts)[:height]
    small = np.zeros((width, height), np.float32)
    slack, prices = np.zeros((2, height))
    small[: len(kept), : len(rows)] = loads[rows].T
    slack[:] = 1
    slack[: len(rows)] = model.slack[rows]
    prices[: len(rows)] = relaxed.prices[rows]
    options = np.pad(kept, (0, width - len(kept)), "edge")
    tenures = rng.integers(2, 3 + min(variables, TENURE), (len(starts), MOVES))
    return [
        Walk(model, costs, options, kept.searchsorted(start), small, slack, prices, tenure)
        for start, tenure in zip(starts, tenures, strict=True)
    ]


def explore(walks: Sequence[Walk]) -> list[Visits]:
    visits = {}
    for shape in {walk.loads.shape for walk in walks}:
        alike = [i for i, walk in enumerate(walks) if walk.loads.shape == shape]
        size = max(1, ENTRIES_AT_ONCE // math.prod(shape))
        for part in (alike[first : first + size] for first in range(0, len(alike), size)):
            for i, choices in zip(part, _moved([walks[i] for i in part]), strict=True):
                visits[i] = _visits(walks[i], choices)
    return [visits[i] for i in range(len(walks))]


def _visits(walk: Walk, choices: Ints) -> Visits:
    """Each point is held against the whole model, of which the walk saw a part."""
    model = walk.model
    options = walk.options[choices]
    move, variable = np.nonzero(np.diff(options, axis=0))
    changes = np.zeros((len(options), len(model.slack)), dtype=np.float32)
    changes[0] = model.coefficients[:, options[0]].sum(axis=1) - model.slack
    changes[move + 1] = (
        model.coefficients[:, options[move + 1, variable]]
        - model.coefficients[:, options[move, variable]]
    ).T
    overloads = changes.cumsum(axis=0).max(axis=1, initial=-1).astype(float)
    return Visits(model.index[options], walk.costs[options].sum(axis=1), overloads)


def _moved(walks: Sequence[Walk]) -> Ints:
    """The choices after each move, of shape (walks, moves + 1, variables).

    Each move is the one that does most for the cost plus the weighted overloads.
    """
    walk_numbers = np.arange(len(walks))
    choice = np.array([walk.start for walk in walks])
    column = walk_numbers[:, None]
    variable = np.array([walk.model.variable[walk.options] for walk in walks])
    costs = np.array([walk.costs[walk.options] for walk in walks])
    loads = np.array([w.loads for w in walks])
    tenures = np.array([w.tenures for w in walks])
    current = choice[column, variable]
    changes = loads - loads[column, current]
    dearer = costs - costs[column, current]
    over = np.array([w.loads[w.start].sum(axis=0) - w.slack for w in walks], dtype=np.float32)
    floor = np.array([w.costs[w.options[w.start]].mean() * FIRST_WEIGHT for w in walks])
    weights = (2 * np.array([walk.prices for walk in walks]) + floor[:, None]).astype(np.float32)
    heaviest = (1e7 * floor[:, None]).astype(np.float32)
    # The options that only fill a walk up are never free.
    free_from = np.where(np.diff([walk.options for walk in walks], prepend=-1), 0, np.inf)
    dearer[free_from > 0] = free_from[column, choice] = np.inf
    overloads = np.empty_like(changes)
    nothing = np.zeros_like(changes[0])
    choices = [choice.copy()]
    cost = np.zeros(len(walks))
    record = np.full(len(walks), np.inf)
    passing = (over <= 0).all(axis=1)
    for move in range(MOVES):
        record = np.where(passing, np.minimum(record, cost - 1e-9 * floor), record)
        np.maximum(np.add(changes, over[:, None], out=overloads), nothing, out=overloads)
        penalties = (overloads @ weights[..., None])[..., 0]
        clean = np.where(penalties > 0, np.inf, dearer)
        merits = np.where(free_from > move, np.inf, penalties + dearer)
        # A new record is taken even if it is tabu.
        breaks_record = cost + clean.min(axis=1) < record
        merits = np.where(breaks_record[:, None], clean, merits)
        option = merits.argmin(axis=1)
        option = np.where(merits[walk_numbers, option] < np.inf, option, choice[:, 0])
        moving = variable[walk_numbers, option]
        step = changes[walk_numbers, option]
        extra = dearer[walk_numbers, option]
        walk, sibling = np.nonzero(variable == moving[:, None])
        changes[walk, sibling] -= step[walk]
        dearer[walk, sibling] -= extra[walk]
        cost += extra
        over += step
        free_from[walk_numbers, choice[walk_numbers, moving]] = move + tenures[:, move]
        free_from[walk_numbers, option] = np.inf
        choice[walk_numbers, moving] = option
        choices.append(choice.copy())
        broken = over > 0
        passing = ~broken.any(axis=1)
        weights *= np.where(
            broken, np.float32(RISE), np.where(passing, np.float32(FALL), np.float32(1))[:, None]
        )
        np.minimum(weights, heaviest, out=weights)
    return np.stack(choices, axis=1)
