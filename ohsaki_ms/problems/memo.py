"""Remembering what has been computed for a point."""

from collections.abc import Callable, Container, Iterable
from itertools import filterfalse
from typing import Generic, TypeVar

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
