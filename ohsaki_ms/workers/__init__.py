"""Where tasks run: in this process, in local workers, on Dask, or on any Executor."""
