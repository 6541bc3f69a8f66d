"""A limit on the deflection of a plane truss, whose bars stay straight."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Floats
from ohsaki_ms.errors import InputError
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.checks.base import CheckContext
from ohsaki_ms.structures.checks.serviceability import LinearMovement, picker
from ohsaki_ms.structures.config.limits import RatioLimit
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.sections.table import SectionBatch

# An overhang up to this share of the span behind it, as at the eaves, counts as part of that span.
SHORT_OVERHANG = 0.2


@dataclass(frozen=True)
class _TrussSpan:
    """The length between two supports. A cantilever has its root as both."""

    left: int
    right: int
    length: float


def _span_of(node: int, supports: list[int], geometry: Geometry) -> _TrussSpan:
    """The supports run from left to right, with one at each place."""
    part = geometry.part_of == geometry.part_of[node]
    x = geometry.coordinates[:, 0]
    position = int(np.clip(np.searchsorted(x[supports], x[node]), 1, max(len(supports) - 1, 1)))
    left = supports[position - 1]
    right = supports[min(position, len(supports) - 1)]
    span = _TrussSpan(left, right, x[right] - x[left])
    if x[node] < x[left]:
        cantilever = _TrussSpan(left, left, x[left] - x[part].min())
    elif x[node] > x[right]:
        cantilever = _TrussSpan(right, right, x[part].max() - x[right])
    else:
        return span
    return cantilever if cantilever.length > SHORT_OVERHANG * span.length else span


def _supports_of(node: int, geometry: Geometry) -> list[int]:
    bearing = np.flatnonzero(
        geometry.supported[:, 1] & (geometry.part_of == geometry.part_of[node])
    )
    places = (geometry.coordinates[bearing, 0] / geometry.extent).round(6)
    supports: list[int] = bearing[np.unique(places, return_index=True)[1]].tolist()
    return supports


class TrussDeflection(LinearMovement):
    """How far each node moves up or down from the line between the supports on either side."""

    def __init__(self, limit: RatioLimit, context: CheckContext) -> None:
        geometry = context.model.geometry
        if geometry.dimension == 3:
            raise InputError("a space truss has no one span; use displacement")
        chosen = np.isin(geometry.member_of, geometry.select(limit))
        spans = {
            node: _span_of(node, _supports_of(node, geometry), geometry)
            for node in np.unique(geometry.ends[chosen]).tolist()
        }
        spans = {node: span for node, span in spans.items() if span.length > 1e-6 * geometry.extent}
        if not spans:
            raise InputError("the truss spans nothing from left to right; use displacement or sway")
        nodes = np.array(list(spans))
        lefts = np.array([span.left for span in spans.values()])
        rights = np.array([span.right for span in spans.values()])
        self._lengths = np.array([span.length for span in spans.values()])
        x = geometry.coordinates[:, 0]
        shares = sparse.diags_array((x[nodes] - x[lefts]) / self._lengths)
        at_node, at_left, at_right = (
            picker(geometry, each, np.ones_like(each)) for each in (nodes, lefts, rights)
        )
        off_line = at_node - at_left - shares @ (at_right - at_left)
        self._watch(
            sparse.csr_array(sparse.diags_array(1 / self._lengths) @ off_line), limit.max, lefts
        )
        self.unit = context.model.units.length
        self.places = [
            f"node {geometry.nodes[node]}, in a span of {span.length:.4g} {self.unit}"
            for node, span in spans.items()
        ]

    def measure(self, forces: Forces, sizes: SectionBatch) -> tuple[Floats, Floats | float]:
        over_span, allowed = super().measure(forces, sizes)
        lengths = self._lengths[:, None, None]
        return over_span * lengths, allowed * lengths
