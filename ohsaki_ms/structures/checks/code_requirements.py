"""What a design code lends to a proof: its axial resistances, and lines round its interaction."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis.responses import Responses
from ohsaki_ms.structures.checks.demands import DIMENSIONS, Pieces, source_for
from ohsaki_ms.structures.checks.requirements import Interaction, Requirement, on_cross_sections
from ohsaki_ms.structures.codes.scope import Scope
from ohsaki_ms.structures.sections.section import ANGLES
from ohsaki_ms.structures.sections.table import SectionTable


@dataclass(frozen=True)
class _Kind:
    group: int
    constants: tuple[tuple[str, float], ...]
    at_connection: bool


def code_requirements(
    scope: Scope, pieces: Pieces, responses: Responses, table: SectionTable
) -> list[Requirement]:
    segments = responses.solver.segments
    # Only an angle is weaker at its connections.
    at_connection = pieces.at_connection & any(shape in ANGLES for shape in scope.rules)
    # Segments of one group with the same buckling lengths have the same resistances.
    alike: dict[_Kind, set[int]] = {}
    for position, piece in enumerate(pieces.listed):
        group = int(segments.geometry.member_group[piece.member])
        constants = tuple(pieces.constants(position).items())
        along = segments.along(piece.restrained.span)
        for segment in along[segments.group[along] == group].tolist():
            kind = _Kind(group, constants, bool(at_connection[segment]))
            alike.setdefault(kind, set()).add(segment)
    bends = segments.geometry.element_type.bends
    requirements = []
    for kind, chosen in alike.items():
        lines = [
            _interaction(force, line)
            for force in ("tension", "compression")
            for line in _lines(scope, table, kind, force, bends=bends)
        ]
        requirements += on_cross_sections(responses, table, np.array(sorted(chosen)), lines)
    return requirements


def _interaction(force: str, line: Floats) -> Interaction:
    terms = zip((force, "moment"), line, strict=True)
    return Interaction(**{name: values for name, values in terms if np.nan_to_num(values).any()})


@np.errstate(all="ignore")
def _lines(scope: Scope, table: SectionTable, kind: _Kind, force: str, *, bends: bool) -> Floats:
    """Return the ratio per unit of that force and of moment, in the shape (lines, 2, sections)."""
    rows = table.first[kind.group] + np.arange(table.counts[kind.group])
    demands = {
        name: value * scope.factor(*DIMENSIONS.get(name, (0, 0))) for name, value in kind.constants
    }
    demands["compression"] = float(force == "compression")
    demands["tension"] = float(force == "tension")
    demands["end tension"] = float(force == "tension" and kind.at_connection)
    by_shape = {}
    for shape, rules in scope.rules.items():
        if not scope.has_shape[shape][rows].any():
            continue
        section = scope.record(shape, rows)
        unit_force = rules.bar_record.filled(
            lambda quantity, shape=shape: np.array(demands[source_for(quantity.source, shape)])
        )
        clauses: Any = rules.axial(section, unit_force).values()
        per_force = reduce(np.maximum, clauses)
        lines = rules.interaction_lines(section, 1 / per_force) if bends else [(per_force, 0)]
        by_shape[shape] = [
            (a * scope.factor(1, 0), b * scope.factor(1, 1) + 0 * per_force) for a, b in lines
        ]
    count = max(map(len, by_shape.values()))
    result = np.full((count, 2, len(rows)), np.nan)
    for shape, lines in by_shape.items():
        filled_up = np.array(lines + lines[-1:] * (count - len(lines)))
        result = np.where(scope.has_shape[shape][rows], filled_up, result)
    return result
