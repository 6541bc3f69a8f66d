"""The designs that a stored run found for a config."""

from pathlib import Path

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.errors import InputError
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.store.changes import conflict
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.store.records import SUMMARY, read_summary


def stored_points(plan: Plan, folder: Path | None) -> list[Ints]:
    """Return the stored answers, best first. `folder` is what `msls run` had as --out."""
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
            f"{path} holds the designs of another problem: {reason}. Run the config again with "
            "--overwrite, or name the sections"
        )
    if not (answers := StoredRun(path, summary).answers):
        raise InputError(f"the run in {path} has found no feasible design")
    return [np.array(answer.point) for answer in answers]
