"""The design space. A point is a row of indices, counted from 0 inside the package."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Floats, Ints


@dataclass(frozen=True)
class Variable:
    name: str
    values: NDArray[Any]
    labels: tuple[str, ...] = ()  # a name for each value, if they have names
    listed: Sequence[Any] = ()  # the values as people write them, each of its own type
    ordered: bool = True

    @classmethod
    def of(
        cls, name: str, values: Sequence[Any], listed: Sequence[Any] = (), *, ordered: bool = True
    ) -> "Variable":
        """Numbers become floats; anything else is kept as it is."""
        numeric = all(isinstance(value, Real) for value in values)
        array = np.array(values, dtype=float) if numeric else np.fromiter(values, dtype=object)
        return cls(name, array, listed=listed, ordered=ordered)

    def listed_at(self, indices: Ints) -> list[Any]:
        return (
            [self.listed[i] for i in indices.tolist()]
            if self.listed
            else list(self.values[indices].tolist())
        )


class Space:
    def __init__(self, variables: Sequence[Variable]) -> None:
        self.variables = tuple(variables)
        self.names = tuple(variable.name for variable in variables)
        self.shape = tuple(len(variable.values) for variable in variables)
        self.unordered = frozenset(i for i, each in enumerate(variables) if not each.ordered)
        self.size = math.prod(self.shape)
        self.index_type = np.min_scalar_type(max(self.shape) - 1).newbyteorder("<")
        self.point_type = np.dtype((self.index_type, (len(self.shape),)))
        self._key_type = np.dtype((np.void, self.index_type.itemsize * len(self.shape)))

    @cached_property
    def strides(self) -> Ints:
        """`points @ strides` numbers the points in lexicographic order, if 63 bits suffice."""
        return np.cumprod((1, *self.shape[:0:-1]))[::-1]

    def everything(self, chunk: int = 1 << 14) -> Iterator[Ints]:
        """All points in lexicographic order, so many at a time."""
        for first in range(0, self.size, chunk):
            yield (
                np.arange(first, min(first + chunk, self.size))[:, None]
                // self.strides
                % self.shape
            )

    def pack(self, points: Ints) -> bytes:
        return points.astype(self.index_type).tobytes()

    def unpack(self, packed: bytes) -> Ints:
        return np.frombuffer(packed, self.index_type).reshape(-1, len(self.shape)).astype(np.intp)

    def keys(self, points: Ints) -> list[bytes]:
        """A hashable key for each point. Bytes, unlike a 64-bit number, fit any space."""
        keys: list[bytes] = np.frombuffer(self.pack(points), self._key_type).tolist()
        return keys

    def points(self, keys: Sequence[bytes]) -> Ints:
        return self.unpack(b"".join(keys))

    def values_at(self, points: Ints) -> NDArray[Any]:
        """The variables' values, one row for each point."""
        values, firsts = self._all_values
        picked: NDArray[Any] = values[points + firsts]
        return picked

    @cached_property
    def _all_values(self) -> tuple[NDArray[Any], Ints]:
        return np.concatenate([v.values for v in self.variables]), np.cumsum((0, *self.shape[:-1]))

    def listed_at(self, points: Ints) -> NDArray[Any]:
        """Return the variables' values as people write them, in an array of objects."""
        columns = zip(self.variables, points.T, strict=True)
        return np.stack([np.fromiter(each.listed_at(j), object) for each, j in columns], axis=1)

    def named_at(self, points: Ints) -> list[dict[str, Any]]:
        """Return each point as a mapping from the variables to their labels or values."""
        columns = [
            [each.labels[i] for i in j] if each.labels else each.listed_at(j)
            for each, j in zip(self.variables, points.T, strict=True)
        ]
        return [dict(zip(self.names, row, strict=True)) for row in zip(*columns, strict=True)]

    def described(self, point: Ints) -> str:
        return ", ".join(
            f"{name}={value!r}" for name, value in self.named_at(point[None])[0].items()
        )


@dataclass(frozen=True)
class BestPoint:
    point: Ints  # shape (variables,)
    value: float  # as the search sees it

    @classmethod
    def among(cls, points: Ints, values: Floats) -> "BestPoint | None":
        if not len(values):
            return None
        best = values.argmin()
        return cls(points[best].copy(), float(values[best]))


def best_of(*points: BestPoint | None) -> BestPoint | None:
    """The first of those with the least finite value."""
    finite = (each for each in points if each and each.value < float("inf"))
    return min(finite, key=lambda each: each.value, default=None)


@dataclass(frozen=True)
class Optimum:
    x: NDArray[Any]
    fun: float
    n: int  # trials that ended here
    s: int  # distinct points on the paths to here
    rank: int
    first_trial: int
    number: int  # in order of discovery, as in the history's `optimum`
    named: dict[str, Any] = field(default_factory=dict)  # x by name, with any labels
