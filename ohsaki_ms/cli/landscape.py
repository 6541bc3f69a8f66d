"""`msls landscape` and `msls audit`."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from ohsaki_ms.cli.output import show, show_tables, show_warnings
from ohsaki_ms.errors import InputError
from ohsaki_ms.experiment.audit import audit
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.reporting.landscape_tables import audit_table, landscape_table
from ohsaki_ms.reporting.progress import share_bar
from ohsaki_ms.search.landscape import Landscape, check_enumerable
from ohsaki_ms.store.csvfiles import landscape_csv
from ohsaki_ms.store.writing import write_output
from ohsaki_ms.workers.pool import Pool


def _landscapes(config: Path, overrides: Sequence[str]) -> Iterator[tuple[Plan, Landscape]]:
    plans = load_plans(config, overrides)
    try:
        for plan in plans:
            check_enumerable(plan.search)
    except InputError as error:
        raise InputError(f"{config}: {error}") from error
    for plan in plans:
        with share_bar(f"{plan.title}: enumerating") as advance, plan.problem.connected(Pool()):
            landscape = Landscape(plan.search, advance)
        show_warnings(plan.problem.warnings())
        yield plan, landscape


def write_landscapes(config: Path, out: Path | None, overrides: Sequence[str]) -> None:
    for plan, landscape in _landscapes(config, overrides):
        path = plan.folder(out) / "landscape.csv"
        write_output(path, partial(landscape_csv, plan.problem, landscape), plan.inputs)
        show_tables([landscape_table(plan.title, plan.problem, landscape)])
        show(f"\nWritten to {path}\n")


def audit_rules(config: Path, sets: int, overrides: Sequence[str], form: str) -> None:
    tables = []
    for plan, landscape in _landscapes(config, overrides):
        with share_bar(f"{plan.title}: replaying") as advance:
            rows = audit(landscape, plan.goal, sets, advance)
        tables.append(audit_table(plan.title, landscape, sets, rows))
    show_tables(tables, form)
