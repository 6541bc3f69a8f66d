"""The options of a sweep as one picture."""

import math

import numpy as np

from ohsaki_ms.reporting.comparison import Comparison
from ohsaki_ms.reporting.figures.style import (
    COLOURS,
    GREY,
    PANEL,
    Exhibit,
    drawable,
    literal,
    new_figure,
)
from ohsaki_ms.store.folder import folder_name

MOST_OPTIONS = 40


def options_figure(comparison: Comparison) -> Exhibit:
    ranked = comparison.ranked
    rows = comparison.rows if len(comparison.rows) <= MOST_OPTIONS else ranked[:MOST_OPTIONS]
    figure = new_figure(1.5 * PANEL, 0.9 + 0.28 * len(rows))
    axes = figure.add_subplot()
    for position, row in enumerate(rows):
        values = [value / row.divisor for value in row.values.values() if math.isfinite(value)]
        colour = COLOURS[1 if ranked and row is ranked[0] else 0]
        if len(values) > 1:
            axes.plot(drawable(np.array(values)), [position] * len(values), "|", color=GREY, ms=9)
        if math.isfinite(row.median):
            axes.plot(drawable(np.array([row.median / row.divisor])), position, "o", color=colour)
        else:
            place = axes.get_yaxis_transform()
            axes.text(0.02, position, row.status, transform=place, va="center", color=GREY)
    axes.set_yticks(range(len(rows)), [literal(row.label) for row in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_xlabel(literal(comparison.heading))
    axes.grid(axis="y", color="#e8e8e8")
    caption = "The value of each option, with the best in orange."
    if any(len(row.values) > 1 for row in rows):
        caption += " A dot is the median, and a dash is one seed."
    return Exhibit(f"{folder_name(comparison.sweep.name)}-comparison", caption, figure)
