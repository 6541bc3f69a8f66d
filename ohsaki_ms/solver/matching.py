"""Deciding which restarts have ended at the same optimum."""

import math
from collections.abc import Hashable
from numbers import Real

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.errors import InputError

DEFAULT_TOL = 1e-6


def check_tolerances(tol: float, xtol: float | None) -> None:
    if not (isinstance(tol, Real) and 0 <= tol < 0.5):
        raise InputError(f"tol must be at least 0 and below 0.5, not {tol!r}")
    if xtol is not None and not (isinstance(xtol, Real) and 0 <= xtol < math.inf):
        raise InputError(f"xtol must be a number that is at least 0, not {xtol!r}")


def widths(values: Floats, tol: float) -> Floats:
    """Return how far another value may lie from each of these, and still count as equal."""
    return tol * np.maximum(np.abs(values), 1)


class Matcher:
    """Numbers the optima from 0, in order of discovery.

    A restart is compared with the first restart of each known optimum, and those never move. So
    the region that counts as seen only grows, which the proof of `coverage` needs. They are filed
    in cells, so that a comparison takes the same time however many there are.
    """

    def __init__(self, tol: float, xtol: float | None) -> None:
        self._tol = tol
        self._xtol = xtol
        self._numbers: dict[Hashable, int] = {}  # by the keys that the user gives
        self._cells: dict[complex, tuple[int, ...]] = {}  # by the cell of the value, and of x
        self._values: list[float] = []
        self._points: list[Floats | None] = []
        self._weights = np.zeros(0)

    def by_key(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def by_value(self, value: float, x: Floats | None = None) -> int:
        """Return the nearest optimum within the tolerances, or else a new one."""
        # On this scale, the tolerance is the same for all values.
        scaled = value if abs(value) <= 1 else math.copysign(1 + math.log(abs(value)), value)
        value_cells = _cells_near(scaled, 2 * self._tol)
        x_cells: tuple[float, ...] = (0,)
        if x is not None and self._xtol is not None:
            x_cells = _cells_near(self._projected(x), 1.01 * self._xtol)
        nearest = math.inf, -1
        for value_cell in value_cells:
            for x_cell in x_cells:
                for number in self._cells.get(value_cell + 1j * x_cell, ()):
                    if self._matches(number, value, x):
                        nearest = min(nearest, (abs(value - self._values[number]), number))
        if nearest[1] >= 0:
            return nearest[1]
        cell = value_cells[0] + 1j * x_cells[0]
        self._cells[cell] = *self._cells.get(cell, ()), len(self._values)
        self._values.append(value)
        self._points.append(None if self._xtol is None else x)
        return len(self._values) - 1

    def _projected(self, x: Floats) -> float:
        """Return a mean of x that moves no further than its coordinates do.

        The weights are uneven, so that mirror images and permutations fall into different cells.
        """
        if len(self._weights) != len(x):
            weights = np.random.default_rng(0).uniform(-1, 1, len(x))
            self._weights = weights / np.abs(weights).sum()
        return float(self._weights.dot(x))

    def _matches(self, number: int, value: float, x: Floats | None) -> bool:
        known = self._values[number]
        if abs(value - known) > self._tol * max(1, abs(value), abs(known)):
            return False
        point = self._points[number]
        return x is None or point is None or bool(np.abs(x - point).max() <= self._xtol)


def _cells_near(place: float, reach: float) -> tuple[float, ...]:
    """Return the cell of a place, and then the one other cell that may lie within reach."""
    # The least width allows for rounding in the place.
    cell, rest = divmod(place / max(2 * reach, 1e-11), 1)
    return cell, cell + (1 if rest >= 0.5 else -1)
