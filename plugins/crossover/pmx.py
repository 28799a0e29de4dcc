"""Partially mapped crossover."""

import numpy as np

from formicary import Crossover, Run, option
from formicary.kit import Ints, IntTable, Job, scratch, spread, unchecked


class PartiallyMapped(Crossover):
    """Partially mapped crossover: the child takes one segment of the partner, in its place.

    Each city that the segment pushes out goes to where the incoming city stood. After Goldberg
    and Lingle. DEAP's own takes no cut points, and does not always keep the segment.
    """

    name = "pmx"

    share: float | None = option(
        None, low=0, high=1, help="the segment's share of the cities; none for a random one"
    )

    def cross(self, tour: Ints, partner: Ints, run: Run) -> Ints:
        child: Ints = self.cross_all(np.asarray(tour)[None], np.asarray(partner)[None], run)[0]
        return child

    def cross_all(self, tours: IntTable, partners: IntTable, run: Run) -> IntTable:
        children, partners = run.graph.check_tours(np.array(tours)), run.graph.check_tours(partners)
        if len(children) != len(partners):
            raise ValueError(f"{len(children)} tours cannot pair with {len(partners)} partners")
        count, size = children.shape
        spans = np.empty(count, np.int32)
        span = (
            run.rng.integers(1, size, count, np.int32)
            if self.share is None
            else round(self.share * size)
        )
        spans[:], starts = span, run.rng.integers(0, size - span + 1, count, np.int32)
        spread(
            run,
            take_segment,
            count,
            children,
            partners,
            starts,
            spans,
            self._places(run),
            seed=0,
            threads=1,
        )
        return children

    @scratch
    def _places(self, run: Run) -> Ints:
        return np.empty(run.graph.cities, np.int32)


@unchecked
def take_segment(
    job: Job, children: IntTable, partners: IntTable, starts: Ints, spans: Ints, places: Ints
) -> None:
    """Give a child its partner's segment, in place."""
    row, child = job.number, children[job.number]
    for position in range(len(child)):
        places[child[position]] = position
    for position in range(starts[row], starts[row] + spans[row]):
        incoming, outgoing = partners[row, position], child[position]
        place = places[incoming]
        child[place], places[outgoing] = outgoing, place
        child[position], places[incoming] = incoming, position
