"""Designs side by side: sections, utilisation, the deflected shape and the storeys' drift."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.polynomial.polynomial import polyval

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.reporting.figures.drawing import Drawing, project, proportions
from ohsaki_ms.reporting.figures.style import COLOURS, SCALE, literal, new_figure
from ohsaki_ms.structures.assessment import Assessment, assess
from ohsaki_ms.structures.checks.elastic import Drift
from ohsaki_ms.structures.sizing import StructureProblem

STATIONS = 9
LARGEST_MOVEMENT = 0.05  # of the drawing's size


def designs_figure(problem: StructureProblem, points: Ints) -> Figure:
    model = problem.model
    designs = [assess(problem, point) for point in points]
    width = 2.7 if len(points) > 2 else 3.8
    heights = [0.9 * width * proportions(model) + 0.7, *([1.7] if designs[0].storeys else [])]
    figure = new_figure(width * len(points) + 0.8, sum(heights) + 0.3)
    grid = figure.subplots(len(heights), len(points), squeeze=False, height_ratios=heights)

    case = problem.solver.loads.names.index(designs[0].governing.case)
    places, movements = _deflected(problem, points, case)
    largest = np.abs(movements).max() / np.ptp(model.geometry.coordinates, axis=0).max()
    magnified = float(f"{LARGEST_MOVEMENT / largest:.1g}") if largest else 1
    areas = problem.space.values_at(points)[:, model.geometry.group_of]
    scale = Normalize(0, max(1, *(design.utilisation.max() for design in designs)))
    for i, (axes, design) in enumerate(zip(grid[0], designs, strict=True)):
        worst = design.governing
        title = f"design {i + 1}: {design.value:.6g} {literal(problem.unit)}"
        drawing = Drawing(axes, model, f"{title}\n{worst.limit} {worst.ratio:.3f} governs")
        members = drawing.members(
            array=design.utilisation,
            cmap=SCALE,
            norm=scale,
            linewidths=0.7 + 4.3 * areas[i] / areas.max(),
        )
        shape = list(project(places + magnified * movements[i]))
        drawing.lines(shape, colors=COLOURS[1], linewidths=0.7, zorder=1)
    figure.colorbar(members, ax=grid[0], label="utilisation", shrink=0.8)
    if designs[0].storeys:
        _drifts(grid[1], problem, designs)
    name = literal(designs[0].governing.case, 16)
    figure.supxlabel(
        f"Width: area. Thin line: deflection in case {name}, magnified {magnified:g} times.",
        fontsize=8,
    )
    return figure


def _deflected(problem: StructureProblem, points: Ints, case: int) -> tuple[Floats, Floats]:
    """Stations along every segment, and their movements in each design."""
    geometry, segments = problem.model.geometry, problem.solver.segments
    response = problem.respond(points)
    x = np.linspace(segments.start, segments.end, STATIONS).T
    along = x / geometry.lengths[segments.member, None]
    weights, ends = np.stack([1 - along, along], axis=-1), geometry.ends[segments.member]
    moved = response.displacements[:, : geometry.dimension, case][ends]
    movements = np.einsum("spe,sead->dspa", weights, moved)
    if geometry.is_frame:
        bow = polyval(x[..., None], response.curve[:, :, None, case], tensor=False)
        movements += np.einsum("spd,sa->dspa", bow, geometry.normals[segments.member])
    return weights @ geometry.coordinates[ends], movements


def _drifts(panels: Sequence[Axes], problem: StructureProblem, designs: list[Assessment]) -> None:
    check = problem.checks.get("drift")
    limit = check.allowed if isinstance(check, Drift) else 0
    widest = max(limit, *(storey.drift for design in designs for storey in design.storeys))
    for axes, design in zip(panels, designs, strict=True):
        drifts = [100 * storey.drift for storey in design.storeys]
        axes.barh(range(1, len(drifts) + 1), drifts, color=COLOURS[0], height=0.6)
        if limit:
            axes.axvline(100 * limit, color=COLOURS[1], linestyle="--", linewidth=1)
        axes.set(xlabel="drift [%]", ylabel="storey", xlim=(0, 110 * widest or 1))
        axes.set_ylim(0.5, len(drifts) + 0.5)
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
