"""A local model solved with fractions of options allowed, by putting a price on each row."""

from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.local_model import LocalModel

ROUNDS = 70
# Options whose charges differ by this share of their variable's cost are mixed.
SOFTNESS = 0.01
PRICES = 1e-9, 1e3  # for a whole unit of a row, in total costs


@dataclass(frozen=True)
class Relaxed:
    prices: Floats  # by row
    regrets: Floats  # by option: its cost and priced loads, above its variable's least
    choice: Ints  # an option for each variable


def relax(model: LocalModel, costs: Floats) -> Relaxed:
    """Each variable takes what is cheapest at the prices, and an overloaded row's price rises.

    A price moves by a factor that grows while it keeps its direction, so no scale need be known.
    """
    variable, firsts, loads = model.variable, model.firsts, model.loads
    typical = np.add.reduceat(costs, firsts) / np.bincount(variable)
    sharpness = (-1 / (SOFTNESS * typical))[variable]
    low, high = np.log(typical.sum() * np.array(PRICES))
    logs = np.full(len(loads), np.log(typical.sum() / max(1, len(loads))))
    strides, signs = np.full(len(loads), 0.5), np.zeros(len(loads))
    for _ in range(ROUNDS):
        prices = np.exp(logs)
        charges = costs + prices.astype(loads.dtype) @ loads
        regrets = charges - np.minimum.reduceat(charges, firsts)[variable]
        shares = np.exp(np.maximum(sharpness * regrets, -30))
        shares /= np.add.reduceat(shares, firsts)[variable]
        before, signs = signs, np.sign(loads @ shares.astype(loads.dtype) - model.slack)
        strides = np.clip(strides * np.where(signs == before, 1.2, 0.6), 1e-3, 1)
        logs = np.clip(logs + signs * strides, low, high)
    return Relaxed(prices, regrets, np.lexsort((regrets, variable))[firsts])
