"""The springs at the supports. A spring may depend on its column, and on the limit state."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints

STRENGTH, SERVICE = 0, 1


@dataclass(frozen=True)
class Springs:
    """Arrays begin with the axis of the two limit states."""

    stiffness: Floats  # (states, nodes, dofs)
    # A rotational spring adds `per_rigidity` times the EI of the column that stands on its node.
    per_rigidity: Floats  # (states, nodes)
    group: Ints  # (nodes,): the group of that column

    @staticmethod
    def none(nodes: int, dofs: int) -> "Springs":
        return Springs(np.zeros((2, nodes, dofs)), np.zeros((2, nodes)), np.zeros(nodes, np.intp))

    @cached_property
    def follow_sections(self) -> bool:
        return bool(self.per_rigidity.any())

    @cached_property
    def differ_by_state(self) -> bool:
        return any(
            (each[STRENGTH] != each[SERVICE]).any() for each in (self.stiffness, self.per_rigidity)
        )

    @cached_property
    def present(self) -> Bools:
        """Where there is a spring, in the shape (states, nodes, dofs)."""
        present = self.stiffness > 0
        present[..., -1] |= self.per_rigidity > 0
        return present

    def values(self, rigidity: Floats) -> Floats:
        """Return the shape (nodal dofs, states, designs), given EI as (nodes, designs)."""
        values = np.repeat(self.stiffness[..., None], rigidity.shape[1], axis=-1)
        values[:, :, -1] += self.per_rigidity[..., None] * np.nan_to_num(rigidity)
        return values.reshape(2, -1, rigidity.shape[1]).swapaxes(0, 1)

    def with_more_nodes(self, added: int) -> "Springs":
        return replace(
            self,
            stiffness=np.pad(self.stiffness, ((0, 0), (0, added), (0, 0))),
            per_rigidity=np.pad(self.per_rigidity, ((0, 0), (0, added))),
            group=np.pad(self.group, (0, added)),
        )
