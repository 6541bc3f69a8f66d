"""A structure drawn to scale. A space truss is drawn in parallel projection."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ohsaki_ms.arrays import Floats
from ohsaki_ms.reporting.figures.style import OPTIONAL, literal, new_figure
from ohsaki_ms.structures.model.haunches import Haunch
from ohsaki_ms.structures.model.structure import Model

PAGE = 9.0, 10.0  # inches
SHEET_WIDTH = 7.2
SKETCHED_HAUNCH = 1 / 7  # depth over length, where the depth depends on the section
LABELS = 0.7  # inches that a title and the axes take
_TURN, _TILT = np.radians([24, 20])
_VIEW = np.array(
    [
        [np.cos(_TURN), -np.sin(_TURN) * np.sin(_TILT)],
        [np.sin(_TURN), np.cos(_TURN) * np.sin(_TILT)],
        [0, np.cos(_TILT)],
    ]
)


HAUNCH = "#d9d9d9"
BACKING = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}


def project(vectors: Floats) -> Floats:
    return vectors if vectors.shape[-1] == 2 else vectors @ _VIEW


def _frame(model: Model, margin: float) -> tuple[Floats, Floats, float]:
    """The corners of a drawing, and a length for arrows and diagrams: the unit of `margin`."""
    nodes = project(model.geometry.coordinates)
    size = float(np.ptp(nodes, axis=0).max())
    reach = float(np.clip(0.45 * np.median(model.drawn.lengths), 0.02 * size, 0.1 * size))
    low, high = nodes.min(axis=0) - margin * reach, nodes.max(axis=0) + margin * reach
    return low - (model.geometry.dimension == 3) * 0.15 * size * np.array([1, 0.4]), high, reach


def arrangement(
    model: Model, count: int, margin: float, tallest: float = PAGE[1]
) -> tuple[int, int, float, float]:
    """Rows and columns for so many drawings, and the inches of one: as large as a page allows."""
    low, high, _ = _frame(model, margin)
    width, height = high - low

    def scale(columns: int) -> float:
        rows = math.ceil(count / columns)
        return float(min((PAGE[0] / columns - LABELS) / width, (tallest / rows - LABELS) / height))

    columns = max(range(1, count + 1), key=scale)
    inches = min(scale(columns), 6.5 / height, (6.5 if height > width / 3 else 9) / width)
    return math.ceil(count / columns), columns, inches * width + LABELS, inches * height + LABELS


def figure_for(model: Model, margin: float, *, tall_from: float, highest: float = 4.3) -> Figure:
    """Make the figure for one drawing without axes, on a calculation sheet.

    It is as wide as the page, or half as wide if its height is `tall_from` times its width. Two of
    the usual `highest`, in inches, fill a page.
    """
    low, high, _ = _frame(model, margin)
    width, height = high - low
    across = SHEET_WIDTH if height < tall_from * width else SHEET_WIDTH / 2
    return new_figure(across, min(across * height / width, highest) + 0.35)


class Drawing:
    def __init__(self, axes: Axes, model: Model, title: str, margin: float) -> None:
        self.axes = axes
        self.model = model
        self.geometry = model.geometry
        self.nodes = project(self.geometry.coordinates)
        self.size = float(np.ptp(self.nodes, axis=0).max())
        low, high, self.reach = _frame(model, margin)
        unit = literal(model.units.length)
        if self.geometry.dimension == 2:
            axes.set(xlabel=f"x [{unit}]", ylabel=f"y [{unit}]")
        else:
            self._triad(low + 0.05 * self.size, unit)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", title=title)
        self._supports()

    def without_axes(self) -> "Drawing":
        """Labels may then stand anywhere round the structure."""
        self.axes.set_axis_off()
        return self

    def _triad(self, origin: Floats, unit: str) -> None:
        """The three axes, each of a stated length."""
        length = float(f"{0.13 * self.size:.1g}")
        self.axes.set_axis_off()
        for name, direction in zip("xyz", _VIEW, strict=True):
            self.axes.plot(*np.transpose([origin, origin + length * direction]), "k", linewidth=0.7)
            self.text(origin + length * direction, name, 6 * direction / np.linalg.norm(direction))
        self.text(origin, f"axes: {length:g} {unit}", (14, -11))

    def _supports(self) -> None:
        held = self.geometry.fixed
        pinned = held[:, : self.geometry.dimension].all(axis=1)
        fixed = held.all(axis=1) & self.geometry.element_type.bends
        for kind, marker, face in (
            (fixed, "s", "black"),
            (pinned & ~fixed, "^", "black"),
            (self.geometry.supported.any(axis=1) & ~pinned, "^", "white"),
        ):
            self.axes.plot(*self.nodes[kind].T, marker, mfc=face, mec="black", ms=6, zorder=3)
        on_springs = self.geometry.springs.present.any(axis=(0, 2))
        self.axes.plot(*self.nodes[on_springs].T, "o", mfc="none", mec="black", ms=13, zorder=3)

    def members(self, **style: Any) -> LineCollection:
        ends = self.nodes[self.geometry.ends]
        inward = np.minimum(0.2 * self.reach / self.geometry.lengths, 0.45)[:, None, None]
        hinges = (ends + inward * (ends[:, ::-1] - ends))[self.geometry.hinges]
        if self.geometry.element_type.bends:
            self.axes.plot(*hinges.T, "o", mfc="white", mec="black", ms=3.5, mew=0.7, zorder=3)
        if self.model.haunches:
            outlines = [self._outline(haunch) for haunch in self.model.haunches]
            cuttings = PolyCollection(
                outlines, facecolors=HAUNCH, edgecolors="#555", linewidths=0.6
            )
            self.axes.add_collection(cuttings, autolim=False)
        return self.lines(list(ends), capstyle="round", **style)

    def _outline(self, haunch: Haunch) -> Floats:
        (tip,) = haunch.run.coordinates_at([haunch.length], self.geometry)
        node = self.nodes[haunch.node]
        return np.array([node, tip, node - [0, haunch.depth or SKETCHED_HAUNCH * haunch.length]])

    def along(self, member: int, share: float) -> Floats:
        start, end = self.nodes[self.geometry.member_ends[member]]
        place: Floats = start + share * (end - start)
        return place

    def name_nodes(self) -> None:
        """Each name goes into the widest gap between the members at its node that has room."""
        geometry = self.geometry
        self.axes.plot(*self.nodes[: geometry.listed_nodes].T, "k.", ms=3, zorder=3)
        angles = np.radians(np.arange(22.5, 360, 45))
        around = np.column_stack([np.cos(angles), np.sin(angles)])
        for node, name in enumerate(geometry.nodes[: geometry.listed_nodes]):
            ends = geometry.ends[self.model.members.joints.meeting[node]].reshape(-1, 2)
            leaving = self.nodes[ends.sum(axis=1) - node] - self.nodes[node]
            leaving /= np.linalg.norm(leaving, axis=1, keepdims=True) + 1e-300
            crowding = (around @ leaving.T).max(axis=1, initial=-1) - 0.01 * around[:, 1]
            for x, y in around[np.argsort(crowding)[:4]]:
                self.text(
                    self.nodes[node],
                    literal(name, 24),
                    (7 * x, 7 * y),
                    ha="left" if x > 0 else "right",
                    va="bottom" if y > 0 else "top",
                    style="italic",
                    gid=f"{id(self)} node {node}",
                )

    def lines(self, lines: list[Floats], **style: Any) -> LineCollection:
        collection = LineCollection(lines, **style)
        self.axes.add_collection(collection, autolim=False)
        return collection

    def text(self, point: Floats, text: str, offset: Any = (0, 0), **style: Any) -> None:
        """`offset` is in typographic points. A text is dropped if it would cover an earlier one."""
        style = {"fontsize": 7, "ha": "center", "va": "center", "zorder": 5, **style}
        style |= {"label": OPTIONAL, "in_layout": False, "annotation_clip": False}
        self.axes.annotate(text, tuple(point), tuple(offset), textcoords="offset points", **style)
