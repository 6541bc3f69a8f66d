"""Remembering a result for each point: in an array where the space is small, or else by key."""

from collections.abc import Callable, Container, Iterable
from functools import cached_property
from itertools import filterfalse
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Bools, Ints
from ohsaki_ms.problems.space import Space

T = TypeVar("T")

CAPACITY = 1_000_000


def new_keys(keys: list[bytes], known: Container[bytes]) -> list[bytes]:
    """The distinct keys that are not known, in order."""
    return list(dict.fromkeys(filterfalse(known.__contains__, keys)))


class Memo(Generic[T]):
    """Results by point key. When full it starts afresh, which costs time and changes nothing."""

    def __init__(self) -> None:
        self._known: dict[bytes, T] = {}
        self.capacity = CAPACITY

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_known": {}}  # Not worth sending to a worker.

    def lookup(self, keys: list[bytes], compute: Callable[[list[bytes]], Iterable[T]]) -> list[T]:
        """The result for each key; `compute` gets the distinct keys that are new."""
        known = self._known
        if len(known) > self.capacity:
            known.clear()
        missing = new_keys(keys, known)
        if missing:
            known.update(zip(missing, compute(missing), strict=True))
        return list(map(known.__getitem__, keys))


MAX_ARRAY_POINTS = 2_000_000

Compute = Callable[[Ints], NDArray[Any]]  # from distinct points to a result for each


class ArrayMemory:
    def __init__(self, space: Space, result_type: np.dtype[Any]) -> None:
        self._space = space
        self._type = result_type

    def __getstate__(self) -> dict[str, object]:
        return {"_space": self._space, "_type": self._type}  # The rest is not worth sending.

    @cached_property
    def _tables(self) -> tuple[Bools, NDArray[Any]]:
        return np.zeros(self._space.size, bool), np.zeros(self._space.size, self._type)

    def lookup(self, points: Ints, compute: Compute) -> NDArray[Any]:
        known, results = self._tables
        numbers = points @ self._space.strides
        missing = np.flatnonzero(~known[numbers])
        if len(missing):
            new, firsts = np.unique(numbers[missing], return_index=True)
            results[new] = compute(points[missing[firsts]])
            known[new] = True
        return results.take(numbers, axis=0)


class KeyedMemory:
    def __init__(self, space: Space, result_type: np.dtype[Any]) -> None:
        self._space = space
        self._type = result_type
        self._memo: Memo[bytes] = Memo()

    def lookup(self, points: Ints, compute: Compute) -> NDArray[Any]:
        def packed(keys: list[bytes]) -> list[bytes]:
            results = compute(self._space.points(keys)).astype(self._type.base).tobytes()
            rows: list[bytes] = np.frombuffer(results, (np.void, self._type.itemsize)).tolist()
            return rows

        rows = self._memo.lookup(self._space.keys(points), packed)
        return np.frombuffer(bytearray().join(rows), self._type)


Memory = ArrayMemory | KeyedMemory


def memory_for(space: Space, result_type: np.dtype[Any]) -> Memory:
    """`result_type` may be that of a row, as `np.dtype((float, (3,)))` is."""
    kind = ArrayMemory if space.size <= MAX_ARRAY_POINTS else KeyedMemory
    return kind(space, result_type)
