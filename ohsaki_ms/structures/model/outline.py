"""Which faces of a plane structure's members are on its outside.

The ground closes the structure between its outermost supports. So a walk round the steel is
outside all the way, but for the stretch underneath, from the right support to the left one.
"""

from collections import defaultdict

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.physical_members import PhysicalMembers

STEEP = np.sin(np.radians(45))

Step = tuple[int, int]  # an element, and the end from which it is walked


def _walk_round(geometry: Geometry, nodes: Ints) -> list[Step]:
    """Clockwise round one connected part, with the outside on the left."""
    leaving: dict[int, list[tuple[float, Step]]] = defaultdict(list)
    for element in np.flatnonzero(np.isin(geometry.ends[:, 0], nodes)).tolist():
        for end, sign in enumerate((1, -1)):
            x, y = sign * geometry.tangents[element]
            leaving[int(geometry.ends[element, end])].append((np.arctan2(y, x), (element, end)))
    clockwise = {
        node: [step for _, step in sorted(steps, reverse=True)] for node, steps in leaving.items()
    }
    leftmost = int(nodes[np.lexsort(geometry.coordinates[nodes].T[::-1])[0]])
    walk = clockwise.get(leftmost, [])[:1]
    while walk:
        element, end = walk[-1]
        steps = clockwise[int(geometry.ends[element, 1 - end])]
        following = steps[(steps.index((element, 1 - end)) + 1) % len(steps)]
        if following == walk[0]:
            break
        walk.append(following)
    return walk


def _without_underside(geometry: Geometry, walk: list[Step]) -> list[Step]:
    nodes = [int(geometry.ends[step]) for step in walk]
    bearing = [node for node in nodes if geometry.supported[node, 1]]
    if len(set(bearing)) < 2:
        return walk
    x, y = geometry.coordinates.T
    left = min(bearing, key=lambda node: (x[node], y[node]))
    right = max(bearing, key=lambda node: (x[node], -y[node]))
    visits = [position for position, node in enumerate(nodes) if node in (left, right)]
    for start, end in zip(visits, [*visits[1:], visits[0]], strict=True):
        if (nodes[start], nodes[end]) == (right, left):
            return walk[end:start] if end < start else walk[end:] + walk[:start]
    return walk


def exposed_faces(geometry: Geometry) -> Bools:
    """Say whether each element's face on the normal's side is outside, and then the other."""
    exposed = np.zeros(geometry.ends.shape, dtype=bool)
    for part in np.unique(geometry.part_of):
        walk = _walk_round(geometry, np.flatnonzero(geometry.part_of == part))
        for step in _without_underside(geometry, walk):
            exposed[step] = True
    return exposed


def outer_faces(members: PhysicalMembers) -> Floats:
    """Return 1 for each element whose normal points to its top or outer face, and else -1.

    It is 0 where the model does not show which face that is.
    """
    geometry = members.geometry
    exposed = exposed_faces(geometry)
    outer = exposed[:, 0].astype(float) - exposed[:, 1]
    upper = np.where(geometry.normals[:, 1] < 0, -1.0, 1.0)
    overhanging = (np.abs(geometry.tangents[:, 1]) > STEEP) & (outer == -upper)
    upright = geometry.is_column[geometry.member_of]
    faces = np.where(upright, outer, np.where(overhanging, 0, upper))
    for wall in members.whole:
        elements = wall.elements[upright[wall.elements]]
        leftward = -np.sign(geometry.normals[elements, 0])
        sides = set((faces[elements] * leftward).tolist()) - {0}
        part = geometry.part_of == geometry.part_of[wall.nodes[0]]
        if not sides and part.sum() == len(wall.nodes):  # a lone post
            sides = {1}
        if len(sides) == 1:  # A parapet, or a stretch behind a lean-to, faces as the rest does.
            faces[elements] = sides.pop() * leftward
    return faces
