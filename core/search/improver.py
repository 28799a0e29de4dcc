"""One thread's tour with compiled moves bound to it, for drivers that plugins write."""

from collections.abc import Sequence

import numpy as np

from formicary.core.arrays import Ints
from formicary.core.compiling.functions import compiled
from formicary.core.compiling.primitives import rows_of, within
from formicary.core.compiling.rules import Call, Contract, Rule
from formicary.core.compiling.streams import Stream
from formicary.core.compiling.structs import (
    CHECKED,
    ReadOnly,
    Sealed,
    Variable,
    address_of,
    operation,
)
from formicary.core.components.base import Component
from formicary.core.components.bindings import Binding
from formicary.core.components.kinds import LocalSearch, Run
from formicary.core.errors import UnsuitedError
from formicary.core.graph.graph import Graph
from formicary.core.graph.ruler import are_permutations, require_city
from formicary.core.search import driver as drivers
from formicary.core.search.driver import MOVE, PERTURBATION, Driver
from formicary.core.search.ledger import make_ledger
from formicary.core.search.ring import FLAT_CITIES, make_ring, save
from formicary.core.search.tour import Tour

# `Tour.is_gain` allows for sums of edges this many times the typical distance.
_SCALE = 1000


def is_move(search: LocalSearch) -> bool:
    return hasattr(search, MOVE.method)


def _is_checked(move: LocalSearch) -> bool:
    rule = getattr(move, MOVE.method)
    return not isinstance(rule, Rule) or bool(getattr(rule.function, "checked", True))


def _breadth(graph: Graph, search: Component) -> int:
    width, wanted = graph.candidates.shape[1], getattr(search, "neighbours", None)
    if not isinstance(wanted, int) or wanted < 1:
        return int(width)
    return int(min(width, wanted + (graph.link >= 0)))  # the link takes no one's place


class Improver(Sealed):
    """A tour, the solver's moves and perhaps a perturbation. Make one for each thread.

    Args:
        perturbation: Any component with a rule `perturb`, already started.
        moves: Moves to use in place of the solver's, already started.

    Attributes:
        tour: The tour it holds.
        stream: Where that tour's random numbers come from.
        complete: Whether every local search of the solver is a move, and so among these.
    """

    tour: Tour
    stream: Stream
    _driver: Driver
    _busy: Variable[bool] = False

    def __init__(
        self,
        run: Run,
        perturbation: Component | None = None,
        moves: Sequence[LocalSearch] | None = None,
    ) -> None:
        if variant := run.problem.variant:
            raise UnsuitedError(
                f"A plugin that uses kit.Improver assumes plain tour length, which the variant "
                f"{variant.name!r} does not have. kit.Gauge measures its tours."
            )
        searches = run.chain.searches if moves is None else moves
        self.complete = all(map(is_move, searches))
        moves = list(filter(is_move, searches))
        graph: Graph = run.graph
        ring, stream, size = make_ring(graph.cities), Stream(), graph.cities
        ledger, width = make_ledger(ring), graph.candidates.shape[1]
        exhaustive = any(_breadth(graph, move) == size - 1 for move in moves)
        self._bindings: list[Binding] = []

        def view(breadth: int, booked: bool) -> Tour:
            return Tour(
                cities=size,
                symmetric=graph.symmetric,
                exhaustive=exhaustive,
                _ring=ring,
                _ruler=graph.ruler,
                _near=graph.candidates,
                _near_distance=graph.candidate_distances,
                _near_cost=graph.candidate_costs,
                _breadth=breadth,
                _stream=stream,
                _ledger=ledger,
                _booked=booked,
                _scale=_SCALE * graph.typical_distance,
            )

        def bind(component: Component, contract: Contract, breadth: int) -> Call:
            tour = view(breadth, booked=contract is not MOVE)
            self._bindings.append(Binding(component, contract, tour, run))
            return self._bindings[-1].call

        own = view(width, booked=False)
        audited = drivers.audited_move(graph.ruler.path, size <= FLAT_CITIES)
        calls = [bind(m, audited if _is_checked(m) else MOVE, _breadth(graph, m)) for m in moves]
        self.driver = Driver(
            ring=ring,
            ruler=graph.ruler,
            ledger=ledger,
            stream=stream,
            moves=np.array(list(map(address_of, calls)), np.int64),
            perturbation=bind(perturbation, PERTURBATION, width)
            if perturbation
            else Call(None, PERTURBATION, own, None),
            exhaustive=exhaustive,
            halt=run.halt,
            queue=np.empty(size + 1, np.int32),
            queued=np.zeros(size, np.uint8),
        )
        self.compiled = all(binding.call.compiled for binding in self._bindings)
        super().__init__(tour=own, stream=stream, _driver=self.driver)

    def refresh(self) -> None:
        """Read again the options and attributes that the rules take. From Python only."""
        for binding in self._bindings:
            if binding.varies:
                binding.refresh()

    @operation
    def load(self, cities: ReadOnly[Ints]) -> None:
        """Hold this tour, with no change on record."""
        if CHECKED:
            check_order(self._driver.ring.scratch, cities)
        drivers.take_up(self._driver, cities)

    @operation
    def save(self, cities: Ints) -> None:
        """Write the tour out. It starts at the city that `cities` starts with, or else at 0."""
        if CHECKED and len(cities) != self.tour.cities:
            raise ValueError("the array must be as long as the tour")
        if not within(cities[0], self.tour.cities):
            cities[0] = 0
        save(self._driver.ring, cities)

    @operation
    def keep(self) -> None:
        """Clear the record of changes, so that `tour.undo(0)` leads back to here."""
        self._driver.ring.logged = 0

    @operation
    def wake(self, city: int) -> None:
        """Have the next descent try the moves at this city."""
        if CHECKED:
            require_city(city, self.tour.cities)
        drivers.wake(self._driver, city)

    @operation
    def perturb(self, ant: int) -> float:
        """Apply the perturbation, and give its gain: mostly a negative one."""
        self._enter()
        gain = drivers.perturb(self._driver, ant)
        self._busy = False
        return gain

    @operation
    def descend(self) -> float:
        """Apply the moves around every change on record until none gains. Gives the gain."""
        self._enter()
        drivers.wake_changed(self._driver, 0)
        gain = drivers.descend(self._driver, True)
        self._busy = False
        return gain

    @operation
    def _enter(self) -> None:
        if self._busy:
            raise ValueError("a rule cannot drive the improver that calls it")
        self._busy = True


@compiled
def check_order(seen: Ints, order: ReadOnly[Ints]) -> None:
    """`seen` is scratch, with a place for each city."""
    for city in range(len(seen)):
        seen[city] = 0
    if len(order) != len(seen) or not are_permutations(rows_of(order, len(seen)), seen):
        raise ValueError("a tour must hold each city once")
