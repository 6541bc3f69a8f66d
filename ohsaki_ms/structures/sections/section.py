"""One cross-section."""

import math
from dataclasses import dataclass


def area_name(area: float) -> str:
    return f"{area:.6g}"


@dataclass(frozen=True)
class Section:
    """In the model's units. A property that is not known is NaN."""

    name: str
    area: float
    inertia: float = math.nan  # for bending in the plane of the frame
    modulus: float = math.nan  # elastic
    weak_inertia: float = math.nan

    def implausible(self) -> bool:
        """Whether A, I and Z cannot belong to one shape, as when a unit is mislabelled."""
        # No area lies beyond the extreme fibre, at I/Z, and real shapes keep much of it nearby.
        gyration_to_fibre = math.sqrt(self.inertia / self.area) * self.modulus / self.inertia
        slenderness = self.inertia / self.area**2
        return (
            gyration_to_fibre > 1.05
            or gyration_to_fibre < 0.2
            or slenderness < 0.003
            or slenderness > 300
        )
