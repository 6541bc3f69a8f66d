"""Numbers as an engineer reads them: 918 kNm, h/653, 2,400 kg and 0.99."""

import math
from collections.abc import Mapping, Sequence

from ohsaki_ms.reporting.table import NumberCell
from ohsaki_ms.structures.checks.findings import Finding, ratio_text
from ohsaki_ms.structures.model.units import UnitSystem

# For each unit of a code's formulas, the unit that is shown and how many of the first make one.
SHOWN_UNITS: Mapping[str, Mapping[str, tuple[str, float]]] = {
    "mm": {
        **{"F": ("kN", 1e3), "F L": ("kNm", 1e6), "F L2": ("kNm²", 1e9), "F/L2": ("N/mm²", 1)},
        **{"L": ("mm", 1), "L2": ("mm²", 1), "L3": ("cm³", 1e3), "L4": ("cm⁴", 1e4)},
        "L6": ("dm⁶", 1e12),
    },
    "in": {
        **{"F": ("kip", 1), "F L": ("kip-ft", 12), "F L2": ("kip-in²", 1), "F/L2": ("ksi", 1)},
        **{"L": ("in", 1), "L2": ("in²", 1), "L3": ("in³", 1), "L4": ("in⁴", 1), "L6": ("in⁶", 1)},
    },
}


def rounded(value: float, digits: int = 4) -> str:
    """Round to so many significant digits, with an exponent only at the extremes."""
    if not value or not math.isfinite(value):
        return f"{value + 0.0:g}"
    exponent = math.floor(math.log10(abs(value)))
    if not -5 < exponent < 9:
        return f"{value:.{digits}g}"
    text = f"{value:,.{max(0, digits - 1 - exponent)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def as_fraction(letter: str, ratio: float) -> str:
    """A small ratio to a length, as in h/653."""
    return f"{letter}/{rounded(1 / ratio, 3)}" if ratio > 1e-7 else "0"


def ratio_cell(ratio: float | None) -> NumberCell:
    """Two decimals, and more only where they show on which side of 1 it is."""
    if ratio is None:
        return NumberCell(None, "-")
    decimals = 3 if round(ratio, 2) == 1 and ratio < 1 else 2
    return NumberCell(ratio, ratio_text(ratio, decimals))


def weight_text(values: Sequence[float]) -> list[str]:
    """Write four digits, or as many as it takes to tell the values apart."""
    texts = (
        [f"{v:,.{max(0, digits - 1 - math.floor(math.log10(v)))}f}" for v in values]
        for digits in range(4, 13)
    )
    distinct = len({f"{value:.12g}" for value in values})
    return next(each for each in texts if len(set(each)) >= distinct)


# By kind of quantity: its dimension, and its usual unit in metric and in US practice.
_USUAL = {
    "force": ("force", "kN", "kip"),
    "moment": ("moment", "kNm", "kip-ft"),
    "line load": ("force per length", "kN/m", "kip/ft"),
    "stiffness": ("force per length", "kN/m", "kip/in"),
    "bed stiffness": ("stress", "kN/m/m", "kip/in/ft"),
    "pressure": ("stress", "kPa", "psf"),
    "stress": ("stress", "MPa", "ksi"),
    "movement": ("length", "mm", "in"),
    "rotation": ("angle", "rad", "rad"),
}
_KINDS = (
    dict.fromkeys("fNV", "force")
    | dict.fromkeys("mM", "moment")
    | {"u": "movement", "r": "rotation"}
)


def kind_of(column: str) -> str:
    """Return the kind of quantity in a column such as fx or M_start."""
    return _KINDS[column[0]]


class UsualUnits:
    """The units that engineers use in a model's part of the world."""

    def __init__(self, units: UnitSystem) -> None:
        self._units = units
        self.american = units.is_american

    def unit(self, kind: str) -> str:
        return _USUAL[kind][1 + self.american]

    def value(self, value: float, kind: str) -> float:
        return value / self._units.factor(self.unit(kind), _USUAL[kind][0])

    def cell(self, value: float | None, kind: str) -> NumberCell:
        if value is None:
            return NumberCell(None, "-")
        shown = self.value(value, kind)
        noise = abs(shown) < (1e-7 if kind == "rotation" else 5e-4)
        return NumberCell(shown, "0" if noise else rounded(shown, 3 if abs(shown) < 1000 else 4))

    def text(self, value: float, kind: str) -> str:
        return f"{self.cell(value, kind).text} {self.unit(kind)}"

    def at_least(self, value: float, kind: str) -> str:
        """Rounded up to two digits."""
        shown = max(self.value(value, kind), 1e-4)
        step = 10.0 ** (math.floor(math.log10(shown)) - 1)
        return f"{rounded(step * math.ceil(shown / step - 1e-9), 2)} {self.unit(kind)}"

    def demand_and_limit(self, finding: Finding) -> tuple[str, str]:
        """Empty for a limit that is a ratio and nothing more."""
        amounts = finding.demand, finding.allowed
        if letter := {"drift": "h", "sway": "H"}.get(finding.limit):
            texts = [as_fraction(letter, each) for each in amounts]
        elif finding.limit == "stress":
            size = self._units.factor(finding.unit, "stress")
            texts = [self.text(size * each, "stress") for each in amounts]
        elif finding.unit:
            kind = "force" if finding.limit == "buckling" else "movement"
            texts = [self.text(each, kind) for each in amounts]
        else:
            texts = ["", ""]
        return texts[0], texts[1]
