"""The experiments of the five papers: their protocols, published figures and claims."""
