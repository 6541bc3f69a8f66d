"""The review of a run's answer. It is made once, when the run ends, and is stored with the run."""

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from ohsaki_ms.experiment.older_runs import needs_checking, without_old_proofs
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.staleness import changed_inputs, corrected_checks, rebuilt_plan
from ohsaki_ms.notices import Notice
from ohsaki_ms.reporting.table import Table
from ohsaki_ms.store.csvfiles import short_files
from ohsaki_ms.store.folder import REVIEW, seed_folder, storage_errors
from ohsaki_ms.store.locked_files import latest
from ohsaki_ms.store.reading import StoredRun, find_runs
from ohsaki_ms.store.writing import write_whole


@dataclass
class Review:
    """All that tables and reports show of an answer, beyond its point and its value."""

    passes: bool
    verdict: str
    answer: Table  # the best points side by side, with notes, for the terminal
    tables: list[Table]  # about the best point, for the report
    alternatives: Table | None  # for the report
    notices: list[Notice]
    in_brief: dict[str, float | str]  # by column, for the comparison of a sweep
    drawings: Any  # plain data, from which its kind of problem draws the figures


def _fingerprint(run: StoredRun) -> str:
    """A review stands as long as the results and the edition of the checks do."""
    results = run.summary.model_dump_json(include={"seeds", "sources", "evaluations", "warnings"})
    return hashlib.sha256(f"{run.summary.kind.edition} {results}".encode()).hexdigest()


def stored_review(run: StoredRun) -> Review | None:
    try:
        stored = json.loads(latest(run.path / REVIEW).read_bytes())
        if stored["fingerprint"] == _fingerprint(run):
            return TypeAdapter(Review).validate_python(stored["review"])
    except (OSError, ValueError, LookupError, TypeError):
        pass  # It is made afresh.
    return None


def store_review(plan: Plan, run: StoredRun) -> Review | None:
    """Review a run that has just ended, unless that has been done."""
    if review := stored_review(run):
        return review
    review = plan.kind.review(plan, run) if run.answers else None
    # An answer from before a check was corrected is looked at again whenever it is shown.
    if review and run.summary.edition >= plan.reviewer.edition:
        stored = {"fingerprint": _fingerprint(run), "review": asdict(review)}
        with storage_errors(run.path):
            write_whole(run.path / REVIEW, json.dumps(stored, default=float))
    return review


def review_of(run: StoredRun) -> Review | None:
    """Return a run's stored review. A folder that has none is reviewed afresh."""
    if review := stored_review(run):
        return review
    plan = rebuilt_plan(run) if run.answers else None
    return plan.kind.review(plan, run) if plan else None


def runs_as_they_stand(path: Path) -> list[StoredRun]:
    """Find the runs under a folder, without the proofs that a corrected check has voided."""
    runs = find_runs(path)
    for position, run in enumerate(runs):
        may_be_old = needs_checking(run.summary) and not stored_review(run)
        if may_be_old and (plan := rebuilt_plan(run)):
            runs[position] = without_old_proofs(run, plan)
    return runs


def doubts(run: StoredRun) -> list[str]:
    """Return the reasons, if any, why a stored run must not be taken as current."""
    cut_short = [
        f"{path} has lost rows, so its tables are wrong. Run the config again to mend it."
        for each in run.seeds
        for path in short_files(seed_folder(run.path, each.seed), each.trials, each.optima)
    ]
    return [
        *cut_short,
        *changed_inputs(run),
        *([] if stored_review(run) else corrected_checks(run)),
    ]
