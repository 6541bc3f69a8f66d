"""Worker processes on this machine."""

import threading
from collections.abc import Callable
from concurrent import futures
from contextlib import suppress
from typing import Any

from ohsaki_ms.errors import RunError
from ohsaki_ms.workers.child import Child, ChildLostError
from ohsaki_ms.workers.pool import Pool, T, Task

GRACE_SECONDS = 2


class Children:
    def __init__(
        self, *, one_thread: bool, preload: str, prepare: Callable[[Child], None] | None = None
    ) -> None:
        """Each child imports the module `preload`, and is given to `prepare` before it is used."""
        self._one_thread = one_thread
        self._preload = preload
        self._prepare = prepare
        self._by_thread: dict[int, Child] = {}
        self._spare: list[Child] = []
        self._busy: set[int] = set()
        self._closed = False

    def _start(self) -> Child:
        return Child(one_thread=self._one_thread, preload=self._preload)

    def warm_up(self, count: int) -> None:
        """Start that many side by side, or each would hold up a step in its turn."""
        for _ in range(count):
            self._spare.append(self._start())

    def _own_child(self, thread: int) -> Child:
        if self._closed:
            raise RunError("the run has ended")
        if thread not in self._by_thread:
            try:
                child = self._spare.pop()
            except IndexError:
                child = self._start()
            self._by_thread[thread] = child
            try:
                if self._closed:
                    raise RunError("the run has ended")
                if self._prepare:
                    self._prepare(child)
            except BaseException:
                self._by_thread.pop(thread, child).close()
                raise
        return self._by_thread[thread]

    def call(
        self, function: Callable[..., Any], *arguments: Any, seconds: float | None = None
    ) -> Any:
        """Call in this thread's child. One that is lost is replaced at the thread's next call."""
        thread = threading.get_ident()
        self._busy.add(thread)
        try:
            result = self._own_child(thread).call(function, *arguments, seconds=seconds)
        except (ChildLostError, TimeoutError):
            self._by_thread.pop(thread, None)
            raise
        self._busy.discard(thread)
        return result

    def close(self) -> None:
        """Kill the children that are in a call, and let the others exit in good order."""
        self._closed = True
        children = self._by_thread.copy()
        idle = children.keys() - self._busy
        for thread in idle:
            children[thread].hang_up()
        for thread, child in children.items():
            child.close(GRACE_SECONDS if thread in idle else 0)
        self._by_thread.clear()
        while self._spare:
            self._spare.pop().close()


ATTEMPTS = 3


class LocalPool(Pool):
    """Each of its threads passes tasks on to a child process, which starts when it is needed."""

    on_this_machine = True

    def __init__(self, size: int) -> None:
        super().__init__(futures.ThreadPoolExecutor(size), size)
        self.sends_away = True
        self._children = Children(one_thread=True, preload="numpy")

    def submit(self, function: Callable[..., T], *arguments: Any) -> Task[T]:
        return super().submit(self._in_a_child, function, *arguments)

    def _in_a_child(self, function: Callable[..., Any], *arguments: Any) -> Any:
        for _ in range(ATTEMPTS):
            with suppress(ChildLostError):
                return self._children.call(function, *arguments)
        raise RunError(f"a worker process died {ATTEMPTS} times on one task: a crash, or no memory")

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)
        self._children.close()
