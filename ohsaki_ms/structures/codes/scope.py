"""The sections as a design code sees them, and those that it cannot check."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.errors import InputError
from ohsaki_ms.structures.codes.base import Code
from ohsaki_ms.structures.codes.records import Quantity
from ohsaki_ms.structures.codes.working import given
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.warnings import some_of
from ohsaki_ms.structures.sections.section import POWERS, Section, Shape
from ohsaki_ms.structures.sections.table import SectionTable

# Below this share of what a section can take, a force is rounding noise.
NEGLIGIBLE = 1e-6
_DIMENSIONS = {name: (0, power) for name, power in POWERS.items()}
_DIMENSIONS |= dict.fromkeys(("elasticity", "fy", "fu"), (1, -2)) | {"cold_formed": (0, 0)}


def unit_text(force: int, length: int) -> str:
    if length < 0:
        return f"F/L{-length}"
    return f"{'F' * force} {'L' * bool(length)}{length if length > 1 else ''}".strip()


class Scope:
    def __init__(
        self, code: Code[Any, Any, Any], model: Model, section_table: SectionTable
    ) -> None:
        self._code, self._section_table, units = code, section_table, model.units
        self._groups = model.geometry.groups
        self._units = units.factor(code.force, "force"), units.factor(code.length, "length")
        self._refuse_unusable(model)
        table = section_table.columns | {
            "fu": np.fmax(section_table.columns["fu"], section_table.columns["fy"])
        }
        self._table = {
            # Rounded, so that a conversion of units tips no comparison with a limit.
            name: np.array(
                [float(f"{v:.12g}") for v in table[name] * self.factor(*_DIMENSIONS[name])]
            )
            for name in (each.source for each in code.section_record.quantities())
        }
        shapes = np.array([section.shape for section in section_table.sections], dtype=object)
        self.has_shape = {shape: shapes == shape for shape in Shape if shape in shapes}
        self._limits: list[tuple[str, str, Bools]] = [
            ("", "its dimensions are not those of a rolled I or a tube", ~shapes.astype(bool)),
            ("", "it is too thick for its grade's table; give fy", np.isnan(table["fy"])),
        ]
        for shape, rows in self.has_shape.items():
            with np.errstate(all="ignore"):
                found: list[tuple[str, str, Any]] = code.beyond_scope(
                    self.record(shape, np.arange(len(shapes)))
                )
            self._limits += [(force, reason, beyond & rows) for force, reason, beyond in found]
        self._limits = [limit for limit in self._limits if limit[2].any()]
        self._noise = {"N": NEGLIGIBLE * table["area"] * table["fy"]}
        self._noise["M"] = NEGLIGIBLE * table["modulus"] * table["fy"]

    def factor(self, force: int, length: int) -> float:
        """From the model's units to the code's."""
        return self._units[0] ** -force * self._units[1] ** -length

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
        record = self._code.section_record
        return record.filled(lambda each: self._table[each.source][rows], shape=shape)

    def terms(self, row: int) -> Any:
        """One section as the code's record of terms, for a sheet."""

        def term(each: Quantity) -> Any:
            value, unit = self._table[each.source][row], unit_text(*_DIMENSIONS[each.source])
            return given(each.symbol, value, unit) if each.symbol else value

        return self._code.section_record.filled(term, shape=self._section_table.sections[row].shape)

    def _exclusions(
        self, rows: Ints, compression: Floats, moment: Floats
    ) -> Iterator[tuple[str, Bools]]:
        acting = {"N": compression, "M": moment}
        for force, reason, beyond in self._limits:
            yield (
                reason,
                beyond[rows] & (acting[force] > self._noise[force][rows] if force else True),
            )

    def excludes(self, rows: Ints, compression: Floats, moment: Floats) -> Bools:
        excluded = np.zeros(rows.shape, dtype=bool)
        for _, beyond in self._exclusions(rows, compression, moment):
            excluded = excluded | beyond
        return excluded

    def reason(self, row: int, compression: float, moment: float) -> str:
        found = self._exclusions(np.array(row), np.array(compression), np.array(moment))
        return next((reason for reason, beyond in found if beyond), "")

    def left_out(self, compression: Floats, moment: Floats) -> Iterator[str]:
        """The forces are the greatest in each group."""
        section_table, reasons = self._section_table, dict[str, list[int]]()
        everything = np.arange(len(section_table.group))
        for reason, beyond in self._exclusions(
            everything, compression[section_table.group], moment[section_table.group]
        ):
            reasons.setdefault(reason, []).extend(np.flatnonzero(beyond).tolist())
        for reason, rows in reasons.items():
            names = list(dict.fromkeys(section_table.sections[row].name for row in rows))
            groups = [self._groups[group] for group in np.unique(section_table.group[rows])]
            if rows:
                yield f"Left out of {some_of(groups)} ({reason}): {some_of(names, 30)}."


def _lack(section: Section) -> str:
    if section.missing:
        return (
            f"lack the columns {', '.join(section.missing)}, which a design code needs: h, b, tw, "
            "tf and r for an I-shape; h, b and t for a box; d and t for a round tube"
        )
    if np.isnan(section.depth):
        return "have no dimensions, which a design code needs; use shapes, or a catalogue"
    return "have dimensions that give neither the A and I of a rolled I nor those of a tube"
