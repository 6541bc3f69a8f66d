"""Result files that another program has locked, which Windows then lets nobody replace.

The new content waits in a hidden file beside the old. msls itself reads that one, and puts it in
place when it can.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

CLOSE_IT = "if another program, such as Excel, has it open, close it"
SUFFIX = ".waiting"
PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # A virus scanner soon lets go of a file.


def waiting_file(path: Path) -> Path:
    return path.with_name(f".{path.name}{SUFFIX}")


def latest(path: Path) -> Path:
    """Where the newest content of a result file is."""
    return waiting_file(path) if waiting_file(path).exists() else path


def patiently(action: Callable[[], T]) -> T:
    for pause in PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def put_in_place(draft: Path, path: Path) -> None:
    waiting = waiting_file(path)
    if not waiting.exists():
        with suppress(PermissionError):
            draft.replace(path)
            return
    patiently(lambda: draft.replace(waiting))
    with suppress(PermissionError):
        waiting.replace(path)


def catch_up(folder: Path) -> list[Path]:
    """Put a run's waiting files in place. Returns those that are still held."""
    held: list[Path] = []
    for waiting in sorted([*folder.glob(f".*{SUFFIX}"), *folder.glob(f"seed-*/.*{SUFFIX}")]):
        path = waiting.with_name(waiting.name[1:].removesuffix(SUFFIX))
        try:
            if held:  # There has been time enough.
                waiting.replace(path)
            else:
                patiently(partial(waiting.replace, path))
        except PermissionError:
            held.append(path)
    return held


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Raises BlockingIOError if another process has the folder.

    On POSIX, the journal's own lock ends when this process closes any handle on that file, as
    copying the folder does. On Windows, and where a disk cannot lock folders, it serves alone.
    """
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                stack.callback(fcntl.flock, handle, fcntl.LOCK_UN)  # Forks share the handle.
            except BlockingIOError:
                raise
            except OSError:
                pass
        yield
