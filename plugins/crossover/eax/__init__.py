"""Edge assembly crossover.

It works on *positions* in the first parent, A, so that a stretch of A is a range of numbers.
Position p has two *ends*: 2p faces p − 1, and 2p + 1 faces p + 1.
"""
