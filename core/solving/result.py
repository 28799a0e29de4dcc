"""What a run returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from formicary.core.problem.metrics import plain_number
from formicary.core.problem.origins import plain_node


class Improvement(NamedTuple):
    """A new best tour: in which iteration (from 1; 0 before the first), when, and its length."""

    iteration: int
    tours_built: int
    seconds: float
    length: float


class Series(NamedTuple):
    """A quantity over time. `values` has a column per ant if the ants differed in it."""

    iterations: NDArray[np.int64]
    values: NDArray[np.float64]


class EdgeTrails(NamedTuple):
    """The final trail on each candidate edge, from city `first` to city `second`."""

    first: NDArray[np.int32]
    second: NDArray[np.int32]
    strength: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best tour of a run, and how it was found.

    Attributes:
        instance: The problem's name.
        recipe: The solver's name. If that recipe chose another, `settings["name"]` says which.
        seed: Gives the same tour again, under a budget of iterations or tours.
        length: Computed from the problem's own distances; with a variant, its cost.
        tour: 0-based positions, each city once, from the start city. With a variant, the cities
            as they are visited: the depot comes before each route.
        labels: The cities' labels in the tour's order, if they have any.
        walk: For a network, every node on the way; a round trip ends where it began.
        variant: The name of the problem's variant, if it has one.
        routes: For a round trip with a start: the stops of each route, without the depot.
        schedule: What the variant says of each entry of `tour`, such as its arrival and wait.
        best_known: The optimum, if this very instance has a known one.
        lower_bound: No tour is shorter, where the run proved such a bound.
        tours_built: Every tour evaluated, a tuner's included.
        seconds: Set-up included; reading the file and compiling are left out.
        stop_reason: "iterations", "time_limit", "tours", "target", "stagnation", "interrupted",
            "optimal" (no shorter tour can exist), "paused" (the search can go on), or what
            a plugin gave.
        settings: Every component and option as it ran; the arguments of an equal `Solver`.
        budget: The limits it ran under.
        history: Each improvement.
        records: Parameters and diagnostics over time, by name.
        best_parameters: The parameters that gave the best tour, where a controller set them.
        trails: With `diagnostics=True`, the colony's final trails.
    """

    instance: str
    cities: int
    recipe: str
    seed: int
    length: float
    tour: list[int] = field(repr=False)
    labels: list[str] | None = field(default=None, repr=False)
    walk: list[Any] | None = field(default=None, repr=False)
    variant: str | None = field(default=None, repr=False)
    routes: list[list[int]] | None = field(default=None, repr=False)
    schedule: list[dict[str, Any]] | None = field(default=None, repr=False)
    best_known: float | None = None
    lower_bound: float | None = None
    iterations: int
    tours_built: int
    seconds: float
    stop_reason: str
    settings: dict[str, Any] = field(repr=False)
    budget: dict[str, Any] = field(default_factory=dict, repr=False)
    history: tuple[Improvement, ...] = field(default=(), repr=False)
    records: dict[str, Series] = field(default_factory=dict, repr=False)
    best_parameters: dict[str, float] = field(default_factory=dict, repr=False)
    trails: EdgeTrails | None = field(default=None, repr=False)

    @property
    def gap_percent(self) -> float | None:
        """How far the length lies above `best_known`."""
        if not self.best_known:
            return None
        return 100 * (self.length - self.best_known) / abs(self.best_known)

    @property
    def max_gap_percent(self) -> float | None:
        """The most that the length can lie above the optimum, by `lower_bound`."""
        if self.lower_bound is None or self.lower_bound == self.length:
            return None if self.lower_bound is None else 0.0
        nearest_zero = max(self.lower_bound, -self.length)
        return 100 * (self.length - self.lower_bound) / nearest_zero if nearest_zero > 0 else None

    def to_dict(self) -> dict[str, Any]:
        """The object that `formicary solve --json` prints."""
        return {
            "instance": self.instance,
            "cities": self.cities,
            "recipe": self.recipe,
            "chosen_recipe": self.settings.get("name", self.recipe),
            "seed": self.seed,
            "length": plain_number(self.length),
            "tour": self.tour,
            "labels": self.labels,
            "walk": self.walk and list(map(plain_node, self.walk)),
            "variant": self.variant,
            "routes": self.routes,
            "schedule": self.schedule,
            "best_known": None if self.best_known is None else plain_number(self.best_known),
            "gap_percent": self.gap_percent,
            "lower_bound": None if self.lower_bound is None else plain_number(self.lower_bound),
            "max_gap_percent": self.max_gap_percent,
            "iterations": self.iterations,
            "tours_built": self.tours_built,
            "seconds": self.seconds,
            "stop_reason": self.stop_reason,
            "settings": self.settings,
            "budget": self.budget,
            "best_parameters": self.best_parameters,
            "history": [step._asdict() for step in self.history],
        }
