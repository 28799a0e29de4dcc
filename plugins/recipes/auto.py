"""The default solver, and the recipes it chooses from."""

import math

from formicary import Budget, Problem, Recipe
from formicary.plugins.recipes.neighbours import recipe_for

# Below the first of these times a city, a population would not get far enough to beat one tour.
# Below the second it is small, unless the problem is, and each tour had better be good.
_POPULATION_SECONDS, _BRISK_SECONDS, _BRISK_CITIES = 4e-5, 4e-4, 1000
# From this size on, a population of whole tours is too slow, and too large.
_REGION_CITIES = 100_000

_SEARCH = ("lin-kernighan", {"neighbours": None, "depth": 5})
_DEEPER_SEARCH = ("lin-kernighan", {"neighbours": None, "depth": 8})
_MEMETIC = {
    "engine": "memetic",
    "construction": ("pseudo-random", {"q0": 0}),  # as `proportional`, but q0 can be set
    "pheromone": "ant-system",
    "beta": 4,
    "ants": 8,
    "local_search": _SEARCH,
    "stagnation": 25,
    "renumber": True,
    "bound": "held-karp",
}


class MemeticLinKernighan(Recipe):
    """Ants with Lin–Kernighan, whose tours are recombined by edge assembly."""

    name = "memetic-lk"
    settings = {**_MEMETIC, "candidates": "suited"}


class MemeticMatrix(Recipe):
    """`memetic-lk` for a symmetric matrix, which may be unlike a map: deeper moves."""

    name = "memetic-matrix"
    settings = {**_MEMETIC, "candidates": "suited", "local_search": _DEEPER_SEARCH}


class MemeticDirected(Recipe):
    """`memetic-lk` for an asymmetric problem: longer candidate lists, and ants that patch."""

    name = "memetic-directed"
    settings = {
        **_MEMETIC,
        "engine": ("memetic", {"generations": 60, "seeding": 0.1, "fewest": 20}),
        "construction": "patching",
        "candidates": ("suited", {"count": 30}),
    }


class FocusedLinKernighan(Recipe):
    """Focused ants with Lin–Kernighan: the quickest way to a good tour of very many places."""

    name = "focused-lk"
    settings = {
        "construction": "focused",
        "pheromone": "max-min",
        "rho": 0.5,
        "beta": 1,
        "ants": "cities",
        "candidates": ("suited", {"count": 8}),
        "local_search": _SEARCH,
        "iterations": 3,
        "renumber": True,
        "bound": "held-karp",
    }


class MemeticBrisk(Recipe):
    """`memetic-lk` for little time: a few ants that keep to the trails, and deeper moves."""

    name = "memetic-brisk"
    settings = {
        **_MEMETIC,
        "engine": ("memetic", {"seeding": 0.55, "fewest": 4}),
        "candidates": ("suited", {"count": 8}),
        "local_search": _DEEPER_SEARCH,
        "ants": 2,
        "alpha": 8,
        "beta": 8,
    }


class MemeticRegions(Recipe):
    """`memetic-brisk` in one region of a map at a time: for very many places."""

    name = "memetic-regions"
    settings = {
        **MemeticBrisk.settings,
        "engine": ("regions", {"engine": MemeticBrisk.settings["engine"]}),
        "stagnation": None,
        "iterations": 2,
    }


class Auto(Recipe):
    """Chooses a recipe from the problem's size and symmetry, and the budget.

    It takes the first of these that applies: `memetic-regions` for a map of 100,000 cities or
    more; `focused-lk` with under 40 µs a city; `memetic-directed` if asymmetric; `memetic-brisk`
    with under 400 µs for each of 1,000 cities or more; `memetic-matrix` for a matrix; `memetic-lk`.
    A variant gets the recipe that it names, or else `any-variant`; but a fleet with time windows
    on up to 150 cities gets `routing-team`, unless it has under 2 s.
    """

    name = "auto"

    def delegate(self, problem: Problem, budget: Budget) -> str:
        if problem.variant:
            return recipe_for(problem, budget)
        if problem.matrix is None and problem.cities >= _REGION_CITIES:
            return MemeticRegions.name
        seconds_per_city = (budget.time_limit or math.inf) / problem.cities
        if seconds_per_city < _POPULATION_SECONDS:
            return FocusedLinKernighan.name
        if not problem.symmetric:
            return MemeticDirected.name
        if seconds_per_city < _BRISK_SECONDS and problem.cities >= _BRISK_CITIES:
            return MemeticBrisk.name
        return MemeticLinKernighan.name if problem.matrix is None else MemeticMatrix.name


RECIPES = [
    Auto,
    MemeticLinKernighan,
    MemeticMatrix,
    MemeticDirected,
    MemeticBrisk,
    MemeticRegions,
    FocusedLinKernighan,
]
