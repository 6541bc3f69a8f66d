"""Tables of a design's reactions, displacements and member forces."""

import math
from collections.abc import Iterable

from ohsaki_ms.reporting.table import Number, Table, number
from ohsaki_ms.structures.effects import SIGNS, Effects, Record
from ohsaki_ms.structures.model.units import UnitSystem


def unit_of_quantity(name: str, units: UnitSystem) -> str:
    """Of a record's column, such as fx or M_start."""
    by_letter = dict.fromkeys("fNV", units.force) | {"u": units.length, "r": "rad"}
    return by_letter.get(name[0], f"{units.force} {units.length}")


def _listing(
    title: str, records: list[Record], effects: Effects, columns: Iterable[str] = ()
) -> Table:
    if not records:
        return Table("", title, [])
    kind, _, *numeric = records[0]
    columns, units = list(columns) or numeric, effects.design.model.units
    headings = (f"{name.replace('_', ' ')} [{unit_of_quantity(name, units)}]" for name in columns)
    table = Table("", title, ["case", kind, *headings], labels=2)
    table.rows = [[r["case"], r[kind], *(number(r[c], ".5g") for c in columns)] for r in records]
    return table


def _envelope(what: str, kind: str, records: list[Record], effects: Effects) -> Table:
    columns = [kind, "quantity", "min", "case of min", "max", "case of max"]
    table = Table("", f"Envelope of {what}", columns, labels=2)
    for r in effects.envelope(records):
        unit = unit_of_quantity(r["quantity"], effects.design.model.units)
        extremes = number(r["min"], ".5g"), r["min_case"], number(r["max"], ".5g"), r["max_case"]
        table.rows.append([r[kind], f"{r['quantity']} [{unit}]", *extremes])
    return table


def stability_table(effects: Effects) -> Table:
    table = Table("", "Critical load factors", ["load case", "factor"])
    for name, factor in effects.critical_factors.items():
        table.rows.append(
            [name, number(factor, ".4g") if math.isfinite(factor) else Number(None, "none")]
        )
    table.note("The factor on all loads at which the structure buckles elastically, in its plane.")
    return table


def force_tables(effects: Effects) -> list[Table]:
    forces, symbols = effects.member_forces, effects.symbols
    tables = [
        _listing("Reactions", effects.reactions, effects),
        _listing("Displacements", effects.displacements, effects),
        *(
            _listing(title, forces, effects, (f"{s}_{at}" for at in places for s in symbols))
            for title, places in (
                ("Member end forces", ("start", "end")),
                ("Member force extremes", ("min", "max")),
            )
        ),
        _envelope("reactions", "node", effects.reactions, effects),
        _envelope("displacements", "node", effects.displacements, effects),
        _envelope("member forces", "member", forces, effects),
    ]
    tables[0].note(SIGNS)
    if effects.design.problem.limits.code and effects.design.model.config.second_order:
        tables[0].note(
            "(design): with the code's imperfection and stiffness, as the checks use it."
        )
    for table in tables if effects.unstable else []:
        table.note(f"Left out, as the design is unstable there: {', '.join(effects.unstable)}.")
    return tables
