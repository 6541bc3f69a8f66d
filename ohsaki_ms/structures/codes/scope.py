"""The sections as a design code sees them, and those that it cannot check."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.errors import InputError
from ohsaki_ms.structures.codes.records import RecordField
from ohsaki_ms.structures.codes.registry import AnyCode, rules_for
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sections.section import POWERS, Section, Shape
from ohsaki_ms.structures.sections.table import SectionTable
from ohsaki_ms.structures.traced_formulas import given
from ohsaki_ms.wording import some_of

# Below this share of what a section can take, a force is rounding noise.
NEGLIGIBLE = 1e-6
_KNOWN = "a rolled I, a tube or an equal angle"
_DIMENSIONS = {name: (0, power) for name, power in POWERS.items()}
_DIMENSIONS |= dict.fromkeys(("elasticity", "fy", "fu"), (1, -2))
_DIMENSIONS |= {"cold_formed": (0, 0), "lateral_inertia": (0, 4), "centroid": (0, 1)}


@dataclass(frozen=True)
class Exclusion:
    force: str  # N or M, under which the sections cannot be checked; or empty for any
    reason: str
    rows: Bools  # of the section table


def unit_text(force: int, length: int) -> str:
    if length < 0:
        return f"F/L{-length}"
    of_length = {0: "", 1: "L"}.get(length, f"L{length}")
    return f"F {of_length}".strip() if force else of_length


class Scope:
    def __init__(self, code: AnyCode, model: Model, section_table: SectionTable) -> None:
        self._code = code
        self._section_table = section_table
        self._groups = model.geometry.groups
        self._force_unit = model.units.factor(code.force, "force")
        self._length_unit = model.units.factor(code.length, "length")
        self._refuse_unusable(model)
        shapes = np.array([section.shape for section in section_table.sections], dtype=object)
        self.has_shape = {shape: shapes == shape for shape in Shape if shape in shapes}
        self.rules = {shape: rules_for(shape, code, model) for shape in self.has_shape}
        columns = section_table.columns
        columns = columns | {"fu": np.fmax(columns["fu"], columns["fy"])}
        records = [rules.section_record for rules in self.rules.values()]
        self._table = {
            name: self._in_code_units(columns[name], name)
            for name in {each.source for record in records for each in record.quantities()}
        }
        exclusions = [
            Exclusion("", f"its dimensions are not those of {_KNOWN}", ~shapes.astype(bool)),
            Exclusion(
                "", "it is too thick for its grade's table; give fy", np.isnan(columns["fy"])
            ),
        ]
        for shape, rows in self.has_shape.items():
            with np.errstate(all="ignore"):
                beyond: Any = self.rules[shape].beyond_scope(
                    self.record(shape, np.arange(len(rows)))
                )
            exclusions += [Exclusion(b.force, b.reason, b.sections & rows) for b in beyond]
        self._exclusions = [exclusion for exclusion in exclusions if exclusion.rows.any()]
        self._noise = {
            "N": NEGLIGIBLE * columns["area"] * columns["fy"],
            "M": NEGLIGIBLE * columns["modulus"] * columns["fy"],
        }

    def _in_code_units(self, values: Floats, name: str) -> Floats:
        """Rounded, so that a conversion of units tips no comparison with a limit."""
        return np.array([float(f"{v:.12g}") for v in values * self.factor(*_DIMENSIONS[name])])

    def factor(self, force: int, length: int) -> float:
        """Return the factor from the model's units to the code's."""
        return self._force_unit**-force * self._length_unit**-length

    def _refuse_unusable(self, model: Model) -> None:
        materials = model.materials
        for name, sections, material in zip(
            self._groups, self._section_table.lists, materials, strict=True
        ):
            _, fy, fu = material.strengths[0]
            if np.isnan(fy):
                raise InputError(
                    f"group {name} has no yield strength; give the material a grade or fy"
                )
            if np.isnan(fu) and self._code.limit.net_area:
                raise InputError(
                    f"group {name} has no fu; give the material a grade or fu", "net_area"
                )
            if not any(section.shape for section in sections):
                raise InputError(f"the sections of group {name} {_lack(sections[0])}")

    def record(self, shape: Shape, rows: Ints) -> Any:
        """The sections in some rows of the table, as the code's record of arrays."""
        record = self.rules[shape].section_record
        return record.filled(lambda each: self._table[each.source][rows], shape=shape)

    def terms(self, row: int) -> Any:
        """One section as the code's record of terms, for a sheet."""

        def term(quantity: RecordField) -> Any:
            value = self._table[quantity.source][row]
            unit = unit_text(*_DIMENSIONS[quantity.source])
            return given(quantity.symbol, value, unit) if quantity.symbol else value

        shape = self._section_table.sections[row].shape
        assert shape is not None
        return self.rules[shape].section_record.filled(term, shape=shape)

    def _excluded(
        self, rows: Ints, compression: Floats, moment: Floats
    ) -> Iterator[tuple[str, Bools]]:
        """Each reason, with the rows to which it applies under those forces."""
        acting = {"N": compression, "M": moment}
        for exclusion in self._exclusions:
            applies = exclusion.rows[rows]
            if force := exclusion.force:
                applies = applies & (acting[force] > self._noise[force][rows])
            yield exclusion.reason, applies

    def excludes(self, rows: Ints, compression: Floats, moment: Floats) -> Bools:
        excluded = np.zeros(rows.shape, dtype=bool)
        for _, applies in self._excluded(rows, compression, moment):
            excluded = excluded | applies
        return excluded

    def reason(self, row: int, compression: float, moment: float) -> str:
        reasons = self._excluded(np.array(row), np.array(compression), np.array(moment))
        return next((reason for reason, applies in reasons if applies), "")

    def left_out(self, compression: Floats, moment: Floats) -> Iterator[str]:
        """The forces are the greatest in each group."""
        table = self._section_table
        rows_by_reason: dict[str, list[int]] = {}
        for reason, applies in self._excluded(
            np.arange(len(table.group)), compression[table.group], moment[table.group]
        ):
            rows_by_reason.setdefault(reason, []).extend(np.flatnonzero(applies).tolist())
        for reason, rows in rows_by_reason.items():
            names = list(dict.fromkeys(table.sections[row].name for row in rows))
            groups = [self._groups[group] for group in np.unique(table.group[rows])]
            if rows:
                yield f"Left out of {some_of(groups)} ({reason}): {some_of(names, 30)}."


def _lack(section: Section) -> str:
    if section.missing:
        return (
            f"lack the columns {', '.join(section.missing)}, which a design code needs: h, b, tw, "
            "tf and r for an I-shape; h, b and t for a box; d and t for a round tube; "
            "b and t for an equal angle"
        )
    if np.isnan(section.depth):
        return "have no dimensions, which a design code needs; use shapes, or a catalogue"
    return f"have dimensions that do not give the A and I of {_KNOWN}"
