"""Formulas that can show their working.

The design codes are written with the few functions below. Given arrays, they compute as NumPy
does. Given terms, they also keep the expression, from which a calculation sheet is typeset.

A symbol is written as in `N_b,Rd`, where all that follows the underscore is the subscript. A unit
is written in F and L, which stand for the code's force and length, as in `F/L2`.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Protocol

import numpy as np


class Condition(Protocol):
    """The outcome of comparing two values. Only `when` reads it."""

    def __and__(self, other: "Condition", /) -> "Condition": ...


class Value(Protocol):
    """What the formulas compute with: an array with an entry for each design, or a `Term`."""

    def __add__(self, other: "Operand", /) -> "Value": ...
    def __sub__(self, other: "Operand", /) -> "Value": ...
    def __mul__(self, other: "Operand", /) -> "Value": ...
    def __truediv__(self, other: "Operand", /) -> "Value": ...
    def __pow__(self, other: float, /) -> "Value": ...
    def __radd__(self, other: float, /) -> "Value": ...
    def __rsub__(self, other: float, /) -> "Value": ...
    def __rmul__(self, other: float, /) -> "Value": ...
    def __rtruediv__(self, other: float, /) -> "Value": ...
    def __rpow__(self, other: float, /) -> "Value": ...
    def __le__(self, other: "Operand", /) -> Condition: ...
    def __lt__(self, other: "Operand", /) -> Condition: ...
    def __ge__(self, other: "Operand", /) -> Condition: ...
    def __gt__(self, other: "Operand", /) -> Condition: ...


Operand = Value | float

PI_SQUARED = np.pi**2
OPPOSITES = {"<=": ">", ">": "<=", "<": ">=", ">=": "<"}


class Constant(float):
    """A number that a sheet shows by its symbol, such as a partial factor."""

    symbol: str

    def __new__(cls, symbol: str, value: float) -> "Constant":
        constant = super().__new__(cls, value)
        constant.symbol = symbol
        return constant

    def __reduce__(self) -> tuple[Any, ...]:
        return Constant, (self.symbol, float(self))


@dataclass(frozen=True)
class Expression:
    """A number, a symbol with its value, or an operation on other expressions."""

    value: float
    symbol: str = ""
    unit: str = ""
    operation: str = ""  # + - * / ^, a comparison, sqrt, min or max
    operands: tuple["Expression", ...] = ()


@dataclass(frozen=True)
class Step:
    """One line of a sheet. A given value has no formula."""

    symbol: str
    formula: Expression | None
    value: float
    unit: str
    meaning: str
    conditions: tuple[Expression, ...] = ()  # the comparisons that chose this formula


def _operation(sign: str, function: Callable[..., Any]) -> Any:
    def apply(*values: Any) -> "Term":
        terms = list(map(_term, values))
        value = function(*(term.value for term in terms))
        # A comparison is shown the way round that is true.
        shown = OPPOSITES[sign] if sign in OPPOSITES and not value else sign
        operands = tuple(term.expression for term in terms)
        return Term(
            value,
            Expression(float(value), operation=shown, operands=operands),
            _distinct(*(term.steps for term in terms)),
            _distinct(*(term.conditions for term in terms)),
        )

    return apply


def _reflected(apply: Any) -> Any:
    return lambda one, other: apply(other, one)


def _distinct(*lists: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple({id(item): item for items in lists for item in items}.values())


@dataclass(frozen=True, eq=False)
class Term:
    """A number that remembers how it was worked out."""

    value: Any
    expression: Expression
    steps: tuple[Step, ...] = ()  # those on which it depends, in order
    conditions: tuple[Expression, ...] = ()  # those that no step has taken up yet

    __array_ufunc__ = None
    __add__ = _operation("+", operator.add)
    __sub__ = _operation("-", operator.sub)
    __mul__ = _operation("*", operator.mul)
    __truediv__ = _operation("/", operator.truediv)
    __pow__ = _operation("^", operator.pow)
    __le__ = _operation("<=", operator.le)
    __lt__ = _operation("<", operator.lt)
    __ge__ = _operation(">=", operator.ge)
    __gt__ = _operation(">", operator.gt)
    __radd__, __rsub__, __rmul__ = map(_reflected, (__add__, __sub__, __mul__))
    __rtruediv__, __rpow__ = map(_reflected, (__truediv__, __pow__))


def _term(value: Any) -> Term:
    if isinstance(value, Term):
        return value
    known = {np.pi: "π", PI_SQUARED: "π²", np.sqrt(3): "√3"}
    symbol = value.symbol if isinstance(value, Constant) else known.get(float(value), "")
    return Term(np.float64(value), Expression(float(value), symbol))


def given(symbol: str, value: float, unit: str = "", meaning: str = "") -> Term:
    step = Step(symbol, None, float(value), unit, meaning)
    return Term(np.float64(value), Expression(float(value), symbol, unit), (step,))


def let(symbol: str, value: Operand, unit: str = "", meaning: str = "") -> Value:
    """Name an intermediate value, which then gets a line of its own on a sheet."""
    named: Any = value
    if isinstance(named, Term):
        number = float(named.value)
        step = Step(symbol, named.expression, number, unit, meaning, named.conditions)
        named = Term(named.value, Expression(number, symbol, unit), (*named.steps, step))
    return named  # type: ignore[no-any-return]


def when(condition: Condition, then: Operand, otherwise: Operand) -> Value:
    """`then` where the condition holds. A sheet shows the chosen branch, and why."""
    test: Any = condition
    chosen: Any
    if isinstance(test, Term):
        chosen = _term(then if test.value else otherwise)
        chosen = replace(
            chosen,
            steps=_distinct(test.steps, chosen.steps),
            conditions=(*test.conditions, test.expression, *chosen.conditions),
        )
    elif isinstance(then, Term) or isinstance(otherwise, Term):
        chosen = then if test else otherwise
    else:
        chosen = np.where(test, then, otherwise)  # type: ignore[arg-type]
    return chosen  # type: ignore[no-any-return]


def where_given(factor: Value, then: Operand, otherwise: Operand) -> Value:
    """`then` where a factor applies, which is where it is above 0. A sheet shows one branch."""
    number: Any = factor.value if isinstance(factor, Term) else factor
    return when(number > 0, then, otherwise)


def _outcome(comparison: Condition) -> Any:
    return comparison.value if isinstance(comparison, Term) else comparison


def greater(one: Value, other: Value) -> Value:
    """Return the maximum. A sheet shows the working of the greater one alone."""
    return when(_outcome(other > one), other, one)


def smaller(one: Value, other: Value) -> Value:
    """Return the minimum. A sheet shows the working of the smaller one alone."""
    return when(_outcome(other < one), other, one)


class _Function(Protocol):
    def __call__(self, *values: Operand) -> Value: ...


def _function(name: str, compute: Callable[..., Any]) -> _Function:
    on_terms = _operation(name, compute)

    def apply(*values: Any) -> Any:
        return on_terms(*values) if Term in map(type, values) else compute(*values)

    return apply


sqrt = _function("sqrt", np.sqrt)
least = _function("min", lambda *values: reduce(np.minimum, values))
most = _function("max", lambda *values: reduce(np.maximum, values))
