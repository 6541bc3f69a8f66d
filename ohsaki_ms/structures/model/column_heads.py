"""The head of a column, between the underside of a haunch and the node.

The analysis along centre lines lets the moment grow there. In the steel it does not, as the
haunch's flange takes it over. So a code checks that length for the moment at the underside.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.structure import Model

LONGEST = 0.25  # as a share of the column's element


@dataclass(frozen=True)
class ColumnHead:
    column: int  # the element below the node
    at_start: bool  # whether the node is that element's start
    groups: Ints  # of the haunches that meet there
    profiles: Ints  # and their deepest sections

    def share(self, depths: Floats, geometry: Geometry) -> Floats:
        """Return the head's share of the column's element. `depths` is by profile."""
        below_node = (depths[self.profiles] - depths[self.groups] / 2).min(axis=0)
        share: Floats = np.minimum(below_node / geometry.lengths[self.column], LONGEST)
        return share


def _heads_at(node: int, model: Model) -> Iterator[ColumnHead]:
    """Yield a head only where haunches alone bring the moment to the column."""
    geometry = model.geometry
    meeting = np.array(model.members.joints.meeting[node])
    rigid = meeting[~geometry.hinged_at(node, meeting)]
    is_column = geometry.is_column[geometry.member_of[rigid]]
    beams = rigid[~is_column]
    haunched = {haunch.run.elements[0] for haunch in model.haunches if haunch.node == node}
    is_turned = model.loads.nodal[node, 2].any() or geometry.supported[node].any()
    if is_turned or not len(beams) or not haunched.issuperset(beams):
        return
    profiles = geometry.profiles
    deepest = np.where(geometry.ends[:, 0] == node, profiles.start, profiles.end)[beams]
    for column in rigid[is_column].tolist():
        at_start = geometry.ends[column, 0] == node
        if (geometry.tangents[column, 1] < 0) == at_start:
            yield ColumnHead(column, bool(at_start), geometry.group_of[beams], deepest)


def column_heads(model: Model) -> list[ColumnHead]:
    nodes = dict.fromkeys(haunch.node for haunch in model.haunches)
    return [head for node in nodes for head in _heads_at(node, model)]
