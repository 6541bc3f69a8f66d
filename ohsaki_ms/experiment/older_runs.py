"""All that serves a folder which an earlier version of msls has written.

Its search may have had other paths, or been another default. Its checks may have been corrected
since. And it may record less about its inputs.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ohsaki_ms.errors import InputError
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.notices import warning_texts
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.store.journal import Edition, Journal
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.store.records import SUMMARY, SeedRecord, Summary, read_summary

AGAIN = "run the config again with --overwrite"


def with_stored_search(plan: Plan, folder: Path | None, *, overwrite: bool) -> Plan:
    """A stored run keeps its search, even if another one is the default by now."""
    if not (plan.with_search and folder and folder.is_dir()) or overwrite:
        return plan
    stored = read_summary(folder / SUMMARY)
    if stored is None:
        return plan
    search = stored.config.get("search", "descent")
    if {search, plan.experiment.search or "descent"} == {"descent", "pattern"}:
        return plan.with_search(search)
    return plan


def keep_edition(summary: Summary, stored: Summary | None) -> None:
    """Finished seeds keep their answers, and so a run is no newer than its oldest seed."""
    if stored:
        summary.edition = min(summary.edition, stored.edition)


def editions(plan: Plan, stored: SeedRecord, journal: Journal, budget: Budget) -> list[Edition]:
    """Which search made which of a seed's trials. A change of search begins a new edition here."""
    problem = plan.problem
    trial_count = 0
    check_edition = 1
    for batch in journal.trials(stored.seed):
        trial_count += len(batch.paths)
        may_be_corrected = check_edition < plan.reviewer.edition
        if may_be_corrected and not problem.satisfies(batch.paths.optima, Budget()).all():
            check_edition = plan.reviewer.edition
    name = f"{plan.search.edition}.{check_edition}.{_width(plan, budget)}"
    so_far = journal.editions(stored.seed)
    if so_far[-1].name != name:
        spent = stored.evaluations
        if len(plan.experiment.seeds) == 1:
            spent = plan.sharing.evaluations(spent)
        so_far.append(Edition(trial_count + 1, name, spent))
        journal.add_edition(stored.seed, so_far[-1])
    return so_far


def _width(plan: Plan, budget: Budget) -> int:
    """The number of workers, as far as it changes the trials or the order of their calls."""
    if plan.search.shares_trials:
        return budget.workers
    return plan.search.trials_at_once(budget.workers) if budget.max_evaluations else 1


def no_longer_passes(run: StoredRun, plan: Plan) -> list[str]:
    """A warning if the stored answer was found under checks that have been corrected since."""
    if run.summary.edition >= plan.reviewer.edition or not run.answers:
        return []
    point = np.array(run.answers[0].point)
    if not plan.reviewer.confirm(point[None]):
        return warning_texts(plan.reviewer.notices_about(point))
    return [
        "The stored design no longer passes, because a check has been corrected since it was "
        f"found. Do not use it: {AGAIN}."
    ]


def without_old_proofs(run: StoredRun, plan: Plan) -> StoredRun:
    """Withdraw each proof that rests on checks which have been corrected since.

    Its design may now fail, or a lighter one pass. The files stay as they are.
    """
    if run.summary.edition >= plan.reviewer.edition:
        return run
    summary = run.summary.model_copy(deep=True)
    kind = plan.kind.worded_for(plan.description)
    for record in summary.seeds:
        is_old = record.proof_edition < plan.reviewer.edition
        if record.proven and is_old and record.answer is not None:
            record.proven, record.ranked, record.better = False, 0, None
            record.message = (
                f"{kind.best_is(plan.description, record.answer)}. Its proof no longer stands, "
                f"because a check has been corrected since. For a new one, {AGAIN}."
            )
    return StoredRun(run.path, summary)


def needs_checking(summary: Summary) -> bool:
    """Say whether the digests of a run's inputs cannot show that it is still right."""
    edition = summary.kind.edition
    return edition > 1 and (not summary.inputs or summary.edition < edition)


def why_it_is_lost(plan_again: Callable[[], Plan]) -> str:
    """Say why the problem of a stored run cannot be built as it was."""
    try:
        plan_again()
    except InputError as error:
        if "catalogue" not in error.key:
            return f"The stored design no longer passes, as its config is now refused: {error}."
    return "It is out of date: its section lists are missing or have changed."
