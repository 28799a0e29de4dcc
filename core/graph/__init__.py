"""The problem as the search sees it: a closed tour over finite, non-negative distances."""
