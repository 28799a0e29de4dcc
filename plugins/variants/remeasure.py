"""The `remeasure` local search."""

import numpy as np

from formicary import Graph, LocalSearch, Run, Variant, kit, option
from formicary.kit import Flags, Gauge, Ints, Job, Struct, compiled, is_gain, unchecked
from formicary.plugins.engines.neighbours import displace, reverse

_LONGEST = 3


class Trying(Struct):
    gauge: Gauge
    graph: Graph
    length: float = 0.0
    order: Ints
    trial: Ints
    place: Ints
    asleep: Flags


class Remeasure(LocalSearch):
    """For any variant: 2-opt and or-opt, where each move is judged by measuring the whole tour."""

    neighbours: int = option(8, low=1, help="candidates tried at a city")

    def serves(self, variant: Variant | None) -> bool:
        return variant is not None

    @kit.scratch
    def _trying(self, run: Run) -> Trying:
        order, trial, place = np.empty((3, run.graph.cities), np.int32)
        asleep = np.empty(run.graph.cities, np.uint8)
        return Trying(
            gauge=Gauge(run), graph=run.graph, order=order, trial=trial, place=place, asleep=asleep
        )

    def improve(self, tour: Ints, run: Run) -> Ints:
        trying = self._trying(run)[0]
        trying.order[:] = np.roll(tour, -int(np.argmax(tour == run.graph.depot)))
        kit.spread(run, _descend, 1, trying, self.neighbours, seed=0)
        return trying.order.copy()


@compiled
def _try(trying: Trying, start: int, middle: int, stop: int) -> bool:
    """Exchange the stretches on the two sides of `middle`; if that is 0, reverse the whole."""
    order, trial, size = trying.order, trying.trial, len(trying.order)
    if start < 0 or stop > size or stop - start < 2 or (middle and not start < middle < stop):
        return False
    for at in range(size):
        trial[at] = order[at]
    if middle:
        displace(trial, start, middle, stop)
    else:
        reverse(trial, start, stop)
    length = trying.gauge.measure(trial)
    if not is_gain(trying.length - length, size * length):
        return False
    for cut in (start, middle or start, stop):
        trying.asleep[order[cut % size]] = trying.asleep[order[(cut + size - 1) % size]] = 0
    for at in range(start, stop):
        order[at], trying.place[trial[at]] = trial[at], at
    trying.length = length
    return True


@compiled
def _try_pair(trying: Trying, here: int, there: int) -> bool:
    """Make the cities at two places neighbours."""
    low, high = min(here, there), max(here, there)
    if _try(trying, low + 1, 0, high + 1) or _try(trying, low, 0, high):
        return True
    for count in range(1, _LONGEST + 1):
        if here < there:
            after = _try(trying, here, here + count, there + 1)
            found = after or _try(trying, here + 1 - count, here + 1, there)
        else:
            after = _try(trying, there + 1, here, here + count)
            found = after or _try(trying, there, here + 1 - count, here + 1)
        if found:
            return True
    return False


@unchecked
def _descend(job: Job, trying: Trying, neighbours: int) -> None:
    size, candidates = len(trying.order), trying.graph.candidates
    for at in range(size):
        trying.place[trying.order[at]], trying.asleep[at] = at, 0
    trying.length = trying.gauge.measure(trying.order)
    _try(trying, 1, 0, size)  # the other way round
    city = idle = 0
    while idle < size:
        idle, near = idle + 1, candidates[city]
        for slot in range(0 if trying.asleep[city] else min(neighbours, len(near))):
            if job.stopped:
                return
            if _try_pair(trying, trying.place[city], trying.place[near[slot]]):
                idle = 0
        trying.asleep[city] |= idle > 0
        city = (city + 1) % size
