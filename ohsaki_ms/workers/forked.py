"""Many child processes for the price of one start, on Linux.

One fresh interpreter loads the libraries, and forks before any of a user's code is there. So each
child is as clean as if it had been started alone. That interpreter then reports how each one ends.
"""

import os
import select
import signal
import subprocess
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress


class Forked:
    """What `Child` needs of a `subprocess.Popen`."""

    def __init__(self, requests: int, replies: int, status: int) -> None:
        self.stdin, self.stdout = os.fdopen(requests, "wb"), os.fdopen(replies, "rb")
        self._status = os.fdopen(status, "rb", buffering=0)  # its id, and later its exit status
        self._pid = 0
        # On an interrupt, the thread that called a child and the one that kills it both wait.
        self._reading = threading.RLock()
        self.returncode: int | None = None

    def _next_number(self) -> int:
        return int.from_bytes(self._status.read(8) or b"", "little", signed=True)

    @property
    def pid(self) -> int:
        if not self._pid and self.returncode is None:
            with self._reading:
                self._pid = self._pid or self._next_number()
        return self._pid

    def poll(self, seconds: float | None = 0) -> int | None:
        with self._reading:
            if self.returncode is None:
                waiting = select.poll()
                waiting.register(self._status)
                if not self.pid or waiting.poll(None if seconds is None else 1000 * seconds):
                    self.returncode = self._next_number()
                    self._status.close()
            return self.returncode

    def wait(self, timeout: float | None = None) -> int:
        if (status := self.poll(timeout)) is None:
            raise subprocess.TimeoutExpired("a worker", timeout or 0)
        return status


def start_forked(
    count: int, command: Sequence[str], environment: Mapping[str, str]
) -> list[Forked]:
    """`command` must call `fork_all` with the arguments that are added to it."""
    ours, theirs = [], []
    for _ in range(count):
        requests, replies, status = os.pipe(), os.pipe(), os.pipe()
        ours.append((requests[1], replies[0], status[0]))
        theirs += [requests[0], replies[1], status[1]]
    try:
        first = subprocess.Popen(
            [*command, *map(str, theirs)],
            stdin=subprocess.DEVNULL,
            pass_fds=theirs,
            env=environment,
        )
    finally:
        for descriptor in theirs:
            os.close(descriptor)
    threading.Thread(target=first.wait, daemon=True).start()
    return [Forked(*each) for each in ours]


def fork_all(descriptors: list[int], serve: Callable[[], None]) -> None:
    """Returns in each child when `serve` does, and in the first process once all have ended."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    statuses: dict[int, int] = {}
    while descriptors:
        (requests, replies, status), descriptors = descriptors[:3], descriptors[3:]
        if not (pid := os.fork()):
            os.dup2(requests, 0)
            os.dup2(replies, 1)
            for descriptor in (requests, replies, status, *descriptors, *statuses.values()):
                os.close(descriptor)
            serve()
            return
        os.close(requests)
        os.close(replies)
        statuses[pid] = status
        _report(status, pid)
    while statuses:
        pid, outcome = os.wait()
        _report(statuses.pop(pid), os.waitstatus_to_exitcode(outcome))
    os._exit(0)


def _report(descriptor: int, number: int) -> None:
    with suppress(BrokenPipeError):
        os.write(descriptor, number.to_bytes(8, "little", signed=True))
