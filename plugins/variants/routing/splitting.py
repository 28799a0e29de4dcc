"""Cuts an order of the stops into routes, at the best places.

After Prins, "A simple and effective evolutionary algorithm for the vehicle routing problem".
"""

import math

from formicary.kit import Floats, FloatTable, Ints, IntTable, Plan, Struct, compiled
from formicary.plugins.variants.routing.terms import Terms


class Cuts(Struct):
    """By the place in the order at which a route ends."""

    costs: FloatTable  # two rows, taken in turn
    begins: IntTable  # where that route begins; a row for each number of routes
    marked: Ints
    legs: Floats  # from the stop before
    out: Floats  # from the depot
    back: Floats


@compiled
def split(plan: Plan, terms: Terms, cuts: Cuts) -> None:
    """The shortest routes that keep the limits; or the fewest, if the fleet is too small."""
    order, dear = plan.order, 1.0
    for at in range(plan.cities):
        cuts.marked[at] = 0
    if terms.vehicles > 1:
        for at in range(1, plan.cities):
            cuts.legs[at] = plan.distance(order[at - 1], order[at])
            cuts.out[at] = plan.distance(terms.depot, order[at])
            cuts.back[at] = plan.distance(order[at], terms.depot)
            dear += cuts.legs[at] + cuts.out[at] + cuts.back[at]
        routes, last = _cut_freely(plan, terms, cuts, 0.0, dear), plan.cities - 1
        layers = 0
        if routes > terms.vehicles and _cut_freely(plan, terms, cuts, dear, dear) <= terms.vehicles:
            layers = _cut_for_fleet(plan, terms, cuts, dear)
        while last > 0:
            layers = max(layers - 1, 0)
            last = cuts.begins[layers, last] - 1
            cuts.marked[last + 1] = last > 0
    for at in range(plan.cities):
        if cuts.marked[at]:
            plan.add(terms.depot)
        plan.add(order[at])


@compiled
def _cut_freely(plan: Plan, terms: Terms, cuts: Cuts, fee: float, dear: float) -> int:
    """Gives how many routes it takes if each costs a fee."""
    costs, last, routes = cuts.costs[0], plan.cities - 1, 0
    for at in range(plan.cities):
        costs[at] = math.inf if at else 0.0
    _add_routes(plan, terms, cuts, costs, costs, cuts.begins[0], fee, dear + fee * plan.cities)
    while last > 0:
        last, routes = cuts.begins[0, last] - 1, routes + 1
    return routes


@compiled
def _cut_for_fleet(plan: Plan, terms: Terms, cuts: Cuts, dear: float) -> int:
    """Gives the best number of routes, up to that of the vehicles."""
    best, least = 0, math.inf
    for at in range(plan.cities):
        cuts.costs[0, at] = math.inf if at else 0.0
    for layer in range(terms.vehicles):
        before, after = cuts.costs[layer & 1], cuts.costs[1 - (layer & 1)]
        for at in range(plan.cities):
            after[at] = math.inf
        _add_routes(plan, terms, cuts, before, after, cuts.begins[layer], 0.0, dear)
        if after[plan.cities - 1] < least:
            best, least = layer + 1, after[plan.cities - 1]
    return best


@compiled
def _add_routes(
    plan: Plan,
    terms: Terms,
    cuts: Cuts,
    before: Floats,
    after: Floats,
    begins: Ints,
    fee: float,
    fine: float,
) -> None:
    """Follow each of the cuttings in `before` with one more route.

    A stop may always have a route to itself, at a fine if that breaks a limit.
    """
    order, depot, pace, capacity = plan.order, terms.depot, terms.pace, terms.capacity
    for first in range(1, plan.cities):
        cost, load, time = before[first - 1] + fee, 0.0, terms.opens[depot] + terms.service[depot]
        for last in range(first, plan.cities if cost < math.inf else first):
            city, leg = order[last], cuts.out[last] if last == first else cuts.legs[last]
            cost, load = cost + leg, load + terms.demands[city]
            time = max(time + pace * leg, terms.opens[city])
            broken = load > capacity or time > terms.closes[city]
            time += terms.service[city]
            total = cost + cuts.back[last]
            if broken or time + pace * cuts.back[last] > terms.closes[depot]:
                total += fine if last == first else math.inf
            if total < after[last]:
                after[last], begins[last] = total, first
            if broken:
                break


@compiled
def measure_excess(plan: Plan, terms: Terms) -> float:
    """Overloads in capacities, lateness in horizons, and routes beyond the fleet."""
    tour, depot = plan.tour, terms.depot
    total = load = 0.0
    time, routes, began, shortest = terms.opens[depot] + terms.service[depot], 0, 0, len(tour)
    for at in range(1, len(tour) + 1):
        city = tour[at] if at < len(tour) else depot
        if terms.timed:
            time = max(time + terms.pace * plan.distance(tour[at - 1], city), terms.opens[city])
            total += max(time - terms.closes[city], 0.0) / terms.horizon
            time = min(time, terms.closes[city]) + terms.service[city]
        load += terms.demands[city]
        if city == depot:
            total += max(load / terms.capacity - 1, 0.0)
            load, time = 0.0, terms.opens[depot] + terms.service[depot]
            routes, began, shortest = routes + 1, at, min(shortest, at - began)
    if routes > terms.vehicles:  # the fraction leads towards emptying a route
        total += routes - terms.vehicles - 1 + shortest / len(tour)
    return total
