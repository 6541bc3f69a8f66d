"""Submitting tasks to an Executor, and collecting them."""

from collections.abc import Callable, Collection, Iterator
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ohsaki_ms.errors import RunError
from ohsaki_ms.workers.parcel import Parcel

T = TypeVar("T")


@dataclass(eq=False)
class Task(Generic[T]):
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

    on_this_machine = False  # whether its workers are processes that we start

    def __init__(self, executor: futures.Executor | None = None, size: int = 1) -> None:
        self.parallel = executor is not None
        self._executor = executor or _ThisProcess()
        self._size = size
        self.sends_away = self.parallel and not isinstance(executor, futures.ThreadPoolExecutor)

    @property
    def size(self) -> int:
        return self._size

    @property
    def window(self) -> int:
        """How many tasks to keep submitted, so that no worker waits for its next one."""
        return 2 * self.size if self.parallel else 1

    def wait_for_workers(self, seconds: float | None) -> None:
        """Return once some worker is there, or fail after that long."""

    def forget(self, parcel: Parcel[Any]) -> None:
        """Let workers that outlast a run drop what it sent."""

    def submit(self, function: Callable[..., T], *arguments: Any) -> Task[T]:
        return Task(self._executor.submit(function, *arguments))

    def finished(self, tasks: Collection[Task[T]]) -> list[Task[T]]:
        """Return the tasks that are done, after a wait short enough to keep an eye on clocks."""
        if self.parallel:
            futures.wait([task.future for task in tasks], 0.2, futures.FIRST_COMPLETED)
        return [task for task in tasks if task.future.done()]

    def result(self, task: Task[T]) -> T:
        try:
            return task.future.result()
        except (futures.BrokenExecutor, futures.CancelledError) as error:
            raise RunError(f"the workers were lost: {error!r}") from error


@contextmanager
def threads(size: int) -> Iterator[Pool]:
    executor = futures.ThreadPoolExecutor(size)
    try:
        yield Pool(executor, size)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
