"""Submitting tasks to an Executor, and collecting them."""

from collections.abc import Callable, Collection
from concurrent import futures
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ohsaki_ms.errors import RunError

T = TypeVar("T")


@dataclass(eq=False)
class Task(Generic[T]):
    function: Callable[..., T]
    arguments: tuple[Any, ...]
    future: futures.Future[T]


class _ThisProcess(futures.Executor):
    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> futures.Future[T]:
        future: futures.Future[T] = futures.Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


class Pool:
    """An executor and its size. By default, this process."""

    def __init__(self, executor: futures.Executor | None = None, size: int = 1) -> None:
        self.parallel = executor is not None
        self._executor = executor or _ThisProcess()
        self._size = size
        self.empty = False  # whether a cluster had no worker when last asked

    @property
    def size(self) -> int:
        return self._size

    @property
    def window(self) -> int:
        """How many tasks to keep submitted, so that no worker waits for its next one."""
        return 2 * self.size if self.parallel else 1

    def submit(self, function: Callable[..., T], *arguments: Any) -> Task[T]:
        return Task(function, arguments, self._executor.submit(function, *arguments))

    def finished(self, tasks: Collection[Task[T]]) -> list[Task[T]]:
        """Those of `tasks` that are done, after a wait short enough to keep an eye on clocks."""
        if self.parallel:
            futures.wait([task.future for task in tasks], 0.2, futures.FIRST_COMPLETED)
        return [task for task in tasks if task.future.done()]

    def result(self, task: Task[T]) -> T:
        try:
            return task.future.result()
        except (futures.BrokenExecutor, futures.CancelledError) as error:
            raise RunError(f"the workers were lost: {error!r}") from error
