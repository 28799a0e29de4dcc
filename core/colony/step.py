"""What a construction rule sees at one step of one ant."""

from typing import Any

import numpy as np

from formicary.core.arrays import Floats, Ints, Singles
from formicary.core.colony.lanes import Lane, change_trail
from formicary.core.colony.trails import bounded, find_slot, require_edge, trail_of
from formicary.core.compiling.functions import inlined
from formicary.core.compiling.primitives import (
    as_array,
    as_read_only,
    count_at_most,
    head,
    load_quad,
    make_quad,
)
from formicary.core.compiling.structs import CHECKED, Full, ReadOnly, Same, Struct, operation
from formicary.core.graph.ruler import distance, require_city


class Step(Struct):
    """An ant at a city. In `choose`, at least one of its candidates is unvisited.

    The arrays `candidates`, `weights`, `trails`, `heuristic` and `distances` line up.
    """

    _lane: Same[Lane]

    @property
    @operation
    def city(self) -> int:
        """Where the ant stands."""
        return self._lane.city

    @property
    @operation
    def previous(self) -> int:
        """Where it came from; -1 at its first city."""
        lane = self._lane
        tour, last = lane.nest.tours[lane.ant], lane.position - 1
        if lane.restart == last and tour[last] == lane.city:
            return int(tour[0])
        last -= tour[last] == lane.city  # else it has come home
        return int(tour[last]) if last >= 0 else -1

    @property
    @operation
    def position(self) -> int:
        """How many cities it has visited."""
        return self._lane.position

    @property
    @operation
    def tour(self) -> ReadOnly[Full[Ints]]:
        """Those cities, in order."""
        lane = self._lane
        return as_read_only(head(lane.nest.tours[lane.ant], lane.position))  # type: ignore[no-any-return]

    @property
    @operation
    def ant(self) -> int:
        """Its number, from 0."""
        return self._lane.ant

    @property
    @operation
    def ants(self) -> int:
        """How many the colony has."""
        return len(self._lane.nest.parameters)

    @property
    @operation
    def cities(self) -> int:
        """How many cities a tour has."""
        return len(self._lane.candidates)

    @property
    @operation
    def candidates(self) -> ReadOnly[Full[Ints]]:
        """The candidate next cities, nearest first, visited ones included."""
        return as_read_only(self._lane.candidates[self._lane.city])  # type: ignore[no-any-return]

    @property
    @operation
    def weights(self) -> Full[Singles]:
        """In proportion to τ^α·η^β, and 0 for a visited city. The rule may overwrite them."""
        return as_array(self._lane.weights)

    @property
    @operation
    def trails(self) -> ReadOnly[Full[Floats]]:
        """τ."""
        return as_read_only(self._lane.nest.trails[self._lane.city])  # type: ignore[no-any-return]

    @property
    @operation
    def heuristic(self) -> ReadOnly[Full[Singles]]:
        """η, divided by the largest at this city."""
        return as_read_only(self._lane.nest.heuristic[self._lane.city])  # type: ignore[no-any-return]

    @property
    @operation
    def distances(self) -> ReadOnly[Full[Floats]]:
        return as_read_only(self._lane.nest.distances[self._lane.city])  # type: ignore[no-any-return]

    @operation
    def distance(self, a: int, b: int) -> float:
        """From any city to any other. A fixed edge is 0."""
        if CHECKED:
            require_city(a, self.cities)
            require_city(b, self.cities)
        return max(distance(self._lane.nest.terrain.ruler, a, b), 0.0)

    @operation
    def visited(self, city: int) -> bool:
        if CHECKED:
            city += self.cities if city < 0 else 0  # as an array would
            require_city(city, self.cities)
        return bool(self._lane.walk.unvisited[city] == 0)

    @operation
    def random(self) -> float:
        """A number in [0, 1) from this ant's own stream."""
        return self._lane.stream.random()

    @operation
    def roulette(self) -> int:
        """A candidate, drawn in proportion to `weights`."""
        return _spin(self._lane, self._lane.stream.random())

    @operation
    def strongest(self) -> int:
        """The candidate of the largest weight; the nearest among equals."""
        return _strongest(self._lane)

    @operation
    def trail(self, a: int, b: int) -> float:
        """τ from `a` to `b`; 0 if that edge has none."""
        nest = self._lane.nest
        if CHECKED:
            require_edge(a, b, 0.0, self.cities)
        return trail_of(nest.trails, nest.candidates, nest.terrain.ruler.symmetric, a, b)

    @operation
    def set_trail(self, a: int, b: int, trail: float) -> None:
        """Change an edge's τ, if it has one, for every later step of every ant."""
        nest = self._lane.nest
        if CHECKED:
            require_edge(a, b, trail, self.cities)
            if not nest.listening:
                raise ValueError("ants may be on several threads; call set_trail in after_step")
        for _ in range(2 if nest.terrain.ruler.symmetric else 1):
            slot = find_slot(nest.candidates, a, b)
            if slot >= 0:
                change_trail(nest, self._lane.tables, a, slot, bounded(trail))
            a, b = b, a


@inlined
def _strongest(lane: Lane) -> int:
    weights, best, top = lane.weights, 0, lane.weights[0]
    for slot in range(1, len(weights)):
        stronger = weights[slot] > top
        best += (slot - best) * stronger
        top = weights[slot] if stronger else top
    return int(lane.candidates[lane.city, best])


@inlined
def _spin(lane: Lane, draw: float) -> int:
    """Read the weights as four columns, laid end to end on the wheel.

    Counting the running sums that the draw passes needs no branch that could be mispredicted.
    """
    weights, quads, sums = lane.padded, len(lane.padded) >> 2, make_quad(0, 0, 0, 0)
    for quad in range(quads):
        sums = sums + load_quad(weights, 4 * quad)
    half = sums[0] + sums[1]
    target: Any = np.float32(draw) * (half + (sums[2] + sums[3]))
    running = make_quad(0, sums[0], half, half + sums[2])
    passed = 0
    for quad in range(quads):
        running = running + load_quad(weights, 4 * quad)
        passed += count_at_most(running, target)
    column = count_at_most(running, target)
    slot = 4 * (passed - column * quads) + column
    if slot < 0 or slot >= len(weights) or not weights[slot] > 0:  # only by rounding
        return _strongest(lane)
    return int(lane.candidates[lane.city, slot])
