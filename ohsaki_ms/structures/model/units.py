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
    "force": (0, 1, 0),
    "moment": (1, 1, 0),
    "force per length": (-1, 1, 0),
    "stress": (-2, 1, 0),
    "mass": (0, 0, 1),
    "density": (-3, 0, 1),
    "force per mass": (0, 1, -1),
}
_SUPERSCRIPTS = str.maketrans("²³⁴·", "234*")
_QUANTITY = re.compile(rf"({NUMBER})\s*([^\W\d].*)")
_FACTOR = r"[^\W\d]+(?:\*\*\d)?"


@functools.cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in ("klf = kip/ft", "plf = lbf/ft", "pcf = lb/ft**3", "kNm = kN*m"):
        registry.define(definition)
    return registry


def _parse_unit(text: str, kind: str) -> Any:
    spelled = re.sub(r"(?<=[^\W\d])\^?(\d)", r"**\1", text.strip().translate(_SUPERSCRIPTS))
    spelled = re.sub(r"\bNm\b", "N*m", spelled)
    if DIMENSIONS[kind][1]:
        spelled = re.sub(r"\blbs?\b", "lbf", spelled)  # A pound in a load is a force.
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
        for kind, example in (("length", "m"), ("force", "kN"), ("mass", "kg")):
            with under("units", kind):
                unit = _parse_unit(getattr(units, kind), kind)
                if not unit.is_compatible_with(example):
                    raise InputError(f"must be a unit of {kind}, such as {example}")
            self._base.append(unit)

    @property
    def gravity(self) -> float:
        """The weight of a unit of mass, as a force."""
        return self.factor("lbf/pound", "force per mass")

    def factor(self, unit: str, kind: str) -> float:
        """How many of the model's units make one `unit`."""
        length, force, mass = map(pow, self._base, DIMENSIONS[kind])
        given, wanted = _parse_unit(unit, kind), length * force * mass
        if not given.is_compatible_with(wanted):
            raise InputError(f"{unit!r} is not a unit of {kind}; use one like {wanted:~C}")
        return float((1.0 * given).to(wanted).magnitude)

    def convert(self, quantity: float | str, kind: str) -> float:
        if not isinstance(quantity, str):
            return quantity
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
