"""Routes as linked lists, with the sums that price a change in constant time.

A limit may be broken at a price. A late vehicle is put back to the window's end, and that time
warp is what it pays for. After Nagata, Bräysy and Dullaert, "A penalty-based edge assembly
memetic algorithm for the vehicle routing problem with time windows".
"""

import math
from typing import Any

import numpy as np

from formicary import Graph, Run
from formicary.kit import Floats, FloatTable, Ints, Stream, Struct, compiled, inlined
from formicary.plugins.variants.routing.terms import Terms, unlimited

_MATRIX_CITIES = 2500
NOWHERE = -1


class Fleet(Struct):
    """The depot stands for both ends of every route."""

    terms: Terms
    graph: Graph
    out_of: FloatTable  # all distances by the city left; empty on a large map
    into: FloatTable  # and by the city entered
    load_unit: float  # prices that suit the problem's scale
    warp_unit: float
    load_price: float = 1.0
    warp_price: float = 1.0
    cost: float = 0.0  # the length, with the prices of broken limits
    overloaded: int = 0  # how many routes are
    late: int = 0
    used: int = 0
    found_route: int = 0  # of `find_place`
    found_after: int = 0
    # By city.
    after: Ints
    before: Ints
    route_of: Ints
    leg: Floats  # to the next
    leave: Floats  # the earliest departure
    warp_until: Floats
    latest: Floats  # the last arrival that adds no warp later on
    warp_from: Floats
    # By route.
    routes: Ints  # first those in use
    slot: Ints  # a route's place there
    first: Ints
    last: Ints
    size: Ints
    first_leg: Floats
    length: Floats
    load: Floats
    warp: Floats
    booked: FloatTable  # its cost, and whether it is overloaded or late, as the totals have them


def make_fleet(run: Run) -> Fleet:
    graph, variant = run.graph, run.problem.variant
    terms = variant.terms if variant else unlimited(graph.cities)
    everyone = np.arange(graph.cities if graph.cities <= _MATRIX_CITIES else 0)
    table = graph.distances(everyone[:, None], everyone)

    def arrays(names: str, size: int, dtype: type) -> dict[str, Any]:
        return {name: np.zeros(size, dtype) for name in names.split()}

    return Fleet(
        terms=terms,
        graph=graph,
        out_of=table,
        into=table if run.problem.symmetric else table.T.copy(),
        load_unit=10 * graph.typical_distance / (float(terms.demands.mean()) or 1.0),
        warp_unit=10 / terms.pace,
        booked=np.zeros((terms.vehicles, 3)),
        **arrays("after before route_of", graph.cities, np.int32),
        **arrays("leg leave warp_until latest warp_from", graph.cities, float),
        **arrays("routes slot first last size", terms.vehicles, np.int32),
        **arrays("first_leg length load warp", terms.vehicles, float),
    )


@inlined
def way(fleet: Fleet, a: int, b: int) -> float:
    if len(fleet.out_of):
        return float(fleet.out_of[a, b])
    return max(fleet.graph.distance(a, b), 0.0)


@inlined
def following(fleet: Fleet, route: int, city: int) -> int:
    return int(fleet.first[route] if city == fleet.terms.depot else fleet.after[city])


@inlined
def _join(fleet: Fleet, route: int, a: int, b: int, leg: float) -> None:
    depot = fleet.terms.depot
    if a == depot:
        fleet.first[route], fleet.first_leg[route] = b, leg
    else:
        fleet.after[a], fleet.leg[a] = b, leg
    if b == depot:
        fleet.last[route] = a
    else:
        fleet.before[b] = a


@inlined
def _move_to_slot(fleet: Fleet, route: int, slot: int) -> None:
    other, old = fleet.routes[slot], fleet.slot[route]
    fleet.routes[slot], fleet.slot[route] = route, slot
    fleet.routes[old], fleet.slot[other] = other, old


@compiled
def insert(fleet: Fleet, city: int, route: int, a: int) -> None:
    """Put a city after `a`. Like `remove`, it must be followed by `settle`."""
    b = following(fleet, route, a)
    there, onward = way(fleet, a, city), way(fleet, city, b)
    direct = fleet.first_leg[route] if a == fleet.terms.depot else fleet.leg[a]
    _join(fleet, route, a, city, there)
    _join(fleet, route, city, b, onward)
    fleet.route_of[city] = route
    fleet.length[route] += there + onward - direct
    fleet.load[route] += fleet.terms.demands[city]
    fleet.size[route] += 1
    if fleet.size[route] == 1:
        _move_to_slot(fleet, route, fleet.used)
        fleet.used += 1


@compiled
def remove(fleet: Fleet, city: int) -> None:
    route, a, b = fleet.route_of[city], fleet.before[city], fleet.after[city]
    there = fleet.first_leg[route] if a == fleet.terms.depot else fleet.leg[a]
    direct = way(fleet, a, b)
    _join(fleet, route, a, b, direct)
    fleet.route_of[city] = NOWHERE
    fleet.length[route] += direct - there - fleet.leg[city]
    fleet.load[route] -= fleet.terms.demands[city]
    fleet.size[route] -= 1
    if fleet.size[route] == 0:
        fleet.used -= 1
        _move_to_slot(fleet, route, fleet.used)


@compiled
def _retime(fleet: Fleet, route: int) -> None:
    terms = fleet.terms
    depot, pace = terms.depot, terms.pace
    city, time, warp = fleet.first[route], fleet.leave[depot] + pace * fleet.first_leg[route], 0.0
    while city != depot:
        warp += max(time - terms.closes[city], 0.0)
        time = min(max(time, terms.opens[city]), terms.closes[city]) + terms.service[city]
        fleet.leave[city], fleet.warp_until[city] = time, warp
        time += pace * fleet.leg[city]
        city = fleet.after[city]
    fleet.warp[route] = warp + max(time - terms.closes[depot], 0.0)
    city, time, warp = fleet.last[route], terms.closes[depot], 0.0
    while city != depot:
        time = min(time - (pace * fleet.leg[city] + terms.service[city]), terms.closes[city])
        warp += max(terms.opens[city] - time, 0.0)
        time = max(time, terms.opens[city])
        fleet.latest[city], fleet.warp_from[city] = time, warp
        city = fleet.before[city]


@inlined
def book(fleet: Fleet, route: int) -> None:
    """Bring the totals up to date with a route, or with new prices."""
    over, warp = max(fleet.load[route] - fleet.terms.capacity, 0.0), fleet.warp[route]
    cost = fleet.length[route] + fleet.load_price * over + fleet.warp_price * warp
    booked = fleet.booked[route]
    fleet.cost += cost - booked[0]
    fleet.overloaded += (over > 0) - (booked[1] > 0)
    fleet.late += (warp > 0) - (booked[2] > 0)
    booked[0], booked[1], booked[2] = cost, over, warp


@compiled
def settle(fleet: Fleet, route: int) -> None:
    """Work out a changed route's times and cost."""
    if fleet.terms.timed:
        _retime(fleet, route)
    book(fleet, route)


@inlined
def warp_through(fleet: Fleet, a: int, there: float, city: int, onward: float, b: int) -> float:
    """That of a route which goes as it does now up to `a`, then to a city, and on from `b`."""
    terms = fleet.terms
    arrival, closes = fleet.leave[a] + terms.pace * there, terms.closes[city]
    time = min(max(arrival, terms.opens[city]), closes) + terms.service[city]
    later = max(time + terms.pace * onward - fleet.latest[b], 0.0)
    return float(fleet.warp_until[a] + max(arrival - closes, 0.0) + later + fleet.warp_from[b])


@compiled
def find_place(fleet: Fleet, city: int, limit: float, blink: float, stream: Stream) -> bool:
    """Find where a city costs least, if that is under `limit`. `blink` passes some places over."""
    terms, least = fleet.terms, limit
    depot, timed, demand = terms.depot, terms.timed, terms.demands[city]
    room, dense = terms.capacity - demand, len(fleet.out_of) > 0
    load_price, warp_price = fleet.load_price, fleet.warp_price
    best_route = best_after = NOWHERE
    for slot in range(min(fleet.used + 1, len(fleet.routes))):  # the last may be an empty one
        route = fleet.routes[slot]
        base = load_price * min(max(fleet.load[route] - room, 0.0), demand)
        if base >= least:
            continue
        a, b, direct = depot, fleet.first[route], fleet.first_leg[route]
        while True:
            there = fleet.into[city, a] if dense else way(fleet, a, city)
            onward = fleet.out_of[city, b] if dense else way(fleet, city, b)
            cost = there + onward - direct + base
            if cost < least:
                if timed:
                    warp = warp_through(fleet, a, there, city, onward, b)
                    cost += warp_price * (warp - fleet.warp[route])
                if cost < least and stream.random() >= blink:
                    least, best_route, best_after = cost, route, a
            if b == depot:
                break
            a, b, direct = b, fleet.after[b], fleet.leg[b]
    fleet.found_route, fleet.found_after = best_route, best_after
    return best_route != NOWHERE


@compiled
def take_up(fleet: Fleet, visits: Ints, stream: Stream) -> None:
    """Hold the routes of a tour that begins at the depot. Any beyond the fleet are shared out."""
    terms, route, last = fleet.terms, -1, 0
    depot, vehicles = terms.depot, len(fleet.routes)
    fleet.cost, fleet.overloaded, fleet.late, fleet.used = 0.0, 0, 0, 0
    fleet.leave[depot] = terms.opens[depot] + terms.service[depot]
    fleet.latest[depot], fleet.route_of[depot] = terms.closes[depot], NOWHERE
    for each in range(vehicles):
        fleet.routes[each] = fleet.slot[each] = each
        fleet.length[each] = fleet.load[each] = fleet.warp[each] = 0.0
        fleet.size[each] = 0
        fleet.booked[each, 0] = fleet.booked[each, 1] = fleet.booked[each, 2] = 0.0
        _join(fleet, each, depot, depot, 0.0)
    while last < len(visits) and route + (visits[last] == depot) < vehicles:
        if visits[last] == depot:
            route += 1
        else:
            insert(fleet, visits[last], route, fleet.last[route])
        last += 1
    for each in range(route + 1):
        settle(fleet, each)
    for at in range(last, len(visits)):
        if visits[at] != depot:
            find_place(fleet, visits[at], math.inf, 0.0, stream)
            insert(fleet, visits[at], fleet.found_route, fleet.found_after)
            settle(fleet, fleet.found_route)


@compiled
def write_out(fleet: Fleet, visits: Ints) -> None:
    """The routes, each after the depot, which also fills what room is left."""
    depot, filled = fleet.terms.depot, 0
    for slot in range(fleet.used):
        city, visits[filled] = fleet.first[fleet.routes[slot]], depot
        filled += 1
        while city != depot:
            visits[filled], city = city, fleet.after[city]
            filled += 1
    for at in range(filled, len(visits)):
        visits[at] = depot


def visits_of(graph: Graph, fleet: Fleet, order: Ints) -> Ints:
    """An order as `take_up` and `write_out` have it."""
    tour, depot = graph.lay_out(order), fleet.terms.depot
    visits = np.full(graph.cities + fleet.terms.vehicles, depot, np.int32)
    tour = np.roll(tour, -int(np.argmax(tour == depot)))
    tour = np.delete(tour, np.flatnonzero(tour == depot)[fleet.terms.vehicles + 1 :])
    visits[: len(tour)] = tour
    return visits
