"""All that the drawing of a design needs, as plain data that can be stored with a run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.analysis.segments import Segments
from ohsaki_ms.structures.reporting.quantities import ratio_cell, weight_text
from ohsaki_ms.structures.results.assessment import Assessment, Storey
from ohsaki_ms.structures.results.design_forces import Case

STATIONS = np.linspace(0, 1, 11)  # along each segment


@dataclass(frozen=True)
class Sketch:
    title: str
    areas: list[float]  # by group
    labels: list[tuple[str, str]]  # each group's section and ratio
    utilisation: list[float]  # by member
    storeys: list[Storey]
    case: str  # whose deflection is drawn; empty if none is
    deflection: list[list[list[float]]]  # shape (segments, stations, dimension)


def sketches(designs: Sequence[Assessment]) -> list[Sketch]:
    """All designs are deflected by the case that governs the first."""
    problem = designs[0].problem
    loading = None if any(d.unstable_cases for d in designs) else designs[0].governing.loading
    case = designs[0].governing.case if loading else ""
    solver = problem.limits.solver_for([loading]) if loading else None
    made = []
    for design, weight in zip(designs, weight_text([d.value for d in designs]), strict=True):
        worst = design.governing
        state = "governs" if design.feasible else "FAILS"
        moved = np.zeros(0)
        if solver:
            moved = displacements(Case(case, solver.analyse(design.sizes), 0, 1))
        ratios = (ratio_cell(each.ratio if each else None).text for each in design.groups)
        sketch = Sketch(
            title=f"{weight} {problem.unit}\n{worst.limit} {ratio_cell(worst.ratio).text} {state}",
            areas=design.sizes.by_group("area")[:, 0].tolist(),
            labels=list(zip((each.name for each in design.sections), ratios, strict=True)),
            utilisation=design.utilisation.tolist(),
            storeys=design.storeys,
            case=case,
            deflection=_four_digits(moved).tolist(),
        )
        made.append(sketch)
    return made


def _four_digits(values: Floats) -> Floats:
    largest = np.abs(values).max(initial=0)
    return values.round(4 - int(np.log10(largest))) if 0 < largest < np.inf else values


def along_segments(segments: Segments, nodal: Floats) -> Floats:
    """(segments, stations, axes): vectors at the nodes, interpolated."""
    share = segments.start[:, None] + np.outer(segments.end - segments.start, STATIONS)
    along: Floats = (
        np.stack([1 - share, share], -1) @ nodal[segments.geometry.ends[segments.element]]
    )
    return along


def sampled(polynomial: Polynomial) -> Floats:
    return polynomials.value([term[:, None] for term in polynomial], STATIONS) + 0 * STATIONS


def displacements(case: Case) -> Floats:
    segments = case.forces.solver.segments
    geometry = segments.geometry
    moved = along_segments(
        segments, case.pick(case.forces.nodal_displacements)[:, : geometry.dimension]
    )
    if geometry.element_type.bends:
        bow = sampled([case.pick(term) for term in case.forces.deflection])
        moved += bow[..., None] * geometry.normals[segments.element, None]
    return moved
