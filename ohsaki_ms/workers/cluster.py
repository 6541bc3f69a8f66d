"""The workers of a Dask scheduler."""

import time
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

from ohsaki_ms.errors import RunError, import_extra
from ohsaki_ms.workers.pool import Pool, T, Task

CONNECT_SECONDS = 5


class DaskPool(Pool):
    """The scheduler redoes a lost worker's tasks by itself."""

    def __init__(self, address: str) -> None:
        self._distributed = import_extra("distributed", "cluster")
        try:
            self._client = self._distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise RunError(
                f"cannot reach a Dask scheduler at {address} ({error}); "
                "check the address that `dask scheduler` printed"
            ) from error
        super().__init__(self._client.get_executor(pure=False))
        self._count_workers()

    def _count_workers(self) -> None:
        threads = sum(self._ask(self._client.nthreads).values())
        self._size, self.empty, self._counted = max(1, threads), not threads, time.monotonic()

    @property
    def size(self) -> int:
        if time.monotonic() - self._counted > 5:  # A batch queue adds workers as it goes.
            self._count_workers()
        return self._size

    def submit(self, function: Callable[..., T], *arguments: Any) -> Task[T]:
        return self._ask(lambda: Pool.submit(self, function, *arguments))

    def finished(self, tasks: Collection[Task[T]]) -> list[Task[T]]:
        return self._ask(lambda: Pool.finished(self, tasks))

    def result(self, task: Task[T]) -> T:
        try:
            return super().result(task)
        except self._distributed.KilledWorker as error:
            raise RunError(f"Dask workers kept dying on one task: {error}") from error
        except ModuleNotFoundError as error:
            raise RunError(f"a Dask worker lacks a package, which it needs too: {error}") from error

    def _ask(self, request: Callable[[], T]) -> T:
        with suppress(OSError):
            if self._client.status == "running":
                return request()
        raise RunError("the connection to the Dask scheduler was lost")

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=1)
