"""Sets the kernel up for one colony, and sends its ants out."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from formicary.core.arrays import Ints, SingleTable, Tours
from formicary.core.colony.guided import ALLOWS, build_guided_tours, make_guide
from formicary.core.colony.kernel import AFTER_STEP, CHOICE, Crew, build_tours
from formicary.core.colony.lanes import LANES, Hook, Lane, Nest, Tables
from formicary.core.colony.parameters import Parameters
from formicary.core.colony.scent import ALPHA, BETA
from formicary.core.colony.step import Step
from formicary.core.colony.trails import Trails
from formicary.core.compiling.streams import Stream, draw_seed
from formicary.core.compiling.structs import address_of
from formicary.core.components.base import Component, title
from formicary.core.components.bindings import Binding
from formicary.core.components.kinds import Run
from formicary.core.errors import PluginError
from formicary.core.graph.unvisited import make_walk
from formicary.core.problem.limits import require_memory

# Fewer steps than this in an iteration are done before a second thread would wake.
_THREADED_STEPS = 10_000
# Fewer steps than this in all take less time on one lane than making the others does.
_BRIEF_STEPS = 20_000
_PADDING = 32


def is_guided(run: Run) -> bool:
    """Whether its variant allows only some steps."""
    return bool(run.problem.variant and run.problem.variant.has_rule(ALLOWS.method))


class Walker:
    """Builds whole tours, city by city, with the construction's rule.

    Args:
        parts: The construction, and the other components that may have a rule `after_step`.
        heuristic: η and its logarithm.
    """

    def __init__(
        self,
        run: Run,
        parts: Sequence[Component],
        parameters: Parameters,
        heuristic: tuple[SingleTable, SingleTable],
    ) -> None:
        graph, ants = run.graph, len(parameters.per_ant)
        require_memory(
            4 * ants * graph.cities + 4 * LANES * run.team.size * graph.candidates.size,
            f"{ants} ants on {graph.cities} cities",
        )
        self._run, self._construction, self._columns = run, parts[0], parameters.columns
        listeners = [(part, AFTER_STEP) for part in parts if hasattr(part, AFTER_STEP.method)]
        self._rules = [(self._construction, CHOICE), *listeners]
        self._trails: Trails | None = None
        self._everyone = np.arange(ants, dtype=np.int32)
        self._nest = Nest(
            terrain=graph.terrain,
            candidates=graph.candidates,
            distances=graph.candidate_distances,
            trails=np.empty((0, 0)),
            flat_trails=np.empty(0),
            heuristic=heuristic[0],
            log_heuristic=heuristic[1],
            flat_log_heuristic=heuristic[1].reshape(-1),
            parameters=parameters.per_ant,
            tours=np.empty((ants, graph.cities), np.int32),
            opening=graph.closure.opening,
            link=graph.link,
            listening=bool(listeners),
            halt=run.halt,
        )
        self._steps = 0
        self._guided = is_guided(run)
        self._crews: list[Crew] = []

    def _hire(self, lanes: int, threads: int) -> None:
        self._lanes: dict[int, Lane] = {}
        self._bound: list[tuple[Binding, Hook]] = []
        self._crews = [self._make_crew(lanes)]
        if not self._nest.listening and self._crews[0].first_lane.choose.compiled:
            self._crews += [self._make_crew(lanes) for _ in range(1, threads)]
        guided = self._crews if self._guided else []
        self._guides = [make_guide(self._run.problem, crew.first_lane) for crew in guided]
        self._varying = [pair for pair in self._bound if pair[0].varies]

    def _make_crew(self, count: int) -> Crew:
        weights = np.empty((LANES, self._nest.candidates.size), np.float32)
        tables = Tables(weights=weights, exponents=np.empty((LANES, 2)))
        lanes = [self._make_lane(tables) for _ in range(count)]
        addresses = np.array(list(map(address_of, lanes)), np.int64)
        return Crew(lanes=addresses, first_lane=lanes[0], tables=tables)

    def _make_lane(self, tables: Tables) -> Lane:
        cities, width = self._nest.candidates.shape
        weights = np.zeros(width + _PADDING, np.float32)
        lane = Lane(
            stream=Stream(),
            walk=make_walk(cities),
            weights=weights[:width],
            padded=weights[: width + -width % 4],
            candidates=self._nest.candidates,
            nest=self._nest,
            tables=tables,
            hooks=np.empty(len(self._rules), np.int64),
        )
        step = Step(_lane=lane)
        hooks = [self._make_hook(part, contract, step) for part, contract in self._rules]
        lane.choose, lane.first_hook = hooks[0].call, hooks[0]
        lane.hooks[:] = list(map(address_of, hooks))
        self._lanes[address_of(lane)] = lane
        return lane

    def _make_hook(self, part: Component, contract: Any, step: Step) -> Hook:
        per_ant = self._columns if part is self._construction else []
        binding = Binding(part, contract, step, self._run, per_ant)
        hook = Hook(call=binding.call, **self._places(binding))
        self._bound.append((binding, hook))
        return hook

    def _places(self, binding: Binding) -> dict[str, Any]:
        call, names = binding.call, binding.names
        places = [(call.word_of(at), self._columns.index(names[at])) for at in binding.as_floats]
        return {"reals": call.reals, "places": np.array(places, np.int32).reshape(-1, 2)}

    def walk(self, chosen: Ints | slice, trails: Trails) -> Tours:
        """The tours of the chosen ants, in their order; fewer if the run stops.

        For a slice they lie in a buffer that the next walk overwrites.
        """
        nest, run, ants = self._nest, self._run, self._everyone[chosen]
        self._steps += len(ants) * len(nest.candidates)
        # Where ants change the trails as they go, the number of lanes is part of the result.
        brief = self._steps < _BRIEF_STEPS and not (nest.listening or trails.visit_decay[0])
        lanes = 1 if brief else min(LANES, len(nest.tours))
        if not self._crews or len(self._crews[0].lanes) < lanes:
            self._hire(lanes, run.team.size if lanes > 1 else 1)
        self._prepare(trails)
        # Ants that share α and β go out together, to share a weight table.
        order = ants[np.lexsort((nest.parameters[chosen, BETA], nest.parameters[chosen, ALPHA]))]
        built, count = np.zeros(len(nest.tours), np.uint8), len(ants)
        alone = nest.visit_rate or count * len(nest.candidates) < _THREADED_STEPS
        threads = 1 if alone else min(len(self._crews), count)

        def work(member: int) -> None:
            share = order[member * count // threads : (member + 1) * count // threads]
            crew = self._crews[member]
            if self._guided:
                valid = build_guided_tours(nest, crew, self._guides[member], share, built)
            else:
                valid = build_tours(nest, crew, share, built)
            if not valid:
                self._report(crew)

        run.team.each(work, threads)
        return nest.tours[ants[built[ants] > 0] if run.halt[0] else chosen]

    def _prepare(self, trails: Trails) -> None:
        nest = self._nest
        if trails is not self._trails:
            self._trails, store = trails, trails.values.base
            nest.trails, nest.flat_trails = store, store.reshape(-1)  # type: ignore[assignment, union-attr]
        nest.seed = draw_seed(self._run.rng)
        if (nest.visit_rate, nest.visit_target) != trails.visit_decay:
            nest.visit_rate, nest.visit_target = trails.visit_decay
        for binding, hook in self._varying:
            binding.refresh()
            if hook.reals is not binding.call.reals:  # an argument changed its type
                places = self._places(binding)
                hook.reals, hook.places = places["reals"], places["places"]

    def _report(self, crew: Crew) -> None:
        lane, cities = self._lanes[int(crew.lanes[crew.failed_lane])], len(self._nest.candidates)
        fault = f"outside the range 0 to {cities - 1}"
        if 0 <= lane.choice < cities:
            fault = "which the ant had already visited"
        raise PluginError(
            f"{title(self._construction)} chose city {lane.choice}, {fault} (at city {lane.city})."
        )
