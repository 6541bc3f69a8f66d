"""Counting finished trials, in order: the paper's t, w, T, n and s."""

from array import array
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints, cutoff_below

SPECTRUM_TRIALS = 128


@dataclass(frozen=True)
class FinishedTrials:
    """Consecutive trials of any search. A key is anything hashable that names a point."""

    optima: Sequence[Hashable]  # the key of each trial's optimum; None if the trial failed
    values: Floats  # at each optimum; lower is better
    visited: Sequence[Hashable]  # the keys on every path, from start to optimum, path after path
    lengths: Ints  # the number of points on each path. With none, a trial counts as one point.


@dataclass(frozen=True)
class Counts:
    """The counts after a trial, as a user's rule sees them. Arrays are in order of discovery."""

    t: int  # trials, without any that failed
    w: int  # distinct optima
    T: int  # distinct points on all paths
    n: Ints  # trials that ended at each optimum
    s: Ints  # distinct points on the paths to each optimum
    f: Floats = field(default_factory=lambda: np.zeros(0))  # each optimum's value
    first_trial: Ints = field(default_factory=lambda: np.zeros(0, np.intp))  # counted from 1


@dataclass(frozen=True)
class Spectrum:
    """How many optima have each size s, after each of a few consecutive trials.

    Optima of equal size are grouped, which keeps Rule 3 cheap when w grows with t.
    """

    trials: slice
    sizes: Ints  # rising
    counts: Ints  # (sizes, trials)


@dataclass(frozen=True)
class History:
    """The counts after each trial of a batch. A failed trial has the optimum -1, and n = s = 0."""

    t: Ints
    successes: Ints  # the trials that ended at an optimum, which are the paper's t
    w: Ints
    T: Ints
    optimum: Ints  # where the trial ended, numbered from 0 in order of discovery
    f: Floats  # of that optimum, as the user sees values
    n: Ints  # of that optimum
    s: Ints  # of that optimum
    gained: Ints  # points seen for the first time
    singletons: Ints  # optima found exactly once
    best: Ints  # the best optimum so far
    improved: Bools  # whether the trial beat every earlier one
    sizes_before: dict[int, int]  # size -> number of optima, before the batch

    @classmethod
    def joined(cls, batches: Sequence["History"]) -> "History":
        """Return consecutive batches as one."""
        names = [each.name for each in fields(cls) if each.name != "sizes_before"]
        arrays = {name: np.concatenate([getattr(b, name) for b in batches]) for name in names}
        return cls(**arrays, sizes_before=batches[0].sizes_before)

    @cached_property
    def spectra(self) -> list[Spectrum]:
        sizes = np.fromiter(self.sizes_before, dtype=np.intp)
        counts = np.fromiter(self.sizes_before.values(), dtype=np.intp)
        spectra = []
        for first in range(0, len(self.t), SPECTRUM_TRIALS):
            trials = slice(first, first + SPECTRUM_TRIALS)
            after = self.s[trials]
            before = after - self.gained[trials]
            every = np.unique(np.concatenate(([0, 1], sizes, after)))
            table = np.zeros((len(every), len(after)), dtype=np.int32)
            columns = np.arange(len(after))
            table[every.searchsorted(sizes), 0] = counts
            table[every.searchsorted(after), columns] += 1
            table[every.searchsorted(before), columns] -= 1
            # Row 0 is size zero, where optima come from when they are discovered.
            spectrum = Spectrum(trials, every[1:], table[1:].cumsum(axis=1, dtype=np.int32))
            present = spectrum.counts[:, -1] > 0
            sizes = spectrum.sizes[present]
            counts = spectrum.counts[present, -1]
            spectra.append(spectrum)
        return spectra


class Tally:
    """Counts trials in batches, and numbers the optima from 0 in order of discovery."""

    def __init__(self, *, paths_merge: bool = True, sign: float = 1) -> None:
        """Users see `sign` times a value.

        Paths merge if two that meet always go on together. Where they do not, a point counts once
        for each optimum that it has led to.
        """
        self._paths_merge = paths_merge
        self._sign = sign
        self._trials = 0
        self._successes = 0
        self._total = 0
        self._seen: set[Hashable] = set()
        self._numbers: dict[Hashable, int] = {}
        self._n: list[int] = []
        self._s: list[int] = []
        self._sizes: dict[int, int] = {}  # how many optima have each s
        self._singletons = 0
        self._best = -1
        self._log = array("i")  # each trial's optimum, and the points that it gained
        self.keys: list[Any] = []  # of the optima
        self.values: list[float] = []

    def count(self, trials: FinishedTrials) -> History:
        trials_before = self._trials
        w_before = len(self._n)
        seen_before = self._total
        best_before = self._best
        sizes_before = dict(self._sizes)
        optimum, n, s, total = self._follow_paths(trials)
        gained = total - np.concatenate(([seen_before], total[:-1]))
        self._trials += len(n)
        self._log.frombytes(np.array([optimum, gained], dtype=np.intc).T.tobytes())

        successes = self._successes + (n > 0).cumsum()
        self._successes = int(successes[-1])
        # Backwards, so that each optimum is left with its size before the batch.
        before = dict(zip(optimum[::-1].tolist(), (s - gained)[::-1].tolist(), strict=True))
        for number, size in before.items():
            self._resize(size, self._s[number] if number >= 0 else 0)

        improved = np.zeros(len(n), dtype=bool)
        for trial in np.flatnonzero(n == 1).tolist():
            self.values.append(value := float(trials.values[trial]))
            if self._best < 0 or value < self._cutoff:
                self._best = len(self.values) - 1
                improved[trial] = True
                self._cutoff: float = cutoff_below(value)
        singletons = self._singletons + ((n == 1).astype(int) - (n == 2)).cumsum()
        self._singletons = int(singletons[-1])
        return History(
            t=np.arange(trials_before + 1, self._trials + 1),
            successes=successes,
            w=w_before + (n == 1).cumsum(),
            T=total,
            optimum=optimum,
            f=self._sign * trials.values + 0.0,
            n=n,
            s=s,
            gained=gained,
            singletons=singletons,
            best=np.maximum.accumulate(np.where(improved, optimum, best_before)),
            improved=improved,
            sizes_before=sizes_before,
        )

    def _resize(self, before: int, after: int) -> None:
        """Note that the s of one optimum has changed. A new optimum had 0 before."""
        if after:
            self._sizes[after] = self._sizes.get(after, 0) + 1
        if before:
            self._sizes[before] -= 1
            if not self._sizes[before]:
                del self._sizes[before]

    def _follow_paths(self, trials: FinishedTrials) -> Ints:
        """Return each trial's optimum, n, s and T, in an array of shape (4, trials)."""
        visited = trials.visited
        seen = self._seen
        n = self._n
        s = self._s
        merge = self._paths_merge
        rows: list[int] = []
        start = 0
        total = self._total
        for key, end in zip(trials.optima, trials.lengths.cumsum().tolist(), strict=True):
            if key is None:
                rows += -1, 0, 0, total
                start = end
                continue
            number = self._numbers.setdefault(key, len(n))
            if number == len(n):
                self.keys.append(key)
                n.append(0)
                s.append(0)
            n[number] += 1
            if start == end:  # This gives the paper's other size of a basin, s = n.
                s[number] += 1
                total += 1
            # Where paths merge, all that follows a known point is known.
            elif not merge or visited[start] not in seen:
                path = visited[start:end]
                seen.update(path if merge else ((point, number) for point in path))
                s[number] += len(seen) - total
                total = len(seen)
            rows += number, n[number], s[number], total
            start = end
        self._total = total
        return np.array(rows, dtype=np.intp).reshape(-1, 4).T

    def counts(self, t: int) -> Counts:
        """Return the counts as they stood after trial t. Later trials may have been counted."""
        optimum, gained = np.array(self._log[: 2 * t], dtype=np.intp).reshape(-1, 2).T
        first = np.flatnonzero(np.diff(np.maximum.accumulate(optimum), prepend=-1))
        gained = gained[optimum >= 0]
        optimum = optimum[optimum >= 0]
        s = np.bincount(optimum, gained).astype(np.intp)
        f = self._sign * np.array(self.values[: len(first)]) + 0.0
        return Counts(len(optimum), len(first), int(s.sum()), np.bincount(optimum), s, f, first + 1)
