"""Readers of what boundary element solvers write, one module for each format."""
