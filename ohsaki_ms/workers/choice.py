"""From a user's options to a pool."""

import math
import os
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from pathlib import Path

from ohsaki_ms.errors import InputError
from ohsaki_ms.workers.children import LocalPool
from ohsaki_ms.workers.cluster import DaskPool
from ohsaki_ms.workers.pool import Pool

MAX_WORKERS = 1024
# Where versions 2 and 1 of Linux's control groups give a container's share of the processor.
CPU_QUOTAS = (
    ["/sys/fs/cgroup/cpu.max"],
    ["/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "/sys/fs/cgroup/cpu/cpu.cfs_period_us"],
)


def usable_cores() -> int:
    """Count the cores that this process may use, which in a container are not all."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    for files in CPU_QUOTAS:
        with suppress(OSError, ValueError):  # Without a quota, the first word is max, or -1.
            quota, period = (int(w) for f in files for w in Path(f).read_text().split())
            cores = min(cores, math.ceil(quota / period)) if quota > 0 else cores
    return cores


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
