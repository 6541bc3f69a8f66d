"""Restarts of a user's own solver: `Restarts`, `multistart` and `msls enough`."""
