"""When to stop: finished trials are counted, and rules read the counts.

Read paper.py first. This package needs NumPy, and knows no search and no problem.
"""
