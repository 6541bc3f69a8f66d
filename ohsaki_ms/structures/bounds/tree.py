"""The search of the tree. It hands on every design that it cannot rule out."""

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.bounds.cuts import Cuts, Cutter
from ohsaki_ms.structures.bounds.nodes import Nodes, joined
from ohsaki_ms.structures.bounds.rows import Rows, Watch
from ohsaki_ms.structures.checks.base import PASSES_UP_TO
from ohsaki_ms.structures.checks.order import Precedence

NODES_AT_ONCE = 256
# The multipliers that are tried: as multiples of a cut's present one, or else of the cutoff.
STEPS = np.array([1, 0, 0.5, 0.8, 1.25, 2])[:, None]
FIRST_STEPS = np.array([0, 0.002, 0.01, 0.04, 0.15, 0.5])[:, None]
# A node whose designs have become fewer by this power of e is analysed again, and not yet split.
SHRUNK = 1.0


class Tree:
    def __init__(
        self, rows: Rows, costs: Floats, order: list[Precedence], margin: float, start: Ints
    ) -> None:
        """`costs` has an entry for each section. `start` is a design like those that are sought."""
        self._table = table = rows.table
        self._costs = costs
        self._order = order
        self._cutter = Cutter(rows, margin)
        self._watch = Watch(rows, start)
        self._heaviest = float(np.maximum.reduceat(costs, table.first).sum()) * PASSES_UP_TO
        everything = Nodes(np.arange(len(costs)), table.counts[None], np.zeros((1, rows.families)))
        self._root = everything.keeping(rows.possible)[0]
        self._stack: list[Nodes] = []
        self.analyses = 1

    @property
    def open_nodes(self) -> int:
        return sum(map(len, self._stack))

    def learn_from(self, point: Ints) -> None:
        """Watch the rows that are worst in this design."""
        self.analyses += 1
        self._watch.learn_from(point)

    def begin(self) -> None:
        """Start again from the root, with all that has been learnt of the rows."""
        root = self._root
        self._stack = [Nodes(root.sections, root.counts, 0 * root.multipliers)] if len(root) else []

    def step(self, cutoff: float, most_nodes: int) -> Ints:
        """Work on some open nodes, and return the designs among them that are left on their own.

        When no node is open, every feasible design within the last cutoff has been returned.
        """
        nodes = self._tightened(self._popped(min(most_nodes, NODES_AT_ONCE)), cutoff)
        single = nodes.log_designs == 0
        if not single.all():
            self._bound(nodes.only(~single), min(cutoff, self._heaviest))
        sections = nodes.only(single).sections.reshape(-1, nodes.counts.shape[1])
        points: Ints = sections - self._table.first
        return points

    def _popped(self, count: int) -> Nodes:
        batches = [self._stack.pop()]
        while self._stack and sum(map(len, batches)) < count:
            batches.append(self._stack.pop())
        nodes = joined(batches[::-1])
        if len(nodes) <= count:
            return nodes
        waiting = np.arange(len(nodes)) < len(nodes) - count
        self._stack.append(nodes.only(waiting))
        return nodes.only(~waiting)

    def _tightened(self, nodes: Nodes, cutoff: float) -> Nodes:
        """Narrow the nodes by the weight and the order, which need no analysis."""
        kept = nodes.can_stay_within(self._costs[nodes.sections], np.full(len(nodes), cutoff))
        groups = self._table.group[nodes.sections]
        for rule in self._order:
            measure = rule.measure[nodes.sections]
            most = nodes.greatest(np.where(kept, measure, 0))[:, rule.larger] * PASSES_UP_TO
            least = nodes.least(np.where(kept, measure, np.inf))[:, rule.smaller] / PASSES_UP_TO
            kept &= (groups != rule.smaller) | (measure <= nodes.from_nodes(most))
            kept &= (groups != rule.larger) | (measure >= nodes.from_nodes(least))
        return nodes.keeping(kept)[0]

    def _bound(self, nodes: Nodes, cutoff: float) -> None:
        self.analyses += len(nodes)
        cuts = self._cutter.cuts(nodes, self._watch.watched)
        self.learn_from(cuts.nearest[len(nodes) // 2] - self._table.first)
        fitting = nodes.can_stay_within(cuts.terms, np.zeros(cuts.families.shape))
        kept: Bools = np.logical_and.reduce(fitting)
        left, alive = nodes.keeping(kept)
        if not len(left):
            return
        kept &= nodes.from_nodes(alive)
        terms = cuts.terms[:, kept]
        cuts = Cuts(terms, cuts.families[:, alive], cuts.errors[:, :, alive], cuts.nearest[alive])
        before = nodes.log_designs[alive]
        priced, multipliers = self._priced(left, cuts, cutoff)
        affordable = left.can_stay_within(priced, np.full(len(left), cutoff * PASSES_UP_TO))
        left, alive = left.keeping(affordable)
        if not len(left):
            return
        weights = np.minimum(multipliers, cutoff) + 0.3 * cutoff / len(multipliers)
        blame = (cuts.errors * weights[..., None]).sum(axis=1)[:, alive]
        again = left.log_designs <= np.maximum(before[alive] - SHRUNK, 0)
        self._stack.append(left.only(again))
        if not again.all():
            self._stack += self._halves(left.only(~again), blame[:, ~again])
        self._stack = [batch for batch in self._stack if len(batch)]

    def _priced(self, nodes: Nodes, cuts: Cuts, cutoff: float) -> tuple[Floats, Floats]:
        """Each entry's cost plus multiples of the cuts, which for no feasible design adds anything.

        Also returns the multipliers, which raise the bound one after another. The nodes keep them.
        """
        every_node = np.arange(len(nodes))
        multipliers = nodes.multipliers[every_node, cuts.families]
        priced = self._costs[nodes.sections] + (nodes.from_nodes(multipliers) * cuts.terms).sum(0)
        for present, terms in zip(multipliers, cuts.terms, strict=True):
            changes = np.where(present > 0, STEPS * present, FIRST_STEPS * cutoff) - present
            tried = nodes.from_nodes(changes)
            tried *= terms
            tried += priced
            change = changes[nodes.least(tried).sum(axis=2).argmax(axis=0), every_node]
            priced += nodes.from_nodes(change) * terms
            present += change
        nodes.multipliers[every_node, cuts.families] = multipliers
        return priced, multipliers

    def _halves(self, nodes: Nodes, blame: Floats) -> list[Nodes]:
        """Split each node at the middle of the stiffness that is most to blame for its error."""
        stiffness = self._cutter.stiffnesses.take(nodes.sections, axis=1)
        costs = self._costs[nodes.sections]
        blame[0] += 0.02 * (nodes.greatest(costs) - nodes.least(costs))
        # Sections of equal stiffness can still be told apart by their places in the list.
        measures = np.vstack([stiffness, nodes.sections + 1.0])
        low, high = nodes.least(measures), nodes.greatest(measures)
        scores = np.concatenate([np.nan_to_num(blame), np.full_like(blame[:1], -1)])
        scores = np.where(high > low * PASSES_UP_TO, scores, -np.inf)
        groups = nodes.counts.shape[1]
        kind, group = np.divmod(
            scores.swapaxes(0, 1).reshape(len(nodes), -1).argmax(axis=1), groups
        )
        middle = np.sqrt(low * high)[kind, np.arange(len(nodes)), group]
        measure = measures[nodes.from_nodes(kind), np.arange(len(costs))]
        upper: Bools = measure > nodes.from_nodes(middle)
        untouched = self._table.group[nodes.sections] != nodes.from_nodes(group)
        return [nodes.keeping(untouched | side)[0] for side in (upper, ~upper)]
