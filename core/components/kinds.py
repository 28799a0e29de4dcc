"""The kinds of component, and what each must do. A plugin subclasses one of these."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from formicary.core.arrays import Floats, IntTable, Tour, Tours
from formicary.core.components.base import Component
from formicary.core.components.options import option
from formicary.core.components.variants import Variant
from formicary.core.graph.geometry import Geometry
from formicary.core.graph.graph import Graph
from formicary.core.problem.problem import Problem

# The rooms that define these come later. A subclass annotates them as `formicary.Run` and so on.
Budget: TypeAlias = Any
Colony: TypeAlias = Any
InputFile: TypeAlias = Any
Run: TypeAlias = Any


class Construction(Component):
    """Decides how ants build tours.

    Define `choose(step, ...)` under the `rule` decorator, and perhaps `after_step(step, ...)`.
    Controllers can set their numeric options for each ant, like `alpha` and `beta`. Or define
    `build`, to make whole tours.
    """

    kind = "construction"
    choose: ClassVar[Any]

    alpha: float = option(1.0, low=0, tune=(0, 4), help="the weight of the trail")
    beta: float = option(2.0, low=0, tune=(0, 10), help="the weight of the heuristic")

    def start(self, colony: Colony) -> None:
        """Set up any state, after the policy has set the first trails."""

    def build(self, colony: Colony, ants: int) -> Any:
        """The tours of the first `ants` ants, a row each; or a `kit.Searched`."""
        return colony.walk(range(ants))


class Heuristic(Component):
    """Decides η, how attractive an edge is before any trail is laid."""

    kind = "heuristic"

    def values(self, graph: Graph) -> ArrayLike:
        """η for each of `graph.candidates`, in its shape: finite and not negative."""
        raise NotImplementedError("define values(graph)")


class Pheromone(Component):
    """Decides how trails start and change. A rule `after_step(step, ...)` is a local update."""

    kind = "pheromone"

    def start(self, colony: Colony) -> None:
        """Set the first trails, and any state. Trails are 1 unless this changes them."""

    def update(self, colony: Colony) -> None:
        """Change the trails, after an iteration's tours are built and improved."""
        raise NotImplementedError("define update(colony)")


class LocalSearch(Component):
    """Improves a tour. Define `try_city(tour, city, ...)` under `rule`, or else `improve`."""

    kind = "local-search"

    def start(self, run: Run) -> None:
        """Set up the state of one run."""

    def improve(self, tour: Tour, run: Run) -> ArrayLike | None:
        """Return a better tour, or change `tour` and return None. A longer one is not kept."""
        if not hasattr(self, "try_city"):
            raise NotImplementedError("define try_city(tour, city) or improve(tour, run)")
        improved: Tour = run.improve_with(self, tour)
        return improved

    def serves(self, variant: Variant | None) -> bool:
        """Not if it is a move, whose gains are those of plain tour length."""
        return variant is None or not hasattr(self, "try_city")


class Perturbation(Component):
    """Changes a tour in one place, for better or worse. Define `perturb(tour, ant, ...)`."""

    kind = "perturbation"
    perturb: ClassVar[Any]

    def start(self, colony: Colony) -> None:
        """Set up any state."""

    def serves(self, variant: Variant | None) -> bool:
        return variant is None


class Controller(Component):
    """Changes a colony's parameters as it runs. Controllers act in the solver's order."""

    kind = "controller"

    def start(self, colony: Colony) -> None:
        """Called once, after the policy has set the first trails."""

    def before_iteration(self, colony: Colony) -> None:
        """Called before the ants set out."""

    def after_iteration(self, colony: Colony) -> None:
        """Called after the trails are updated."""

    def stand_in(self, colony: Colony) -> bool:
        """Do a whole iteration in place of the ants and the other controllers, and return True."""
        return False


class Tuner(Component):
    """Minimises a function of bounded real numbers, knowing nothing of ants."""

    kind = "tuner"

    def start(self, low: Floats, high: Floats, rng: np.random.Generator) -> None:
        """Prepare to search the box from `low` to `high`."""
        raise NotImplementedError("define start(low, high, rng)")

    def step(self, objective: Callable[[Floats], float], progress: float) -> None:
        """Do one iteration, calling `objective` at points in the box. `progress` is 0 to 1."""
        raise NotImplementedError("define step(objective, progress)")


class Engine(Component):
    """Does one iteration of the search.

    Attributes:
        uses_colony: Whether it builds colonies. If not, a solver that also names a
            construction rule, heuristic, policy or controller is refused.
    """

    kind = "engine"
    uses_colony: ClassVar[bool] = False

    def start(self, run: Run) -> None:
        """Set up the state of one run."""

    def iterate(self, run: Run) -> None:
        """Make tours, count them with `run.count_tours`, and give the best to `run.offer`."""
        raise NotImplementedError("define iterate(run)")


class Crossover(Component):
    """Makes a child from two tours."""

    kind = "crossover"

    def cross(self, tour: Tour, partner: Tour, run: Run) -> ArrayLike:
        """A child of `tour` with parts of `partner`. Both are read-only."""
        raise NotImplementedError("define cross(tour, partner, run)")

    def cross_all(self, tours: Tours, partners: Tours, run: Run) -> ArrayLike:
        """A child for each row. Override it to do a whole population at once."""
        return np.array([self.cross(*pair, run) for pair in zip(tours, partners, strict=True)])


class Candidates(Component):
    """Decides which next cities are considered at each city."""

    kind = "candidates"

    def start(self, run: Run) -> None:
        """Called before `choose`, so the run has no graph yet."""

    def choose(self, geometry: Geometry) -> IntTable:
        """A row for each city, of distinct other cities, in any order."""
        raise NotImplementedError("define choose(geometry)")


class Bound(Component):
    """Proves that no tour is shorter than some length."""

    kind = "bound"

    def start(self, run: Run) -> None:
        """Set up the state of one run."""

    def tighten(self, run: Run) -> None:
        """Called after each iteration. Give what is proved to `run.prove`."""
        raise NotImplementedError("define tighten(run)")

    def serves(self, variant: Variant | None) -> bool:
        return variant is None


class Reader(Component):
    """Reads one format of file, which it tells by the content.

    Attributes:
        priority: Of the readers that recognise a file, the highest reads it. The built-in
            ones are below 0.
    """

    kind = "reader"
    priority: ClassVar[int] = 0

    def recognises(self, file: InputFile) -> bool:
        """Asked of every file that is loaded, so look at no more than `file.head`."""
        raise NotImplementedError("define recognises(file)")

    def read(self, file: InputFile) -> object:
        """Anything that `load` takes from Python: records, an array, a `Problem` and so on."""
        raise NotImplementedError("define read(file)")


class Recipe(Component):
    """A named assembly. `settings` holds the arguments of `Solver`."""

    kind = "recipe"
    settings: ClassVar[Mapping[str, Any]] = {}

    def delegate(self, problem: Problem, budget: Budget) -> str | None:
        """The name of another recipe to run on this problem, if this one only chooses."""
        return None


KINDS: dict[str, type[Component]] = {
    kind.kind: kind
    for kind in (
        Recipe,
        Construction,
        Heuristic,
        Pheromone,
        LocalSearch,
        Controller,
        Tuner,
        Engine,
        Crossover,
        Perturbation,
        Candidates,
        Bound,
        Reader,
        Variant,
    )
}
