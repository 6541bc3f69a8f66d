"""`msls run`."""

from collections.abc import Sequence
from pathlib import Path

from ohsaki_ms.cli.output import show, show_tables, show_warnings, warn
from ohsaki_ms.errors import InputError, ObjectiveError
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.experiment.runner import Runner
from ohsaki_ms.experiment.verdict import ENDLESS
from ohsaki_ms.reporting.answer import best_table, headline, sets_table, statement
from ohsaki_ms.reporting.formats import paragraph
from ohsaki_ms.reporting.progress import RunDisplay
from ohsaki_ms.store.folder import refuse_changes, storage_errors
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.workers.choice import open_pool
from ohsaki_ms.workers.pool import Pool


def run_configs(
    configs: Sequence[Path],
    out: Path | None,
    overrides: Sequence[str],
    workers: int | None,
    scheduler: str | None,
    overwrite: bool,
    retry_skipped: bool,
    quiet: bool,
) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("give --workers or --scheduler, not both")
    plans: dict[Path, Plan] = {}
    for config in configs:
        for plan in load_plans(config, overrides):
            path = plan.folder(out, named=len(configs) > 1)
            if path in plans:
                raise InputError(f"{config}: another config writes to {path} too; change its name")
            with storage_errors(path):
                refuse_changes(path, plan.blank_summary(), overwrite=overwrite)
            plans[path] = plan
    with open_pool(workers, scheduler, tell=warn) as pool:
        for path in list(plans):
            plan = plans.pop(path)  # Popped, to free its caches.
            _run(plan, path, pool, overwrite, retry_skipped, quiet)


def _run(
    plan: Plan, path: Path, pool: Pool, overwrite: bool, retry_skipped: bool, quiet: bool
) -> None:
    early = plan.problem.warnings()
    show_warnings(early)
    for note in [] if quiet else plan.notes:
        warn(f"Note: {note}")
    display = RunDisplay(plan, shown=False if quiet else None, warn=show_warnings)
    runner = Runner(plan, pool, display)
    try:
        with display:
            runner.run(path, overwrite=overwrite, retry_skipped=retry_skipped)
    except KeyboardInterrupt:
        if not quiet and any(record.trials or record.best_seen for record in runner.summary.sets):
            _show_answer(plan, StoredRun(path, runner.summary))
        raise
    except ObjectiveError as error:
        cure = "To go on without such points, add --set problem.on_error=skip."
        raise ObjectiveError(f"{error}\nFinished work is kept. {cure}") from error
    show_warnings(
        warning
        for warning in runner.summary.all_warnings
        if warning not in early and not (display.warned_endless and warning.startswith(ENDLESS))
    )
    if not quiet:
        _show_answer(plan, StoredRun(path, runner.summary))
        show(f"\n{'Already finished; results are' if runner.idle else 'Results are'} in {path}\n")


def _show_answer(plan: Plan, run: StoredRun) -> None:
    show(paragraph(f"{plan.title}: {headline(run)}") + "\n")
    if len(run.sets) > 1:
        show_tables([sets_table(run)])
        show("")
    show(paragraph(statement(run)) + "\n")
    if run.answers:
        show_tables([best_table(run, plan.problem)])
