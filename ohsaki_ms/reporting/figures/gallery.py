"""Which figures a stored run gets. None of this runs a user's code."""

from collections.abc import Iterator

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.experiment.staleness import rebuilt_plan
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.reporting.figures import plane, progress
from ohsaki_ms.reporting.figures.style import Exhibit, drawable
from ohsaki_ms.reporting.review import Review
from ohsaki_ms.reporting.run_tables import is_about_the_best
from ohsaki_ms.search.base import Paths
from ohsaki_ms.search.descent import Descent
from ohsaki_ms.search.landscape import Landscape
from ohsaki_ms.store.journal import stored_paths
from ohsaki_ms.store.reading import StoredRun

MOST_CELLS = 1_100_000
PATHS_SHOWN = 14


def exhibits(run: StoredRun, review: Review | None, *, everything: bool) -> Iterator[Exhibit]:
    yield from run.summary.kind.exhibits(run, review)
    if not run.seeds or (is_about_the_best(run) and not everything):
        return
    seed = f"seed {run.seeds[0].seed}"
    caption = progress.discoveries_caption(run)
    yield Exhibit("discoveries", caption, progress.discoveries_figure(run))
    if run.seeds[0].rules:
        caption = f"Each rule's statistic against its thresholds (dashed), for {seed}."
        yield Exhibit("statistics", caption, progress.statistics_figure(run))
    caption = f"Each optimum's value against its share, for {seed}. A star marks the best."
    yield Exhibit("shares", caption, progress.shares_figure(run))
    if len(run.summary.problem.variables) == 2:
        yield from _basins(run)


def _basins(run: StoredRun) -> Iterator[Exhibit]:
    plan = rebuilt_plan(run)
    space = plan.problem.space if plan else run.summary.kind.stored_space(run)
    if space is None or space.size > MOST_CELLS:
        return
    seed = run.seeds[0].seed
    search = plan and plan.search
    if isinstance(search, Descent) and search.neighborhood.size < 1000:
        landscape = Landscape(search)
        batches = [landscape.search.run(seed, 1, min(PATHS_SHOWN, run.seeds[0].trials), Budget())]
        basin_of = landscape.basin_of.reshape(space.shape)
        optima = landscape.optima
        values = landscape.values
        caption = "The exact basins"
    else:
        batches = stored_paths(run.path, space, seed)
        if not batches:
            return
        ends = np.vstack([paths.optima for paths in batches])
        optima, firsts, positions = np.unique(ends, axis=0, return_index=True, return_inverse=True)
        values = np.concatenate([paths.values for paths in batches])[firsts]
        basin_of = np.full(space.shape, -1)
        lengths = np.concatenate([paths.lengths for paths in batches])
        visited = np.vstack([paths.points for paths in batches])
        basin_of[tuple(visited.T)] = np.repeat(positions.ravel(), lengths)
        caption = "The basins, as far as the search has seen them"
    described = run.summary.problem
    values = drawable(-values if described.maximize else values)
    figure = plane.basins_figure(
        space, basin_of, optima, values, _first(batches), described.heading
    )
    yield Exhibit("basins", f"{caption}, with the first paths. Squares are starts.", figure)


def _first(batches: list[Paths]) -> list[Ints]:
    paths = (np.split(each.points, np.cumsum(each.lengths))[:-1] for each in batches[:PATHS_SHOWN])
    return [path for batch in paths for path in batch][:PATHS_SHOWN]
