"""Calling a user's function on whatever workers there are, and remembering what it returns."""

import json
import math
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Floats
from ohsaki_ms.errors import InputError, ObjectiveError
from ohsaki_ms.problems.budget import Budget, OutOfBudgetError
from ohsaki_ms.problems.memo import new_keys
from ohsaki_ms.problems.space import Space
from ohsaki_ms.usercode.constraints import TOLERANCE, Parts
from ohsaki_ms.usercode.guard import Answers, GuardedFunction
from ohsaki_ms.usercode.host import Host
from ohsaki_ms.workers.parcel import Parcel
from ohsaki_ms.workers.pool import Pool, Task

PLAIN_CHUNK = 4096
# Work shorter than this is not worth a second message to a worker.
BRIEF_SECONDS = 0.05
REPEATS_WITHIN = 1e-10  # relatively


class Ledger(Protocol):
    """Where evaluations are kept between runs."""

    def roles(self) -> Iterable[str]: ...

    def recall(self, role: str) -> Iterable[tuple[bytes, float]]: ...

    def note(self, role: str, keys: list[bytes], values: list[float]) -> None: ...


def _answer(parcel: Parcel[Host], role: str, x: NDArray[Any]) -> Answers:
    return parcel.open().answer(role, x)


class Calls:
    def __init__(self, function: GuardedFunction, space: Space) -> None:
        self.known: dict[bytes, float] = {}
        self.first_skipped: str | None = None
        self.parts: dict[bytes, Parts] = {}  # if the function returns constraints
        self.last_failure: str | None = None
        self._function, self._space = function, space
        self._failures: dict[bytes, str] = {}
        self._pool, self._host = Pool(), Parcel(Host({function.role: function}))
        self._ledger: Ledger | None = None
        self._call_seconds = math.inf

    def connect(self, pool: Pool, host: Parcel[Host], ledger: Ledger | None) -> None:
        self._pool, self._host, self._ledger = pool, host, ledger
        if ledger:
            self.known.update(ledger.recall(self._function.role))
            prefix = f"{self._function.role} part "
            for role in (role for role in ledger.roles() if role.startswith(prefix)):
                name = json.loads(role.removeprefix(prefix))
                for key, value in ledger.recall(role):
                    self.parts[key] = {**self.parts.get(key, {}), name: value}

    def _submit(self, keys: list[bytes]) -> Task[Answers]:
        points = self._space.points(keys)
        x = self._space.listed_at(points) if self._function.names else self._space.values_at(points)
        return self._pool.submit(_answer, self._host, self._function.role, x)

    def afresh(self, key: bytes) -> Answers:
        """One call that is neither counted nor kept."""
        task = self._submit([key])
        while not self._pool.finished([task]):
            pass
        answers = self._pool.result(task)
        if answers.interrupted:
            raise KeyboardInterrupt
        return answers

    def difference(self, key: bytes) -> str | None:
        """Call the function again. If it does not give what is known, say what has changed."""
        answers, stored = self.afresh(key), self.known[key]
        now, parts = answers.values[0], answers.parts.get(0, {})
        if not math.isclose(now, stored, rel_tol=REPEATS_WITHIN):
            outcome = answers.failures.get(0) or f"gives {now!r}"
            return f"{self._describe(key, f'gave {stored!r}')}, and now it {outcome}"
        for name, value in self.parts.get(key, {}).items():
            now = parts.get(name, value)
            if not math.isclose(now, value, rel_tol=REPEATS_WITHIN, abs_tol=TOLERANCE):
                before = self._describe(key, f"gave {value!r} for constraint {name}")
                return f"{before}, and now it gives {now!r}"
        return None

    def recheck(self, count: int, sign: float) -> None:
        """Refuse stored values that the function no longer gives: the best, and a spread."""
        keys = [key for key, value in self.known.items() if math.isfinite(value)]
        if not keys:
            return
        spread = (keys[i] for i in np.linspace(0, len(keys) - 1, max(count - 1, 0)).astype(int))
        best = min(keys, key=lambda key: sign * self.known[key])
        for key in list(dict.fromkeys([best, *spread]))[:count]:
            if difference := self.difference(key):
                raise InputError(
                    f"the stored results no longer hold: {difference}. Choose "
                    "another folder, or replace that run with --overwrite (overwrite=True). "
                    "If the function is noisy, set recheck to 0"
                )

    def __call__(self, keys: list[bytes], budget: Budget) -> Floats:
        known = self.known
        missing = new_keys(keys, known)
        if missing:
            if budget.frozen:
                raise OutOfBudgetError
            self._raise_for(missing)
            began = time.monotonic()
            self._evaluate(missing, budget)
            self._call_seconds = (time.monotonic() - began) / len(missing)
            self._raise_for(missing)
            for key in missing if self._pool.parallel else ():  # As asked, not as they finished.
                known[key] = known.pop(key)
        return np.fromiter(map(known.__getitem__, keys), float, len(keys))

    def _raise_for(self, keys: list[bytes]) -> None:
        if self._failures:
            for key in filter(self._failures.__contains__, keys):
                raise ObjectiveError(self._failures[key])

    def _evaluate(self, waiting: list[bytes], budget: Budget) -> None:
        pool, waiting = self._pool, waiting.copy()
        running: dict[Task[Answers], list[bytes]] = {}
        failures_before = len(self._failures)
        try:
            while waiting or running:
                budget.check()
                while waiting and len(running) + pool.size <= pool.window:
                    running |= {self._submit(chunk): chunk for chunk in self._deal(waiting)}
                for task in pool.finished(running):
                    chunk, answers = running.pop(task), pool.result(task)
                    self._record(chunk[: len(answers.values)], answers)
                    waiting[:0] = chunk[len(answers.values) :]
                    if answers.interrupted:
                        raise KeyboardInterrupt
                if len(self._failures) > failures_before:
                    waiting.clear()  # Calls in flight are still collected: they were paid for.
        finally:
            for task, chunk in running.items():
                if task.future.done() and not (task.future.cancelled() or task.future.exception()):
                    answers = pool.result(task)
                    self._record(chunk[: len(answers.values)], answers)
                task.future.cancel()

    def _deal(self, waiting: list[bytes]) -> Iterator[list[bytes]]:
        """Take a chunk for each worker. They shrink towards the end, so all finish together."""
        pool = self._pool
        size = math.ceil(len(waiting) / pool.size)
        if not self._function.vectorized:
            if len(waiting) * self._call_seconds > BRIEF_SECONDS:
                size = math.ceil(len(waiting) / pool.window)
            size = min(size, PLAIN_CHUNK)
        for _ in range(min(pool.size, math.ceil(len(waiting) / size))):
            chunk, waiting[:size] = waiting[:size], []
            yield chunk

    def _record(self, keys: list[bytes], answers: Answers) -> None:
        values = answers.values
        by_name: dict[int | str, dict[bytes, float]] = defaultdict(dict)
        for position, parts in answers.parts.items():
            self.parts[keys[position]] = parts
            for name, value in parts.items() if self._ledger else ():
                by_name[name][keys[position]] = value
        for name, column in by_name.items():  # First, so that no kill leaves a cost without them.
            assert self._ledger
            role = f"{self._function.role} part {json.dumps(name, default=str)}"
            self._ledger.note(role, list(column), list(column.values()))
        if not self._function.skip_errors:
            for position, failure in answers.failures.items():
                self._failures[keys[position]] = self._describe(keys[position], failure)
            if answers.failures:
                values = [value for i, value in enumerate(values) if i not in answers.failures]
                keys = [key for key in keys if key not in self._failures]
        elif answers.failures:
            position, failure = next(iter(answers.failures.items()))
            self.last_failure = self._describe(keys[position], failure)
            self.first_skipped = self.first_skipped or self.last_failure
        self.known.update(zip(keys, values, strict=True))
        if self._ledger:
            self._ledger.note(self._function.role, keys, values)

    def _describe(self, key: bytes, failure: str) -> str:
        point = self._space.described(self._space.points([key])[0])
        return f"at {point}, the {self._function.role} function {failure}"
