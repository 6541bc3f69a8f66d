"""What the check of an unbraced length needs to know of the haunches along it."""

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.segments import Segments
from ohsaki_ms.structures.checks.head_moments import HeadMoments
from ohsaki_ms.structures.model.physical_members import Span
from ohsaki_ms.structures.model.unbraced_lengths import UnbracedLength

_PLACES = np.linspace(1e-6, 1 - 1e-6, 41)
_MODE_SQUARED = np.sin(np.pi * _PLACES) ** 2


def _on_stretch(segments: Segments, span: Span, stretch: UnbracedLength) -> list[float]:
    """The full depth of its haunch, and the greatest and the mean share of that."""
    taper = segments.geometry.taper
    assert taper is not None
    position, fractions = span.locate(stretch.start + _PLACES * (stretch.end - stretch.start))
    elements = span.elements[position]
    at_start, at_end = taper.shares[elements].T
    shares = at_start + fractions * (at_end - at_start)
    shares[shares < 1e-3] = 0
    depths = np.unique(taper.depths[elements[shares > 0]])
    if not len(depths):
        return [0, 0, 0]
    # The mean depth is not relied on where the restraints are not placed, or the haunches differ.
    is_known = stretch.placed and len(depths) == 1
    mean = np.average(shares, weights=_MODE_SQUARED) if is_known else 0
    return [depths[0] and depths[-1], shares.max().round(4), float(mean)]


def haunches_along(
    segments: Segments, stretches: list[tuple[Span, UnbracedLength]]
) -> dict[str, Floats]:
    """Each array has the shape (stretches, 1, 1)."""
    columns = np.transpose([_on_stretch(segments, *each) for each in stretches])[..., None, None]
    return dict(zip(("haunch depth", "deepest haunch", "mean haunch"), columns, strict=True))


def relieved_moment_range(forces: Forces, heads: HeadMoments) -> tuple[Floats, Floats]:
    """Return the moments on each segment that would use the member's own section as fully.

    A haunched section counts with its elastic modulus, and the member's own with its plastic one.
    """
    segments = forces.solver.segments
    geometry = segments.geometry
    sizes = forces.sizes
    plastic = sizes.of("plastic_modulus", geometry.group_of)
    at_start = np.fmin(plastic / sizes.of("modulus", geometry.profiles.start), 1)
    at_end = np.fmin(plastic / sizes.of("modulus", geometry.profiles.end), 1)
    # Where a step passes from one modulus to the other, a straight line would be unsafe.
    at_start, at_end = np.where((at_start == 1) | (at_end == 1), 1, [at_start, at_end])
    haunched = np.flatnonzero(geometry.is_haunched[segments.element])
    relief = [term[haunched] for term in segments.ramp(at_start, at_end - at_start)]
    relieved = polynomials.product([term[haunched] for term in forces.moment], relief)
    least, greatest = (np.array(extreme) for extreme in heads.moment_range(forces))
    least[haunched], greatest[haunched] = polynomials.extremes(relieved)
    return least, greatest
