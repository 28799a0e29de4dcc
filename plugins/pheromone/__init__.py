"""Pheromone policies."""
