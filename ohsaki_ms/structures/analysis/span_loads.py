"""What loads between the nodes do to an element, whatever its section.

Moments are positive when they sag; end moments are positive anticlockwise.
"""

from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.segments import Segments
from ohsaki_ms.structures.model.loads import Loads

WAVES = np.arange(1, 13)
_GAUSS = np.polynomial.legendre.leggauss(32)


class SpanLoading:
    """Arrays end in the axes (cases, 1), so that they broadcast over designs."""

    def __init__(self, segments: Segments, spread: Floats, jumps: Floats) -> None:
        """`spread` is a linear polynomial of forces per length, and `jumps` has the point forces.

        Their shapes are (2, segments, cases, axes) and (segments, cases, axes).
        """
        self._segments = segments
        geometry = segments.geometry
        lengths = geometry.lengths[:, None, None]
        total = segments.integral(list(spread), jumps)
        at_start = segments.at_ends(segments.integral(total)) / lengths
        # (elements, 2 ends, axes, cases), by the lever rule
        self.end_forces = np.stack([at_start, segments.at_ends(total) - at_start], 1).swapaxes(2, 3)

        def component(directions: Floats) -> tuple[list[Floats], Floats]:
            picker = (directions * ~geometry.is_bar[:, None])[segments.element, :, None]
            return list(spread @ picker), jumps @ picker

        across = geometry.normals if geometry.element_type.bends else geometry.tangents
        self.moment = polynomials.trimmed(segments.between_pins(*component(across)))
        pushed = segments.integral(*component(geometry.tangents))
        mean = segments.at_ends(segments.integral(pushed)) / lengths
        # With both nodes held; tension is positive.
        self.axial = polynomials.trimmed(
            polynomials.add([mean[segments.element]], polynomials.scaled(pushed, -1))
        )
        slope = segments.slope(segments.between_pins(self.moment))
        # (2 ends, elements, ...): E I times the rotations between pins
        self.rotations = np.stack([slope[0][segments.first[:-1]], segments.at_ends(slope)])

    @cached_property
    def curvature(self) -> polynomials.Polynomial:
        """The second derivative of the moment: the load per length, along the normal."""
        return self._segments.slope(self._segments.slope(self.moment))

    @cached_property
    def waves(self) -> Floats:
        """The moment between pins as a sine series, of shape (waves, elements, cases, 1)."""
        segments = self._segments
        nodes, weights = _GAUSS
        at = (nodes + 1) / 2
        width = segments.end - segments.start
        moments = polynomials.value(self.moment, at) + np.zeros(len(at))
        sines = np.sin(np.pi * WAVES[:, None, None] * (segments.start + np.outer(at, width)))
        by_segment = np.einsum("g,s,scg,ngs->nsc", weights, width, moments, sines, optimize=True)
        return np.add.reduceat(by_segment, segments.first[:-1], axis=1)[..., None]


def applied_loading(segments: Segments, loads: Loads) -> SpanLoading:
    jumps = np.zeros((len(segments.element), len(loads.names), segments.geometry.dimension))
    spread = np.zeros((2, *jumps.shape))
    np.add.at(
        jumps, segments.containing(loads.point_element, loads.point_at), loads.point.swapaxes(1, 2)
    )
    middles = (segments.start + segments.end) / 2
    lines = zip(loads.line_element, loads.line_between, loads.line.swapaxes(2, 3), strict=True)
    for element, (start, end), (first, last) in lines:
        loaded = np.arange(segments.first[element], segments.first[element + 1])
        loaded = loaded[(start < middles[loaded]) & (middles[loaded] < end)]
        gradient = (last - first) / (end - start)
        spread[0, loaded] += first + np.multiply.outer(segments.start[loaded] - start, gradient)
        spread[1, loaded] += np.multiply.outer(
            segments.end[loaded] - segments.start[loaded], gradient
        )
    return SpanLoading(segments, spread, jumps)


def unit_weight_loading(segments: Segments, loads: Loads) -> SpanLoading:
    """Return the loading by a weight of 1 per length."""
    spread = np.zeros((2, len(segments.element), len(loads.names), segments.geometry.dimension))
    spread[0, :, :, -1] = -loads.self_weight
    return SpanLoading(segments, spread, spread[1])
