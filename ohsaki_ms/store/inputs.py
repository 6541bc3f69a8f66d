"""The files that a run has read: recording them, finding them again, and keeping them safe."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ohsaki_ms.errors import InputError
from ohsaki_ms.store.records import SUMMARY, InputFile, Summary, read_summary

COPIES = "catalogues"  # in a run's folder, so that its designs can always be drawn


def file_digest(path: Path) -> str:
    try:
        return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    except OSError:
        return ""


def recorded(inputs: Mapping[Path, str], folder: Path) -> list[InputFile]:
    records = []
    for path, role in inputs.items():
        relative = str(path)
        with suppress(ValueError):  # On Windows, there is no way from one drive to another.
            relative = Path(os.path.relpath(path, folder.resolve())).as_posix()
        records.append(
            InputFile(role=role, path=str(path), relative=relative, digest=file_digest(path))
        )
    return records


def copy_of(file: InputFile, folder: Path) -> Path:
    return folder / COPIES / file.digest[:12] / Path(file.path).name


def whereabouts(file: InputFile, folder: Path) -> Path | None:
    """Where a stored run's input is now: beside the run as it was, or else in its old place."""
    places = (folder.resolve() / file.relative).resolve(), Path(file.path)
    return next((place for place in places if place.is_file()), None)


def moved_inputs(folder: Path, summary: Summary | None = None) -> dict[str, Path]:
    """Map the paths in a stored run's config to the files that give its run again."""
    with suppress(OSError, InputError):
        summary = summary or read_summary(folder / SUMMARY)
    if not summary:
        return {}
    moved = {}
    for file in summary.inputs:
        now = whereabouts(file, folder)
        copy = copy_of(file, folder)
        if copy.is_file() and not (now and file_digest(now) == file.digest):
            now = copy
        if now:
            moved[file.path] = now
    return moved


def refuse_to_replace(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Compare the files themselves, so that no spelling of a path and no link gets past."""
    inputs = list(inputs)
    for output in outputs:
        for file in inputs:
            with suppress(OSError):
                if output.resolve().samefile(file):
                    raise InputError(
                        f"{output} is an input of this config, and writing it would destroy "
                        f"{file.name}. Choose another name or folder"
                    )
