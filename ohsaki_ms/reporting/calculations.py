"""The calculation sheets of a design, as one HTML page."""

import importlib.metadata
from typing import Any

from ohsaki_ms.reporting import design_tables
from ohsaki_ms.reporting.figures.diagrams import diagrams_figure
from ohsaki_ms.reporting.figures.model import model_figure
from ohsaki_ms.reporting.figures.style import rendered, styled
from ohsaki_ms.reporting.force_tables import stability_table
from ohsaki_ms.reporting.formulas import Typesetter, symbol_markup
from ohsaki_ms.reporting.pages import Picture, page
from ohsaki_ms.reporting.quantities import SHOWN_UNITS
from ohsaki_ms.reporting.table import NumberCell, Table
from ohsaki_ms.structures.checks.base import HOLDS_UP_TO
from ohsaki_ms.structures.checks.findings import ratio_text
from ohsaki_ms.structures.codes.working import Step
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.assumptions import assumptions, not_checked
from ohsaki_ms.structures.results.design_forces import SIGNS, DesignForces
from ohsaki_ms.structures.results.sheets import CalculationSheet, Working, sheets


def sheets_page(title: str, design_forces: DesignForces) -> str:
    design, problem = design_forces.design, design_forces.design.problem
    code = problem.limits.code and problem.limits.code.code

    with styled():
        pictures = [
            Picture(rendered(model_figure(design.model), "svg"), "The model and its loads.")
        ]
        if design_forces.cases:
            pictures.append(Picture(rendered(diagrams_figure(design_forces), "svg"), SIGNS))
    tables = (
        design_tables.schedule_table(design),
        design_tables.limits_table(design),
        stability_table(design_forces),
    )
    return page(
        "sheets.html",
        title=title,
        amount=f"{problem.label} {design.value:.7g} {problem.unit}",
        feasible=design.feasible,
        verdict=design_tables.verdict_text(design),
        cautions=design.warnings,
        tables=[table for table in tables if table.rows],
        assumed=assumptions(problem),
        unchecked=not_checked(problem),
        pictures=pictures,
        sheets=[_laid_out(design, sheet) for sheet in sheets(design)],
        typeset=Typesetter(SHOWN_UNITS[code.length] if code else {}),
        symbol=symbol_markup,
        version=importlib.metadata.version("ohsaki-ms"),
    )


def _laid_out(design: Assessment, sheet: CalculationSheet) -> dict[str, Any]:
    geometry, code = design.model.geometry, design.problem.limits.code
    of_section = [each.symbol for each in code.code.section_record.quantities()] if code else []
    terms = (term for working in sheet.workings for term in working.checks.values())
    given = [s for term in terms for s in term.steps if s.symbol in of_section and not s.formula]
    properties = sorted(set(given), key=lambda step: list(of_section).index(step.symbol))
    parts = [_part(working, set(properties)) for working in sheet.workings]
    section = f"{design.sections[sheet.group].name} {design.model.materials[sheet.group].grade}"
    summary = Table("", "Summary", ["check", "ratio", "at", "load case"])
    summary.rows = [
        [clause, NumberCell(term.value, ratio_text(term.value)), working.place, working.case]
        for working in sheet.workings
        for clause, term in working.checks.items()
    ]
    return {
        "summary": summary,
        "title": f"Group {geometry.groups[sheet.group]}: {section.strip()}, "
        f"member {geometry.members[sheet.member]}",
        "properties": properties,
        "parts": parts,
        "lines": sum(len(check["steps"]) for part in parts for check in part["checks"]),
    }


def _part(working: Working, shown: set[Step]) -> dict[str, Any]:
    """A step that several checks share is printed with the first."""
    acting, checks = [], []
    for clause, term in working.checks.items():
        new = [step for step in term.steps[:-1] if step not in shown]
        shown.update(new)
        acting += [step for step in new if not step.formula]
        steps = [*(step for step in new if step.formula), term.steps[-1]]
        checks.append({"clause": clause, "steps": steps, "holds": term.value <= HOLDS_UP_TO})
    return {"place": working.place, "case": working.case, "acting": acting, "checks": checks}
