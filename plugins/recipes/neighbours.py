"""What `auto` picks for the TSP's neighbours."""

from formicary import Budget, Problem, Recipe
from formicary.plugins.variants.routing.variant import Routing

_FEW_CITIES, _AMPLE_SECONDS = 150, 2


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


class RoutingTeam(Recipe):
    """`routing-strings` with twelve ants: one alone can settle early on a poor set of routes."""

    settings = {
        **RoutingStrings.settings,
        "construction": ("string-removal", {"beta": 0, "steps": 1500}),
        "ants": 12,
        "iterations": 50,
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


RECIPES = [RoutingStrings, RoutingTeam, GeneralisedAnts, AnyVariant]


def recipe_for(problem: Problem, budget: Budget) -> str:
    """The one that its variant names, or `any-variant`."""
    if type(problem.variant) is not Routing:
        return str(problem.variant.recipe or AnyVariant.name)
    terms = problem.variant.terms
    rugged = terms.timed and terms.vehicles > 1 and problem.cities <= _FEW_CITIES
    ample = (budget.time_limit or _AMPLE_SECONDS) >= _AMPLE_SECONDS
    return RoutingTeam.name if rugged and ample else RoutingStrings.name
