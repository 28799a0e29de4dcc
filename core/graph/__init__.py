"""The problem as a search sees it: distances and candidate lists."""
