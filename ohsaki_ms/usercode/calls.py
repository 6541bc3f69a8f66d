"""Calling a user's function at most once for a point, on whatever workers there are."""

import math
from collections.abc import Iterable
from typing import Protocol

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.errors import ObjectiveError
from ohsaki_ms.problems.memo import new_keys
from ohsaki_ms.problems.meter import Meter
from ohsaki_ms.problems.space import Space
from ohsaki_ms.usercode.guard import Answers, GuardedFunction
from ohsaki_ms.workers.parcel import Parcel
from ohsaki_ms.workers.pool import Pool, Task

PLAIN_CHUNK = 4096


class Ledger(Protocol):
    """Where evaluations are kept between runs."""

    def recall(self, role: str) -> Iterable[tuple[bytes, float]]: ...

    def note(self, role: str, keys: list[bytes], values: list[float]) -> None: ...


def _answer(parcel: Parcel[GuardedFunction], x: Floats) -> Answers:
    return parcel.open().answer(x)


class Calls:
    def __init__(self, function: GuardedFunction, space: Space) -> None:
        self.known: dict[bytes, float] = {}
        self.first_skipped: str | None = None
        self._function = function
        self._parcel = Parcel(function)
        self._space = space
        self._failures: dict[bytes, str] = {}
        self._pool = Pool()
        self._ledger: Ledger | None = None

    def connect(self, pool: Pool, ledger: Ledger | None) -> None:
        self._pool, self._ledger = pool, ledger
        if ledger:
            self.known.update(ledger.recall(self._function.role))

    def __call__(self, keys: list[bytes], meter: Meter) -> Floats:
        known = self.known
        missing = new_keys(keys, known)
        if missing:
            self._raise_for(missing)
            self._evaluate(missing, meter)
            self._raise_for(missing)
        return np.fromiter(map(known.__getitem__, keys), float, len(keys))

    def _raise_for(self, keys: list[bytes]) -> None:
        if self._failures:
            for key in filter(self._failures.__contains__, keys):
                raise ObjectiveError(self._failures[key])

    def _evaluate(self, waiting: list[bytes], meter: Meter) -> None:
        pool, waiting = self._pool, waiting.copy()
        running: dict[Task[Answers], list[bytes]] = {}
        failures_before = len(self._failures)
        size = self._chunk_size(len(waiting))
        try:
            while waiting or running:
                meter.check_clock()
                while waiting and len(running) < pool.window:
                    if not self._function.vectorized:
                        size = self._chunk_size(len(waiting))
                    chunk, waiting[:size] = waiting[:size], []
                    x = self._space.values_at(self._space.points(chunk))
                    running[pool.submit(_answer, self._parcel, x)] = chunk
                for task in pool.finished(running):
                    chunk, answers = running.pop(task), pool.result(task)
                    self._record(chunk[: len(answers.values)], answers)
                    waiting[:0] = chunk[len(answers.values) :]
                if len(self._failures) > failures_before:
                    waiting.clear()  # Calls in flight are still collected: they were paid for.
        finally:
            for task in running:
                task.future.cancel()

    def _chunk_size(self, waiting: int) -> int:
        if self._function.vectorized:
            return math.ceil(waiting / self._pool.size)
        # Chunks shrink towards the end, so that the workers finish together.
        return min(PLAIN_CHUNK, math.ceil(waiting / self._pool.window))

    def _record(self, keys: list[bytes], answers: Answers) -> None:
        values = answers.values
        if not self._function.skip_errors:
            for position, failure in answers.failures.items():
                self._failures[keys[position]] = self._describe(keys[position], failure)
            if answers.failures:
                values = [value for i, value in enumerate(values) if i not in answers.failures]
                keys = [key for key in keys if key not in self._failures]
        elif answers.failures and self.first_skipped is None:
            position, failure = next(iter(answers.failures.items()))
            self.first_skipped = self._describe(keys[position], failure)
        self.known.update(zip(keys, values, strict=True))
        if self._ledger:
            self._ledger.note(self._function.role, keys, values)

    def _describe(self, key: bytes, failure: str) -> str:
        x = self._space.values_at(self._space.points([key]))[0].tolist()
        point = ", ".join(f"{n}={value!r}" for n, value in zip(self._space.names, x, strict=True))
        return f"at {point}, the {self._function.role} function {failure}"
