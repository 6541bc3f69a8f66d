"""The answer of a run: its best optima, and why it stopped."""

from ohsaki_ms.experiment.verdict import counted, counted_optima, percent_at_most
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.reporting.table import Number, Table, number
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.store.records import Bound

BEST_FEW = 5
MOST_SETS = 20


def headline(run: StoredRun) -> str:
    summary = run.summary
    trials = counted(sum(record.trials for record in run.sets), "trial")
    effort = f"{trials} in {counted(len(run.sets), 'set')}" if len(run.sets) > 1 else trials
    unit = ("analysis", "analyses") if summary.problem.kind == "structure" else ("evaluation",)
    effort += f" and {counted(summary.evaluations, *unit)}"
    if not run.pooled:
        return f"No optimum after {effort}."
    found = counted_optima(len(run.pooled))
    return f"Best {summary.problem.amount(run.pooled[0].f)}, of {found} found with {effort}."


def statement(run: StoredRun) -> str:
    """The sentence to quote: that of the only set, or of the first that found the best."""
    records = run.sets or run.summary.sets[:1]
    if len(records) == 1:
        return records[0].message
    best = {optimum.f for optimum in run.pooled if optimum.rank == 1}
    record = next((r for r in records if float(f"{r.best:.15g}") in best), records[0])
    return f"Seed {record.seed}: {record.message}"


def best_table(run: StoredRun, problem: Problem | None) -> Table:
    """Given the problem, a structure's designs come by section name and with their checks."""
    optima = run.pooled[:BEST_FEW]
    if problem is not None and run.summary.problem.kind == "structure":
        from ohsaki_ms.reporting.designs import best_designs_table
        from ohsaki_ms.structures.sizing import StructureProblem

        if isinstance(problem, StructureProblem):
            return best_designs_table(problem, optima[:4])
    described = run.summary.problem
    table = Table("", "The best optima", ["rank", described.heading, "times found", "at"], labels=0)
    for optimum in optima:
        values = zip(described.variables, optimum.values, strict=True)
        at = ", ".join(f"{name}={_short(value)}" for name, value in values)
        table.rows.append([number(optimum.rank), number(optimum.f), number(optimum.n, ","), at])
    return table


def _short(value: str) -> str:
    try:
        return f"{float(value):.10g}"
    except ValueError:
        return value


def sets_table(run: StoredRun) -> Table:
    columns = ["seed", "ended by", "trials", "optima", "best", "new at most", "better at most"]
    table = Table("", "The sets", columns)
    for record in run.summary.sets[:MOST_SETS]:
        counts = number(record.trials, ","), number(record.optima, ","), number(record.best)
        bounds = _bound(record.unseen), _bound(record.better)
        table.rows.append([str(record.seed), record.outcome, *counts, *bounds])
    table.note("new, better: bounds on the chance that one more trial finds such an optimum.")
    if len(run.summary.sets) > MOST_SETS:
        table.note(
            f"The first {MOST_SETS} of {len(run.summary.sets):,}; summary.json has them all."
        )
    return table


def _bound(bound: Bound | None) -> Number:
    return Number(bound.chance, percent_at_most(bound.chance)) if bound else number(None)
