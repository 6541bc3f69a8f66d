"""`run`, and the step from a plan to results that `minimize` shares with it."""

import math
import os
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from pathlib import Path

from ohsaki_ms.api.collector import Collector
from ohsaki_ms.api.result import Progress, Result
from ohsaki_ms.config.loading import Invalid, Source, valid_among
from ohsaki_ms.errors import InputError, KeepsFailingError, NoFeasibleStartError, ObjectiveError
from ohsaki_ms.experiment.older_runs import with_stored_search
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.planner import load_options
from ohsaki_ms.experiment.runner import Runner
from ohsaki_ms.experiment.sweeping import list_options, run_each, runs_side_by_side
from ohsaki_ms.reporting.comparison import store_comparison
from ohsaki_ms.reporting.progress import RunDisplay
from ohsaki_ms.reporting.review import store_review
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.store.records import UNFINISHED
from ohsaki_ms.workers.choice import open_pool
from ohsaki_ms.workers.pool import Pool


def run(
    config: Source,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    folder: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    retry_skipped: bool = False,
    progress: bool = False,
) -> list[Result]:
    """Run a config as `msls run` does, and return one result for each seed.

    Args:
        config: a file, or a mapping with the same keys. A sweep gives its results in order.
        workers: how many local processes to use, or -1 for one on each core.
        executor: does the work instead; `workers` then says how many tasks it can run at once.
        folder: stores the run, and resumes it from there. Without it, nothing is written.
        overwrite: replace a different run that `folder` holds.
        retry_skipped: try again the points of `folder` at which your function failed.
        progress: show progress on standard error.

    Raises:
        InputError: the config is not valid.
        ObjectiveError: your function failed. Its `result` holds the first seed's work so far.
        KeyboardInterrupt: Ctrl-C. It has such a `result` too.
    """
    options = load_options(config)
    plans = valid_among(options)
    sweep_folder = plans[0].folder(Path(folder)).parent if folder and plans[0].swept else None
    if sweep_folder:
        list_options(options, sweep_folder)
    faults = [each.error if isinstance(each, Invalid) else None for each in options]
    options.clear()

    def run_one(plan: Plan, pool: Pool) -> list[Result]:
        path = plan.folder(Path(folder)) if folder else None
        return results_of(plan, pool, path, overwrite, retry_skipped, progress)

    seed_count = len(plans[0].experiment.seeds)
    results = []
    with open_pool(workers, executor=executor) as pool:
        progress = progress and not runs_side_by_side(plans, pool)
        of_valid = run_each(plans, pool, run_one)
        for fault in faults:
            results += [_without_an_answer(fault)] * seed_count if fault else next(of_valid)
    if sweep_folder:
        store_comparison(sweep_folder)
    return results


def _without_an_answer(fault: InputError) -> Result:
    warnings.warn(str(fault), stacklevel=3)
    return Result(
        x=None,
        fun=math.nan,
        nfev=0,
        success=False,
        message=f"This option of the sweep is invalid: {fault}",
        outcome=UNFINISHED,
        trials=0,
        unseen=1,
        better=1,
        warnings=[str(fault)],
        optima=[],
        history={},
        feasible=False,
    )


def results_of(
    plan: Plan,
    pool: Pool,
    folder: Path | None,
    overwrite: bool,
    retry_skipped: bool,
    progress: bool,
    callback: Callable[[Progress], object] | None = None,
) -> list[Result]:
    plan = with_stored_search(plan, folder, overwrite=overwrite)
    if plan.problem.costly:
        for hint in plan.hints:  # Before any call is spent.
            warnings.warn(hint.text, stacklevel=3)
    stored_in = folder and folder.absolute()  # A user's function may change the directory.
    display = RunDisplay(plan, shown=progress)
    collector = Collector(plan, callback, display)
    runner = Runner(plan, pool, collector)
    try:
        with display, suppress(NoFeasibleStartError, KeepsFailingError):  # The result says so.
            runner.run(folder, overwrite=overwrite, again=True, retry_skipped=retry_skipped)
    except (ObjectiveError, KeyboardInterrupt) as error:
        error.result = collector.results(runner.summary)[0]  # type: ignore[union-attr]
        raise
    if stored_in:
        store_review(plan, StoredRun(stored_in, runner.summary))
    return collector.results(runner.summary)
