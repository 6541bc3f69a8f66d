"""The sheet of each group: its member's forces, and the working of its checks."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ohsaki_ms.reporting.table import Table
from ohsaki_ms.structures.checks.base import PASSES_UP_TO
from ohsaki_ms.structures.codes.glossary import entry_for
from ohsaki_ms.structures.codes.registry import AnyCode
from ohsaki_ms.structures.reporting.mathml import MATHEMATICAL
from ohsaki_ms.structures.reporting.quantities import UsualUnits, kind_of, ratio_cell
from ohsaki_ms.structures.reporting.simplifying import last_formula, needed_steps, symbols_in
from ohsaki_ms.structures.results.design_forces import DesignForces
from ohsaki_ms.structures.results.sheets import CalculationSheet, Working
from ohsaki_ms.structures.traced_formulas import Step, Term

# A check with a smaller ratio than this has no force to speak of.
NEGLIGIBLE = 0.005


@dataclass(frozen=True)
class ShownCheck:
    clause: str
    term: Term
    working: Working

    @cached_property
    def steps(self) -> list[Step]:
        return needed_steps(self.term)

    @property
    def line(self) -> Step:
        return last_formula(self.term)

    @property
    def passes(self) -> bool:
        return bool(self.term.value <= PASSES_UP_TO)

    @property
    def ratio(self) -> str:
        return ratio_cell(float(self.term.value)).text


@dataclass(frozen=True)
class WorkedCheck:
    check: ShownCheck
    acting: list[Step]  # the forces, lengths and factors that it is given
    steps: list[Step]


@dataclass(frozen=True)
class PlainCheck:
    """The check of a limit that is no clause of a code."""

    check: ShownCheck
    demand: str
    limit: str


@dataclass(frozen=True)
class MemberSheet:
    title: str
    member: str
    forces: Table
    properties: list[Step]
    worked: list[WorkedCheck]
    others: list[ShownCheck]  # each in one line
    plain: list[PlainCheck]

    @property
    def printed_steps(self) -> list[Step]:
        worked = (step for part in self.worked for step in (*part.acting, *part.steps))
        return [*self.properties, *worked, *(check.line for check in self.others)]


def laid_out(design_forces: DesignForces, sheet: CalculationSheet, *, full: bool) -> MemberSheet:
    """Lay out a group's sheet. `full` works every check, and not only the governing one."""
    design = design_forces.design
    model = design.model
    checks = [
        ShownCheck(clause, term, working)
        for working in sheet.workings
        for clause, term in working.checks.items()
    ]
    of_code = [check for check in checks if check.working.finding is None]
    worst = max(of_code, key=lambda check: round(float(check.term.value), 6), default=None)
    if full:
        worked = of_code
    else:
        worked = [worst] if worst else []
        of_code = [c for c in of_code if c is worst or not c.term.value < NEGLIGIBLE]
    properties = _properties(design_forces, sheet, worked)
    printed = set(properties)
    usual = UsualUnits(model.units)
    section = f"{design.sections[sheet.group].name} {model.materials[sheet.group].grade}"
    length = f"{model.geometry.member_lengths[sheet.member]:.4g} {model.units.length}"
    return MemberSheet(
        title=f"Group {model.geometry.groups[sheet.group]}: {section.strip()}",
        member=f"Member {model.geometry.members[sheet.member]}, {length} long",
        forces=_forces(design_forces, sheet, [c.working.case for c in [*worked, *checks][:1]]),
        properties=properties,
        worked=[_in_full(check, printed) for check in worked],
        others=[check for check in of_code if check not in worked],
        plain=[
            PlainCheck(check, *usual.demand_and_limit(check.working.finding))
            for check in checks
            if check.working.finding
        ],
    )


def _properties(
    design_forces: DesignForces, sheet: CalculationSheet, worked: list[ShownCheck]
) -> list[Step]:
    """Return the section's properties that the checks use, in the order of the code's record."""
    code = design_forces.design.problem.limits.code
    shape = design_forces.design.sections[sheet.group].shape
    if code is None or shape is None:
        return []
    order = [each.symbol for each in code.scope.rules[shape].section_record.quantities()]
    steps = {step for check in worked for step in check.steps}
    used = (step for step in steps if step.symbol in order and not step.formula)
    return sorted(used, key=lambda step: order.index(step.symbol))


def _forces(design_forces: DesignForces, sheet: CalculationSheet, cases: list[str]) -> Table:
    """The member's forces in the case that governs it."""
    model = design_forces.design.model
    geometry = model.geometry
    usual = UsualUnits(model.units)
    columns = ["", "at the start", "at the end", "least", "greatest"]
    table = Table("", f"Forces in case {', '.join(cases)}", columns)
    chosen = [case for case in design_forces.cases if case.name in cases]
    for record in design_forces.member_forces_in(chosen)[sheet.member :: len(geometry.members)]:
        for symbol in design_forces.symbols:
            sign = model.outward[geometry.elements_of[sheet.member][0]] if symbol == "M" else 1
            start, end, *extremes = (
                sign * record[f"{symbol}_{at}"] for at in ("start", "end", "min", "max")
            )
            kind = kind_of(symbol)
            cells = (usual.cell(value, kind) for value in (start, end, *sorted(extremes)))
            table.rows.append([f"{symbol} [{usual.unit(kind)}]", *cells])
    if geometry.element_type.bends:
        table.note("N is positive in tension, and M where it stretches the bottom or inner face.")
    else:
        table.note("N is positive in tension.")
    return table


def _in_full(check: ShownCheck, printed: set[Step]) -> WorkedCheck:
    """A step that has been printed for this member is not printed again."""
    new = [step for step in check.steps[:-1] if step not in printed]
    printed.update(new)
    acting = [step for step in new if not step.formula]
    return WorkedCheck(check, acting, [*(step for step in new if step.formula), check.steps[-1]])


def symbols_used(sheets: Iterable[MemberSheet], code: AnyCode) -> dict[str, str]:
    """What each symbol on the sheets stands for, in alphabetical order."""
    meanings: dict[str, str] = {}
    for sheet in sheets:
        checks = [*(part.check for part in sheet.worked), *sheet.others]
        given = (step for check in checks for step in check.steps if not step.formula)
        glossary = {step.symbol: step.meaning for step in given if step.meaning}
        glossary = {**code.glossary, **glossary}
        for step in sheet.printed_steps:
            expressions = filter(None, (step.formula, *step.conditions))
            symbols = {symbol for each in expressions for symbol, _ in symbols_in(each)}
            for symbol in (symbols | {step.symbol}) - {"ratio", *MATHEMATICAL}:
                entry = entry_for(symbol, glossary)
                meanings[entry] = glossary[entry]
    return dict(sorted(meanings.items(), key=lambda item: (item[0].casefold(), item[0])))
