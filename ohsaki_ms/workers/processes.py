"""What every process that we start has in common."""

import os
import signal
import threading
import time
from contextlib import suppress

import psutil

from ohsaki_ms.workers.allocator import keep_freed_memory

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def one_thread_each() -> dict[str, str]:
    """Unless the user has chosen: any one of these would override their choice of another."""
    return {} if os.environ.keys() & THREAD_VARIABLES else dict.fromkeys(THREAD_VARIABLES, "1")


def prepare_worker(parent: int) -> None:
    keep_freed_memory()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides when to stop.
    os.dup2(2, 1)  # Standard output is for results, not for a model's chatter.
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()


def kill_tree(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        root = psutil.Process(pid)
        descendants = root.children(recursive=True)
        # The root goes first, so that it replaces none; unless it is this process.
        for process in [*descendants, root] if pid == os.getpid() else [root, *descendants]:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def _die_with(parent: int) -> None:

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    kill_tree(os.getpid())
