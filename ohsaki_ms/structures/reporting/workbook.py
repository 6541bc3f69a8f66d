"""A design as one Excel workbook."""

import io
from collections.abc import Sequence
from dataclasses import replace

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from ohsaki_ms.config.formulas import Parameters
from ohsaki_ms.reporting.table import NumberCell, Table
from ohsaki_ms.structures.reporting import design_tables, input_tables
from ohsaki_ms.structures.reporting.conditions import notices_on, restraints_table
from ohsaki_ms.structures.reporting.force_tables import force_tables, stability_tables
from ohsaki_ms.structures.reporting.load_tables import combinations_table
from ohsaki_ms.structures.reporting.quantities import UsualUnits
from ohsaki_ms.structures.reporting.segment_tables import segments_tables
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.cures import cures
from ohsaki_ms.structures.results.design_forces import BOTH_STATES, SIGNS, DesignForces
from ohsaki_ms.wording import printable

LONGEST_TAB_NAME = 31
WIDEST = 90  # characters


def workbook(
    design_forces: DesignForces, alternatives: Sequence[Assessment], parameters: Parameters
) -> bytes:
    design = design_forces.design
    schedule = design_tables.schedule_table(design)
    schedule.notes = [
        design_tables.verdict_text(design),
        *cures(design),
        *(f"Warning: {each.text}" for each in design.warnings),
    ]
    basis = Table("", "Assumptions and warnings", ["kind", "text"])
    basis.rows.append(["verdict", schedule.notes[0]])
    basis.rows += [[str(notice.kind), notice.text] for notice in notices_on(design)]
    basis.rows.append(["signs", SIGNS])
    limits = design_tables.limits_table(design)
    usual = UsualUnits(design.model.units)
    limits.columns = [*limits.columns, "demand, as usually written", "limit, as usually written"]
    for row, finding in zip(limits.rows, design.limits, strict=True):
        row += usual.demand_and_limit(finding)
    tables = [
        schedule,
        basis,
        limits,
        replace(restraints_table(design), title="Restraints"),
        input_tables.nodes_table(design),
        input_tables.members_table(design),
        input_tables.springs_table(design),
        input_tables.parameters_table(parameters),
        replace(input_tables.settings_table(design), title="Other inputs"),
        *segments_tables(design),
        combinations_table(design.problem),
        *stability_tables(design_forces),
    ]
    tables += [
        design_tables.alternatives_table([design, *alternatives]),
        *force_tables(design_forces, BOTH_STATES),
    ]
    # The last three sheets are the serviceability envelopes, after those for strength.
    for strength, service in zip(tables[-6:-3], tables[-3:], strict=True):
        if strength.rows:
            service.title = f"SLS e{service.title[1:]}"
            strength.note("For the strength combinations.")

    book = Workbook()
    file = io.BytesIO()
    book.remove(book.worksheets[0])
    for table in tables:
        if table.rows:
            _fill(book.create_sheet(_tab_name(table)), table)
    book.save(file)
    return file.getvalue()


def _tab_name(table: Table) -> str:
    """Excel refuses a file with a longer name. What is cut off becomes a note."""
    if len(table.title) <= LONGEST_TAB_NAME:
        return table.title
    table.note(f"{table.title}.")
    return table.title[: LONGEST_TAB_NAME + 1].rpartition(" ")[0].rstrip(",")


def _fill(sheet: Worksheet, table: Table) -> None:
    notes = [[], *([note] for note in table.notes if note != SIGNS)]
    for line, row in enumerate([table.columns, *table.rows, *notes], start=1):
        for column, content in enumerate(row, start=1):
            if isinstance(content, NumberCell):
                cell = sheet.cell(line, column, content.value)
                cell.number_format = _format(content.value or 0)
            elif content:
                cell = sheet.cell(line, column, printable(content))
                cell.data_type = "s"  # Or =1+1 would be a formula, and #N/A an error.
                if len(content) > WIDEST and len(row) > 1:
                    cell.alignment = Alignment(wrap_text=True)
    texts = zip(table.columns, *table.shown_rows(), strict=True)
    for column, (cells, numeric) in enumerate(zip(texts, table.numeric, strict=True), start=1):
        width = max(*map(len, cells), 10 * numeric)
        sheet.column_dimensions[get_column_letter(column)].width = min(width, WIDEST) + 2
        heading = sheet.cell(1, column)
        heading.font = Font(bold=True)
        heading.fill = PatternFill("solid", fgColor="E3EEF6")
        heading.alignment = Alignment(horizontal="right" if numeric else "left")
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.page_setup.fitToPage = True


def _format(value: float) -> str:
    if isinstance(value, int):
        return "0"
    return "0.000E+00" if 0 < abs(value) < 0.01 else "#,##0.000"
