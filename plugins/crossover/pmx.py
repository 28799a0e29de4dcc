"""Partially mapped crossover."""

import numpy as np

from formicary.core.arrays import Flags, Ints, Tour, Tours
from formicary.core.compiling.functions import compiled
from formicary.core.components.base import option
from formicary.core.components.kinds import Crossover
from formicary.core.solving.run import Run


class PartiallyMapped(Crossover):
    """Partially mapped crossover: the child takes one segment of the partner, in its place.

    Each city that the segment pushes out goes to where the incoming city stood. After Goldberg
    and Lingle. DEAP's own takes no cut points, and does not always keep the segment.
    """

    name = "pmx"

    share: float | None = option(
        None, low=0, high=1, help="the segment's share of the cities; none for a random one"
    )

    def cross(self, tour: Tour, partner: Tour, run: Run) -> Tour:
        child: Tour = self.cross_all(np.asarray(tour)[None], np.asarray(partner)[None], run)[0]
        return child

    def cross_all(self, tours: Tours, partners: Tours, run: Run) -> Tours:
        children, partners = run.graph.check_tours(np.array(tours)), run.graph.check_tours(partners)
        if len(children) != len(partners):
            raise ValueError(f"{len(children)} tours cannot pair with {len(partners)} partners")
        count, size = children.shape
        if self.share is None:
            spans = run.rng.integers(1, size, count, np.int32)
        else:
            spans = np.full(count, round(self.share * size), np.int32)
        starts = run.rng.integers(0, size - spans + 1, count, np.int32)
        take_segments(children, partners, starts, spans, np.empty(size, np.int32), run.halt)
        return children


@compiled
def take_segments(
    children: Tours, partners: Tours, starts: Ints, spans: Ints, places: Ints, halt: Flags
) -> None:
    """Give each child its partner's segment, in place. `places` is scratch, one per city."""
    for row in range(len(children)):
        if halt[0]:
            return
        child = children[row]
        for position in range(len(child)):
            places[child[position]] = position
        for position in range(starts[row], starts[row] + spans[row]):
            incoming, outgoing = partners[row, position], child[position]
            place = places[incoming]
            child[place], places[outgoing] = outgoing, place
            child[position], places[incoming] = incoming, position
