"""A check's working as a person would write it, without what only a program needs."""

from dataclasses import replace

from ohsaki_ms.structures.traced_formulas import Expression, Step, Term


def _is_number(expression: Expression) -> bool:
    return not (expression.operation or expression.symbol)


def simplified(expression: Expression) -> Expression:
    """Drop factors of 1 and floors of 0 that are not reached, and join nested minima."""
    sign = expression.operation
    operands = [simplified(each) for each in expression.operands]
    if sign in ("min", "max"):
        operands = [
            e for each in operands for e in (each.operands if each.operation == sign else [each])
        ]
        if expression.value > 0:
            operands = [each for each in operands if not (_is_number(each) and each.value < 1e-6)]
        if len(operands) == 1:
            return operands[0]
    if sign == "*" and (ones := [_is_number(e) and e.value == 1 for e in operands]) and any(ones):
        return operands[ones.index(True) - 1]
    return replace(expression, operands=tuple(operands))


def symbols_in(expression: Expression) -> set[tuple[str, float]]:
    """Each with its value."""
    itself = {(expression.symbol, expression.value)} if expression.symbol else set()
    return itself.union(*map(symbols_in, expression.operands))


def _is_guard(condition: Expression) -> bool:
    """Whether it only asks if a length or a force is there at all."""
    left, right = condition.operands if len(condition.operands) == 2 else (condition, condition)
    return bool(left.unit) and _is_number(right) and right.value in (0, 1)


def needed_steps(check: Term) -> list[Step]:
    """Return the steps up to the ratio, without what leads only to a ratio of zero."""
    last = check.steps[-1]
    wanted = {(last.symbol, last.value)}
    kept = []
    for step in reversed(check.steps):
        if (step.symbol, step.value) not in wanted:
            continue
        if step.formula is not None:
            idle = step.value == 0 and step is not last
            formula = Expression(0) if idle else simplified(step.formula)
            conditions = (
                () if idle else tuple(simplified(c) for c in step.conditions if not _is_guard(c))
            )
            step = replace(step, formula=formula, conditions=conditions)
            wanted = wanted.union(*map(symbols_in, (formula, *conditions)))
        kept.append(step)
    return [*{(step.symbol, step.value): step for step in kept[:0:-1]}.values(), kept[0]]


def last_formula(check: Term) -> Step:
    """The step that says most in one line: the last one that does more than repeat a symbol."""
    steps = needed_steps(check)
    telling = (
        s for s in steps[::-1] if s.formula and s.formula.operation and s.value == steps[-1].value
    )
    return next(telling, steps[-1])
