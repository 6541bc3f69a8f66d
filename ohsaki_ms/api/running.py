"""`run`, and the step from a plan to results that `minimize` shares with it."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from pathlib import Path

from ohsaki_ms.api.collector import Collector
from ohsaki_ms.api.result import Progress, Result
from ohsaki_ms.config.loading import Source
from ohsaki_ms.errors import NoFeasibleStartError, ObjectiveError
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.experiment.runner import Runner
from ohsaki_ms.reporting.progress import RunDisplay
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
    """Run a config as `msls run` does, and return one result for each set.

    `config` is a file, or a mapping with the same keys. A sweep gives its points in order. The
    other arguments are those of `minimize`; nothing is written unless a `folder` is given.
    """
    plans, results = load_plans(config), []
    with open_pool(workers, executor=executor) as pool:
        for plan in plans:
            path = plan.folder(Path(folder)) if folder else None
            results += results_of(plan, pool, path, overwrite, retry_skipped, progress)
    return results


def results_of(
    plan: Plan,
    pool: Pool,
    folder: Path | None,
    overwrite: bool,
    retry_skipped: bool,
    progress: bool,
    callback: Callable[[Progress], object] | None = None,
) -> list[Result]:
    display = RunDisplay(plan, shown=progress)
    collector = Collector(plan, callback, display)
    runner = Runner(plan, pool, collector)
    try:
        with display, suppress(NoFeasibleStartError):  # The result says so.
            runner.run(folder, overwrite=overwrite, again=True, retry_skipped=retry_skipped)
    except ObjectiveError as error:
        error.result = collector.results(runner.summary)[0]
        raise
    return collector.results(runner.summary)
