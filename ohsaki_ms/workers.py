"""Where tasks run: in this process, in local workers, on Dask, or on any Executor."""

import os
import signal
import threading
import time
from collections.abc import Callable, Collection, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ohsaki_ms.errors import InputError, RunError, import_extra

MAX_WORKERS = 1024
ATTEMPTS = 3
CONNECT_SECONDS = 5
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

T = TypeVar("T")
_unpacked = threading.local()


class Parcel(Generic[T]):
    """An object that every task needs: serialised once, and unpacked once per worker thread."""

    def __init__(self, content: T) -> None:
        self.content = content
        self._packed: bytes | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Delivered, (self.pack(),)

    def pack(self) -> bytes:
        if self._packed is None:
            import cloudpickle

            self._packed = cloudpickle.dumps(self.content)
        return self._packed

    def open(self) -> T:
        return self.content


class _Delivered(Parcel[Any]):
    """A parcel on its way. It stays packed until a task opens it, so a scheduler never does."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    def open(self) -> Any:
        import cloudpickle

        opened: dict[bytes, Any] = vars(_unpacked).setdefault("opened", {})
        packed = self.pack()
        if packed not in opened:
            if len(opened) >= 2:  # A run has at most two: its objective and its feasibility test.
                del opened[next(iter(opened))]
            opened[packed] = cloudpickle.loads(packed)
        return opened[packed]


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


class _LocalPool(Pool):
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


class _DaskPool(Pool):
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


@contextmanager
def open_pool(
    workers: int | None = None,
    scheduler: str | None = None,
    executor: futures.Executor | None = None,
) -> Iterator[Pool]:
    """The pool that the arguments ask for. Workers that it starts end with the block."""
    if workers == -1:
        import loky

        workers = loky.cpu_count()
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MAX_WORKERS):
        raise InputError(f"workers must be from 1 to {MAX_WORKERS:,}, or -1 for every core")
    if executor is not None:
        yield Pool(executor, workers or getattr(executor, "_max_workers", os.cpu_count() or 1))
    elif scheduler is None and (workers or 1) == 1:
        yield Pool()
    else:
        pool = _LocalPool(workers or 1) if scheduler is None else _DaskPool(scheduler)
        try:
            yield pool
        finally:
            pool.close()
