"""The model: supports and groups, and each load case (the paper's Fig. 3)."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ohsaki_ms.arrays import Floats
from ohsaki_ms.reporting.figures.style import COLOURS, GREY, PANEL, literal, new_figure
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.reporting.figures.drawing import (
    BACKING,
    HAUNCH,
    Drawing,
    arrangement,
    figure_for,
    project,
)

MOST_CASES = 7
MOST_CASES_ON_SHEETS = 30
MOST_LABELS = 80
MOST_NAMED_NODES = 300
MOST_IN_LEGEND = 60
MARGIN = 1.7
MARGIN_ON_SHEETS = 1.1
_TURNS = "\N{CLOCKWISE OPEN CIRCLE ARROW}\N{ANTICLOCKWISE OPEN CIRCLE ARROW}"


def model_figure(model: Model) -> Figure:
    """A panel for the groups, and one for each load case."""
    cases = model.cases[:MOST_CASES]
    rows, columns, width, height = arrangement(model, 1 + len(cases), MARGIN)
    figure = new_figure(max(columns * width, 1.3 * PANEL), rows * height + 0.4)
    draw_groups(figure, Drawing(figure.add_subplot(rows, columns, 1), model, "groups", MARGIN))
    for case in range(len(cases)):
        title = _title(model, case, ", " if width > 3 else "\n")
        _loads(Drawing(figure.add_subplot(rows, columns, case + 2), model, title, MARGIN), case)
    if len(model.cases) > MOST_CASES:
        figure.suptitle(f"The first {MOST_CASES} of {len(model.cases)} load cases")
    return figure


def load_case_figures(model: Model) -> Iterator[Figure]:
    for case in range(min(len(model.cases), MOST_CASES_ON_SHEETS)):
        figure = figure_for(model, MARGIN_ON_SHEETS, tall_from=0.55)
        drawing = Drawing(figure.add_subplot(), model, _title(model, case, ", "), MARGIN_ON_SHEETS)
        _loads(drawing.without_axes(), case)
        yield figure


def _title(model: Model, case: int, separator: str) -> str:
    title = f"load case {literal(model.cases[case], 20)}"
    return f"{title}{separator}with self-weight" if model.loads.self_weight[case] else title


def draw_groups(figure: Figure, drawing: Drawing, more: Sequence[Artist] = ()) -> None:
    """`more` are further entries for the legend."""
    geometry = drawing.geometry
    colours = [COLOURS[group % len(COLOURS)] for group in range(len(geometry.groups))]
    drawing.members(colors=[colours[group] for group in geometry.group_of], linewidths=1.4)
    if geometry.listed_nodes <= MOST_NAMED_NODES:
        drawing.name_nodes()
    # Groups are numbered on the members too, as there may be more of them than colours.
    numbered = all(name.isdecimal() for name in geometry.groups)
    tags = geometry.groups if numbered else [str(i + 1) for i in range(len(colours))]
    for member in _tagged_members(geometry):
        group = geometry.member_group[member]
        start, end = (geometry.nodes[node] for node in geometry.member_ends[member])
        tag = tags[group]
        if geometry.members[member] != f"{start}-{end}":
            tag += f" ({literal(geometry.members[member], 24)})"
        for share in (0.44, 0.3, 0.7):
            style = {"color": colours[group], "weight": "bold", "bbox": BACKING}
            drawing.text(drawing.along(member, share), tag, gid=f"member {member}", **style)
    handles = list(more)
    if drawing.model.haunches:
        handles.append(Patch(facecolor=HAUNCH, edgecolor="#555", linewidth=0.6, label="haunch"))
    if not numbered and len(tags) <= MOST_IN_LEGEND:
        named = zip(tags, geometry.groups, colours, strict=True)
        handles[:0] = [Line2D([], [], color=c, label=f"{tag}: {literal(n)}") for tag, n, c in named]
    if handles:
        widest = max(len(str(handle.get_label())) for handle in handles)
        columns = int(np.clip(figure.get_figwidth() // (0.6 + 0.06 * widest), 1, len(handles)))
        figure.legend(handles=handles, loc="outside lower center", ncols=columns)


def _tagged_members(geometry: Geometry) -> list[int]:
    """One of each group comes first, so that it finds room."""
    firsts: list[int] = np.unique(geometry.member_group, return_index=True)[1].tolist()
    if len(firsts) > MOST_LABELS:
        return []
    if len(geometry.members) > (MOST_LABELS if geometry.dimension == 2 else 12):
        return firsts
    return firsts + sorted(set(range(len(geometry.members))) - set(firsts))


class _Arrows:
    """The arrows of a load case. Only one of several equal loads in a row is labelled."""

    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing
        self._shafts: list[tuple[Floats, Floats, str]] = []
        self._labels = 0

    def add_components(
        self, tips: Floats, loads: Floats, unit: str, length: float, colour: str, row: object
    ) -> None:
        sizes = np.abs(loads).max(axis=0)
        for axis in np.eye(len(sizes))[sizes > 1e-9 * sizes.max()]:
            self.add(tips, loads * axis, unit, length, colour, row)

    def add(
        self, tips: Floats, loads: Floats, unit: str, length: float, colour: str, row: object
    ) -> None:
        """`loads` has a vector for each tip. Equal loads with one `row` share a label."""
        sizes = np.linalg.norm(loads, axis=1)
        if not sizes.any():
            return
        vectors = project(loads)
        vectors = vectors / np.linalg.norm(vectors, axis=1).max()
        self._shafts += [(tip, length * v, colour) for tip, v in zip(tips, vectors, strict=True)]
        amounts = dict.fromkeys(f"{float(f'{size:.4g}'):,g}" for size in sizes[[0, -1]])
        label = f"{' to '.join(amounts)} {literal(unit)}"
        heading = vectors[sizes.argmax()]
        middle = len(tips) // 2
        self._labels += 1
        if self._labels <= 4 * MOST_LABELS:
            self._drawing.text(
                tips[middle] - length * vectors[middle],
                label,
                (0, 6) if abs(heading[0]) > 0.7 else (0, -6 * np.sign(heading[1])),
                ha="center" if abs(heading[0]) <= 0.7 else "left" if heading[0] > 0 else "right",
                color=colour,
                bbox=BACKING,
                gid=f"{id(self)} {label} {heading.round(1) + 0} {row}",
            )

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


def _loads(drawing: Drawing, case: int) -> None:
    drawing.members(colors=GREY, linewidths=1)
    arrows = _Arrows(drawing)
    _nodal_loads(drawing, case, arrows)
    _member_loads(drawing, case, arrows)
    arrows.draw()


def _nodal_loads(drawing: Drawing, case: int, arrows: _Arrows) -> None:
    model = drawing.model
    geometry = model.geometry
    units = model.units
    axes = geometry.dimension
    # A truss takes a normal pressure at its nodes.
    is_normal = any(load.normal is not None for load in model.config.load_cases[case].members)
    add = arrows.add if is_normal and not geometry.element_type.bends else arrows.add_components
    length = 0.8 * drawing.reach
    for node in np.argsort(-drawing.nodes[:, 0], kind="stable"):
        place = drawing.nodes[[node]]
        load = model.loads.nodal[node, :, case]
        level = round(place[0, 1] / drawing.size, 3) if geometry.listed_nodes <= MOST_LABELS else 0
        add(place, load[None, :axes], units.force, length, COLOURS[1], level)
        settlement = model.loads.settlement[None, node, :axes, case]
        arrows.add_components(
            place, settlement, f"{units.length} settlement", length, COLOURS[2], level
        )
        if geometry.element_type.bends and load[2]:
            label = f"{_TURNS[int(load[2] > 0)]} {abs(load[2]):.4g} {units.force} {units.length}"
            drawing.text(place[0], literal(label), (4, -9), ha="left", color=COLOURS[1])
    for node, load in zip(geometry.leaning_nodes, model.loads.leaning[:, case], strict=True):
        if load:
            label = literal(f"leaning {load:.4g} {units.force}")
            drawing.text(
                drawing.nodes[node], label, (3, -7), ha="left", color=COLOURS[2], bbox=BACKING
            )


def _member_loads(drawing: Drawing, case: int, arrows: _Arrows) -> None:
    model = drawing.model
    geometry = model.geometry
    loads = model.loads
    units = model.units
    ends = drawing.nodes[geometry.ends]
    for element, at, load in zip(loads.point_element, loads.point_at, loads.point, strict=True):
        tip = np.array([[1 - at, at]]) @ ends[element]
        row = model.members.number_of[element]
        arrows.add_components(
            tip, load[None, :, case], units.force, 0.8 * drawing.reach, COLOURS[1], row
        )
    lines = np.flatnonzero(loads.line[..., case].any(axis=(1, 2)))
    lengths = geometry.lengths[loads.line_element] * np.diff(loads.line_between).ravel()
    # The longest come first, and so get the labels.
    for line in lines[np.lexsort((-lines, -lengths[lines].round(6)))]:
        element = loads.line_element[line]
        start, end = loads.line_between[line]
        first, last = loads.line[line, ..., case]
        spacing = max(0.4 * drawing.reach, drawing.size / 40)
        if (first != last).any() or lengths[line] > spacing:
            shares = np.linspace(0, 1, 1 + max(2, round(lengths[line] / spacing)))
        else:  # A step of a haunch.
            shares = np.array([0.5])
        at = start + shares * (end - start)
        is_normal = (
            np.abs([first, last] @ geometry.tangents[element]).max()
            < 1e-6 * np.abs([first, last]).max()
        )
        add = arrows.add if is_normal else arrows.add_components
        add(
            np.transpose([1 - at, at]) @ ends[element],
            first + np.outer(shares, last - first),
            f"{units.force}/{units.length}",
            0.5 * drawing.reach,
            COLOURS[0],
            model.members.number_of[element] if len(geometry.members) <= MOST_LABELS else 0,
        )
