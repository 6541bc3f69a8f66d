"""The values of a user's constraints, and when they count as met."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats

Name = int | str  # of a constraint: its position, unless the function names it
Parts = Mapping[Name, float]  # each constraint's value at one point

# Rounding alone can leave a constraint of ordinary size this far above zero.
TOLERANCE = 1e-12
# A value this small beside the constraint's largest may be a rounding error too.
SUSPECT = 1e-11
# Stands where a call did not return that constraint. NaN could not, as a call may return NaN.
ABSENT = -sys.float_info.max


@dataclass(frozen=True)
class ConstraintTable:
    names: tuple[Name, ...]
    values: Floats  # of shape (points, constraints)

    @classmethod
    def empty(cls, points: int) -> "ConstraintTable":
        return cls((), np.zeros((points, 0)))

    @classmethod
    def of(cls, rows: Sequence[Parts]) -> "ConstraintTable":
        names = tuple(dict.fromkeys(name for parts in rows for name in parts))
        values = [[parts.get(name, ABSENT) for name in names] for parts in rows]
        return cls(names, np.array(values, float).reshape(len(rows), len(names)))

    def at(self, row: int) -> dict[Name, float]:
        pairs = zip(self.names, self.values[row].tolist(), strict=True)
        return {name: value for name, value in pairs if value != ABSENT}

    def violations(self) -> Floats:
        """Return the sum of the broken constraints at each point, or NaN if any is NaN."""
        if not self.names:
            return np.zeros(len(self.values))
        with np.errstate(over="ignore"):
            sums: Floats = np.where(self.values <= TOLERANCE, 0, self.values).cumsum(axis=1)
        return sums[:, -1].copy()

    def columns(self) -> Iterator[tuple[Name, Floats]]:
        return zip(self.names, self.values.T, strict=True)


def violation(parts: Parts) -> float:
    """Return the sum of the broken constraints at one point."""
    return sum((value for value in parts.values() if not value <= TOLERANCE), 0.0)


def broken(parts: Parts) -> dict[Name, float]:
    return {name: value for name, value in parts.items() if value > TOLERANCE}


def _largest(column: Floats) -> float:
    return float(np.abs(column[np.abs(column) < 1e300]).max(initial=0))


def rests_on_the_tolerance(parts: Parts, evaluated: ConstraintTable) -> bool:
    """Say whether a point breaks a constraint of small values, and only TOLERANCE excuses it."""
    return any(
        SUSPECT * _largest(column) < parts.get(name, 0) <= TOLERANCE
        for name, column in evaluated.columns()
    )


def tolerance_warnings(evaluated: ConstraintTable) -> Iterator[str]:
    """TOLERANCE is absolute, and so it is wrong for a constraint of very large or small values."""
    cure = "Divide it by its limit, so that its values are near 1."
    for name, column in evaluated.columns():
        values = column[np.abs(column) < 1e300]
        largest = _largest(column)
        least_broken = values.min(where=values > TOLERANCE, initial=np.inf)
        most_excused = values.max(where=values <= TOLERANCE, initial=0)
        if least_broken < min(1, SUSPECT * largest):
            yield (
                f"Constraint {name} made a point infeasible by only {least_broken:.2g}, which may "
                f"be a rounding error. {cure}"
            )
        if most_excused > SUSPECT * largest:
            yield (
                f"Constraint {name} has such small values that {most_excused:.2g} was taken for a "
                f"rounding error, and counted as feasible. {cure}"
            )
