"""`msls analyze`."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np

from ohsaki_ms.cli.output import show, show_notices, show_tables, warn
from ohsaki_ms.config.text import read_text
from ohsaki_ms.errors import InputError, import_extra
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.experiment.stored import stored_points
from ohsaki_ms.platforms import command_line
from ohsaki_ms.reporting.formats import FOR_PROGRAMS, paragraph
from ohsaki_ms.reporting.table import Table, number
from ohsaki_ms.store.csvfiles import format_points
from ohsaki_ms.store.inputs import refuse_to_replace
from ohsaki_ms.store.writing import write_output
from ohsaki_ms.structures.api import Analysis, chosen
from ohsaki_ms.structures.reporting import design_tables
from ohsaki_ms.structures.reporting.conditions import conditions_in_brief, conditions_in_full
from ohsaki_ms.structures.reporting.force_tables import force_tables, stability_tables
from ohsaki_ms.structures.reporting.input_tables import members_table
from ohsaki_ms.structures.reporting.load_tables import combinations_table
from ohsaki_ms.structures.reporting.quantities import ratio_cell
from ohsaki_ms.structures.reporting.segment_tables import segments_tables
from ohsaki_ms.structures.reporting.sketches import sketches
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.cures import cures
from ohsaki_ms.structures.results.design_forces import BOTH_STATES, DesignForces
from ohsaki_ms.structures.sizing.problem import FIRST_ORDER, StructureProblem
from ohsaki_ms.wording import counted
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
    full_trace: bool,
    overrides: Sequence[str],
    form: str,
) -> None:
    handed_on = diagrams or sheets or workbook
    if case and not diagrams:
        raise InputError("--case chooses what --diagrams draws; give both")
    if full_trace and not sheets:
        raise InputError("--full-trace is for --sheets; give both")
    design = design or (None if plot else _only_design(config, overrides))
    if design is None:
        if handed_on:
            raise InputError("say which design to hand on, as in --design best")
        if plot:
            _plot_model(plot, config, overrides)
        else:
            _validate(config, overrides, form)
        return
    listed = [Path(design[1:])] if design.startswith("@") else []
    design = read_text(Path(design[1:])).strip() if design.startswith("@") else design
    plans = load_plans(config, overrides, searched=False)
    tables = []
    verdicts = []
    outputs = [path for path in (plot, diagrams, sheets, workbook) if path]
    refuse_to_replace(outputs, [*listed, *(file for plan in plans for file in plan.inputs)])
    if handed_on and len(plans) > 1:
        raise InputError(f"{config} has a sweep; choose one of its values with --set")
    for plan in plans:
        if not (isinstance(plan.problem, StructureProblem) or handed_on or plot):
            of_plan = [_point_table(plan, design, results)]
        else:
            design_forces, alternatives = chosen(plan, design, results)
            assessed = design_forces.design
            analysis = Analysis(plan, design_forces, alternatives)
            show_notices(assessed.warnings)
            if plot and plan is plans[0]:
                _plot_design(plot, assessed, plan)
            _hand_on(analysis, diagrams, case, sheets, workbook, full_trace)
            if form == "text" and (brief or handed_on):
                _show_in_brief(plan, assessed)
                continue
            of_plan = _design_tables(design_forces, form, forces=not (brief or handed_on))
            of_plan[0].notes += analysis.cures
            verdict = f"{plan.title}: {design_tables.verdict_text(assessed)}"
            verdicts.append([verdict, *analysis.cures, *conditions_in_full(assessed)])
        for table in of_plan:
            table.name = plan.title if plan.swept else ""
        tables += of_plan
    if tables:
        show_tables(tables, form)
    if form == "text":
        for lines in verdicts:  # The first table has scrolled away.
            show("\n" + "\n".join(map(paragraph, lines)))


def _only_design(config: Path, overrides: Sequence[str]) -> str | None:
    """Return the design of a config that leaves no choice, as for a frame that exists."""
    spaces = [plan.problem.space for plan in load_plans(config, overrides, searched=False)]
    return " ".join("1" * len(spaces[0].shape)) if all(each.size == 1 for each in spaces) else None


def _show_in_brief(plan: Plan, design: Assessment) -> None:
    state = "meets every limit" if design.feasible else "is NOT feasible"
    amount = f"{design.problem.label} is {design_tables.weight_of(design)}"
    verdict = (
        f"The design {state}. Its {amount}. It is governed by {design_tables.governed_by(design)}."
    )
    show("\n".join(map(paragraph, [f"{plan.title}: {verdict}", *cures(design)])) + "\n")
    table = design_tables.brief_table(design)
    ratios = (f"{each.limit} {ratio_cell(each.ratio).text}" for each in design.limits)
    table.notes += [f"The ratios of the limits are: {', '.join(ratios)}."]
    table.notes += filter(
        None, [design.outcome, *(n.text for n in design.notes if n == FIRST_ORDER)]
    )
    table.notes += conditions_in_brief(design, "which the sheets list")
    show_tables([table])


def _validate(config: Path, overrides: Sequence[str], form: str) -> None:
    """Read everything as `run` would, and search nothing."""
    for plan in load_plans(config, overrides):
        problem = plan.problem
        show_notices(plan.notices)
        tables = [combinations_table(problem)] if isinstance(problem, StructureProblem) else []
        tables = [table for table in tables if table.rows]
        if tables or form in FOR_PROGRAMS:
            show_tables(tables, form)
        variables = counted(
            len(problem.space.shape),
            "group" if isinstance(problem, StructureProblem) else "variable",
        )
        size = Decimal(problem.space.size)
        points = f"{size:,}" if size < 10**9 else f"{size:.2g}"
        said = f"{plan.title} is valid."
        if plan.kind.has_points:
            said += f" It has {variables}, and {points} {plan.kind.point}s."
        gap = "\n" if tables else ""
        say = show if form == "text" else warn
        say(f"{gap}{said} Next: {command_line('msls', 'run', config)}")


def _design_tables(design_forces: DesignForces, form: str, *, forces: bool) -> list[Table]:
    makers = (
        design_tables.overview_table,
        design_tables.limits_table,
        design_tables.groups_table,
        design_tables.storeys_table,
    )
    tables = [make(design_forces.design) for make in makers]
    if design_forces.design.model.origin:
        tables.append(combinations_table(design_forces.design.problem))
    tables += stability_tables(design_forces)
    if forces:
        tables += force_tables(design_forces, [None] if form in FOR_PROGRAMS else BOTH_STATES)
        tables += [members_table(design_forces.design), *segments_tables(design_forces.design)]
    return [table for table in tables if table.rows]


def _hand_on(
    analysis: Analysis,
    diagrams: Path | None,
    case: str | None,
    sheets: Path | None,
    workbook: Path | None,
    full_trace: bool,
) -> None:
    if diagrams:
        analysis.write_diagrams(diagrams, case)
    if sheets:
        analysis.write_sheets(sheets, full=full_trace)
    if workbook:
        analysis.write_workbook(workbook)
    for path in filter(None, (diagrams, sheets, workbook)):
        warn(f"Written to {path}")


def _point_table(plan: Plan, design: str, results: Path | None) -> Table:
    if not plan.kind.has_points:
        raise InputError("a solver has no points that could be analysed; use msls table")
    if design.casefold() == "best":
        design = format_points(stored_points(plan, results)[0][None])[0]
    problem = plan.problem
    entries = design.replace(",", " ").split()
    shape = problem.space.shape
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


def _plot_model(path: Path, config: Path, overrides: Sequence[str]) -> None:
    import_extra("matplotlib", "plot")
    from ohsaki_ms.reporting.figures.style import figure_format, rendered, styled
    from ohsaki_ms.structures.reporting.figures.preview import preview

    with styled():
        figure, warnings, inputs = preview(config, overrides)
        write_output(path, partial(rendered, figure, figure_format(path)), inputs)
    show_notices(warnings)
    warn(f"Drawn in {path}")


def _plot_design(path: Path, design: Assessment, plan: Plan) -> None:
    import_extra("matplotlib", "plot")
    from ohsaki_ms.reporting.figures.style import figure_format, rendered, styled
    from ohsaki_ms.structures.reporting.figures.utilisation import designs_figure

    with styled():
        write_output(
            path,
            partial(
                rendered, designs_figure(design.model, sketches([design])), figure_format(path)
            ),
            plan.inputs,
        )
    warn(f"Drawn in {path}")
