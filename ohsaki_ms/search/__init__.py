"""Starts, neighbourhoods and descent."""
