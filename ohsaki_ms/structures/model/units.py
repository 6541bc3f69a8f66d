"""Quantities with units, converted into a model's own units."""

import functools
import re
from typing import Any

from ohsaki_ms.config.structure import Units
from ohsaki_ms.config.text import NUMBER
from ohsaki_ms.errors import InputError, under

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
    "force per mass": (0, 1, -1),
}
_DEFINITIONS = (
    "klf = kip/ft",
    "plf = lbf/ft",
    "pcf = lb/ft**3",
    "psf = lbf/ft**2",
    "ksf = kip/ft**2",
    "kNm = kN*m",
    "MNm = MN*m",
)
# Units that are easily meant as another one, with how they are read.
AMBIGUOUS = {
    "ton": "a US ton of 2,000 lb; write t for 1,000 kg",
    "ton_force": "the weight of a US ton, 2,000 lbf; write tf for that of 1,000 kg",
    "mN": "a millinewton; write MN for a meganewton",
    "mPa": "a millipascal; write MPa for a megapascal",
    "Mm": "a megametre; write mm for a millimetre",
    "mil": "a thousandth of an inch or an angle; write mm or in",
}
_FEET_AND_INCHES = re.compile(
    r"""(-?)(?:(\d+\.?\d*)\s*(?:'|ft)\s*-?\s*)?"""
    r"""(?:(\d+\.?\d*(?![\d/]))?[ -]?(?:(\d+)/([1-9]\d*))?\s*(?:"|''|in))?"""
)
_PRIMES = str.maketrans(
    "\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{DOUBLE PRIME}\N{RIGHT DOUBLE QUOTATION MARK}",
    "''\"\"",
)
_SUPERSCRIPTS = str.maketrans("²³⁴⁶·", "2346*")
_QUANTITY = re.compile(rf"({NUMBER})\s*([^\W\d].*)")
_FACTOR = r"[^\W\d]+(?:\*\*\d)?"


@functools.cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry


def _parse_unit(text: str, kind: str) -> Any:
    spelled = re.sub(r"(?<=[^\W\d])\^?(\d)", r"**\1", text.strip().translate(_SUPERSCRIPTS))
    spelled = re.sub(r"\bNm\b", "N*m", spelled)
    if DIMENSIONS[kind][1]:
        spelled = re.sub(r"\blbs?\b", "lbf", spelled)  # A pound in a load is a force.
        spelled = re.sub(r"\b[kK]\b", "kip", spelled)
    failure = InputError(f"{text!r} is not a known unit; write it like kN/m, MPa, cm2 or kg/m3")
    if not re.fullmatch(rf"{_FACTOR}(?: *[*/ -] *{_FACTOR}){{0,5}}", spelled):
        raise failure
    try:
        return _registry().parse_units(spelled.replace("-", "*"))
    except (AttributeError, ValueError) as error:
        raise failure from error


def unit_of(quantity: float | str) -> str | None:
    match = _QUANTITY.fullmatch(quantity) if isinstance(quantity, str) else None
    return match[2] if match else None


class UnitSystem:
    def __init__(self, units: Units) -> None:
        self.length, self.force, self.mass = units.length, units.force, units.mass
        self._base = []
        self._factors: dict[tuple[str, str], float] = {}
        self.ambiguous: set[str] = set()  # those of AMBIGUOUS that have been read
        for kind, example in (("length", "m"), ("force", "kN"), ("mass", "kg")):
            with under("units", kind):
                unit = self._parse(getattr(units, kind), kind)
                if not unit.is_compatible_with(example):
                    raise InputError(f"must be a unit of {kind}, such as {example}")
            self._base.append(unit)

    def _parse(self, text: str, kind: str) -> Any:
        self.ambiguous |= AMBIGUOUS.keys() & {
            w.removesuffix("s") for w in re.split(r"[\W\d]", text)
        }
        return _parse_unit(text, kind)

    @property
    def gravity(self) -> float:
        """The weight of a unit of mass, as a force."""
        return self.factor("lbf/pound", "force per mass")

    def factor(self, unit: str, kind: str) -> float:
        """How many of the model's units make one `unit`."""
        if (unit, kind) not in self._factors:
            self._factors[unit, kind] = self._factor(unit, kind)
        return self._factors[unit, kind]

    def _factor(self, unit: str, kind: str) -> float:
        length, force, mass = map(pow, self._base, DIMENSIONS[kind])
        given, wanted = self._parse(unit, kind), length * force * mass
        if not given.is_compatible_with(wanted):
            raise InputError(f"{unit!r} is not a unit of {kind}; use one like {wanted:~C}")
        return float((1.0 * given).to(wanted).magnitude)

    def convert(self, quantity: float | str, kind: str) -> float:
        if not isinstance(quantity, str):
            return quantity
        imperial = _FEET_AND_INCHES.fullmatch(quantity.translate(_PRIMES))
        if imperial and kind == "length" and re.search(r"""['"/]|ft.*in""", imperial[0]):
            feet, inches, numerator = (float(part or 0) for part in imperial.group(2, 3, 4))
            inches += 12 * feet + numerator / float(imperial[5] or 1)
            return (-inches if imperial[1] else inches) * self.factor("in", kind)
        match = _QUANTITY.fullmatch(quantity.replace("\N{MINUS SIGN}", "-"))
        if not match or abs(float(match[1])) > 1e100:
            raise InputError(f"must be a number, with or without a unit, not {quantity!r:.60}")
        return float(match[1]) * self.factor(match[2], kind)

    def positive(self, quantity: float | str, kind: str, *key: str | int) -> float:
        with under(*key):
            value = self.convert(quantity, kind)
            if value <= 0:
                raise InputError(f"must be greater than 0, not {quantity}")
        return value
