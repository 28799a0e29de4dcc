"""The `string-removal` construction."""

import numpy as np

from formicary import Colony, Construction, Run, Variant, kit, option
from formicary.kit import IntTable
from formicary.plugins.variants.routing.fleet import make_fleet, visits_of
from formicary.plugins.variants.routing.strings import Ruin, Style, anneal
from formicary.plugins.variants.routing.variant import Routing

# An iteration takes at most about this share of a limit on tours or time.
_ROUNDS = 100
_STEPS_PER_SECOND, _SMALL = 100_000, 300  # on up to so many cities; beyond, a step takes longer
_STEPS_PER_CITY = 100


class StringRemoval(Construction):
    """Each ant keeps its routes, and ruins and recreates them under simulated annealing.

    A step removes strings of stops from neighbouring routes, and puts each back where it costs
    least. Ruin tends to begin where τ^α·η^β is faint. Limits may be broken at prices that adapt,
    and an ant's tour is the best feasible one of its iteration. The temperature falls over the
    whole budget. After Christiaens and Vanden Berghe, "Slack Induction by String Removals for
    Vehicle Routing Problems".
    """

    name = "string-removal"

    steps: int = option(10_000, low=1, help="the most that an ant makes in an iteration")
    removed: float = option(10.0, low=1, help="the mean number of stops that a step removes")
    longest: int = option(10, low=1, help="the most stops in a string")
    blink: float = option(0.01, low=0, high=0.9, help="the chance of passing over a place")
    steering: float = option(0.5, low=0, high=1, help="the share of ruins that the scent steers")
    feasible: float = option(0.3, above=0, high=1, help="the share of steps to keep each limit")
    hot: float = option(0.5, above=0, help="the first temperature, in mean edges")
    cold: float = option(0.02, above=0, help="the last")

    def serves(self, variant: Variant | None) -> bool:
        return type(variant) is Routing

    def start(self, colony: Colony) -> None:
        self._current: IntTable | None = None

    @kit.scratch
    def _ruins(self, run: Run) -> Ruin:
        fleet = make_fleet(run)
        cities, from_route, from_after, queue = np.empty((4, run.graph.cities), np.int32)
        return Ruin(
            fleet=fleet,
            cities=cities,
            from_route=from_route,
            from_after=from_after,
            queue=queue,
            keys=np.empty(run.graph.cities),
            routes=np.empty(fleet.terms.vehicles, np.int32),
            marked=np.zeros(fleet.terms.vehicles, np.uint8),
        )

    def build(self, colony: Colony, ants: int) -> IntTable:
        run, graph, ruins = colony.run, colony.graph, self._ruins(colony.run)
        style = self._style(colony, ants)
        if self._current is None:
            kit.require_memory(24 * colony.ants * graph.cities, f"the routes of {ants} ants")
            first = visits_of(graph, fleet := ruins[0].fleet, colony.best_tour)
            self._current = np.tile(first, (colony.ants, 1))
            self._states = np.tile([fleet.load_unit, fleet.warp_unit, np.inf], (colony.ants, 1))
        best = np.empty_like(self._current)
        done = kit.spread(run, anneal, ants, ruins, style, self._current, best, self._states)
        run.count_tours(done * (style.steps - 1))
        return np.array([graph.order_of(visits) for visits in best[:done]], np.int32)

    def _style(self, colony: Colony, ants: int) -> Style:
        run, budget = colony.run, colony.run.budget
        rate = _STEPS_PER_SECOND * min(1.0, _SMALL / run.graph.cities)
        allowed = min(budget.tours or np.inf, (budget.time_limit or np.inf) * rate)
        steps = min(self.steps, _STEPS_PER_CITY * run.graph.cities, allowed / _ROUNDS / ants)
        first = last = run.progress
        if budget.iterations:
            last = max(first, min(1.0, (run.iteration + 1) / budget.iterations))
        elif allowed == np.inf:  # no end is known, so it goes in rounds
            first = last = run.iteration / _ROUNDS % 1
        hot, cold = (self.hot * (self.cold / self.hot) ** share for share in (first, last))
        return Style(
            steps=max(1, int(steps)),
            removed=self.removed,
            longest=self.longest,
            blink=self.blink,
            steering=self.steering,
            feasible=self.feasible,
            hot=hot,
            cold=cold,
            scent=np.array([colony.scent.table(ant).ravel() for ant in range(ants)], float),
        )
