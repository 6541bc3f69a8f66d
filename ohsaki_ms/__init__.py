"""Multi-start local search that knows when to stop."""
