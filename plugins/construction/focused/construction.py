"""The `focused` component, which sends its ants."""

import numpy as np

from formicary import Colony, Construction, Perturbation, Run, Variant, kit, option, rule
from formicary.kit import Floats, IntTable, Singles
from formicary.plugins.construction.focused.scouts import (
    Scout,
    Wave,
    adopt,
    send_for_tour,
    send_in_turn,
    send_in_wave,
)
from formicary.plugins.construction.focused.straying import stray

# On a large tour, ants go in waves, which threads share: one ant for this many cities.
_CITIES_PER_ANT = 100
_WAVE_CITIES = 6000
_JOURNAL_WORDS = 2048


class Focused(Construction):
    """An ant follows the trails for a few new edges, and keeps the rest of the best tour.

    Local search then starts only where the ant strayed, and a worse tour is undone, so an ant
    costs what it changed and not the size of the tour. An ant that does no worse is the source
    for the next ones, and the colony sees one tour an iteration. That needs compiled moves on
    every ant; otherwise each ant's whole tour is written out. After Skinderowicz, "Improving Ant
    Colony Optimization efficiency for solving large TSP instances".
    """

    name = "focused"

    new_edges: int = option(3, low=1, high=100, help="edges that an ant chooses by the trails")
    stretch: int = option(10, low=1, help="the most cities it follows between two choices")
    perturbation: Perturbation | None = option(
        None, help="how an ant leaves the best tour; none for new edges by the trails"
    )

    perturb = rule(stray)

    def serves(self, variant: Variant | None) -> bool:
        return variant is None

    def start(self, colony: Colony) -> None:
        self.scent, self.link = colony.scent, colony.graph.link
        self.locked = bool(colony.graph.fixed_edges)
        self._source, self._length = colony.graph.greedy_tour.copy(), np.inf
        if self.perturbation:
            with kit.blame(self.perturbation):
                self.perturbation.start(colony)

    @kit.scratch
    def weights(self, run: Run) -> Singles:
        return np.empty(run.graph.candidates.shape[1] + 32, np.float32)[:-32]

    @kit.scratch
    def _scouts(self, run: Run) -> Scout:
        return Scout(improver=kit.Improver(run, self.perturbation or self))

    def build(self, colony: Colony, ants: int) -> IntTable | kit.Searched:
        run, scouts = colony.run, self._scouts(colony.run)
        on_every_ant = run.solver.local_search_on == "every-ant" and scouts[0].improver.complete
        in_place = on_every_ant or not run.solver.local_search
        self._choose_source(colony, in_place)
        seed = kit.draw_seed(colony.rng)
        for scout in scouts:
            scout.seed, scout.waves = seed, 0
            scout.improver.refresh()
            scout.improver.load(self._source)
        if not in_place:
            kit.require_memory(8 * ants * colony.graph.cities, f"{ants} ants' whole tours")
            tours = np.tile(self._source, (ants, 1))
            return tours[: kit.spread(run, send_for_tour, ants, scouts, tours, seed=0)]
        gains = np.zeros(ants)
        if colony.graph.cities >= _WAVE_CITIES:
            sent = self._send_waves(run, gains)
        else:
            sent = kit.spread(run, send_in_turn, ants, scouts, gains, seed=0, threads=1)
        reached = self._length - gains[:sent]
        scouts[0].improver.save(self._source)
        tours, (self._length,) = run.measure(self._source)
        return kit.Searched(tours, reached)

    def _choose_source(self, colony: Colony, in_place: bool) -> None:
        """The colony's best tour, or one as short; at first, the nearest-neighbour tour."""
        if colony.best_length == self._length < np.inf:
            return
        self._source, self._length = colony.best_tour.copy(), colony.best_length
        if self._length == np.inf or (colony.iteration == 0 and in_place):
            settle = colony.run.improve if in_place else colony.run.measure
            (self._source,), (self._length,) = settle(self._source)

    def _send_waves(self, run: Run, gains: Floats) -> int:
        scouts, size, sent = self._scouts(run), run.graph.cities // _CITIES_PER_ANT, 0
        # Two buffers: a thread may be in one wave while another still adopts the last.
        wave, earlier = (
            Wave(
                changes=np.empty((size, _JOURNAL_WORDS), np.int32), counts=np.zeros(size, np.int32)
            )
            for _ in range(2)
        )
        for number, first in enumerate(range(0, len(gains), size)):
            wave.number, wave.first, wave.counts[:] = number, first, 0
            count = min(size, len(gains) - first)
            sent += kit.spread(run, send_in_wave, count, scouts, wave, earlier, gains, seed=0)
            for scout in scouts:
                if scout.waves < number:  # it got no ant of this wave
                    adopt(scout, earlier)
            wave, earlier = earlier, wave
            if run.stopped:
                break
        adopt(scouts[0], earlier)
        return sent
