"""A genetic algorithm over tours."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from formicary import Run, option
from formicary.kit import IntTable
from formicary.plugins.engines.population import Population, crossing, evaluate, mutants, pieces

_TOURNAMENT = 3
_USUAL_MUTATIONS_PER_TOUR = 0.1


class Genetic(Population):
    """A genetic algorithm: parents are selected, crossed and mutated.

    With the replacement "generation", tournaments of three pick the parents, and the children
    replace all but the best tour. With "parent", each tour is crossed with the next in a random
    order, and its child replaces it only if shorter. That keeps the variety that `eax` needs.

    A mutation swaps a city with a random other. A DEAP `mutation` is applied instead to each
    tour that would have had a swap. `selection` replaces the tournaments, or the random order.
    """

    name = "genetic"

    crossover_rate: float = option(
        0.8, low=0, high=1, help="the share of children that are crossed"
    )
    mutation_rate: float | None = option(
        None, low=0, high=1, help="a city's chance of a mutation; none for one in ten tours"
    )
    replacement: Literal["generation", "parent"] = option(
        "generation", help="whose place a child takes"
    )

    def _register(self, toolbox: Any) -> None:
        from deap import tools

        if self.selection:
            toolbox.register("select", self.selection)
        else:
            toolbox.register("select", tools.selTournament, tournsize=_TOURNAMENT)
        toolbox.register("mate", self._cross)
        toolbox.register("mutate", self._mutate)

    def _breed(self, run: Run) -> None:
        parents, partners = self._pair(run)
        children, lengths = self._tours[parents], self._lengths[parents]
        for rows in pieces(np.arange(self.population), run):
            crossed = rows[run.rng.random(len(rows)) < self.crossover_rate]
            if len(crossed):
                mates = self._tours[partners[crossed]]
                children[crossed] = self._toolbox.mate(children[crossed], mates, run)
            children[rows], lengths[rows] = evaluate(self._toolbox.mutate(children[rows], run), run)
        if run.solver.local_search and not run.stopped:
            children, lengths = self._timing.improve(children)
        if self.replacement == "parent":
            shorter = lengths < self._lengths
            self._tours[shorter], self._lengths[shorter] = children[shorter], lengths[shorter]
            return
        best, worst = self._lengths.argmin(), lengths.argmax()
        if self._lengths[best] < lengths.min():
            children[worst], lengths[worst] = self._tours[best], self._lengths[best]
        self._tours, self._lengths = children, lengths

    def _pair(self, run: Run) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        size = self.population
        if self.replacement == "generation":
            parents = self._select(size)
            return parents, np.roll(parents, -1)
        if self.selection:
            return np.arange(size), self._select(size)
        order, partners = run.rng.permutation(size), np.empty(size, np.intp)
        partners[order] = np.roll(order, -1)
        return np.arange(size), partners

    def _cross(self, tours: IntTable, partners: IntTable, run: Run) -> IntTable:
        if self.crossover is None:
            return tours
        with crossing(self.crossover, tours, partners, run) as children:
            return run.graph.check_tours(children)

    def _mutate(self, tours: IntTable, run: Run) -> IntTable:
        cities, rate = run.graph.cities, self.mutation_rate
        rate = _USUAL_MUTATIONS_PER_TOUR / cities if rate is None else rate
        swaps = run.rng.binomial(cities, rate, len(tours))
        if self.mutation:
            tours[swaps > 0] = mutants(self.mutation, tours[swaps > 0], run)
            return tours
        for turn in range(swaps.max()):
            if run.stopped:
                break
            rows = np.flatnonzero(swaps > turn)
            here = run.rng.integers(cities, size=len(rows))
            there = (here + run.rng.integers(1, cities, len(rows))) % cities
            tours[rows, here], tours[rows, there] = tours[rows, there], tours[rows, here]
        return tours
