"""One step of ruin and recreate, and the annealing that repeats it."""

import math

from formicary.kit import (
    Flags,
    Floats,
    FloatTable,
    Ints,
    IntTable,
    Job,
    Stream,
    Struct,
    compiled,
    inlined,
    unchecked,
)
from formicary.plugins.variants.routing.fleet import (
    NOWHERE,
    Fleet,
    book,
    find_place,
    insert,
    remove,
    settle,
    take_up,
    write_out,
)

LOAD_PRICE, WARP_PRICE, BEST = range(3)  # the columns of an ant's state
_SPLIT, _KEEP = 0.5, 0.9  # the chances that a string spares a stop, and then one more
_REVIEW = 100  # steps between two changes of the prices
_PRICE_STEP, _PRICE_RANGE = 1.05, 1e5


class Style(Struct):
    """How this iteration's steps are made."""

    steps: int
    removed: float
    longest: int
    blink: float
    steering: float
    feasible: float
    hot: float  # the temperatures of the first and last step, in mean edges
    cold: float
    scent: FloatTable  # for each ant, a weight for each candidate edge


class Ruin(Struct):
    """What a step has changed, so that it can be taken back."""

    fleet: Fleet
    count: int = 0
    touched: int = 0
    cities: Ints  # as they were removed
    from_route: Ints
    from_after: Ints
    queue: Ints  # as they are inserted
    keys: Floats
    routes: Ints
    marked: Flags


@inlined
def _touch(ruin: Ruin, route: int) -> None:
    if not ruin.marked[route]:
        ruin.marked[route], ruin.routes[ruin.touched] = 1, route
        ruin.touched += 1


@compiled
def _choose_seed(fleet: Fleet, style: Style, ant: int, stream: Stream) -> int:
    """A stop at random. If steered, the one of two whose onward edge has the fainter scent."""
    depot, candidates = fleet.terms.depot, fleet.graph.candidates
    seed, faintest = depot, math.inf
    for _ in range(1 + (stream.random() < style.steering)):
        city, scent = stream.below(len(candidates) - 1), 0.0
        city += city >= depot
        listed, onward = candidates[city], fleet.after[city]
        onward = fleet.before[city] if onward == depot else onward
        for slot in range(len(listed)):
            if listed[slot] == onward:
                scent = style.scent[ant, city * len(listed) + slot]
                break
        if scent < faintest:
            seed, faintest = city, scent
    return seed


@compiled
def _remove_string(ruin: Ruin, city: int, longest: float, stream: Stream) -> None:
    """Take out stops that follow each other round a city; perhaps but for some in the middle."""
    fleet = ruin.fleet
    depot, route = fleet.terms.depot, fleet.route_of[city]
    size = fleet.size[route]
    count, kept = min(size, 1 + int(stream.random() * min(size, longest))), 0
    if 1 < count < size and stream.random() < _SPLIT:
        kept = 1
        while count + kept < size and stream.random() < _KEEP:
            kept += 1
    span, first, last, behind, ahead = count + kept, city, city, 0, 0
    while ahead < span - 1 and fleet.after[last] != depot:
        last, ahead = fleet.after[last], ahead + 1
    while behind < span - 1 and fleet.before[first] != depot:
        first, behind = fleet.before[first], behind + 1
    for _ in range(stream.below(behind + ahead + 2 - span)):
        first = fleet.after[first]
    gap = 1 + stream.below(count - 1)
    for at in range(span):
        onward = fleet.after[first]
        if not gap <= at < gap + kept:
            ruin.cities[ruin.count], ruin.from_route[ruin.count] = first, route
            ruin.from_after[ruin.count] = fleet.before[first]
            ruin.count += 1
            remove(fleet, first)
        first = onward
    _touch(ruin, route)


@compiled
def _ruin(ruin: Ruin, style: Style, ant: int, stream: Stream) -> None:
    fleet = ruin.fleet
    routes, seed = fleet.used, _choose_seed(fleet, style, ant, stream)
    longest = min(float(style.longest), (len(fleet.after) - 1) / routes)
    strings = 1 + int(stream.random() * max(4 * style.removed / (1 + longest) - 1, 0.0))
    near = fleet.graph.candidates[seed]
    for slot in range(-1, len(near)):
        city = seed if slot < 0 else near[slot]
        route = fleet.route_of[city]
        if route != NOWHERE and (not ruin.marked[route] or ruin.touched >= routes):
            _remove_string(ruin, city, longest, stream)
            strings -= 1
            if not strings:
                break
    for at in range(ruin.touched):
        settle(fleet, ruin.routes[at])


@compiled
def _line_up(ruin: Ruin, stream: Stream) -> None:
    """Sort the removed stops: at random, by demand, by distance from the depot, or by window."""
    terms, graph = ruin.fleet.terms, ruin.fleet.graph
    draw = stream.below(15 if terms.timed else 11)
    for at in range(ruin.count):
        city, place = ruin.cities[at], at
        if draw < 4 or (draw < 8 and terms.capacity == math.inf):
            key = stream.random()
        elif draw < 8:
            key = -terms.demands[city]
        elif draw < 11:
            key = graph.distance(terms.depot, city) * (1 if draw == 10 else -1)
        elif draw < 13:
            key = terms.closes[city] - terms.opens[city]
        else:
            key = terms.opens[city] if draw == 13 else -terms.closes[city]
        while place and ruin.keys[place - 1] > key:
            ruin.keys[place], ruin.queue[place] = ruin.keys[place - 1], ruin.queue[place - 1]
            place -= 1
        ruin.keys[place], ruin.queue[place] = key, city


@compiled
def _step(ruin: Ruin, style: Style, ant: int, limit: float, stream: Stream) -> None:
    """Ruin and recreate, and take it back as soon as the cost must pass `limit`."""
    fleet, placed = ruin.fleet, 0
    ruin.count = ruin.touched = 0
    _ruin(ruin, style, ant, stream)
    _line_up(ruin, stream)
    while placed < ruin.count:
        city = ruin.queue[placed]
        if not find_place(fleet, city, limit - fleet.cost, style.blink, stream):
            break
        insert(fleet, city, fleet.found_route, fleet.found_after)
        settle(fleet, fleet.found_route)
        _touch(ruin, fleet.found_route)
        placed += 1
    if placed < ruin.count:
        for at in range(placed):
            remove(fleet, ruin.queue[at])
        for at in range(ruin.count - 1, -1, -1):
            insert(fleet, ruin.cities[at], ruin.from_route[at], ruin.from_after[at])
    for at in range(ruin.touched):
        ruin.marked[ruin.routes[at]] = 0
        if placed < ruin.count:
            settle(fleet, ruin.routes[at])


@inlined
def _reviewed(price: float, unit: float, kept: int, style: Style) -> float:
    """A limit gets dearer while too few steps keep it. If no price helps, it starts low again."""
    if not kept and price >= unit * _PRICE_RANGE:
        return unit
    price = price * _PRICE_STEP if kept < style.feasible * _REVIEW else price / _PRICE_STEP
    return min(max(price, unit / _PRICE_RANGE), unit * _PRICE_RANGE)


@unchecked
def anneal(
    job: Job, ruin: Ruin, style: Style, current: IntTable, best: IntTable, states: FloatTable
) -> None:
    """Take an ant's routes through an iteration. `best` gets the shortest feasible ones met."""
    fleet, ant, stream, state = ruin.fleet, job.number, job.stream, states[job.number]
    fleet.load_price, fleet.warp_price = state[LOAD_PRICE], state[WARP_PRICE]
    take_up(fleet, current[ant], stream)
    length, within, punctual = 0.0, 0, 0
    for route in range(len(fleet.length)):
        length += fleet.length[route]
    heat = style.hot * length / (len(fleet.after) - 1 + fleet.used)
    cooling, state[BEST] = (style.cold / style.hot) ** (1 / style.steps), math.inf
    for step in range(1, style.steps + 1):
        if job.stopped:
            break
        _step(ruin, style, ant, fleet.cost - heat * math.log(1 - stream.random()), stream)
        heat *= cooling
        within, punctual = within + (not fleet.overloaded), punctual + (not fleet.late)
        if not (fleet.overloaded or fleet.late) and fleet.cost < state[BEST] * (1 - 1e-12):
            state[BEST] = fleet.cost
            write_out(fleet, best[ant])
        if step % _REVIEW == 0:
            fleet.load_price = _reviewed(fleet.load_price, fleet.load_unit, within, style)
            fleet.warp_price = _reviewed(fleet.warp_price, fleet.warp_unit, punctual, style)
            within = punctual = 0
            for slot in range(fleet.used):
                book(fleet, fleet.routes[slot])
    state[LOAD_PRICE], state[WARP_PRICE] = fleet.load_price, fleet.warp_price
    write_out(fleet, current[ant])
    if state[BEST] == math.inf:
        write_out(fleet, best[ant])
