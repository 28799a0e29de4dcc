"""Schedules: a parameter as a function of the run's progress, which goes from 0 to 1."""

import math

from formicary import Colony, Controller, Run, SettingError, option


class Schedule(Controller):
    """Sets one parameter before each iteration. Its extremes lie at the two ends."""

    parameter: str = option("beta", help="which parameter it sets")

    def start(self, colony: Colony) -> None:
        for progress in (1.0, 0.0):  # a value out of range is refused before the run
            try:
                colony.parameters[self.parameter] = self._value(progress)
            except SettingError as error:
                raise SettingError(f"The schedule {self.name!r} cannot run: {error}") from None

    def before_iteration(self, colony: Colony) -> None:
        colony.parameters[self.parameter] = self._value(self._progress(colony.run))

    def _progress(self, run: Run) -> float:
        return run.progress

    def _value(self, progress: float) -> float:
        raise NotImplementedError


class Linear(Schedule):
    """Moves a parameter in a straight line from `first` to `last` over the run."""

    name = "linear"

    first: float = option(5.0, help="the value at the start")
    last: float = option(2.0, help="the value at the end")

    def _value(self, progress: float) -> float:
        value = (1 - progress) * self.first + progress * self.last
        low, high = sorted((self.first, self.last))
        return min(max(value, low), high)  # rounding must not leave the parameter's range


class Switch(Schedule):
    """Keeps a parameter at `first` for a share of the run, and then at `last`."""

    name = "switch"

    first: float = option(5.0, help="the value before the switch")
    last: float = option(2.0, help="the value after it")
    at: float = option(0.5, low=0, high=1, help="the progress at which it switches")

    def _value(self, progress: float) -> float:
        return self.first if progress < self.at else self.last


class Cosine(Schedule):
    """Raises a parameter as 1 − amplitude·cos(π·t / 3T), in iteration t of T.

    It goes from 1 − amplitude to 1 − amplitude/2. Under other budgets t/T is the progress.
    This is the evaporation of Ahmed et al.'s ACSA, where the amplitude is called ρ.
    """

    name = "cosine"

    parameter: str = "rho"
    amplitude: float = option(0.9, low=0, high=1, help="one minus the value at the start")

    def _progress(self, run: Run) -> float:
        limit = run.budget.iterations
        return max(run.progress, (run.iteration + 1) / limit if limit else 0.0)

    def _value(self, progress: float) -> float:
        return 1 - self.amplitude * math.cos(math.pi * progress / 3)
