"""The answer of a run: its best optima, and why it stopped."""

import re
from typing import TYPE_CHECKING

import numpy as np

from ohsaki_ms.experiment.verdict import counted, counted_optima, percent_at_most
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.reporting.table import NumberCell, Table, number, telling_digits
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.store.records import Bound

if TYPE_CHECKING:
    from ohsaki_ms.structures.results.assessment import Assessment

BEST_FEW = 5
DESIGNS = 4
MOST_SETS = 20


def headline(run: StoredRun) -> str:
    summary = run.summary
    trials = counted(sum(record.trials for record in run.sets), "trial")
    effort = f"{trials} in {counted(len(run.sets), 'set')}" if len(run.sets) > 1 else trials
    units = {"structure": ("analysis", "analyses"), "objective": ("evaluation",)}
    unit = units.get(summary.problem.kind, ("function value",))
    effort += f" and {counted(summary.evaluations, *unit)}"
    if summary.problem.kind == "function":
        effort += ", counting a point again each time that it is tried"
    if not run.answers:
        return f"No optimum after {effort}."
    best = summary.problem.amount(run.answers[0].f, telling_digits([o.f for o in run.answers[:2]]))
    if not run.answers[0].n:
        return f"Best so far {best} (unfinished: no trial ended there), after {effort}."
    return f"Best {best}, of {counted_optima(len(run.pooled))} found with {effort}."


def statement(run: StoredRun) -> str:
    """The sentence to quote: that of the only set, or of the first that found the best."""
    records = run.sets or run.summary.sets[:1]
    if len(records) == 1:
        return records[0].message
    best = {optimum.f for optimum in run.pooled if optimum.rank == 1}
    record = next((r for r in records if float(f"{r.best:.15g}") in best), records[0])
    return f"Seed {record.seed}: {record.message}"


def best_designs(run: StoredRun, problem: Problem) -> "list[Assessment]":
    from ohsaki_ms.structures.results.assessment import Assessment
    from ohsaki_ms.structures.sizing.alternatives import filled_up
    from ohsaki_ms.structures.sizing.problem import StructureProblem

    assert isinstance(problem, StructureProblem)
    points = [np.array(each.point) for each in run.answers[:DESIGNS]]
    return [Assessment(problem, point) for point in filled_up(problem, points, DESIGNS)]


def best_table(run: StoredRun, problem: Problem | None) -> Table:
    """Given the problem, a structure's designs come by section name and with their checks."""
    optima = run.answers[:BEST_FEW]
    if problem is not None and run.summary.problem.kind == "structure":
        from ohsaki_ms.reporting.design_tables import comparison_table

        return comparison_table(best_designs(run, problem), [each.n for each in optima[:DESIGNS]])
    described = run.summary.problem
    table = Table("", "The best optima", ["rank", described.heading, "times found", "at"], labels=0)
    spec = f".{telling_digits([optimum.f for optimum in optima])}g"
    for optimum in optima:
        values = zip(described.variables, optimum.values, strict=True)
        at = ", ".join(f"{name}={_short(value)}" for name, value in values)
        table.rows.append(
            [number(optimum.rank), number(optimum.f, spec), number(optimum.n, ","), at]
        )
    return table


def _short(value: str) -> str:
    """Only long decimals are cut: 007 may be a label."""
    return f"{float(value):.10g}" if re.fullmatch(r"-?\d+\.\d{10,}(e.\d+)?", value) else value


def sets_table(run: StoredRun) -> Table:
    columns = ["seed", "ended by", "trials", "optima", "best", "new at most", "better at most"]
    table = Table("", "The sets", columns)
    for record in run.summary.sets[:MOST_SETS]:
        counts = number(record.trials, ","), number(record.optima, ","), number(record.best, ".10g")
        bounds = _bound(record.unseen), _bound(record.better)
        table.rows.append([str(record.seed), record.outcome, *counts, *bounds])
    table.note("new, better: bounds on the chance that one more trial finds such an optimum.")
    if len(run.summary.sets) > MOST_SETS:
        table.note(
            f"The first {MOST_SETS} of {len(run.summary.sets):,}; summary.json has them all."
        )
    return table


def _bound(bound: Bound | None) -> NumberCell:
    return NumberCell(bound.chance, percent_at_most(bound.chance)) if bound else number(None)
