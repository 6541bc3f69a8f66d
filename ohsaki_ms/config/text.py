"""Text files and numbers, as people and spreadsheets save them."""

import codecs
import math
import re
from contextlib import suppress
from pathlib import Path

from ohsaki_ms.errors import InputError

MAX_FILE_BYTES = 2_000_000
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = str.maketrans(
    {
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{ZERO WIDTH SPACE}": "",
        "\N{ZERO WIDTH NO-BREAK SPACE}": "",
        "\x1a": "",  # The end-of-file mark of old Windows programs.
    }
)


def read_text(path: Path, most_bytes: int = MAX_FILE_BYTES) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, or else Windows-1252, with plain spaces and newlines."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(raw) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes:,} bytes")
    with suppress(UnicodeError):
        text = _decoded(raw)
        if "\0" not in text:
            return re.sub(r"\r+\n|\r", "\n", text).translate(_LOOKALIKES)
    raise InputError(f"{path} is not a text file; save it as UTF-8 text (a table as CSV)")


def plain_spaces(text: str) -> str:
    return text.translate(_LOOKALIKES)


def _decoded(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    # Only the bytes that are not UTF-8 count as Windows-1252: edited files often hold both.
    return re.sub(
        r"[\udc80-\udcff]+",
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252"),
        raw.decode(errors="surrogateescape"),
    )


def parse_number(text: str) -> float | None:
    """A finite number, also as a fraction such as 1/300 or with a % sign; otherwise None."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    text = re.sub(r"(?<=\d)(_(?=\d)| (?=\d{3}(?!\d)))", "", text)  # 10_000 and 10 000
    match = re.fullmatch(rf"({NUMBER})\s*(?:/\s*({NUMBER})|(%))?", text)
    if not match:
        return None
    divisor = 100 if match[3] else float(match[2] or 1)
    value = float(match[1]) / divisor if divisor else math.nan
    return value if math.isfinite(value) else None


def refuse_comma(text: str) -> None:
    """1,500 is a number in two ways, so neither is guessed."""
    if re.match(r"\s*[+-]?[\d.]+,\d", text):
        raise InputError(
            f"{text!r} has a comma; write decimals with a point, and thousands with no separator"
        )
