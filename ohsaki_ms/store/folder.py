"""A run's folder, opened for writing."""

import hashlib
import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from ohsaki_ms.config.text import parse_number
from ohsaki_ms.errors import InputError, RunError
from ohsaki_ms.platforms import is_reserved
from ohsaki_ms.problems.space import Space
from ohsaki_ms.store.changes import conflict, same_budgets
from ohsaki_ms.store.csvfiles import EVALUATIONS, OPTIMA, TRIALS, short_files
from ohsaki_ms.store.inputs import copy_of, refuse_to_replace
from ohsaki_ms.store.journal import JOURNAL, Journal, is_damaged
from ohsaki_ms.store.locked_files import CLOSE_IT, catch_up, latest, locked, patiently, waiting_file
from ohsaki_ms.store.records import SUMMARY, UNFINISHED, SeedRecord, Summary, read_summary
from ohsaki_ms.store.writing import write_whole

CONFIG = "config.yaml"
REPORT = "report.html"
REVIEW = "review.json"
CONFIG_HEADER = "# Written by msls: the config of this run, as resolved.\n"


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """It quotes any text that msls would otherwise read as a number, such as the label 2E5."""

    def represent_str(self, text: str) -> Any:
        style = None if parse_number(text) is None else "'"
        return self.represent_scalar("tag:yaml.org,2002:str", str(text), style)


_Dumper.add_multi_representer(str, _Dumper.represent_str)
_Dumper.add_representer(str, _Dumper.represent_str)


def folder_name(name: str) -> str:
    """A name as one harmless path component. Names that differ stay different."""
    safe = re.sub(r"[^\w.=,+ -]", "_", name).strip(". ")[:60]
    if is_reserved(safe):
        safe = f"_{safe}"
    return name if safe == name else f"{safe}-{_digest(name)}"


def _digest(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:6]


def named_folder(parent: Path, name: str) -> Path:
    """Where a disk ignores case, a name that differs from another only in case is told apart."""
    plain = parent / folder_name(name)
    apart = parent / f"{plain.name}-{_digest(name)}"
    with suppress(OSError):
        spellings = [each.name for each in parent.iterdir()] if plain.is_dir() else []
        twins = [each for each in spellings if each.casefold() == plain.name.casefold()]
        if plain.name not in twins and (twins or apart.is_dir()):
            return apart
    return plain


def seed_folder(run: Path, seed: int) -> Path:
    return run / f"seed-{seed}"


def config_yaml(config: dict[str, Any]) -> str:
    return yaml.dump(
        config,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        width=100,
        allow_unicode=True,
    )


@contextmanager
def storage_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(f"{path} cannot be a folder, as a file is in the way") from error
    except (OSError, sqlite3.Error) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY or isinstance(error, BlockingIOError):
            raise InputError(
                f"{path} is in use by another msls process; wait, or choose another folder"
            ) from error
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise InputError(
                f"{path / JOURNAL} is damaged; delete it, or use --overwrite"
            ) from error
        cause = getattr(error, "strerror", None) or error
        places = path, path / JOURNAL
        if closed := [each for each in places if each.exists() and not os.access(each, os.W_OK)]:
            raise RunError(
                f"cannot write to {closed[0]}, which is read-only; change its permissions, or "
                "choose another folder"
            ) from error
        if isinstance(error, PermissionError) and Path(error.filename or path).is_file():
            raise RunError(
                f"cannot use {error.filename}: {cause}; {CLOSE_IT}, and run the command again"
            ) from error
        raise RunError(
            f"cannot write to {path}: {cause}. Finished trials are kept: check the disk's free "
            "space and permissions, then run the same command again"
        ) from error


def is_stored_config(path: Path) -> bool:
    return (
        path.name == CONFIG
        and path.is_file()
        and path.read_bytes().startswith(CONFIG_HEADER.encode())
    )


def _identity(summary: Summary) -> dict[str, Any]:
    return {"config": summary.config, "sources": summary.sources}


def refuse_changes(path: Path, planned: Summary, *, overwrite: bool) -> Summary | None:
    """The stored summary, if there is one that `planned` may continue. Changes nothing."""
    written = [path / name for name in (SUMMARY, JOURNAL, EVALUATIONS, REVIEW)]
    written += [file for name in (TRIALS, OPTIMA) for file in path.glob(f"seed-*/{name}")]
    config = path / CONFIG
    is_ours = is_stored_config(config)
    if not is_ours:
        written.append(config)
    refuse_to_replace(written, (Path(each.path) for each in planned.inputs))
    stored = read_summary(path / SUMMARY)
    if stored is not None:
        if not overwrite:
            _refuse_conflict(path, _identity(stored), planned)
        return stored
    for name in (CONFIG, SUMMARY):
        if not is_ours and (path / name).exists():
            raise InputError(f"{path / name} was not written by msls; choose another folder")
    return None


def _refuse_conflict(path: Path, stored: dict[str, Any], planned: Summary) -> None:
    reason = conflict(stored, _identity(planned))
    if reason:
        raise InputError(
            f"{path} holds a different run: {reason}. Choose another folder, or replace that run "
            "with --overwrite"
        )


def _remove(path: Path) -> None:
    patiently(partial(path.unlink, missing_ok=True))
    waiting_file(path).unlink(missing_ok=True)


class RunFolder:
    def __init__(self, path: Path, journal: Journal, planned: Summary, *, overwrite: bool) -> None:
        self.path = path
        self.journal = journal
        stored = refuse_changes(path, planned, overwrite=overwrite)
        if overwrite:
            self._remove_results()
            stored = None
        elif identity := journal.identity():
            _refuse_conflict(path, identity, planned)
        self.stored = stored
        self._settled = stored is not None and same_budgets(stored.config, planned.config)
        self._records = {record.seed: record for record in stored.seeds} if stored else {}

    def adopt(self, planned: Summary) -> None:
        """Make the folder this run's, once nothing stands against that."""
        path = self.path
        self.journal.set_identity(_identity(planned))
        config = CONFIG_HEADER + config_yaml(planned.config)
        if not (path / CONFIG).is_file() or (path / CONFIG).read_bytes() != config.encode():
            write_whole(path / CONFIG, config)
        for file in planned.inputs:
            copy = copy_of(file, path)
            if file.role == "catalogue" and not copy.is_file():
                copy.parent.mkdir(parents=True, exist_ok=True)
                write_whole(copy, Path(file.path).read_bytes())

    def _remove_results(self) -> None:
        """The summary goes first: a kill half way then leaves a journal that still guards."""
        for name in (SUMMARY, EVALUATIONS, REVIEW):
            _remove(self.path / name)
        report = self.path / REPORT
        if report.is_file() and b": msls report</title>" in report.read_bytes()[:20_000]:
            _remove(report)
        for folder in self.path.glob("seed-*"):
            if folder.is_dir() and folder.name.removeprefix("seed-").isdecimal():
                for name in (TRIALS, OPTIMA, f".{OPTIMA}.part"):
                    _remove(folder / name)
                with suppress(OSError):  # It holds a file of the user's.
                    folder.rmdir()
        self.journal.clear()

    def retry_skipped(self) -> None:
        """Any trial may have met a failure, so all are made again from the calls that are kept."""
        if self.journal.has_failures():
            _remove(self.path / SUMMARY)
            self.journal.forget_failures()
            self.stored = None
            self._records = {}

    def file_sizes(self, seed: int) -> dict[str, int]:
        files = (seed_folder(self.path, seed) / name for name in (TRIALS, OPTIMA))
        return {file.name: latest(file).stat().st_size for file in files if file.is_file()}

    def record(self, seed: int) -> SeedRecord:
        """What is stored of a seed. It counts as finished only if nothing is left to do."""
        record = self._records.get(seed) or SeedRecord(seed=seed)
        is_unchanged = self._settled and record.file_sizes == self.file_sizes(seed)
        # After a full disk, the sizes that were stored are those of torn files.
        if is_unchanged and not short_files(
            seed_folder(self.path, seed), record.trials, record.optima
        ):
            return record
        return record.model_copy(update={"outcome": UNFINISHED})

    def files_left_behind(self) -> list[str]:
        """Return a warning for each file that still cannot be replaced at the end of a run."""
        return [
            f"{path} is out of date, because another program, such as Excel, has it open. Nothing "
            "is lost: close it, and run the same command again, without --overwrite."
            for path in catch_up(self.path)
        ]

    def write_summary(self, summary: Summary) -> None:
        write_whole(self.path / SUMMARY, summary.model_dump_json(indent=1) + "\n")


@contextmanager
def open_folder(
    path: Path, planned: Summary, space: Space, *, overwrite: bool
) -> Iterator[RunFolder]:
    with storage_errors(path):
        # Before anything is created; RunFolder asks again once the folder is locked.
        refuse_changes(path, planned, overwrite=overwrite)
        path.mkdir(parents=True, exist_ok=True)
        whole = path.absolute()  # A user's function may change the working directory.
        with (
            locked(path),
            closing(_journal(whole / JOURNAL, space, overwrite=overwrite)) as journal,
        ):
            yield RunFolder(whole, journal, planned, overwrite=overwrite)


def _journal(path: Path, space: Space, *, overwrite: bool) -> Journal:
    if overwrite and is_damaged(path):
        for suffix in ("", "-wal", "-shm"):
            Path(f"{path}{suffix}").unlink(missing_ok=True)
    return Journal(path, space)
