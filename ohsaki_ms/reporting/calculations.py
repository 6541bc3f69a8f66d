"""The calculation sheets of a design, as one HTML page."""

import importlib.metadata
import re
from typing import Any

from ohsaki_ms.reporting import designs
from ohsaki_ms.reporting.figures.diagrams import diagrams_figure
from ohsaki_ms.reporting.figures.model import model_figure
from ohsaki_ms.reporting.figures.style import rendered, styled
from ohsaki_ms.reporting.force_tables import stability_table
from ohsaki_ms.reporting.pages import Picture, page
from ohsaki_ms.reporting.table import Number, Table
from ohsaki_ms.structures.assessment import Assessment
from ohsaki_ms.structures.basis import assumptions, not_checked
from ohsaki_ms.structures.checks.base import HOLDS_UP_TO
from ohsaki_ms.structures.checks.findings import ratio_text
from ohsaki_ms.structures.checks.working import Step, digits
from ohsaki_ms.structures.effects import SIGNS, Effects
from ohsaki_ms.structures.sheets import Sheet, Working, sheets

_POWERS = str.maketrans("2346", "²³⁴⁶")


def sheets_page(title: str, effects: Effects) -> str:
    design, problem = effects.design, effects.design.problem
    code = problem.limits.code and problem.limits.code.code

    def unit(text: str) -> str:
        """A code's steps have their units in F and L."""
        if code and re.fullmatch(r"[FL/ \d]+", text):
            text = text.replace("F", code.force).replace("L", code.length)
        return text.translate(_POWERS)

    with styled():
        pictures = [
            Picture(rendered(model_figure(design.model), "svg"), "The model and its loads.")
        ]
        if effects.cases:
            pictures.append(Picture(rendered(diagrams_figure(effects), "svg"), SIGNS))
    tables = designs.schedule_table(design), designs.limits_table(design), stability_table(effects)
    return page(
        "sheets.html",
        title=title,
        amount=f"{problem.label} {design.value:.7g} {problem.unit}",
        feasible=design.feasible,
        verdict=designs.verdict_text(design),
        cautions=design.warnings,
        tables=[table for table in tables if table.rows],
        assumed=assumptions(problem),
        unchecked=not_checked(problem),
        pictures=pictures,
        sheets=[_laid_out(design, sheet) for sheet in sheets(design)],
        digits=digits,
        unit=unit,
        version=importlib.metadata.version("ohsaki-ms"),
    )


def _laid_out(design: Assessment, sheet: Sheet) -> dict[str, Any]:
    geometry, code = design.model.geometry, design.problem.limits.code
    of_section = code.code.section_symbols if code else {}
    terms = (term for working in sheet.workings for term in working.checks.values())
    given = [s for term in terms for s in term.steps if s.symbol in of_section and not s.formula]
    properties = sorted(set(given), key=lambda step: list(of_section).index(step.symbol))
    parts = [_part(working, set(properties)) for working in sheet.workings]
    section = f"{design.sections[sheet.group].name} {design.model.materials[sheet.group].grade}"
    summary = Table("", "Summary", ["check", "ratio", "at", "load case"])
    summary.rows = [
        [clause, Number(term.value, ratio_text(term.value)), working.place, working.case]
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
