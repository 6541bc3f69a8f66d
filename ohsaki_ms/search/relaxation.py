"""Local models solved with fractions of options allowed, by putting a price on each row."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.local_model import LocalModel

# Options whose charges differ by this share of their variable's cost are mixed.
SOFTNESS = 0.01
PRICES = 1e-9, 1e3  # for a whole unit of a row, in total costs


@dataclass(frozen=True)
class Relaxed:
    prices: Floats  # by row
    regrets: Floats  # by option: its cost and priced loads, above its variable's least
    choice: Ints  # an option for each variable


def _slices(counts: Sequence[int]) -> list[slice]:
    return [slice(*pair) for pair in pairwise(np.cumsum([0, *counts]).tolist())]


@np.errstate(invalid="ignore")  # Some BLAS kernels raise that flag for a product of finite numbers.
def relax(models: Sequence[LocalModel], costs: Sequence[Floats], rounds: int) -> list[Relaxed]:
    """Each variable takes what is cheapest at the prices, and an overloaded row's price rises.

    A price moves by a factor that grows while it keeps its direction, so no scale need be known.
    The models lie end to end in one array. No sum runs across two of them, so each gets the
    result that it would get alone.
    """
    row_counts = [len(model.slack) for model in models]
    options = _slices([len(each) for each in costs])
    rows = _slices(row_counts)
    firsts = np.concatenate(
        [m.firsts + of_model.start for m, of_model in zip(models, options, strict=True)]
    )
    # Each model's costs add up to about 1, which keeps single precision safe.
    totals = [float(each.mean()) * len(m.firsts) for m, each in zip(models, costs, strict=True)]
    scaled = np.concatenate(
        [each / total for each, total in zip(costs, totals, strict=True)], dtype=np.float32
    )
    counts = np.diff(firsts, append=len(scaled))
    sharpness = (
        (-counts / (SOFTNESS * np.add.reduceat(scaled, firsts))).astype(np.float32).repeat(counts)
    )
    slack = np.concatenate([model.slack for model in models], dtype=np.float32)
    prices = np.repeat(1 / np.maximum(row_counts, 1), row_counts).astype(np.float32)
    strides = np.full_like(prices, 0.5)
    signs = np.zeros_like(prices)
    regrets = np.empty_like(scaled)
    shares = np.empty_like(scaled)
    used = np.empty_like(prices)
    charging = [
        (prices[r], m.coefficients, regrets[o])
        for m, r, o in zip(models, rows, options, strict=True)
    ]
    loading = [
        (m.coefficients, shares[o], used[r]) for m, r, o in zip(models, rows, options, strict=True)
    ]
    faster = np.float32(1.2)
    slower = np.float32(0.6)
    for round_ in range(rounds + 1):
        for operands in charging:
            np.dot(*operands)
        regrets += scaled
        regrets -= np.minimum.reduceat(regrets, firsts).repeat(counts)
        if round_ == rounds:
            break
        np.exp(np.maximum(sharpness * regrets, -30), out=shares)
        shares /= np.add.reduceat(shares, firsts).repeat(counts)
        for operands in loading:
            np.dot(*operands)
        before = signs
        signs = np.sign(used - slack)
        strides = np.minimum(strides * np.where(signs == before, faster, slower), 1)
        np.minimum(np.maximum(prices * np.exp(signs * strides), PRICES[0]), PRICES[1], out=prices)
    cheapest = np.flatnonzero(regrets == 0)
    choices = np.split(cheapest[cheapest.searchsorted(firsts)], len(models))
    return [
        Relaxed(total * prices[r].astype(float), total * regrets[o].astype(float), choice - o.start)
        for total, r, o, choice in zip(totals, rows, options, choices, strict=True)
    ]
