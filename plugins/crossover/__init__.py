"""Crossovers: each makes a child from two tours."""
