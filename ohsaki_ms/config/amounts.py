"""Numbers with the units in which they were written, and arithmetic on them."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from ohsaki_ms.config.text import parse_number, refuse_comma
from ohsaki_ms.config.unit_names import Unit, parse_unit, split_quantity, unit_factors
from ohsaki_ms.errors import InputError

PERCENT = "%"


def unit_named(word: str, *, as_force: bool = False) -> Unit | None:
    """With `as_force`, a pound is read as a force."""
    if word == PERCENT:
        return Unit(Fraction(1, 100), (0, 0, 0))
    return parse_unit(word, (0, int(as_force), 0))


def _product(factors: Iterable[tuple[str, int]], *, as_force: bool = False) -> Unit:
    product = Unit(Fraction(1), (0, 0, 0))
    for word, power in factors:
        unit = unit_named(word, as_force=as_force)
        if unit is None:
            raise InputError(f"{word!r:.60} is not a known unit")
        product *= unit**power
    return product


@dataclass(frozen=True)
class Amount:
    number: float
    units: dict[str, int] = field(default_factory=dict)  # each word with its power

    @staticmethod
    def parse(text: str) -> "Amount":
        refuse_comma(text)
        if (number := parse_number(text)) is not None:
            return Amount(100 * number, {PERCENT: 1}) if text.endswith("%") else Amount(number)
        split = split_quantity(text.replace("°", " deg"))
        unit = split and unit_factors(split[1])
        if not (split and unit):
            raise InputError(f"must be a number, a quantity or a formula, not {text!r:.60}")
        return math.prod(
            (Amount.of_unit(word) ** power for word, power in unit[1]),
            start=Amount(split[0] * float(unit[0])),
        )

    @staticmethod
    def of_unit(word: str) -> "Amount":
        _product([(word, 1)])
        return Amount(1, {word: 1})

    @property
    def in_base_units(self) -> float:
        return self.number * float(_product(self.units.items()).size)

    @property
    def has_dimension(self) -> bool:
        readings = (_product(self.units.items(), as_force=each) for each in (False, True))
        return all(any(unit.powers) for unit in readings)

    @property
    def unit_text(self) -> str:
        def listed(sign: int) -> list[str]:
            powers = ((word, sign * power) for word, power in self.units.items())
            return [word + str(power) * (power > 1) for word, power in powers if power > 0]

        if not listed(1):
            return " ".join(f"{word}^{power}" for word, power in self.units.items())
        return "/".join([" ".join(listed(1)), *listed(-1)])

    def __str__(self) -> str:
        return f"{self.number:.15g} {self.unit_text}".replace(" %", "%").strip()

    def without_angles(self) -> "Amount":
        """Return the same amount with angles in radians, and percentages as numbers."""
        pure = {w: p for w, p in self.units.items() if not Amount(1, {w: 1}).has_dimension}
        others = {word: power for word, power in self.units.items() if word not in pure}
        return Amount(self.number * float(_product(pure.items()).size), others)

    def in_units_of(self, other: "Amount") -> float:
        if not self.number or self.units == other.units:
            return self.number
        for as_force in (False, True):
            own, wanted = (_product(a.units.items(), as_force=as_force) for a in (self, other))
            if own.powers == wanted.powers:
                return self.number * float(own.size / wanted.size)
        raise InputError(f"{other} and {self} are not the same kind of quantity")

    def __add__(self, other: "Amount") -> "Amount":
        if not self.number and not self.units:
            return other
        return Amount(self.number + other.in_units_of(self), self.units)

    def __neg__(self) -> "Amount":
        return Amount(-self.number, self.units)

    def __sub__(self, other: "Amount") -> "Amount":
        return self + -other

    def __mul__(self, other: "Amount") -> "Amount":
        """Units of one kind, such as m and mm, become the first of them."""
        number = self.number * other.number
        units = Counter(self.units)
        for word, power in other.units.items():
            unit = _product([(word, 1)])
            alike = (
                w
                for w in units
                if PERCENT not in (w, word) and _product([(w, 1)]).powers == unit.powers
            )
            same = next(alike, word)
            number *= float(unit.size / _product([(same, 1)]).size) ** power
            units[same] += power
        return Amount(number, {word: power for word, power in units.items() if power})

    def __truediv__(self, other: "Amount") -> "Amount":
        return self * other**-1

    def __pow__(self, exponent: float) -> "Amount":
        base = self if exponent % 1 == 0 else self.without_angles()
        powers = {word: power * exponent for word, power in base.units.items()}
        if any(abs(power - round(power)) > 1e-9 or abs(power) > 9 for power in powers.values()):
            raise InputError(f"{self} to the power of {exponent:g} has no usable unit")
        if not base.number and exponent < 0:
            raise ZeroDivisionError
        units = {word: round(power) for word, power in powers.items() if round(power)}
        return Amount(math.pow(base.number, exponent), units)
