"""What each change of a tour really gained, to hold a plugin's move to its word."""

import numpy as np

from formicary.core.arrays import Floats, FloatTable
from formicary.core.compiling.functions import compiled, inlined
from formicary.core.compiling.rules import Fault
from formicary.core.compiling.structs import Struct, Variable
from formicary.core.errors import UnsuitedError
from formicary.core.graph.ruler import LOCKED, Ruler, distance
from formicary.core.search.ring import JOURNAL_SIZE, Ring, neighbour, position, steps, undo

ROUNDING = 1e-14
# A claim may miss the true gain by this share of the edges concerned.
_TOLERANCE = 1e-9
# The columns of an entry. `_FORM` says what the exchange was part of.
_GAIN, _SCALE, _LOCKS, _FORM = range(4)
_UNFINISHED, _KEEPS_DIRECTION, _TURNS_ARROWS = range(3)


class Ledger(Struct):
    ring: Ring
    entries: FloatTable  # beside the ring's journal
    floor: Variable[int] = 0  # where the present move began
    claimed: Variable[float] = 0.0
    gain: Variable[float] = 0.0
    scale: Variable[float] = 0.0  # the length of the edges concerned
    locks: Variable[float] = 0.0  # how many fixed edges were lost
    turned: Variable[bool] = False


class _UnsuitedFault(Fault):
    kind = UnsuitedError


def make_ledger(ring: Ring) -> Ledger:
    return Ledger(ring=ring, entries=np.zeros((JOURNAL_SIZE, 4)))


@inlined
def is_gain(gain: float, scale: float) -> bool:
    """Whether `gain` exceeds the rounding error of sums as large as `scale`."""
    return gain > ROUNDING * scale


@inlined
def _open(ledger: Ledger, entry: int, form: int) -> Floats:
    row = ledger.entries[entry]
    row[_GAIN], row[_SCALE], row[_LOCKS], row[_FORM] = 0.0, 0.0, 0.0, form
    return row  # type: ignore[no-any-return]


@inlined
def _replace(row: Floats, ruler: Ruler, a: int, b: int, c: int, d: int) -> None:
    """Book the edge from `a` to `b` as removed, and that from `c` to `d` as added."""
    removed, added = distance(ruler, a, b), distance(ruler, c, d)
    if removed + added == LOCKED:
        row[_LOCKS] += int(removed == LOCKED) - int(added == LOCKED)
        removed, added = max(removed, 0.0), max(added, 0.0)
    row[_GAIN] += removed - added
    row[_SCALE] += removed + added


@inlined
def book_exchange(ledger: Ledger, ruler: Ruler, a: int, b: int, c: int, d: int) -> None:
    """Before the ring makes it."""
    ring, entry, directed = ledger.ring, ledger.ring.logged, not ruler.symmetric
    if directed and neighbour(ring, a, ring.heading) != b:
        a, b, c, d = d, c, b, a
    row = _open(ledger, entry, _TURNS_ARROWS if directed else _KEEPS_DIRECTION)
    _replace(row, ruler, a, b, a, c)
    _replace(row, ruler, c, d, b, d)
    for _ in range(steps(ring, position(ring, b), c, ring.heading) if directed else 0):
        a, b = b, neighbour(ring, b, ring.heading)
        _replace(row, ruler, a, b, b, a)


@compiled
def book_swap(ledger: Ledger, ruler: Ruler, a: int, b: int, c: int, d: int, e: int, f: int) -> None:
    """Before the ring swaps two segments, in three exchanges."""
    ring, entry = ledger.ring, ledger.ring.logged + 2
    if not ruler.symmetric and neighbour(ring, a, ring.heading) != b:
        a, b, c, d, e, f = f, e, d, c, b, a
    _open(ledger, entry - 2, _UNFINISHED)
    _open(ledger, entry - 1, _UNFINISHED)
    row = _open(ledger, entry, _KEEPS_DIRECTION)
    _replace(row, ruler, a, b, a, d)
    _replace(row, ruler, c, d, c, f)
    _replace(row, ruler, e, f, e, b)


@inlined
def is_mark(ledger: Ledger, logged: int) -> bool:
    """Whether the tour was once whole with so many exchanges logged, during the present move."""
    if not ledger.floor < logged <= ledger.ring.logged:
        return logged == ledger.floor
    return bool(ledger.entries[logged - 1, _FORM] != _UNFINISHED)


@inlined
def add_up(ledger: Ledger) -> None:
    gain = scale = locks = 0.0
    turned = False
    for entry in range(ledger.floor, ledger.ring.logged):
        row = ledger.entries[entry]
        gain, scale, locks = gain + row[_GAIN], scale + row[_SCALE], locks + row[_LOCKS]
        turned |= row[_FORM] == _TURNS_ARROWS
    ledger.gain, ledger.scale, ledger.locks, ledger.turned = gain, scale, locks, turned


@inlined
def audit(ledger: Ledger, claimed: float) -> float:
    """The true gain of a move that changed the tour or claims a gain. Each one kept shortens it."""
    add_up(ledger)
    gain, scale, ledger.claimed = ledger.gain, ledger.scale, claimed
    if ledger.locks > 0 and ledger.turned:
        raise _UnsuitedFault("removed or reversed a fixed edge of this asymmetric problem.")
    if ledger.locks > 0:
        raise Fault("removed a fixed edge.")
    if not claimed > 0:
        if abs(gain) > _TOLERANCE * scale:
            raise Fault("changed the tour but returned no gain. Take trials back with tour.undo.")
    elif abs(claimed - gain) <= _TOLERANCE * scale and is_gain(gain, scale):
        return gain
    elif max(claimed, abs(gain)) > 10 * ROUNDING * scale:  # else it is a tie, but for rounding
        if ledger.turned:
            raise _UnsuitedFault(
                "returned the gain {0._ledger.claimed:.10g} for a change that gains "
                "{0._ledger.gain:.10g}. This problem is asymmetric, so reversing a stretch "
                "changes its length; swap_segments and move_segment reverse nothing."
            )
        raise Fault(
            "returned the gain {0._ledger.claimed:.10g} for a change that gains "
            "{0._ledger.gain:.10g}."
        )
    undo(ledger.ring, ledger.floor)
    return 0.0
