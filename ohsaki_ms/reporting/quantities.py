"""Numbers as an engineer reads them: 918 kNm, h/653, 2,400 kg and 0.99."""

import math
from collections.abc import Mapping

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
    """To so many significant digits, with an exponent only at the extremes."""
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
