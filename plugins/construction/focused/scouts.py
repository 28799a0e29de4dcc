"""The compiled work of focused ants. Nothing here costs time in proportion to the tour."""

from formicary.kit import (
    Floats,
    Improver,
    Ints,
    IntTable,
    Job,
    Struct,
    compiled,
    is_gain,
    unchecked,
)


class Scout(Struct):
    """One thread's workspace. Its improver holds the source tour between ants."""

    improver: Improver
    seed: int = 0
    waves: int = 0  # how many it has adopted


@compiled
def _stray(scout: Scout, ant: int) -> float:
    scout.improver.keep()
    scout.improver.stream.restart(scout.seed, ant)
    return scout.improver.perturb(ant)


@compiled
def _send(scout: Scout, ant: int) -> float:
    """Leave the ant's tour in the improver, with its changes on record. Gives the gain."""
    gain = _stray(scout, ant)
    recovered = scout.improver.descend()
    total = gain + recovered
    return total if is_gain(abs(total), 16 * (abs(gain) + recovered)) else 0.0


@unchecked
def send_in_turn(job: Job, scout: Scout, gains: Floats) -> None:
    """An ant that does no worse becomes the next one's source."""
    gains[job.number] = _send(scout, job.number)
    if not gains[job.number] >= 0:
        scout.improver.tour.undo(0)


@unchecked
def send_for_tour(job: Job, scout: Scout, tours: IntTable) -> None:
    """Write out an ant's tour, which starts as a copy of the source."""
    _stray(scout, job.number)
    scout.improver.save(tours[job.number])
    scout.improver.tour.undo(0)


class Wave(Struct):
    """Ants that set out from one source. A row of `changes` is one ant's exchanges, flat."""

    number: int = 0
    first: int = 0
    changes: IntTable
    counts: Ints  # 0 for an ant that did not gain


@unchecked
def send_in_wave(job: Job, scout: Scout, wave: Wave, earlier: Wave, gains: Floats) -> None:
    if scout.waves < wave.number:
        adopt(scout, earlier)
    tour, ant, changes = scout.improver.tour, wave.first + job.number, wave.changes[job.number]
    gains[ant] = _send(scout, ant)
    if gains[ant] > 0 and 4 * tour.mark() <= len(changes):
        wave.counts[job.number] = tour.mark()
        for place in range(4 * tour.mark()):
            changes[place] = tour.change(place >> 2)[place & 3]
    tour.undo(0)


@unchecked
def adopt(scout: Scout, wave: Wave) -> None:
    """Repeat each ant's changes in turn, unless an earlier ant has made them impossible."""
    tour, scout.waves = scout.improver.tour, wave.number + 1
    for row in range(len(wave.counts)):
        scout.improver.keep()
        changes = wave.changes[row]
        for at in range(0, 4 * wave.counts[row], 4):
            a, b, c, d = changes[at], changes[at + 1], changes[at + 2], changes[at + 3]
            direction = 1 if tour.next(a) == b else -1
            if tour.neighbour(a, direction) != b or tour.neighbour(c, direction) != d:
                tour.undo(0)
                break
            tour.exchange(a, b, c, d)
