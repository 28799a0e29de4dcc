"""The tour structure and the loop that every local search runs in."""
