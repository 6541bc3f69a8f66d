"""Numbering the points that a run has met, millions at a time, with no Python object for each."""

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Ints, with_room
from ohsaki_ms.problems.space import Space

Keys = NDArray[np.uint64]  # of shape (points, words): each point's packed indices

EMPTY = -1
CHUNK = 1 << 16
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class PointIndex:
    """A hash table with linear probing. A point's row is its number, in order of arrival."""

    def __init__(self, space: Space) -> None:
        self._space = space
        words = -(-space.index_type.itemsize * len(space.shape) // 8)
        self._weights = np.cumprod(np.full(words, _MIXER))
        self._keys: Keys = np.zeros((1, words), np.uint64)  # by row, with room to spare
        self._count = 0
        self._rebuild(10)

    def __len__(self) -> int:
        return self._count

    def _keys_of(self, points: Ints) -> Keys:
        keys = np.zeros((len(points), len(self._weights)), np.uint64)
        keys.view(self._space.index_type)[:, : points.shape[1]] = points
        return keys

    def _first_slots(self, keys: Keys) -> Ints:
        mixed = keys @ self._weights
        mixed ^= mixed >> np.uint64(32)
        mixed *= _MIXER
        mixed >>= np.uint64(64 - self._bits)
        slots: Ints = mixed.view(np.int64)
        return slots

    def _rebuild(self, bits: int) -> None:
        self._bits = bits
        self._table = np.full(1 << bits, EMPTY, np.int32)  # the row in each slot
        for first in range(0, self._count, CHUNK):
            rows = np.arange(first, min(first + CHUNK, self._count), dtype=np.int32)
            slots = self._first_slots(self._keys[first : first + len(rows)])
            while len(rows):
                free = self._table[slots] == EMPTY
                self._table[slots[free]] = rows[free]
                left = self._table[slots] != rows
                rows = rows[left]
                slots = (slots[left] + 1) % len(self._table)

    def row_of(self, point: Ints) -> int | None:
        key = self._keys_of(point[None])
        slot = int(self._first_slots(key)[0])
        while (row := int(self._table[slot])) != EMPTY:
            if self._keys[row].tobytes() == key.tobytes():
                return row
            slot = (slot + 1) % len(self._table)
        return None

    def rows(self, points: Ints) -> Ints:
        """Each point's row. A point that is new gets the next one."""
        if len(points) == 1 and (row := self.row_of(points[0])) is not None:
            return np.array([row])
        rows = np.empty(len(points), np.intp)
        try:
            for first in range(0, len(points), CHUNK):
                chunk = slice(first, first + CHUNK)
                rows[chunk] = self._add(self._keys_of(points[chunk]))
        except KeyboardInterrupt:  # It may have left the table half changed.
            self._rebuild(self._bits)
            raise
        return rows

    def _add(self, keys: Keys) -> Ints:
        count = self._count
        end = count + len(keys)
        if 2 * end > len(self._table):
            self._rebuild((2 * end).bit_length())
        # Every key is written down under a row of its own, and the repeats are taken out later.
        self._keys = with_room(self._keys, end, 0)
        self._keys[count:end] = keys
        slots = self._first_slots(keys)
        rows = self._probe(keys, slots)
        new = np.flatnonzero(rows == np.arange(count, end))
        final_rows = np.empty(len(keys), np.intp)
        final_rows[new] = np.arange(count, count + len(new))
        self._table[slots[new]] = final_rows[new]
        self._keys[count : count + len(new)] = keys[new]
        self._count += len(new)
        drafts = np.flatnonzero(rows >= count)
        rows[drafts] = final_rows[rows[drafts] - count]
        return rows

    def _probe(self, keys: Keys, slots: Ints) -> Ints:
        """Move each of `slots` on to its key, or to a free one, which the first to come takes."""
        table = self._table
        rows = np.empty(len(keys), np.intp)
        waiting = np.arange(len(keys))
        tried = slots
        while len(waiting):
            occupants = table[tried]
            free = np.flatnonzero(occupants == EMPTY)[::-1]
            if len(free):
                table[tried[free]] = self._count + waiting[free]
                occupants[free] = table[tried[free]]
            rows[waiting] = occupants
            other = np.flatnonzero((self._keys.take(occupants, axis=0) != keys).any(axis=1))
            waiting = waiting[other]
            keys = keys[other]
            tried = slots[waiting] = (tried[other] + 1) & (len(table) - 1)
        return rows

    def points(self, rows: Ints) -> Ints:
        """Return the points of some rows, in the space's own small type of integer."""
        indices: Ints = self._keys.take(rows, axis=0).view(self._space.index_type)
        return indices[:, : len(self._space.shape)]

    def sorted(self, rows: Ints) -> Ints:
        """Sort rows into an order that depends on their points alone."""
        words = self._keys.take(rows, axis=0).byteswap(inplace=True)
        order = np.argsort(words[:, 0]) if words.shape[1] == 1 else np.lexsort(words.T[::-1])
        return rows[order]
