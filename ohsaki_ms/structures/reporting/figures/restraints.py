"""The model with its groups, and the places where its members are held out of the plane."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ohsaki_ms.arrays import Floats
from ohsaki_ms.reporting.figures.style import new_figure
from ohsaki_ms.structures.model.physical_members import Span
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.unbraced_lengths import UnbracedLengths
from ohsaki_ms.structures.reporting.figures.drawing import SHEET_WIDTH, Drawing, arrangement
from ohsaki_ms.structures.reporting.figures.model import MOST_IN_LEGEND, draw_groups

MARGIN = 0.9


def restraints_figure(model: Model) -> Figure:
    _, _, width, height = arrangement(model, 1, MARGIN, 5.5)
    shrunk = min(1, SHEET_WIDTH / width)
    legend = 0.3 + 0.05 * min(len(model.geometry.groups), MOST_IN_LEGEND)
    figure = new_figure(SHEET_WIDTH, height * shrunk + legend)
    drawing = Drawing(figure.add_subplot(), model, "", MARGIN)
    limits = model.config.limits
    draw_groups(
        figure, drawing, _restraints(drawing, model) if limits.code or limits.buckling else []
    )
    return figure


def _restraints(drawing: Drawing, model: Model) -> list[Line2D]:
    """Draw each restraint beside its flange, and return the entries for the legend."""
    geometry = model.geometry
    points = [np.zeros((0, 2))]
    lines = []

    def at(span: Span, places: list[float], side: int) -> Floats:
        position, share = span.locate(np.array(places))
        elements = span.elements[position]
        start, end = drawing.nodes[geometry.ends[elements].T]
        drawn_at: Floats = start + share[:, None] * (end - start)
        if side:
            turned = np.where(span.backwards[position], -side, side)[:, None]
            drawn_at += 0.012 * drawing.size * turned * geometry.normals[elements]
        return drawn_at

    for restrained in model.buckling_spans:
        sides: dict[int, UnbracedLengths] = (
            {1: restrained.flanges[0], -1: restrained.flanges[1]}
            if geometry.element_type.bends
            else {0: restrained.weak}
        )
        for side, bracing in sides.items():
            lines += [
                at(restrained.span, np.linspace(*each, 9).tolist(), side)
                for each in bracing.stretches
            ]
            points.append(
                at(restrained.span, [cut for cut in bracing.cuts if cut != bracing.free_tip], side)
            )
    (crosses,) = drawing.axes.plot(*np.vstack(points).T, "kx", ms=3.5, mew=0.8, zorder=4)
    crosses.set_label(
        "flange held sideways" if geometry.element_type.bends else "held out of the plane"
    )
    drawing.lines(lines, colors="black", linewidths=0.9, linestyles=":")
    continuous = Line2D([], [], color="black", linewidth=0.9, linestyle=":", label="held all along")
    return [crosses, continuous] if lines else [crosses]
