"""Designs side by side: sections, utilisation, the deflected shape and the storeys' drift."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ohsaki_ms.reporting.figures.diagrams import deflected, displacements, magnification
from ohsaki_ms.reporting.figures.drawing import PAGE, Drawing, arrangement
from ohsaki_ms.reporting.figures.style import COLOURS, SCALE, literal, new_figure
from ohsaki_ms.structures.checks.findings import ratio_text
from ohsaki_ms.structures.checks.serviceability import Drift
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.design_forces import Case

MARGIN = 0.9


def designs_figure(designs: Sequence[Assessment]) -> Figure:
    problem, model = designs[0].problem, designs[0].model
    rows, columns, width, height = arrangement(model, len(designs), MARGIN)
    storeyed = len(designs[0].storeys) > 1 and all(design.storeys for design in designs)
    if storeyed:  # Each design stands above its drifts.
        rows, columns = 1, len(designs)
        width, height = np.array([width, height]) * min(1, (PAGE[0] - 0.8) / columns / width)
    heights = [height + 0.2] * rows + [1.7] * storeyed
    figure = new_figure(max(max(width, 2.2) * columns + 0.8, 5.5), sum(heights) + 0.3)
    grid = figure.subplots(len(heights), columns, squeeze=False, height_ratios=heights)
    panels = grid[:rows].ravel()
    areas = np.array([d.sizes.by_group("area")[model.geometry.group_of, 0] for d in designs])
    scale = Normalize(0, min(2, max(1, *(design.utilisation.max() for design in designs))))
    thickest = 4.3 if len(model.geometry.ends) < 100 else 2.5
    drawings: list[Drawing] = []
    for axes, design, own in zip(panels, designs, areas, strict=False):
        worst, position = design.governing, len(drawings) + 1
        title = f"design {position}: {design.value:.6g} {literal(problem.unit)}\n"
        title += (
            f"{worst.limit} {ratio_text(worst.ratio)} {'governs' if design.feasible else 'FAILS'}"
        )
        drawings.append(Drawing(axes, model, title, MARGIN))
        members = drawings[-1].members(
            array=design.utilisation[model.geometry.member_of],
            cmap=SCALE,
            norm=scale,
            linewidths=0.7 + thickest * own / areas.max(),
        )
    for unused in panels[len(designs) :]:
        unused.set_axis_off()
    figure.colorbar(members, ax=panels, label="utilisation", shrink=min(0.8, 3 / sum(heights)))
    if storeyed:
        _drifts(grid[-1], designs)
    figure.supxlabel(f"Width: area.{_deflections(drawings, designs)}", fontsize=8)
    return figure


def _deflections(drawings: list[Drawing], designs: Sequence[Assessment]) -> str:
    """Draw them for the case that governs the first design, and say so."""
    limits, name = designs[0].problem.limits, designs[0].governing.case
    if not name or any(design.unstable_cases for design in designs):
        return ""
    solver = limits.plain_solver(designs[0].model.loads.only([name]))
    moved = [displacements(Case(name, solver.analyse(d.sizes), 0, 1, True)) for d in designs]
    times = magnification(drawings[0], moved)
    for drawing, each in zip(drawings, moved, strict=True):
        deflected(drawing, solver.segments, times * each, linewidths=0.6, zorder=1)
    return f" Thin line: deflection in case {literal(name, 16)}, magnified {times:g} times."


def _drifts(panels: Sequence[Axes], designs: Sequence[Assessment]) -> None:
    checks = (limit.check for limit in designs[0].problem.limits.listed)
    limits = {check.allowed for check in checks if isinstance(check, Drift)}
    limit = limits.pop() if len(limits) == 1 else 0
    widest = max(limit, *(storey.drift for design in designs for storey in design.storeys))
    for axes, design in zip(panels, designs, strict=True):
        drifts = [100 * storey.drift for storey in design.storeys]
        axes.barh(range(1, len(drifts) + 1), drifts, color=COLOURS[0], height=0.6)
        if limit:
            axes.axvline(100 * limit, color=COLOURS[1], linestyle="--", linewidth=1)
        axes.set(xlabel="drift [%]", ylabel="storey", xlim=(0, 110 * widest or 1))
        axes.set_ylim(0.5, len(drifts) + 0.5)
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
