"""Solvers, their runs and their results."""
