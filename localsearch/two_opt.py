"""2-opt: reverse one stretch of the tour."""

from formicary import rule
from formicary.kit import Tour, inlined, is_gain, unchecked
from formicary.localsearch.move import Move


class TwoOpt(Move):
    """Replaces two edges by reversing the stretch between them.

    On an asymmetric problem the reversed stretch is costed edge by edge, up to as many cities
    as there are `neighbours`.
    """

    name = "2-opt"

    @rule
    @unchecked
    @staticmethod
    def try_city(tour: Tour, a: int) -> float:
        return _two_opt(tour, a) if tour.symmetric else _directed_two_opt(tour, a)


@inlined
def _two_opt(tour: Tour, a: int) -> float:
    near, gaps = tour.candidates(a), tour.candidate_distances(a)
    for direction in (1, -1):
        b = tour.neighbour(a, direction)
        removed = tour.distance(a, b)
        for slot in range(len(near)):
            saved = removed - gaps[slot]
            if saved <= 0:
                break
            c = near[slot]
            d = tour.neighbour(c, direction)
            if d == a:
                continue
            saved += tour.distance(c, d)
            gain = saved - tour.distance(b, d)
            if is_gain(gain, removed + abs(saved)):
                tour.exchange(a, b, c, d)
                return float(gain)
    return 0.0


@inlined
def _directed_two_opt(tour: Tour, a: int) -> float:
    b = c = tour.next(a)
    d = tour.next(b)
    forwards, backwards = tour.distance(a, b) + tour.distance(b, d), 0.0
    for _ in range(min(len(tour.candidates(a)), tour.cities - 2)):
        backwards += tour.distance(d, c)
        c, d = d, tour.next(d)
        forwards += tour.distance(c, d)
        gain = forwards - backwards - tour.distance(a, c) - tour.distance(b, d)
        if is_gain(gain, tour.cities * abs(forwards)):
            tour.exchange(a, b, c, d)
            return gain
    return 0.0
