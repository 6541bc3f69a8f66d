"""One cross-section."""

import math
from dataclasses import dataclass, replace
from enum import Enum
from math import nan
from typing import Literal, assert_never

# The numbers of a section, each with its power of length.
POWERS = {"area": 2, "inertia": 4, "modulus": 3, "weak_inertia": 4}
POWERS |= {"plastic_modulus": 3, "torsion": 4, "warping": 6, "nominal_depth": 1}
POWERS |= dict.fromkeys(("depth", "width", "web", "flange", "fillet"), 1)


class Shape(Enum):
    """The shapes of cross-section that a design code can check.

    Code that depends on the shape uses `match`, so that mypy lists the places a new one needs.
    """

    ROLLED_I = "I"
    BOX = "RHS"
    ROUND_TUBE = "CHS"
    ANGLE = "L"  # with equal legs
    DOUBLE_ANGLE = "2L"  # two of those, back to back on either side of the plane


# An angle takes axial force alone.
BeamShape = Literal[Shape.ROLLED_I, Shape.BOX, Shape.ROUND_TUBE]
AngleShape = Literal[Shape.ANGLE, Shape.DOUBLE_ANGLE]
ANGLES = Shape.ANGLE, Shape.DOUBLE_ANGLE


def twists(shape: Shape) -> bool:
    """Whether the shape is open, so that a strut of it can buckle by twisting."""
    match shape:
        case Shape.ROLLED_I | Shape.ANGLE | Shape.DOUBLE_ANGLE:
            return True
        case Shape.BOX | Shape.ROUND_TUBE:
            return False
    assert_never(shape)


def area_name(area: float) -> str:
    return f"{area:.6g}"


@dataclass(frozen=True)
class Section:
    """A cross-section, in the model's units. A property that is not known is NaN."""

    name: str
    area: float
    inertia: float = nan  # for bending in the plane of the frame
    modulus: float = nan  # elastic
    weak_inertia: float = nan  # the least about any axis
    shape: Shape | None = None  # if the dimensions show one
    depth: float = nan
    width: float = nan
    web: float = nan  # thickness; a tube's wall is both web and flange
    flange: float = nan
    fillet: float = nan
    plastic_modulus: float = nan
    torsion: float = nan
    warping: float = nan
    nominal_depth: float = nan  # that of its family: 14 in for any W14
    cold_formed: bool = False
    weak_is_assumed: bool = False  # the table has one I, which stands for both
    # On `torsion`, which comes from rounded dimensions and by which stored runs know the section.
    torsion_correction: float = 1
    missing: tuple[str, ...] = ()  # the columns for want of which its shape is not known

    def scaled(self, length: float) -> "Section":
        return replace(self, **{key: getattr(self, key) * length**n for key, n in POWERS.items()})

    @property
    def shear_area(self) -> float:
        """The area for shear deformation. It is infinite where the shape is not known."""
        match self.shape:
            case Shape.ROLLED_I:
                return self.depth * self.web
            case Shape.BOX:
                return 2 * (self.depth - self.web) * self.web
            case Shape.ROUND_TUBE | Shape.ANGLE | Shape.DOUBLE_ANGLE:
                return self.area / 2
            case None:
                return math.inf
        assert_never(self.shape)

    @property
    def centroid(self) -> float:
        """The distance of an angle's centroid from the back of a leg."""
        return self.depth - self.inertia / self.modulus

    @property
    def lateral_inertia(self) -> float:
        """The second moment of area for bending out of the plane."""
        if self.shape is Shape.ANGLE:
            return self.inertia
        if self.shape is Shape.DOUBLE_ANGLE:
            half_gap = self.width / 2 - self.depth
            return self.inertia + self.area * (self.centroid + half_gap) ** 2
        return self.weak_inertia

    @property
    def gyration_to_fibre(self) -> float:
        """This is below 0.9 in real shapes, and cannot exceed 1."""
        return math.sqrt(self.inertia / self.area) * self.modulus / self.inertia

    def implausible(self) -> bool:
        """Whether A, I and Z cannot belong to one shape, as when a unit is mislabelled."""
        spread = self.gyration_to_fibre
        slenderness = self.inertia / self.area**2
        return spread > 1.05 or spread < 0.2 or slenderness < 0.003 or slenderness > 300
