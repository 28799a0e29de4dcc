"""The `focused` component, and the builder that sends its ants."""

from __future__ import annotations

import numpy as np

from formicary.core.arrays import Floats, Tours
from formicary.core.colony.builder import make_nest
from formicary.core.colony.colony import Colony
from formicary.core.compiling.streams import Stream, draw_seed
from formicary.core.components.base import option
from formicary.core.components.kinds import CompiledSearch, Construction
from formicary.core.problem.limits import require_memory
from formicary.core.search.improver import SearchTiming
from formicary.core.search.ring import load, save
from formicary.plugins.construction.focused.ants import (
    Scout,
    adopt,
    send_for_tours,
    send_in_turn,
    send_together,
)

# On a large tour, ants go in waves, which threads share: one ant for this many cities.
_CITIES_PER_ANT = 100
_WAVE_CITIES = 6000
_JOURNAL_WORDS = 2048


class Focused(Construction):
    """An ant follows the trails for a few new edges, and keeps the rest of the best tour.

    Local search then starts only where the ant strayed, and a worse tour is undone, so an ant
    costs what it changed and not the size of the tour. An ant that does no worse is the source
    for the next ones, and the colony sees one tour an iteration. That needs built-in searches on
    every ant; otherwise each ant's whole tour is written out. After Skinderowicz, "Improving Ant
    Colony Optimization efficiency for solving large TSP instances".
    """

    name = "focused"

    new_edges: int = option(3, low=1, high=100, help="edges that an ant chooses by the trails")
    stretch: int = option(10, low=1, help="the most cities it follows between two choices")

    def _builder(self, colony: Colony) -> _FocusedBuilder:
        return _FocusedBuilder(colony, self)


class _FocusedBuilder:
    def __init__(self, colony: Colony, construction: Focused) -> None:
        self._colony, self._construction = colony, construction
        run, graph = colony.run, colony.graph
        searches = run.solver.local_search
        self._in_place = not searches or (
            run.solver.local_search_on == "every-ant"
            and all(isinstance(search, CompiledSearch) for search in searches)
        )
        if not self._in_place:
            require_memory(4 * colony.ants * graph.cities, f"{colony.ants} ants' whole tours")
        self._timing = SearchTiming(run)
        self._nest, self._gains = make_nest(colony), np.zeros(colony.ants)
        self._scouts = [
            Scout(
                nest=self._nest,
                search=search,
                stream=Stream(),
                weights=np.empty(graph.candidates.shape[1] + 32, np.float32)[:-32],
                gains=self._gains,
            )
            for search in run.improver.workspaces(searches if self._in_place else ())
        ]
        self._source, self._length = graph.greedy_tour.copy(), np.inf

    def build(self, ants: int) -> tuple[Tours, Floats]:
        colony = self._colony
        self._choose_source()
        self._nest.seed = draw_seed(colony.rng)
        for scout in self._scouts:
            scout.new_edges = self._construction.new_edges
            scout.stretch = self._construction.stretch
            load(scout.search.ring, self._source)
        if not self._in_place:
            return self._write_out(ants)
        self._gains[:] = 0
        in_waves = colony.graph.cities >= _WAVE_CITIES
        sent = self._send_waves(ants) if in_waves else send_in_turn(self._scouts[0], ants)
        colony.run.count_tours(sent)
        self.ant_lengths = self._length - self._gains[:ants]
        save(self._scouts[0].search.ring, self._source)
        tours = self._source[None].copy()
        lengths = colony.graph.measure(tours)
        self._length = lengths[0]
        return tours, lengths

    def _choose_source(self) -> None:
        """The colony's best tour, or one as short; at first, the nearest-neighbour tour."""
        colony = self._colony
        if colony.best_length == self._length < np.inf:
            return
        self._source, self._length = colony.best_tour.copy(), colony.best_length
        if self._length == np.inf or (colony.iteration == 0 and self._in_place):
            tours = self._source[None]
            lengths = colony.graph.measure(tours)
            if self._in_place:
                colony.run.improver.improve(tours, lengths)
            self._length = lengths[0]

    def _send_waves(self, ants: int) -> int:
        team, wave, sent = self._colony.run.team, self._colony.graph.cities // _CITIES_PER_ANT, 0
        # Two buffers: a thread may begin a wave while another still adopts the last one.
        journals = np.empty((2, wave, _JOURNAL_WORDS), np.int32)
        logged = np.empty(0, np.int32)
        for turn, first in enumerate([*range(0, ants, wave), ants]):
            earlier, logged = logged, np.full(min(wave, ants - first), -1, np.int32)
            tickets = np.zeros(1, np.int64)

            def work(member: int) -> None:
                scout = self._scouts[member]
                adopt(scout, journals[1 - turn % 2], earlier)  # noqa: B023 - called in this turn
                send_together(scout, first, journals[turn % 2], logged, tickets)  # noqa: B023

            team.each(work)
            sent += int((logged >= 0).sum())
        return sent

    def _write_out(self, ants: int) -> tuple[Tours, Floats]:
        tours = np.tile(self._source, (ants, 1))
        tours = tours[: max(1, send_for_tours(self._scouts[0], tours))]
        lengths = self._colony.graph.measure(tours)
        self._colony.run.count_tours(len(tours))
        self._timing.apply(tours, lengths)
        return tours, lengths
