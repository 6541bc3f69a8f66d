"""How a search went: discoveries, the rules' statistics, and the optima's shares."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ohsaki_ms.arrays import Ints
from ohsaki_ms.reporting.figures.style import (
    COLOURS,
    GREY,
    MOST_VECTOR_MARKS,
    drawable,
    literal,
    new_figure,
    plain_log_ticks,
)
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.store.records import RuleRecord, TrialSnapshot

MOST_SEEDS = 20
MOST_POINTS = 600
MOST_PANELS = 6
MOST_RULES = 14


def _thinned(count: int) -> Ints:
    """Positions that are evenly spread on a logarithmic axis."""
    positions: Ints = np.unique(np.geomspace(1, count, MOST_POINTS).round().astype(int)) - 1
    return positions


def _trial_axis(axes: Axes, last: int) -> None:
    axes.set(xscale="log", xlabel="trials t", xlim=(0.9, max(10, 1.2 * last)))
    plain_log_ticks(axes.xaxis, ",.0f")


def _mark_stops(curves: Axes, strip: Axes, row: int, stops: list[TrialSnapshot]) -> None:
    """One mark for each seed. Where those would merge, their median and their spread."""
    colour = COLOURS[row % len(COLOURS)]
    trials = [stop.t for stop in stops]
    optima = [stop.w for stop in stops]
    if len(stops) <= MOST_SEEDS:
        curves.plot(trials, optima, "o", color=colour, markersize=5 if len(stops) < 3 else 2.5)
        strip.plot(trials, [row] * len(stops), "|", color=colour, markersize=8, markeredgewidth=1.3)
        return
    least, low, median, high, most = np.quantile(trials, [0, 0.25, 0.5, 0.75, 1])
    curves.plot(median, np.median(optima), "o", color=colour, markersize=4.5, markeredgecolor="w")
    strip.plot([least, most], [row, row], color=colour, linewidth=0.8)
    strip.plot([low, high], [row, row], color=colour, linewidth=5, solid_capstyle="butt")
    strip.plot(median, row, "|", color="black", markersize=7)


def discoveries_caption(run: StoredRun) -> str:
    if len(run.seeds) <= MOST_SEEDS:
        return "The optima found with each seed. Marks show where each stopping rule was first met."
    return (
        f"The optima found with the first {MOST_SEEDS} seeds. Below is where each stopping rule "
        f"was first met, over all {len(run.seeds):,}: the median, the middle half and the whole "
        "range."
    )


def discoveries_figure(run: StoredRun) -> Figure:
    records = run.seeds[:MOST_SEEDS]
    rules = records[0].rules[:MOST_RULES]
    heights = [2.6, *([0.15 + 0.17 * len(rules)] if rules else [])]
    figure = new_figure(height=sum(heights) + 0.5)
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    axes = panels[0]
    for record in records:
        discoveries = np.sort([optimum.first_trial for optimum in run.optima(record)])
        kept = (
            _thinned(len(discoveries))
            if len(discoveries) > MOST_POINTS
            else np.arange(len(discoveries))
        )
        t = [*discoveries[kept], record.trials]
        w = [*(kept + 1), len(discoveries)]
        axes.step(t, w, where="post", color=GREY, linewidth=0.8)
    labels = []
    for row, rule in enumerate(rules):
        stops = [met for record in run.seeds if (met := record.rules[row].met)]
        labels.append(literal(rule.label, 18) + ("" if stops else " (never)"))
        if stops:
            _mark_stops(axes, panels[1], row, stops)
    if rules:
        panels[1].set(ylim=(len(rules) - 0.4, -0.6))
        panels[1].set_yticks(range(len(rules)), labels, fontsize=8)
    _trial_axis(panels[-1], max(record.trials for record in run.seeds))
    axes.set(ylabel="optima found w", ylim=(0, None))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    return figure


def statistics_figure(run: StoredRun) -> Figure:
    record = run.seeds[0]
    by_column: dict[str, list[RuleRecord]] = {}
    for rule in record.rules:
        by_column.setdefault(rule.column, []).append(rule)
    names = list(by_column)[:MOST_PANELS]
    columns = run.trials(record, ["t", *names])
    kept = _thinned(len(columns["t"]))
    figure = new_figure(height=max(3.1, 0.5 + 1.15 * len(names)))
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        # Omega rises towards 1, so what is left of it is shown, to fall like the others.
        offset, sign = (1, -1) if name == "omega" else (0, 1)
        values = offset + sign * columns[name][kept]
        thresholds = [offset + sign * rule.threshold for rule in by_column[name]]
        axes.plot(columns["t"][kept], values, color=COLOURS[0], linewidth=1.2)
        for rule, threshold in zip(by_column[name], thresholds, strict=True):
            axes.axhline(threshold, color=COLOURS[1], linewidth=0.8, linestyle="--")
            if rule.met:
                axes.plot(rule.met.t, threshold, "o", color=COLOURS[1], markersize=4)
        if min(thresholds) > 0:
            highest = max(1, *thresholds, *values[np.isfinite(values)])
            axes.set(yscale="log", ylim=(min(thresholds) / 8, 1.5 * highest))
            plain_log_ticks(axes.yaxis)
        listed = ", ".join(f"{rule.threshold:g}" for rule in by_column[name])
        axes.set_title(literal(f"{by_column[name][0].rule} at {listed}"), loc="left")
        short = name.partition("_")[0].replace("rule", "statistic")
        short = f"bound on\n{short}" if by_column[name][0].confidence else short
        axes.set_ylabel("1 - omega" if name == "omega" else short)
    _trial_axis(panels[-1], record.trials)
    return figure


def shares_figure(run: StoredRun) -> Figure:
    optima = run.optima(run.seeds[0])
    sizes, values = np.array([(optimum.s, optimum.f) for optimum in optima]).T
    values = drawable(values)
    shares = 100 * sizes / sizes.sum()
    best = np.array([optimum.rank == 1 for optimum in optima])
    figure = new_figure(height=3.1)
    axes = figure.subplots()
    for chosen, marker, colour, size in ((~best, "o", COLOURS[0], 16), (best, "*", COLOURS[1], 90)):
        many = chosen.sum() > MOST_VECTOR_MARKS
        axes.scatter(
            shares[chosen],
            values[chosen],
            s=5 if many else size,
            marker=marker,
            color=colour,
            alpha=0.25 if many else 0.8,
            linewidths=0,
            rasterized=many,
        )
    axes.set(xlabel="share c = s / T [%]", ylabel=literal(run.summary.problem.heading))
    if shares.max() > 30 * shares.min():
        axes.set_xscale("log")
        plain_log_ticks(axes.xaxis)
    else:
        axes.set_xlim(0, 1.08 * shares.max())
    return figure
