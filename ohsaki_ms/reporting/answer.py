"""The answer of a run: its best optima, and why it stopped."""

import re

from ohsaki_ms.config.text import NUMBER
from ohsaki_ms.reporting.table import NumberCell, Table, number, telling_digits
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.store.records import Bound
from ohsaki_ms.wording import counted, counted_optima, percent_at_most, some_of

BEST_FEW = 5
MOST_SEEDS = 20


def effort(run: StoredRun) -> str:
    summary = run.summary
    trials = counted(sum(record.trials for record in run.seeds), "trial")
    seeds = f" with {len(run.seeds):,} seeds" if len(run.seeds) > 1 else ""
    made = counted(summary.evaluations, *summary.kind.evaluation)
    optima = counted_optima(sum(each.n > 0 for each in run.pooled))
    return f"The search found {optima} in {trials}{seeds}, and used {made}."


def statement(run: StoredRun) -> str:
    """The sentence to quote: that of the only seed, or of the first that found the best."""
    records = [each for each in run.summary.seeds if each.trials or each.answer is not None]
    if len(records) < 2:
        return (records or run.summary.seeds)[0].message
    best = {float(f"{optimum.f:.15g}") for optimum in run.answers if optimum.rank == 1}
    with_best = (r for r in records if r.answer is not None and float(f"{r.answer:.15g}") in best)
    record = next(with_best, records[0])
    return f"With seed {record.seed}, {record.message[0].lower()}{record.message[1:]}"


def best_table(run: StoredRun) -> Table:
    optima = run.answers[:BEST_FEW]
    described = run.summary.problem
    table = Table("", "The best optima", ["rank", described.heading, "times found", "at"], labels=0)
    spec = f".{telling_digits([optimum.f for optimum in optima])}g"
    for optimum in optima:
        values = zip(described.variables, optimum.values, strict=True)
        at = ", ".join(
            f"{name}={optimum.labels.get(name) or _short(value)}" for name, value in values if value
        )
        table.rows.append(
            [number(optimum.rank), number(optimum.f, spec), number(optimum.n, ","), at]
        )
    table.note(effort(run))
    return table


def _short(value: str) -> str:
    """Cut a long decimal short. Other text stays, as 007 may be a label."""
    if re.fullmatch(rf"({NUMBER} )+{NUMBER}", value):  # The coordinates of a solver's x.
        return some_of([f"{float(each):.6g}" for each in value.split()], 6)
    return f"{float(value):.10g}" if re.fullmatch(r"-?\d+\.\d{10,}(e.\d+)?", value) else value


def seeds_table(run: StoredRun) -> Table:
    columns = ["seed", "ended by", "trials", "optima", "best", "chance of new", "chance of better"]
    table = Table("", "One search for each seed", columns)
    for record in run.summary.seeds[:MOST_SEEDS]:
        counts = (
            number(record.trials, ","),
            number(record.optima, ","),
            number(record.answer, ".10g"),
        )
        bounds = _bound(record.unseen), _bound(record.better)
        table.rows.append([str(record.seed), record.outcome, *counts, *bounds])
    table.note("The last two columns bound the chance that one more trial finds such an optimum.")
    if len(run.summary.seeds) > MOST_SEEDS:
        table.note(
            f"The first {MOST_SEEDS} of {len(run.summary.seeds):,}; summary.json has them all."
        )
    return table


def _bound(bound: Bound | None) -> NumberCell:
    return NumberCell(bound.chance, percent_at_most(bound.chance)) if bound else number(None)
