"""Materials, given by their numbers or by a grade of steel."""

import re
from dataclasses import dataclass

from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.structures.config.structure import MaterialConfig
from ohsaki_ms.structures.model.annexes import RECOMMENDED, Annex
from ohsaki_ms.structures.model.units import UnitSystem

EUROPEAN = tuple(RECOMMENDED.grades)
# Fy and Fu in ksi.
AMERICAN = {
    "A36": (36, 58),
    "A992": (50, 65),
    "A572-50": (50, 65),
    "A913-65": (65, 80),
    "A500B": (46, 58),
    "A500C": (50, 62),
    "A1085": (50, 65),
    "A53B": (35, 60),
}


@dataclass(frozen=True)
class Material:
    elasticity: float
    density: float | None
    grade: str
    # Up to each thickness, fy and fu; NaN where not known.
    strengths: tuple[tuple[float, float, float], ...]

    def strengths_at(self, thickness: float) -> tuple[float, float]:
        fitting = ((fy, fu) for most, fy, fu in self.strengths if not thickness > most)
        return next(fitting, (float("nan"), float("nan")))


def _grade(name: str) -> str:
    def bare(text: str) -> str:
        text = re.sub(r"ASTM|GRADE|GR|[\s.-]", "", text.upper())
        return re.sub(r"(?<=^S\d{3})(JR|J0|J2|K2|NL|ML|N|M)?H?$", "", text)

    known = {bare(grade): grade for grade in (*EUROPEAN, *AMERICAN)}
    if bare(name) not in known:
        raise unknown("grade", name, known.values(), "grade")
    return known[bare(name)]


def read_material(
    given: MaterialConfig, units: UnitSystem, annex: Annex, base: Material | None = None
) -> Material:
    """A group's material takes E and the density from `base`, unless it has its own."""
    grade = given.grade and _grade(given.grade)
    unknown_strength = float("nan")
    elasticity, density = (base.elasticity, base.density) if base else (None, None)
    strengths = [(float("inf"), unknown_strength, unknown_strength)]
    if grade:
        usual = ("210 GPa", "7850 kg/m3") if grade in EUROPEAN else ("29000 ksi", "490 pcf")
        elasticity = units.convert(usual[0], "stress")
        density = units.convert(usual[1], "density")
    if grade in EUROPEAN:
        mm = units.factor("mm", "length") * (1 + 1e-9)
        mpa = units.factor("MPa", "stress")
        strengths = [(most * mm, fy * mpa, fu * mpa) for most, fy, fu in annex.grades[grade]]
    elif grade:
        fy, fu = (value * units.factor("ksi", "stress") for value in AMERICAN[grade])
        strengths = [(float("inf"), fy, fu)]
    if given.E is not None:
        elasticity = units.positive(given.E, "stress", "E")
    if elasticity is None:
        raise InputError("this key is required, unless a grade is named", "E")
    if given.density is not None:
        density = units.positive(given.density, "density", "density")
    if given.fy is not None:
        strengths = [(float("inf"), units.positive(given.fy, "stress", "fy"), strengths[-1][2])]
    if given.fu is not None:
        fu = units.positive(given.fu, "stress", "fu")
        strengths = [(most, fy, fu) for most, fy, _ in strengths]
    if strengths[0][2] < strengths[0][1]:
        raise InputError("fu must be at least fy")
    return Material(elasticity, density, grade or "", tuple(strengths))
