"""Keeping a second process out of a results folder."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path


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
