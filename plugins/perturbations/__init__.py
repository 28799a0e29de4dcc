"""Perturbations: how a focused ant leaves the best tour."""
