"""`msls run`."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ohsaki_ms.cli.output import show, show_notices, show_tables, show_warnings, warn
from ohsaki_ms.config.loading import Invalid, valid_among
from ohsaki_ms.config.schema import MAX_PROOF
from ohsaki_ms.errors import InputError, NoFeasibleStartError, ObjectiveError, SolverError
from ohsaki_ms.experiment.older_runs import no_longer_passes, with_stored_search, without_old_proofs
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.planner import load_options
from ohsaki_ms.experiment.runner import Runner
from ohsaki_ms.experiment.sweeping import list_options, run_each, runs_side_by_side
from ohsaki_ms.experiment.verdict import ENDLESS
from ohsaki_ms.notices import DETAIL, warning_texts
from ohsaki_ms.platforms import command_line
from ohsaki_ms.reporting.answer import best_table, seeds_table, statement
from ohsaki_ms.reporting.comparison import store_comparison
from ohsaki_ms.reporting.formats import paragraph
from ohsaki_ms.reporting.progress import RunDisplay, proof_cost
from ohsaki_ms.reporting.review import Review, store_review
from ohsaki_ms.store.folder import refuse_changes, storage_errors
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.workers.choice import open_pool
from ohsaki_ms.workers.pool import Pool

LONG_PROOF = 1_000_000  # analyses, which take some minutes at most on an ordinary structure
BEYOND_ANY_PROOF = 10**32  # designs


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
    studies = deque((load_options(config, overrides), config) for config in configs)
    named = len(configs) > 1
    folders: set[str] = set()
    for options, config in studies:  # Nothing runs unless everything can.
        for plan in valid_among(options):
            path = plan.folder(out, named=named)
            if str(path) in folders:
                raise InputError(f"{config}: another config writes to {path} too; change its name")
            folders.add(str(path))
            with storage_errors(path):
                summary = with_stored_search(plan, path, overwrite=overwrite).blank_summary(path)
                refuse_changes(path, summary, overwrite=overwrite)
    settings = _Settings(out, named, overwrite, retry_skipped, quiet)
    with open_pool(workers, scheduler, tell=warn) as pool:
        while studies:
            options, config = studies.popleft()  # So that its caches are freed when it is done.
            if options[0].swept:
                _run_sweep(options, pool, settings)
            else:
                typed = [str(config), *(word for each in overrides for word in ("--set", each))]
                _run_one(valid_among(options)[0], pool, settings, typed)


@dataclass(frozen=True)
class _Settings:
    out: Path | None
    named: bool
    overwrite: bool
    retry_skipped: bool
    quiet: bool


def _searched(
    plan: Plan, pool: Pool, settings: _Settings
) -> tuple[Plan, StoredRun, list[str], bool]:
    """Run a plan. Return it as it ran, its run, its late warnings, and whether it had finished."""
    path = plan.folder(settings.out, named=settings.named)
    plan = with_stored_search(plan, path, overwrite=settings.overwrite)
    early = warning_texts(plan.notices)
    display = RunDisplay(plan, shown=False if settings.quiet else None, tell=warn)
    runner = Runner(plan, pool, display)
    try:
        with display:
            runner.run(path, overwrite=settings.overwrite, retry_skipped=settings.retry_skipped)
    except KeyboardInterrupt:
        seeds = runner.summary.seeds
        if not settings.quiet and any(record.trials or record.best_seen for record in seeds):
            _show_answer(plan, StoredRun(path, runner.summary), None, [])
        raise
    except NoFeasibleStartError:
        if not plan.swept:  # In a sweep, that is one row of the comparison.
            raise
    except ObjectiveError as error:
        if isinstance(error, SolverError):
            raise
        failures = "points" if plan.kind.has_points else "restarts"
        cure = f"To go on without such {failures}, add --set problem.on_error=skip."
        raise ObjectiveError(f"{error}\nFinished work is kept. {cure}") from error
    stored = without_old_proofs(StoredRun(path, runner.summary), plan)
    late = [
        warning
        for warning in [*runner.summary.all_warnings, *no_longer_passes(stored, plan)]
        if warning not in early and not (display.warned_endless and warning.startswith(ENDLESS))
    ]
    return plan, stored, late, runner.idle


def _run_one(plan: Plan, pool: Pool, settings: _Settings, typed: list[str]) -> None:
    if settings.quiet:
        show_warnings(warning_texts(plan.notices))
    else:
        show_notices([each for each in plan.notices if each.topic != DETAIL])
    plan, stored, warnings, was_finished = _searched(plan, pool, settings)
    show_warnings(warnings)
    review = store_review(plan, stored)
    if not settings.quiet:
        _show_answer(plan, stored, review, _larger_proof(plan, stored))
        following = plan.kind.next_command(plan, stored, typed, settings.out and stored.path)
        saved = "Already finished; the results are" if was_finished else "The results are"
        show(f"{saved} in {stored.path}. Next: {command_line(*following)}\n")


def _run_option(settings: _Settings, plan: Plan, pool: Pool) -> tuple[str, str, list[str]]:
    """Return an option's title, its answer in a sentence, and its warnings."""
    early = warning_texts(plan.notices)
    plan, stored, late, was_finished = _searched(plan, pool, settings)
    store_review(plan, stored)
    return plan.title, "Already finished. " * was_finished + statement(stored), early + late


def _run_sweep(options: list[Plan | Invalid], pool: Pool, settings: _Settings) -> None:
    plans = valid_among(options)
    path = plans[0].folder(settings.out, named=settings.named).parent
    list_options(options, path)
    show_warnings(dict.fromkeys(str(each.error) for each in options if isinstance(each, Invalid)))
    options.clear()
    # Bars of progress from several processes would overwrite each other.
    of_option = replace(settings, quiet=True) if runs_side_by_side(plans, pool) else settings
    for title, answer, warnings in run_each(plans, pool, partial(_run_option, of_option)):
        show_warnings(f"{title}: {warning}" for warning in warnings)
        if not settings.quiet:
            show(paragraph(f"{title}: {answer}") + "\n")
    comparison = store_comparison(path)
    if not settings.quiet:
        show_tables([comparison.table])
        show(f"\nThe results are in {path}. Next: {command_line('msls', 'report', path)}\n")
    if all(row.status in ("invalid", "infeasible", "none found") for row in comparison.rows):
        raise NoFeasibleStartError("no option of the sweep has a feasible answer")


def _show_answer(plan: Plan, run: StoredRun, review: Review | None, advice: list[str]) -> None:
    tables = [seeds_table(run)] if len(run.seeds) > 1 else []
    if run.answers:
        tables.append(review.answer if review else best_table(run))
        tables[-1].notes += advice
    tables = [table for table in tables if table.rows]
    show(paragraph(f"{plan.title}: {statement(run)}") + "\n")
    if tables:
        show_tables(tables)
        show("")


def _larger_proof(plan: Plan, run: StoredRun) -> list[str]:
    problem = plan.problem
    if problem.costly or not (plan.goal.best_only and run.answers):
        return []
    if any(record.proven or record.examined for record in run.summary.seeds):
        return []
    size = plan.prover.size(problem.sign * run.answers[0].f)
    asked = math.ceil(1.1 * min(size, MAX_PROOF))  # The count is an estimate.
    if plan.prover.has_bound and asked > LONG_PROOF:
        if (plan.experiment.proof or 0) >= LONG_PROOF or problem.space.size > BEYOND_ANY_PROOF:
            return []
        return [f"A longer search for a proof may succeed. For that, add --set proof={LONG_PROOF}."]
    if asked > MAX_PROOF:
        return []
    return [f"A proof of the optimum {proof_cost(plan, size)}. For that, add --set proof={asked}."]
