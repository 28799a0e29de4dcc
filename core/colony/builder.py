"""Sets the kernel up for one colony, and sends its ants out."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from formicary.core.arrays import Floats, Tours
from formicary.core.colony.kernel import ALPHA, BETA, LANES, Crew, Nest, build_tours
from formicary.core.colony.rules import PythonRule, Rule
from formicary.core.colony.step import Step
from formicary.core.compiling.primitives import FAILED
from formicary.core.compiling.streams import Stream, draw_seed
from formicary.core.components.base import blame
from formicary.core.errors import PluginError
from formicary.core.graph.unvisited import make_walk
from formicary.core.problem.limits import require_memory
from formicary.core.search.improver import SearchTiming

if TYPE_CHECKING:
    from formicary.core.colony.colony import Colony

# Fewer steps than this in an iteration are done before a second thread would wake.
_THREADED_STEPS = 10_000
_PADDING = 32


def make_nest(colony: Colony) -> Nest:
    graph = colony.graph
    return Nest(
        terrain=graph.terrain,
        candidates=graph.candidates,
        trails=colony.trails.values,
        flat_trails=colony.trails.values.reshape(-1),
        flat_log_heuristic=colony._log_heuristic.reshape(-1),
        parameters=colony.parameters._per_ant,
        opening=graph.route.opening,
        link=-1 if graph.route.link is None else graph.route.link,
        halt=colony.run.halt,
    )


class KernelBuilder:
    """Builds whole tours, city by city, with the construction's rule."""

    def __init__(self, colony: Colony) -> None:
        self._colony = colony
        graph, run = colony.graph, colony.run
        self._rule: Rule = colony.construction.choose.typed_for(colony.construction)
        require_memory(
            4 * colony.ants * graph.cities + 4 * LANES * run.team.size * graph.candidates.size,
            f"{colony.ants} ants on {graph.cities} cities",
        )
        self._tours = np.empty((colony.ants, graph.cities), np.int32)
        self._timing = SearchTiming(run)
        self._nest = make_nest(colony)
        self._steps: dict[int, Step] = {}
        address = self._rule.address
        self._callback = None if address else PythonRule(self._rule, self._steps)
        self._nest.rule = self._callback.address if self._callback else address or 0
        self._crews = [self._make_crew() for _ in range(1 if self._callback else run.team.size)]

    def _make_crew(self) -> Crew:
        colony, width = self._colony, self._colony.graph.candidates.shape[1]
        steps = [
            Step(
                ants=colony.ants,
                _stream=Stream(),
                _walk=make_walk(colony.graph.cities),
                _options=np.zeros(_PADDING + len(self._rule.parameters))[_PADDING:],
                _weights=weights[:width],
                _padded=weights[: width + -width % 4],
                _candidates=colony.graph.candidates,
                _trails=colony.trails.values,
                _heuristic=colony._heuristic,
                _distances=colony.graph.candidate_distances,
            )
            for weights in np.zeros((LANES, width + _PADDING), np.float32)
        ]
        self._steps.update({step.address: step for step in steps})
        return Crew(
            lanes=np.array([step.address for step in steps], np.int64),
            first_lane=steps[0],
            tables=np.empty((LANES, colony.graph.candidates.size), np.float32),
            exponents=np.empty((LANES, 2)),
        )

    def build(self, ants: int) -> tuple[Tours, Floats]:
        colony, nest, tours = self._colony, self._nest, self._tours[:ants]
        nest.seed = draw_seed(colony.rng)
        nest.visit_rate, nest.visit_target = colony.trails._visit_decay
        # Ants that share α and β go out together, to share a weight table.
        ranked = np.lexsort((nest.parameters[:ants, BETA], nest.parameters[:ants, ALPHA]))
        order, built = ranked.astype(np.int32), np.zeros(ants, np.uint8)
        alone = nest.visit_rate or tours.size < _THREADED_STEPS
        threads = 1 if alone else min(len(self._crews), ants)

        def work(member: int) -> None:
            share = order[member * ants // threads : (member + 1) * ants // threads]
            if not build_tours(nest, self._crews[member], share, tours, built):
                self._report(self._crews[member])

        colony.run.team.each(work, threads)
        if colony.run.halt[0]:
            tours = tours[built.astype(bool)]
        lengths = colony.graph.measure(tours)
        colony.run.count_tours(len(tours))
        if len(tours):
            self._timing.apply(tours, lengths)
        return tours, lengths

    def _report(self, crew: Crew) -> None:
        step, choice = self._steps[int(crew.lanes[crew.failed_lane])], crew.failed_choice
        construction = self._colony.construction
        if choice == FAILED:
            with blame(construction):
                if self._callback and self._callback.error:
                    raise self._callback.error
                # Compiled code keeps no message, but Python can meet the same fault.
                self._rule(step, *step._options.tolist())
            fault = "raised an error, indexed outside an array or returned nothing"
        elif 0 <= choice < self._colony.graph.cities:
            fault = f"chose city {choice}, which the ant had already visited"
        else:
            fault = f"chose city {choice}, outside the range 0 to {self._colony.graph.cities - 1}"
        raise PluginError(
            f"The construction plugin {construction.name!r} {fault} (at city {step.city})."
        )
