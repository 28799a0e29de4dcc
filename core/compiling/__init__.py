"""Turns annotated Python into machine code with numba, and keeps it in a disk cache."""
