"""A plane structure as short elements that can move out of its plane, and twist.

An element has the sideways displacement w and the twist φ, each as a cubic. A point at the height
y above the member's axis, towards its normal, moves sideways by w + y φ. A node has w and two
rotations. The rate of twist, which is warping, is shared only along one physical member.
"""

from collections import defaultdict
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from scipy import sparse

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.model.restraints import FLANGES, WEAK
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sections.haunched import cutting_depth
from ohsaki_ms.structures.sections.table import SectionBatch

ELEMENTS_IN_A_BAY = 6
BETWEEN_RESTRAINTS = 3
SAME_PLACE = 0.005  # as a share of a bay
SIDEWAYS = 0
TWIST = 1
# By rising power: the cubics for the value and the slope at the start, and for those at the end.
_HERMITE = np.array([[1, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1]]).T
_SIDE_OF = {WEAK: 0, FLANGES[0]: 1, FLANGES[1]: -1}
_PREVENTED_AT = {side: prevents for prevents, side in _SIDE_OF.items()}


def _restraint_places(model: Model) -> dict[int, list[tuple[float, int]]]:
    """Return the point restraints of each element, as a fraction of its length and a side."""
    stated_on = model.restraints.on_elements
    places: dict[int, list[tuple[float, int]]] = defaultdict(list)
    for (element, prevents), stated in stated_on.items():
        if prevents in _SIDE_OF:
            places[element] += [(fraction, _SIDE_OF[prevents]) for fraction in stated.points]
    # An unbraced length stands for restraints at no more than that spacing.
    for whole in model.members.whole:
        for side in _SIDE_OF.values():
            signs = np.where(whole.backwards, -side, side).tolist()
            keys = zip(whole.elements.tolist(), map(_PREVENTED_AT.__getitem__, signs), strict=True)
            lengths = [stated_on[key].length if key in stated_on else 0 for key in keys]
            for length, run in groupby(range(len(lengths)), key=lengths.__getitem__):
                positions = list(run)
                start, end = whole.places[positions[0]], whole.places[positions[-1] + 1]
                if 0 < length <= 1.01 * (end - start):
                    count = int(np.ceil((end - start) / length - 0.01))
                    located = whole.locate(np.linspace(start, end, count + 1))
                    for position, fraction in zip(*located, strict=True):
                        places[int(whole.elements[position])].append((fraction, signs[position]))
    return places


def _cuts(restraints: list[float], share_of_bay: float) -> Floats:
    """The ends of an element's short elements, as fractions of its length."""
    near = SAME_PLACE / share_of_bay
    kept = [0.0]
    for fraction in sorted(restraints):
        if kept[-1] + near < fraction < 1 - near:
            kept.append(fraction)
    cuts = [0.0]
    for start, end in pairwise([*kept, 1.0]):
        share = (end - start) * share_of_bay
        least = BETWEEN_RESTRAINTS if restraints and share > 0.04 else 1
        count = max(least, int(np.ceil(ELEMENTS_IN_A_BAY * share - 1e-6)))
        cuts += np.linspace(start, end, count + 1)[1:].tolist()
    return np.array(cuts)


class LateralMesh:
    """The model's nodes keep their numbers. Node i has the dofs 3i for w, 3i + 1 and 3i + 2."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._geometry = geometry = model.geometry
        share_of_bay = np.ones(len(geometry.ends))
        for bay in model.members.bays:
            share_of_bay[bay.elements] = geometry.lengths[bay.elements] / bay.length
        places = _restraint_places(model)
        self._cuts = [
            _cuts([fraction for fraction, _ in places[element]], share)
            for element, share in enumerate(share_of_bay)
        ]
        counts = np.array([len(cuts) - 1 for cuts in self._cuts])
        self._first = np.concatenate([[0], np.cumsum(counts)])
        self.element: Ints = np.repeat(np.arange(len(counts)), counts)  # of each short element
        self.start: Floats = np.concatenate([cuts[:-1] for cuts in self._cuts])
        self.end: Floats = np.concatenate([cuts[1:] for cuts in self._cuts])
        self.lengths: Floats = (self.end - self.start) * geometry.lengths[self.element]
        self.haunch_side: Floats = -model.outward * geometry.is_haunched  # by element
        self._rigid = self._rigid_ends()
        self._end_values = self._number_dofs()
        self.size: int = self._end_values.shape[1]
        self._restrained = self._restrained_ends(places)

    def _rigid_ends(self) -> Bools:
        """Say which ends are rigid, as (elements, 2). Only bars in line are continuous."""
        geometry = self._geometry
        if geometry.element_type.bends:
            return ~geometry.hinges
        in_line = self._model.members.joints.in_line
        continues = [[(n, e) in in_line for n in ends] for e, ends in enumerate(geometry.ends)]
        rigid: Bools = np.array(continues) & ~geometry.tension_only[:, None]
        return rigid

    def _number_dofs(self) -> sparse.csr_array:
        """Map the dofs to w, w', φ and φ' at each short element's start, and then at its end."""
        geometry = self._geometry
        in_line = self._model.members.joints.in_line
        dofs: dict[object, int] = {}
        entries: list[tuple[int, int, float]] = []
        # Where no member is rigid, or at a support, it is the joint that stops a hinge's twist.
        turns = np.isin(np.arange(len(geometry.nodes)), geometry.ends[self._rigid])
        turns &= ~geometry.is_support

        def dof(*key: object) -> int:
            return dofs.setdefault(key, 3 * len(geometry.nodes) + len(dofs))

        for short, element in enumerate(self.element.tolist()):
            tangent = geometry.tangents[element]
            normal = geometry.normals[element]
            twists = not geometry.is_bar[element]
            for end in (0, 1):
                row = 8 * short + 4 * end
                if short + end != self._first[element + end]:
                    for value in range(4 if twists else 2):
                        entries.append((row + value, dof("inner", short + end, value), 1))
                    continue
                node = int(geometry.ends[element, end])
                rigid = self._rigid[element, end]
                entries.append((row, 3 * node, 1))
                if rigid:
                    entries += [(row + 1, 3 * node + 1 + i, -normal[i]) for i in (0, 1)]
                else:
                    entries.append((row + 1, dof("slope", element, end), 1))
                if twists and (rigid or turns[node]):
                    entries += [(row + 2, 3 * node + 1 + i, tangent[i]) for i in (0, 1)]
                if twists:
                    onward = in_line.get((node, element), element) if rigid else element
                    entries.append((row + 3, dof("warping", node, min(element, onward)), 1))
        rows, columns, values = zip(*entries, strict=True)
        shape = 8 * len(self.element), 3 * len(geometry.nodes) + len(dofs)
        return sparse.csr_array((values, (rows, columns)), shape=shape)

    def _restrained_ends(self, places: dict[int, list[tuple[float, int]]]) -> Ints:
        """Return the short element, its end, the side, and 1 for a slope: shape (4, restraints)."""
        rows = set()
        for element, restraints in places.items():
            for fraction, side in restraints:
                cut = int(np.abs(self._cuts[element] - fraction).argmin())
                rows.add((self._first[element] + max(cut - 1, 0), min(cut, 1), side, False))
        for (element, prevents), stated in self._model.restraints.on_elements.items():
            if stated.continuous and prevents in _SIDE_OF:
                rows |= {
                    (short, end, _SIDE_OF[prevents], on_slope)
                    for short in range(self._first[element], self._first[element + 1])
                    for end in (0, 1)
                    for on_slope in (False, True)
                    # A haunch's flange has a kink, where two slopes would lock the twist.
                    if not (on_slope and self.haunch_side[element] == _SIDE_OF[prevents] != 0)
                }
        return np.reshape(sorted(rows), (-1, 4)).T.astype(np.intp)

    @cached_property
    def _restraint_shapes(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """w and φ at each restraint, or their slopes times the short element's length."""
        short, end, _, on_slope = self._restrained
        of_value = sparse.diags_array(1.0 - on_slope)
        of_slope = sparse.diags_array(self.lengths[short] * on_slope)
        sideways, twist = (
            of_value @ self.shape(field, 0, short, end)
            + of_slope @ self.shape(field, 1, short, end)
            for field in (SIDEWAYS, TWIST)
        )
        return sideways, twist

    def haunch_depths(self, sizes: SectionBatch, short: Ints, at: Floats) -> tuple[Floats, Floats]:
        """Return the depth that a haunch adds at some places, and its slope along the element."""
        geometry = self._geometry
        if geometry.taper is None:
            return np.zeros(len(short)), np.zeros(len(short))
        elements = self.element[short]
        h, tf, r = (
            sizes.by_group(name)[geometry.group_of[elements], 0]
            for name in ("depth", "flange", "fillet")
        )
        given = geometry.taper.depths[elements]
        full = np.nan_to_num(np.where(given > 0, given, cutting_depth(h, tf, r)))
        at_start, at_end = geometry.taper.shares[elements].T * full
        fractions = self.start[short] + at * (self.end - self.start)[short]
        rise = at_end - at_start
        return at_start + fractions * rise, rise / geometry.lengths[elements]

    def levers(self, sizes: SectionBatch, short: Ints, at: Floats, side: Floats | Ints) -> Floats:
        """Return the height of a flange above the axis: of that on the normal's side for 1."""
        elements = self.element[short]
        half = sizes.by_group("depth")[self._geometry.group_of[elements], 0] / 2
        added = self.haunch_depths(sizes, short, at)[0] * (side == self.haunch_side[elements])
        levers: Floats = side * (np.nan_to_num(half) + added)
        return levers

    def restraint_rows(self, sizes: SectionBatch) -> sparse.csr_array:
        """Return a row for each movement that a stated restraint prevents."""
        short, end, side, _ = self._restrained
        sideways, twist = self._restraint_shapes
        levers = self.levers(sizes, short, 1.0 * end, side)
        return sparse.csr_array(sideways + sparse.diags_array(levers) @ twist)

    def locate(self, elements: Ints, fractions: Floats) -> tuple[Ints, Floats]:
        """Return the short element that contains each place, and the fraction of its length."""
        keys = 2 * self.element + self.start
        short = np.searchsorted(keys, 2 * elements + fractions, side="right") - 1
        return short, (fractions - self.start[short]) / (self.end - self.start)[short]

    def shape(self, field: int, order: int, short: Ints, at: Floats) -> sparse.csr_array:
        """Map the dofs to a derivative of w or φ, at the fractions `at` of some short elements."""
        lengths = self.lengths[short]
        weights = polyval(at, polyder(_HERMITE, order)) / lengths**order
        weights[1::2] *= lengths
        columns = 8 * short + 2 * field + np.array([[0], [1], [4], [5]])
        rows = np.broadcast_to(np.arange(len(short)), columns.shape)
        entries = weights.ravel(), (rows.ravel(), columns.ravel())
        local = sparse.csr_array(entries, shape=(len(short), 8 * len(self.element)))
        return sparse.csr_array(local @ self._end_values)

    def _rigid_at(self, node: int) -> list[int]:
        geometry = self._geometry
        meeting = self._model.members.joints.meeting[node]
        return [e for e in meeting if self._rigid[e, int(geometry.ends[e, 1] == node)]]

    def _fixed_axes(self, node: int) -> list[Floats]:
        """The axes about which a support, or a restraint, keeps a node from turning."""
        geometry = self._geometry
        members = self._model.members
        rigid = self._rigid_at(node)
        if not (rigid and geometry.element_type.bends):
            return []
        if geometry.fixed[node].all():
            return list(np.eye(2))
        if geometry.fixed[node].any():
            # The member that a support restrains is its column, or else the one nearest to level.
            element = min(
                rigid, key=lambda e: (~members.is_column[e], abs(geometry.tangents[e, 1]))
            )
            return [geometry.tangents[element]]
        onward = members.joints.in_line | members.kinks
        # At a corner, each member is kept from twisting by the bending of the other.
        is_corner = bool(set(rigid) - {rigid[0], onward.get((node, rigid[0]))})
        return [] if is_corner else [geometry.tangents[rigid[0]]]

    def stops_twist(self, node: int) -> bool:
        """Say whether a restraint at a node is taken to prevent twist too."""
        return bool(self._fixed_axes(node))

    def node_restraints(self, held: Bools) -> sparse.csr_array:
        """Return a row for each movement that a support prevents, or a restraint at `held`."""
        rows = []
        for node in np.flatnonzero(held | self._geometry.is_support).tolist():
            rows.append((node, [1, 0, 0]))
            rows += [(node, [0, *axis]) for axis in self._fixed_axes(node)]
        nodes = np.array([node for node, _ in rows], dtype=np.intp)
        columns = (3 * nodes[:, None] + np.arange(3)).ravel()
        entries = np.ravel([row for _, row in rows]), (np.arange(len(columns)) // 3, columns)
        return sparse.csr_array(entries, shape=(len(rows), self.size), dtype=float)
