"""What is known of one of a user's functions, in arrays by the rows of a `PointIndex`."""

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Bools, Floats, Ints, with_room
from ohsaki_ms.objective.constraints import ABSENT, ConstraintTable, Name

# Where a value comes from.
UNKNOWN = 0
CALLED = 1
HANDED_IN = 2


class CallRecord:
    """Call `extend` before any row that is new to the index is used."""

    def __init__(self) -> None:
        self._rows = 0
        self._sources = np.zeros(0, np.uint8)
        self._values = np.zeros(0)
        self._columns: dict[Name, int] = {}  # of `_parts`, by the constraint's name
        self._parts = np.zeros((0, 0))
        self.calls = 0

    def extend(self, rows: int) -> None:
        self._sources = with_room(self._sources, rows, UNKNOWN)
        self._values = with_room(self._values, rows, np.nan)
        self._parts = with_room(self._parts, rows, ABSENT)
        self._rows = rows

    @property
    def values(self) -> Floats:
        """NaN where the value is unknown, or the call failed."""
        return self._values[: self._rows]

    @property
    def sources(self) -> NDArray[np.uint8]:
        return self._sources[: self._rows]

    @property
    def known(self) -> Bools:
        known: Bools = self.sources != UNKNOWN
        return known

    def parts(self, rows: Ints | slice) -> ConstraintTable:
        return ConstraintTable(tuple(self._columns), self._parts[: self._rows][rows])

    def store(self, rows: Ints, values: Floats, parts: ConstraintTable, source: int) -> None:
        """The rows are distinct, and not yet known."""
        if self._columns:
            self._parts[rows] = ABSENT
        for name, column in parts.columns():
            self.store_part(name, rows, column)
        self._values[rows] = values
        self._sources[rows] = source
        if source == CALLED:
            self.calls += len(rows)

    def store_part(self, name: Name, rows: Ints, values: Floats) -> None:
        if name not in self._columns:
            self._parts = np.column_stack([self._parts, np.full(len(self._parts), ABSENT)])
            self._columns[name] = len(self._columns)
        self._parts[rows, self._columns[name]] = values

    def forget_handed_in(self, rows: Ints) -> None:
        rows = rows[self._sources[rows] == HANDED_IN]
        self._sources[rows] = UNKNOWN
        self._values[rows] = np.nan
        self._parts[rows] = ABSENT
