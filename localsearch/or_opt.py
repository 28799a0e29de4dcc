"""Or-opt: move a few consecutive cities elsewhere."""

from formicary import option, rule
from formicary.kit import Tour, compiled, is_gain, unchecked
from formicary.localsearch.move import Move


class OrOpt(Move):
    """Moves a short segment to another place, reversed too if the problem is symmetric."""

    name = "or-opt"

    segment: int = option(3, low=1, help="the most cities moved at once")

    @rule
    @unchecked
    @staticmethod
    def try_city(tour: Tour, city: int, segment: int) -> float:
        for side in range(2 if tour.symmetric else 1):
            direction, last = 2 * side - 1, city
            for span in range(min(segment, tour.cities - 2)):
                gain = _reinsert(tour, direction, city, last, span)
                if gain > 0:
                    return gain
                last = tour.neighbour(last, direction)
        return 0.0


@compiled
def _reinsert(tour: Tour, direction: int, first: int, last: int, span: int) -> float:
    """Try `first` … `last`, `span` steps in `direction`, with `first` beside each candidate.

    On an asymmetric problem `direction` is against the tour, so the candidate follows `first`.
    """
    before, after = tour.neighbour(first, -direction), tour.neighbour(last, direction)
    near, gaps = tour.candidates(first), tour.candidate_distances(first)
    cut = tour.distance(first, before)
    removed = cut + tour.distance(after, last)
    saved = removed - tour.distance(after, before)
    for slot in range(len(near)):
        host, joined = near[slot], gaps[slot]
        if joined >= max(saved, cut) and not tour.exhaustive:
            break
        if tour.steps(first, host, direction) <= span:
            continue
        for side in range(2 if tour.symmetric else 1):
            other = tour.neighbour(host, -direction if side else direction)
            if other == first or other == last:
                continue
            opened = tour.distance(other, host)
            gain = saved + opened - joined - tour.distance(other, last)
            if is_gain(gain, abs(removed + opened)):
                if side:
                    tour.exchange(before, first, other, host)
                    tour.exchange(before, other, after, last)
                else:
                    tour.swap_segments(before, first, last, after, host, other)
                return float(gain)
    return 0.0
