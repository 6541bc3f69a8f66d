"""Remembering each point's successor: in an array where the space is small, or else by key."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools, Ints
from ohsaki_ms.problems.memo import Memo
from ohsaki_ms.problems.space import Space

MAX_ARRAY_POINTS = 2_000_000

Step = Callable[[Ints], Ints]  # from points to their successors


class ArrayMemory:
    def __init__(self, space: Space) -> None:
        self._space = space

    @cached_property
    def _tables(self) -> tuple[Bools, Ints]:
        """Made on first use, so that they do not travel to the workers."""
        space = self._space
        return np.zeros(space.size, bool), np.zeros(
            (space.size, len(space.shape)), space.index_type
        )

    def lookup(self, points: Ints, compute: Step) -> Ints:
        known, successors = self._tables
        numbers = points @ self._space.strides
        missing = np.flatnonzero(~known[numbers])
        if len(missing):
            new, firsts = np.unique(numbers[missing], return_index=True)
            successors[new] = compute(points[missing[firsts]])
            known[new] = True
        return successors.take(numbers, axis=0).astype(np.intp)


class KeyedMemory:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._memo: Memo[bytes] = Memo()

    def lookup(self, points: Ints, compute: Step) -> Ints:
        keys, unpacked = self._space.keys, self._space.points
        return unpacked(self._memo.lookup(keys(points), lambda new: keys(compute(unpacked(new)))))


def memory_for(space: Space) -> ArrayMemory | KeyedMemory:
    return ArrayMemory(space) if space.size <= MAX_ARRAY_POINTS else KeyedMemory(space)
