"""The table of the ratio of every unbraced length."""

import re

import numpy as np

from ohsaki_ms.reporting.table import Table, number
from ohsaki_ms.structures.checks.whole_frame import FAILS_ABOVE, MATTERS_FROM
from ohsaki_ms.structures.reporting.quantities import ratio_cell
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.segments import SegmentRatio, code_measured, segment_ratios

MOST_DESCRIBED = 600  # Naming the clause of more lengths than this takes too long.


def _flange(design: Assessment, segment: SegmentRatio) -> str:
    geometry = design.model.geometry
    x, y = geometry.normals[geometry.elements_of[segment.member][0]] * segment.side
    if not segment.side:
        return "either" if geometry.element_type.bends else ""
    if geometry.is_column[segment.member]:
        return "right" if x > 0 else "left"
    return "top" if y > 0 else "bottom"


def _whole_frame_ratio(design: Assessment) -> str:
    whole_frame = design.problem.final_checks.whole_frame
    if whole_frame is None or not design.review.stands_sideways:
        return ""  # The verdict has the failure.
    limit = design.checks.code_limit
    buckled = whole_frame.worst(design.results[limit.solver], limit.cases)
    ratio = f"less than {MATTERS_FROM}"
    if buckled:
        case = design.checks.case_name(limit.solver, buckled.loaded.case)
        ratio = f"{buckled.ratio:.2f} at {whole_frame.place(buckled.short)}, in case {case}"
    return (
        f"For buckling out of its plane as a whole, the structure has a ratio of {ratio}. "
        f"That check allows {FAILS_ABOVE}."
    )


def segments_tables(design: Assessment) -> list[Table]:
    """Return the ratios, and the list of the cases that they name by number."""
    measured = code_measured(design)
    if measured is None:
        return []
    unit = design.model.units.length
    columns = ["member", f"from [{unit}]", "to", "flange", "ratio", "clause", "case"]
    table = Table("", "Unbraced lengths", columns)
    segments = segment_ratios(design)
    cases: dict[str, int] = {}
    for segment in segments:
        case = measured.cases[measured.worst(np.array([segment.item]))[1]]
        name = design.checks.case_name(measured.limit.solver, case)
        clause = measured.describe(segment.item, case)[1] if len(segments) <= MOST_DESCRIBED else ""
        table.rows.append(
            [
                design.model.geometry.members[segment.member],
                number(segment.start, ".4g"),
                number(segment.end, ".4g"),
                _flange(design, segment),
                ratio_cell(segment.ratio),
                re.sub(r",? [a-z].*", "", clause),
                number(cases.setdefault(name, len(cases) + 1)),
            ]
        )
    table.note(
        "The lengths are measured from each member's start. A member's own ratio also covers its "
        "cross-sections and its limits on movement."
    )
    if design.model.geometry.element_type.bends:
        table.note("The flange is the one that is in compression.")
    if whole := _whole_frame_ratio(design):
        table.note(whole)
    legend = Table("", "Cases of the unbraced lengths", ["case", "loads"])
    legend.rows = [[str(position), name] for name, position in cases.items()]
    return [table if design.model.geometry.element_type.bends else table.without("flange"), legend]
