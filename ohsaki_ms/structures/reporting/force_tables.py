"""Tables of a design's reactions, displacements and member forces."""

import math
from collections.abc import Iterable, Sequence

from ohsaki_ms.errors import InputError
from ohsaki_ms.reporting.table import NumberCell, Table, number
from ohsaki_ms.structures.model.units import UnitSystem
from ohsaki_ms.structures.reporting.quantities import UsualUnits, kind_of, rounded
from ohsaki_ms.structures.results.design_forces import SIGNS, DesignForces, ResultRow, State

MAX_CELLS = 3_000_000


def unit_of_quantity(name: str, units: UnitSystem) -> str:
    """Return the unit of a record's column, such as fx or M_start."""
    by_letter = dict.fromkeys("fNV", units.force) | {"u": units.length, "r": "rad"}
    return by_letter.get(name[0], f"{units.force} {units.length}")


def listing(
    title: str, records: list[ResultRow], design_forces: DesignForces, columns: Iterable[str] = ()
) -> Table:
    if not records:
        return Table("", title, [])
    kind, _, *numeric = records[0]
    columns = list(columns) or numeric
    units = design_forces.design.model.units
    headings = (f"{name.replace('_', ' ')} [{unit_of_quantity(name, units)}]" for name in columns)
    table = Table("", title, ["case", kind, *headings], labels=2)
    table.rows = [[r["case"], r[kind], *(number(r[c], ".5g") for c in columns)] for r in records]
    usual = UsualUnits(units)
    headings = (f"{name.replace('_', ' ')} [{usual.unit(kind_of(name))}]" for name in columns)
    whole = [record for record in records if not design_forces.is_arranged(record["case"])]
    rows = [[r["case"], r[kind], *(usual.cell(r[c], kind_of(c)) for c in columns)] for r in whole]
    table.readable = Table("", title, ["case", kind, *headings], rows, 2, table.notes)
    return table


def envelope_table(
    what: str, records: list[ResultRow], design_forces: DesignForces, state: State | None = None
) -> Table:
    kind = "member" if what == "member forces" else "node"
    units = design_forces.design.model.units
    columns = [kind, "quantity", "min", "case of min", "max", "case of max"]
    usual = UsualUnits(units)
    table = Table("", f"Envelope of {what}", columns, labels=2)
    title = table.title + (f", for {state}" if state else "")
    table.readable = Table("", title, columns, labels=2, notes=table.notes)
    for r in design_forces.envelope(records, state):
        name = r["quantity"]
        extremes = number(r["min"], ".5g"), r["min_case"], number(r["max"], ".5g"), r["max_case"]
        table.rows.append([r[kind], f"{name} [{unit_of_quantity(name, units)}]", *extremes])
        least, most = (usual.cell(r[end], kind_of(name)) for end in ("min", "max"))
        label = f"{name} [{usual.unit(kind_of(name))}]"
        table.readable.rows.append([r[kind], label, least, r["min_case"], most, r["max_case"]])
    return table


def _factors_table(title: str, factors: dict[str, float], note: str) -> Table:
    table = Table("", title, ["load case", "factor"], notes=[note])
    for name, factor in factors.items():
        cell = NumberCell(factor, rounded(factor, 3))
        table.rows.append([name, cell if math.isfinite(factor) else NumberCell(None, "none")])
    return table


def stability_tables(design_forces: DesignForces) -> list[Table]:
    return [
        _factors_table(
            "Critical load factors",
            design_forces.critical_factors,
            "The factor on all loads at which the structure buckles elastically, in its plane.",
        ),
        _factors_table(
            "Factors out of the plane",
            design_forces.design.out_of_plane_factors,
            "The same out of its plane, with only the supports, restraints and held nodes that the "
            "config states. 0 stands for a mechanism.",
        ),
    ]


def force_tables(design_forces: DesignForces, states: Sequence[State | None]) -> list[Table]:
    """Return the forces, and the envelope of each of `states`. None stands for both together."""
    geometry = design_forces.geometry
    cases = len(design_forces.cases)
    cells = cases * (
        len(geometry.members) * (4 + 4 * len(design_forces.symbols)) + 5 * geometry.listed_nodes
    )
    if cells > MAX_CELLS:
        raise InputError(
            f"the tables of forces would have {cells:,} cells, and the limit is {MAX_CELLS:,}; "
            "use --brief, or fewer combinations"
        )
    forces = design_forces.member_forces
    symbols = design_forces.symbols
    quantities = {
        "reactions": design_forces.reactions,
        "displacements": design_forces.displacements,
        "member forces": forces,
    }
    tables = [
        listing("Reactions", design_forces.reactions, design_forces),
        listing("Displacements", design_forces.displacements, design_forces),
        *(
            listing(title, forces, design_forces, (f"{s}_{at}" for at in places for s in symbols))
            for title, places in (
                ("Member end forces", ("start", "end")),
                ("Member force extremes", ("min", "max")),
            )
        ),
        *(
            envelope_table(what, records, design_forces, state)
            for state in states
            for what, records in quantities.items()
        ),
    ]
    tables[0].note(SIGNS)
    if design_forces.design.model.load_table.parts:
        tables[0].note(
            "The envelopes include the worst arrangements of live load. Only CSV, JSON and the "
            "workbook list each of them."
        )
    if design_forces.design.problem.limits.code and design_forces.design.model.config.second_order:
        tables[0].note(
            "(design): with the code's imperfection and stiffness, as the checks use it."
        )
    if design_forces.unstable:
        for table in tables:
            table.note(
                f"Left out, as the design is unstable there: {', '.join(design_forces.unstable)}."
            )
    return tables
