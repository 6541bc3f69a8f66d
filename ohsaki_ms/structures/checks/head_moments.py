"""The moments for which a column is checked, where it has a head between a haunch's flanges."""

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.segments import Segments
from ohsaki_ms.structures.model.column_heads import ColumnHead, column_heads
from ohsaki_ms.structures.model.structure import Model


class HeadMoments:
    def __init__(self, model: Model, segments: Segments) -> None:
        self._segments = segments
        self._heads = column_heads(model)

    def moment_range(self, forces: Forces) -> tuple[Floats, Floats]:
        """Return the extreme moments on each segment, with that at the underside in each head."""
        if self not in forces.derived:
            least, greatest = (np.array(extreme) for extreme in forces.moment_range)
            for head in self._heads:
                rows = slice(*self._segments.first[[head.column, head.column + 1]])
                least[rows], greatest[rows] = self._below(head, rows, forces)
            forces.derived[self] = least, greatest
        extremes: tuple[Floats, Floats] = forces.derived[self]
        return extremes

    def _below(self, head: ColumnHead, rows: slice, forces: Forces) -> tuple[Floats, Floats]:
        segments = self._segments
        share = head.share(forces.sizes.by_profile("depth"), segments.geometry)
        start, end = segments.start[rows, None, None], segments.end[rows, None, None]
        # Where the underside is, as a fraction of each segment; beyond 0 and 1 for most.
        underside = ((share if head.at_start else 1 - share) - start) / (end - start)
        cut = underside.clip(0, 1)
        moment = [term[rows] for term in forces.moment]
        nearest = np.abs(underside - 0.5).argmin(axis=0)
        is_nearest = np.arange(len(start))[:, None, None] == nearest
        at_underside = (polynomials.value(moment, cut) * is_nearest).sum(axis=0)
        low, high = (cut, np.ones_like(cut)) if head.at_start else (np.zeros_like(cut), cut)
        least, greatest = polynomials.extremes(polynomials.between(moment, low, high))
        return np.where(low < high, least, at_underside), np.where(
            low < high, greatest, at_underside
        )
