"""The one parser of section names: two spellings of one section get the same key."""

import re
from decimal import ROUND_HALF_UP, Decimal

from ohsaki_ms.config.unit_names import plain_characters

_SIZE = r"\d{1,6}(?:\.\d{1,9})?"


def _size(number: Decimal | str) -> str:
    """Round to three decimals, as tables print a sixteenth of an inch."""
    return f"{Decimal(number).quantize(Decimal('0.001'), ROUND_HALF_UP).normalize():f}"


def section_key(name: str) -> str:
    """Return one spelling: HEB200 for `HE 200 B`, and HSS6X6X0.25 for `HSS6x6x1/4`."""
    text = plain_characters(name[:200]).upper().replace("*", "X")
    text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    if re.search("[SRC]HS|U[BC]", text):  # These have no fractions, so a slash stands for "by".
        text = text.replace("/", "X")
    text = re.sub(
        r"(?<![\d.])(?:(\d{1,6})[ -])?(\d{1,3})/([1-9]\d{0,2})(?!\d)",
        lambda mixed: _size(int(mixed[1] or 0) + Decimal(mixed[2]) / int(mixed[3])),
        text,
    )
    text = re.sub(r"[\s-]", "", text).replace("UKB", "UB").replace("UKC", "UC")
    text = re.sub(r"^HE(\d+)([ABM])$", r"HE\2\1", text)
    text = re.sub(r"^(\d+X\d+)(U[BC])(\d+)$", r"\2\1X\3", text)  # 457x191 UB 67
    text = re.sub(r"^([\d.X]+)(U[BC]|[SRC]HS)$", r"\2\1", text)  # 457x191x67 UB
    text = re.sub(r"^(\d+X[\d.X]+)(?:L|EA|UKA|RSA)$|^(?:EA|UKA|RSA)(?=\d)", r"L\1", text)
    text = re.sub(r"^(?:2XL|LL)(?=\d)", "2L", text)
    if not re.match(r"(HSS|PIPE|W|U[BC]|[SRC]HS|2?L)[\d.]", text):
        return text
    text = re.sub(r"(?<!\d)\.(?=\d)", "0.", text)
    text = re.sub(rf"(?<![\d.]){_SIZE}(?![\d.])", lambda size: _size(size[0]), text)
    square = re.fullmatch(rf"(SHS|2?L)({_SIZE})X({_SIZE})", text)
    if square and square[2] != square[3]:  # SHS100X100 is a family, and SHS100X5 one of its tubes.
        return f"{square[1]}{square[2]}X{square[2]}X{square[3]}"
    return text
