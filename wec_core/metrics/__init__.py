"""Scores of a run: fit, power, and the bound on power."""
