"""Tables about the designs of a structure."""

from collections.abc import Sequence

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.reporting.table import Cell, Number, Table, number
from ohsaki_ms.store.csvfiles import format_points
from ohsaki_ms.store.reading import StoredOptimum
from ohsaki_ms.structures.assessment import assess
from ohsaki_ms.structures.sections.section import area_name
from ohsaki_ms.structures.sizing import StructureProblem


def _area_unit(problem: StructureProblem, group: int) -> str:
    """A section with no name is shown by its area, which needs a unit."""
    section = problem.sections[group][0]
    return f" [{problem.model.units.length}2]" if section.name == area_name(section.area) else ""


def best_designs_table(problem: StructureProblem, optima: Sequence[StoredOptimum]) -> Table:
    """The designs side by side, one in each column."""
    designs = [assess(problem, np.array(optimum.point)) for optimum in optima]
    best = designs[0].value
    table = Table("", "The best designs", ["", *(f"design {i + 1}" for i in range(len(designs)))])
    table.rows = [
        [f"{problem.label} [{problem.unit}]", *(number(design.value) for design in designs)],
        ["above the best", *(number(design.value / best - 1, "+z.2%") for design in designs)],
    ]
    for i, group in enumerate(problem.model.geometry.groups):
        label = f"group {group}{_area_unit(problem, i)}"
        table.rows.append([label, *(design.sections[i] for design in designs)])
    table.rows += [
        ["governed by", *(f"{d.governing.limit} {d.governing.ratio:.3f}" for d in designs)],
        ["at", *(design.governing.place for design in designs)],
        ["in load case", *(design.governing.case for design in designs)],
        ["trials ending here", *(number(optimum.n, ",") for optimum in optima)],
    ]
    return table


def design_tables(problem: StructureProblem, point: Ints) -> list[Table]:
    design, units = assess(problem, point), problem.model.units
    overview = Table("", f"Design J = {format_points(point[None])[0]}", ["", "result"])
    overview.rows = [
        ["volume", Number(design.volume, f"{design.volume:.7g} {units.length}3")],
        ["feasible", "yes" if design.feasible else "no"],
        ["governed by", str(design.governing)],
    ]
    if design.weight is not None:
        overview.rows.insert(
            0, ["weight", Number(design.weight, f"{design.weight:.7g} {units.mass}")]
        )

    limits = Table("", "Limits", ["limit", "ratio", "demand", "allowed", "unit", "at", "load case"])
    for each in design.limits:
        amounts = number(each.ratio, ".6f"), number(each.demand), number(each.allowed)
        limits.rows.append([each.limit, *amounts, each.unit, each.place, each.case])
    limits.note("These are linear elastic checks, and no design code.")

    columns = ["group", "J", "section", "utilisation", "limit", "at", "load case"]
    groups = Table("", "Groups", columns)
    for i, (name, worst) in enumerate(
        zip(problem.model.geometry.groups, design.groups, strict=True)
    ):
        found: list[Cell] = [number(None), "", "", ""]
        if worst:
            found = [number(worst.ratio, ".4f"), worst.limit, worst.place, worst.case]
        groups.rows.append([name, number(int(point[i]) + 1), design.sections[i], *found])

    levels = [f"{end} [{units.length}]" for end in ("from", "to")]
    storeys = Table("", "Storeys", ["storey", *levels, "drift", "column", "load case"])
    for i, storey in enumerate(design.storeys, start=1):
        figures = number(storey.bottom), number(storey.top), number(storey.drift, ".8f")
        storeys.rows.append([str(i), *figures, storey.member, storey.case])
    return [table for table in (overview, limits, groups, storeys) if table.rows]
