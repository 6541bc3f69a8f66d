"""Combinations that stand for several, as in 1.2D + 1.6(Lr or S) ± 0.5W."""

import re
from collections.abc import Sequence
from itertools import product

from ohsaki_ms.config.text import refuse_comma
from ohsaki_ms.errors import InputError, unknown

Factors = dict[str, float]  # by load case
MAX_COMBINATIONS = 10_000


def added(*lists: Sequence[Factors]) -> list[Factors]:
    """Every way to take one sum from each list."""
    sums: list[Factors] = [{}]
    for alternatives in lists:
        if len(sums) * len(alternatives) > MAX_COMBINATIONS:
            raise InputError(f"this stands for more than {MAX_COMBINATIONS:,} combinations")
        pairs = product(sums, alternatives)
        sums = [{name: a.get(name, 0) + b.get(name, 0) for name in a | b} for a, b in pairs]
    return sums


def times(factor: float, sums: Sequence[Factors]) -> list[Factors]:
    return [{name: round(factor * value, 12) for name, value in each.items()} for each in sums]


def as_text(factors: Factors) -> str:
    """Write a combination as an engineer does."""

    def term(name: str, factor: float) -> str:
        gap = " " if len(name) > 2 or not name[0].isalpha() else ""
        size = "" if abs(factor) == 1 else f"{abs(factor):.4g}{gap}"
        return f"{'-' if factor < 0 else '+'} {size}{name}"

    return " ".join(term(*each) for each in factors.items() if each[1]).removeprefix("+ ") or "0"


class _Parser:
    def __init__(self, text: str, cases: Sequence[str]) -> None:
        self._rest = text.replace("+/-", "±").replace("−", "-").strip()
        self._cases = cases
        self._name = "|".join(map(re.escape, sorted(cases, key=len, reverse=True)))

    def _take(self, pattern: str) -> str:
        match = re.match(pattern, self._rest)
        self._rest = self._rest[match.end() :].lstrip() if match else self._rest
        return match[0] if match else ""

    def whole(self) -> list[Factors]:
        alternatives = self._alternatives()
        if self._rest:
            raise InputError(
                f"cannot read {self._rest!r:.40}; write it like 1.2D + 1.6(Lr or S) ± 0.5W"
            )
        return alternatives

    def _alternatives(self) -> list[Factors]:
        sums = [self._terms()]
        while self._take(r"(?i:or)\b"):
            sums.append(self._terms())
        if len(sums) > 1 and any(len(terms) > 1 for terms in sums):
            raise InputError("put brackets around what `or` chooses between, as in D + (L or 0.5W)")
        return [each for terms in sums for each in added(*terms)]

    def _terms(self) -> list[list[Factors]]:
        terms = []
        sign = self._take("[-+±]") or "+"
        while sign:
            term = self._term()
            terms.append({"+": term, "-": times(-1, term), "±": term + times(-1, term)}[sign])
            sign = self._take("[-+±]")
        return terms

    def _term(self) -> list[Factors]:
        refuse_comma(self._rest)
        factor = float(self._take(r"\d{1,9}\.?\d{0,12}|\.\d{1,12}") or 1)
        self._take("[*×]")
        if name := self._take(rf"(?:{self._name})(?!\w)"):
            return [{name: factor}]
        if not self._take(r"[(\[]"):
            word = self._take(r"\w+")
            raise (
                unknown("load case", word, self._cases)
                if word
                else InputError("a load case is missing")
            )
        inner = self._alternatives()
        if not self._take(r"[)\]]"):
            raise InputError("a bracket is not closed")
        return times(factor, inner)


def alternatives(text: str, cases: Sequence[str]) -> list[Factors]:
    if len(text) > 2000 or sum(map(text.count, "([")) > 50:
        raise InputError("this sum is too long")
    return _Parser(text, cases).whole()
