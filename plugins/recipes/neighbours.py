"""What `auto` picks for the TSP's neighbours."""

from formicary import Recipe


class RoutingStrings(Recipe):
    """Ruin and recreate by string removal, steered by trails: for the `routing` variant."""

    settings = {
        "construction": ("string-removal", {"beta": 0}),
        "pheromone": ("ant-system", {"rho": 0.1}),
        "local_search": "route-moves",
        "local_search_on": "improvement",
        "ants": 1,
        "candidates": 64,
        "iterations": 100,
    }


class GeneralisedAnts(Recipe):
    """MAX-MIN Ant System with `group-moves`: for the `generalised` variant."""

    settings = {
        "pheromone": ("max-min", {"rho": 0.2}),
        "local_search": "group-moves",
        "ants": 10,
        "candidates": 40,
        "iterations": 200,
    }


class AnyVariant(Recipe):
    """MAX-MIN Ant System with `remeasure`: for a variant that names no recipe of its own."""

    settings = {
        "pheromone": ("max-min", {"rho": 0.2}),
        "local_search": "remeasure",
        "ants": 5,
        "stagnation": 30,
    }


RECIPES = [RoutingStrings, GeneralisedAnts, AnyVariant]
