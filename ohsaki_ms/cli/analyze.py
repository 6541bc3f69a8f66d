"""`msls analyze`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ohsaki_ms.api.analysing import Analysis, chosen
from ohsaki_ms.cli.output import show, show_tables, show_warnings, warn
from ohsaki_ms.config.text import read_text
from ohsaki_ms.errors import InputError
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.experiment.stored import stored_points
from ohsaki_ms.extras import import_extra
from ohsaki_ms.reporting import design_tables
from ohsaki_ms.reporting.force_tables import force_tables, stability_table
from ohsaki_ms.reporting.formats import paragraph
from ohsaki_ms.reporting.table import Table, number
from ohsaki_ms.store.csvfiles import format_points
from ohsaki_ms.store.folder import write_output
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.design_forces import DesignForces
from ohsaki_ms.structures.sizing.problem import StructureProblem
from ohsaki_ms.workers.pool import Pool


def analyze_design(
    config: Path,
    design: str | None,
    results: Path | None,
    plot: Path | None,
    diagrams: Path | None,
    case: str | None,
    sheets: Path | None,
    workbook: Path | None,
    brief: bool,
    overrides: Sequence[str],
    form: str,
) -> None:
    handed_on = diagrams or sheets or workbook
    if case and not diagrams:
        raise InputError("--case chooses what --diagrams draws; give both")
    if design is None:
        if plot is None or handed_on:
            raise InputError("give --design, as in --design best; or --plot alone")
        _plot(plot, config, overrides, None)
        return
    design = read_text(Path(design[1:])).strip() if design.startswith("@") else design
    plans, tables, verdicts = load_plans(config, overrides, searched=False), [], []
    if handed_on and len(plans) > 1:
        raise InputError(f"{config} has a sweep; choose one of its values with --set")
    for plan in plans:
        if not (isinstance(plan.problem, StructureProblem) or handed_on or plot):
            found = [_point_table(plan, design, results)]
        else:
            design_forces, alternatives = chosen(plan, design, results)
            assessed, analysis = (
                design_forces.design,
                Analysis(plan.title, design_forces, alternatives),
            )
            show_warnings(assessed.warnings)
            if plot and plan is plans[0]:
                _plot(plot, config, overrides, assessed)
            _hand_on(analysis, diagrams, case, sheets, workbook)
            found = _design_tables(design_forces, forces=not (brief or handed_on))
            verdicts.append(f"{plan.title}: {design_tables.verdict_text(assessed)}")
        for table in found:
            table.name = plan.title if plan.swept else ""
        tables += found
    show_tables(tables, form)
    for verdict in verdicts if form == "text" else []:  # The first table has scrolled away.
        show(f"\n{paragraph(verdict)}")


def _design_tables(design_forces: DesignForces, *, forces: bool) -> list[Table]:
    makers = (
        design_tables.overview_table,
        design_tables.limits_table,
        design_tables.groups_table,
        design_tables.storeys_table,
    )
    tables = [*(make(design_forces.design) for make in makers), stability_table(design_forces)]
    tables += force_tables(design_forces) if forces else []
    return [table for table in tables if table.rows]


def _hand_on(
    analysis: Analysis,
    diagrams: Path | None,
    case: str | None,
    sheets: Path | None,
    workbook: Path | None,
) -> None:
    if diagrams:
        analysis.write_diagrams(diagrams, case)
    if sheets:
        analysis.write_sheets(sheets)
    if workbook:
        analysis.write_workbook(workbook)
    for path in filter(None, (diagrams, sheets, workbook)):
        warn(f"Written to {path}")


def _point_table(plan: Plan, design: str, results: Path | None) -> Table:
    if design.casefold() == "best":
        design = format_points(stored_points(plan, results)[0][None])[0]
    problem = plan.problem
    entries, shape = design.replace(",", " ").split(), problem.space.shape
    if len(entries) != len(shape) or not all(
        entry.isdecimal() and 1 <= int(entry) <= count
        for entry, count in zip(entries, shape, strict=True)
    ):
        raise InputError(f"--design needs an index for each variable, from 1 up to {shape}")
    points = np.array([entries], dtype=int) - 1
    with problem.connected(Pool()):
        value = float(problem.survey(points)[0])
    table = Table("", f"Design J = {' '.join(entries)}", ["", "result"])
    feasible = value < problem.infeasible_from
    table.rows.append(["f", number(problem.sign * value) if feasible else "infeasible"])
    for name, x in problem.space.named_at(points)[0].items():
        table.rows.append([name, number(x) if type(x) in (int, float) else str(x)])
    return table


def _plot(path: Path, config: Path, overrides: Sequence[str], design: Assessment | None) -> None:
    import_extra("matplotlib", "plot")
    from ohsaki_ms.reporting.figures.preview import preview
    from ohsaki_ms.reporting.figures.style import figure_format, rendered, styled
    from ohsaki_ms.reporting.figures.utilisation import designs_figure

    with styled():
        figure, warnings = (designs_figure([design]), []) if design else preview(config, overrides)
        write_output(path, rendered(figure, figure_format(path)))
    show_warnings(warnings)
    warn(f"Drawn in {path}")
