"""Our figures beside a paper's, and which of the paper's cannot be true."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from formicary.experiments.analysis.summary import Summary, percent_above, summarise
from formicary.experiments.comparison import Comparison
from formicary.experiments.papers.protocols import Experiment

BELOW_OPTIMUM = "below the optimum"
CONTRADICTS_RANGE = "contradicts the best and worst beside it"

# The papers round or cut lengths to two decimals, and some means to whole numbers.
_LENGTH_SLACK = 0.01
_MEAN_SLACK = 0.5


@dataclass(frozen=True)
class Published:
    """One figure of a paper. `impossible` says why it cannot be true, if it cannot."""

    instance: str
    method: str
    statistic: str
    length: float
    impossible: str | None


@dataclass(frozen=True)
class Average:
    """Our recipe against a published method, over the instances with a figure to compare.

    The gaps are above the optimum, and None unless every instance has one.
    """

    instances: int
    as_short: int
    our_gap_percent: float | None
    published_gap_percent: float | None
    difference_percent: float


@dataclass(frozen=True)
class Outcome:
    """An experiment and our runs of it."""

    experiment: Experiment
    comparison: Comparison
    runs: int

    @cached_property
    def optima(self) -> dict[str, float | None]:
        return {each.name: each.best_known for each in self.comparison.design.instances}

    @cached_property
    def ours(self) -> dict[tuple[str, str], Summary]:
        """By instance and recipe."""
        return {(each.instance, each.recipe): each for each in summarise(self.comparison.runs)}

    @cached_property
    def published(self) -> dict[tuple[str, str, str], Published]:
        """By instance, method and statistic."""
        figures = published_figures(self.experiment, self.optima)
        return {(each.instance, each.method, each.statistic): each for each in figures}

    def average(
        self, recipe: str, method: str, statistic: str, instances: Collection[str] | None = None
    ) -> Average | None:
        """Leaves out figures below the optimum. None if that leaves nothing."""
        rows = []
        for instance in self.comparison.instances:
            figure = self.published.get((instance, method, statistic))
            ours = self.ours.get((instance, recipe))
            chosen = instances is None or instance in instances
            if chosen and ours and figure and figure.impossible != BELOW_OPTIMUM:
                rows.append((getattr(ours, statistic), figure.length, self.optima[instance]))
        if not rows:
            return None
        as_short = sum(our <= their + _LENGTH_SLACK for our, their, _ in rows)
        solved = [(our, their, optimum) for our, their, optimum in rows if optimum is not None]
        if len(solved) < len(rows):
            difference = fmean(float(percent_above(our, their)) for our, their, _ in rows)
            return Average(len(rows), as_short, None, None, difference)
        our_gap = fmean(float(percent_above(our, optimum)) for our, _, optimum in solved)
        their_gap = fmean(float(percent_above(their, optimum)) for _, their, optimum in solved)
        return Average(len(rows), as_short, our_gap, their_gap, our_gap - their_gap)


def published_figures(
    experiment: Experiment, optima: Mapping[str, float | None]
) -> Iterator[Published]:
    """The experiment's figures on the instances in `optima`, as lengths."""
    for place, instance in enumerate(experiment.instances):
        if instance not in optima:
            continue
        optimum = optima[instance]
        methods: dict[str, dict[str, float]] = {}
        for statistic, table in experiment.published.items():
            for method, figures in table.items():
                figure = figures[place]
                if experiment.published_as_gaps:
                    figure = math.nan if optimum is None else round(optimum * (1 + figure / 100), 1)
                if not math.isnan(figure):
                    methods.setdefault(method, {})[statistic] = figure
        for method, lengths in methods.items():
            # How many runs lie behind a figure is known only for the paper's own method.
            runs = experiment.runs if method == experiment.recipes[0] else None
            for statistic, length in lengths.items():
                why = None
                if optimum is not None and length < optimum - _LENGTH_SLACK:
                    why = BELOW_OPTIMUM
                elif statistic == "mean" and not _possible_mean(lengths, runs):
                    why = CONTRADICTS_RANGE
                yield Published(instance, method, statistic, length, why)


def _possible_mean(lengths: Mapping[str, float], runs: int | None) -> bool:
    """One run gave the best and one the worst, which keeps the mean some way from both."""
    best, worst = lengths.get("best", -math.inf), lengths.get("worst", math.inf)
    margin = (worst - best) / runs if runs and math.isfinite(worst - best) else 0.0
    return best + margin - _MEAN_SLACK <= lengths["mean"] <= worst - margin + _MEAN_SLACK
