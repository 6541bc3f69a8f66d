"""Tables of a design's reactions, displacements and member forces."""

import math
from collections.abc import Iterable

from ohsaki_ms.reporting.table import NumberCell, Table, number
from ohsaki_ms.structures.model.units import UnitSystem
from ohsaki_ms.structures.results.design_forces import SIGNS, DesignForces, Record


def unit_of_quantity(name: str, units: UnitSystem) -> str:
    """Of a record's column, such as fx or M_start."""
    by_letter = dict.fromkeys("fNV", units.force) | {"u": units.length, "r": "rad"}
    return by_letter.get(name[0], f"{units.force} {units.length}")


def _listing(
    title: str, records: list[Record], design_forces: DesignForces, columns: Iterable[str] = ()
) -> Table:
    if not records:
        return Table("", title, [])
    kind, _, *numeric = records[0]
    columns, units = list(columns) or numeric, design_forces.design.model.units
    headings = (f"{name.replace('_', ' ')} [{unit_of_quantity(name, units)}]" for name in columns)
    table = Table("", title, ["case", kind, *headings], labels=2)
    table.rows = [[r["case"], r[kind], *(number(r[c], ".5g") for c in columns)] for r in records]
    return table


def _envelope(what: str, kind: str, records: list[Record], design_forces: DesignForces) -> Table:
    columns = [kind, "quantity", "min", "case of min", "max", "case of max"]
    table = Table("", f"Envelope of {what}", columns, labels=2)
    for r in design_forces.envelope(records):
        unit = unit_of_quantity(r["quantity"], design_forces.design.model.units)
        extremes = number(r["min"], ".5g"), r["min_case"], number(r["max"], ".5g"), r["max_case"]
        table.rows.append([r[kind], f"{r['quantity']} [{unit}]", *extremes])
    return table


def stability_table(design_forces: DesignForces) -> Table:
    table = Table("", "Critical load factors", ["load case", "factor"])
    for name, factor in design_forces.critical_factors.items():
        table.rows.append(
            [name, number(factor, ".4g") if math.isfinite(factor) else NumberCell(None, "none")]
        )
    table.note("The factor on all loads at which the structure buckles elastically, in its plane.")
    return table


def force_tables(design_forces: DesignForces) -> list[Table]:
    forces, symbols = design_forces.member_forces, design_forces.symbols
    tables = [
        _listing("Reactions", design_forces.reactions, design_forces),
        _listing("Displacements", design_forces.displacements, design_forces),
        *(
            _listing(title, forces, design_forces, (f"{s}_{at}" for at in places for s in symbols))
            for title, places in (
                ("Member end forces", ("start", "end")),
                ("Member force extremes", ("min", "max")),
            )
        ),
        _envelope("reactions", "node", design_forces.reactions, design_forces),
        _envelope("displacements", "node", design_forces.displacements, design_forces),
        _envelope("member forces", "member", forces, design_forces),
    ]
    tables[0].note(SIGNS)
    if design_forces.design.problem.limits.code and design_forces.design.model.config.second_order:
        tables[0].note(
            "(design): with the code's imperfection and stiffness, as the checks use it."
        )
    for table in tables if design_forces.unstable else []:
        table.note(
            f"Left out, as the design is unstable there: {', '.join(design_forces.unstable)}."
        )
    return tables
