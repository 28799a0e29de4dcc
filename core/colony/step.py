"""What a construction rule sees at one step of one ant."""

from typing import Any

import numpy as np

from formicary.core.arrays import Floats, FloatTable, Ints, IntTable, Singles, SingleTable
from formicary.core.compiling.functions import inlined
from formicary.core.compiling.primitives import (
    as_array,
    as_read_only,
    count_at_most,
    load_quad,
    make_quad,
)
from formicary.core.compiling.streams import Stream, uniform
from formicary.core.compiling.structs import Struct, Variable
from formicary.core.graph.unvisited import Walk


class Step(Struct):
    """An ant at a city with at least one unvisited candidate.

    The arrays `candidates`, `weights`, `trails`, `heuristic` and `distances` line up.

    Attributes:
        city: Where the ant stands.
        position: How many cities it has visited.
        ant: Its number, from 0.
        ants: How many the colony has.
    """

    city: Variable[int] = 0
    position: Variable[int] = 0
    ant: Variable[int] = 0
    ants: int = 0
    _table: Variable[int] = 0
    _total: Variable[float] = 0.0
    _choice: Variable[int] = 0
    _stream: Stream
    _walk: Walk
    _options: Floats
    _weights: Singles
    _padded: Singles  # the weights, then zeros up to a multiple of four
    _candidates: IntTable
    _trails: FloatTable
    _heuristic: SingleTable
    _distances: FloatTable

    @property
    def candidates(self) -> Ints:
        """The candidate next cities, nearest first, visited ones included."""
        return as_read_only(self._candidates[self.city])  # type: ignore[no-any-return]

    @property
    def weights(self) -> Singles:
        """In proportion to τ^α·η^β, and 0 for a visited city. The rule may overwrite them."""
        return as_array(self._weights)

    @property
    def trails(self) -> Floats:
        """τ."""
        return as_read_only(self._trails[self.city])  # type: ignore[no-any-return]

    @property
    def heuristic(self) -> Singles:
        """η, divided by the largest at this city."""
        return as_read_only(self._heuristic[self.city])  # type: ignore[no-any-return]

    @property
    def distances(self) -> Floats:
        return as_read_only(self._distances[self.city])  # type: ignore[no-any-return]

    @property
    def cities(self) -> int:
        """How many cities a tour has."""
        return len(self._candidates)

    def visited(self, city: int) -> bool:
        return bool(as_read_only(self._walk.unvisited)[city] == 0)

    def random(self) -> float:
        """A number in [0, 1) from this ant's own stream."""
        return uniform(self._stream)

    def roulette(self) -> int:
        """A candidate, drawn in proportion to `weights`."""
        return _spin(self, uniform(self._stream))

    def strongest(self) -> int:
        """The candidate of the largest weight; the nearest among equals."""
        return _strongest(self)


@inlined
def _strongest(step: Step) -> int:
    weights, best, top = step._weights, 0, step._weights[0]
    for slot in range(1, len(weights)):
        stronger = weights[slot] > top
        best += (slot - best) * stronger
        top = weights[slot] if stronger else top
    return int(step._candidates[step.city, best])


@inlined
def _spin(step: Step, draw: float) -> int:
    """Read the weights as four columns, laid end to end on the wheel.

    Counting the running sums that the draw passes needs no branch that could be mispredicted.
    """
    weights, quads, sums = step._padded, len(step._padded) >> 2, make_quad(0, 0, 0, 0)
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
        return _strongest(step)
    return int(step._candidates[step.city, slot])
