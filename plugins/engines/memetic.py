"""A colony whose tours are recombined."""

import numpy as np

from formicary import Crossover, Engine, Run, Variant, option
from formicary.kit import Floats, IntTable, require_memory
from formicary.plugins.engines.exact import EXACT_CITIES, shortest_tour
from formicary.plugins.engines.population import offspring

# A population holds at most about this many cities; and without a time limit, this many.
_MOST_CITIES, _UNTIMED_CITIES = 12_000_000, 300_000
_BYTES_PER_CITY = 4 * 5


class Memetic(Engine):
    """A colony builds a population of tours, and a crossover recombines them.

    The first iteration runs the colony until the population is full. In each later one, every
    tour is crossed with another, and its child replaces it if shorter. When that stops gaining,
    the best tours of earlier rounds join in; when it stops again, a new round begins with new
    trails. A problem of very few cities is first solved exactly.
    """

    name = "memetic"
    uses_colony = True

    crossover: Crossover = option("eax", help="how two tours make a child")
    population: int | None = option(
        None, low=2, help="how many tours; none to fit the time limit, or else the problem's size"
    )

    fewest: int = option(8, low=2, help="the smallest population, and how many champions are kept")
    most: int | None = option(
        None, low=2, help="the largest population; none for 400 with a time limit, else 100"
    )
    seeding: float = option(0.3, above=0, high=1, help="the colony's share of the time left")
    generations: int = option(
        12, low=1, help="a population is thinned until there is time for so many"
    )
    patience: int | None = option(
        None, low=1, help="idle generations that end a round; none for 4 with a time limit, else 30"
    )

    _age: int = 0  # of this round, in generations
    _idle: int = 0
    _ant_seconds: float = 0.0

    def serves(self, variant: Variant | None) -> bool:
        return variant is None

    def start(self, run: Run) -> None:
        self._champions = np.empty((0, run.graph.cities), np.int32)
        self._tours: IntTable = self._champions
        self._lengths: Floats = np.empty(0)
        if run.graph.cities <= EXACT_CITIES:  # too few tours for a varied population
            run.offer(tour := shortest_tour(run.graph))
            run.prove(run.graph.distances(tour, np.roll(tour, -1)).sum())

    def iterate(self, run: Run) -> None:
        if not len(self._tours):
            self._seed(run)
            return
        began = run.seconds
        self._idle = 0 if self._breed(run) else self._idle + 1
        self._age += 1
        if run.budget.time_limit and not self.population:
            left, taken = run.budget.time_limit - run.seconds, run.seconds - began
            self._thin_out(left, taken)
            if left < taken + self._ant_seconds:  # just time to search where subtours were merged
                run.offer(run.improve(self._tours[self._lengths.argmin()])[0])
                self._ant_seconds = -np.inf
        # Idle generations are cheap, but cost a timed run time.
        if self._idle >= (self.patience or (4 if run.budget.time_limit else 30)):
            self._end_round(run)

    def _seed(self, run: Run) -> None:
        cities, limit = run.graph.cities, run.budget.time_limit
        room = (_MOST_CITIES if limit else _UNTIMED_CITIES) // cities
        most = self.most or min(400 if limit else 100, room)
        most = self.population or max(most, self.fewest)
        require_memory(_BYTES_PER_CITY * most * cities, f"{most} tours of {cities} cities")
        self._age = self._idle = 0
        self._reunited = not len(self._champions)
        until = np.inf
        if limit and not self.population:
            until = run.seconds + self.seeding * (limit - run.seconds)
        colony, began = run.new_colony(), run.seconds
        found = [] if run.initial_tour is None else [run.initial_tour]
        while len(found) < most and (len(found) < self.fewest or run.seconds < until):
            colony.iterate()
            if run.stopped:
                return
            found += list(colony.tours.copy())
        self._tours, self._lengths = run.measure(found[:most])
        self._ant_seconds = (run.seconds - began) / len(found)

    def _breed(self, run: Run) -> bool:
        """One generation. Says whether any tour gained."""
        order = run.rng.permutation(len(self._tours))
        partners = np.empty_like(order)
        partners[order] = np.roll(order, 1)
        children, lengths = offspring(self.crossover, self._tours, self._tours[partners], run)
        shorter = lengths < self._lengths * (1 - 1e-13)
        self._tours[shorter], self._lengths[shorter] = children[shorter], lengths[shorter]
        if self._lengths.min() < run.best_length:
            run.offer(self._tours[self._lengths.argmin()])
        return bool(shorter.any())

    def _thin_out(self, seconds_left: float, generation_seconds: float) -> None:
        """Drop the longest tours, if the population would not have the generations it needs."""
        needed = (self.generations - self._age) * generation_seconds
        if needed > seconds_left > 0:
            size = max(self.fewest, int(len(self._tours) * max(0.5, seconds_left / needed)))
            kept = np.argsort(self._lengths, kind="stable")[:size]
            self._tours, self._lengths = self._tours[kept], self._lengths[kept]

    def _end_round(self, run: Run) -> None:
        best = self._tours[np.argsort(self._lengths, kind="stable")[:1]]
        if self._reunited:
            self._champions = np.vstack([best, self._champions])[: self.fewest]
            self._tours = self._tours[:0]
            return
        # A champion is a partner worth having only now: earlier it would have taken over.
        self._tours, self._lengths = run.measure(np.vstack([best, self._champions] * 2))
        self._champions = np.vstack([best, self._champions])[: self.fewest]
        self._idle, self._reunited = 0, True
