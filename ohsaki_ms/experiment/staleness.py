"""Whether a stored run still stands for the files that it came from. No user's code is run."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ohsaki_ms.config.loading import load_variants, located, valid_among
from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.errors import InputError
from ohsaki_ms.experiment import older_runs
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.planner import Planner
from ohsaki_ms.experiment.references import References
from ohsaki_ms.store.changes import conflict
from ohsaki_ms.store.inputs import file_digest, moved_inputs, whereabouts
from ohsaki_ms.store.reading import StoredRun


def _without_code(experiment: Experiment) -> Experiment:
    update: dict[str, Any] = {"rules": {}}
    if any(
        ":" in each
        for each in (experiment.search, experiment.neighborhood)
        if isinstance(each, str)
    ):
        update |= {"neighborhood": None, "search": "first"}
    return experiment.model_copy(update=update)


def _planned(run: StoredRun) -> Plan:
    moved = moved_inputs(run.path, run.summary) or dict(run.summary.kind.moved_files(run))
    experiment = _without_code(Experiment.parse(run.summary.config))
    return Planner(References(moved=moved)).plan(experiment)


def rebuilt_plan(run: StoredRun) -> Plan | None:
    """The run's problem as it was, unless it is a user's function or its catalogue is lost."""
    summary = run.summary
    if summary.kind.runs_user_code:
        return None
    try:
        plan = _planned(run)
    except InputError:
        return None
    same = all(summary.sources.get(key, now) == now for key, now in plan.sources.items())
    return plan if same else None


def corrected_checks(run: StoredRun) -> list[str]:
    """Return a warning if an earlier release has made the run, and its answer no longer stands."""
    if not older_runs.needs_checking(run.summary):
        return []
    if plan := rebuilt_plan(run):
        return older_runs.no_longer_passes(run, plan)
    return [] if any(changed_inputs(run)) else [older_runs.why_it_is_lost(partial(_planned, run))]


def changed_inputs(run: StoredRun) -> Iterator[str]:
    """Yield the reasons, if any, why a run's files no longer give that run."""
    inputs = [file for file in run.summary.inputs if file.role != "known"]
    places = {file.path: whereabouts(file, run.path) for file in inputs}
    if lost := [Path(file.path).name for file in inputs if not places[file.path]]:
        yield f"It is not known to be current, because {', '.join(lost)} cannot be found."
    changed = [f for f in inputs if (path := places[f.path]) and file_digest(path) != f.digest]
    if not changed:
        return
    reason = f"{', '.join(Path(file.path).name for file in changed)} has changed"
    config = next((places[file.path] for file in inputs if file.role == "config"), None)
    if config and not any(file.role == "code" for file in changed):
        difference = _difference(run, config)
        if not difference:
            return
        reason += f", and {difference}"
    yield f"It is out of date: {reason}. To bring it up to date, {older_runs.AGAIN}."


def _difference(run: StoredRun, config: Path) -> str | None:
    """A file may have been saved again, or given a comment, without any change to the run."""
    summary = run.summary
    try:
        variant = next(
            (
                v
                for v in valid_among(load_variants(config, summary.overrides))
                if v.swept == summary.swept
            ),
            None,
        )
        if variant is None:
            return "its sweep no longer has this point"
        experiment = variant.experiment
        sources = dict(summary.sources)
        if not experiment.kind.runs_user_code:
            with located(variant.document):
                references = References(variant.folder)
                experiment.kind.set_up(experiment, references)
            sources |= references.digests
    except InputError as error:
        return f"is not valid now ({error})"
    written = experiment.resolved()
    defaults = {
        key: summary.config[key]
        for key in ("search", "neighborhood", "rules")
        if key in summary.config
    }
    if written.get("search", "descent") != "descent":  # It has no use for a neighbourhood.
        written = {
            key: value for key, value in written.items() if key not in ("neighborhood", "axis")
        }
    stored = {"config": summary.config, "sources": summary.sources}
    return conflict(stored, {"config": defaults | written, "sources": sources})
