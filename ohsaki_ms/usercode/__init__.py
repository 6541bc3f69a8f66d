"""Loading and calling a user's code."""
