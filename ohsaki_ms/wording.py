"""Small pieces of English that messages share."""

import math
import re
from collections.abc import Sequence


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def counted_optima(count: int) -> str:
    return counted(count, "local optimum", "local optima")


def percent_at_most(chance: float) -> str:
    """Two digits, rounded up, so that a quoted bound still holds."""
    if not chance:
        return "0%"
    step = 10.0 ** (math.floor(math.log10(chance)) - 1)
    return f"{100 * step * math.ceil(chance / step - 1e-9):.2g}%".replace("1e+02", "100")


def guarantee(claims: Sequence[tuple[float, float, str]], trials: str = "trials") -> str:
    """Each claim is a chance, its confidence, and what a further trial might find."""
    (chance, confidence, what), *others = claims
    text = (
        f"With {100 * confidence:g}% confidence, at most {percent_at_most(chance)} of further "
        f"{trials} would find {what}"
    )
    for chance, other_confidence, what in others:
        text += f", and at most {percent_at_most(chance)} {what}"
        if other_confidence != confidence:
            text += f" (with {100 * other_confidence:g}% confidence)"
    return f"{text}."


def some_of(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def printable(text: str) -> str:
    """Text without the control characters that would steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return counted(max(1, round(seconds)), "second")
