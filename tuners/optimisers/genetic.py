"""A genetic algorithm for real numbers, made of DEAP's operators."""

import functools

import numpy as np

from formicary import option
from formicary.kit import Floats, FloatTable, seeded_random, select_rows
from formicary.tuners.optimisers.swarm import Swarm

_TOURNAMENT = 3
_BLEND = 0.5


class GeneticAlgorithm(Swarm):
    """A genetic algorithm on DEAP: tournaments, blend crossover and Gaussian mutation.

    The best point survives. In each other child one coordinate mutates, on average, with a
    deviation of `width`·(1 − progress)² times the side of the box.
    """

    name = "ga"

    crossover_rate: float = option(0.9, low=0, high=1, help="the share of pairs that are crossed")
    width: float = option(0.2, low=0, help="the first deviation of a mutation, in sides of the box")

    def _move(self, costs: Floats, progress: float) -> FloatTable:
        from deap import tools

        genes, deviation = self._to_unit(self._points), self.width * (1 - progress) ** 2
        tournament = functools.partial(tools.selTournament, tournsize=_TOURNAMENT)
        with seeded_random(self._rng):
            children = genes[select_rows(tournament, costs, len(costs) - 1)].tolist()
            for pair in zip(children[::2], children[1::2], strict=False):
                if self._rng.random() < self.crossover_rate:
                    tools.cxBlend(*pair, _BLEND)
            for child in children:
                tools.mutGaussian(child, 0.0, deviation, 1 / len(child))
        return self._from_unit(np.array([genes[costs.argmin()], *children]))
