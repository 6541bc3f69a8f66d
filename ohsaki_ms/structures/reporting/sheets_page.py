"""The calculation sheets of a design, as one HTML page."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from ohsaki_ms.config.schema import TitleBlock
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.reporting.figures.style import rendered, styled
from ohsaki_ms.reporting.pages import Picture, dated, page
from ohsaki_ms.reporting.table import Table
from ohsaki_ms.structures.reporting import design_tables, input_tables
from ohsaki_ms.structures.reporting.conditions import notices_on, restraints_table
from ohsaki_ms.structures.reporting.figures.diagrams import separate_diagrams
from ohsaki_ms.structures.reporting.figures.model import load_case_figures
from ohsaki_ms.structures.reporting.figures.ratios import arrangement_figure, ratios_figure
from ohsaki_ms.structures.reporting.figures.restraints import restraints_figure
from ohsaki_ms.structures.reporting.force_tables import envelope_table, listing
from ohsaki_ms.structures.reporting.load_tables import combinations_table, loads_table
from ohsaki_ms.structures.reporting.mathml import Typesetter, symbol_markup
from ohsaki_ms.structures.reporting.member_sheets import laid_out, symbols_used
from ohsaki_ms.structures.reporting.quantities import SHOWN_UNITS, UsualUnits, rounded
from ohsaki_ms.structures.reporting.segment_tables import segments_tables
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.cures import cures
from ohsaki_ms.structures.results.design_forces import DesignForces
from ohsaki_ms.structures.results.sheets import CalculationSheet, sheets

GAP = "\N{EM SPACE}" * 2  # between two blocks of a table
HALF_A_PAGE = 3.7  # inches across


def sheets_page(plan: Plan, design_forces: DesignForces, *, full: bool) -> str:
    """Return the page. `full` works every check, and not only each group's governing one."""
    design = design_forces.design
    problem = design.problem
    block = plan.experiment.title_block or TitleBlock()
    code = problem.limits.code.code if problem.limits.code else None
    shown_units = SHOWN_UNITS[code.length] if code else {}
    workings = list(sheets(design))
    segments = segments_tables(design)
    member_sheets = [laid_out(design_forces, sheet, full=full) for sheet in workings]
    signs = "Reactions act on the structure, with x to the right and y upwards."
    if design.model.geometry.dimension == 3:
        signs = "Reactions act on the structure, along the global axes."
    elif design.model.geometry.element_type.bends:
        signs += " Moments are positive anticlockwise."
    return page(
        "sheets.html",
        package=__package__,
        title=block.job or plan.title,
        block=dated(block),
        amount_text=f"{problem.label} {design_tables.weight_of(design)}",
        feasible=design.feasible,
        verdict=design_tables.verdict_text(design),
        notices=notices_on(design),
        cures=cures(design),
        schedule=design_tables.schedule_table(design).without("at", "load case"),
        limits=design_tables.limits_table(design),
        restraints=restraints_table(design),
        nodes=_in_columns(input_tables.nodes_table(design), 3),
        members=input_tables.members_table(design),
        settings=[
            input_tables.springs_table(design),
            input_tables.parameters_table(plan.experiment.worked_out),
            input_tables.settings_table(design),
        ],
        segments=[_in_columns(table, 2) for table in segments[:1]] + segments[1:],
        arrangements=[_arrangement(design, sheet) for sheet in workings],
        pictures=_pictures(design_forces),
        loads=loads_table(design),
        combinations=_with_critical_factors(design_forces),
        reactions=_reactions(design_forces),
        symbols=symbols_used(member_sheets, code) if code else {},
        sheets=member_sheets,
        full=full,
        signs=signs,
        paper="letter" if UsualUnits(design.model.units).american else "A4",
        typeset=Typesetter(shown_units),
        inline=Typesetter(shown_units, stacked=False),
        symbol=symbol_markup,
    )


def _in_columns(table: Table, count: int) -> Table:
    """Set a long and narrow table in blocks, side by side."""
    if len(table.rows) < 8:
        return table
    height = -(-len(table.rows) // count)
    rows = table.rows + [[""] * len(table.columns)] * (height * count - len(table.rows))
    folded = [
        [c for row in rows[first::height] for c in (GAP, *row)][1:] for first in range(height)
    ]
    return replace(table, columns=([GAP, *table.columns] * count)[1:], rows=folded, labels=0)


def _arrangement(design: Assessment, sheet: CalculationSheet) -> Picture | None:
    """Draw where the live load stands in the case that governs a group."""
    worst = design.groups[sheet.group]
    table = design.model.load_table
    if not (worst and worst.loading and len(table.parts_in(worst.loading.combination))):
        return None
    in_group = design.model.geometry.member_group == sheet.group
    member = int(np.argmax(design.utilisation.round(10) * in_group))
    with styled():
        figure = arrangement_figure(design, member, worst.loading)
        return _picture(figure, f"The live load (blue) that governs, by {worst.limit}.")


def _reactions(design_forces: DesignForces) -> list[Table]:
    model = design_forces.design.model
    records = design_forces.reactions
    if not model.geometry.element_type.bends:
        records = [{key: v for key, v in record.items() if key != "mz"} for record in records]
    unfactored = [record for record in records if record["case"] in model.cases]
    by_case = listing("Reactions of each load case, unfactored", unfactored, design_forces)
    for name in design_forces.unstable:
        if name in model.cases:
            by_case.note(f"Load case {name} is left out, as the design is unstable under it alone.")
    if in_service := [name for name in model.cases if name in model.load_table.in_service]:
        by_case.note(
            f"The springs are those for serviceability under {', '.join(in_service)}, and those "
            "for strength under any other case."
        )
    envelope = envelope_table("reactions", records, design_forces, "strength")
    if envelope.readable:
        _drop_zeros(envelope.readable)
    return [table for table in (by_case, envelope) if table.rows]


def _drop_zeros(table: Table) -> None:
    """Rows of an envelope that hold nothing, such as the moments at pinned supports."""
    table.rows = [row for row in table.rows if {getattr(c, "text", "0") for c in row} != {"0"}]


def _picture(figure: Figure, caption: str = "") -> Picture:
    return Picture(rendered(figure, "svg"), caption, figure.get_figwidth() > HALF_A_PAGE)


def _pictures(design_forces: DesignForces) -> dict[str, list[Picture]]:
    design = design_forces.design
    model = design.model
    ring = " A ring marks a spring." if model.geometry.springs.present.any() else ""
    with styled():
        return {
            "model": [
                _picture(
                    restraints_figure(model), f"The model, with its supports and restraints.{ring}"
                )
            ],
            "loads": [_picture(figure) for figure in load_case_figures(model)],
            "forces": [_picture(figure) for figure in separate_diagrams(design_forces)],
            "design": [_picture(ratios_figure(design))],
        }


def _with_critical_factors(design_forces: DesignForces) -> Table:
    design = design_forces.design
    table = combinations_table(design.problem)
    names = list(design.model.config.listed_combinations)
    if not names:
        names = list(design_forces.critical_factors)
        table.rows = [["every limit", name] for name in names]
    for heading, factors in (
        ("critical factor in the plane", design_forces.critical_factors),
        ("out of the plane", design.out_of_plane_factors),
    ):
        if factors:
            table.columns = [*table.columns, heading]
            for row, name in zip(table.rows, names, strict=True):
                row.append(
                    rounded(factors[name], 3).replace("inf", "none") if name in factors else ""
                )
    return table
