"""The ratio of each unbraced length of a design."""

from dataclasses import dataclass

import numpy as np

from ohsaki_ms.structures.checks.code_parts import covered_part
from ohsaki_ms.structures.checks.findings import Measured
from ohsaki_ms.structures.checks.members import CodeCheck
from ohsaki_ms.structures.results.assessment import Assessment


@dataclass(frozen=True)
class SegmentRatio:
    member: int
    start: float  # along the member, from its start
    end: float
    side: int  # of the compressed flange: 1 on that of the member's normal, -1, or 0 for both
    ratio: float
    item: int  # of the code's check

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


def code_measured(design: Assessment) -> Measured | None:
    return next((each for each in design.measured if each.limit.kind == "code"), None)


def segment_ratios(design: Assessment) -> list[SegmentRatio]:
    """Return them by member, and along each member. Without a code, there are none."""
    measured = code_measured(design)
    if measured is None:
        return []
    assert isinstance(measured.limit.check, CodeCheck)
    geometry = design.model.geometry
    worst: dict[tuple[int, float, float, int], SegmentRatio] = {}
    for item, piece in enumerate(measured.limit.check.pieces):
        start, end = covered_part(piece, geometry)
        span = piece.restrained.span
        position = int(np.argmax(geometry.member_of[span.elements] == piece.member))
        side = (len(piece.sides) == 1) * (-1) ** int(span.backwards[position] + piece.sides[0])
        key = piece.member, start, end, side
        ratio = float(measured.ratios[item].max())
        if key not in worst or ratio > worst[key].ratio:
            worst[key] = SegmentRatio(*key, ratio, item)
    return [worst[key] for key in sorted(worst)]
