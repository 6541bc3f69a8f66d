"""The pattern search for a costly function under a budget, with every call chosen by a model.

A trial spreads a few points over the space. Then, at step lengths that shrink, it tries what a
model of its own points proposes, and sweeps the variables when that stops helping. All workers
serve the one trial, each with a point of its own.
"""

import zlib
from collections import deque
from itertools import compress

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.space import BestPoint
from ohsaki_ms.search.archive import Archive
from ohsaki_ms.search.base import Paths, Search
from ohsaki_ms.search.coordinate import PatternSearch
from ohsaki_ms.search.finish import Finish
from ohsaki_ms.search.moves import MoveSet
from ohsaki_ms.search.starts import Words

OPENING = 2  # spread points for each variable, if there are few variables
FEW_VARIABLES = 10
FIRST_STEP = 0.25  # of a variable's range
SHRINK = 2, 1.5  # of the steps after a sweep: one that found nothing, and one that moved
PATIENCE = 6  # proposals in a row that may fail before a sweep
MOST_MISSES = 2  # After so many, the model proposes no more, and the trial goes on by sweeps.
CANDIDATES = 60  # in each round of the search on the model
SCALES = 1, 0.4, 0.16  # of those rounds
PAIRS = 2  # moves of two variables that are tried for each variable
MOST_PAIRS = 500  # and that are rated in all

Move = tuple[int, int]  # a variable, and its step; or its new index, if it is unordered


class ModelledPattern(Search):
    lists_optima = False
    paths_merge = False
    shares_trials = True
    finish_trials = 3, 6, 12, 24, 48  # A budget seldom lasts until the last trial.
    edition = 3

    def on(self, problem: Problem) -> "ModelledPattern | PatternSearch":  # type: ignore[override]
        """A landscape knows every value already, and takes the plain search."""
        return ModelledPattern(problem) if problem.costly else PatternSearch(problem)

    def trials_at_once(self, workers: int) -> int:
        return 1

    def walk(self, starts: Ints, seeds: Words, budget: Budget) -> Paths:
        ends = [_Trial(self.problem, start, budget).run(spread=True) for start in starts]
        return Paths.of(*zip(*ends, strict=True))

    def finish(self, ends: Ints, values: Floats, visited: int, budget: Budget) -> BestPoint | None:
        return Finish(self.problem, ends, values, budget).run(visited)

    def walk_from_own(self, start: Ints, seeds: Words, budget: Budget) -> Paths:
        path, value = _Trial(self.problem, start, budget).run(spread=False)
        return Paths.of([path], [value])


class _Trial:
    def __init__(self, problem: Problem, start: Ints, budget: Budget) -> None:
        self._archive = archive = Archive(problem, start, budget)
        self._space = problem.space
        self._workers = budget.workers
        self._top = archive.top
        self._unordered = archive.unordered
        self._moves = MoveSet(problem)
        self._rng = np.random.default_rng(zlib.crc32(problem.space.pack(start)))
        self._steps = np.maximum(FIRST_STEP * self._top, 1)

    def run(self, *, spread: bool) -> tuple[Ints, float]:
        archive = self._archive
        # With many variables, or yes-or-no ones, a first sweep teaches the model more.
        if spread and np.count_nonzero(self._top) <= FEW_VARIABLES and self._top.max() > 1:
            archive.evaluate(archive.new(np.vstack([archive.best, self._opening()])))
        else:
            archive.evaluate(self._filled(archive.best[None]))
            self._sweep()
        misses = 0  # rounds in a row in which the model has found nothing, but a sweep has
        while True:
            before = archive.value
            while misses < MOST_MISSES and self._follow_model():
                pass
            helped = archive.value < before
            moved = self._sweep()
            misses = 0 if helped else misses + moved
            if self._steps.max() > 1:
                self._steps = np.maximum(self._steps / SHRINK[moved], 1)
            elif not (moved or self._swap() or self._move_a_pair()):
                return np.array(archive.path), archive.value

    def _opening(self) -> Ints:
        """A Latin hypercube that fills whole rounds of the workers, together with the start."""
        count = OPENING * len(self._top)
        count += -(count + 1) % self._workers
        strata = self._rng.permuted(np.tile(np.arange(count), (len(self._top), 1)), axis=1).T
        shares: Floats = (strata + self._rng.random(strata.shape)) / count
        points: Ints = (shares * (self._top + 1)).astype(np.intp)
        return points

    def _around(self, centres: Ints, scale: float) -> Ints:
        """Random points near the centres, some with few variables changed and some with many."""
        rng = self._rng
        size = len(self._top)
        count = CANDIDATES + 4 * (self._workers - 1)
        base = centres[rng.integers(len(centres), size=count)]
        changed = rng.random(base.shape) < size ** -rng.random((count, 1))
        changed[np.arange(count), rng.integers(size, size=count)] = True
        lengths = rng.standard_normal(base.shape) * np.maximum(self._steps * scale, 0.7)
        moves = np.where(np.abs(lengths) < 1, np.sign(lengths), np.rint(lengths)).astype(np.intp)
        moves = np.where(self._top == 1, 1 - 2 * base, moves)
        if self._unordered.any():
            anywhere = rng.integers(self._top + 1, size=base.shape)
            moves = np.where(self._unordered, anywhere - base, moves)
        points: Ints = base + moves * changed
        return points

    def _ranked(self) -> Ints:
        """New points within two steps of the best, by a random search on the model; best first."""
        merit = self._archive.merit()
        best = self._archive.best
        reach = np.where(self._unordered, self._top, np.ceil(2 * self._steps).astype(np.intp))
        low, high = np.maximum(best - reach, 0), np.minimum(best + reach, self._top)
        points = best[None][:0]
        merits = np.zeros(0)
        centres = best[None]
        for scale in SCALES:
            near = np.minimum(np.maximum(self._around(centres, scale), low), high)
            if len(new := self._archive.new(near)):
                points = np.vstack([points, new])
                merits = np.append(merits, merit(new))
                centres = points[np.argsort(merits, kind="stable")[:3]]
        return points[np.argsort(merits, kind="stable")[:CANDIDATES]]

    def _one_each(self, points: Ints) -> Ints:
        """The first new ones, one for each worker. If they are too few, the others look afar."""
        points = self._archive.new(points)
        if 1 < self._workers > len(points):
            afar = self._rng.integers(self._top + 1, size=(2 * self._workers, len(self._top)))
            points = self._archive.new(np.vstack([points, afar]))
        return points[: self._workers]

    def _filled(self, batch: Ints) -> Ints:
        """Fill a batch with proposals for the workers that would be idle."""
        if len(batch) == self._workers:
            return batch
        return self._one_each(np.vstack([batch, self._ranked()]))

    def _follow_model(self) -> bool:
        for _ in range(-(-min(PATIENCE, 1 + len(self._top)) // self._workers)):
            if not len(ranked := self._ranked()):
                return False
            if self._archive.evaluate(self._one_each(ranked)).any():
                return True
        return False

    def _moved(self, move: Move) -> Ints:
        point = self._archive.best.copy()
        i, change = move
        point[i] = change if self._unordered[i] else min(max(point[i] + change, 0), self._top[i])
        return point

    def _sweep(self) -> bool:
        """Move each variable in turn, in the model's order, for as long as that is better."""
        archive = self._archive
        before = self._archive.value
        moves = []
        for i, step in enumerate(np.rint(self._steps).astype(int).tolist()):
            changes = range(self._top[i] + 1) if self._unordered[i] else (step, -step)
            moves += [(i, change) for change in changes]
        if len(archive.seen) > len(self._top) + self._workers - 1:
            merits = archive.merit()(np.array([self._moved(move) for move in moves]))
            moves = [moves[i] for i in np.argsort(merits, kind="stable")]
        queue = deque(moves)
        while queue:
            batch: dict[bytes, Move] = {}
            while queue and len(batch) < self._workers:
                move = queue.popleft()
                if (key := self._space.pack(self._moved(move))) not in archive.seen:
                    batch[key] = move
            if not batch:
                break
            better = archive.evaluate(self._filled(self._space.points(list(batch))))
            for i, change in compress(batch.values(), better):
                if not self._unordered[i] and (i, -change) in queue:
                    queue.remove((i, -change))
                queue.appendleft((i, change))
        return archive.value < before

    def _swap(self) -> bool:
        """Exchange the values of two unordered variables, until that is better."""
        best = tuple(self._archive.best.tolist())
        pairs = [pair for pair in self._moves.swaps if self._unordered[list(pair)].all()]
        swapped = [self._moves.swapped(best, pair) for pair in pairs]
        return bool(pairs) and self._try_in_turn(self._archive.new(np.array(swapped)), len(pairs))

    def _try_in_turn(self, points: Ints, most: int) -> bool:
        """Try points in the model's order, until one is better."""
        if len(points) > 1:
            points = points[np.argsort(self._archive.merit()(points), kind="stable")][:most]
        return any(
            self._archive.evaluate(self._filled(points[first : first + self._workers])).any()
            for first in range(0, len(points), self._workers)
        )

    def _move_a_pair(self) -> bool:
        """Try the most promising single steps of two variables, until one is better."""
        archive = self._archive
        size = len(self._top)
        pairs = self._rng.permutation(np.transpose(np.triu_indices(size, 1)))[:MOST_PAIRS]
        moves = np.zeros((4, len(pairs), size), dtype=np.intp)
        moves[:, np.arange(len(pairs)), pairs[:, 0]] = [[1], [1], [-1], [-1]]
        moves[:, np.arange(len(pairs)), pairs[:, 1]] = [[1], [-1], [1], [-1]]
        return self._try_in_turn(archive.new(archive.best + moves.reshape(-1, size)), PAIRS * size)
