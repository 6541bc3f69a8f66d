"""The waterfall plot of some restarts, with their discoveries beside it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.reporting.figures.style import (
    COLOURS,
    GREY,
    OPTIONAL,
    PANEL,
    drawable,
    literal,
    new_figure,
)
from ohsaki_ms.stopping.monitor import Columns

CAPTION = "The restarts' values in order, best first, and the optima found as they ran."
MOST_MARKS = 400
MOST_PLATEAUS = 12  # that get a colour
PLATEAUS_LABELLED = 4


def waterfall_figure(columns: Columns, *, maximize: bool, label: str = "value") -> Figure:
    """`columns` has each restart's value f and its optimum, which is 0 if it failed."""
    figure = new_figure(2 * PANEL, 3.4)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    optima = columns["optimum"].astype(int)
    values = columns["f"][optima > 0]
    order = np.argsort(-values if maximize else values, kind="stable")
    _waterfall(left, drawable(values[order]), optima[optima > 0][order], literal(label))
    failed = int((optima == 0).sum())
    left.set_xlabel("restarts, best first" + (f" ({failed:,} more failed)" if failed else ""))
    discoveries = np.flatnonzero(np.diff(np.maximum.accumulate(optima), prepend=0))
    kept = _evenly(len(discoveries))
    t = [0, *(discoveries[kept] + 1), len(optima)]
    right.step(t, [0, *(kept + 1), len(discoveries)], where="post", color=COLOURS[0])
    right.set(
        xlabel="restarts, as they ran", ylabel="distinct optima", xlim=(0, None), ylim=(0, None)
    )
    for axis in (left.xaxis, right.xaxis, right.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True))
        axis.set_major_formatter("{x:,.0f}")
    return figure


def _evenly(count: int) -> Ints:
    positions: Ints = np.unique(np.linspace(0, count - 1, MOST_MARKS).round().astype(int))
    return positions


def _waterfall(axes: Axes, values: Floats, optima: Ints, label: str) -> None:
    heights = values
    gaps = np.abs(values - values[0])
    steps = np.unique(gaps[optima != optima[0]])
    steps = (
        steps[steps > 1e-6 * max(1, abs(values[0]))] if abs(values[0]) > 1e-3 else steps[steps > 0]
    )
    # A few bad restarts would flatten all the others, so the axis is then logarithmic.
    if len(steps) > 1 and steps[-1] > 100 * steps[0] and steps[-1] > 10 * np.median(gaps):
        heights = gaps
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(steps[0])), linscale=0.4)
        label = f"{label}: distance from the best, {values[0]:.7g}"
    axes.set_ylabel(label)
    kept = _evenly(len(values))
    axes.plot(kept + 1, heights[kept], ".-", color=GREY, linewidth=0.6, markersize=3)
    # Optima of one value, such as mirror images, form one plateau.
    last = np.zeros(optima.max() + 1, dtype=int)
    last[optima] = np.arange(len(optima))
    ends = np.flatnonzero(np.maximum.accumulate(last[optima]) == np.arange(len(optima))) + 1
    starts = np.append(0, ends[:-1])
    plateaus = np.flatnonzero(ends - starts > 1)[:MOST_PLATEAUS]
    for position, (start, end) in enumerate(zip(starts[plateaus], ends[plateaus], strict=True)):
        colour = COLOURS[1] if start == 0 else COLOURS[0]
        axes.plot([start + 1, end], heights[[start, end - 1]], color=colour, linewidth=3)
        if position < PLATEAUS_LABELLED:
            place = (start + 1 + end) / 2, heights[start]
            style: dict[str, Any] = {
                "ha": "center",
                "fontsize": 7.5,
                "color": colour,
                "label": OPTIONAL,
            }
            axes.annotate(f"{end - start:,}×", place, (0, 5), textcoords="offset points", **style)
    axes.plot(1, heights[0], "*", color=COLOURS[1], markersize=9)
