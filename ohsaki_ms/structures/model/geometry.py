"""Nodes, supports and members. A member is one element, or several where it passes nodes."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.structures.config.limits import Selection
from ohsaki_ms.structures.model.building import (
    floor_numbers,
)
from ohsaki_ms.structures.model.elements import ElementType
from ohsaki_ms.structures.model.profiles import Profiles, Taper, number_profiles
from ohsaki_ms.structures.model.springs import Springs

# Members within this angle of the vertical are columns, and of the horizontal beams.
PLUMB = np.cos(np.radians(15))
# A kink within this angle is camber, or rounded coordinates.
STRAIGHT = np.cos(np.radians(5))
SIDES = {"top": (0, 1), "bottom": (0, -1), "left": (-1, 0), "right": (1, 0)}


@dataclass(frozen=True)
class Geometry:
    element_type: ElementType
    nodes: list[str]
    listed_nodes: int  # so many come from the config, and any others from `subdivided`
    coordinates: Floats  # (nodes, 2 or 3); the last axis is up
    fixed: Bools  # (nodes, dofs of a node)
    springs: Springs
    members: list[str]
    groups: list[str]
    member_group: Ints
    levels: Floats  # the heights of a building's floors; empty without one
    on_grid: Bools  # the nodes at which a building's floors meet its columns
    chevron_apex: Bools
    # By element. Those of one member follow each other, from its start.
    ends: Ints  # (elements, 2)
    hinges: Bools  # (elements, 2)
    tension_only: Bools
    member_of: Ints
    # From the bottom up: the nodes to which the leaning column is tied, and its storeys' heights.
    leaning_nodes: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    leaning_heights: Floats = field(default_factory=lambda: np.zeros(0))
    taper: Taper | None = None  # if there are haunches

    @property
    def dimension(self) -> int:
        return int(self.coordinates.shape[1])

    @property
    def dofs(self) -> tuple[str, ...]:
        return self.element_type.dofs

    @cached_property
    def _vectors(self) -> Floats:
        return self.coordinates[self.ends[:, 1]] - self.coordinates[self.ends[:, 0]]

    @cached_property
    def lengths(self) -> Floats:
        lengths: Floats = np.linalg.norm(self._vectors, axis=1)
        return lengths

    @cached_property
    def tangents(self) -> Floats:
        return self._vectors / self.lengths[:, None]

    @cached_property
    def normals(self) -> Floats:
        """The tangents of a plane structure, turned a quarter anticlockwise."""
        return np.stack([-self.tangents[:, 1], self.tangents[:, 0]], axis=1)

    @cached_property
    def group_of(self) -> Ints:
        return self.member_group[self.member_of]

    @cached_property
    def profiles(self) -> Profiles:
        taper = self.taper or Taper.none(len(self.ends))
        return number_profiles(taper, self.group_of, len(self.groups))

    @property
    def profile_of(self) -> Ints:
        """The cross-section that gives each element its stiffness and its weight."""
        return self.profiles.middle

    @cached_property
    def is_haunched(self) -> Bools:
        """Whether each element has a haunch."""
        haunched: Bools = self.profile_of != self.group_of
        return haunched

    @cached_property
    def elements_of(self) -> list[Ints]:
        """The elements of each member."""
        return np.split(np.arange(len(self.ends)), np.flatnonzero(np.diff(self.member_of)) + 1)

    @cached_property
    def member_ends(self) -> Ints:
        return np.array(
            [(self.ends[along[0], 0], self.ends[along[-1], 1]) for along in self.elements_of]
        )

    @cached_property
    def member_lengths(self) -> Floats:
        return np.bincount(self.member_of, self.lengths).astype(float)

    @cached_property
    def offsets(self) -> Floats:
        """How far along its member each element starts."""
        by_member = (self.lengths[elements] for elements in self.elements_of)
        return np.concatenate([np.cumsum(lengths) - lengths for lengths in by_member])

    @cached_property
    def _rise(self) -> Floats:
        """The sine of each member's slope."""
        rise: Floats = np.abs(self.tangents[[along[0] for along in self.elements_of], -1])
        return rise

    @cached_property
    def is_column(self) -> Bools:
        """Whether each member is upright."""
        column: Bools = self._rise >= PLUMB
        return column

    @cached_property
    def is_beam(self) -> Bools:
        beam: Bools = 1 - self._rise**2 >= PLUMB**2
        return beam

    @cached_property
    def part_of(self) -> Ints:
        """The number of the connected part that each node belongs to."""
        shape = len(self.nodes), len(self.nodes)
        links = sparse.csr_array((np.ones(len(self.ends)), tuple(self.ends.T)), shape)
        parts: Ints = connected_components(links, directed=False)[1]
        return parts

    @cached_property
    def is_bar(self) -> Bools:
        """The elements that do not bend, and pass their weight to their nodes."""
        return self.tension_only | (not self.element_type.bends)

    @cached_property
    def is_pin_ended(self) -> Bools:
        """Whether each member has a hinge at both ends."""
        return np.array(
            [self.hinges[along[0], 0] and self.hinges[along[-1], 1] for along in self.elements_of]
        )

    def hinged_at(self, node: int, elements: Ints | list[int]) -> Bools:
        """Say whether each of some elements that meet at a node has a hinge there."""
        hinged: Bools = np.logical_or.reduce(
            self.hinges[elements] & (self.ends[elements] == node), axis=1
        )
        return hinged

    @cached_property
    def supported(self) -> Bools:
        return self.fixed | self.springs.present.all(axis=0)

    @cached_property
    def is_support(self) -> Bools:
        """Whether each node is fixed rigidly in some direction."""
        fixed: Bools = self.fixed.sum(axis=1) > 0
        return fixed

    @cached_property
    def extent(self) -> float:
        return float(np.ptp(self.coordinates, axis=0).max())

    @cached_property
    def free(self) -> Bools:
        """The unknowns. A node at which every member is hinged has no rotation."""
        free = ~self.fixed
        if self.element_type.rotations:
            turned = np.isin(np.arange(len(self.nodes)), self.ends[~self.hinges])
            free[:, 2] &= turned | self.springs.present[:, :, 2].all(axis=0)
        return free

    def place(self, elements: Ints, fractions: Floats) -> Floats:
        """The coordinates of places on elements, of shape (places, axes)."""
        start = self.coordinates[self.ends[elements, 0]]
        places: Floats = start + fractions[:, None] * self._vectors[elements]
        return places

    def side_of(self, element: int, word: str) -> int:
        """Return 1 if the element's normal points to the side named, and else -1."""
        facing = self.normals[element] @ SIDES[word]
        if abs(facing) < 0.02:
            sides = "left and right" if word in ("top", "bottom") else "top and bottom"
            raise InputError(
                f"the flanges of member {self.members[self.member_of[element]]} are {sides}"
            )
        return 1 if facing > 0 else -1

    def node(self, name: str, *key: str | int) -> int:
        if name not in self.nodes[: self.listed_nodes]:
            raise unknown("node", name, self.nodes[: self.listed_nodes], *key)
        return self.nodes.index(name)

    def select(
        self, selection: Selection, default: Bools | bool = True, *, directed: bool = False
    ) -> Ints:
        """The members that a load or a limit names, or `default` if it names none."""
        named = bool(selection.given("members", "groups"))
        chosen = np.zeros(len(self.members), dtype=bool) | (False if named else default)
        for name in selection.members or []:
            chosen |= self._called(name, directed)
        for name in selection.groups or []:
            if name not in self.groups:
                raise unknown("group", name, self.groups, "groups")
            chosen |= self.member_group == self.groups.index(name)
        if selection.floors:
            if not len(self.levels):
                raise InputError("needs a building; use members or groups", "floors")
            tops = self.coordinates[self.member_ends, -1].max(axis=1)
            floors = np.searchsorted(self.levels, tops - 1e-9 * self.extent) + 1
            chosen &= np.isin(floors, floor_numbers(selection.floors, len(self.levels), "floors"))
        if not chosen.any():
            raise InputError("this applies to no member; name some with members or groups")
        return np.flatnonzero(chosen)

    def _called(self, name: str, directed: bool) -> Bools:
        sets = {
            "all": np.ones(len(self.members), dtype=bool),
            "columns": self.is_column,
            "beams": self.is_beam,
            "braces": ~(self.is_column | self.is_beam),
        }
        if name in self.members:
            return np.array([member == name for member in self.members])
        if name.casefold() in sets:
            return sets[name.casefold()]
        reverse = np.array(
            [name == f"{self.nodes[b]}-{self.nodes[a]}" for a, b in self.member_ends]
        )
        if not reverse.any():
            raise unknown("member", name, [*sets, *self.members], "members")
        if directed:
            raise InputError(
                f"the member is {self.members[reverse.argmax()]}, and its direction matters here; "
                "name it so, and measure from its start",
                "members",
            )
        return reverse
