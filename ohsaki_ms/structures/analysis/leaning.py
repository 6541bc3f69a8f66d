"""The pin-ended column that carries the leaning loads, and is tied to the frame at each floor.

It has no stiffness of its own. A storey of it that carries P over the height h, and has drifted by
d, pushes on the frame with P d / h: it is a spring with the negative stiffness P / h.
"""

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.model.geometry import Geometry


class LeaningColumn:
    """Arrays have a row for each storey, from the bottom, and end in the axes (cases, designs)."""

    def __init__(self, geometry: Geometry, unknowns: Ints) -> None:
        self.dofs = geometry.leaning_nodes * len(geometry.dofs)  # along x, at each storey's top
        self._heights = geometry.leaning_heights
        numbers = np.full(geometry.fixed.size, -1)
        numbers[unknowns] = np.arange(len(unknowns))
        tops = numbers[self.dofs].tolist()
        self._unknowns = list(zip([-1, *tops], tops, strict=False))  # -1 where an end is held
        self.bandwidth = max((abs(a - b) for a, b in self._unknowns if min(a, b) >= 0), default=0)

    def softening(self, loads: Floats) -> Floats:
        """P / h, from the loads at the floors, of shape (floors, cases)."""
        carried: Floats = np.cumsum(loads[::-1], axis=0)[::-1] / self._heights[:, None]
        return carried[..., None]

    def drifts(self, displacements: Floats) -> Floats:
        return np.diff(displacements[self.dofs], axis=0, prepend=0)

    def pushes(self, softening: Floats, displacements: Floats) -> Floats:
        """The forces on the frame at `dofs`."""
        return -np.diff(softening * self.drifts(displacements), axis=0, append=0)

    def soften(self, bands: Floats, softening: Floats) -> None:
        """Take it off stiffness matrices of shape (systems, unknowns, width), in place."""
        for ends, amounts in zip(self._unknowns, softening, strict=True):
            for end in ends:
                if end >= 0:
                    bands[:, end, 0] -= amounts.ravel()
            if min(ends) >= 0:
                bands[:, min(ends), max(ends) - min(ends)] += amounts.ravel()
