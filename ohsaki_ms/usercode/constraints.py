"""The values of a user's constraints, and when they count as met."""

from collections.abc import Iterable, Mapping

Parts = Mapping[int | str, float]  # each constraint's value, by its position or its name

# Rounding alone can leave a constraint of ordinary size this far above zero.
TOLERANCE = 1e-12
# A value this small beside the constraint's largest may be a rounding error too.
SUSPECT = 1e-11


def violation(parts: Parts) -> float:
    """The sum of the broken constraints; NaN if any is NaN."""
    return sum((value for value in parts.values() if not value <= TOLERANCE), 0.0)


def broken(parts: Parts) -> dict[int | str, float]:
    return {name: value for name, value in parts.items() if value > TOLERANCE}


def tolerance_warnings(evaluated: Iterable[Parts]) -> list[str]:
    """TOLERANCE is absolute, and so it is wrong for a constraint of very large or small values."""
    largest: dict[int | str, float] = {}
    least_broken: dict[int | str, float] = {}
    most_excused: dict[int | str, float] = {}
    for parts in evaluated:
        for name, value in parts.items():
            if abs(value) < 1e300:
                largest[name] = max(largest.get(name, 0), abs(value))
            if TOLERANCE < value < least_broken.get(name, 1):
                least_broken[name] = value
            elif most_excused.get(name, 0) < value <= TOLERANCE:
                most_excused[name] = value
    cure = "Divide it by its limit, so that its values are near 1."
    return [
        f"Constraint {name} made a point infeasible by only {value:.2g}, which may be a rounding "
        f"error. {cure}"
        for name, value in least_broken.items()
        if value < SUSPECT * largest[name]
    ] + [
        f"Constraint {name} has such small values that {value:.2g} was taken for a rounding error, "
        f"and counted as feasible. {cure}"
        for name, value in most_excused.items()
        if value > 1e-6 * largest[name] and largest[name] > TOLERANCE
    ]
