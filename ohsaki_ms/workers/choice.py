"""From a user's options to a pool."""

import os
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager

from ohsaki_ms.errors import InputError
from ohsaki_ms.workers.children import LocalPool
from ohsaki_ms.workers.cluster import DaskPool
from ohsaki_ms.workers.pool import Pool

MAX_WORKERS = 1024


def usable_cores() -> int:
    """Count the cores that this process may use, which in a container are not all."""
    import loky

    return int(loky.cpu_count())


@contextmanager
def open_pool(
    workers: int | None = None,
    scheduler: str | None = None,
    executor: futures.Executor | None = None,
    tell: Callable[[str], None] = lambda message: None,
) -> Iterator[Pool]:
    """The pool that the arguments ask for. Workers that it starts end with the block."""
    if workers == -1:
        workers = usable_cores()
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MAX_WORKERS):
        raise InputError(f"workers must be from 1 to {MAX_WORKERS:,}, or -1 for every core")
    if executor is not None:
        yield Pool(executor, workers or getattr(executor, "_max_workers", os.cpu_count() or 1))
    elif scheduler is None and (workers or 1) == 1:
        yield Pool()
    else:
        pool = LocalPool(workers or 1) if scheduler is None else DaskPool(scheduler, tell)
        try:
            yield pool
        finally:
            pool.close()
