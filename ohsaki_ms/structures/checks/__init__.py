"""The limits that a design must meet."""
