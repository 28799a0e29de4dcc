"""A colony: ants, trails and the components that steer them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from formicary.core.arrays import Floats, Tour, Tours, read_only
from formicary.core.colony.parameters import Parameters
from formicary.core.colony.trails import Trails
from formicary.core.components.base import blame, fresh
from formicary.core.components.kinds import Controller

if TYPE_CHECKING:
    from formicary.core.solving.run import Run

_FAINTEST_HEURISTIC = 1e-37


class Colony:
    """One colony of a run, made of its own copies of the solver's components.

    Attributes:
        run, graph: The run it serves, and that run's graph.
        rng: The generator for its components to draw from.
        ants: How many it has.
        trails: Its pheromone trails.
        parameters: Its numeric parameters, by name.
        iteration: How many iterations it has finished.
        tours, lengths: This iteration's tours after local search, a row per ant; read-only.
            They are overwritten by the next iteration, so copy any you keep.
        ant_lengths: The length each ant reached, even if its builder keeps only the best tour.
        best_tour, best_length: Its best so far.
    """

    def __init__(self, run: Run, controllers: Sequence[Controller] | None = None) -> None:
        solver = run.solver
        self.run, self.graph, self.rng = run, run.graph, run.rng
        self.ants = run.problem.cities if solver.ants == "cities" else solver.ants
        self.construction, self.pheromone = fresh(solver.construction), fresh(solver.pheromone)
        self.heuristic = fresh(solver.heuristic)
        self._unstarted = solver.controllers if controllers is None else controllers
        self.trails = Trails(self.graph, run.halt)
        self.parameters = Parameters(self.construction, [self.pheromone, self.heuristic], self.ants)
        self._forget_tours()
        shape = (2, *self.graph.candidates.shape)
        self._heuristic, self._log_heuristic = np.empty(shape, np.float32)
        self._heuristic_options: dict[str, Any] | None = None
        self._builder = self.construction._builder(self)
        self._received = run.initial_tour
        self._start()

    def _forget_tours(self) -> None:
        self.iteration = 0
        self.tours: Tours = np.empty((0, self.graph.cities), np.int32)
        self.lengths: Floats = np.empty(0)
        self.ant_lengths = self.lengths
        self.best_tour: Tour = self.graph.greedy_tour
        self.best_length = np.inf

    def _start(self) -> None:
        self.controllers = [fresh(controller) for controller in self._unstarted]
        with blame(self.pheromone):
            self.pheromone.start(self)
        if self._received is not None:
            self.receive(self._received)
        for controller in self.controllers:
            with blame(controller):
                controller.start(self)

    def iterate(self) -> None:
        """One iteration: set the parameters, build and improve tours, update the trails."""
        for controller in self.controllers:
            with blame(controller):
                if controller.stand_in(self):
                    self._count_iteration()
                    return
        for controller in self.controllers:
            with blame(controller):
                controller.before_iteration(self)
        self.build()
        if not self.run.stopped:
            self._update_trails()
        self._count_iteration()
        for controller in () if self.run.stopped else self.controllers:
            with blame(controller):
                controller.after_iteration(self)
        self.parameters._release()

    def build(self, ants: int | None = None) -> None:
        """Send out all ants, or the first few, and keep their tours in `tours`."""
        self._refresh_heuristic()
        ants = min(self.ants, ants or self.ants)
        tours, lengths = self._builder.build(ants)
        if len(tours):
            self.tours, self.lengths = read_only(tours), read_only(lengths)
            self.ant_lengths = getattr(self._builder, "ant_lengths", self.lengths)[:ants]
            if self._keep_if_best(*self.iteration_best):
                self._credit_parameters()

    def receive(self, tour: ArrayLike) -> None:
        """Take a tour from outside. The policy updates the trails as if every ant had built it."""
        tours = self.graph.check_tours(np.array(tour))
        lengths = self.graph.measure(tours)
        self._received = tours[0]
        self.tours = np.broadcast_to(tours, (self.ants, self.graph.cities))
        self.lengths = self.ant_lengths = np.broadcast_to(lengths, self.ants)
        self._keep_if_best(*self.iteration_best)
        if lengths[0] > 0:
            self._update_trails()

    def finish(self) -> None:
        """Improve the best tour, if the solver keeps its local search for the end."""
        if self.run.solver.local_search_on == "end":
            (tour,), (length,) = self.run.improve(self.best_tour)
            if self._keep_if_best(tour, float(length)):
                self._credit_parameters()

    @property
    def iteration_best(self) -> tuple[Tour, float]:
        """This iteration's shortest tour and its length."""
        ant = int(self.lengths.argmin())
        return self.tours[ant], float(self.lengths[ant])

    def _update_trails(self) -> None:
        with blame(self.pheromone):
            self.pheromone.update(self)

    def _keep_if_best(self, tour: Tour, length: float) -> bool:
        """Says whether the tour is also the best of the whole run."""
        if not length < self.best_length:
            return False
        self.best_tour, self.best_length = read_only(tour.copy()), length
        return length < self.run.best_length and self.run.offer(self.best_tour)

    def _credit_parameters(self) -> None:
        if self.run.solver.controllers and len(self.ant_lengths):
            self.run.best_parameters = self.parameters._of_ant(int(self.ant_lengths.argmin()))

    def _count_iteration(self) -> None:
        self.iteration += 1
        run = self.run
        if run._first_colony is not self:
            return
        if self.controllers:
            for name in self.parameters._reported:
                run.record(name, self.parameters[name])
        if run.diagnostics and len(self.ant_lengths):
            run.record("length_spread", self.ant_lengths.std())
            run.record("branching_factor", self.trails.branching_factor())

    def _refresh_heuristic(self) -> None:
        if (options := self.heuristic.options()) == self._heuristic_options:
            return
        self._heuristic_options = options
        with blame(self.heuristic):
            values = np.asarray(self.heuristic.values(self.graph), dtype=np.float64)
            if values.shape != self._heuristic.shape:
                raise ValueError(f"η has the shape {values.shape}, not {self._heuristic.shape}")
            if not (values.min() >= 0 and values.max() < np.inf):
                raise ValueError("η must be finite and not negative")
        # Only ratios at one city matter, and these fit single precision at any scale.
        largest = np.maximum(values.max(axis=1, keepdims=True), np.finfo(np.float64).tiny)
        self._heuristic[...] = np.maximum(values / largest, _FAINTEST_HEURISTIC)
        np.log2(self._heuristic, out=self._log_heuristic, dtype=np.float64, casting="same_kind")
