"""Frames and trusses as sizing problems."""
