"""Moves between two routes. Each new route is one's head, perhaps a stop, and one's tail."""

from formicary.kit import Floats, Ints, Struct, compiled, inlined, is_gain
from formicary.plugins.variants.routing.fleet import (
    NOWHERE,
    Fleet,
    insert,
    remove,
    settle,
    warp_through,
    way,
)


class Descent(Struct):
    fleet: Fleet
    reach: int
    clock: int = 0  # how many changes there have been
    carried: Floats  # by city: the load up to and with it
    tried: Ints  # by city: the clock when it last gained nothing
    changed: Ints  # by route


@compiled
def refresh(descent: Descent, route: int) -> None:
    fleet, load = descent.fleet, 0.0
    settle(fleet, route)
    city = fleet.first[route]
    while city != fleet.terms.depot:
        load += fleet.terms.demands[city]
        descent.carried[city], city = load, fleet.after[city]
    descent.clock += 1
    descent.changed[route] = descent.clock


@compiled
def move(fleet: Fleet, city: int, route: int, after: int) -> None:
    remove(fleet, city)
    insert(fleet, city, route, after)


@inlined
def fines(fleet: Fleet, route: int) -> float:
    over = max(fleet.load[route] - fleet.terms.capacity, 0.0)
    return float(fleet.load_price * over + fleet.warp_price * fleet.warp[route])


@inlined
def scale_of(fleet: Fleet, route: int) -> float:
    """The size of the sums behind its cost, which sets their rounding error."""
    loaded = fleet.load_price * fleet.load[route] if fleet.booked[route, 1] else 0.0
    late = (
        fleet.warp_price * (fleet.terms.horizon + fleet.warp[route]) if fleet.warp[route] else 0.0
    )
    return float(abs(fleet.length[route]) + loaded + late)


@compiled
def _price(fleet: Fleet, a: int, city: int, b: int, load: float) -> float:
    """The new edges and the fines of a route that joins `a` to `b`, through any `city`."""
    if city == NOWHERE:
        length = way(fleet, a, b)
        late = max(fleet.leave[a] + fleet.terms.pace * length - fleet.latest[b], 0.0)
        warp = fleet.warp_until[a] + late + fleet.warp_from[b]
    else:
        there, onward = way(fleet, a, city), way(fleet, city, b)
        length, warp = there + onward, warp_through(fleet, a, there, city, onward, b)
    over = max(load - fleet.terms.capacity, 0.0)
    return float(length + fleet.load_price * over + fleet.warp_price * warp * fleet.terms.timed)


@compiled
def _gains(fleet: Fleet, one: int, other: int, removed: float, added: float) -> bool:
    gain = removed + fines(fleet, one) + fines(fleet, other) - added
    return is_gain(gain, scale_of(fleet, one) + scale_of(fleet, other))


@compiled
def relocate(fleet: Fleet, u: int, route: int, a: int, b: int) -> bool:
    """Put `u` between `a` and `b` of another route."""
    own, p, n, demand = fleet.route_of[u], fleet.before[u], fleet.after[u], fleet.terms.demands[u]
    added = _price(fleet, p, NOWHERE, n, fleet.load[own] - demand)
    added += _price(fleet, a, u, b, fleet.load[route] + demand)
    gains = _gains(fleet, own, route, way(fleet, p, u) + fleet.leg[u] + way(fleet, a, b), added)
    if gains:
        move(fleet, u, route, a)
    return gains


@compiled
def swap(fleet: Fleet, u: int, v: int) -> bool:
    one, other, p, q = fleet.route_of[u], fleet.route_of[v], fleet.before[u], fleet.before[v]
    more = fleet.terms.demands[v] - fleet.terms.demands[u]
    added = _price(fleet, p, v, fleet.after[u], fleet.load[one] + more)
    added += _price(fleet, q, u, fleet.after[v], fleet.load[other] - more)
    removed = way(fleet, p, u) + fleet.leg[u] + way(fleet, q, v) + fleet.leg[v]
    gains = _gains(fleet, one, other, removed, added)
    if gains:
        move(fleet, u, other, v)
        move(fleet, v, one, p)
    return gains


@compiled
def cross(descent: Descent, u: int, v: int) -> bool:
    """Exchange the routes' tails, so that `v` follows `u`: 2-opt*."""
    fleet, carried = descent.fleet, descent.carried
    one, other, n, q = fleet.route_of[u], fleet.route_of[v], fleet.after[u], fleet.before[v]
    added = _price(fleet, u, NOWHERE, v, carried[u] + fleet.load[other] - carried[q])
    added += _price(fleet, q, NOWHERE, n, carried[q] + fleet.load[one] - carried[u])
    gains = _gains(fleet, one, other, fleet.leg[u] + way(fleet, q, v), added)
    if gains:
        _move_tail(fleet, n, other, q)
        _move_tail(fleet, v, one, u)
    return gains


@compiled
def _move_tail(fleet: Fleet, city: int, route: int, after: int) -> None:
    while city != fleet.terms.depot:
        onward = fleet.after[city]
        move(fleet, city, route, after)
        after, city = city, onward
