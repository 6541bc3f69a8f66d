"""The designs that a stored run found for a config."""

from pathlib import Path

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.errors import InputError
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.store.changes import conflict
from ohsaki_ms.store.folder import SUMMARY
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.store.records import read_summary


def stored_points(plan: Plan, folder: Path | None) -> list[Ints]:
    """Best first. `folder` is what `msls run` had as --out."""
    paths = [plan.folder(folder), plan.folder(folder, named=True)]
    path = next((path for path in paths if (path / SUMMARY).is_file()), paths[0])
    summary = read_summary(path / SUMMARY) if path.is_dir() else None
    if summary is None:
        raise InputError(f"there is no run in {path}; run the config first, or give --results")
    stored, planned = (
        {
            "config": {"problem": each.config["problem"]},
            "sources": {key: v for key, v in each.sources.items() if key.startswith("problem")},
        }
        for each in (summary, plan.blank_summary())
    )
    if reason := conflict(stored, planned):
        raise InputError(
            f"{path} holds the designs of another problem: {reason}. Run the config again, or "
            "name the sections"
        )
    if not (answers := StoredRun(path, summary).answers):
        raise InputError(f"the run in {path} has found no feasible design")
    return [np.array(answer.point) for answer in answers]


def no_longer_passes(run: StoredRun, plan: Plan) -> list[str]:
    """A warning if the stored answer was found under checks that have been corrected since."""
    problem = plan.problem
    if run.summary.edition >= problem.edition or not run.answers:
        return []
    point = np.array(run.answers[0].point)
    if not problem.confirm(point[None]):
        return problem.warnings_about(point)
    return [
        "The stored design no longer passes, because a check has been corrected since it was "
        "found. Do not use it: run the config again with --overwrite."
    ]
