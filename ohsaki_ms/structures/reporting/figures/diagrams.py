"""N, V and M along the members, the deflected shape, and the signs that they use."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from ohsaki_ms.arrays import Floats
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.reporting.figures.style import COLOURS, GREY, literal, new_figure
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.analysis.segments import Segments
from ohsaki_ms.structures.reporting.figures.drawing import (
    BACKING,
    Drawing,
    arrangement,
    figure_for,
    project,
)
from ohsaki_ms.structures.reporting.quantities import UsualUnits, kind_of
from ohsaki_ms.structures.reporting.sketches import STATIONS, along_segments, displacements, sampled
from ohsaki_ms.structures.results.design_forces import Case, DesignForces

MARGIN = 1.15
MOST_LABELS = 100
SIGNS = {
    "N": "tension is positive",
    "V": "V = dM/dx along each member",
    "M": "drawn on the side that is in tension",
}
NAMES = {"N": "axial force", "V": "shear", "M": "moment"}


def _chosen_cases(design_forces: DesignForces, name: str | None) -> list[Case]:
    """One case, or else those for strength."""
    cases = design_forces.cases
    if name in design_forces.unstable or not cases:
        raise InputError("the design is unstable there, so it has no forces to draw")
    if not name:
        return [case for case in cases if "strength" in case.states] or cases
    if named := [case for case in cases if case.name == name]:
        return named
    raise unknown("load case", name, [case.name for case in cases])


def _subject(cases: list[Case]) -> str:
    return f"case {literal(cases[0].name)}" if len(cases) == 1 else "envelope for strength"


def _in_service(design_forces: DesignForces) -> list[Case]:
    return [case for case in design_forces.cases if "serviceability" in case.states]


def diagrams_figure(design_forces: DesignForces, name: str | None = None) -> Figure:
    """Draw one case, or else the envelope for strength and the greatest deflection in service."""
    design = design_forces.design
    model = design.model
    cases = _chosen_cases(design_forces, name)
    count = len(design_forces.symbols) + 1
    rows, columns, width, height = arrangement(model, count, MARGIN)
    figure = new_figure(max(columns * width, 6.5), rows * height + 1.4)
    grid = figure.add_gridspec(2, height_ratios=[rows * height + 0.3, 1.1])
    top = figure.add_subfigure(grid[0])
    subject = _subject(cases)
    if design.unstable_cases and not name:
        subject += f", without the unstable {literal(', '.join(design.unstable_cases))}"
    if not design.feasible:
        subject += ": NOT feasible"
    top.suptitle(subject[0].upper() + subject[1:])
    *panels, last = (top.add_subplot(rows, columns, i + 1) for i in range(count))
    for axes, symbol in zip(panels, design_forces.symbols, strict=True):
        _draw_force(axes, design_forces, cases, symbol)
    _draw_deflection(last, design_forces, cases if name else _in_service(design_forces) or cases)
    _signs(figure.add_subfigure(grid[1]).add_subplot(), frame=model.geometry.element_type.bends)
    return figure


def separate_diagrams(design_forces: DesignForces) -> Iterator[Figure]:
    """Yield the main envelope, the deflection and any other envelopes, for the sheets."""
    if not design_forces.cases:
        return
    model = design_forces.design.model
    cases = _chosen_cases(design_forces, None)
    main, *others = reversed(design_forces.symbols)

    def envelope(symbol: str, figure: Figure) -> Figure:
        axes = figure.add_subplot()
        _draw_force(axes, design_forces, cases, symbol)
        axes.set_title(f"{axes.get_title()}, {_subject(cases)}\n{SIGNS[symbol]}", fontsize=8.5)
        return figure

    yield envelope(main, figure_for(model, MARGIN, tall_from=1.8, highest=4.2))
    figure = figure_for(model, MARGIN, tall_from=1.8, highest=3.2)
    _draw_deflection(figure.add_subplot(), design_forces, _in_service(design_forces) or cases)
    yield figure
    for symbol in others:
        yield envelope(symbol, figure_for(model, MARGIN, tall_from=0.75))


def _draw_force(axes: Axes, design_forces: DesignForces, cases: list[Case], symbol: str) -> None:
    model = design_forces.design.model
    usual = UsualUnits(model.units)
    title = f"{NAMES[symbol]} {symbol} [{usual.unit(kind_of(symbol))}]"
    factor = usual.value(1, kind_of(symbol))
    diagrams = [case.diagram(symbol) for case in cases]
    if len(cases) > 1:
        diagrams += design_forces.extreme_diagrams[symbol]
    diagrams = [polynomials.scaled(diagram, factor) for diagram in diagrams]
    drawing = Drawing(axes, model, title, MARGIN).without_axes()
    _diagram(drawing, design_forces.segments, diagrams, symbol)


def _draw_deflection(axes: Axes, design_forces: DesignForces, cases: list[Case]) -> None:
    """Draw the case that moves furthest."""
    model = design_forces.design.model
    case = max(cases, key=lambda each: np.abs(displacements(each)).max())
    moved = displacements(case)
    drawing = Drawing(axes, model, "", MARGIN).without_axes()
    drawing.members(colors=GREY, linewidths=0.8)
    times = magnification(drawing, [moved])
    deflected(drawing, design_forces.segments, times * moved, linewidths=1.1)
    most = UsualUnits(model.units).text(np.linalg.norm(moved, axis=-1).max(), "movement")
    axes.set_title(f"deflection up to {most}, drawn {times:g} times\ncase {literal(case.name, 48)}")


def magnification(drawing: Drawing, moved: list[Floats]) -> float:
    largest = np.abs(moved).max()
    return float(f"{0.7 * drawing.reach / largest:.1g}") if largest else 1


def deflected(drawing: Drawing, segments: Segments, moved: Floats, **style: float) -> None:
    shape = project(along_segments(segments, segments.geometry.coordinates) + moved)
    drawing.lines(list(shape), colors=COLOURS[1], **style)


@dataclass(frozen=True)
class _Label:
    value: float
    place: Floats
    away: Floats  # the direction in which it stands off the diagram
    colour: str


def _diagram(drawing: Drawing, segments: Segments, cases: list[Polynomial], symbol: str) -> None:
    geometry = segments.geometry
    bends = geometry.element_type.bends
    if symbol == "M":  # By the steel's real top and bottom, however a member was drawn.
        outward = drawing.model.outward[segments.element]
        cases = [[outward * term for term in case] for case in cases]
    values = np.array([sampled(case) for case in cases])
    ranges = np.array([polynomials.extremes(case) for case in cases])
    peaks = np.minimum(ranges.min(axis=(0, 1)), 0), np.maximum(ranges.max(axis=(0, 1)), 0)
    bounds = np.minimum(values.min(axis=0), 0), np.maximum(values.max(axis=0), 0)
    largest = np.abs(peaks).max() or 1
    labels: list[_Label] = []
    for side, (bound, peak, colour) in enumerate(zip(bounds, peaks, COLOURS[1::-1], strict=True)):
        if bends:
            # A moment is drawn on the side that it stretches.
            scale = 0.9 * drawing.reach / largest * (-1 if symbol == "M" else 1)
            labels += _fill(drawing, segments, scale * bound, peak, colour)
        else:
            ends = along_segments(segments, drawing.nodes)[:, [0, -1]]
            widths = 4.5 * np.abs(peak) / largest * (np.abs(peak) >= np.abs(peaks).max(axis=0))
            drawing.lines(list(ends), colors=colour, linewidths=widths, zorder=2.5)
            away = np.array([0, side - 0.5])
            labels += [
                _Label(value, at, away, colour)
                for value, at in zip(peak, ends.mean(axis=1), strict=True)
            ]
    drawing.members(colors="black" if bends else GREY, linewidths=0.7)
    most = MOST_LABELS if geometry.dimension == 2 and len(labels) < 4 * MOST_LABELS else 6
    for label in sorted(labels, key=lambda label: -abs(label.value))[:most]:
        if abs(label.value) > 0.05 * largest:
            text = f"{label.value:,.0f}" if abs(label.value) >= 100 else f"{label.value:.3g}"
            drawing.text(
                label.place,
                text,
                label.away * [12, 7 if bends else 11],
                color=label.colour,
                bbox=BACKING,
            )


def _fill(
    drawing: Drawing, segments: Segments, offsets: Floats, peaks: Floats, colour: str
) -> list[_Label]:
    """One side of a frame's envelope. Each member gets a label at its peak."""
    geometry = segments.geometry
    places = along_segments(segments, drawing.nodes)
    normals = (geometry.normals * drawing.model.outward[:, None])[segments.element]
    curve = places + offsets[..., None] * normals[:, None]
    areas = list(np.concatenate([places, curve[:, ::-1]], axis=1))
    fill = PolyCollection(areas, facecolors=colour, alpha=0.35, linewidths=0)
    drawing.axes.add_collection(fill, autolim=False)
    labels = []
    for member in range(len(geometry.members)):
        along = np.flatnonzero(segments.member == member)
        segment = along[np.abs(peaks[along]).argmax()]
        # On a flat diagram, the label stands in the middle, clear of the joints.
        station = (np.abs(offsets[segment]) * (1 - 0.1 * np.abs(STATIONS - 0.5))).argmax()
        away = np.sign(offsets[segment, station]) * normals[segment]
        labels.append(_Label(peaks[segment], curve[segment, station], away, colour))
    return labels


def _signs(axes: Axes, *, frame: bool) -> None:
    """A piece of a member with positive forces on its ends, and the global axes."""

    def arrow(start: tuple[float, float], end: tuple[float, float], bend: float = 0) -> None:
        style = {"arrowstyle": "-|>", "color": COLOURS[0], "connectionstyle": f"arc3,rad={bend}"}
        axes.annotate("", end, start, arrowprops=style | {"shrinkA": 0, "shrinkB": 0})

    axes.set(xlim=(-5, 9), ylim=(-1.1, 1.1), aspect="equal")
    axes.set_axis_off()
    axes.plot([-1.6, 1.6], [0, 0], color="black", linewidth=4, solid_capstyle="butt")
    texts: list[tuple[float, float, str]] = [
        (0, -0.45, "bottom, or inner face" if frame else ""),
        (0, 0.6, "positive"),
    ]
    for side in (-1, 1):
        arrow((2.1 * side, 0), (3.9 * side, 0))
        texts.append((4.2 * side, 0, "N"))
        if frame:
            arrow((1.85 * side, 0.6 * side), (1.85 * side, -0.6 * side))
            arrow((2.4 * side, -0.6), (2.4 * side, 0.6), 0.6 * side)
            texts += [(1.85 * side, 0.85, "V"), (2.9 * side, 0.7, "M")]
    if frame:
        arrow((6, -0.7), (7.6, -0.7))
        arrow((6, -0.7), (6, 0.9))
        arrow((7.1, -0.4), (6.3, 0.4), 0.4)
        texts += [(8.3, -0.7, "fx, ux"), (5.3, 0.8, "fy, uy"), (7.7, 0.35, "mz, rz")]
    for x, y, text in texts:
        axes.text(x, y, text, ha="center", va="center", fontsize=8)
