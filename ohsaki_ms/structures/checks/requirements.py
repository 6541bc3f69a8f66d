"""Simple conditions that every design which meets a limit must meet. A proof is built on them."""

from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.analysis.responses import Response, Responses
from ohsaki_ms.structures.sections.table import SectionTable


@dataclass(frozen=True)
class ResponseTerm:
    response: Response
    factors: Floats  # for each section of the group, the ratio per unit of the response


@dataclass(frozen=True)
class Requirement:
    """The positive part of `axial` and the size of `bending` add up to at most 1 at each place.

    It may ask for less than its limit does, but never for more. Factors are positive. One that is
    NaN marks a section that can never pass.
    """

    group: int
    family: object  # Requirements of one family are alike, so that the worst speaks for them all.
    axial: ResponseTerm | None = None
    bending: ResponseTerm | None = None


@dataclass(frozen=True)
class Interaction:
    """A straight line that the forces on a cross-section never pass: the ratio per unit of each.

    The arrays have an entry for each section of a group.
    """

    tension: Floats | None = None
    compression: Floats | None = None
    moment: Floats | None = None


def on_cross_sections(
    responses: Responses, table: SectionTable, segments: Ints, lines: list[Interaction]
) -> list[Requirement]:
    """Return the requirements that some lines make of some segments of one group."""
    group = int(responses.solver.segments.group[segments[0]])
    pulling = responses.axial(segments)
    pushing = pulling.scaled(-1)
    has_moments = any(line.moment is not None for line in lines)
    moments = responses.moment(segments) if has_moments else None
    requirements = []
    for line in lines:
        bending = None
        if moments and line.moment is not None:
            bending = ResponseTerm(
                moments, line.moment * table.of_group("stiffness_inertia", group)
            )
        axial_terms: list[ResponseTerm | None] = [
            ResponseTerm(response, per_force * table.of_group("area", group))
            for response, per_force in ((pulling, line.tension), (pushing, line.compression))
            if per_force is not None
        ]
        requirements += [Requirement(group, group, term, bending) for term in axial_terms or [None]]
    return requirements


def by_group(groups: Ints, segments: Ints) -> list[Ints]:
    """The segments, split by their groups. `groups` has the group of every segment."""
    return [segments[groups[segments] == group] for group in np.unique(groups[segments])]
