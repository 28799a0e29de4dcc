"""The state of one run, which engines, policies and observers read and add to."""

import math
from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from formicary.core.arrays import Floats, IntTable, Tour, Tours, read_only
from formicary.core.colony.colony import Colony
from formicary.core.compiling.clock import Stopwatch
from formicary.core.compiling.functions import policy
from formicary.core.compiling.threads import Team
from formicary.core.components.base import blame, fresh, method_of
from formicary.core.components.kinds import Bound, Candidates, LocalSearch
from formicary.core.components.wiring import call_hook
from formicary.core.graph.closure import Closure
from formicary.core.graph.geometry import Geometry
from formicary.core.graph.graph import Graph
from formicary.core.graph.numbering import Numbering
from formicary.core.problem.limits import require_memory
from formicary.core.problem.problem import Problem
from formicary.core.search.chain import Chain
from formicary.core.search.gauge import Judge
from formicary.core.solving.assembly import Assembly
from formicary.core.solving.budget import Budget
from formicary.core.solving.recording import Recording
from formicary.core.solving.result import Improvement

# Lists, their distances, trails, η and what set-up holds for a moment.
_BYTES_PER_CANDIDATE = 64
# Sums of the same edges in another order differ by less than this share.
_ROUNDING = 1e-13
# Unless distances are whole, a tour this close to a bound counts as optimal.
_PROOF_ROUNDING = 1e-11
_SAVED = "iteration tours_built best_tour best_length best_parameters initial_tour".split()


class SetupStopped(BaseException):
    """Time ran out, or Ctrl-C came, before the search could start."""


class Run:
    """One search of one problem.

    Tours and lengths here are those of `graph`. They equal the problem's own, except that an
    open route has one city more, forbidden edges are dear, and a matrix may have all its distances
    raised alike: if some are negative, or become so by `Geometry.reprice`. With a variant, a tour
    is an order of all cities, and its length is its cost; or far more, if it is not feasible.

    Attributes:
        problem, solver, budget, seed, threads: What it was asked.
        rng: The source of all its randomness.
        iteration: How many iterations have finished.
        tours_built: How many tours have been evaluated.
        best_tour, best_length: The best so far; None and inf before the first.
        lower_bound: No tour is shorter; -inf until something is proved.
        initial_tour: The user's warm start, else a first tour that avoids forbidden edges, or None.
        diagnostics: Whether the user asked for costlier records.
        best_parameters: What the result reports under that name; controllers may set it.
    """

    def __init__(
        self,
        problem: Problem,
        solver: Assembly,
        budget: Budget,
        *,
        seed: int,
        threads: int = 1,
        hooks: Any = None,
        diagnostics: bool = False,
    ) -> None:
        self.stopwatch = Stopwatch()
        policy.edition += 1
        self.numbering = Numbering(problem, solver.renumber)
        self.problem = self.numbering.renumbered
        self.solver, self.budget, self.seed = solver, budget, seed
        self.rng = np.random.default_rng(seed)
        self.diagnostics = diagnostics
        self.iteration = self.tours_built = 0
        self.best_tour: Tour | None = None
        self.best_length, self.lower_bound = np.inf, -np.inf
        self.best_parameters: dict[str, float] = {}
        self.initial_tour: Tour | None = None
        self.team, self.threads = Team(threads), threads
        self.workers: dict[object, Any] = {}
        self.halt = np.zeros(1, np.uint8)  # compiled code returns early once this is set
        self.closure = Closure(self.problem)
        self._hooks = hooks
        self.stop_reason: str | None = None
        self.iterating = False
        self.history: list[Improvement] = []
        self.recordings: dict[str, Recording] = defaultdict(Recording)
        self.first_colony: Colony | None = None
        self.saved_graph: tuple[IntTable, list[Floats]] | None = None
        self.bound: Bound | None = None

    @cached_property
    def graph(self) -> Graph:
        """The cities, distances and candidate lists."""
        geometry = Geometry(self.problem, self.check_time, self.numbering.cities)
        choice, others = self.solver.candidates, self.problem.cities - 1
        if self.saved_graph:  # its trails and lengths rest on these, whatever is chosen today
            lists = _checked_lists(self.saved_graph[0], self.problem.cities)
            for prices in self.saved_graph[1]:
                geometry.reprice(prices)
        elif isinstance(choice, Candidates):
            with blame(choice):
                method_of(choice := fresh(choice), "start")(self)
                lists = _checked_lists(choice.choose(geometry), self.problem.cities)
        else:
            count = others if choice == "all" else min(choice, others)
            needed = _BYTES_PER_CANDIDATE * count * self.problem.cities
            require_memory(needed, f"{count} candidates for each of {self.problem.cities} cities")
            lists = geometry.nearest(count)
        return Graph(geometry, self.closure, lists, self.judge_on(geometry))

    def judge_on(self, geometry: Geometry) -> Judge | None:
        if not self.problem.variant:
            return None
        return Judge(self.problem, geometry.ruler, self.closure.depot, geometry.penalty)

    @property
    def has_graph(self) -> bool:
        return "graph" in vars(self)

    @cached_property
    def chain(self) -> Chain:
        return Chain(self, self.solver.local_search)

    @property
    def seconds(self) -> float:
        """Since the run began, without compilation."""
        return self.stopwatch.seconds

    @property
    def progress(self) -> float:
        """From 0 to 1: the largest share used of any limit on iterations, time or tours."""
        budget = self.budget
        shares = [
            self.iteration / budget.iterations if budget.iterations else 0.0,
            self.seconds / budget.time_limit if budget.time_limit else 0.0,
            self.tours_built / budget.tours if budget.tours else 0.0,
        ]
        return min(1.0, max(shares))

    @property
    def stopped(self) -> bool:
        """Whether the run is over. Look at it in any long loop, and return."""
        return self.stop_reason is not None

    def stop(self, reason: str = "plugin") -> None:
        """End the run as soon as possible. The first reason given stands."""
        self.stop_reason = self.stop_reason or reason
        self.halt[0] = 1

    def count_tours(self, count: int) -> None:
        """Add to `tours_built`."""
        self.tours_built += int(count)

    def measure(self, tours: ArrayLike) -> tuple[Tours, Floats]:
        """Checked copies of tours, mended to hold every fixed edge, and their lengths."""
        table = self.graph.check_tours(np.array(tours))
        return table, self.graph.measure(table)

    def improve(self, tours: ArrayLike) -> tuple[Tours, Floats]:
        """Like `measure`, after the solver's local searches."""
        table, lengths = self.measure(tours)
        self.chain.improve(table, lengths)
        return table, lengths

    def offer(self, tour: ArrayLike) -> bool:
        """Keep a tour if it is the best so far, and say whether it was."""
        (cities,), (length,) = self.measure(tour)
        if not length < self.best_length * (1 - _ROUNDING):
            return False
        self.best_tour, self.best_length = read_only(cities), float(length)
        true_length = self.graph.true_length(self.best_length)
        if true_length < np.inf:
            iteration = self.iteration + self.iterating
            self.history.append(Improvement(iteration, self.tours_built, self.seconds, true_length))
            if self._hooks and self._hooks.formicary_best_improved.get_hookimpls():
                judge = self.graph.judge
                route = judge.lay_out(cities) if judge else self.closure.to_route(cities)
                found = self.numbering.restore(route).tolist()
                self.call_hook("formicary_best_improved", tour=found, length=true_length)
        target = self.budget.target
        if target is not None and true_length <= target + _ROUNDING * abs(target):
            self.stop("target")
        elif length == 0:  # which also keeps policies from dividing by it
            self.prove(0.0)
        self._stop_if_optimal()
        return True

    def prove(self, length: float) -> None:
        """State that no tour is shorter than this in `graph.distances`, where a fixed edge is 0.

        The run stops as "optimal" once its best tour is that short.
        """
        bound = float(length) + self.graph.locked_length
        if not bound <= self.best_length * (1 + _PROOF_ROUNDING):
            raise ValueError(f"{bound} is no lower bound: a tour has the length {self.best_length}")
        if self.graph.geometry.whole and not self.graph.judge and math.isfinite(bound):
            bound = float(math.ceil(bound))
        self.lower_bound = max(self.lower_bound, bound)
        self._stop_if_optimal()

    def _stop_if_optimal(self) -> None:
        if self.lower_bound > -np.inf:
            exact = self.graph.geometry.whole and self.best_length < 2**53
            if self.best_length * (1 if exact else 1 - _PROOF_ROUNDING) <= self.lower_bound:
                self.stop("optimal")

    def record(self, name: str, value: ArrayLike) -> None:
        """Add a number, or a number per ant, to `result.records[name]`."""
        self.recordings[name].add(self.iteration + self.iterating, value)

    def new_colony(self) -> Colony:
        """A colony made of the solver's components, with trails of its own."""
        colony = Colony(self)
        self.first_colony = self.first_colony or colony
        return colony

    def improve_with(self, search: LocalSearch, tour: Tour) -> Tour:
        """A tour after one search alone."""
        table, lengths = self.measure(tour)
        Chain(self, [search]).improve(table, lengths)
        return table.reshape(-1)

    def call_hook(self, name: str, **arguments: Any) -> list[Any]:
        return call_hook(getattr(self._hooks, name), run=self, **arguments) if self._hooks else []

    def check_time(self) -> None:
        if self.stopped:
            raise SetupStopped

    def go_on(self, budget: Budget) -> None:
        """Take back a stop."""
        self.budget, self.stop_reason, self.halt[0] = budget, None, 0

    def snapshot(self) -> dict[str, Any]:
        """Its counts and records, which mean the same whatever the components are doing."""
        return {
            **{name: getattr(self, name) for name in _SAVED},
            "seconds": self.seconds,
            "lower_bound": self.lower_bound,
            "random": self.rng.bit_generator.state,
            "spawned": getattr(self.rng.bit_generator.seed_seq, "n_children_spawned", 0),
            "history": np.array(self.history, np.float64).reshape(-1, 4),
            "records": {name: kept.snapshot() for name, kept in self.recordings.items()},
        }

    def restore(self, state: dict[str, Any]) -> None:
        vars(self).update({name: state[name] for name in _SAVED})
        self.stopwatch.set(state["seconds"])
        self.lower_bound = float(state.get("lower_bound", -np.inf))
        self.rng.bit_generator.state = state["random"]
        self.rng.spawn(state["spawned"])
        self.history = [
            Improvement(int(a), int(b), c, d) for a, b, c, d in state["history"].tolist()
        ]
        for name, kept in state["records"].items():
            self.recordings[name].restore(kept)
        for tour in (self.best_tour, self.initial_tour):
            if tour is not None and not np.array_equal(np.sort(tour), np.arange(self.closure.size)):
                raise ValueError("a tour does not hold each city once")


def _checked_lists(lists: Any, cities: int) -> Any:
    table = np.asarray(lists)
    if table.ndim != 2 or len(table) != cities or not table.size or table.dtype.kind not in "iu":
        raise ValueError(f"expected {cities} rows of cities, not the shape {table.shape}")
    if table.min() < 0 or table.max() >= cities:
        raise ValueError(f"cities are numbered 0 to {cities - 1}")
    ordered = np.sort(np.column_stack([table, np.arange(cities, dtype=np.int32)]), axis=1)
    if (ordered[:, 1:] == ordered[:, :-1]).any():
        raise ValueError("a city's candidates must differ from it and from each other")
    return table
