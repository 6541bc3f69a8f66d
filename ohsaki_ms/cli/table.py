"""`msls table`."""

from pathlib import Path

from ohsaki_ms.cli.output import show_tables, show_warnings
from ohsaki_ms.reporting.comparison import comparisons
from ohsaki_ms.reporting.formats import FOR_PROGRAMS
from ohsaki_ms.reporting.readable_tables import readable_tables, tables_for_programs
from ohsaki_ms.reporting.review import doubts, runs_as_they_stand


def show_results(path: Path, form: str, *, compare: bool, paper_tables: bool) -> None:
    runs = runs_as_they_stand(path)
    warnings = [f"{run.summary.title}: {notice}" for run in runs for notice in doubts(run)]
    if form in FOR_PROGRAMS:
        tables = tables_for_programs(runs, compare=compare)
    else:
        tables = readable_tables(runs, compare=compare, paper_tables=paper_tables)
    tables += [each.table for each in comparisons(runs)]
    for table in tables[:1]:  # The output may go to a file, and be read without the terminal.
        table.notes[:0] = [f"Warning: {warning}" for warning in warnings]
    show_tables(tables, form)
    show_warnings(warnings)
