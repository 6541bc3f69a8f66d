"""Tables about the designs of a structure."""

import re
from collections.abc import Sequence

from ohsaki_ms.reporting.table import Cell, NumberCell, Table, number
from ohsaki_ms.store.csvfiles import format_points
from ohsaki_ms.structures.checks.findings import Finding, ratio_text
from ohsaki_ms.structures.reporting.conditions import conditions_in_full
from ohsaki_ms.structures.reporting.quantities import (
    UsualUnits,
    as_fraction,
    ratio_cell,
    rounded,
    weight_text,
)
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.sections.section import area_name
from ohsaki_ms.structures.sizing.problem import StructureProblem
from ohsaki_ms.wording import some_of

MOST_GROUPS = 40
GROUPS_ON_A_SCREEN = 12
LONGEST_CASE = 200  # characters


def _area_unit(problem: StructureProblem, group: int) -> str:
    """A section with no name is shown by its area, which needs a unit."""
    section = problem.sections[group][0]
    return f" [{problem.model.units.length}2]" if section.name == area_name(section.area) else ""


def _ratio(ratio: float | None, decimals: int) -> NumberCell:
    return number(None) if ratio is None else NumberCell(ratio, ratio_text(ratio, decimals))


def _rounded(value: float | None) -> NumberCell:
    return number(None) if value is None else NumberCell(value, rounded(value))


def _place(finding: Finding) -> str:
    return ", ".join(filter(None, (finding.where, finding.clause)))


def weight_of(design: Assessment) -> str:
    return f"{weight_text([design.value])[0]} {design.problem.unit}".strip()


def _heading(label: str, unit: str | None) -> str:
    return f"{label} [{unit}]" if unit else label


def other_amounts(design: Assessment) -> dict[str, float]:
    """Return by its heading the weight or the cost, where the other one is minimised."""
    rates = design.model.config.cost
    if design.problem.label == "cost":
        return {_heading("weight", design.model.units.mass): design.weight or 0}
    return {_heading("cost", rates.unit): design.cost or 0} if rates else {}


def _governing(design: Assessment) -> str:
    worst = design.governing
    demand, limit = UsualUnits(design.model.units).demand_and_limit(worst)
    what = f"{worst.limit} {ratio_cell(worst.ratio).text}"
    if demand:
        what += f" ({demand} against {limit})"
    return ", ".join(
        filter(None, (what, worst.clause, worst.where, worst.case and f"case {worst.case}"))
    )


def verdict_text(design: Assessment) -> str:
    state = "meets every limit" if design.feasible else "is NOT feasible"
    return f"The design {state}. It is governed by {_governing(design)}. {design.outcome}".strip()


def governed_by(design: Assessment) -> str:
    """Say it in a line or two. A long arrangement of live load is for the longer outputs."""
    worst = design.governing
    if not (worst.loading and worst.loading.absent) or len(worst.case) <= LONGEST_CASE:
        return _governing(design)
    shortened = f"{worst.loading.combination}, with the live load as the sheets show it"
    return _governing(design).removesuffix(worst.case) + shortened


def brief_table(design: Assessment) -> Table:
    """List the groups that are most used, with the check that governs each."""
    table = Table("", "Groups", ["group", "section", "ratio", "check", "at"])
    rows = design.schedule
    worst = sorted(range(len(rows)), key=lambda i: -(rows[i]["utilisation"] or 0))
    for i in sorted(worst[:GROUPS_ON_A_SCREEN]):
        finding = design.groups[i]
        check = re.sub(r"^code ([^a-z]*[^a-z ,]).*", r"\1", rows[i]["check"])
        section = rows[i]["section"] + _area_unit(design.problem, i)
        table.rows.append(
            [
                rows[i]["group"],
                section,
                ratio_cell(rows[i]["utilisation"]),
                check,
                finding.place if finding else "",
            ]
        )
    if len(rows) > GROUPS_ON_A_SCREEN:
        table.note(f"These are the {GROUPS_ON_A_SCREEN} most used of {len(rows)} groups.")
    return table


def comparison_table(designs: Sequence[Assessment], *, differences: bool = False) -> Table:
    """The designs side by side. With `differences`, a section shows only where it changes."""
    problem = designs[0].problem
    best = designs[0]
    is_long = len(best.point) > GROUPS_ON_A_SCREEN
    if is_long and not differences:
        table = comparison_table(designs, differences=True)
        names = zip(problem.model.geometry.groups, best.sections, strict=True)
        listed = [f"{group}: {section.name}" for group, section in names]
        table.notes.insert(
            0,
            f"The sections{_area_unit(problem, 0)} of design 1, by group, are "
            f"{some_of(listed, MOST_GROUPS)}.",
        )
        return table
    title = "How the alternatives differ" if differences else "The best designs"
    table = Table("", title, ["", *(f"design {i + 1}" for i in range(len(designs)))])
    weights = zip(designs, weight_text([design.value for design in designs]), strict=True)
    table.rows = [
        [
            _heading(problem.label, problem.unit),
            *(NumberCell(design.value, text) for design, text in weights),
        ],
        ["above the best", *(number(d.value / best.value - 1, "+z.2%") for d in designs)],
    ]
    for heading in other_amounts(best):
        table.rows.append([heading, *(_rounded(other_amounts(d)[heading]) for d in designs)])
    groups: list[list[Cell]] = []
    for i, group in enumerate(problem.model.geometry.groups):
        first, *others = (design.sections[i].name for design in designs)
        others = ["" if differences and name == first else name for name in others]
        if any(others) or not differences:
            groups.append([f"group {group}{_area_unit(problem, i)}", first, *others])
    most = GROUPS_ON_A_SCREEN // 2 if is_long else GROUPS_ON_A_SCREEN
    if len(groups) > most:
        table.note(f"These are the first {most} of {len(groups)} groups; optima.csv has them all.")
    worst = [design.governing for design in designs]
    table.rows += [
        *groups[:most],
        ["governed by", *(f"{each.limit} {ratio_cell(each.ratio).text}" for each in worst)],
    ]

    return table


def alternatives_table(designs: Sequence[Assessment]) -> Table:
    """One design in each row, with all its sections."""
    problem = designs[0].problem
    groups = (f"{g}{_area_unit(problem, i)}" for i, g in enumerate(problem.model.geometry.groups))
    columns = ["design", _heading(problem.label, problem.unit), "difference [%]", "feasible"]
    table = Table(
        "",
        "Alternatives",
        [*columns, "utilisation", "governing check", *groups, *other_amounts(designs[0])],
    )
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
                *map(number, other_amounts(design).values()),
            ]
        )
    return table


def overview_table(design: Assessment) -> Table:
    units = design.model.units
    indices = format_points(design.point[None])[0]
    title = f"Design J = {indices}" if len(design.point) <= MOST_GROUPS else "Design"
    table = Table("", title, ["", "result"])
    if design.weight is not None:
        table.rows.append(
            ["weight", NumberCell(design.weight, f"{design.weight:.7g} {units.mass}")]
        )
    if design.cost is not None:
        table.rows.append(["cost", number(design.cost)])
    table.rows += [
        ["volume", NumberCell(design.volume, f"{design.volume:.7g} {units.length}3")],
        ["feasible", "yes" if design.feasible else "no"],
        ["governed by", str(design.governing)],
    ]
    table.notes = [f"Warning: {each.text}" for each in design.warnings]
    notes = [each.text for each in design.notes]
    table.notes += filter(None, [design.outcome, *notes, *conditions_in_full(design)])
    rows: list[list[Cell]] = [
        [design.problem.label, weight_of(design)],
        table.rows[-2],
        ["governed by", _governing(design)],
    ]
    rows[1:1] = [[heading, rounded(amount)] for heading, amount in other_amounts(design).items()]
    table.readable = Table("", "Design", table.columns, rows, notes=notes)
    return table


def limits_table(design: Assessment) -> Table:
    table = Table("", "Limits", ["limit", "ratio", "demand", "allowed", "unit", "at", "load case"])
    for finding in design.limits:
        amounts = _ratio(finding.ratio, 6), number(finding.demand), number(finding.allowed)
        table.rows.append([finding.limit, *amounts, finding.unit, _place(finding), finding.case])
    code = design.problem.limits.code
    table.note(
        f"code: {code.code.title}." if code else "These are elastic checks, and no design code."
    )
    usual = UsualUnits(design.model.units)
    table.readable = table.without("unit")
    table.readable.rows = [
        [
            finding.limit,
            ratio_cell(finding.ratio),
            *usual.demand_and_limit(finding),
            _place(finding),
            finding.case,
        ]
        for finding in design.limits
    ]
    return table


def groups_table(design: Assessment) -> Table:
    table = Table(
        "", "Groups", ["group", "J", "section", "utilisation", "limit", "at", "load case"]
    )
    for i, (name, worst) in enumerate(
        zip(design.model.geometry.groups, design.groups, strict=True)
    ):
        cells: list[Cell] = [number(None), "", "", ""]
        if worst:
            cells = [_ratio(worst.ratio, 4), worst.limit, _place(worst), worst.case]
        table.rows.append([name, number(int(design.point[i]) + 1), design.sections[i].name, *cells])
    table.readable = table.without("J")
    for row, worst in zip(table.readable.rows, design.groups, strict=True):
        row[2] = ratio_cell(worst.ratio if worst else None)
    return table


def storeys_table(design: Assessment) -> Table:
    levels = [f"{end} [{design.model.units.length}]" for end in ("from", "to")]
    table = Table("", "Storeys", ["storey", *levels, "drift", "column", "load case"])
    for i, storey in enumerate(design.storeys, start=1):
        figures = (
            number(storey.bottom),
            number(storey.top),
            NumberCell(storey.drift, as_fraction("h", storey.drift)),
        )
        table.rows.append([str(i), *figures, storey.member, storey.case])
    return table


def schedule_table(design: Assessment) -> Table:
    units = design.model.units
    rows = design.schedule
    columns = ["group", "section", "grade", "count", f"length [{units.length}]"]
    columns += [f"weight [{units.mass}]", "utilisation", "governing check", "at", "load case"]
    table = Table("", "Schedule", columns)
    for i, row in enumerate(rows):
        section = row["section"] + _area_unit(design.problem, i)
        amounts = number(row["count"]), _rounded(row["length"]), _rounded(row["weight"])
        worst = ratio_cell(row["utilisation"]), row["check"], row["at"], row["case"]
        table.rows.append([row["group"], section, row["grade"], *amounts, *worst])
    totals = (_rounded(sum(row[key] for row in rows)) for key in ("count", "length"))
    table.rows.append(["total", "", "", *totals, _rounded(design.weight), "", "", "", ""])
    if rates := design.model.config.cost:
        table.columns = [*columns[:6], _heading("cost", rates.unit), *columns[6:]]
        for cells, cost in zip(table.rows, [*design.group_costs, design.cost], strict=True):
            cells.insert(6, _rounded(cost))
        if rates.fixed:
            table.note(f"The total cost includes a fixed sum of {rounded(rates.fixed)}.")
    if design.model.haunches:
        table.note("The weights include the haunches.")
    return table
