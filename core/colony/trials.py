"""Scratch colonies, on which a controller tries parameters without disturbing its own."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from formicary.core.colony.colony import Colony
from formicary.core.components.base import Component, declared, shared_arrays
from formicary.core.components.kinds import Controller, Run
from formicary.core.search.chain import SearchTiming

_IMMUTABLE = (int, float, bool, str, type(None))


class Trial(Colony):
    """A colony like `host`, with every controller but `owner`. Make one, and use it many times.

    Its tours count in `tours_built`, and one of them can be the run's best.
    """

    def __init__(self, host: Colony, owner: Controller) -> None:
        self._host = host
        place = [controller is owner for controller in host.controllers].index(True)
        super().__init__(host.run, [*host.unstarted[:place], *host.unstarted[place + 1 :]])

    def snapshot(self) -> dict[str, Any]:
        return {**super().snapshot(), "host": self._host}

    def restore(self, run: Run, state: dict[str, Any]) -> None:
        super().restore(run, state)
        self._host = state["host"]

    def probe(self, parameters: Mapping[str, float], ants: int) -> float:
        """The shortest length that a few ants reach from the host's present state.

        The policy first updates the trails once more, so that its own parameters count too.
        """
        _copy_colony(self._host, self)
        self._set(parameters)
        if len(self.tours):
            self._update_trails()
        self._build(min(ants, self.ants))
        return float(self.ant_lengths.min(initial=np.inf))

    def rerun(self, parameters: Mapping[str, float], iterations: int) -> float:
        """The shortest length of a whole, finished run from fresh trails.

        Like a warm start, the last tour that the host received seeds them.
        """
        solver = self.run.solver
        for part in ("construction", "pheromone", "heuristic"):
            _copy_component(getattr(solver, part), getattr(self, part), {})
        self.parameters.reset()
        self._set(parameters)
        self._forget_tours()
        self.received = self._host.received
        for trails in (self.trails, *self.named_trails.values()):
            trails.assign(1.0)
        if solver.local_search_on == "improvement":  # it remembers the best tour built
            self.timing = SearchTiming(self.run)
        self._start()
        for _ in range(iterations):
            self.iterate()
            if self.out_of_budget:
                break
        if solver.local_search_on == "end":
            (tour,), (length,) = self.run.improve(self.best_tour)
            if self._keep_if_best(tour, float(length)):
                self._credit_parameters()
        return self.best_length

    def hand_over(self) -> None:
        """Give the host these trails, parameters and tours. It keeps a better best tour."""
        host = self._host
        iteration, tour, length = host.iteration, host.best_tour, host.best_length
        _copy_colony(self, host)
        host.iteration = iteration
        host.tours, host.ant_lengths = self.tours.copy(), self.ant_lengths.copy()
        host.lengths = self.lengths.copy()
        host.parameters.reported.update(self.parameters.reported)
        if length < host.best_length:
            host.best_tour, host.best_length = tour, length

    @property
    def out_of_budget(self) -> bool:
        """Whether the run has no time or tours left for another trial."""
        return bool(self.run.stopped or self.run.progress >= 1)

    def _set(self, parameters: Mapping[str, float]) -> None:
        for name, value in parameters.items():
            self.parameters[name] = value


def _copy_colony(source: Colony, target: Colony) -> None:
    """In place, since compiled code holds the addresses of the target's arrays."""
    # A component that keeps a part of its colony gets the target's; the run is shared.
    stand_ins: dict[int, object] = {
        id(source): target,
        id(source.trails): target.trails,
        id(source.parameters): target.parameters,
        id(source.scent): target.scent,
        id(source.trails.values): target.trails.values,
        id(source.run): source.run,
        id(source.graph): source.graph,
        id(source.rng): source.rng,
    }
    for name, trails in source.named_trails.items():
        twin = stand_ins[id(trails)] = target.trails_named(name)
        stand_ins[id(trails.values)] = twin.values
        twin.copy_from(trails)
    _copy_component(source.construction, target.construction, stand_ins)
    _copy_component(source.pheromone, target.pheromone, stand_ins)
    _copy_component(source.heuristic, target.heuristic, stand_ins)
    target.parameters.per_ant[...] = source.parameters.per_ant
    target.trails.copy_from(source.trails)
    target.iteration, target.tours = source.iteration, source.tours
    target.lengths, target.ant_lengths = source.lengths, source.ant_lengths
    target.best_tour, target.best_length = source.best_tour, source.best_length


def _copy_component(source: Component, target: Component, stand_ins: dict[int, object]) -> None:
    """Compiled code holds on to the target, its scratch and the components inside it."""
    state, kept = vars(target), vars(target).copy()
    state.clear()
    for name, value in vars(source).items():
        if type(value) in _IMMUTABLE:
            state[name] = value
        elif isinstance(value, Component) and name in kept and type(kept[name]) is type(value):
            state[name] = stand_ins[id(value)] = kept[name]
            _copy_component(value, state[name], stand_ins)
        else:
            if name in declared(source):
                stand_ins.update(shared_arrays(source))
            state[name] = copy.deepcopy(value, stand_ins)
    if "_scratch" in kept:
        state["_scratch"] = kept["_scratch"]
