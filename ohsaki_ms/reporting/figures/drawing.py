"""A structure drawn to scale. A space truss is drawn in parallel projection."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ohsaki_ms.arrays import Floats
from ohsaki_ms.reporting.figures.style import literal
from ohsaki_ms.structures.model.structure import Model

_TURN, _TILT = np.radians([24, 20])
_VIEW = np.array(
    [
        [np.cos(_TURN), -np.sin(_TURN) * np.sin(_TILT)],
        [np.sin(_TURN), np.cos(_TURN) * np.sin(_TILT)],
        [0, np.cos(_TILT)],
    ]
)


def project(vectors: Floats) -> Floats:
    return vectors if vectors.shape[-1] == 2 else vectors @ _VIEW


def proportions(model: Model) -> float:
    """A height over a width that suits the drawing."""
    extent = np.ptp(project(model.geometry.coordinates), axis=0)
    width, height = extent + 0.3 * extent.max()
    return float(np.clip(height / width, 0.4, 1.35))


class Drawing:
    def __init__(self, axes: Axes, model: Model, title: str, margin: float = 0.08) -> None:
        self.axes, self.geometry = axes, model.geometry
        self.nodes = project(self.geometry.coordinates)
        self.size = float(np.ptp(self.nodes, axis=0).max())
        low = self.nodes.min(axis=0) - margin * self.size
        high = self.nodes.max(axis=0) + margin * self.size
        unit = literal(model.units.length)
        if self.geometry.dimension == 2:
            axes.set(xlabel=f"x [{unit}]", ylabel=f"y [{unit}]")
        else:
            low = low - 0.2 * self.size * np.array([1, 0.3])
            self._triad(low + 0.06 * self.size, unit)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", title=title)
        self._supports()

    def _triad(self, origin: Floats, unit: str) -> None:
        """The three axes, each of a stated length."""
        length = float(f"{0.13 * self.size:.1g}")
        self.axes.set_axis_off()
        for name, direction in zip("xyz", _VIEW, strict=True):
            self.axes.plot(*np.transpose([origin, origin + length * direction]), "k", linewidth=0.7)
            self.text(origin + length * direction, name, 6 * direction / np.linalg.norm(direction))
        self.text(origin, f"axes: {length:g} {unit}", (14, -11))

    def _supports(self) -> None:
        held = self.geometry.held
        pinned = held[:, : self.geometry.dimension].all(axis=1)
        fixed = held.all(axis=1) & self.geometry.is_frame
        for kind, marker, face in (
            (fixed, "s", "black"),
            (pinned & ~fixed, "^", "black"),
            (held.any(axis=1) & ~pinned, "^", "white"),
        ):
            self.axes.plot(*self.nodes[kind].T, marker, mfc=face, mec="black", ms=7, zorder=3)

    def members(self, **style: Any) -> LineCollection:
        ends = self.nodes[self.geometry.ends]
        hinges = (ends + 0.08 * (ends[:, ::-1] - ends))[self.geometry.hinges]
        if self.geometry.is_frame:
            self.axes.plot(*hinges.T, "o", mfc="white", mec="black", ms=3.5, mew=0.7, zorder=3)
        return self.lines(list(ends), capstyle="round", **style)

    def lines(self, lines: list[Floats], **style: Any) -> LineCollection:
        collection = LineCollection(lines, **style)
        self.axes.add_collection(collection, autolim=False)
        return collection

    def text(self, point: Floats, text: str, offset: Any = (0, 0), **style: Any) -> None:
        """`offset` is in typographic points."""
        style = {"fontsize": 7, "ha": "center", "va": "center", "zorder": 5, **style}
        self.axes.annotate(text, tuple(point), tuple(offset), textcoords="offset points", **style)
