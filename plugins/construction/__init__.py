"""Construction rules and heuristics."""
