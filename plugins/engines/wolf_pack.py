"""A pack of tours that follows its three best."""

from typing import Any, Literal

import numpy as np

from formicary import Run, option
from formicary.kit import Floats, Gauge, IntTable, scratch, spread
from formicary.plugins.engines.neighbours import KINDS, measure_neighbours, try_neighbours
from formicary.plugins.engines.population import Population, evaluate, mutants, offspring, pieces

_LEADERS = 3
_PAPERS = ("swap", "displacement")
_TURNS = 20  # an adapted mix of neighbours is made up of so many
_THREADED_TRIES = 20_000

Kind = Literal["swap", "displacement", "reversal", "insertion"]


class WolfPack(Population):
    """A grey wolf pack: each tour is crossed with the three best, then tries its neighbours.

    A wolf takes a child or a neighbour only if it is shorter. Neighbours come from a random
    pair-swap and a random displacement, or from `mutation`. `selection` picks the leaders.

    Crossover ends at the progress `until`. A crossover whose `share` is none gets the share
    1 − progress/until: by default the breakpoint a·n − n of Jabbar and Ku-Mahamud's A-GWO, in
    which a falls from 2 to 0.

    With `adaptation`, the kinds of neighbour share the tries by their recent success, and the
    share follows the crossover's: it grows while over a fifth of the wolves gain by it, and
    shrinks otherwise. Crossover then goes on to the end.
    """

    name = "wolf-pack"

    tries: int = option(10, low=0, help="tries of each kind of neighbour, per wolf and iteration")
    until: float = option(0.5, above=0, high=1, help="the progress at which crossover ends")
    neighbours: tuple[Kind, ...] | None = option(
        None, help="the kinds; none for swap and displacement"
    )
    adaptation: float | None = option(
        None, above=0, high=1, help="how fast it adapts; none for not"
    )

    _share: float = 0.5
    _success: tuple[float, ...] = (0.0,) * len(KINDS)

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
        share = self._share if self.adaptation else share
        if self.crossover and share > 0:
            leaders = self._tours[self._select(min(_LEADERS, self.population))]
            if self._shrinks:
                self.crossover.share = share
        before, crossed = self._lengths.copy(), 0
        for rows in pieces(np.arange(self.population), run):
            wolves = self._tours[rows]
            tours, lengths = wolves.copy(), self._lengths[rows]
            for leader in leaders:
                children = self._toolbox.mate(wolves, np.broadcast_to(leader, wolves.shape), run)
                _keep_shorter(tours, lengths, *children)
            crossed += int((lengths < before[rows]).sum())
            self._toolbox.mutate(tours, lengths, run)
            self._tours[rows], self._lengths[rows] = tours, lengths
        if self.adaptation:
            factor = (1 + self.adaptation) ** (1 if 5 * crossed > self.population else -1)
            self._share = min(1.0, max(2 / run.graph.cities, share * factor))
            run.record("share", self._share)
        moved = self._lengths < before
        if run.solver.local_search and moved.any() and not run.stopped:
            self._tours[moved], self._lengths[moved] = self._timing.improve(self._tours[moved])

    def _try_neighbours(self, tours: IntTable, lengths: Floats, run: Run) -> None:
        turns = kinds = np.array(
            [KINDS.index(kind) for kind in self.neighbours or _PAPERS], np.int32
        )
        if self.adaptation:  # each kind keeps one turn, so that it can come back
            success = np.array(self._success)[kinds] + 1e-12
            spare = max(0, _TURNS - len(kinds))
            turns = np.repeat(kinds, 1 + np.round(spare * success / success.sum()).astype(int))
        rounds, gains = (
            -(-self.tries * len(kinds) // len(turns)),
            np.zeros((len(tours), len(KINDS)), np.int32),
        )
        made = rounds * len(turns) * len(tours)
        threads = None if made >= _THREADED_TRIES else 1
        work = measure_neighbours if run.problem.variant else try_neighbours
        judge = self._gauges(run) if run.problem.variant else run.graph
        spread(run, work, len(tours), judge, tours, turns, rounds, gains, threads=threads)
        run.count_tours(made)
        if self.adaptation and made:
            rates = gains.mean(axis=0) / np.maximum(
                1, rounds * np.bincount(turns, minlength=len(KINDS))
            )
            kept = (1 - self.adaptation) * np.array(self._success)
            self._success = tuple((kept + self.adaptation * rates).tolist())
        lengths[:] = run.measure(tours)[1]

    @scratch
    def _gauges(self, run: Run) -> Gauge:
        return Gauge(run)

    def _try_mutants(self, tours: IntTable, lengths: Floats, run: Run) -> None:
        for _ in range(self.tries):
            if self.mutation and not run.stopped:
                _keep_shorter(tours, lengths, *evaluate(mutants(self.mutation, tours, run), run))


def _keep_shorter(
    tours: IntTable, lengths: Floats, rivals: IntTable, rival_lengths: Floats
) -> None:
    shorter = rival_lengths < lengths
    tours[shorter], lengths[shorter] = rivals[shorter], rival_lengths[shorter]
