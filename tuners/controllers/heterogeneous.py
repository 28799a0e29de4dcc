"""Ants that differ in their parameters, which evolve."""

from typing import Literal

import numpy as np

from formicary import Colony, Controller, SettingError, option
from formicary.kit import Floats, seeded_random, select_rows


class Heterogeneous(Controller):
    """Gives each ant its own α and β, and replaces the worst ant by a mutant of the best.

    Traits start Gaussian around the colony's own values. After every `window` iterations, the
    ant with the longest mean tour takes the traits of the one with the shortest, each plus a
    Gaussian number of deviation `width`, or a uniform one in ±`width`. No extra tour is built.
    After Tuani, Keedwell and Collett's HAACO.
    """

    name = "heterogeneous"

    spread: dict[str, float] = option(
        {"alpha": 0.2, "beta": 0.2}, help="the traits, each with its deviation at the start"
    )
    window: int = option(5, low=1, help="iterations between replacements")
    mutation: Literal["gaussian", "uniform"] = option("gaussian", help="how a trait mutates")
    width: float = option(0.05, low=0, help="the deviation, or the half range, of a mutation")

    def __post_init__(self) -> None:
        if not self.spread or not all(0 <= value < np.inf for value in self.spread.values()):
            raise SettingError(
                f"{self.name}.spread must give a finite deviation of at least 0 for one or "
                f"more parameters, not {self.spread!r}."
            )

    def start(self, colony: Colony) -> None:
        parameters = colony.parameters
        if colony.ants < 2:
            raise SettingError(f"{self.name} needs at least 2 ants, not {colony.ants}.")
        for name in self.spread:
            if not parameters.is_per_ant(name):
                allowed = ", ".join(filter(parameters.is_per_ant, parameters))
                raise SettingError(f"{self.name} cannot vary {name} by ant, only: {allowed}.")
        self._low, self._high = np.array([parameters.limits(name) for name in self.spread]).T
        drawn = [colony.rng.normal(parameters[n], s, colony.ants) for n, s in self.spread.items()]
        self._traits = np.column_stack(drawn).clip(self._low, self._high)
        self._totals, self._seen = np.zeros(colony.ants), 0

    def before_iteration(self, colony: Colony) -> None:
        for name, values in zip(self.spread, self._traits.T, strict=True):
            colony.parameters[name] = values

    def after_iteration(self, colony: Colony) -> None:
        if any(map(colony.parameters.is_held, self.spread)):
            return  # these tours say nothing about the traits
        self._totals += colony.ant_lengths
        self._seen += 1
        if self._seen == self.window:
            self._replace_worst(self._totals / self.window, colony.rng)
            self._totals, self._seen = np.zeros(colony.ants), 0

    def _replace_worst(self, means: Floats, rng: np.random.Generator) -> None:
        from deap import tools

        (best,) = select_rows(tools.selBest, means, 1)
        # When all ants tie, DEAP's worst is also its best.
        worst = next(ant for ant in select_rows(tools.selWorst, means, 2) if ant != best)
        child = self._traits[best].copy()
        if self.mutation == "gaussian":
            with seeded_random(rng):
                tools.mutGaussian(child, 0.0, self.width, 1.0)
        else:  # DEAP has no uniform mutation of real numbers
            child += rng.uniform(-self.width, self.width, len(child))
        self._traits[worst] = child.clip(self._low, self._high)
