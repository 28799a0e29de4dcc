"""Applies a solver's local searches to tours, and decides which tours get them."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from formicary.core.arrays import Floats, Ints, Tours
from formicary.core.components.base import blame
from formicary.core.components.kinds import CompiledSearch, LocalSearch
from formicary.core.search.driver import Search, improve_tours, make_search

if TYPE_CHECKING:
    from formicary.core.solving.run import Run

# Fewer cities than this in all are improved before a second thread would wake.
_THREADED_CITIES = 2000
_NONE = np.empty(0, np.int32)


class Improver:
    """The searches in their order. Compiled ones that follow each other work as one."""

    def __init__(self, run: Run, searches: Sequence[LocalSearch]) -> None:
        self._run = run
        self._steps: list[LocalSearch | list[Search]] = []
        for is_compiled, group in itertools.groupby(
            searches, lambda search: isinstance(search, CompiledSearch)
        ):
            if is_compiled:
                self._steps.append(self.workspaces(list(group)))
            else:
                self._steps += group

    def workspaces(self, searches: Sequence[LocalSearch]) -> list[Search]:
        """A workspace per thread for the compiled ones among `searches`."""
        run = self._run
        stages = [s.stage(run.graph) for s in searches if isinstance(s, CompiledSearch)]
        return [make_search(run.graph, stages, run.halt) for _ in range(run.team.size)]

    def improve(self, tours: Tours, lengths: Floats, settled: Ints = _NONE) -> None:
        """Improve valid tours, and update their lengths, in place. See `improve_tours`."""
        for step in self._steps:
            if isinstance(step, list):
                self._in_threads(step, tours, lengths, settled)
            else:
                with blame(step):
                    self._in_python(step, tours, lengths)

    def _in_threads(
        self, workspaces: list[Search], tours: Tours, lengths: Floats, settled: Ints
    ) -> None:
        tickets = np.zeros(1, np.int64)
        self._run.team.each(
            lambda member: improve_tours(workspaces[member], tours, lengths, settled, tickets),
            len(tours) if tours.size >= _THREADED_CITIES else 1,
        )
        lengths += self._run.graph.locked_length

    def _in_python(self, search: LocalSearch, tours: Tours, lengths: Floats) -> None:
        graph = self._run.graph
        for row in range(len(tours)):
            if self._run.halt[0]:
                return
            given = tours[row].copy()
            answer = search.improve(given, self._run)
            (tour,) = graph.check_tours(np.array(given if answer is None else answer))
            (length,) = graph.measure(tour[None])
            if length <= lengths[row]:
                tours[row], lengths[row] = tour, length


class SearchTiming:
    """Carries out `local_search_on` for one colony or population."""

    def __init__(self, run: Run) -> None:
        self._improver = run.improver
        self._when = run.solver.local_search_on if run.solver.local_search else "end"
        self._best_unimproved = np.inf
        self._settled = _NONE

    def apply(self, tours: Tours, lengths: Floats) -> None:
        """Improve, in place, those of one iteration's valid tours that the setting names."""
        if self._when == "every-ant":
            self._improver.improve(tours, lengths, self._settled)
            best = tours[lengths.argmin()]
            self._settled = np.empty_like(best)
            self._settled[best[:-1]], self._settled[best[-1]] = best[1:], best[0]
        elif self._when != "end":
            best = int(lengths.argmin())
            if self._when == "iteration-best" or lengths[best] < self._best_unimproved:
                self._best_unimproved = lengths[best]
                self._improver.improve(tours[best : best + 1], lengths[best : best + 1])
