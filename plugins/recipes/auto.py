"""The default solver, and the recipes it chooses from."""

from formicary.core.components.kinds import Recipe
from formicary.core.problems.problem import Problem
from formicary.core.running.budget import Budget


class Auto(Recipe):
    """Chooses a recipe from the problem's size and symmetry, and the budget."""

    name = "auto"

    def delegate(self, problem: Problem, budget: Budget) -> str:
        return "mmas-3opt"


RECIPES = [Auto]
