"""Whole runs: from a config to stored sets."""
