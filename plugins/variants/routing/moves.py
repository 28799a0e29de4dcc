"""The `route-moves` local search."""

import numpy as np

from formicary import LocalSearch, Run, Variant, kit, option
from formicary.kit import Ints, Job, compiled, unchecked
from formicary.plugins.variants.routing.between import Descent, cross, refresh, relocate, swap
from formicary.plugins.variants.routing.fleet import (
    NOWHERE,
    make_fleet,
    take_up,
    visits_of,
    write_out,
)
from formicary.plugins.variants.routing.variant import Routing
from formicary.plugins.variants.routing.within import backwards, forwards

_STRICT = 1e5  # times the usual prices: keeping the limits comes before length


class RouteMoves(LocalSearch):
    """For `routing`: moves a stop, swaps two, exchanges two routes' tails, or reverses a stretch.

    Each move is priced in constant time, loads and windows included.
    """

    name = "route-moves"

    neighbours: int = option(
        20, low=1, help="candidates tried at a stop; and twice as many places along its route"
    )

    def serves(self, variant: Variant | None) -> bool:
        return type(variant) is Routing

    @kit.scratch
    def _descents(self, run: Run) -> Descent:
        fleet, cities = make_fleet(run), run.graph.cities
        fleet.load_price, fleet.warp_price = _STRICT * fleet.load_unit, _STRICT * fleet.warp_unit
        return Descent(
            fleet=fleet,
            reach=self.neighbours,
            carried=np.zeros(cities),
            tried=np.zeros(cities, np.int32),
            changed=np.zeros(fleet.terms.vehicles, np.int32),
        )

    def improve(self, tour: Ints, run: Run) -> Ints:
        descents = self._descents(run)
        visits = visits_of(run.graph, descents[0].fleet, tour)
        kit.spread(run, _descend, 1, descents, visits, seed=0)
        return run.graph.order_of(visits)


@compiled
def _try_stop(descent: Descent, u: int) -> int:
    """Make the first move that gains. Gives the other route that it changed, or its own."""
    fleet, since = descent.fleet, descent.tried[u]
    own, depot, near = fleet.route_of[u], fleet.terms.depot, fleet.graph.candidates[u]
    fresh = descent.changed[own] > since
    if fresh and (forwards(fleet, u, 2 * descent.reach) or backwards(fleet, u, 2 * descent.reach)):
        return int(own)
    for slot in range(min(descent.reach, len(near))):
        v = near[slot]
        other = fleet.route_of[v]
        if other == NOWHERE or other == own or not (fresh or descent.changed[other] > since):
            continue
        if (
            relocate(fleet, u, other, v, fleet.after[v])
            or relocate(fleet, u, other, fleet.before[v], v)
            or swap(fleet, u, v)
            or cross(descent, u, v)
            or cross(descent, v, u)
        ):
            return int(other)
    if fleet.used < len(fleet.routes):
        empty = fleet.routes[fleet.used]
        if relocate(fleet, u, empty, depot, depot):
            return int(empty)
    return NOWHERE


@unchecked
def _descend(job: Job, descent: Descent, visits: Ints) -> None:
    fleet, cities = descent.fleet, len(descent.tried)
    take_up(fleet, visits, job.stream)
    descent.clock = city = idle = 0
    for slot in range(fleet.used):
        refresh(descent, fleet.routes[slot])
    for each in range(cities):
        descent.tried[each] = 0
    while idle < cities and not job.stopped:
        own = fleet.route_of[city]
        other = NOWHERE if own == NOWHERE else _try_stop(descent, city)
        if other == NOWHERE:
            descent.tried[city], city, idle = descent.clock, (city + 1) % cities, idle + 1
        else:
            refresh(descent, own)
            refresh(descent, other)
            idle = 0
    write_out(fleet, visits)
