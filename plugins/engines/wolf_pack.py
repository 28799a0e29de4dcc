"""A pack of tours that follows its three best."""

from typing import Any

import numpy as np

from formicary import Run, option
from formicary.kit import Floats, IntTable, Stream, draw_seed, spread
from formicary.plugins.engines.neighbours import try_neighbours
from formicary.plugins.engines.population import Population, evaluate, mutants, offspring, pieces

_LEADERS = 3


class WolfPack(Population):
    """A grey wolf pack: each tour is crossed with the three best, then tries its neighbours.

    A wolf takes a child or a neighbour only if it is shorter. Neighbours come from a random
    pair-swap and a random displacement, or from `mutation`. `selection` picks the leaders.

    Crossover ends at the progress `until`. A crossover whose `share` is none gets the share
    1 − progress/until: by default the breakpoint a·n − n of Jabbar and Ku-Mahamud's A-GWO, in
    which a falls from 2 to 0.
    """

    name = "wolf-pack"

    tries: int = option(10, low=0, help="tries of each kind of neighbour, per wolf and iteration")
    until: float = option(0.5, above=0, high=1, help="the progress at which crossover ends")

    def _register(self, toolbox: Any) -> None:
        from deap import tools

        toolbox.register("select", self.selection or tools.selBest)
        toolbox.register("mate", offspring, self.crossover)
        toolbox.register("mutate", self._try_mutants if self.mutation else self._try_neighbours)

    def start(self, run: Run) -> None:
        options = self.crossover.options() if self.crossover else {}
        self._shrinks = options.get("share", 0) is None
        super().start(run)

    def _breed(self, run: Run) -> None:
        share, leaders = 1 - run.progress / self.until, self._tours[:0]
        if self.crossover and share > 0:
            leaders = self._tours[self._select(min(_LEADERS, self.population))]
            if self._shrinks:
                self.crossover.share = share
        before = self._lengths.copy()
        for rows in pieces(np.arange(self.population), run):
            wolves = self._tours[rows]
            tours, lengths = wolves.copy(), self._lengths[rows]
            for leader in leaders:
                children = self._toolbox.mate(wolves, np.broadcast_to(leader, wolves.shape), run)
                _keep_shorter(tours, lengths, *children)
            self._toolbox.mutate(tours, lengths, run)
            self._tours[rows], self._lengths[rows] = tours, lengths
        moved = self._lengths < before
        if run.solver.local_search and moved.any() and not run.stopped:
            self._tours[moved], self._lengths[moved] = self._timing.improve(self._tours[moved])

    def _try_neighbours(self, tours: IntTable, lengths: Floats, run: Run) -> None:
        stream = Stream(draw_seed(run.rng))  # one for the pack, so the wolves take turns
        spread(
            run, try_neighbours, len(tours), run.graph, tours, self.tries, stream, seed=0, threads=1
        )
        run.count_tours(2 * self.tries * len(tours))
        lengths[:] = run.measure(tours)[1]

    def _try_mutants(self, tours: IntTable, lengths: Floats, run: Run) -> None:
        for _ in range(self.tries):
            if self.mutation and not run.stopped:
                _keep_shorter(tours, lengths, *evaluate(mutants(self.mutation, tours, run), run))


def _keep_shorter(
    tours: IntTable, lengths: Floats, rivals: IntTable, rival_lengths: Floats
) -> None:
    shorter = rival_lengths < lengths
    tours[shorter], lengths[shorter] = rivals[shorter], rival_lengths[shorter]
