"""European hollow sections, in millimetres: hot-finished (EN 10210) or cold-formed (EN 10219)."""

import re
from dataclasses import replace

from ohsaki_ms.structures.sections.profiles import rectangular_tube, round_tube
from ohsaki_ms.structures.sections.section import Section

WALLS = (3.2, 4, 5, 6.3, 8, 10, 12.5, 16)
# Common sizes, each with its thinnest and thickest wall. Any other size can be named outright.
SIZES = {
    "SHS": "40 3.2 5, 50 3.2 6.3, 60 3.2 8, 70 3.2 8, 80 3.2 8, 90 4 8, 100 4 10, 120 5 12.5, "
    "140 5 12.5, 150 5 12.5, 160 5 12.5, 180 6.3 16, 200 5 16, 250 6.3 16, 300 6.3 16, "
    "350 8 16, 400 10 16",
    "RHS": "50X30 3.2 5, 60X40 3.2 6.3, 80X40 3.2 8, 90X50 3.2 8, 100X50 3.2 8, 100X60 3.2 8, "
    "120X60 4 8, 120X80 4 10, 150X100 4 12.5, 160X80 4 10, 200X100 5 12.5, 200X120 5 10, "
    "200X150 8 10, 250X150 5 16, 300X100 8 10, 300X200 6.3 16, 400X200 8 16, 450X250 8 16, "
    "500X300 10 16",
    "CHS": "33.7 3.2 4, 42.4 3.2 4, 48.3 3.2 5, 60.3 3.2 5, 76.1 3.2 5, 88.9 3.2 6.3, "
    "114.3 3.2 6.3, 139.7 5 10, 168.3 5 12.5, 193.7 5 12.5, 219.1 5 16, 244.5 6.3 16, "
    "273 6.3 16, 323.9 6.3 16, 355.6 8 16, 406.4 10 16, 457 10 16, 508 10 16",
}


def tube(name: str, *, cold: bool) -> Section | None:
    """Make a tube from a name such as SHS100X5, SHS100X100X5, RHS200X100X8 or CHS168.3X6.3."""
    if not re.fullmatch(r"[SRC]HS\d{1,4}(\.\d+)?(X\d{1,4}(\.\d+)?){1,2}", name):
        return None
    family = name[:3]
    (*sides, t) = map(float, name[3:].split("X"))
    sides *= 2 if family == "SHS" and len(sides) == 1 else 1
    h, b = max(sides), min(sides)
    shaped = len(sides) == (1 if family == "CHS" else 2) and (h == b or family == "RHS")
    if not shaped or not 0 < t <= b / (2.5 if family == "CHS" else 5):
        return None
    name = family + "X".join(f"{size:g}" for size in (*sorted(sides, reverse=True), t))
    if family == "CHS":
        return replace(round_tube(name, h, t), cold_formed=cold)
    outer = (2 if t <= 6 else 2.5 if t <= 10 else 3) if cold else 1.5
    inner = outer - 1 if cold else 1
    return replace(rectangular_tube(name, h, b, t, outer * t, inner * t), cold_formed=cold)


def common_tubes(*, cold: bool) -> list[Section]:
    tubes = (
        tube(f"{family}{size}X{wall}", cold=cold)
        for family, sizes in SIZES.items()
        for size, thinnest, thickest in map(str.split, sizes.split(","))
        for wall in WALLS
        if float(thinnest) <= wall <= float(thickest)
    )
    return list(filter(None, tubes))
