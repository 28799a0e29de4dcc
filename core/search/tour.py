"""What a move sees: a tour that it can read, change and change back."""

import math

from formicary.core.arrays import Floats, FloatTable, Ints, IntTable
from formicary.core.compiling.functions import compiled, inlined
from formicary.core.compiling.primitives import assume, head, noting, within
from formicary.core.compiling.streams import Stream
from formicary.core.compiling.structs import CHECKED, Noting, ReadOnly, Sealed, operation, recalled
from formicary.core.graph.ruler import Ruler, distance, require_city
from formicary.core.search.ledger import Ledger, audit, book_exchange, book_swap, is_gain, is_mark
from formicary.core.search.ring import (
    Ring,
    direction_to,
    exchange,
    neighbour,
    position,
    steps,
    swap_segments,
    undo,
)


class Tour(Sealed):
    """A closed tour of a run's graph. No operation can make it anything else.

    Attributes:
        cities: How many it has.
        symmetric: Whether distances are the same both ways.
        exhaustive: Whether every city is a candidate of every other. No move that gains should
            then be passed over to save time.
    """

    cities: int
    symmetric: bool
    exhaustive: bool
    _ring: Ring
    _ruler: Ruler
    _near: ReadOnly[IntTable]
    _near_distance: ReadOnly[FloatTable]
    _near_cost: ReadOnly[FloatTable]  # the same as `distance` gives them
    _breadth: int
    _stream: Stream
    _ledger: Ledger
    _booked: bool  # whether changes go into the ledger
    _scale: float

    @operation
    def next(self, city: int) -> int:
        if CHECKED:
            require_city(city, self.cities)
        found = neighbour(self._ring, city, self._ring.heading)
        if CHECKED:
            assume(within(found, self.cities))
        return found

    @operation
    def previous(self, city: int) -> int:
        if CHECKED:
            require_city(city, self.cities)
        found = neighbour(self._ring, city, -self._ring.heading)
        if CHECKED:
            assume(within(found, self.cities))
        return found

    @operation
    def neighbour(self, city: int, direction: int) -> int:
        """The next city for the direction 1, and the previous one for -1."""
        if CHECKED:
            require_city(city, self.cities)
            _require_direction(direction)
        found = neighbour(self._ring, city, direction * self._ring.heading)
        if CHECKED:
            assume(within(found, self.cities))
        return found

    @operation
    def steps(self, a: int, b: int, direction: int = 1) -> int:
        """How many steps in `direction` lead from `a` to `b`. It takes constant time."""
        if CHECKED:
            require_city(a, self.cities)
            require_city(b, self.cities)
            _require_direction(direction)
        return steps(self._ring, position(self._ring, a), b, direction * self._ring.heading)

    @recalled
    def distance(self, a: int, b: int) -> float:
        """From `a` to `b`. A fixed edge is -inf, so that no move that removes it can gain."""
        if CHECKED:
            require_city(a, self.cities)
            require_city(b, self.cities)
        return distance(self._ruler, a, b)

    @operation
    def candidates(self, city: int) -> Noting[Ints]:
        """Nearest first; only the first `neighbours`, if the search has such an option."""
        if CHECKED:
            require_city(city, self.cities)
        near = head(self._near[city], self._breadth)
        return noting(self, city, near, self._near_cost[city])  # type: ignore[no-any-return]

    @operation
    def candidate_distances(self, city: int) -> ReadOnly[Floats]:
        if CHECKED:
            require_city(city, self.cities)
        return head(self._near_distance[city], self._breadth)  # type: ignore[no-any-return]

    @operation
    def is_gain(self, gain: float) -> bool:
        """Whether `gain` is more than a rounding error at this problem's scale."""
        return is_gain(gain, self._scale) and gain < math.inf

    @operation
    def random(self) -> float:
        """A number in [0, 1) from this tour's own stream."""
        return self._stream.random()

    @operation
    def below(self, limit: int) -> int:
        """A random whole number from 0 to `limit` − 1."""
        return self._stream.below(limit)

    @operation
    def exchange(self, a: int, b: int, c: int, d: int) -> None:
        """Turn a [b … c] d into a [c … b] d, read in either direction."""
        if CHECKED:
            _check_exchange(self._ring, a, b, c, d)
        if CHECKED and self._booked:  # in line, it reuses the distances that the move has found
            book_exchange(self._ledger, self._ruler, a, b, c, d)
        elif self._booked:
            _book_exchange_apart(self._ledger, self._ruler, a, b, c, d)
        exchange(self._ring, a, b, c, d)

    @operation
    def swap_segments(self, a: int, b: int, c: int, d: int, e: int, f: int) -> None:
        """Turn a [b … c] [d … e] f into a [d … e] [b … c] f, read in either direction."""
        if CHECKED:
            _check_swap(self._ring, a, b, c, d, e, f)
        if self._booked:
            book_swap(self._ledger, self._ruler, a, b, c, d, e, f)
        swap_segments(self._ring, a, b, c, d, e, f)

    @operation
    def move_segment(self, first: int, last: int, host: int, reverse: bool = False) -> None:
        """Take out the cities from `first` on to `last`, and put them after `host`."""
        if CHECKED:
            _check_move(self._ring, first, last, host)
        before, after, beyond = self.previous(first), self.next(last), self.next(host)
        if host == before:
            if reverse:
                self.exchange(before, first, last, after)
        elif reverse:
            self.exchange(before, first, host, beyond)
            self.exchange(before, host, after, last)
        else:
            self.swap_segments(before, first, last, after, host, beyond)

    @operation
    def mark(self) -> int:
        """Names the tour as it is now, for `undo`. It is the count of exchanges on record."""
        return self._ring.logged

    @operation
    def undo(self, mark: int) -> None:
        """Take back every change since `mark`."""
        if CHECKED and not (is_mark(self._ledger, mark) if self._booked else mark >= 0):
            raise ValueError("undo takes what mark gave during this call")
        undo(self._ring, mark)

    @operation
    def change(self, number: int) -> ReadOnly[Ints]:
        """The four cities of an exchange on record, from 0 up to `mark()`."""
        if CHECKED and not within(number, self._ring.logged):
            raise IndexError("there is no such change on record")
        return self._ring.journal[number]  # type: ignore[no-any-return]

    @operation
    def _begin_move(self, city: int, path: int, flat: bool) -> None:
        """For a checked move that is compiled for this path of the ruler, and for a flat ring."""
        assume(self._booked & within(city, self.cities) & (self._ruler.path == path))
        if flat:
            assume(self._ring.blocks == 1)
        self._ledger.floor = self._ring.logged

    @operation
    def _end_move(self, mark: int, claimed: float) -> float:
        changed = self._ring.logged != mark
        return audit(self._ledger, claimed) if claimed > 0 or changed else 0.0


@compiled
def _book_exchange_apart(ledger: Ledger, ruler: Ruler, a: int, b: int, c: int, d: int) -> None:
    book_exchange(ledger, ruler, a, b, c, d)


@inlined
def _require_direction(direction: int) -> None:
    if direction != 1 and direction != -1:
        raise ValueError("a direction is 1 or -1")


@inlined
def _require_room(ring: Ring) -> None:
    if ring.logged + 3 > len(ring.journal):
        raise ValueError("it made thousands of changes in one call, more than can be undone")


@inlined
def _are_joined(ring: Ring, a: int, b: int, direction: int) -> bool:
    require_city(a, ring.size)
    return neighbour(ring, a, direction) == b


@inlined
def _check_exchange(ring: Ring, a: int, b: int, c: int, d: int) -> None:
    _require_room(ring)
    direction = 2 * _are_joined(ring, a, b, 1) - 1  # a branch would be mispredicted half the time
    if not (_are_joined(ring, a, b, direction) & _are_joined(ring, c, d, direction) & (a != c)):
        raise ValueError(
            "exchange(a, b, c, d) would break the tour: b must follow a, and d another city c, "
            "in the same direction"
        )


@compiled
def _check_swap(ring: Ring, a: int, b: int, c: int, d: int, e: int, f: int) -> None:
    _require_room(ring)
    require_city(a, ring.size)
    direction, origin = direction_to(ring, a, b), position(ring, a)
    if not (
        _are_joined(ring, a, b, direction)
        and _are_joined(ring, c, d, direction)
        and _are_joined(ring, e, f, direction)
        and 0 < steps(ring, origin, c, direction) < steps(ring, origin, e, direction)
    ):
        raise ValueError(
            "swap_segments(a, b, c, d, e, f) would break the tour: a-b, c-d and e-f must be "
            "three of its edges, in that order"
        )


@compiled
def _check_move(ring: Ring, first: int, last: int, host: int) -> None:
    _require_room(ring)
    for city in (first, last, host):
        require_city(city, ring.size)
    origin = position(ring, first)
    if steps(ring, origin, host, ring.heading) <= steps(ring, origin, last, ring.heading):
        raise ValueError("move_segment would break the tour: the host lies inside the segment")
