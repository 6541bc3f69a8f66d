"""The model: supports and groups, and each load case (the paper's Fig. 3)."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ohsaki_ms.arrays import Floats
from ohsaki_ms.reporting.figures.drawing import Drawing, project, proportions
from ohsaki_ms.reporting.figures.style import COLOURS, GREY, PANEL, literal, new_figure
from ohsaki_ms.structures.model.structure import Model

MOST_CASES = 7
MOST_LABELS = 80
_BACKING = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}


def model_figure(model: Model) -> Figure:
    cases = model.cases[:MOST_CASES]
    rows = math.ceil((1 + len(cases)) / 2)
    figure = new_figure(2 * PANEL, rows * (0.9 * PANEL * proportions(model) + 0.5) + 0.4)
    _groups(figure, Drawing(figure.add_subplot(rows, 2, 1), model, "nodes and groups", 0.2))
    for case, name in enumerate(cases):
        weight = ", with self-weight" if model.loads.unit_weight[case] else ""
        title = f"load case {literal(name, 24)}{weight}"
        _loads(Drawing(figure.add_subplot(rows, 2, case + 2), model, title, 0.2), model, case)
    if len(model.cases) > MOST_CASES:
        figure.suptitle(f"The first {MOST_CASES} of {len(model.cases)} load cases")
    return figure


def _groups(figure: Figure, drawing: Drawing) -> None:
    geometry = drawing.geometry
    colours = [COLOURS[group % len(COLOURS)] for group in range(len(geometry.groups))]
    drawing.members(colors=[colours[group] for group in geometry.group_of], linewidths=1.6)
    if len(geometry.nodes) <= MOST_LABELS:
        for point, name in zip(drawing.nodes, geometry.nodes, strict=True):
            drawing.text(point, literal(name, 10), (-3, 3), ha="right", va="bottom", style="italic")
    # Groups are numbered on the members too, as there may be more of them than colours.
    numbered = all(name.isdecimal() for name in geometry.groups)
    tags = geometry.groups if numbered else [str(i + 1) for i in range(len(colours))]
    crowded = len(geometry.members) > (MOST_LABELS if geometry.dimension == 2 else 12)
    firsts = np.unique(geometry.group_of, return_index=True)[1][:MOST_LABELS]
    for member in firsts if crowded else range(len(geometry.members)):
        start, end = drawing.nodes[geometry.ends[member]]
        group = geometry.group_of[member]
        place = start + (0.5 if geometry.is_frame else 0.36) * (end - start)
        drawing.text(place, tags[group], color=colours[group], weight="bold", bbox=_BACKING)
    if not numbered and len(tags) <= 12:
        labels = [f"{tag}: {literal(n, 16)}" for tag, n in zip(tags, geometry.groups, strict=True)]
        handles = [Line2D([], [], color=colour) for colour in colours]
        figure.legend(handles, labels, loc="outside lower center", ncols=min(len(tags), 6))


def _loads(drawing: Drawing, model: Model, case: int) -> None:
    geometry, loads, units = model.geometry, model.loads, model.units
    drawing.members(colors=GREY, linewidths=1)
    reach = min(0.1 * drawing.size, 0.45 * float(np.median(geometry.lengths)))
    ends = drawing.nodes[geometry.ends]
    labelled: set[tuple[str, int, float]] = set()

    def arrows(tips: Floats, load: Floats, unit: str, length: float, colour: str) -> None:
        """One arrow for each component. Of equal loads at one height, only one is labelled."""
        for axis in np.flatnonzero(np.abs(load) > 1e-9 * np.abs(load).max()):
            heading = project(np.eye(len(load))[axis] * np.sign(load[axis]))
            heading /= np.linalg.norm(heading)
            shafts.append((tips, np.tile(length * heading, (len(tips), 1)), colour))
            label = f"{abs(load[axis]):.4g} {literal(unit)}"
            tail = tips[len(tips) // 2] - length * heading
            kind = label, int(axis), round(tips[0, 1] / drawing.size, 3)
            if kind not in labelled and len(labelled) < MOST_LABELS:
                labelled.add(kind)
                offset = (0, 6) if abs(heading[0]) > 0.7 else -6 * heading
                drawing.text(tail, label, offset, color=colour, bbox=_BACKING)

    shafts: list[tuple[Floats, Floats, str]] = []
    for node in np.argsort(-drawing.nodes[:, 0], kind="stable"):
        load = loads.nodal[node, :, case]
        arrows(drawing.nodes[[node]], load[: geometry.dimension], units.force, reach, COLOURS[1])
        if geometry.is_frame and load[2]:
            turn = (
                "\N{ANTICLOCKWISE OPEN CIRCLE ARROW}"
                if load[2] > 0
                else "\N{CLOCKWISE OPEN CIRCLE ARROW}"
            )
            label = literal(f"{turn} {abs(load[2]):.4g} {units.force} {units.length}")
            drawing.text(drawing.nodes[node], label, (4, -9), ha="left", color=COLOURS[1])
    for member, at, load in zip(loads.point_member, loads.point_at, loads.point, strict=True):
        tip = np.array([[1 - at, at]]) @ ends[member]
        arrows(tip, load[:, case], units.force, reach, COLOURS[1])
    for member in np.flatnonzero(loads.uniform[:, :, case].any(axis=1))[::-1]:
        tips = np.linspace(ends[member, 0], ends[member, 1], 7)
        unit = f"{units.force}/{units.length}"
        arrows(tips, loads.uniform[member, :, case], unit, 0.55 * reach, COLOURS[0])
    if shafts:
        drawing.axes.quiver(
            *np.vstack([tips for tips, _, _ in shafts]).T,
            *np.vstack([vectors for _, vectors, _ in shafts]).T,
            color=[colour for tips, _, colour in shafts for _ in tips],
            pivot="tip",
            angles="xy",
            scale_units="xy",
            scale=1,
            width=0.0035,
            headwidth=4.5,
            zorder=4,
        )
