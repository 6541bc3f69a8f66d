"""Every table that some stored runs support, as programs read it."""

from collections.abc import Sequence

from ohsaki_ms.reporting.mean_tables import all_found_table, rule_tables, run_label, shares_table
from ohsaki_ms.reporting.published import as_printed, paper_functions, paper_key, paper_rows
from ohsaki_ms.reporting.table import Cell, Table, number, telling_digits
from ohsaki_ms.store.reading import StoredRun

BEST_FEW = 3
MOST_LISTED = 30


def in_paper_order(runs: Sequence[StoredRun]) -> list[StoredRun]:
    functions = paper_functions()

    def place(run: StoredRun) -> int:
        function = run.summary.config["problem"].get("function")
        return functions.index(function) if function in functions else len(functions)

    return sorted(runs, key=place)


def is_about_the_best(run: StoredRun) -> bool:
    """Say whether a run is about its best point, and not about the paper's tables."""
    return run.summary.config.get("search") == "guided" or not run.summary.kind.has_points


def result_tables(runs: Sequence[StoredRun], *, compare: bool = False) -> list[Table]:
    """Return the tables for CSV and JSON: one number in each cell, under fixed names."""
    started = [run for run in in_paper_order(runs) if run.seeds]

    def of(paper_table: int) -> list[StoredRun]:
        return [run for run in started if paper_table in run.summary.kind.paper_tables]

    tables = [
        all_found_table(of(1), compare),
        shares_table(of(2), compare),
        *rule_tables(of(3), compare, 3),
        *rule_tables(of(4), compare, 4),
        _optima_table(5, f"The {BEST_FEW} best optima", of(5), BEST_FEW, compare),
        _optima_table(6, _listing_title(of(6)), of(6), MOST_LISTED, compare),
        _empty_runs([run for run in runs if not run.seeds]),
    ]
    return [table for table in tables if table.rows]


def _listing_title(runs: Sequence[StoredRun]) -> str:
    is_cut = any(len(run.snapshot(run.seeds[0])) > MOST_LISTED for run in runs)
    return f"The {MOST_LISTED} best optima" if is_cut else "All optima"


def _optima_table(
    paper_table: int, title: str, runs: Sequence[StoredRun], most: int, compare: bool
) -> Table:
    labels = ["problem", "source"] if compare else ["problem"]
    source = ["ours"] if compare else []
    columns = [*labels, "J", "rank", "F", "n", "s"]
    if paper_table == 6:
        columns.append("first trial")
    table = Table(f"Table {paper_table}", f"{title} of each run's first set", columns)
    table.labels = len(labels) + 1
    trials = {}
    for run in runs:
        record = run.seeds[0]
        name = run_label(table, run)
        optima = run.snapshot(record)
        trials[run.summary.title] = f"{run.described_trial(record):,}"
        rows: list[list[Cell]] = []
        spec = f".{telling_digits([optimum.f for optimum in optima[:most]])}g"
        for o in optima[:most]:
            counts = (number(count, "d") for count in (o.n, o.s, o.first_trial))
            rows.append([name, *source, o.J, number(o.rank), number(o.f, spec), *counts])
        if compare:
            for paper in paper_rows(paper_table, paper_key(run.summary)):
                figures = (paper.get(key) for key in ("rank", "F", "n", "s", "first_trial"))
                rows.append([name, "paper", paper["J"], *map(as_printed, figures)])
                if paper_table == 6:
                    table.note(
                        "The paper's rows are as printed: its second s is 1040 in Table 5, and the "
                        "volume of its fifth design fits 6 3 4 3 7 5."
                    )
        table.rows += [row[: len(columns)] for row in rows]
        if most == MOST_LISTED and len(optima) > most:
            table.note(f"{name}: the best {most} of {len(optima):,}; optima.csv has them all.")
    when = set(trials.values())
    listed = when.pop() if len(when) == 1 else ", ".join(f"{t} ({n})" for n, t in trials.items())
    meanings = " or ".join(dict.fromkeys(run.summary.problem.heading for run in runs))
    table.note(f"As of trial {listed}. F: {meanings}.")
    return table


def _empty_runs(runs: Sequence[StoredRun]) -> Table:
    table = Table("", "Runs with no finished trial", ["problem", "state"])
    table.rows += [[run_label(table, run), run.summary.seeds[0].message] for run in runs]
    return table
