"""One process that serves requests, and can die or be killed without harm to its parent.

It is a fresh interpreter on every platform. It is no `multiprocessing` child, so that a Dask
worker can start it, and it can start its own.
"""

import gc
import importlib
import json
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from ohsaki_ms.workers.process_group import OWN_GROUP, ProcessGroup

_MAIN = (
    "import gc, json, sys; gc.disable(); sys.path[:], preload, sys.argv[:] = "
    "json.loads(sys.argv[1]); "
    "from ohsaki_ms.workers.child import main; main(preload)"
)
# Whatever Python prints as it starts comes before this line, and the replies come after it.
_READY = b"\0msls worker is ready\0\n"
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# Windows delivers Ctrl-C only between waits, so none may be longer than this.
WAIT_SECONDS = 0.1


class ChildLostError(Exception):
    """The argument says how."""


class _Reply(NamedTuple):
    result: Any
    error: Exception | None


class Child:
    def __init__(self, *, one_thread: bool, preload: str) -> None:
        """It imports the module `preload` at once, while the caller goes on."""
        paths = [path for path in sys.path if isinstance(path, str)]
        start = json.dumps([paths, preload, getattr(sys, "argv", [""])[:1]])
        # The same flags as multiprocessing hands on, such as -O, -W and -X utf8.
        flags = subprocess._args_from_interpreter_flags()  # type: ignore[attr-defined]
        environment = dict(os.environ)
        # Every library follows OpenMP's variable, unless its own is set.
        if one_thread and "OMP_NUM_THREADS" not in environment:
            environment = dict.fromkeys(THREAD_VARIABLES, "1") | environment
        self._process = subprocess.Popen(
            [sys.executable, *flags, "-P", "-c", _MAIN, start],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            **OWN_GROUP,
        )
        self._group: ProcessGroup | None = ProcessGroup(self._process.pid)
        self._closing = threading.Lock()
        self._replies: queue.SimpleQueue[_Reply | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as replies, suppress(Exception):
            for line in replies:
                with suppress(OSError):
                    os.write(2, line.removesuffix(_READY))
                if line.endswith(_READY):
                    break
            while True:
                self._replies.put(pickle.load(replies))
        self._replies.put(None)

    def call(
        self, function: Callable[..., Any], *arguments: Any, seconds: float | None = None
    ) -> Any:
        """Raises TimeoutError after `seconds`, or ChildLostError. The child is then gone."""
        assert self._process.stdin
        request = cloudpickle.dumps((function, arguments))
        with suppress(OSError, ValueError):  # It has died, as its reply will show.
            self._process.stdin.write(request)
            self._process.stdin.flush()
        reply = self._wait(time.monotonic() + (seconds or math.inf))
        if reply is None:
            self.close(grace=1)
            raise ChildLostError(f"exit status {self._process.returncode}")
        if reply.error:
            raise reply.error
        return reply.result

    def _wait(self, deadline: float) -> _Reply | None:
        while (left := deadline - time.monotonic()) > 0:
            try:
                return self._replies.get(timeout=min(left, WAIT_SECONDS))
            except queue.Empty:
                if self._process.poll() is not None:  # A process that it started holds the pipe.
                    return None
        self.close()
        raise TimeoutError

    def hang_up(self) -> None:
        """Let it begin to exit, so that several can do so side by side."""
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()

    def close(self, grace: float = 0) -> None:
        """End the child. A grace in seconds lets it flush its files and run its exit handlers."""
        if grace:
            self.hang_up()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(grace)
        with self._closing:
            if self._process.poll() is None:
                _kill_tree(self._process.pid)
            if self._group:
                self._group.kill()
                self._group = None
        self._process.wait()
        self.hang_up()


def _kill_tree(pid: int) -> None:
    """This also finds the processes that have left the child's group."""
    import psutil  # The child itself need not wait for it to load.

    with suppress(psutil.NoSuchProcess):
        root = psutil.Process(pid)
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def main(preload: str) -> None:
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    sys.stdin = open(os.devnull)  # noqa: PTH123, SIM115
    os.dup2(sys.stdin.fileno(), 0)
    os.dup2(2, 1)  # Standard output is for results, not for a model's chatter.
    replies.write(_READY)
    importlib.import_module(preload)
    gc.freeze()  # Searching the libraries for garbage is much of the time to start and to exit.
    gc.enable()
    keep_freed_memory()
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, arguments = pickle.load(requests)
            try:
                reply = _Reply(function(*arguments), None)
            except Exception as error:
                reply = _Reply(None, error)
            sys.stdout.flush()
            pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()


def keep_freed_memory() -> None:
    """Keep freed memory, in the processes that are ours alone: the command and its workers.

    glibc returns freed blocks to the system unless it has already freed a larger one. This block
    is never touched, and saves the page faults on temporary arrays: up to a quarter of an analysis.
    """
    np.empty(30_000_000, dtype=np.uint8)
