"""The workers of a Dask scheduler."""

import importlib.metadata
import pickle
import threading
import time
from collections.abc import Callable, Collection
from concurrent import futures
from contextlib import suppress
from typing import Any, cast

import cloudpickle

from ohsaki_ms.errors import RunError, import_extra
from ohsaki_ms.workers.parcel import Parcel, forget
from ohsaki_ms.workers.pool import Pool, T, Task

CONNECT_SECONDS = 5
ANSWER_SECONDS = 30
COUNT_SECONDS = 5


def _gatekeeper() -> Callable[[str | None, bytes], tuple[str, Any]]:
    """Nested, so that it travels by value and runs even where msls is missing or different."""

    def run_if_same(expected: str | None, task: bytes) -> tuple[str, Any]:
        import hashlib
        import pathlib
        import pickle

        try:
            package: Any = importlib.import_module("ohsaki_ms")
            if "_edition" not in vars(package):
                files = sorted(pathlib.Path(package.__file__).parent.rglob("*.py"))
                code = b"".join(file.read_bytes() for file in files).replace(b"\r", b"")
                version = importlib.metadata.version("ohsaki-ms")
                package._edition = f"msls {version} ({hashlib.sha256(code).hexdigest()[:8]})"
        except ImportError:
            return "no msls", None
        if package._edition != expected:
            return package._edition, None
        function, arguments = pickle.loads(task)
        return package._edition, function(*arguments)

    return run_if_same


class DaskPool(Pool):
    """The scheduler redoes a lost worker's tasks by itself. Each task checks its worker first."""

    def __init__(self, address: str, tell: Callable[[str], None]) -> None:
        self._distributed = import_extra("distributed", "cluster")
        self._address = address
        self._tell = tell
        self._run = _gatekeeper()
        self._edition = self._run(None, b"")[0]
        self._frozen = False
        self._empty = False
        try:
            self._client = _within(
                3 * CONNECT_SECONDS,
                lambda: self._distributed.Client(
                    address, timeout=CONNECT_SECONDS, set_as_default=False
                ),
            )
        except (OSError, ValueError) as error:
            raise RunError(
                f"cannot reach a Dask scheduler at {address} ({str(error) or 'no answer'}); "
                "check the address that `dask scheduler` printed"
            ) from error
        super().__init__(self._client.get_executor(pure=False))
        self._count_workers()

    def _count_workers(self) -> None:
        threads = sum(self._ask(lambda: _within(ANSWER_SECONDS, self._client.nthreads)).values())
        if not threads and not self._empty:
            self._tell(f"Waiting for a worker to join {self._address}.")
        self._size = max(1, threads)
        self._empty = not threads
        self._counted = time.monotonic()

    @property
    def size(self) -> int:
        # A batch queue adds workers as it goes. Asking also shows that the scheduler is alive.
        if time.monotonic() - self._counted > COUNT_SECONDS:
            self._count_workers()
        return self._size

    def wait_for_workers(self, seconds: float | None) -> None:
        began = time.monotonic()
        while self._empty:
            if seconds is not None and time.monotonic() - began > seconds:
                raise RunError(
                    f"no worker joined {self._address} within the time_limit of {seconds:g} s"
                )
            time.sleep(0.3)
            self._count_workers()

    def submit(self, function: Callable[..., T], *arguments: Any) -> Task[T]:
        task = cloudpickle.dumps((function, arguments))
        future = self._ask(lambda: self._executor.submit(self._run, self._edition, task))
        return Task(future)  # type: ignore[arg-type]

    def finished(self, tasks: Collection[Task[T]]) -> list[Task[T]]:
        return self._ask(lambda: Pool.finished(self, tasks) if self.size else [])

    def result(self, task: Task[T]) -> T:
        try:
            reply: Any = super().result(task)
        except self._distributed.KilledWorker as error:
            raise RunError(f"Dask workers kept dying on one task: {error}") from error
        except ModuleNotFoundError as error:
            raise RunError(f"a Dask worker lacks a package, which it needs too: {error}") from error
        workers_edition, result = reply
        if workers_edition != self._edition:
            raise RunError(
                f"a Dask worker has {workers_edition}, and this is {self._edition}; "
                "install the same version on every worker, and restart them"
            )
        return cast(T, result)

    def forget(self, parcel: Parcel[Any]) -> None:
        task = pickle.dumps((forget, (parcel.label,)))
        with suppress(Exception):  # They drop it later in any case.
            if not self._frozen:
                _within(CONNECT_SECONDS, lambda: self._client.run(self._run, self._edition, task))

    def _ask(self, request: Callable[[], T]) -> T:
        try:
            if self._client.status == "running":
                return request()
        except TimeoutError as error:
            self._frozen = True
            raise RunError(f"the Dask scheduler at {self._address} has stopped: {error}") from error
        except OSError:
            pass
        raise RunError("the connection to the Dask scheduler was lost")

    def close(self) -> None:
        with suppress(OSError):
            _within(CONNECT_SECONDS, lambda: self._client.close(timeout=1))


def _within(seconds: float, request: Callable[[], T]) -> T:
    """Dask's own calls wait for ever on a scheduler that is frozen."""
    future: futures.Future[T] = futures.Future()

    def ask() -> None:
        try:
            future.set_result(request())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    if not futures.wait([future], seconds).done:
        raise TimeoutError(f"no answer for {seconds:g} s")
    return future.result()
