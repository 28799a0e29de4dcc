"""A colony: ants, trails and the components that steer them."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from formicary.core.arrays import Floats, SingleTable, Tour, Tours, owner_of, read_only
from formicary.core.colony.parameters import Parameters
from formicary.core.colony.samples import Sample, describe_walks
from formicary.core.colony.scent import Scent
from formicary.core.colony.trails import Trails
from formicary.core.colony.walker import Walker, is_guided
from formicary.core.components.base import are_equal, blame, fresh, method_of
from formicary.core.components.kinds import Construction, Controller, Heuristic, Pheromone, Run
from formicary.core.errors import SettingError
from formicary.core.graph.graph import Graph
from formicary.core.problem.limits import require_memory
from formicary.core.search.chain import SearchTiming

_FAINTEST_HEURISTIC = 1e-37
# What a checkpoint holds, by these names.
_SAVED = (
    "ants construction pheromone heuristic controllers unstarted trails named_trails parameters "
    "eta log_eta eta_options scent timing received iteration tours lengths ant_lengths best_tour "
    "best_length"
).split()


class Searched(NamedTuple):
    """What `Construction.build` gives if it has applied the local search itself.

    Attributes:
        tours: Those that the colony is to see; perhaps only the best.
        ant_lengths: The length that each ant reached. All of these ants count as tours built.
    """

    tours: ArrayLike
    ant_lengths: ArrayLike


def walks_plainly(construction: Construction) -> bool:
    """Whether it leaves `build` as it is."""
    return getattr(method_of(construction, "build"), "__func__", None) is Construction.build


class Colony:
    """One colony of a run, made of its own copies of the solver's components.

    Attributes:
        run, graph: The run it serves, and that run's graph.
        rng: The generator for its components to draw from.
        ants: How many it has.
        trails: Its pheromone trails.
        scent: τ^α·η^β on those trails, for compiled code.
        parameters: Its numeric parameters, by name.
        iteration: How many iterations it has finished.
        tours, lengths: This iteration's tours after local search, a row per ant; read-only.
            They are overwritten by the next iteration, so copy any you keep.
        ant_lengths: The length each ant reached, even if its builder keeps only the best tour.
        best_tour, best_length: Its best so far.
    """

    def __init__(self, run: Run, controllers: Sequence[Controller] | None = None) -> None:
        solver = run.solver
        self._join(run)
        self.ants: int = run.problem.cities if solver.ants == "cities" else solver.ants
        self.construction: Construction = fresh(solver.construction)
        self.pheromone: Pheromone = fresh(solver.pheromone)
        self.heuristic: Heuristic = fresh(solver.heuristic)
        self.unstarted: Sequence[Controller] = (
            solver.controllers if controllers is None else controllers
        )
        self.trails, self.named_trails = Trails(run), dict[str, Trails]()
        self.parameters = Parameters(self.construction, [self.pheromone, self.heuristic], self.ants)
        self.eta: SingleTable = np.ones(self.graph.candidates.shape, np.float32)
        self.log_eta, self.timing = np.zeros_like(self.eta), SearchTiming(run)
        self.eta_options: dict[str, Any] | None = None
        self.scent = Scent(self.trails, self.log_eta, self.parameters.per_ant)
        self.received: Tour | None = run.initial_tour
        self._forget_tours()
        self._start()

    def _join(self, run: Run) -> None:
        self.run = run
        self.graph: Graph = run.graph
        self.rng: np.random.Generator = run.rng

    def snapshot(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _SAVED}

    def restore(self, run: Run, state: dict[str, Any]) -> None:
        self._join(run)
        vars(self).update({name: state[name] for name in _SAVED})
        for table in (self.eta, self.log_eta):
            owner_of(table, self.graph.candidates.shape, np.float32)

    def _forget_tours(self) -> None:
        self.iteration = 0
        self.tours: Tours = np.empty((0, self.graph.cities), np.int32)
        self.lengths: Floats = np.empty(0)
        self.ant_lengths = self.lengths
        self.best_tour: Tour = self.graph.greedy_tour
        self.best_length = np.inf

    def _start(self) -> None:
        self.controllers = [fresh(controller) for controller in self.unstarted]
        with blame(self.pheromone):
            self.pheromone.start(self)
        with blame(self.construction):
            method_of(self.construction, "start")(self)
        if self.received is not None:
            self.receive(self.received)
        for controller in self.controllers:
            with blame(controller):
                controller.start(self)

    def iterate(self) -> None:
        """One iteration: set the parameters, build and improve tours, update the trails."""
        for controller in self.controllers:
            with blame(controller):
                if controller.stand_in(self):
                    self._count_iteration()
                    return
        for controller in self.controllers:
            with blame(controller):
                controller.before_iteration(self)
        self._build(self.ants)
        if not self.run.stopped:
            self._update_trails()
        self._count_iteration()
        for controller in () if self.run.stopped else self.controllers:
            with blame(controller):
                controller.after_iteration(self)
        self.parameters.release()

    def trails_named(self, name: str) -> Trails:
        """A further set of trails, which its components share by name. A new one is all 1."""
        if name not in self.named_trails:
            self.named_trails[name] = Trails(self.run)
        return self.named_trails[name]

    def walk(self, ants: ArrayLike | None = None, trails: Trails | None = None) -> Tours:
        """The tours that the ants of these numbers, by default all, build by the rule `choose`.

        They follow `trails`, by default the colony's. Fewer come back if the run stops.
        """
        numbers = np.arange(self.ants) if ants is None else np.asarray(ants).reshape(-1)
        known = set(numbers.tolist()).intersection(range(self.ants))
        if len(known) < len(numbers):
            raise SettingError(f"Ants are numbered 0 to {self.ants - 1}, and each walks once.")
        if trails is not None and trails.values.shape != self.trails.values.shape:
            raise SettingError("These trails belong to another run.")
        self._refresh_heuristic()
        if self.tours.base is not None and self.tours.strides[0]:  # the walk would overwrite them
            self.tours = read_only(self.tours.copy())
        return self._walker.walk(numbers.astype(np.int32), trails or self.trails)

    def sample(self) -> Sample:
        """Walk every ant, and give the tours with each step's choices. No policy is called."""
        if is_guided(self.run):
            raise SettingError(
                f"colony.sample cannot tell which steps the variant "
                f"{self.run.problem.variant.name!r} allowed."
            )
        needed = 10 * self.ants * self.graph.candidates.size
        require_memory(needed, f"the choices of {self.ants} ants on {self.graph.cities} cities")
        tours = self.walk()
        mended, lengths = self.run.measure(tours)
        self.run.count_tours(len(tours))
        if len(tours):
            self.run.offer(mended[lengths.argmin()])
        return describe_walks(self.graph, tours, lengths)

    def receive(self, tour: ArrayLike) -> None:
        """Take a tour from outside. The policy updates the trails as if every ant had built it."""
        tours, lengths = self.run.measure(tour)
        self.received = tours[0]
        self.tours = np.broadcast_to(tours, (self.ants, self.graph.cities))
        self.lengths = self.ant_lengths = np.broadcast_to(lengths, self.ants)
        self._keep_if_best(*self.iteration_best)
        if lengths[0] > 0:
            self._update_trails()

    @property
    def iteration_best(self) -> tuple[Tour, float]:
        """This iteration's shortest tour and its length."""
        ant = int(self.lengths.argmin())
        return self.tours[ant], float(self.lengths[ant])

    @cached_property
    def _walker(self) -> Walker:
        parts = [self.construction, self.pheromone]
        return Walker(self.run, parts, self.parameters, (self.eta, self.log_eta))

    @cached_property
    def _walks_plainly(self) -> bool:
        return walks_plainly(self.construction)

    def _build(self, ants: int) -> None:
        """Send out the first `ants`, and keep their tours in `tours`."""
        self._refresh_heuristic()
        if self._walks_plainly:  # the kernel's own tours need no check
            tours, reached = self._walker.walk(slice(ants), self.trails), None
        else:
            with blame(self.construction):
                tours, reached = self._check(self.construction.build(self, ants), ants)
        lengths = self.graph.measure(tours)
        self.run.count_tours(len(tours if reached is None else reached))
        if reached is None:
            self.timing.apply(tours, lengths)
        if len(tours):
            self.tours, self.lengths = read_only(tours), read_only(lengths)
            self.ant_lengths = self.lengths if reached is None else reached
            if self._keep_if_best(*self.iteration_best):
                self._credit_parameters()

    def _check(self, answer: Any, ants: int) -> tuple[Tours, Floats | None]:
        given: Any
        given, reached = answer if isinstance(answer, Searched) else (answer, None)
        if self.run.stopped and not len(given):
            return self.tours[:0].copy(), None
        tours = self.graph.check_tours(np.array(given))
        reached = None if reached is None else np.array(reached, np.float64).reshape(-1)
        count = len(tours if reached is None else reached)
        if count > ants or not (self.run.stopped or (len(tours) and count == ants)):
            raise ValueError(f"it gave the tours of {count} ants, not of {ants}")
        return tours, reached

    def _update_trails(self) -> None:
        with blame(self.pheromone):
            self.pheromone.update(self)

    def _keep_if_best(self, tour: Tour, length: float) -> bool:
        """Says whether the tour is also the best of the whole run."""
        if not length < self.best_length:
            return False
        self.best_tour, self.best_length = read_only(tour.copy()), length
        return bool(length < self.run.best_length and self.run.offer(self.best_tour))

    def _credit_parameters(self) -> None:
        if self.run.solver.controllers and len(self.ant_lengths):
            self.run.best_parameters = self.parameters.of_ant(int(self.ant_lengths.argmin()))

    def _count_iteration(self) -> None:
        self.iteration += 1
        run = self.run
        if run.first_colony is not self:
            return
        if self.controllers:
            for name in self.parameters.reported:
                run.record(name, self.parameters[name])
        if run.diagnostics and len(self.ant_lengths):
            run.record("length_spread", self.ant_lengths.std())
            run.record("branching_factor", self.trails.branching_factor())

    def _refresh_heuristic(self) -> None:
        if are_equal(options := self.heuristic.options(), self.eta_options):
            return
        self.eta_options = options
        with blame(self.heuristic):
            values = np.asarray(method_of(self.heuristic, "values")(self.graph), dtype=np.float64)
            if values.shape != self.eta.shape:
                raise ValueError(f"η has the shape {values.shape}, not {self.eta.shape}")
            if not (values.min() >= 0 and values.max() < np.inf):
                raise ValueError("η must be finite and not negative")
        # Only ratios at one city matter, and these fit single precision at any scale.
        largest = np.maximum(values.max(axis=1, keepdims=True), np.finfo(np.float64).tiny)
        self.eta[...] = np.maximum(values / largest, _FAINTEST_HEURISTIC)
        np.log2(self.eta, out=self.log_eta, dtype=np.float64, casting="same_kind")
