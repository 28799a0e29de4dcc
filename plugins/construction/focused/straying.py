"""How a focused ant leaves the best tour, unless a perturbation is given."""

import math

from formicary.kit import Scent, Singles, Tour, inlined, unchecked


@inlined
def _draw(tour: Tour, scent: Scent, weights: Singles, ant: int, city: int, link: int) -> int:
    """A candidate that is not next to `city` yet, in proportion to τ^α·η^β; or -1."""
    near, before, after = tour.candidates(city), tour.previous(city), tour.next(city)
    for slot in range(len(near)):
        weights[slot] = (near[slot] != before) & (near[slot] != after) & (near[slot] != link)
    scent.weigh(ant, city, weights)
    chosen, total = -1, 0.0
    for slot in range(len(near)):
        if weights[slot]:
            total += weights[slot]
            chosen = near[slot] if tour.random() * total < weights[slot] else chosen
    return chosen


@inlined
def _are_free(tour: Tour, a: int, b: int, c: int, d: int, e: int, f: int) -> bool:
    """Whether none of three edges is fixed."""
    return tour.distance(a, b) + tour.distance(c, d) + tour.distance(e, f) > -math.inf


@unchecked
def stray(
    tour: Tour,
    ant: int,
    scent: Scent,
    weights: Singles,
    link: int,
    locked: bool,
    new_edges: int,
    stretch: int,
) -> None:
    """Take a few new edges. Each brings a short stretch of the source tour."""
    city = tour.below(tour.cities)
    ahead = 1 - 2 * tour.below(2) if tour.symmetric else 1
    for _ in range(new_edges):
        after = tour.neighbour(city, ahead)
        first = last = _draw(tour, scent, weights, ant, city, link)
        if first < 0:
            break
        behind, beyond = tour.neighbour(first, -ahead), tour.neighbour(first, ahead)
        for _step in range(tour.below(stretch)):
            if beyond != city:
                last, beyond = beyond, tour.neighbour(beyond, ahead)
        if not locked or _are_free(tour, city, after, behind, first, last, beyond):
            tour.swap_segments(city, after, behind, first, last, beyond)
        city = last
        for _step in range(tour.below(stretch)):
            city = tour.neighbour(city, ahead)
