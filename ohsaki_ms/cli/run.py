"""`msls run`."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ohsaki_ms.cli.output import show, show_notices, show_tables, show_warnings, warn
from ohsaki_ms.config.schema import MAX_PROOF
from ohsaki_ms.errors import InputError, ObjectiveError, SolverError
from ohsaki_ms.experiment.older_runs import no_longer_passes, with_stored_search
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.experiment.runner import Runner
from ohsaki_ms.experiment.verdict import ENDLESS
from ohsaki_ms.notices import warning_texts
from ohsaki_ms.platforms import command_line
from ohsaki_ms.reporting.answer import best_table, seeds_table, statement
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
    planned = deque((plan, config) for config in configs for plan in load_plans(config, overrides))
    named = len(configs) > 1
    folders: set[str] = set()
    for plan, config in planned:  # Nothing runs unless everything can.
        path = plan.folder(out, named=named)
        if str(path) in folders:
            raise InputError(f"{config}: another config writes to {path} too; change its name")
        folders.add(str(path))
        with storage_errors(path):
            summary = with_stored_search(plan, path, overwrite=overwrite).blank_summary(path)
            refuse_changes(path, summary, overwrite=overwrite)
    with open_pool(workers, scheduler, tell=warn) as pool:
        while planned:
            plan, config = planned.popleft()  # So that its caches are freed when it is done.
            path = plan.folder(out, named=named)  # An earlier run may have taken that name.
            plan = with_stored_search(plan, path, overwrite=overwrite)
            typed = [str(config), *(word for each in overrides for word in ("--set", each))]
            following = partial(plan.kind.next_command, config=typed, folder=out and path)
            _run(plan, path, pool, overwrite, retry_skipped, quiet, following)


def _run(
    plan: Plan,
    path: Path,
    pool: Pool,
    overwrite: bool,
    retry_skipped: bool,
    quiet: bool,
    following: Callable[[Plan, StoredRun], list[Any]],
) -> None:
    if not quiet and (preface := plan.kind.preface(plan)):
        show_tables(preface)
        show("")
    early = warning_texts(plan.notices)
    if quiet:
        show_warnings(early)
    else:
        show_notices(plan.notices)
    display = RunDisplay(plan, shown=False if quiet else None, tell=warn)
    runner = Runner(plan, pool, display)
    try:
        with display:
            runner.run(path, overwrite=overwrite, retry_skipped=retry_skipped)
    except KeyboardInterrupt:
        if not quiet and any(record.trials or record.best_seen for record in runner.summary.seeds):
            stored = StoredRun(path, runner.summary)
            _show_answer(plan, stored, store_review(plan, stored))
        raise
    except ObjectiveError as error:
        if isinstance(error, SolverError):
            raise
        failures = "points" if plan.kind.has_points else "restarts"
        cure = f"To go on without such {failures}, add --set problem.on_error=skip."
        raise ObjectiveError(f"{error}\nFinished work is kept. {cure}") from error
    stored = StoredRun(path, runner.summary)
    show_warnings(
        warning
        for warning in [*runner.summary.all_warnings, *no_longer_passes(stored, plan)]
        if warning not in early and not (display.warned_endless and warning.startswith(ENDLESS))
    )
    review = store_review(plan, stored)
    if not quiet:
        _show_answer(plan, stored, review)
        saved = "Already finished; the results are" if runner.idle else "The results are"
        show(f"{saved} in {path}. Next: {command_line(*following(plan, stored))}\n")


def _show_answer(plan: Plan, run: StoredRun, review: Review | None) -> None:
    tables = [seeds_table(run)] if len(run.seeds) > 1 else []
    if run.answers:
        tables.append(review.answer if review else best_table(run))
        tables[-1].notes += _larger_proof(plan, run)
    tables = [table for table in tables if table.rows]
    if tables:
        show_tables(tables)
        show("")
    show(paragraph(f"{plan.title}: {statement(run)}") + "\n")


def _larger_proof(plan: Plan, run: StoredRun) -> list[str]:
    problem = plan.problem
    if problem.costly or not plan.goal.best_only or any(s.proven for s in run.summary.seeds):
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
