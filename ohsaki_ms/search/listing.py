"""Listing whole choices of a local model, where its variables are few enough for that."""

import math

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.local_model import LocalModel
from ohsaki_ms.search.relaxation import Relaxed

MOST_ROWS = 60
SHORTLIST = 2400


def near_misses(
    model: LocalModel, costs: Floats, relaxed: Relaxed, point: Ints, cutoff: float, most: int
) -> Ints:
    """Points that cost less than `cutoff`, the least overloaded first.

    They combine `point`'s own options with the most promising others, in up to `most` ways.
    """
    present = model.options_of(point)
    kept = [[option] for option in present.tolist()]
    for option in np.argsort(relaxed.regrets, kind="stable").tolist():
        listed = kept[model.variable[option]]
        more = math.prod(map(len, kept)) // len(listed) * (len(listed) + 1)
        if option != listed[0] and more <= most:
            listed.append(option)
    reach = sum(model.coefficients[:, listed].max(axis=1) for listed in kept) - model.slack
    # A first ranking looks only at the rows that have the least slack.
    rows = np.argsort(np.where(reach > 0, model.slack, np.inf), kind="stable")[:MOST_ROWS]
    totals = np.zeros(1)
    loads = -model.slack[rows].astype(np.float32)[None]
    for listed in kept:
        totals = (totals[:, None] + costs[listed]).ravel()
        loads = (loads[:, None] + model.coefficients[rows][:, listed].T).reshape(len(totals), -1)
    cheaper = np.flatnonzero(totals < cutoff)
    ranked = cheaper[np.argsort(loads.max(axis=1, initial=-1)[cheaper], kind="stable")[:SHORTLIST]]
    places = np.unravel_index(ranked, tuple(map(len, kept)))
    options = np.array([np.take(listed, each) for listed, each in zip(kept, places, strict=True)])
    overloads = sum(model.coefficients.T[each] for each in options) - model.slack.astype(np.float32)
    points: Ints = model.index[
        options.T[np.argsort(overloads.max(axis=1, initial=-1), kind="stable")]
    ]
    return points
