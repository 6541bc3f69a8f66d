"""Quantities with units, converted into a model's own units."""

import math
import re

from ohsaki_ms.config.formulas import PureNumber
from ohsaki_ms.config.unit_names import GRAVITY, Unit, parse_unit, split_quantity
from ohsaki_ms.errors import InputError, under
from ohsaki_ms.structures.config.structure import Units

# kind -> powers of length, force and mass
DIMENSIONS = {
    "length": (1, 0, 0),
    "area": (2, 0, 0),
    "section modulus": (3, 0, 0),
    "second moment of area": (4, 0, 0),
    "warping constant": (6, 0, 0),
    "force": (0, 1, 0),
    "moment": (1, 1, 0),
    "force per length": (-1, 1, 0),
    "stress": (-2, 1, 0),
    "moment per radian": (1, 1, 0),
    "angle": (0, 0, 0),
    "mass": (0, 0, 1),
    "density": (-3, 0, 1),
}
_EXAMPLES = {
    "length": "m or ft",
    "area": "cm2 or in2",
    "section modulus": "cm3 or in3",
    "second moment of area": "cm4 or in4",
    "warping constant": "cm6 or in6",
    "force": "kN or kip",
    "moment": "kNm or kip-ft",
    "force per length": "kN/m or plf",
    "stress": "MPa or ksi",
    "moment per radian": "kNm/rad",
    "angle": "rad or deg",
    "mass": "kg, t or lb",
    "density": "kg/m3 or pcf",
}
LARGEST = 1e100
# Units that are easily meant as another one, with how they are read.
AMBIGUOUS = {
    "ton": "a US ton of 2,000 lb; write t for 1,000 kg",
    "ton_force": "the weight of a US ton, 2,000 lbf; write tf for that of 1,000 kg",
    "mN": "a millinewton; write MN for a meganewton",
    "mPa": "a millipascal; write MPa for a megapascal",
    "Mm": "a megametre; write mm for a millimetre",
    "mil": "a thousandth of an inch or an angle; write mm or in",
}


def _unit(text: str, kind: str) -> Unit:
    unit = parse_unit(text, DIMENSIONS[kind])
    if unit and unit.powers == DIMENSIONS[kind] and 1e-40 < unit.size < 1e40:
        return unit
    known = f"a unit of {kind}" if unit else "a known unit"
    cure = f"use one like {_EXAMPLES[kind]}"
    if unit and unit.powers[2] and DIMENSIONS[kind][1]:
        cure += ", or write tf or kgf for the weight of a mass"
    raise InputError(f"{text!r:.60} is not {known}; {cure}")


def _a(kind: str) -> str:
    return f"an {kind}" if kind[0] == "a" else f"a {kind}"


def unit_of(quantity: float | str) -> str | None:
    split = split_quantity(quantity) if isinstance(quantity, str) else None
    return split[1] if split else None


class UnitSystem:
    def __init__(self, units: Units) -> None:
        self.length = units.length
        self.force = units.force
        self.mass = units.mass
        self._base: list[Unit] = []
        self._factors: dict[tuple[str, str], float] = {}
        self.ambiguous: set[str] = set()  # those of AMBIGUOUS that have been read
        for kind in ("length", "force", "mass"):
            with under("units", kind):
                self._base.append(self._parse(getattr(units, kind), kind))

    def _parse(self, text: str, kind: str) -> Unit:
        for word in re.split(r"[\W\d]", text):
            # Case tells mN from MN, but a ton is a ton however it is written.
            spelling = word.casefold() if word.casefold().startswith(("ton", "mil")) else word
            self.ambiguous |= AMBIGUOUS.keys() & {spelling.removesuffix("s")}
        return _unit(text, kind)

    @property
    def gravity(self) -> float:
        """The weight of a unit of mass, as a force."""
        return float(GRAVITY * self._base[2].size / self._base[1].size)

    @property
    def is_american(self) -> bool:
        """Whether lengths are in inches, feet or yards."""
        inches = 1 / self.factor("in", "length")
        return any(math.isclose(inches, each) for each in (1, 12, 36))

    def factor(self, unit: str, kind: str) -> float:
        """How many of the model's units make one `unit`."""
        if (unit, kind) not in self._factors:
            self._factors[unit, kind] = self._factor(unit, kind)
        return self._factors[unit, kind]

    def _factor(self, unit: str, kind: str) -> float:
        length, force, mass = map(pow, self._base, DIMENSIONS[kind])
        return float(self._parse(unit, kind).size / (length * force * mass).size)

    def convert(self, quantity: float | str, kind: str) -> float:
        if isinstance(quantity, PureNumber) and quantity and kind != "angle":
            raise InputError(f"must be {_a(kind)}, but the units of the formula cancel")
        if not isinstance(quantity, str):
            if abs(quantity) > LARGEST:
                raise InputError(f"{quantity:g} is too large; the limit is {LARGEST:g}")
            return quantity
        if quantity.endswith("%"):
            raise InputError(f"must be {_a(kind)}, not a percentage")
        split = split_quantity(quantity)
        if not split or abs(split[0]) > LARGEST:
            raise InputError(f"must be a number, with or without a unit, not {quantity!r:.60}")
        return split[0] * self.factor(split[1], kind)

    def positive(self, quantity: float | str, kind: str, *key: str | int) -> float:
        with under(*key):
            value = self.convert(quantity, kind)
            if value <= 0:
                raise InputError(f"must be greater than 0, not {quantity}")
        return value
