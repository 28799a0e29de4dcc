"""Tuners: each minimises a function of bounded real numbers."""
