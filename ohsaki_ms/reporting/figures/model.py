"""The model: supports and groups, and each load case (the paper's Fig. 3)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ohsaki_ms.arrays import Floats
from ohsaki_ms.reporting.figures.drawing import BACKING, PAGE, Drawing, arrangement, project
from ohsaki_ms.reporting.figures.style import COLOURS, GREY, PANEL, literal, new_figure
from ohsaki_ms.structures.model.structure import Model

MOST_CASES = 7
MOST_LABELS = 80
MOST_IN_LEGEND = 12
MARGIN = 1.7
_TURNS = "\N{CLOCKWISE OPEN CIRCLE ARROW}\N{ANTICLOCKWISE OPEN CIRCLE ARROW}"


def model_figure(model: Model, *, groups: bool = True, tallest: float = PAGE[1]) -> Figure:
    """A panel for each load case, after one for the `groups`."""
    cases = model.cases[:MOST_CASES]
    rows, columns, width, height = arrangement(model, groups + len(cases), MARGIN, tallest)
    figure = new_figure(max(columns * width, 1.3 * PANEL), rows * height + 0.4)
    if groups:
        draw_groups(figure, Drawing(figure.add_subplot(rows, columns, 1), model, "groups", MARGIN))
    for case, name in enumerate(cases):
        title = f"load case {literal(name, 20)}"
        if model.loads.self_weight[case]:
            title += (", " if width > 3 else "\n") + "with self-weight"
        axes = figure.add_subplot(rows, columns, case + 1 + groups)
        _loads(Drawing(axes, model, title, MARGIN), model, case)
    if len(model.cases) > MOST_CASES:
        figure.suptitle(f"The first {MOST_CASES} of {len(model.cases)} load cases")
    return figure


def draw_groups(figure: Figure, drawing: Drawing, more: Sequence[Line2D] = ()) -> None:
    """`more` are further entries for the legend."""
    geometry = drawing.geometry
    colours = [COLOURS[group % len(COLOURS)] for group in range(len(geometry.groups))]
    drawing.members(colors=[colours[group] for group in geometry.group_of], linewidths=1.4)
    # Groups are numbered on the members too, as there may be more of them than colours.
    numbered = all(name.isdecimal() for name in geometry.groups)
    tags = geometry.groups if numbered else [str(i + 1) for i in range(len(colours))]
    crowded = len(geometry.ends) > (MOST_LABELS if geometry.dimension == 2 else 12)
    firsts = np.unique(geometry.group_of, return_index=True)[1].tolist()
    others = [] if crowded else sorted(set(range(len(geometry.ends))) - set(firsts))
    for element in firsts + others if len(firsts) <= MOST_LABELS else []:
        start, end = drawing.nodes[geometry.ends[element]]
        group = geometry.group_of[element]
        place = start + (0.5 if geometry.is_beam[geometry.member_of[element]] else 0.36) * (
            end - start
        )
        drawing.text(place, tags[group], color=colours[group], weight="bold", bbox=BACKING)
    if geometry.listed_nodes <= MOST_LABELS:
        for point, name in zip(
            drawing.nodes[: geometry.listed_nodes], geometry.nodes, strict=False
        ):
            drawing.text(point, literal(name, 10), (-3, 3), ha="right", va="bottom", style="italic")
    handles = list(more)
    if not numbered and len(tags) <= MOST_IN_LEGEND:
        named = zip(tags, geometry.groups, colours, strict=True)
        handles[:0] = [
            Line2D([], [], color=c, label=f"{tag}: {literal(n, 16)}") for tag, n, c in named
        ]
    if handles:
        columns = min(len(handles), int(figure.get_figwidth() / 1.6))
        figure.legend(handles=handles, loc="outside lower center", ncols=columns)


class _Arrows:
    """One arrow for each component of a load. Of equal loads in a row, only one is labelled."""

    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing
        self._shafts: list[tuple[Floats, Floats, str]] = []
        self._labelled: set[tuple[str, int, float]] = set()

    def add(self, tips: Floats, loads: Floats, unit: str, length: float, colour: str) -> None:
        """`loads` has a row for each tip."""
        drawing, sizes = self._drawing, np.abs(loads).max(axis=0)
        for axis in np.flatnonzero(sizes > 1e-9 * sizes.max()).tolist():
            heading = project(np.eye(len(sizes))[axis])
            vectors = np.outer(loads[:, axis] / sizes[axis], heading / np.linalg.norm(heading))
            self._shafts += [(t, length * v, colour) for t, v in zip(tips, vectors, strict=True)]
            amounts = dict.fromkeys(
                f"{float(f'{abs(load):.4g}'):,g}" for load in loads[[0, -1], axis]
            )
            label, middle = f"{' to '.join(amounts)} {literal(unit)}", len(tips) // 2
            level = round(tips[0, 1] / drawing.size, 3) * (len(drawing.nodes) <= MOST_LABELS)
            if (label, axis, level) not in self._labelled and len(self._labelled) < MOST_LABELS:
                self._labelled.add((label, axis, level))
                offset = (0, 6) if abs(heading[0]) > 0.7 else -6 * np.sign(vectors[middle])
                tail = tips[middle] - length * vectors[middle]
                drawing.text(tail, label, offset, color=colour, bbox=BACKING)

    def draw(self) -> None:
        if self._shafts:
            tips, vectors, colours = zip(*self._shafts, strict=True)
            self._drawing.axes.quiver(
                *np.transpose(tips),
                *np.transpose(vectors),
                color=colours,
                pivot="tip",
                angles="xy",
                scale_units="xy",
                scale=1,
                units="inches",
                width=0.011,
                headwidth=4.5,
                zorder=4,
            )


def _loads(drawing: Drawing, model: Model, case: int) -> None:
    geometry, loads, units = model.geometry, model.loads, model.units
    drawing.members(colors=GREY, linewidths=1)
    ends, axes, arrows = drawing.nodes[geometry.ends], geometry.dimension, _Arrows(drawing)
    for node in np.argsort(-drawing.nodes[:, 0], kind="stable"):
        place, load = drawing.nodes[[node]], loads.nodal[node, :, case]
        arrows.add(place, load[None, :axes], units.force, drawing.reach, COLOURS[1])
        settlement = loads.settlement[None, node, :axes, case]
        arrows.add(place, settlement, f"{units.length} settlement", drawing.reach, COLOURS[2])
        if geometry.element_type.bends and load[2]:
            label = f"{_TURNS[int(load[2] > 0)]} {abs(load[2]):.4g} {units.force} {units.length}"
            drawing.text(place[0], literal(label), (4, -9), ha="left", color=COLOURS[1])
    for node, load in zip(geometry.leaning_nodes, loads.leaning[:, case], strict=True):
        if load:
            label = literal(f"leaning {load:.4g} {units.force}")
            drawing.text(
                drawing.nodes[node], label, (3, -7), ha="left", color=COLOURS[2], bbox=BACKING
            )
    for element, at, load in zip(loads.point_element, loads.point_at, loads.point, strict=True):
        tip = np.array([[1 - at, at]]) @ ends[element]
        arrows.add(tip, load[None, :, case], units.force, drawing.reach, COLOURS[1])
    for line in np.flatnonzero(loads.line[..., case].any(axis=(1, 2)))[::-1]:
        (start, end), (first, last) = loads.line_between[line], loads.line[line, ..., case]
        at = np.linspace(start, end, 7 if len(ends) <= MOST_LABELS else 4)
        tips = np.transpose([1 - at, at]) @ ends[loads.line_element[line]]
        along = np.linspace(first, last, len(at))
        arrows.add(tips, along, f"{units.force}/{units.length}", 0.6 * drawing.reach, COLOURS[0])
    arrows.draw()
