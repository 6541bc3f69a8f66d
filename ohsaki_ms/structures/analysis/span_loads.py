"""What loads between the nodes do to a member, whatever its section.

Members are cut into segments at their point loads. On a segment, every quantity is a polynomial
in x, the distance from the member's start. Moments are positive when they sag; end moments are
positive anticlockwise.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.loads import Loads


@dataclass(frozen=True)
class Segments:
    member: Ints  # rising
    start: Floats
    end: Floats
    first: Ints  # for each member, its first segment

    @cached_property
    def later(self) -> list[tuple[Ints, Ints]]:
        """The members that have a second segment, with those segments; then a third; and so on."""
        place = np.arange(len(self.member)) - self.first[self.member]
        chosen = (np.flatnonzero(place == k) for k in range(1, place.max() + 1))
        return [(self.member[segments], segments) for segments in chosen]


def cut_segments(geometry: Geometry, loads: Loads) -> Segments:
    members = np.arange(len(geometry.members))
    owners = np.concatenate([members, loads.point_member])
    fractions = np.concatenate([np.zeros(len(members)), loads.point_at])
    order = np.lexsort((fractions, owners))
    member, start = owners[order], fractions[order]
    end = np.roll(start, -1)
    end[end == 0] = 1
    lengths = geometry.lengths[member]
    return Segments(member, start * lengths, end * lengths, np.searchsorted(member, members))


@dataclass(frozen=True)
class SpanLoading:
    """Polynomials have their coefficients first, lowest power first; the case comes last."""

    end_forces: Floats  # (members, 2 ends, axes, cases), by the lever rule
    end_moments: Floats  # (members, 2 ends, cases), with both nodes held
    axial: Floats  # (2, segments, cases), with both nodes held; tension is positive
    moment: Floats  # (3, segments, cases), simply supported
    sag: Floats  # (5, segments, cases), E I times the simply supported deflection


def span_loading(
    geometry: Geometry, segments: Segments, loads: Loads, uniform: Floats, point: Floats
) -> SpanLoading:
    """The effect of `uniform` loads, and of `point` loads at the places in `loads`."""
    lengths = geometry.lengths[:, None]
    forces = np.repeat((uniform * lengths[..., None] / 2)[:, None], 2, axis=1)
    shape = len(segments.member), uniform.shape[-1]
    if not geometry.is_frame:  # A bar passes its weight to its nodes.
        nothing = np.zeros((len(lengths), 2, shape[1]))
        return SpanLoading(forces, nothing, *(np.zeros((terms, *shape)) for terms in (2, 3, 5)))

    p = np.einsum("ma,mac->mc", geometry.tangents, uniform)
    q = np.einsum("ma,mac->mc", geometry.normals, uniform)
    zero = np.zeros_like(q)
    moments = np.stack([-q, q], axis=1) * lengths[..., None] ** 2 / 12
    axial = np.array([p * lengths / 2, -p])[:, segments.member]
    moment = np.array([zero, -q * lengths / 2, q / 2])[:, segments.member]
    sag = np.array([zero, q * lengths**3, zero, -2 * q * lengths, q])[:, segments.member] / 24

    for member, at, force in zip(loads.point_member, loads.point_at, point, strict=True):
        length = geometry.lengths[member]
        a, b = at * length, (1 - at) * length
        along, across = geometry.tangents[member] @ force, geometry.normals[member] @ force
        forces[member] += np.multiply.outer([1 - at, at], force)
        moments[member] += np.outer([-b, a], across) * a * b / length**2
        whole = segments.member == member
        axial[0, whole] += along * b / length
        moment[1, whole] -= across * b / length
        sag[1, whole] += across * b * (length**2 - b**2) / (6 * length)
        sag[3, whole] -= across * b / (6 * length)
        beyond = whole & (segments.start >= a)
        axial[0, beyond] -= along
        moment[:2, beyond] += np.outer([-a, 1], across)[:, None]
        sag[:4, beyond] += np.outer([-(a**3), 3 * a**2, -3 * a, 1], across / 6)[:, None]

    # A hinge lets its moment go, and half of it carries over to an end that is still rigid.
    released = moments * geometry.hinges[..., None]
    moments = (moments - released[:, ::-1] / 2) * ~geometry.hinges[..., None]
    return SpanLoading(forces, moments, axial, moment, sag)
