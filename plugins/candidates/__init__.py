"""Ways to choose the candidate lists."""
