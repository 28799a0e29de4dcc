"""Engines: what one iteration of a search does."""
