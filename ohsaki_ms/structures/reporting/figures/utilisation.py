"""Designs side by side: sections, utilisation, the deflected shape and the storeys' drift."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ohsaki_ms.reporting.figures.style import COLOURS, literal, new_figure
from ohsaki_ms.structures.analysis.segments import cut_segments
from ohsaki_ms.structures.checks.base import PASSES_UP_TO
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.reporting.figures.diagrams import deflected, magnification
from ohsaki_ms.structures.reporting.figures.drawing import BACKING, PAGE, Drawing, arrangement
from ohsaki_ms.structures.reporting.quantities import as_fraction
from ohsaki_ms.structures.reporting.sketches import Sketch

MARGIN = 0.9
MOST_LABELLED = 30  # groups
PLACES_TRIED = 8  # for the label of each
# A member near its limit stands out in orange, and one past it in red.
BANDS = BoundaryNorm([0, 0.5, 0.7, 0.9, PASSES_UP_TO, 1.2], 5, clip=True)
BAND_COLOURS = ListedColormap(["#b8c2cc", "#6baed6", "#2166ac", "#f28e00", "#c00000"])


def designs_figure(model: Model, designs: Sequence[Sketch], tallest: float = PAGE[1]) -> Figure:
    rows, columns, width, height = arrangement(model, len(designs), MARGIN, tallest)
    storeyed = len(designs[0].storeys) > 1 and all(design.storeys for design in designs)
    if storeyed:  # Each design stands above its drifts.
        rows, columns = 1, len(designs)
        width, height = np.array([width, height]) * min(1, (PAGE[0] - 0.8) / columns / width)
    heights = [height + 0.2] * rows
    if storeyed:
        heights.append(1.7)
    figure = new_figure(max(max(width, 2.2) * columns + 0.8, 5.5), sum(heights) + 0.3)
    grid = figure.subplots(len(heights), columns, squeeze=False, height_ratios=heights)
    panels = grid[:rows].ravel()
    areas = np.array([design.areas for design in designs])[:, model.geometry.group_of]

    thickest = 4.3 if len(model.geometry.ends) < 100 else 2.5
    drawings: list[Drawing] = []
    for axes, design, element_areas in zip(panels, designs, areas, strict=False):
        position = len(drawings) + 1
        title = f"design {position}: " if len(designs) > 1 else ""
        title += literal(design.title, 120)
        drawings.append(Drawing(axes, model, title, MARGIN))
        members = drawings[-1].members(
            array=np.take(design.utilisation, model.geometry.member_of),
            cmap=BAND_COLOURS,
            norm=BANDS,
            linewidths=0.7 + thickest * element_areas / areas.max(),
        )
        _label_groups(drawings[-1], design)
    for unused in panels[len(designs) :]:
        unused.set_axis_off()
    figure.colorbar(
        members,
        ax=panels,
        shrink=min(0.8, 3 / sum(heights)),
        ticks=BANDS.boundaries[:-1],
        format="%.1f",
    )
    if storeyed:
        _drifts(grid[-1], designs)
    figure.supxlabel(
        f"Colour shows the utilisation, and line width the area.{_deflections(drawings, designs)}",
        fontsize=8,
    )
    return figure


def _label_groups(drawing: Drawing, design: Sketch) -> None:
    """Label each group on its most utilised member that has room."""
    if len(design.labels) > MOST_LABELLED:
        return
    utilisation = np.round(design.utilisation, 6)
    for group, (section, ratio) in enumerate(design.labels):
        members = np.flatnonzero(drawing.geometry.member_group == group)
        text = f"{literal(section, 20)}\n{ratio}"
        for member in members[np.argsort(-utilisation[members], kind="stable")][:PLACES_TRIED]:
            label = f"{id(drawing)} {group}"
            drawing.text(drawing.along(member, 0.5), text, fontsize=6.5, bbox=BACKING, gid=label)


def _deflections(drawings: list[Drawing], designs: Sequence[Sketch]) -> str:
    """Draw the deflected shapes, and return the sentence that explains them."""
    if not (name := designs[0].case):
        return ""
    segments = cut_segments(drawings[0].model)
    moved = [np.array(design.deflection) for design in designs]
    times = magnification(drawings[0], moved)
    for drawing, each in zip(drawings, moved, strict=True):
        deflected(drawing, segments, times * each, linewidths=0.6, zorder=1)
    return f"\nThin line: deflection in case {literal(name, 48)}, magnified {times:g} times."


def _drifts(panels: Sequence[Axes], designs: Sequence[Sketch]) -> None:
    widest = max(max(s.drift, s.allowed or 0) for design in designs for s in design.storeys)
    for axes, design in zip(panels, designs, strict=True):
        drifts = [storey.drift for storey in design.storeys]
        floors = np.arange(len(design.storeys)) + 1
        axes.barh(floors, drifts, color=COLOURS[0], height=0.6)
        limits = [storey.allowed or np.nan for storey in design.storeys]
        axes.vlines(limits, floors - 0.5, floors + 0.5, colors=COLOURS[1], linewidth=1.2)
        marks = sorted(
            {max(drifts), *(storey.allowed for storey in design.storeys if storey.allowed)}
        )
        marks = marks[-1:] if marks[-1] - marks[0] < 0.25 * widest else marks[-2:]
        axes.set_xticks([0, *marks], [as_fraction("h", each) for each in (0, *marks)])
        limited = ", and its limit" if any(storey.allowed for storey in design.storeys) else ""
        axes.set(xlabel=f"drift{limited}", ylabel="storey", xlim=(0, 1.1 * widest or 1))
        axes.set_ylim(0.5, len(drifts) + 0.5)
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
