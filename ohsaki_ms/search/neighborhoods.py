"""Which points are next to a point."""

import math
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Protocol

import numpy as np

from ohsaki_ms.arrays import Bools, Ints
from ohsaki_ms.errors import InputError, RunError, unknown, users_traceback
from ohsaki_ms.problems.base import Axes

MAX_NEIGHBORS = 1_000_000
MAX_ENTRIES = 20_000_000  # neighbours times variables

Shape = tuple[int, ...]
# name -> (order, reach); None stands for no limit.
NAMED: dict[str, tuple[int | None, int | None]] = {
    "moore": (None, 1),  # Eq. 1
    "neumann": (1, 1),  # Eq. 2
    "grid": (1, None),  # Eq. 3
}


@dataclass(frozen=True)
class Surroundings:
    """The neighbours of n centres, in slots that run in lexicographic order.

    A slot with no neighbour in it repeats a point that is evaluated anyway.
    """

    axes: Axes  # broadcast to (..., n), which flattens to (slots, n)
    absent: Bools  # (slots, n)
    points: Callable[[Ints, Ints], Ints]  # from slot and centre numbers


class Neighborhood(Protocol):
    size: int  # neighbours of one point, for planning
    footprint: int  # array entries needed for one point

    def around(self, centres: Ints) -> Surroundings: ...


class Stencil:
    """Neighbours differ in at most `order` indices, by at most `reach`, or only along `axis`."""

    def __init__(
        self,
        shape: Shape,
        order: int | None,
        reach: int | None,
        axis: int | None = None,
        unordered: Container[int] = (),
    ) -> None:
        """Any two values of an unordered variable are next to each other."""
        self._shape = shape
        self._reaches = [
            min(count if i in unordered else reach or count, count - 1) if axis in (None, i) else 0
            for i, count in enumerate(shape)
        ]
        movable = [i for i, limit in enumerate(self._reaches) if limit]
        order = min(order or len(shape), len(movable))
        self.size = _count_offsets(self._reaches, order) - 1
        limit = min(MAX_NEIGHBORS, MAX_ENTRIES // len(shape))
        if self.size > limit:
            pairs_fit = order > 2 and 2 * len(shape) ** 2 <= limit and not unordered
            fewer = "{order: 2, reach: 1}" if pairs_fit else "neumann"
            raise InputError(
                f"each point would have {Decimal(self.size):.3g} neighbours, and the limit is "
                f"{limit:,}; name no neighbourhood and no search, to get one that suits, "
                f"or write {fewer}"
            )
        self._offsets = _list_offsets(self._reaches, order)
        self._centre = self.size // 2
        if order == len(movable):  # A whole box: each variable gets an array dimension of its own.
            self.footprint = self.size + 1
            self._steps = [
                np.arange(-r, r + 1).reshape([-1 if i == j else 1 for j in movable] + [1])
                for i, r in enumerate(self._reaches)
            ]
        else:
            self.footprint = self._offsets.size
            self._steps = list(self._offsets.T[:, :, None])

    def around(self, centres: Ints) -> Surroundings:
        axes = []
        absent: Bools = np.zeros(len(centres), dtype=bool)
        for i in reversed(range(len(self._shape))):
            wanted = centres[:, i] + self._steps[i]
            axes.append(np.minimum(np.maximum(wanted, 0), self._shape[i] - 1))
            absent = absent | (axes[-1] != wanted)
        absent = absent.reshape(-1, len(centres))
        absent[self._centre] = True
        return Surroundings(
            axes[::-1],
            absent,
            lambda slots, owners: centres[owners] + self._offsets[slots],
        )


def _count_offsets(reaches: Sequence[int], order: int) -> int:
    if order == np.count_nonzero(reaches):
        return math.prod(2 * reach + 1 for reach in reaches)
    by_changes = [1] + [0] * order
    for reach in reaches:
        for changes in range(order, 0, -1):
            by_changes[changes] += 2 * reach * by_changes[changes - 1]
    return sum(by_changes)


def _list_offsets(reaches: Sequence[int], order: int) -> Ints:
    """Every offset, the zero one included, in lexicographic order."""
    changes = np.zeros(1, dtype=np.intp)
    levels = []
    for reach in reaches:
        branches = np.where(changes < order, 2 * reach + 1, 1)
        parents = np.repeat(np.arange(len(changes)), branches)
        middles = np.cumsum(branches) - 1 - branches // 2
        steps = np.arange(len(parents)) - middles[parents]
        changes = changes[parents] + (steps != 0)
        levels.append((parents, steps))
    offsets = np.empty((len(changes), len(reaches)), dtype=np.intp, order="F")
    rows = np.arange(len(changes))
    for axis, (parents, steps) in reversed(list(enumerate(levels))):
        offsets[:, axis] = steps[rows]
        rows = parents[rows]
    return offsets


def named_neighborhood(name: str, shape: Shape, unordered: Container[int] = ()) -> Stencil:
    if name not in NAMED:
        raise unknown("neighbourhood", name, NAMED)
    return Stencil(shape, *NAMED[name], unordered=unordered)


class CustomNeighborhood:
    """A user's `function(point, shape)`, which lists index vectors."""

    def __init__(
        self, shape: Shape, function: Callable[[Shape, Shape], Iterable[Sequence[int]]]
    ) -> None:
        self._shape = shape
        self._function = function
        self.size = len(self._neighbors(tuple(count // 2 for count in shape)))
        self.footprint = (self.size + 1) * len(shape)

    def _neighbors(self, point: Shape) -> Ints:
        try:
            rows = list(zip(range(MAX_NEIGHBORS + 1), self._function(point, self._shape)))  # noqa: B905
            listed = np.array([row for _, row in rows] or [point])
        except Exception as error:
            raise RunError(
                f"the neighbourhood function failed at {point}:\n{users_traceback(error)}"
            ) from error
        shaped = listed.shape[1:] == (len(point),) and listed.dtype.kind in "iu"
        if not shaped or len(listed) > MAX_NEIGHBORS:
            raise RunError(
                f"at {point}, the neighbourhood function must give at most {MAX_NEIGHBORS:,} "
                f"vectors of {len(point)} integers; it gave {listed.dtype} of shape {listed.shape}"
            )
        inside = ((listed >= 0) & (listed < self._shape)).all(axis=1)
        return np.unique(listed[inside], axis=0)

    def around(self, centres: Ints) -> Surroundings:
        lists = [self._neighbors(tuple(centre)) for centre in centres.tolist()]
        table = np.repeat(centres[None], max(1, *map(len, lists)), axis=0)
        for owner, listed in enumerate(lists):
            table[: len(listed), owner] = listed
        return Surroundings(
            list(np.moveaxis(table, 2, 0)),
            np.all(table == centres, axis=2),
            lambda slots, owners: table[slots, owners],
        )
