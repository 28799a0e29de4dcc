"""Swap: two cities change places."""

from formicary import rule
from formicary.kit import Tour, compiled, is_gain, unchecked
from formicary.localsearch.move import Move


class Swap(Move):
    """Exchanges two cities, so that one of them comes next to a candidate."""

    name = "swap"

    @rule
    @unchecked
    @staticmethod
    def try_city(tour: Tour, city: int) -> float:
        for candidate in tour.candidates(city):
            for direction in (-1, 1):
                other = tour.neighbour(candidate, direction)
                gain = 0.0 if other == city else _try_swap(tour, city, other)
                if gain > 0:
                    return gain
        return 0.0


@compiled
def _try_swap(tour: Tour, a: int, b: int) -> float:
    if tour.next(b) == a:
        a, b = b, a
    before_a, after_a = tour.previous(a), tour.next(a)
    before_b, after_b = tour.previous(b), tour.next(b)
    removed = tour.distance(before_a, a) + tour.distance(b, after_b)
    added = tour.distance(before_a, b) + tour.distance(a, after_b)
    if after_a != b:
        removed += tour.distance(a, after_a) + tour.distance(before_b, b)
        added += tour.distance(b, after_a) + tour.distance(before_b, a)
    elif not tour.symmetric:
        removed, added = removed + tour.distance(a, b), added + tour.distance(b, a)
    if not is_gain(removed - added, abs(removed)):
        return 0.0
    tour.exchange(before_a, a, b, after_b)
    if after_a != b:
        tour.exchange(b, before_b, after_a, a)
    return removed - added
