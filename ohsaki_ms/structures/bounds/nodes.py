"""Nodes of the tree, many at a time. A node is a set of sections for each group."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Nodes:
    """Most sections are soon ruled out, so only those that are left are listed, as entries.

    Entries go node by node, and within a node in the order of the section table. A cell is one
    group of one node, and is never empty.
    """

    sections: Ints  # (entries,): rows of the section table
    counts: Ints  # (nodes, groups): the entries of each cell
    multipliers: Floats  # (nodes, families): the best that are known for the node's cuts

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def starts(self) -> Ints:
        """The first entry of each cell, in the shape of `counts`."""
        starts: Ints = np.cumsum(self.counts).reshape(self.counts.shape) - self.counts
        return starts

    @cached_property
    def _entries_by_node(self) -> Ints:
        counts: Ints = self.counts.sum(axis=1)
        return counts

    @property
    def log_designs(self) -> Floats:
        logarithms: Floats = np.log(self.counts).sum(axis=1)
        return logarithms

    def reduced(self, operation: np.ufunc, values: Floats) -> Floats:
        """Reduce the shape (..., entries) to (..., nodes, groups)."""
        by_cell: Floats = operation.reduceat(values, self.starts.ravel(), axis=-1)
        return by_cell.reshape(*values.shape[:-1], *self.counts.shape)

    def least(self, values: Floats) -> Floats:
        return self.reduced(np.minimum, values)

    def greatest(self, values: Floats) -> Floats:
        return self.reduced(np.maximum, values)

    def from_cells(self, values: Floats) -> Floats:
        """Spread the shape (..., nodes, groups) to (..., entries)."""
        return np.repeat(values.reshape(*values.shape[:-2], -1), self.counts.ravel(), axis=-1)

    def from_nodes(self, values: NDArray[Any]) -> NDArray[Any]:
        """Spread the shape (..., nodes) to (..., entries)."""
        return np.repeat(values, self._entries_by_node, axis=-1)

    def section_with_least(self, values: Floats) -> Ints:
        """Return each cell's section with the least value, in the shape (nodes, groups)."""
        is_least = values == self.from_cells(self.least(values))
        return self.greatest(np.where(is_least, self.sections, -1)).astype(np.intp)

    def can_stay_within(self, terms: Floats, most: Floats) -> Bools:
        """Whether the sum of an entry's term and the other groups' least ones is at most `most`.

        `terms` has the shape (..., entries), and `most` the shape (..., nodes).
        """
        least = self.least(terms)
        spare = most - least.sum(axis=-1)
        fitting: Bools = ~(terms > self.from_cells(least + spare[..., None]))  # NaN drops nothing.
        return fitting

    def keeping(self, kept: Bools) -> tuple["Nodes", Bools]:
        """The kept entries of the nodes that have no empty cell then, and which nodes those are."""
        counts = np.add.reduceat(kept, self.starts.ravel(), dtype=np.intp)
        counts = counts.reshape(self.counts.shape)
        alive: Bools = counts.min(axis=1) > 0
        sections = self.sections[kept & np.repeat(alive, self._entries_by_node)]
        return Nodes(sections, counts[alive], self.multipliers[alive]), alive

    def only(self, chosen: Bools) -> "Nodes":
        sections = self.sections[np.repeat(chosen, self._entries_by_node)]
        return Nodes(sections, self.counts[chosen], self.multipliers[chosen])


def joined(batches: list[Nodes]) -> Nodes:
    return Nodes(
        np.concatenate([batch.sections for batch in batches]),
        np.concatenate([batch.counts for batch in batches]),
        np.concatenate([batch.multipliers for batch in batches]),
    )
