"""Worker processes on this machine."""

import os
from collections.abc import Callable
from concurrent import futures
from contextlib import suppress
from typing import Any

from ohsaki_ms.errors import RunError
from ohsaki_ms.workers.pool import Pool, T, Task
from ohsaki_ms.workers.processes import one_thread_each, prepare_worker

ATTEMPTS = 3


class LocalPool(Pool):
    """Fresh interpreters, never forks, so that every platform behaves alike."""

    on_this_machine = True

    def __init__(self, size: int) -> None:
        super().__init__(futures.Executor(), size)
        self._started = False  # A user's function has processes of its own, and needs none.

    @staticmethod
    def _start(size: int) -> futures.Executor:
        import loky

        executor: futures.Executor = loky.ProcessPoolExecutor(
            size,
            initializer=prepare_worker,
            initargs=(os.getpid(),),
            env=one_thread_each(),
        )
        return executor

    def submit(self, function: Callable[..., T], *arguments: Any) -> Task[T]:
        if self._started:
            with suppress(futures.BrokenExecutor):
                return super().submit(function, *arguments)
        self.close()
        self._executor, self._started = self._start(self.size), True
        return super().submit(function, *arguments)

    def result(self, task: Task[T]) -> T:
        for _ in range(ATTEMPTS):
            if not isinstance(task.future.exception(), futures.BrokenExecutor):
                return task.future.result()
            task = self.submit(task.function, *task.arguments)
        raise RunError(f"a worker process died {ATTEMPTS} times on one task: a crash, or no memory")

    def close(self) -> None:
        if self._started:
            self._executor.shutdown(kill_workers=True)  # type: ignore[call-arg]
