"""Stored runs, opened for reading."""

import csv
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ohsaki_ms.arrays import best_first, ranks
from ohsaki_ms.errors import InputError
from ohsaki_ms.stopping.monitor import Columns
from ohsaki_ms.store.csvfiles import LABEL, OPTIMA, OPTIMUM_COLUMNS, TRIALS, read_trials
from ohsaki_ms.store.folder import seed_folder
from ohsaki_ms.store.journal import JOURNAL
from ohsaki_ms.store.locked_files import latest
from ohsaki_ms.store.records import SUMMARY, SeedRecord, Summary, read_summary


@dataclass(frozen=True)
class StoredOptimum:
    number: int
    rank: int
    f: float
    J: str
    n: int
    s: int
    first_trial: int
    values: list[str]
    labels: dict[str, str] = field(default_factory=dict)  # by variable, such as a section's name

    @classmethod
    def from_row(cls, header: list[str], row: list[str], variable_count: int) -> "StoredOptimum":
        number, rank, f, indices, n, s, first_trial, *rest = row
        counts = int(n), int(s), int(first_trial)
        first_label = len(OPTIMUM_COLUMNS) + variable_count
        labels = {
            column.removeprefix(LABEL): cell
            for column, cell in list(zip(header, row, strict=False))[first_label:]
            if column.startswith(LABEL)
        }
        return cls(
            int(number), int(rank), float(f), indices, *counts, rest[:variable_count], labels
        )

    @property
    def point(self) -> list[int]:
        return [int(index) - 1 for index in self.J.split()]


@contextmanager
def _intact(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, IndexError, StopIteration) as error:
        raise InputError(f"{path} is missing or damaged; `msls run` writes it again") from error


class StoredRun:
    def __init__(self, path: Path, summary: Summary) -> None:
        self.path = path
        self.summary = summary
        self.seeds = [record for record in summary.seeds if record.trials]

    def trials(self, record: SeedRecord, names: Sequence[str], rows: int | None = None) -> Columns:
        path = seed_folder(self.path, record.seed) / TRIALS
        with _intact(path):
            return read_trials(path, names, rows or record.trials)

    def optima(self, record: SeedRecord) -> list[StoredOptimum]:
        path = seed_folder(self.path, record.seed) / OPTIMA
        variable_count = len(self.summary.problem.variables)
        with _intact(path), latest(path).open(encoding="utf-8-sig", newline="") as file:
            rows = csv.reader(file)
            header = next(rows)
            return [StoredOptimum.from_row(header, row, variable_count) for row in rows]

    def described_trial(self, record: SeedRecord) -> int:
        """The trial that Tables 2, 5 and 6 describe: `trials.min`, or else the last."""
        return min(self.summary.config["trials"]["min"] or record.trials, record.trials)

    def snapshot(self, record: SeedRecord) -> list[StoredOptimum]:
        """The optima, best first, as they stood at the described trial."""
        trial = self.described_trial(record)
        if trial == record.trials and record.finished:
            return [optimum for optimum in self.optima(record) if optimum.n or record.proven]
        columns = self.trials(record, ("optimum", "T"), trial)
        numbers = columns["optimum"].astype(int)
        n = np.bincount(numbers)
        s = np.bincount(numbers, np.diff(columns["T"], prepend=0))
        return self._ranked(
            [
                replace(optimum, n=int(n[optimum.number]), s=int(s[optimum.number]))
                for optimum in self.optima(record)
                if optimum.n and optimum.number < len(n)
            ]
        )

    @cached_property
    def pooled(self) -> list[StoredOptimum]:
        """The distinct optima of all seeds, best first, with n summed over the seeds."""
        optima = [
            optimum
            for record in self.summary.seeds
            if record.trials or record.best is not None
            for optimum in self.optima(record)
            if optimum.J not in record.rejected
        ]
        optima = self._ranked(optima) if not self.summary.kind.has_points else optima
        pool: dict[Hashable, StoredOptimum] = {}
        for key, optimum in zip(
            self.summary.kind.identities(self.summary, optima), optima, strict=True
        ):
            earlier = pool.get(key)
            pool[key] = replace(earlier, n=earlier.n + optimum.n) if earlier else optimum
        return self._ranked(list(pool.values()))

    @cached_property
    def answers(self) -> list[StoredOptimum]:
        """The optima, led by any better point at which no trial ended. Its n is 0."""
        known = {optimum.J for optimum in self.pooled}
        passed_by = [
            StoredOptimum(0, 1, seen.f, seen.J, 0, 0, 0, list(seen.values.values()))
            for seen in (record.best_seen for record in self.summary.seeds)
            if seen and seen.f is not None and seen.J not in known
        ]
        ranked = self._ranked(self.pooled + self._ranked(passed_by)[:1])
        return [answer for answer in ranked if answer.J in known or answer is ranked[0]]

    def _ranked(self, optima: list[StoredOptimum]) -> list[StoredOptimum]:
        if not optima:
            return []
        values = np.array([o.f for o in optima]) * (-1 if self.summary.problem.maximize else 1)
        places = ranks(values)
        order = best_first(values, np.array([optimum.point for optimum in optima]))
        return [replace(optima[i], rank=int(places[i])) for i in order]


def find_runs(path: Path) -> list[StoredRun]:
    if not path.is_dir():
        raise InputError(f"{path} is not a folder; give the one that `msls run` wrote")
    runs = []
    for file in sorted(path.rglob(SUMMARY)):
        summary = read_summary(file)
        if summary is not None:
            runs.append(StoredRun(file.parent, summary))
        elif (file.parent / JOURNAL).exists():
            raise InputError(f"{file} is damaged; `msls run` writes it again")
    if not runs:
        raise InputError(f"there are no results under {path}; `msls run CONFIG` makes some")
    uses = Counter(run.summary.title for run in runs)
    for run in runs:
        if uses[run.summary.title] > 1:
            run.summary.told_apart_by = run.path.relative_to(path).as_posix()
    return runs
