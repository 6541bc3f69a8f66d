"""`msls analyze`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ohsaki_ms.cli.output import show_tables, show_warnings, warn
from ohsaki_ms.errors import InputError, import_extra
from ohsaki_ms.experiment.plan import load_plans
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.reporting.designs import design_tables
from ohsaki_ms.reporting.table import Table, number
from ohsaki_ms.store.folder import storage_errors
from ohsaki_ms.structures.assessment import parse_design
from ohsaki_ms.structures.sizing import StructureProblem


def analyze_design(
    config: Path, design: str | None, plot: Path | None, overrides: Sequence[str], form: str
) -> None:
    if design is None and plot is None:
        raise InputError("give --design, --plot, or both")
    if plot is not None:
        _plot(config, overrides, design, plot)
    if design is None:
        return
    plans = load_plans(config, overrides, searched=False)
    tables = []
    for plan in plans:
        problem = plan.problem
        show_warnings(problem.warnings())
        if isinstance(problem, StructureProblem):
            found = design_tables(problem, parse_design(problem, design))
        else:
            found = [_point_table(problem, design)]
        for table in found:
            table.name = plan.title if plan.swept else ""
        tables += found
    show_tables(tables, form)


def _point_table(problem: Problem, design: str) -> Table:
    entries, shape = design.replace(",", " ").split(), problem.space.shape
    if len(entries) != len(shape) or not all(
        entry.isdecimal() and 1 <= int(entry) <= count
        for entry, count in zip(entries, shape, strict=True)
    ):
        raise InputError(f"--design needs an index for each variable, from 1 up to {shape}")
    points = np.array([entries], dtype=int) - 1
    value = float(problem.survey(points)[0])
    table = Table("", f"Design J = {' '.join(entries)}", ["", "result"])
    table.rows.append(["f", number(problem.sign * value) if np.isfinite(value) else "infeasible"])
    values = problem.space.values_at(points)[0].tolist()
    for name, x in zip(problem.space.names, values, strict=True):
        table.rows.append([name, number(x) if isinstance(x, float) else str(x)])
    return table


def _plot(config: Path, overrides: Sequence[str], design: str | None, plot: Path) -> None:
    import_extra("matplotlib", "plot")
    from ohsaki_ms.reporting.figures.preview import draw_config

    with storage_errors(plot):
        draw_config(config, overrides, design, plot)
    warn(f"Drawn in {plot}")
