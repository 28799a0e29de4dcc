"""The `function` variant."""

from collections.abc import Callable
from typing import Any

import numpy as np

from formicary import InputError, Problem, Variant, option
from formicary.kit import Plan


class Function(Variant):
    """A tour costs what a Python function says: not negative, and inf if it is not feasible.

    The function gets an array of all cities, from the start. `load(source, variant=function)`
    makes one.
    """

    name = "function"

    function: Callable[..., Any] | None = option(None, help="of a tour, from Python")

    def prepare(self, problem: Problem) -> None:
        if not callable(self.function):
            raise InputError(
                "The variant 'function' needs one: use load(source, variant=function)."
            )

    def cost(self, plan: Plan) -> float:
        assert self.function is not None
        return float(self.function(np.array(plan.tour)))
