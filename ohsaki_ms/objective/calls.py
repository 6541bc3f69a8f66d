"""Calling a user's function on whatever workers there are, and remembering what it returns."""

import json
import math
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Protocol, cast

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.errors import InputError, ObjectiveError
from ohsaki_ms.objective.answers import AnswerList, Answers
from ohsaki_ms.objective.constraints import ABSENT, TOLERANCE, ConstraintTable
from ohsaki_ms.objective.guard import SLICE_SECONDS, GuardedFunction
from ohsaki_ms.objective.point_index import PointIndex
from ohsaki_ms.objective.record import CALLED, UNKNOWN, CallRecord
from ohsaki_ms.problems.budget import Budget, OutOfBudgetError
from ohsaki_ms.problems.space import Space
from ohsaki_ms.usercode.host import CallLostError, Host
from ohsaki_ms.workers.parcel import Parcel
from ohsaki_ms.workers.pool import Pool, Task

PLAIN_CHUNK = 4096
# Work shorter than this is not worth a second message to a worker.
BRIEF_SECONDS = 0.05
REPEATS_WITHIN = 1e-10  # relatively


class Ledger(Protocol):
    """Where evaluations are kept between runs. A role is a function, or one of its constraints."""

    def roles(self) -> Iterable[str]: ...

    def recall(self, role: str) -> tuple[Ints, Floats]:
        """Return the points of a role, and their values."""

    def note(self, entries: Mapping[str, tuple[Ints, Floats]]) -> None:
        """Store the points and values of these roles, at once, and all or none."""


def _answer(parcel: Parcel[Host], role: str, x: NDArray[Any], vectorized: bool) -> Answers:
    """Evaluate leading rows of `x`. This runs on a worker."""
    host = parcel.open()
    if len(x) > 1 and (vectorized or not host.timeout):
        with suppress(CallLostError):
            return cast(Answers, host.answer(role, x))
    gathered = AnswerList()
    began = time.monotonic()
    for position in range(len(x)):  # One at a time, to learn which point crashes or hangs.
        try:
            single: Answers = host.answer(role, x[position : position + 1])
        except CallLostError as error:
            single = Answers.failed(1, str(error))
        if len(x) == 1 and not single.failures:
            return single
        if single.interrupted:
            return gathered.answers(interrupted=True)
        if single.failures:
            gathered.add_failure(single.failures[0])
        else:
            gathered.add(single.values[0], single.parts.at(0))
        if single.failures or time.monotonic() > began + SLICE_SECONDS:
            break
    return replace(gathered.answers(), seconds=time.monotonic() - began)


def _distinct(rows: Ints) -> Ints:
    if len(rows) < 2:
        return rows
    rising = np.sort(rows)
    distinct: Ints = rising[np.append(True, rising[1:] != rising[:-1])]
    return distinct


class Calls:
    def __init__(self, function: GuardedFunction, space: Space, index: PointIndex) -> None:
        self.record = CallRecord()
        self.first_skipped: str | None = None
        self.last_failure: str | None = None
        self.seconds = 0.0  # that the function has taken in this process's run
        self._function = function
        self._space = space
        self._index = index
        self._failures: dict[int, str] = {}  # by row, unless failures are skipped
        self._pool = Pool()
        self._host = Parcel(Host({function.role: function}))
        self._ledger: Ledger | None = None
        self._call_seconds = math.inf

    def connect(self, pool: Pool, host: Parcel[Host], ledger: Ledger | None) -> None:
        self._pool = pool
        self._host = host
        self._ledger = ledger
        if ledger:
            self._recall(ledger)

    @property
    def _part_prefix(self) -> str:
        return f"{self._function.role} part "

    def _recall(self, ledger: Ledger) -> None:
        def recalled(role: str) -> tuple[Ints, Floats]:
            points, values = ledger.recall(role)
            rows = self._index.rows(points)
            self.record.extend(len(self._index))
            return rows, values

        rows, values = recalled(self._function.role)
        self.record.store(rows, values, ConstraintTable.empty(len(rows)), CALLED)
        self.record.calls = int(self.record.known.sum())
        for role in ledger.roles():
            if role.startswith(self._part_prefix):
                name = json.loads(role.removeprefix(self._part_prefix))
                self.record.store_part(name, *recalled(role))

    def _submit(self, rows: Ints) -> Task[Answers]:
        points = self._index.points(rows)
        x = self._space.listed_at(points) if self._function.names else self._space.values_at(points)
        return self._pool.submit(
            _answer, self._host, self._function.role, x, self._function.vectorized
        )

    def afresh(self, row: int) -> Answers:
        """One call that is neither counted nor kept."""
        task = self._submit(np.array([row]))
        while not self._pool.finished([task]):
            pass
        answers = self._pool.result(task)
        if answers.interrupted:
            raise KeyboardInterrupt
        return answers

    def difference(self, row: int) -> str | None:
        """Call the function again. If it does not give what is known, say what has changed."""
        answers = self.afresh(row)
        stored = float(self.record.values[row])
        now = float(answers.values[0])
        if not math.isclose(now, stored, rel_tol=REPEATS_WITHIN):
            outcome = answers.failures.get(0) or f"gives {now!r}"
            return f"{self._describe(row, f'gave {stored!r}')}, and now it {outcome}"
        stored_parts = self.record.parts(slice(None)).at(row)
        for name, now in answers.parts.at(0).items():
            # Older runs stored no single constraints. One that they lack must at least be met.
            stored = stored_parts.get(name, now if now <= TOLERANCE or not stored_parts else 0)
            if not math.isclose(now, stored, rel_tol=REPEATS_WITHIN, abs_tol=TOLERANCE):
                value = repr(stored) if name in stored_parts else "nothing"
                before = self._describe(row, f"gave {value} for constraint {name}")
                return f"{before}, and now it gives {now!r}"
        return None

    def recheck(self, count: int, sign: float) -> None:
        """Refuse stored values that the function no longer gives: the best, and a spread."""
        rows = np.flatnonzero(np.isfinite(self.record.values))
        if not len(rows):
            return
        spread = rows[np.linspace(0, len(rows) - 1, max(count - 1, 0)).astype(int)]
        best = int(rows[np.argmin(sign * self.record.values[rows])])
        for row in list(dict.fromkeys([best, *spread.tolist()]))[:count]:
            if difference := self.difference(row):
                raise InputError(
                    f"the stored results no longer hold: {difference}. Choose "
                    "another folder, or replace that run with --overwrite (overwrite=True). "
                    "If the function is noisy, set recheck to 0"
                )

    def fill_in(self, rows: Ints, budget: Budget) -> Ints:
        """Call the function at those of the rows that are not known, and return these."""
        missing = _distinct(rows[self.record.sources[rows] == UNKNOWN])
        if len(missing):
            if budget.frozen:
                raise OutOfBudgetError
            self._raise_for(missing)
            began = time.monotonic()
            self._evaluate(missing, budget)
            self._call_seconds = (time.monotonic() - began) / len(missing)
            self._raise_for(missing)
        return missing

    def _raise_for(self, rows: Ints) -> None:
        if self._failures and (failed := [row for row in rows.tolist() if row in self._failures]):
            raise ObjectiveError(self._failures[failed[0]])

    def _evaluate(self, waiting: Ints, budget: Budget) -> None:
        pool = self._pool
        running: dict[Task[Answers], Ints] = {}
        failures_before = len(self._failures)
        try:
            while len(waiting) or running:
                budget.check()
                while len(waiting) and len(running) + pool.size <= pool.window:
                    size = self._chunk_size(len(waiting))
                    for first in range(0, min(len(waiting), pool.size * size), size):
                        chunk = waiting[first : first + size]
                        running[self._submit(chunk)] = chunk
                    waiting = waiting[pool.size * size :]
                for task in pool.finished(running):
                    chunk = running.pop(task)
                    answers = pool.result(task)
                    self._store(chunk, answers)
                    if len(answers.values) < len(chunk):
                        waiting = np.concatenate([chunk[len(answers.values) :], waiting])
                    if answers.interrupted:
                        raise KeyboardInterrupt
                if len(self._failures) > failures_before:
                    waiting = waiting[:0]  # Calls in flight are still collected: they are paid for.
        finally:
            for task, chunk in running.items():
                if task.future.done() and not (task.future.cancelled() or task.future.exception()):
                    self._store(chunk, pool.result(task))
                task.future.cancel()

    def _chunk_size(self, waiting: int) -> int:
        """Return a worker's share. Chunks shrink towards the end, so that all finish together."""
        size = math.ceil(waiting / self._pool.size)
        if self._function.vectorized:
            return size
        if waiting * self._call_seconds > BRIEF_SECONDS:
            size = math.ceil(waiting / self._pool.window)
        return min(size, PLAIN_CHUNK)

    def _store(self, chunk: Ints, answers: Answers) -> None:
        rows = chunk[: len(answers.values)]
        values = answers.values
        parts = answers.parts
        self.seconds += answers.seconds
        if answers.failures and self._function.skip_errors:
            position, failure = next(iter(answers.failures.items()))
            self.last_failure = self._describe(rows[position], failure)
            self.first_skipped = self.first_skipped or self.last_failure
        elif answers.failures:
            for position, failure in answers.failures.items():
                self._failures[int(rows[position])] = self._describe(rows[position], failure)
            sound = np.delete(np.arange(len(rows)), list(answers.failures))
            rows = rows[sound]
            values = values[sound]
            parts = ConstraintTable(parts.names, parts.values[sound])
        self.record.store(rows, values, parts, CALLED)
        if self._ledger and len(rows):
            points = self._index.points(rows)
            entries = {self._function.role: (points, values)}
            for name, column in parts.columns():
                given = column != ABSENT
                role = self._part_prefix + json.dumps(name, default=str)
                entries[role] = points[given], column[given]
            self._ledger.note(entries)

    def _describe(self, row: int, failure: str) -> str:
        point = self._space.described(self._index.points(np.array([row]))[0])
        return f"at {point}, the {self._function.role} function {failure}"
