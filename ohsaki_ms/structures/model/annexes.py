"""The values that the Eurocodes leave to each country. Another country is one more record."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf

from ohsaki_ms.errors import unknown
from ohsaki_ms.structures.config.structure import StructureConfig

# For lateral-torsional buckling: up to each ratio h/b, the letter of the curve.
Curves = tuple[tuple[float, str], ...]
# Up to each thickness in mm, fy and fu in MPa.
Strengths = tuple[tuple[float, float, float], ...]


@dataclass(frozen=True)
class Annex:
    title: str  # as a sentence names it; empty for the recommended values
    grades: Mapping[str, Strengths]
    factors: Mapping[str, float] = field(default_factory=dict)  # of EN 1990, where they differ
    gamma_m0: float = 1.0
    gamma_m1: float = 1.0
    gamma_m2: float = 1.25  # for the net section of a member
    gamma_m2_at_bolts: float = 1.25  # in EN 1993-1-8
    rolled_curves: Curves = ((2, "b"), (inf, "c"))  # for 6.3.2.3
    # Where a country gives none, tubes follow 6.3.2.2 with curve d.
    hot_tube_curves: Curves = ()
    cold_tube_curves: Curves = ()
    kc_from_c1: bool = False  # whether kc is 1 / sqrt(C1), in place of Table 6.6


def _by_thickness(
    thicknesses: tuple[int, ...], **grades: tuple[tuple[int, ...], int]
) -> dict[str, Strengths]:
    return {
        grade: tuple((most, fy, fu) for most, fy in zip(thicknesses, yields, strict=True))
        for grade, (yields, fu) in grades.items()
    }


RECOMMENDED = Annex(
    title="",
    grades={  # EN 1993-1-1, Table 3.1
        "S235": ((40, 235, 360), (80, 215, 340)),
        "S275": ((40, 275, 430), (80, 255, 410)),
        "S355": ((40, 355, 490), (80, 335, 470)),
        "S420": ((40, 420, 520), (80, 390, 500)),
        "S460": ((40, 460, 540), (80, 430, 530)),
    },
)
_UK_ROLLED = (2, "b"), (3.1, "c"), (inf, "d")
ANNEXES = {
    "UK": Annex(
        title="the UK's National Annexes",
        grades=_by_thickness(  # the product standard, EN 10025
            (16, 40, 63, 80),
            S235=((235, 225, 215, 215), 360),
            S275=((275, 265, 255, 245), 410),
            S355=((355, 345, 335, 325), 470),
            S420=((420, 400, 390, 370), 480),
            S460=((460, 440, 430, 410), 510),
        ),
        factors={"psi0_wind": 0.5},
        gamma_m2=1.1,
        rolled_curves=_UK_ROLLED,
        hot_tube_curves=_UK_ROLLED,
        cold_tube_curves=((2, "c"), (inf, "d")),
        kc_from_c1=True,
    ),
}


def annex_of(config: StructureConfig) -> Annex:
    if config.annex and config.annex not in ANNEXES:
        raise unknown("annex", config.annex, ANNEXES, "annex")
    return ANNEXES[config.annex] if config.annex else RECOMMENDED
