"""Moves inside one route.

The stretch that a move passes over grows by a stop at a time, and so does its summary: duration,
time warp, earliest and latest start. After Vidal, Crainic, Gendreau and Prins, "A hybrid genetic
algorithm with adaptive diversity management for a large class of vehicle routing problems with
time-windows".
"""

from formicary.kit import compiled, inlined, is_gain
from formicary.plugins.variants.routing.between import move, scale_of
from formicary.plugins.variants.routing.fleet import Fleet, way

Stretch = tuple[float, float, float, float]


@inlined
def _stop(fleet: Fleet, city: int) -> Stretch:
    return fleet.terms.service[city], 0.0, fleet.terms.opens[city], fleet.terms.closes[city]


@inlined
def _joined(fleet: Fleet, first: Stretch, leg: float, second: Stretch) -> Stretch:
    travel = fleet.terms.pace * leg
    apart = first[0] - first[1] + travel
    wait, warp = max(second[2] - apart - first[3], 0.0), max(first[2] + apart - second[3], 0.0)
    return (
        first[0] + second[0] + travel + wait,
        first[1] + second[1] + warp,
        max(second[2] - apart, first[2]) - wait,
        min(second[3] - apart, first[3]) + warp,
    )


@inlined
def _gains(
    fleet: Fleet,
    route: int,
    saved: float,
    a: int,
    there: float,
    new: Stretch,
    onward: float,
    b: int,
) -> bool:
    """With `new` between `a` and `b`. The two legs that join it come off `saved`."""
    gain = saved - there - onward
    if fleet.terms.timed:
        arrival = fleet.leave[a] + fleet.terms.pace * there
        time = min(max(arrival, new[2]), new[3]) + new[0] - new[1] + fleet.terms.pace * onward
        warp = max(arrival - new[3], 0.0) + new[1] + max(time - fleet.latest[b], 0.0)
        warp += fleet.warp_until[a] + fleet.warp_from[b]
        gain += fleet.warp_price * (fleet.warp[route] - warp)
    return is_gain(gain, scale_of(fleet, route))


@compiled
def forwards(fleet: Fleet, u: int, reach: int) -> bool:
    """Put `u` after a later stop `v`, or reverse the stretch from `u` to `v`."""
    route, p, n, alone = fleet.route_of[u], fleet.before[u], fleet.after[u], _stop(fleet, u)
    passed, turned, last, v, turning = alone, alone, u, n, 0.0
    for _ in range(reach):
        if v == fleet.terms.depot:
            break
        here, w, back = _stop(fleet, v), fleet.after[v], way(fleet, v, last)
        passed = here if last == u else _joined(fleet, passed, fleet.leg[last], here)
        turned, turning = _joined(fleet, here, back, turned), turning + fleet.leg[last] - back
        ends, link, onward = way(fleet, p, u) + fleet.leg[v], way(fleet, v, u), way(fleet, u, w)
        new = _joined(fleet, passed, link, alone)
        if _gains(fleet, route, ends + fleet.leg[u] - link, p, way(fleet, p, n), new, onward, w):
            move(fleet, u, route, v)
            return True
        if _gains(fleet, route, ends + turning, p, way(fleet, p, v), turned, onward, w):
            while fleet.after[u] != w:
                move(fleet, fleet.after[u], route, p)
            return True
        last, v = v, w
    return False


@compiled
def backwards(fleet: Fleet, u: int, reach: int) -> bool:
    """Put `u` before an earlier stop."""
    route, p, n, alone = fleet.route_of[u], fleet.before[u], fleet.after[u], _stop(fleet, u)
    passed, v = alone, p
    for _ in range(reach):
        if v == fleet.terms.depot:
            break
        here, q, link = _stop(fleet, v), fleet.before[v], way(fleet, u, v)
        passed = here if v == p else _joined(fleet, here, fleet.leg[v], passed)
        saved = way(fleet, q, v) + fleet.leg[p] + fleet.leg[u] - link
        new = _joined(fleet, alone, link, passed)
        if _gains(fleet, route, saved, q, way(fleet, q, u), new, way(fleet, p, n), n):
            move(fleet, u, route, q)
            return True
        v = q
    return False
