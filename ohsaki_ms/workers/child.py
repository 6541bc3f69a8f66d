"""One process that serves requests, and can die or be killed without harm to its parent.

It is no `multiprocessing` child, so that a Dask worker can start it, and it can start its own.
"""

import gc
import importlib
import json
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import cloudpickle

from ohsaki_ms.workers.forked import Forked, fork_all, start_forked
from ohsaki_ms.workers.processes import kill_tree, one_thread_each, prepare_worker

_MAIN = (
    "import gc, json, sys; gc.disable(); sys.path[:] = json.loads(sys.argv.pop(1)); "
    "from ohsaki_ms.workers.child import main; main()"
)
MOST_FORKED = 32  # from one interpreter, which holds three pipes for each


class ChildLostError(Exception):
    """The argument says how."""


class Child:
    def __init__(self, process: "subprocess.Popen[bytes] | Forked") -> None:
        self._process = process

    @classmethod
    def start(cls, count: int, *, one_thread: bool, preload: str) -> "list[Child]":
        """They start side by side, and each imports the module `preload`."""
        paths = json.dumps([path for path in sys.path if isinstance(path, str)])
        command = [sys.executable, "-P", "-c", _MAIN, paths, str(os.getpid()), preload]
        environment = os.environ | (one_thread_each() if one_thread else {})
        if count > 1 and sys.platform == "linux":
            sizes = (min(MOST_FORKED, count - first) for first in range(0, count, MOST_FORKED))
            return [
                cls(each) for size in sizes for each in start_forked(size, command, environment)
            ]
        pipe = subprocess.PIPE
        return [
            cls(subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment))
            for _ in range(count)
        ]

    def _send(self, message: Any) -> None:
        assert self._process.stdin
        self._process.stdin.write(cloudpickle.dumps(message))
        self._process.stdin.flush()

    def call(
        self, function: Callable[..., Any], *arguments: Any, seconds: float | None = None
    ) -> Any:
        assert self._process.stdout
        late = threading.Event()

        def give_up() -> None:
            late.set()
            kill_tree(self._process.pid)

        timer = threading.Timer(seconds, give_up) if seconds else None
        try:
            self._send((function, arguments))
            if timer:
                timer.start()
            result, error = pickle.load(self._process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.close(grace=1)
            if late.is_set():
                raise TimeoutError from None
            raise ChildLostError(f"exit status {self._process.returncode}") from None
        finally:
            if timer:
                timer.cancel()
        if error:
            raise error
        return result

    def hang_up(self) -> None:
        """Let it begin to exit, so that several can do so side by side."""
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()

    def close(self, grace: float = 0) -> None:
        """With some grace, it may flush its files and run its exit handlers first."""
        process = self._process
        assert process.stdin
        assert process.stdout
        if grace:
            self.hang_up()
            with suppress(subprocess.TimeoutExpired):
                process.wait(grace)
        if process.poll() is None:
            kill_tree(process.pid)
        process.wait()
        for pipe in (process.stdin, process.stdout):
            with suppress(OSError):
                pipe.close()


def main() -> None:
    parent, preload, *descriptors = sys.argv[1:]
    del sys.argv[1:]
    importlib.import_module(preload)
    gc.freeze()  # Searching the libraries for garbage is much of the time to start and to exit.
    gc.enable()
    if descriptors:
        fork_all(list(map(int, descriptors)), partial(_serve, int(parent)))
    else:
        _serve(int(parent))


def _serve(parent: int) -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    sys.stdin = open(os.devnull)  # noqa: PTH123, SIM115
    os.dup2(sys.stdin.fileno(), 0)
    if hasattr(os, "register_at_fork"):  # Or the parent would not notice our death.
        os.register_at_fork(after_in_child=lambda: os.dup2(sys.stdin.fileno(), replies.fileno()))
    prepare_worker(parent)
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, arguments = pickle.load(requests)
            reply: tuple[Any, Exception | None]
            try:
                reply = function(*arguments), None
            except Exception as error:
                reply = None, error
            sys.stdout.flush()
            pickle.dump(reply, replies)
            replies.flush()
