"""Formulas that can show their working.

The design codes are written with the few functions below. On arrays they are NumPy's. On terms
they also keep the symbols and the numbers, from which a calculation sheet is printed.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

Value = Any  # an array, a number or a Term
PI_SQUARED = np.pi**2

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_OPPOSITES = {"<=": ">", ">": "<=", "<": ">=", ">=": "<"}


@dataclass(frozen=True)
class Step:
    """One line of a sheet. A given value has no formula, and a condition has no symbol."""

    symbol: str
    formula: str
    numbers: str
    value: float
    unit: str
    meaning: str


def _operation(sign: str, binding: int, function: Callable[[Any, Any], Any]) -> Any:
    def apply(one: Value, other: Value) -> "Term":
        left, right = _term(one), _term(other)
        value = function(left.value, right.value)
        # A comparison is shown the way round that is true.
        shown = _OPPOSITES[sign] if binding == _COMPARISON and not value else sign
        shown = shown if binding == _POWER else f" {shown} "
        parts = left.enclosed(binding + (binding == _POWER)), right.enclosed(binding + 1)
        formula, numbers = (shown.join(texts) for texts in zip(*parts, strict=True))
        return Term(value, formula, numbers, binding, _joined(left, right))

    return apply


def _reflected(apply: Any) -> Any:
    return lambda one, other: apply(other, one)


@dataclass(frozen=True, eq=False)
class Term:
    value: Any
    formula: str
    numbers: str
    binding: int = _ATOM
    steps: tuple[Step, ...] = ()  # those on which it depends, in order

    __array_ufunc__ = None
    __add__ = _operation("+", _SUM, operator.add)
    __sub__ = _operation("-", _SUM, operator.sub)
    __mul__ = _operation("\N{MULTIPLICATION SIGN}", _PRODUCT, operator.mul)
    __truediv__ = _operation("/", _PRODUCT, operator.truediv)
    __pow__ = _operation("^", _POWER, operator.pow)
    __le__ = _operation("<=", _COMPARISON, operator.le)
    __lt__ = _operation("<", _COMPARISON, operator.lt)
    __ge__ = _operation(">=", _COMPARISON, operator.ge)
    __gt__ = _operation(">", _COMPARISON, operator.gt)
    __radd__, __rsub__, __rmul__ = map(_reflected, (__add__, __sub__, __mul__))
    __rtruediv__, __rpow__ = map(_reflected, (__truediv__, __pow__))

    def enclosed(self, binding: int) -> tuple[str, str]:
        formula = self.formula if self.binding >= binding else f"({self.formula})"
        signed = self.numbers.startswith("-") and binding > _SUM
        return (
            formula,
            self.numbers if self.binding >= binding and not signed else f"({self.numbers})",
        )


def digits(value: float) -> str:
    return f"{value + 0.0:.6g}".replace("e+0", "e").replace("e+", "e")


def _term(value: Value) -> Term:
    if isinstance(value, Term):
        return value
    text = {np.pi: "π", PI_SQUARED: "π²", np.sqrt(3): "√3"}.get(float(value), digits(value))
    return Term(np.float64(value), text, text)


def _joined(*terms: Term) -> tuple[Step, ...]:
    return tuple(dict.fromkeys(step for term in terms for step in term.steps))


def given(symbol: str, value: float, unit: str = "", meaning: str = "") -> Term:
    step = Step(symbol, "", "", float(value), unit, meaning)
    return Term(np.float64(value), symbol, digits(value), steps=(step,))


def let(symbol: str, value: Value, unit: str = "", meaning: str = "") -> Value:
    """Name an intermediate value. The unit is in F and L, for the code's force and length."""
    if not isinstance(value, Term):
        return value
    step = Step(symbol, value.formula, value.numbers, float(value.value), unit, meaning)
    return Term(value.value, symbol, digits(value.value), steps=(*value.steps, step))


def when(condition: Value, then: Value, otherwise: Value) -> Value:
    if not isinstance(condition, Term):
        if isinstance(then, Term) or isinstance(otherwise, Term):
            return then if condition else otherwise
        return np.where(condition, then, otherwise)
    chosen = _term(then if condition.value else otherwise)
    reason = Step("", condition.formula, condition.numbers, 1.0, "", "")
    return replace(chosen, steps=tuple(dict.fromkeys((*condition.steps, reason, *chosen.steps))))


def _function(name: str, compute: Callable[..., Any]) -> Callable[..., Value]:
    def apply(*values: Value) -> Value:
        if not any(isinstance(value, Term) for value in values):
            return compute(*values)
        terms = list(map(_term, values))
        formula, numbers = (
            f"{name}({', '.join(getattr(term, text) for term in terms)})"
            for text in ("formula", "numbers")
        )
        return Term(
            compute(*(term.value for term in terms)), formula, numbers, steps=_joined(*terms)
        )

    return apply


sqrt = _function("\N{SQUARE ROOT}", np.sqrt)
least = _function("min", lambda *values: reduce(np.minimum, values))
most = _function("max", lambda *values: reduce(np.maximum, values))
