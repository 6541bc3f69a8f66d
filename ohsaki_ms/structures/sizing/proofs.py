"""Proving a structure's optimum: by branch and bound where its bound applies, or by enumeration."""

import math
from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import TIE, Floats, Ints
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.proof import (
    Announce,
    Proof,
    ProofRequest,
    Prover,
    count_below,
    points_below,
)
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.analysis.responses import Responses
from ohsaki_ms.structures.bounds.rows import Rows
from ohsaki_ms.structures.bounds.tree import Tree
from ohsaki_ms.structures.sizing.criteria import Criteria
from ohsaki_ms.structures.sizing.problem import StructureProblem
from ohsaki_ms.structures.sizing.shortlist import Shortlist
from ohsaki_ms.structures.sizing.sieve import deadliest_cases

CHUNK = 1024
FEW_DESIGNS = 1000  # So many are analysed sooner than a tree is set up.
WORTH_A_SIEVE = 250  # designs
ENUMERATION_WORK = 66_000_000  # segments times designs, in first order
RANKED_BY_ENUMERATION = 10
RANKED_BY_THE_TREE = 4
# By these factors the cutoff grows in search of runners-up.
WIDENINGS = 1.01, 1.02, 1.04, 1.08, 1.16, 1.3, 1.6, 2, 4, 100

# Unless the user says, the tree gets so many analyses, and fewer of a stiffness with a large band.
USUAL_NODES = 8000
USUAL_BAND = 2500
USUAL_GROUPS = 10
SMALL_SPACE = 1e10  # This gets four times as many, since they nearly always suffice.
HOPELESS_SPACE = 1e21
NODES_BELOW_AN_OPEN_ONE = 8  # at least, as a rule; so a tree that grows wide is given up early
MOST_RESPONSES = 40_000  # segments times cases; above this, the tree watches the governing cases


@dataclass(frozen=True)
class Allowance:
    analyses: float
    foresight: int = 0  # the analyses that are expected for each open node


def bound_applies(criteria: Criteria) -> bool:
    """The stiffness must be linear in the sections, and the loads must not depend on it."""
    solver, *others = criteria.limits.solvers
    linear = isinstance(solver, FirstOrder) and not others and len(solver.stiffness.unknowns) > 0
    linear &= solver.geometry.taper is None and not solver.geometry.springs.follow_sections
    return linear and not solver.settlement.any() and criteria.accuracy.assured


def enumeration_reach(criteria: Criteria) -> int:
    """Return how many designs take some seconds, when most need only one load case."""
    solvers = criteria.limits.solvers
    work = len(criteria.limits.context.segments.element)
    work *= 1 if all(isinstance(solver, FirstOrder) for solver in solvers) else 4
    work *= 1 if criteria.limits.code is None else 3
    return int(np.clip(ENUMERATION_WORK // work, 2000, 120_000))


def new_tree(criteria: Criteria, costs: list[Floats], start: Ints) -> Tree | None:
    """Return the tree, or None if the limits lend it nothing."""
    limits = criteria.limits
    is_large = len(limits.context.segments.element) * len(limits.analysed) > MOST_RESPONSES
    if is_large or not limits.is_exhaustive:
        governing = {case.loading for case in criteria.governing_cases(start)}
        limits = limits.under(
            governing if is_large else {*governing, *criteria.usual, *limits.analysed}
        )
    (solver,) = limits.solvers
    assert isinstance(solver, FirstOrder)
    responses = Responses(solver)
    table = limits.context.section_table
    requirements = [(limit, limit.check.requirements(responses, table)) for limit in limits.listed]
    if not any(listed for _, listed in requirements):
        return None
    margin = max(1e-7, 1e-15 * criteria.accuracy.growth)
    return Tree(
        Rows(requirements, responses, table), np.concatenate(costs), criteria.order, margin, start
    )


class StructureProver(Prover):
    trials = (1,)

    def __init__(self, problem: StructureProblem) -> None:
        self._problem = problem
        self.reach = enumeration_reach(problem.criteria)
        self.has_bound = bound_applies(problem.criteria)
        # Another seed, or a later trial, often has the same design to beat.
        self._proofs: dict[tuple[object, ...], Proof | None] = {}

    def prove(self, request: ProofRequest, budget: Budget, announce: Announce) -> Proof | None:
        best = request.best and self._problem.space.pack(request.best.point)
        key = best, request.most, request.best_only
        if key not in self._proofs or budget.max_evaluations is not None:
            attempt = Attempt(self._problem, request, budget)
            try:
                self._proofs[key] = attempt.outcome(self.reach, announce)
            finally:
                self._problem.evaluations += attempt.node_analyses
        return self._proofs[key]

    def size(self, best: float) -> float:
        return count_below(self._problem.costs, best)


class Attempt:
    """One try at a proof. The tree is tried first, unless there are only a few lighter designs."""

    def __init__(
        self,
        problem: StructureProblem,
        request: ProofRequest,
        budget: Budget,
    ) -> None:
        self._problem = problem
        self._criteria = problem.criteria
        self._costs = problem.costs
        self._request = request
        self._budget = budget
        self._shortlist = Shortlist(problem, budget)
        self.node_analyses = 0

    @property
    def _analyses(self) -> int:
        return self.node_analyses + self._shortlist.checked

    def outcome(self, usual_designs: int, announce: Announce) -> Proof | None:
        """`usual_designs` may be enumerated, unless the request says."""
        request = self._request
        most = usual_designs if request.most is None else request.most
        lighter = self._below(request.value, min(most + 1, self._budget.left))
        if bound_applies(self._criteria) and (lighter is None or len(lighter) > FEW_DESIGNS):
            proof = self._by_the_tree(self._tree_allowance(lighter), announce)
            if lighter is None or (proof and proof.complete):
                return proof
        if lighter is None:
            return None
        announce(len(lighter))
        return self._by_enumeration(lighter, len(lighter) + usual_designs // 4)

    def _below(self, cutoff: float, most: float) -> Ints | None:
        return points_below(self._costs, cutoff * (1 + TIE), int(most), self._criteria.keep_order)

    def _proof(self, ranked: int, *, complete: bool) -> Proof:
        shortlist = self._shortlist
        complete &= not shortlist.gave_up
        examined = max(self._analyses, 1)
        if complete and not shortlist.points:
            examined = math.prod(map(len, self._costs))
        ranking = shortlist.ranking(ranked)
        return Proof(ranking, examined, complete, len(ranking.points))

    def _by_enumeration(self, lighter: Ints, most_designs: int) -> Proof:
        """Lightest first, and on past the best for its runners-up, while that stays cheap."""
        shortlist = self._shortlist
        wanted = RANKED_BY_ENUMERATION if self._request.best_only else 1
        most = min(most_designs, self._budget.left)
        if len(lighter) > WORTH_A_SIEVE and len(self._criteria.limits.analysed) > 1:
            shortlist.sieve = deadliest_cases(self._problem, lighter, self._budget)
        done = 0
        covered = 0.0  # Every design up to this weight has been checked.
        for widening in (1, *WIDENINGS):
            cutoff = widening * self._request.value
            designs = lighter if widening == 1 else self._below(cutoff, most)
            if designs is None or shortlist.cutoff(wanted) <= covered or shortlist.gave_up:
                break
            while done < len(designs) and self._weight(designs[done]) <= shortlist.cutoff(wanted):
                shortlist.offer(designs[done : done + CHUNK], wanted)
                done = min(done + CHUNK, len(designs))
            covered = cutoff * (1 + TIE)
        ranked = min(wanted, sum(weight <= covered for weight in shortlist.weights))
        return self._proof(max(ranked, 1), complete=shortlist.cutoff(1) <= covered)

    def _weight(self, point: Ints) -> float:
        return float(sum(costs[j] for costs, j in zip(self._costs, point, strict=True)))

    @property
    def _usual_allowance(self) -> Allowance:
        designs = math.prod(map(len, self._costs))
        stiffness = self._criteria.limits.solvers[0].stiffness
        nodes = USUAL_NODES * np.clip(USUAL_BAND / (stiffness.size * stiffness.width), 1 / 8, 1)
        if designs <= SMALL_SPACE:
            nodes *= 4
        elif designs > HOPELESS_SPACE:
            nodes = 0
        else:  # A node costs more with every group, and a proof becomes less likely.
            nodes *= min(1, (USUAL_GROUPS / len(self._costs)) ** 2)
        return Allowance(min(nodes, self._budget.left / 5), NODES_BELOW_AN_OPEN_ONE)

    def _tree_allowance(self, lighter: Ints | None) -> Allowance:
        """If there are `lighter` designs to fall back on, enough must be left for them."""
        most = self._request.most
        if lighter is None:
            return (
                self._usual_allowance if most is None else Allowance(min(most, self._budget.left))
            )
        spare = min(most or np.inf, self._budget.left) - len(lighter)
        return Allowance(min(spare, len(lighter) / 2))

    def _by_the_tree(self, allowance: Allowance, announce: Announce) -> Proof | None:
        best = self._request.best
        start = best.point if best else np.array([len(costs) - 1 for costs in self._costs])
        tree = new_tree(self._criteria, self._costs, start) if allowance.analyses >= 5 else None
        if tree is None:
            return None
        announce(None)
        self._shortlist.offer(start[None], 1)
        if not self._search(tree, 1, allowance):
            return self._proof(1, complete=False)
        ranked = RANKED_BY_THE_TREE if self._has_ranked_runners_up(tree, allowance) else 1
        return self._proof(ranked, complete=True)

    def _has_ranked_runners_up(self, tree: Tree, allowance: Allowance) -> bool:
        """That takes a second search, up to the weight of the last of them."""
        shortlist = self._shortlist
        if not (shortlist.points and self._request.best_only):
            return False
        more = min(FEW_DESIGNS + 3 * self._analyses, self._usual_allowance.analyses)
        allowance = Allowance(min(self._analyses + more, allowance.analyses))
        counts = np.array([len(costs) for costs in self._costs])
        steps = np.vstack([step * np.eye(len(counts), dtype=np.intp) for step in (1, 2, 3)])
        heavier = shortlist.points[0] + steps
        if self._analyses + len(heavier) >= allowance.analyses:
            return False
        shortlist.offer(heavier[(heavier < counts).all(axis=1)], RANKED_BY_THE_TREE)
        return self._search(tree, RANKED_BY_THE_TREE, allowance)

    def _search(self, tree: Tree, wanted: int, allowance: Allowance) -> bool:
        """Whether the shortlist now begins with the `wanted` lightest designs of all."""
        shortlist = self._shortlist
        tree.begin()
        while tree.open_nodes:
            self._budget.check()
            room = allowance.analyses - self._analyses - 3  # Up to three serve to choose the rows.
            if room < max(1, allowance.foresight * tree.open_nodes) or shortlist.gave_up:
                return False
            designs = tree.step(shortlist.cutoff(wanted), int(room))
            if len(designs) and not (feasible := shortlist.offer(designs, wanted)).all():
                tree.learn_from(designs[~feasible][0])
            self._budget.spend(tree.analyses - self.node_analyses)
            self.node_analyses = tree.analyses
        return True
