"""Tables about the designs of a structure."""

from collections.abc import Sequence

from ohsaki_ms.reporting.table import Cell, NumberCell, Table, number, telling_digits
from ohsaki_ms.store.csvfiles import format_points
from ohsaki_ms.structures.checks.findings import Finding, ratio_text
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.sections.section import area_name
from ohsaki_ms.structures.sizing.problem import StructureProblem

MOST_GROUPS = 40


def _area_unit(problem: StructureProblem, group: int) -> str:
    """A section with no name is shown by its area, which needs a unit."""
    section = problem.sections[group][0]
    return f" [{problem.model.units.length}2]" if section.name == area_name(section.area) else ""


def _ratio(ratio: float | None, decimals: int) -> NumberCell:
    return number(None) if ratio is None else NumberCell(ratio, ratio_text(ratio, decimals))


def _place(finding: Finding) -> str:
    return ", ".join(filter(None, (finding.where, finding.clause)))


def verdict_text(design: Assessment) -> str:
    state = "meets every limit" if design.feasible else "is NOT feasible"
    return (
        f"The design {state}. It is governed by {design.governing}. {design.second_check}".strip()
    )


def comparison_table(designs: Sequence[Assessment], *, differences: bool = False) -> Table:
    """The designs side by side. With `differences`, a section shows only where it changes."""
    problem, best = designs[0].problem, designs[0]
    differences |= len(best.point) > MOST_GROUPS and len(designs) > 1
    title = "How the alternatives differ" if differences else "The best designs"
    table = Table("", title, ["", *(f"design {i + 1}" for i in range(len(designs)))])
    spec = f".{telling_digits([design.value for design in designs])}g"
    table.rows = [
        [f"{problem.label} [{problem.unit}]", *(number(design.value, spec) for design in designs)],
        ["above the best", *(number(d.value / best.value - 1, "+z.2%") for d in designs)],
    ]
    groups: list[list[Cell]] = []
    for i, group in enumerate(problem.model.geometry.groups):
        first, *others = (design.sections[i].name for design in designs)
        others = [name * (name != first or not differences) for name in others]
        if any(others) or not differences:
            groups.append([f"group {group}{_area_unit(problem, i)}", first, *others])
    if len(groups) > MOST_GROUPS:
        table.note(f"The first {MOST_GROUPS} of {len(groups)} groups; optima.csv has them all.")
    worst = [design.governing for design in designs]
    clauses: list[Cell] = ["clause", *(each.clause for each in worst)]
    table.rows += [
        *groups[:MOST_GROUPS],
        ["governed by", *(f"{each.limit} {ratio_text(each.ratio)}" for each in worst)],
        *([clauses] if any(clauses[1:]) else []),
        ["at", *(each.place for each in worst)],
        ["in load case", *(each.case for each in worst)],
    ]

    return table


def alternatives_table(designs: Sequence[Assessment]) -> Table:
    """One design in each row, with all its sections."""
    problem = designs[0].problem
    groups = (f"{g}{_area_unit(problem, i)}" for i, g in enumerate(problem.model.geometry.groups))
    columns = ["design", f"{problem.label} [{problem.unit}]", "difference [%]", "feasible"]
    table = Table("", "Alternatives", [*columns, "utilisation", "governing check", *groups])
    for position, design in enumerate(designs):
        table.rows.append(
            [
                f"alternative {position}" if position else "this design",
                number(design.value),
                number(100 * (design.value / designs[0].value - 1), "+.2f"),
                "yes" if design.feasible else "no",
                _ratio(design.governing.ratio, 3),
                design.governing.check,
                *(section.name for section in design.sections),
            ]
        )
    return table


def overview_table(design: Assessment) -> Table:
    units, indices = design.model.units, format_points(design.point[None])[0]
    title = f"Design J = {indices}" if len(design.point) <= MOST_GROUPS else "Design"
    table = Table("", title, ["", "result"])
    if design.weight is not None:
        table.rows.append(
            ["weight", NumberCell(design.weight, f"{design.weight:.7g} {units.mass}")]
        )
    table.rows += [
        ["volume", NumberCell(design.volume, f"{design.volume:.7g} {units.length}3")],
        ["feasible", "yes" if design.feasible else "no"],
        ["governed by", str(design.governing)],
    ]
    table.notes = [f"Warning: {each}" for each in design.warnings]
    table.notes += filter(None, [design.second_check, *design.problem.notes()])
    return table


def limits_table(design: Assessment) -> Table:
    table = Table("", "Limits", ["limit", "ratio", "demand", "allowed", "unit", "at", "load case"])
    for each in design.limits:
        amounts = _ratio(each.ratio, 6), number(each.demand), number(each.allowed)
        table.rows.append([each.limit, *amounts, each.unit, _place(each), each.case])
    code = design.problem.limits.code
    table.note(
        f"code: {code.code.title}." if code else "These are elastic checks, and no design code."
    )
    return table


def groups_table(design: Assessment) -> Table:
    table = Table(
        "", "Groups", ["group", "J", "section", "utilisation", "limit", "at", "load case"]
    )
    for i, (name, worst) in enumerate(
        zip(design.model.geometry.groups, design.groups, strict=True)
    ):
        found: list[Cell] = [number(None), "", "", ""]
        if worst:
            found = [_ratio(worst.ratio, 4), worst.limit, _place(worst), worst.case]
        table.rows.append([name, number(int(design.point[i]) + 1), design.sections[i].name, *found])
    return table


def storeys_table(design: Assessment) -> Table:
    levels = [f"{end} [{design.model.units.length}]" for end in ("from", "to")]
    table = Table("", "Storeys", ["storey", *levels, "drift", "column", "load case"])
    for i, storey in enumerate(design.storeys, start=1):
        figures = number(storey.bottom), number(storey.top), number(storey.drift, ".8f")
        table.rows.append([str(i), *figures, storey.member, storey.case])
    return table


def schedule_table(design: Assessment) -> Table:
    units, rows = design.model.units, design.schedule
    columns = ["group", "section", "grade", "count", f"length [{units.length}]"]
    columns += [f"weight [{units.mass}]", "utilisation", "governing check", "at", "load case"]
    table = Table("", "Schedule", columns)
    for i, row in enumerate(rows):
        section = row["section"] + _area_unit(design.problem, i)
        amounts = number(row["count"]), number(row["length"], ".6g"), number(row["weight"], ".6g")
        found = _ratio(row["utilisation"], 3), row["check"], row["at"], row["case"]
        table.rows.append([row["group"], section, row["grade"], *amounts, *found])
    totals = (number(sum(row[key] for row in rows), ".6g") for key in ("count", "length"))
    table.rows.append(["total", "", "", *totals, number(design.weight), "", "", "", ""])
    return table
