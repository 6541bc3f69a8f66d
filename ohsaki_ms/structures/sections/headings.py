"""What the columns of a section table hold, under the letters of any country."""

import re
from dataclasses import dataclass

from ohsaki_ms.config.tables import heading

# The letters of the moduli are kept apart. S is elastic in America and plastic in Britain, Z is
# the other way round, and in German tables S is a first moment.
HEADINGS = {
    "name": "name section shape profile designation label aiscmanuallabel",
    "area": "a area ag",
    "inertia": "i ix iy iz ixx iyy izz imin imax inertia istrong iweak",
    "elastic": "wel welx wely welz zel zelx zely zelz elasticmodulus",
    "W": "w wx wy wz",
    "S": "s sx sy sxx syy",
    "Z": "z",
    "Zx": "zx zy zxx zyy",
    "plastic_modulus": "wpl wplx wply wplz zp zpl zpx zpy zpz plasticmodulus",
    "torsion": "j it",
    "warping": "cw iw",
    "depth": "h ht depth height od diameter",
    "d": "d",
    "width": "b bf width",
    "web": "tw",
    "flange": "tf",
    "wall": "t tdes thickness",
    "fillet": "r r1",
    "k": "k kdes",
}
MODULI = ("elastic", "W", "S", "Z", "Zx")
# Kinds of column whose every cell must be a number. The rest serve a design code alone.
STRICT = ("area", "inertia", "elastic", "W", "S", "Z")
_POWERS = {"area": 2, "inertia": 4, "torsion": 4, "warping": 6}
_POWERS |= dict.fromkeys((*MODULI, "plastic_modulus"), 3)
_KINDS = {name: kind for kind, names in HEADINGS.items() for name in names.split()}


@dataclass(frozen=True)
class Column:
    position: int
    kind: str
    unit: str

    @property
    def power(self) -> int:
        return _POWERS.get(self.kind, 1)


def columns_of(header: list[str], units: list[str] | None = None) -> list[Column]:
    headings = list(map(heading, header))
    cased = any(_KINDS.get(name.casefold()) == "inertia" and name[0] == "I" for name, _ in headings)
    columns = []
    for position, (name, unit) in enumerate(headings):
        kind, unit = _KINDS.get(name.casefold()), units[position] if units else unit
        a_length = bool(re.fullmatch(r"[cm]?m|in", unit))
        if name == "s" and (cased or a_length):
            kind = "web"
        # Beside a capital I, a small i is a radius of gyration; and W [kg/m] is a weight.
        radius = kind == "inertia" and cased and name[0] == "i" and not unit.endswith(("4", "⁴"))
        other = kind in _POWERS and (a_length or re.fullmatch(r"\w+/(m|ft)|plf|kg|lbs?", unit))
        if kind and not (radius or other):
            columns.append(Column(position, kind, unit))
    return columns
