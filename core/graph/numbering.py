"""Renumbers a large map's cities, so that near ones are near in memory too."""

import dataclasses

import numpy as np

from formicary.core.arrays import Ints
from formicary.core.graph.curve import curve_through
from formicary.core.problem.problem import Problem

# Smaller problems fit the processor's cache in any order.
_FEWEST_CITIES = 2000


class Numbering:
    """Translates between the problem as given and the one a run works on.

    Attributes:
        cities: The original number of each renumbered city.
    """

    def __init__(self, problem: Problem, wanted: bool) -> None:
        self.original = self.renumbered = problem
        self.cities = self._numbers = np.arange(problem.cities, dtype=np.int32)
        wanted = wanted and not problem.variant  # whose own arrays go by the user's numbers
        if not wanted or problem.coordinates is None or problem.cities < _FEWEST_CITIES:
            return
        curve = curve_through(problem)
        # City 0 keeps its number: closed tours start there, and it is the depot.
        self.cities = np.roll(curve, -int(curve.argmin()))
        self._numbers = np.empty_like(curve)
        self._numbers[self.cities] = np.arange(problem.cities)
        number = self._numbers.item
        self.renumbered = dataclasses.replace(
            problem,
            coordinates=problem.coordinates[self.cities],
            labels=problem.labels and tuple(problem.labels[city] for city in self.cities.tolist()),
            fixed_edges=tuple((number(a), number(b)) for a, b in problem.fixed_edges),
            start=None if problem.start is None else number(problem.start),
            end=None if problem.end is None else number(problem.end),
            _ids=None,
            _display=None,
        )

    def apply(self, route: Ints) -> Ints:
        return self._numbers[route]

    def restore(self, route: Ints) -> Ints:
        return self.cities[route]
