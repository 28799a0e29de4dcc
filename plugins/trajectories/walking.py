"""What makes one search serve both as an engine and as a local search."""

import numpy as np

from formicary import Component, Engine, LocalSearch, Run, Variant, option
from formicary.kit import Improver, Ints, SearchTiming, scratch
from formicary.plugins.construction.greedy import greedy_tour

_ITERATIONS_OF_A_BUDGET = 100


class Walk(Component):
    """A search that goes on from a tour for so many steps."""

    sweeps: float = option(10.0, above=0, help="steps for each city, in an iteration or on a tour")
    reach: int = option(8, low=1, help="how many of a city's candidates its changes use")

    def serves(self, variant: Variant | None) -> bool:
        return variant is None

    def _walk(
        self, run: Run, tour: Ints, steps: int, first: float, last: float
    ) -> tuple[Ints, int]:
        """Change `tour` in place, between two shares of the whole search.

        Gives the best tour met, and how many were looked at.
        """
        raise NotImplementedError

    def _steps(self, run: Run) -> int:
        return max(1, round(self.sweeps * run.graph.cities))

    @scratch
    def _improvers(self, run: Run) -> Improver:
        return Improver(run, moves=())


class AsEngine(Walk, Engine):
    """It sets out from the warm start or a greedy tour, and spreads over the whole budget."""

    def start(self, run: Run) -> None:
        self._timing = SearchTiming(run)
        run.count_tours(1)
        (self._tour,), _ = run.measure(
            greedy_tour(run) if run.initial_tour is None else run.initial_tour
        )
        run.offer(self._tour)

    def iterate(self, run: Run) -> None:
        budget, steps = run.budget, self._steps(run)
        if budget.tours:
            steps = min(steps, max(1, budget.tours // _ITERATIONS_OF_A_BUDGET))
        first = last = run.progress
        if budget.iterations:
            last = max(first, (run.iteration + 1) / budget.iterations)
        elif not (budget.tours or budget.time_limit):  # no end is known, so it goes in rounds
            first = last = run.iteration / _ITERATIONS_OF_A_BUDGET % 1
        best, looked_at = self._walk(run, self._tour, steps, first, min(last, 1.0))
        run.count_tours(looked_at)
        run.offer(self._timing.improve(best)[0][0])


class AsSearch(Walk, LocalSearch):
    """The whole search is made on each tour."""

    def improve(self, tour: Ints, run: Run) -> Ints:
        return self._walk(run, np.array(tour, np.int32), self._steps(run), 0.0, 1.0)[0]
