"""Assembling a solver, running it and reporting the result."""
