"""Focused construction: ants that change a good tour in one place."""
