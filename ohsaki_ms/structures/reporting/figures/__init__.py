"""Drawings of a structure, by matplotlib."""
