"""The list of a sweep's options, which is kept in the folder above their runs."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ohsaki_ms.store.folder import storage_errors
from ohsaki_ms.store.locked_files import latest
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.store.writing import write_whole

SWEEP = "sweep.json"
COMPARISON = "comparison.csv"


@dataclass(frozen=True)
class Option:
    swept: dict[str, str]
    run: StoredRun | None
    fault: str = ""  # why it cannot be run


@dataclass(frozen=True)
class Sweep:
    name: str
    path: Path
    options: list[Option]


def store_options(path: Path, options: Sequence[tuple[dict[str, str], str]]) -> None:
    """Each option is given by its swept values, and by its fault or else an empty text."""
    listed = [{"swept": swept, "fault": fault} for swept, fault in options]
    with storage_errors(path):
        path.mkdir(parents=True, exist_ok=True)
        write_whole(path / SWEEP, json.dumps(listed, indent=1))


def sweeps_among(runs: Sequence[StoredRun]) -> Iterator[Sweep]:
    """Yield the sweeps as they were last run. An older release did not list their options."""
    for path in dict.fromkeys(run.path.parent for run in runs if run.summary.swept):
        own = [run for run in runs if run.summary.swept and run.path.parent == path]
        keys = list(own[0].summary.swept)
        options = [Option(r.summary.swept, r) for r in own if list(r.summary.swept) == keys]
        with suppress(OSError, ValueError, LookupError, TypeError):
            options = [
                Option(
                    each["swept"],
                    None if each["fault"] else _run_of(each["swept"], own),
                    each["fault"],
                )
                for each in json.loads(latest(path / SWEEP).read_bytes())
            ]
        if any(option.run for option in options):
            yield Sweep(own[0].summary.name, path, options)


def _run_of(swept: dict[str, str], runs: list[StoredRun]) -> StoredRun | None:
    return next((run for run in runs if run.summary.swept == swept), None)
