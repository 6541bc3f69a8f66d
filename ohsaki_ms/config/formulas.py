"""Parameters, and formulas such as =span/2. A formula is parsed, and never run as code."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from ohsaki_ms.config.amounts import PERCENT, Amount
from ohsaki_ms.config.unit_names import USUAL, plain_characters
from ohsaki_ms.errors import InputError, unknown

MAX_LENGTH = 500
MAX_POWER = 100
MAX_CHAIN = 50  # parameters that are defined by one another
LARGEST = 1e100
_NAME = r"[^\W\d]\w*"
_NUMBER = r"(?<![\w.])(?>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)"
# A number and the unit behind it belong together: span / 2 m divides by two metres.
_TOKEN = re.compile(rf"({_NUMBER})(?: ?({_NAME}|%)(\^-?\d+(?![\d.]))?)?|({_NAME})")
_OPERATORS: dict[type, Callable[[Amount, Amount], Amount]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


class PureNumber(float):
    """The value of a formula whose units have cancelled, so that it is no length or force."""


def _plain(amount: Amount) -> float:
    if amount.has_dimension:
        raise InputError(f"a plain number is needed here, not {amount}")
    return amount.in_units_of(Amount(1))


def _radians(angle: Amount) -> float:
    if not angle.units and abs(angle.number) > math.pi / 2:
        raise InputError(f"give the angle {angle} a unit, deg or rad")
    return _plain(angle)


def _extreme(choose: Callable[..., Any], first: Amount, *others: Amount) -> Amount:
    like = next((each for each in (first, *others) if each.units), first)
    return Amount(choose(each.in_units_of(like) for each in (first, *others)), like.units)


def _angle(radians: float) -> Amount:
    return Amount(radians, {"rad": 1})


FUNCTIONS: dict[str, Callable[..., Amount]] = {
    "abs": lambda x: Amount(abs(x.number), x.units),
    "sqrt": lambda x: x**0.5,
    "hypot": lambda x, y: (x * x + y * y) ** 0.5,
    "min": lambda *amounts: _extreme(min, *amounts),
    "max": lambda *amounts: _extreme(max, *amounts),
    # Rounding errors must not tip 0.3 / 0.1 below 3.
    "floor": lambda x: Amount(math.floor(round(_plain(x), 9))),
    "ceil": lambda x: Amount(math.ceil(round(_plain(x), 9))),
    "round": lambda x: Amount(math.floor(round(_plain(x), 9) + 0.5)),
    "exp": lambda x: Amount(math.exp(_plain(x))),
    "log": lambda x: Amount(math.log(_plain(x))),
    "log10": lambda x: Amount(math.log10(_plain(x))),
    "sin": lambda x: Amount(math.sin(_radians(x))),
    "cos": lambda x: Amount(math.cos(_radians(x))),
    "tan": lambda x: Amount(math.tan(_radians(x))),
    "asin": lambda x: _angle(math.asin(_plain(x))),
    "acos": lambda x: _angle(math.acos(_plain(x))),
    "atan": lambda x: _angle(math.atan(_plain(x))),
    "atan2": lambda y, x: _angle(math.atan2(y.in_units_of(x), x.number)),
}


def is_formula(value: Any) -> bool:
    return isinstance(value, str) and value.startswith("=")


def _parsed(formula: str) -> tuple[ast.expr, list[str]]:
    """Return the tree and its names. Python's parser sees only _0, _1 and so on for those."""
    if len(formula) > MAX_LENGTH:
        raise InputError(f"a formula has at most {MAX_LENGTH} characters")
    if formula.count("(") > formula.count(")"):
        raise InputError("a bracket is not closed; in a list, put a formula with commas in quotes")
    names: list[str] = []

    def placeholder(name: str) -> str:
        names.append(name)
        return f"_{len(names) - 1}"

    def rewritten(token: re.Match[str]) -> str:
        number, unit, power, name = token.groups()
        if name:
            return placeholder(name)
        literal = repr(min(float(number), 10 * LARGEST))
        return (
            f"({literal}*{placeholder(unit)}{power + '.0' if power else ''})" if unit else literal
        )

    text = plain_characters(formula[1:].replace("°", " deg")).replace("**", "^")
    try:
        if not re.fullmatch(r"[\w\s.,()+*/^%-]+", text):
            raise SyntaxError
        return ast.parse(_TOKEN.sub(rewritten, text).replace("^", "**"), mode="eval").body, names
    except (SyntaxError, MemoryError, RecursionError):
        raise InputError("it cannot be read; use numbers, names, + - * / ^ and brackets") from None


class Parameters:
    """The parameters of one config. They keep a list of the formulas that they have worked out."""

    def __init__(self, written: Mapping[str, Any]) -> None:
        self._written = written
        self._under_way: list[str] = []
        self._bare: set[str] = set()  # They may stand for quantities in the model's units.
        self.values: dict[str, Amount] = {}
        self.used: set[str] = set()
        self.formulas: dict[str, str] = {}
        for name in written:
            if not re.fullmatch(_NAME, name) or name in FUNCTIONS:
                problem = "a name is made of letters, digits and _, and is not that of a function"
                raise InputError(problem, "parameters", name)
            self._value(name)

    def _value(self, name: str) -> Amount:
        if name in self._under_way:
            cycle = " -> ".join([*self._under_way[self._under_way.index(name) :], name])
            raise InputError(f"it depends on itself: {cycle}")
        if len(self._under_way) > MAX_CHAIN:
            raise InputError(f"more than {MAX_CHAIN} parameters are defined by one another")
        if name not in self.values:
            written = self._written[name]
            self._under_way.append(name)
            try:
                amount, is_bare = (
                    self._worked_out(written)
                    if is_formula(written)
                    else (Amount.parse(str(written)), True)
                )
            except InputError as error:
                error.key = error.key or ("parameters", name)
                raise
            self._under_way.pop()
            self.values[name] = amount
            self._bare |= {name} if is_bare and not amount.units else set()
        return self.values[name]

    def _named(self, name: str) -> Amount:
        if name in self._written:
            self.used.add(name)
            return self._value(name)
        if name == "pi":
            return _angle(math.pi)
        # A parameter in the wrong case must not pass for a unit, as T would for a tonne.
        is_misspelt = name.casefold() in map(str.casefold, self._written) and name not in USUAL
        if name == PERCENT or not is_misspelt:
            with suppress(InputError):
                return Amount.parse("1%" if name == PERCENT else f"1 {name}")
        if not self._written:
            raise InputError(f"unknown name {name!r}; define it under parameters")
        raise unknown("name", name, self._written)

    def _evaluated(self, node: ast.expr, names: list[str]) -> Amount:
        def value(child: ast.expr) -> Amount:
            return self._evaluated(child, names)

        match node:
            case ast.Constant(value=float(number)):
                result = Amount(number)
            case ast.Name(id=placeholder):
                result = self._named(names[int(placeholder[1:])])
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                result = -value(operand) if isinstance(sign, ast.USub) else value(operand)
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                if abs(exponent := _plain(value(right))) > MAX_POWER:
                    raise InputError(f"the power {exponent:g} is past the limit of {MAX_POWER}")
                result = value(left) ** exponent
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                result = _OPERATORS[type(op)](value(left), value(right))
            case ast.Call(func=ast.Name(id=placeholder), args=arguments, keywords=[]):
                if (name := names[int(placeholder[1:])]) not in FUNCTIONS:
                    raise unknown("function", name, FUNCTIONS)
                try:
                    result = FUNCTIONS[name](*map(value, arguments))
                except TypeError:
                    raise InputError(f"{name} has the wrong number of arguments") from None
            case _:
                raise InputError("it may hold only numbers, names, + - * / ^ and functions")
        if not abs(result.number) <= LARGEST:
            raise OverflowError
        return result

    def _worked_out(self, formula: str) -> tuple[Amount, bool]:
        """Return the value, and whether it may be a quantity in the model's units."""
        try:
            tree, names = _parsed(formula)
            amount = self._evaluated(tree, names)
        except InputError as error:
            raise error if error.key else InputError(f"in {formula!r:.80}, {error}") from None
        except ZeroDivisionError:
            raise InputError(f"{formula!r:.80} divides by zero") from None
        except (OverflowError, RecursionError):
            raise InputError(f"{formula!r:.80} is too large") from None
        except ValueError:
            raise InputError(f"{formula!r:.80} has no real value") from None
        quantities = [name for name in names if name in self._written and name not in self._bare]
        has_units = any(self.values[name].has_dimension for name in quantities)
        return amount, not has_units or bool(self._bare & set(names))

    def quantity(self, formula: str) -> float | str:
        """Return a formula's value as a config would write it: a number, or a text with a unit."""
        amount, is_bare = self._worked_out(formula)
        if amount.units == {PERCENT: 1}:
            self.formulas[formula] = str(amount)
            return str(amount)
        amount = amount.without_angles() if amount.has_dimension else Amount(_plain(amount))
        self.formulas[formula] = f"{amount.number:.6g} {amount.unit_text}".strip()
        number = float(f"{amount.number:.15g}")
        return str(amount) if amount.units else number if is_bare else PureNumber(number)


_IN_FORCE: ContextVar[Parameters | None] = ContextVar("parameters", default=None)


@contextmanager
def in_force(parameters: Parameters) -> Iterator[None]:
    """Let the schema work out formulas, wherever it expects a number or a quantity."""
    token = _IN_FORCE.set(parameters)
    try:
        yield
    finally:
        _IN_FORCE.reset(token)


def worked_out(value: Any) -> Any:
    """Return the value of a formula, and anything else as it is."""
    return (_IN_FORCE.get() or Parameters({})).quantity(value) if is_formula(value) else value
