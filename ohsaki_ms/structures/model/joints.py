"""How the elements meet: which continue one another, which only hang on, and what is propped."""

from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.structures.model.geometry import STRAIGHT, Geometry

PROBES = 32
# For a node and an element that ends there, the element that carries on.
Onward = dict[tuple[int, int], int]


class Joints:
    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self.meeting: list[list[int]] = [[] for _ in geometry.nodes]  # the elements at each node
        for element, ends in enumerate(geometry.ends.tolist()):
            for node in ends:
                self.meeting[node].append(element)
        self._outer_end = self._dangling()

    def _dangling(self) -> dict[int, int]:
        """The elements that only hang on the rest, each with its end that is further out."""
        geometry = self._geometry
        outer = {}
        loose: Bools = ~np.logical_or.reduce(geometry.supported, axis=1)
        tips = np.flatnonzero(loose).tolist()
        while tips:
            node = tips.pop()
            left = [element for element in self.meeting[node] if element not in outer]
            if len(left) == 1 and loose[node]:
                outer[left[0]] = node
                tips.append(int(geometry.ends[left[0]].sum()) - node)
        return outer

    def bracing(self, node: int, *passing: int) -> list[int]:
        """The elements at a node, other than `passing` and those that only hang from it."""
        meeting = self.meeting[node]
        return [e for e in meeting if e not in passing and self._outer_end.get(e, node) == node]

    def supported_across(self, node: int, element: int, *, rigidly: bool = False) -> bool:
        geometry = self._geometry
        across = 1 - geometry.tangents[element] ** 2 > 1 - STRAIGHT**2
        supported = geometry.fixed if rigidly else geometry.supported
        return bool((supported[node, : geometry.dimension] & across).any())

    def is_plain(self, node: int, *passing: int) -> bool:
        """Whether nothing but the elements `passing` braces the node."""
        return not self.bracing(node, *passing) and not self.supported_across(node, passing[0])

    def alignment(self, node: int, one: int, other: int) -> float:
        """The cosine of the kink between two elements: 1 if one continues the other."""
        geometry = self._geometry
        first, second = (
            geometry.tangents[e] * (1 if geometry.ends[e, 0] == node else -1) for e in (one, other)
        )
        return -float(first @ second)

    @cached_property
    def in_line(self) -> Onward:
        """The elements that are one piece of steel: of one listed member, or else in line."""
        geometry = self._geometry
        onward = Onward()
        if geometry.dimension == 3:  # Every node of a space truss is held by the bars themselves.
            return onward
        for node, elements in enumerate(self.meeting):
            if len(elements) == 2 and not geometry.element_type.bends:
                continue  # Two bars alone are held by nothing but the kink between them.
            pairs = (
                (
                    bool(geometry.member_of[a] == geometry.member_of[b]),
                    self.alignment(node, a, b),
                    a,
                    b,
                )
                for a, b in combinations(elements, 2)
                if geometry.tension_only[a] == geometry.tension_only[b]
            )
            for _, alignment, a, b in sorted(pairs, reverse=True):
                if alignment >= STRAIGHT and (node, a) not in onward and (node, b) not in onward:
                    onward[node, a], onward[node, b] = b, a
        return onward

    @cached_property
    def mobile(self) -> Bools:
        """(nodes, axes): where only bending resists, so that pins would make it a mechanism."""
        geometry = self._geometry
        free = ~geometry.supported[:, : geometry.dimension]
        columns = np.arange(free.size).reshape(free.shape)[geometry.ends].ravel()
        rows = np.repeat(np.arange(len(geometry.ends)), 2 * geometry.dimension)
        entries = np.hstack([-geometry.tangents, geometry.tangents]).ravel(), (rows, columns)
        stretch = sparse.csr_array(entries, shape=(len(geometry.ends), free.size))
        held = sparse.diags_array(1e-9 + ~free.ravel())
        probes = np.random.default_rng(0).standard_normal((free.size, PROBES))
        # What is left of a random displacement is its part that stretches nothing.
        left: Floats = 1e-9 * splu((stretch.T @ stretch + held).tocsc()).solve(probes)
        mobile: Bools = (left**2).mean(axis=1).reshape(free.shape) > 1e-3
        return mobile

    def is_propped(self, node: int, element: int) -> bool:
        """Say whether a support or axial forces keep a beam up, or a column in place."""
        upright = self._geometry.is_column[self._geometry.member_of[element]]
        return not self.mobile[node, 0 if upright else -1]
