"""A move: Or-3opt segment insertion, with a second insertion to pay for a first that loses.

formicary solve sample:uniform-500 --plugin examples/kit/or_3opt.py --recipe or-3opt-mmas
"""

import formicary


def cheapest_insertion(tour, first, longest, barred):
    """The gain, last city, host and reversal of the best way to put `first` beside a candidate."""
    best, before, last = (-float("inf"), first, first, False), tour.previous(first), first
    for span in range(min(longest, tour.cities - 2)):
        after = tour.next(last)
        saved = tour.distance(before, first) + tour.distance(last, after)
        saved -= tour.distance(before, after)
        for near in tour.candidates(first):
            for reverse in range(2 if tour.symmetric else 1):
                host = tour.previous(near) if reverse else near
                if host == before or host == barred or tour.steps(first, host) <= span:
                    continue
                beyond = tour.next(host)
                enter, leave = (last, first) if reverse else (first, last)
                detour = tour.distance(host, enter) + tour.distance(leave, beyond)
                gain = saved + tour.distance(host, beyond) - detour
                if gain > best[0]:
                    best = (gain, last, host, reverse == 1)
        last = after
    return best


class Or3Opt(formicary.LocalSearch):
    """Moves a segment to its cheapest place. If that loses, tries one more move beside it."""

    name = "or-3opt"

    neighbours: int = formicary.option(5, low=1, help="candidates tried at a city")
    longest: int = formicary.option(3, low=1, help="the most cities in a segment")

    @formicary.rule
    @staticmethod
    def try_city(tour, city, longest):
        mark, total, barred = tour.mark(), 0.0, -1
        for _ in range(2):
            gain, last, host, reverse = cheapest_insertion(tour, city, longest, barred)
            if gain == -float("inf"):  # no place at all, or only by cutting a fixed edge
                break
            barred, follower = tour.previous(city), tour.next(host)
            tour.move_segment(city, last, host, reverse)
            total, city = total + gain, follower
            if tour.is_gain(total):
                return total
        tour.undo(mark)
        return 0.0


class Or3OptMmas(formicary.Recipe):
    """MAX-MIN Ant System with Or-3opt on every ant."""

    name = "or-3opt-mmas"
    settings = {"rho": 0.2, "ants": 10, "local_search": "or-3opt", "iterations": 100}
