"""What each stopping rule misses against what it costs, as its threshold varies."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ohsaki_ms.experiment.audit import FIXED, Audit, CurvePoint, estimate
from ohsaki_ms.reporting.audit_tables import MISSES, Measure
from ohsaki_ms.reporting.figures.style import COLOURS, literal, new_figure, plain_log_ticks

WIDTH = 7.2  # inches: the text of a journal's page
ROW_HEIGHT = 1.7
MARKERS = "osD^vPX"
LEAST_SHOWN = 3  # misses in all seeds together; a mean of fewer is mostly noise
AXIS_TITLES = "optima missed", "unseen share", "best optimum missed"


def _name(kind: str) -> str:
    is_the_papers = kind in ("rule1", "rule2", "rule3")
    return f"Rule {kind[-1]}" if is_the_papers else literal(kind)


def _draw(axes: Axes, points: list[CurvePoint], measure: Measure, style: Line2D) -> None:
    samples = [measure.of(point.outcomes) for point in points]
    shown = np.array([np.count_nonzero(sample) >= LEAST_SHOWN for sample in samples])
    trials = np.array([point.outcomes.trials.mean() for point in points])[shown]
    means = np.array([sample.mean() for sample in samples])[shown]
    errors = np.array([estimate(sample).error or 0 for sample in samples])[shown]
    (line,) = axes.plot(trials, means)
    line.update_from(style)
    line.set_transform(axes.transData)
    line.set_clip_box(axes.bbox)
    line.set_zorder(style.get_zorder())
    axes.fill_between(
        trials, means - errors, means + errors, color=style.get_color(), alpha=0.18, linewidth=0
    )


def rule_curves_figure(audits: Sequence[Audit]) -> Figure:
    """A row of panels for each problem. A curve that lies lower is better."""
    kinds = dict.fromkeys(kind for audit in audits for kind in audit.curves if kind != FIXED)
    styles = {
        kind: Line2D([], [], color=colour, marker=marker, markersize=2.6, linewidth=1)
        for kind, colour, marker in zip(kinds, cycle(COLOURS[:-1]), cycle(MARKERS), strict=False)
    }
    styles[FIXED] = Line2D([], [], color="black", linestyle="--", linewidth=1.1, zorder=3)
    figure = new_figure(WIDTH, 0.8 + ROW_HEIGHT * len(audits))
    panels = figure.subplots(len(audits), len(MISSES), squeeze=False, sharex="row")
    for row, audit in zip(panels, audits, strict=True):
        for axes, measure in zip(row, MISSES, strict=True):
            for kind, points in audit.curves.items():
                _draw(axes, points, measure, styles[kind])
            axes.set_xscale("log")
            plain_log_ticks(axes.xaxis, ",.0f")
            if any(len(np.asarray(line.get_xdata())) for line in axes.lines):
                axes.set_yscale("log")
                plain_log_ticks(axes.yaxis)
            else:
                axes.set_yticks([])
                axes.text(0.5, 0.5, "hardly ever", ha="center", transform=axes.transAxes)
            axes.tick_params(labelsize=8)
            axes.grid(color="0.92", linewidth=0.6)
        row[0].set_xlim(1, 1.4 * audit.curves[FIXED][-1].threshold)
        row[0].set_ylabel(literal(audit.title, 26), fontweight="bold")
    for top, bottom, title in zip(panels[0], panels[-1], AXIS_TITLES, strict=True):
        top.set_title(title)
        bottom.set_xlabel("mean trials")
    figure.legend(
        list(styles.values()), list(map(_name, styles)), loc="outside upper center", ncols=5
    )
    return figure
