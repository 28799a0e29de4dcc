"""How Python functions and data reach compiled code."""
