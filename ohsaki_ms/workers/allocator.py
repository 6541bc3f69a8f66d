"""A setting of the memory allocator that makes temporary arrays cheaper."""

import numpy as np


def keep_freed_memory() -> None:
    """For processes that are ours alone: the command and its workers.

    glibc returns freed blocks to the system unless it has already freed a larger one. This block
    is never touched, and saves the page faults on temporary arrays: up to a quarter of an analysis.
    """
    np.empty(30_000_000, dtype=np.uint8)
