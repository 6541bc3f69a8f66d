"""Worker processes on this machine."""

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent import futures
from contextlib import suppress
from typing import Any

from ohsaki_ms.arrays import keep_freed_memory
from ohsaki_ms.errors import RunError
from ohsaki_ms.workers.pool import Pool, T, Task

ATTEMPTS = 3
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class LocalPool(Pool):
    """Fresh interpreters, never forks, so that every platform behaves alike."""

    def __init__(self, size: int) -> None:
        super().__init__(self._start(size), size)

    @staticmethod
    def _start(size: int) -> futures.Executor:
        import loky

        executor: futures.Executor = loky.ProcessPoolExecutor(
            size,
            initializer=_prepare_worker,
            initargs=(os.getpid(),),
            env={name: os.environ.get(name, "1") for name in THREAD_VARIABLES},
        )
        return executor

    def submit(self, function: Callable[..., T], *arguments: Any) -> Task[T]:
        try:
            return super().submit(function, *arguments)
        except futures.BrokenExecutor:
            self.close()
            self._executor = self._start(self.size)
            return super().submit(function, *arguments)

    def result(self, task: Task[T]) -> T:
        for _ in range(ATTEMPTS):
            if not isinstance(task.future.exception(), futures.BrokenExecutor):
                return task.future.result()
            task = self.submit(task.function, *task.arguments)
        raise RunError(f"a worker process died {ATTEMPTS} times on one task: a crash, or no memory")

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)  # type: ignore[call-arg]


def _prepare_worker(parent: int) -> None:
    keep_freed_memory()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides when to stop.
    os.dup2(2, 1)  # Standard output is for results, not for a model's chatter.
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()


def _die_with(parent: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            child.kill()
    os._exit(1)
