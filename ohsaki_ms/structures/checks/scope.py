"""The sections as a design code sees them, and those that it cannot check."""

from collections.abc import Iterator

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.errors import InputError
from ohsaki_ms.structures.checks.base import Setting
from ohsaki_ms.structures.checks.code import Code, Symbols
from ohsaki_ms.structures.checks.working import given
from ohsaki_ms.structures.model.doubts import some_of
from ohsaki_ms.structures.sections.section import POWERS, Section

# Below this share of what a section can take, a force is rounding noise.
NEGLIGIBLE = 1e-6
_DIMENSIONS = {name: (0, power) for name, power in POWERS.items()}
_DIMENSIONS |= dict.fromkeys(("elasticity", "fy", "fu"), (1, -2)) | {"cold_formed": (0, 0)}


def unit_text(force: int, length: int) -> str:
    if length < 0:
        return f"F/L{-length}"
    return f"{'F' * force} {'L' * bool(length)}{length if length > 1 else ''}".strip()


class Scope:
    def __init__(self, code: Code, setting: Setting) -> None:
        self._code, self._stock, units = code, setting.stock, setting.model.units
        self._groups, stock = setting.model.geometry.groups, setting.stock
        self._units = units.factor(code.force, "force"), units.factor(code.length, "length")
        self._refuse_unusable(setting)
        table = stock.table | {"fu": np.fmax(stock.table["fu"], stock.table["fy"])}
        self._table = {
            # Rounded, so that a conversion of units tips no comparison with a limit.
            symbol: np.array(
                [float(f"{v:.12g}") for v in table[name] * self.factor(*_DIMENSIONS[name])]
            )
            for symbol, name in code.section_symbols.items()
        }
        kinds = np.array([section.kind for section in stock.sections])
        self.is_kind = {kind: kinds == kind for kind in sorted(set(kinds.tolist()) - {""})}
        # For each kind, the groups that can take it.
        self.kinds = {
            k: np.logical_or.reduceat(rows, stock.first) for k, rows in self.is_kind.items()
        }
        self._limits: list[tuple[str, str, Bools]] = [
            ("", "its dimensions are not those of a rolled I or a tube", kinds == ""),
            ("", "it is too thick for its grade's table; give fy", np.isnan(table["fy"])),
        ]
        for kind, rows in self.is_kind.items():
            with np.errstate(all="ignore"):
                found = code.beyond_scope(self.symbols(kind, np.arange(len(kinds))))
            self._limits += [(force, reason, beyond & rows) for force, reason, beyond in found]
        self._limits = [limit for limit in self._limits if limit[2].any()]
        self._noise = {"N": NEGLIGIBLE * table["area"] * table["fy"]}
        self._noise["M"] = NEGLIGIBLE * table["modulus"] * table["fy"]

    def factor(self, force: int, length: int) -> float:
        """From the model's units to the code's."""
        return self._units[0] ** -force * self._units[1] ** -length

    def _refuse_unusable(self, setting: Setting) -> None:
        materials = setting.model.materials
        for name, sections, material in zip(
            self._groups, self._stock.lists, materials, strict=True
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
            if not any(section.kind for section in sections):
                raise InputError(f"the sections of group {name} {_lack(sections[0])}")

    def symbols(self, kind: str, rows: Ints) -> Symbols:
        return Symbols(
            kind=kind, **{symbol: values[rows] for symbol, values in self._table.items()}
        )

    def terms(self, row: int) -> Symbols:
        terms = {
            symbol: given(symbol, self._table[symbol][row], unit_text(*_DIMENSIONS[name]))
            for symbol, name in self._code.section_symbols.items()
        }
        return Symbols(kind=self._stock.sections[row].kind, **terms)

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
        stock, reasons = self._stock, dict[str, list[int]]()
        everything = np.arange(len(stock.group))
        for reason, beyond in self._exclusions(
            everything, compression[stock.group], moment[stock.group]
        ):
            reasons.setdefault(reason, []).extend(np.flatnonzero(beyond).tolist())
        for reason, rows in reasons.items():
            names = list(dict.fromkeys(stock.sections[row].name for row in rows))
            groups = [self._groups[group] for group in np.unique(stock.group[rows])]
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
