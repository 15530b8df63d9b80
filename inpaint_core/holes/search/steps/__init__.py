"""Candidates that step along a repeat, a line or stripes. `find.py` gathers the steps, and `walks.py` takes them."""
