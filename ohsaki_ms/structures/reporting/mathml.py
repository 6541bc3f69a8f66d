"""Formulas typeset as MathML, which browsers show without scripts, fonts or a network."""

from collections.abc import Mapping
from html import escape

from ohsaki_ms.structures.reporting.quantities import rounded
from ohsaki_ms.structures.traced_formulas import OPPOSITES, Expression, Step

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _POWER, "^": _POWER}
_BINDING |= dict.fromkeys(OPPOSITES, _COMPARISON)
_SIGNS = {"-": "−", "*": "×", "<=": "≤", ">=": "≥"}
MATHEMATICAL = ("π", "π²", "√3")  # These stay symbols when the numbers are put in.


def symbol_markup(symbol: str) -> str:
    base, _, subscript = map(escape, symbol.partition("_"))
    return (
        f"<msub><mi>{base}</mi><mtext>{subscript}</mtext></msub>"
        if subscript
        else f"<mi>{base}</mi>"
    )


def _bracketed(markup: str) -> str:
    return f"<mrow><mo>(</mo>{markup}<mo>)</mo></mrow>"


class Typesetter:
    def __init__(self, units: Mapping[str, tuple[str, float]], *, stacked: bool = True) -> None:
        """`units` maps a formula's unit to the one that is shown, and to the size of that.

        A fraction is `stacked`, or else written on one line.
        """
        self._units = units
        self._stacked = stacked

    def amount(self, value: float, unit: str) -> tuple[str, str]:
        """The number and its unit, as text."""
        shown, size = self._units.get(unit, (unit, 1))
        is_no_length = unit == "L" and abs(value) < 1e-4  # It stands for a restraint all along.
        return rounded(0 if is_no_length else value / size), shown

    def symbols(self, expression: Expression) -> str:
        return self._markup(expression, numbers=False)[0]

    def numbers(self, expression: Expression) -> str:
        """Replace each symbol by its value and its unit."""
        return self._markup(expression, numbers=True)[0]

    def chain(self, step: Step) -> list[str]:
        """A step's formula in symbols and then in numbers, without a form that says nothing new."""
        if step.formula is None:
            return []
        forms = [self.symbols(step.formula), self.numbers(step.formula)]
        if not step.formula.operation:
            return forms[:1] if step.formula.symbol not in ("", step.symbol) else []
        return list(dict.fromkeys(forms))

    def reasons(self, step: Step) -> list[str]:
        """The comparisons of symbols that chose a step's formula."""
        comparisons = (
            self.symbols(each) for each in step.conditions if each.operation in OPPOSITES
        )
        return [each for each in dict.fromkeys(comparisons) if "<mi>" in each]

    def _leaf(self, leaf: Expression, numbers: bool) -> tuple[str, int]:
        if leaf.symbol and (not numbers or leaf.symbol in MATHEMATICAL):
            return symbol_markup(leaf.symbol), _ATOM
        number, unit = self.amount(leaf.value, leaf.unit)
        markup = f"<mn>{number}</mn>"
        if unit:
            markup += f"<mtext>&#8239;{escape(unit)}</mtext>"
        return f"<mrow>{markup}</mrow>", _SUM if leaf.value < 0 else _PRODUCT if unit else _ATOM

    def _markup(self, expression: Expression, numbers: bool) -> tuple[str, int]:
        """One MathML element, and how tightly it binds."""
        sign = expression.operation
        if not sign:
            return self._leaf(expression, numbers)
        parts = [self._markup(operand, numbers) for operand in expression.operands]

        def operand(position: int, binding: int) -> str:
            markup, its_binding = parts[position]
            return markup if its_binding >= binding else _bracketed(markup)

        if sign == "sqrt":
            # Without a font for mathematics, which many systems lack, <msqrt> has no radical sign.
            return f'<mrow><mtext>√</mtext><mrow class="root">{parts[0][0]}</mrow></mrow>', _POWER
        if sign in ("min", "max"):
            listed = "<mo>;</mo>".join(markup for markup, _ in parts)
            return f"<mrow><mi>{sign}</mi>{_bracketed(listed)}</mrow>", _POWER
        if sign == "/" and not self._stacked:
            simple = not expression.operands[1].operation
            below = parts[1][0] if simple else operand(1, _POWER)
            return f"<mrow>{operand(0, _PRODUCT)}<mo>/</mo>{below}</mrow>", _PRODUCT
        if sign == "/":
            return f"<mfrac>{parts[0][0]}{parts[1][0]}</mfrac>", _POWER
        if sign == "^":
            return f"<msup>{operand(0, _ATOM)}{parts[1][0]}</msup>", _POWER
        binding = _BINDING[sign]
        between = f"<mo>{escape(_SIGNS.get(sign, sign))}</mo>"
        if (
            sign == "*"
            and not numbers
            and not parts[1][0].startswith(("<mrow><mn>", "<msup><mrow><mn>"))
        ):
            between = '<mspace width=".2em"></mspace>'
        left, right = operand(0, binding), operand(1, binding + (sign in "+-"))
        return f"<mrow>{left}{between}{right}</mrow>", binding
