"""The one parser of units, in the spellings that engineers type and that steel tables print."""

import functools
import math
import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ohsaki_ms.config.text import NUMBER

Powers = tuple[int, int, int]  # of length, force and mass


@dataclass(frozen=True)
class Unit:
    size: Fraction  # in metres, newtons and kilograms
    powers: Powers

    def __mul__(self, other: "Unit") -> "Unit":
        length, force, mass = map(sum, zip(self.powers, other.powers, strict=True))
        return Unit(self.size * other.size, (length, force, mass))

    def __pow__(self, power: int) -> "Unit":
        length, force, mass = (each * power for each in self.powers)
        return Unit(self.size**power, (length, force, mass))


GRAVITY = Fraction("9.80665")
_INCH = Fraction("0.0254")
_POUND = Fraction("0.45359237")
_FOOT = 12 * _INCH
_LBF = _POUND * GRAVITY
# Pint knows any other unit, but takes half a second to load.
_USUAL_SIZES: dict[Powers, dict[str, Fraction | int]] = {
    (0, 0, 0): {"rad": 1, "deg": Fraction(math.radians(1))},
    (1, 0, 0): {"m": 1, "cm": Fraction(1, 100), "mm": Fraction(1, 1000), "in": _INCH, "ft": _FOOT},
    (0, 1, 0): {
        "N": 1,
        "daN": 10,
        "kN": 10**3,
        "MN": 10**6,
        "kgf": GRAVITY,
        "tf": 1000 * GRAVITY,
        "lbf": _LBF,
        "kip": 1000 * _LBF,
        "kips": 1000 * _LBF,
    },
    (0, 0, 1): {"kg": 1, "t": 1000, "lb": _POUND, "lbs": _POUND},
    (1, 1, 0): {"Nm": 1, "kNm": 10**3, "MNm": 10**6, "Nmm": Fraction(1, 1000), "kNcm": 10},
    (-1, 1, 0): {"plf": _LBF / _FOOT, "klf": 1000 * _LBF / _FOOT},
    (-2, 1, 0): {
        "Pa": 1,
        "kPa": 10**3,
        "MPa": 10**6,
        "GPa": 10**9,
        "psi": _LBF / _INCH**2,
        "ksi": 1000 * _LBF / _INCH**2,
        "psf": _LBF / _FOOT**2,
        "ksf": 1000 * _LBF / _FOOT**2,
    },
    (-3, 0, 1): {"pcf": _POUND / _FOOT**3},
}
USUAL = {
    name: Unit(Fraction(size), powers)
    for powers, sizes in _USUAL_SIZES.items()
    for name, size in sizes.items()
}
# In any other case of letters, each has one meaning that is plausible in a structure.
_IN_ANY_CASE = {name.casefold(): name for name in USUAL if name not in ("MN", "MNm")}
_AS_FORCES = {"lb": "lbf", "lbs": "lbf", "k": "kip"}
_NEVER_MEANT = ("mt", "MT", "Mt")  # a metric ton to a person, but a kilogram or a megatonne to pint
# German has Grad for a degree, and English has grad for a gon, so neither is among them.
_ANGLES = re.compile(r"(m|u|μ|milli|micro)?rad(ian)?s?|deg(ree)?s?|arc(min|sec)\w*|gons?")

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SCALE = r"[x*]?\s*(?:10\s*\^\s*|1[eE]\+?)(-?\d{1,2})"
_FACTOR = r"([^\W\d]+)(?:\^(-?[1-9]))?"

_FEET_AND_INCHES = re.compile(
    r"""(-?)(?:(\d+\.?\d*)\s*(?:'|ft)\s*-?\s*)?"""
    r"""(?:(\d+\.?\d*(?![\d/]))?[ -]?(?:(\d+)/([1-9]\d*))?\s*(?:"|''|in))?"""
)
_PRIMES = str.maketrans(
    "\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{DOUBLE PRIME}\N{RIGHT DOUBLE QUOTATION MARK}",
    "''\"\"",
)


def plain_characters(text: str) -> str:
    """Write powers as ^n, fractions as n/d, and one kind each of space, minus and times."""
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    text = unicodedata.normalize("NFKC", re.sub("(?<=\\d)([¼-¾⅐-⅞])", r" \1", text))
    for odd, usual in (("\N{FRACTION SLASH}", "/"), ("−\N{EN DASH}", "-"), ("×·⋅", "*")):
        text = re.sub(f"[{odd}]", usual, text)
    return " ".join(text.split())


def split_quantity(text: str) -> tuple[float, str] | None:
    """Return the number and the unit of a text such as 3.5 m, 1 1/2 in or 12'-6"."""
    text = plain_characters(text[:200].translate(_PRIMES))
    imperial = _FEET_AND_INCHES.fullmatch(text) if len(text) <= 60 else None
    if imperial and re.search(r"""['"/]|ft.*in""", text):
        feet, inches, numerator = (float(part or 0) for part in imperial.group(2, 3, 4))
        inches += 12 * feet + numerator / float(imperial[5] or 1)
        return -inches if imperial[1] else inches, "in"
    if mixed := re.fullmatch(r"(-?)(?:(\d{1,9})[ -])?(\d{1,9})/([1-9]\d{0,8}) ?([^\W\d].*)", text):
        amount = int(mixed[2] or 0) + int(mixed[3]) / int(mixed[4])
        return -amount if mixed[1] else amount, mixed[5]
    match = re.fullmatch(rf"({NUMBER})\s*([^\W\d].*)", text)
    return (float(match[1]), match[2]) if match else None


def unit_factors(text: str) -> tuple[Fraction, list[tuple[str, int]]] | None:
    """Return a unit's power of ten, and its words with their powers."""
    text = plain_characters(text[:100]).replace("**", "^")
    scale = Fraction(1)
    if match := re.match(rf"{_SCALE}[\s*]*", text) or re.search(rf"\s*{_SCALE}$", text):
        text = text[: match.start()] + text[match.end() :]
        scale = Fraction(10) ** int(match[1])
    text = re.sub(r"(?i)\bsq\.? ?([a-z]+)", r"\g<1>2", text)
    text = re.sub(r"(?<=[^\W\d])\.?\^?(?=\d)", "^", text)  # cm2, and in.2
    text = re.sub(r"\.(?![^\W\d])", "", text)  # in. and kip-in.
    if not re.fullmatch(rf"{_FACTOR}(?: *[*/ .-] *{_FACTOR}){{0,5}}", text):
        return None
    factors = [
        (word, int(power or 1) * (-1 if "/" in sign else 1))
        for sign, word, power in re.findall(rf"(\W*){_FACTOR}", text)
    ]
    return scale, factors


def parse_unit(text: str, wanted: Powers) -> Unit | None:
    """Return the reading of `text` that has the wanted powers, or else any reading, or None."""
    if not (split := unit_factors(text)):
        return None
    scale, factors = split
    parsed = None
    for any_case in (False, True):
        unit: Unit | None = Unit(scale, (0, 0, 0))
        for word, power in factors:
            part = _word(word, as_force=bool(wanted[1]), any_case=any_case)
            unit = unit and part and unit * part**power
        if unit and unit.powers == wanted:
            return unit
        parsed = unit or parsed
    return parsed


def _word(word: str, *, as_force: bool, any_case: bool) -> Unit | None:
    folded = word.casefold()
    if as_force and folded in _AS_FORCES:  # A pound in a load is a force.
        return USUAL[_AS_FORCES[folded]]
    if word in USUAL or (any_case and folded in _IN_ANY_CASE):
        return USUAL.get(word) or USUAL[_IN_ANY_CASE[folded]]
    if word in _NEVER_MEANT:
        return None
    return _by_pint(folded if any_case and len(word) > 3 else word)


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@functools.cache
def _by_pint(word: str) -> Unit | None:
    try:
        base = _registry().Quantity(1.0, _registry().parse_units(word)).to_base_units()
        size = Fraction(float(base.magnitude))
        powers = dict(base.dimensionality)
    except (AttributeError, ValueError, TypeError, OverflowError):
        return None
    length, mass, time = (powers.pop(f"[{name}]", 0) for name in ("length", "mass", "time"))
    if powers or time % 2 or length % 1 or mass % 1 or size <= 0:
        return None
    # Pint takes any prefix on an angle, and has many other pure numbers, such as percent.
    if not (length or mass or time or _ANGLES.fullmatch(word)):
        return None
    force = int(-time // 2)
    return Unit(size, (int(length) - force, force, int(mass) - force))
