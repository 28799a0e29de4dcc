"""The default solver, and the recipes it chooses from."""

from formicary.core.components.kinds import Recipe
from formicary.core.problems.problem import Problem
from formicary.core.running.budget import Budget

# Below this many seconds a city, a population would not get far enough to beat a single tour.
_POPULATION_SECONDS = 6e-5
# Above this size, even the smallest population would take minutes when no budget is given.
_POPULATION_CITIES = 200_000

_SEARCH = ("lin-kernighan", {"neighbours": None, "depth": 5})
_MEMETIC = {
    "engine": "memetic",
    "pheromone": "ant-system",
    "beta": 4,
    "ants": 8,
    "local_search": _SEARCH,
    "stagnation": 25,
    "renumber": True,
}


class MemeticQuadrant(Recipe):
    """Ants with Lin–Kernighan, recombined by EAX; for coordinates."""

    name = "memetic-quadrant"
    settings = {**_MEMETIC, "candidates": "quadrant"}


class MemeticAlpha(Recipe):
    """Ants with Lin–Kernighan, recombined by EAX; for any symmetric problem."""

    name = "memetic-alpha"
    settings = {**_MEMETIC, "candidates": ("alpha-nearness", {"count": 10, "steps": 20})}


class MemeticDirected(Recipe):
    """Ants with Lin–Kernighan, recombined by EAX; for an asymmetric problem."""

    name = "memetic-directed"
    settings = {**_MEMETIC, "candidates": "reduced-cost"}


class FocusedLinKernighan(Recipe):
    """Focused ants with Lin–Kernighan: the quickest way to a good tour of very many places."""

    name = "focused-lk"
    settings = {
        "construction": "focused",
        "pheromone": "max-min",
        "rho": 0.5,
        "beta": 1,
        "ants": "cities",
        "candidates": ("quadrant", {"count": 8}),
        "local_search": _SEARCH,
        "iterations": 3,
        "renumber": True,
    }


class Auto(Recipe):
    """Chooses a recipe from the problem's size and symmetry, and the budget.

    A matrix gets `memetic-alpha`, or `memetic-directed` if it is asymmetric. Coordinates get
    `memetic-quadrant`; or `focused-lk` with under 60 µs a city, or with over 200,000 cities
    and no time limit.
    """

    name = "auto"

    def delegate(self, problem: Problem, budget: Budget) -> str:
        if problem.coordinates is None:
            return MemeticAlpha.name if problem.symmetric else MemeticDirected.name
        if budget.time_limit:
            hurried = budget.time_limit < _POPULATION_SECONDS * problem.cities
        else:
            hurried = problem.cities > _POPULATION_CITIES
        return FocusedLinKernighan.name if hurried else MemeticQuadrant.name


RECIPES = [Auto, MemeticQuadrant, MemeticAlpha, MemeticDirected, FocusedLinKernighan]
