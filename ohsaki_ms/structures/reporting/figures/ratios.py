"""The ratio of every member and of every unbraced length, and where the live load stands."""

from collections import Counter

import numpy as np
from matplotlib.figure import Figure

from ohsaki_ms.reporting.figures.style import COLOURS, GREY, new_figure
from ohsaki_ms.structures.model.load_table import Loading
from ohsaki_ms.structures.reporting.figures.drawing import BACKING, Drawing, figure_for
from ohsaki_ms.structures.reporting.figures.utilisation import BAND_COLOURS, BANDS
from ohsaki_ms.structures.reporting.quantities import ratio_cell
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.segments import segment_ratios

MARGIN = 0.5


def ratios_figure(design: Assessment) -> Figure:
    model = design.model
    geometry = model.geometry
    figure = figure_for(model, MARGIN, tall_from=9, highest=5.2)
    title = "The ratio of each member, and in small type that of each unbraced length"
    drawing = Drawing(figure.add_subplot(), model, title, MARGIN).without_axes()
    utilisation = design.utilisation
    drawing.members(
        array=utilisation[geometry.member_of], cmap=BAND_COLOURS, norm=BANDS, linewidths=2.2
    )
    for member in np.argsort(-utilisation, kind="stable")[
        : len(model.config.listed_members)
    ].tolist():
        for share in (0.5, 0.35, 0.65):
            text = ratio_cell(utilisation[member]).text
            drawing.text(
                drawing.along(member, share),
                text,
                weight="bold",
                bbox=BACKING,
                gid=f"ratio {member}",
            )
    segments = segment_ratios(design)
    counts = Counter(each.member for each in segments)
    for position, each in enumerate(sorted(segments, key=lambda each: -each.ratio)):
        if counts[each.member] == 1:
            continue
        normal = geometry.normals[geometry.elements_of[each.member][0]] * (each.side or 1)
        for share in (0.5, 0.25, 0.75):
            along = (each.start + share * (each.end - each.start)) / geometry.member_lengths[
                each.member
            ]
            text = ratio_cell(each.ratio).text
            offset = normal * [15, 10]
            drawing.text(
                drawing.along(each.member, along),
                text,
                offset,
                fontsize=5.5,
                gid=f"length {position}",
            )
    return figure


def arrangement_figure(design: Assessment, member: int, loading: Loading) -> Figure:
    """Draw the parts of the live load that act in one loading, and the member that it governs."""
    model = design.model
    geometry = model.geometry
    table = model.load_table
    acting = table.acting([loading])
    acting[: table.case_count] = 0
    loads = table.basis.mixed(["live"], acting)
    height = np.clip(2.4 * np.ptp(geometry.coordinates[:, -1]) / geometry.extent + 0.5, 0.9, 1.7)
    figure = new_figure(2.6, height)
    drawing = Drawing(figure.add_subplot(), model, "", MARGIN).without_axes()
    drawing.members(colors=GREY, linewidths=0.8)
    ends = drawing.nodes[geometry.ends]
    loaded = {
        *loads.line_element[loads.line.any(axis=(1, 2, 3))],
        *loads.point_element[loads.point.any(axis=(1, 2))],
    }
    drawing.lines(
        list(np.add(ends[sorted(loaded)], [0, 0.02 * drawing.size])),
        colors=COLOURS[0],
        linewidths=3,
    )
    nodes = drawing.nodes[loads.nodal.any(axis=(1, 2))]
    drawing.axes.plot(*np.add(nodes, [0, 0.03 * drawing.size]).T, "v", color=COLOURS[0], ms=4)
    drawing.lines(list(ends[geometry.elements_of[member]]), colors=COLOURS[1], linewidths=2)
    return figure
