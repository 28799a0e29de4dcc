"""The figures of each recipe on each instance."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from formicary.experiments.storage.records import StoredRun

_TIE_DECIMALS = 9


@dataclass(frozen=True)
class Summary:
    """The runs of one recipe on one instance. The last three figures are means."""

    instance: str
    recipe: str
    runs: int
    best: float
    mean: float
    worst: float
    deviation: float | None
    best_known: float | None
    best_gap_percent: float | None
    mean_gap_percent: float | None
    hits: int | None
    iterations: float
    tours_built: float
    seconds: float


@dataclass(frozen=True)
class ScoreTable:
    """Mean lengths, a row for each instance that every recipe has run on.

    A score is per cent above the best known length, or above the shortest found where there is
    none, so that large instances weigh no more than small ones.
    """

    instances: list[str]
    recipes: list[str]
    scores: NDArray[np.float64]


def percent_above(lengths: ArrayLike, reference: float) -> NDArray[np.float64]:
    above: NDArray[np.float64] = np.asarray(lengths, dtype=np.float64) - reference
    return 100 * above / (abs(reference) or 1.0)


def without_noise(scores: ArrayLike) -> NDArray[np.float64]:
    """Scores rounded so that those which differ only by rounding error are tied."""
    return np.asarray(scores, dtype=np.float64).round(_TIE_DECIMALS)


def grouped(runs: Iterable[StoredRun]) -> dict[tuple[str, str], list[StoredRun]]:
    """The runs by instance and recipe."""
    groups: dict[tuple[str, str], list[StoredRun]] = {}
    for run in runs:
        groups.setdefault((run.instance, run.recipe), []).append(run)
    return groups


def summarise(runs: Iterable[StoredRun]) -> list[Summary]:
    return [_summary(group) for group in grouped(runs).values()]


def score_table(summaries: Sequence[Summary], order: Sequence[str]) -> ScoreTable:
    """The scores of those recipes in `order` that have any runs."""
    by_instance: dict[str, dict[str, Summary]] = {}
    for summary in summaries:
        by_instance.setdefault(summary.instance, {})[summary.recipe] = summary
    recipes = [name for name in order if any(name in row for row in by_instance.values())]
    rows = {}
    for instance, row in by_instance.items():
        if all(recipe in row for recipe in recipes):
            known = next(iter(row.values())).best_known
            reference = min(each.best for each in row.values()) if known is None else known
            rows[instance] = percent_above([row[name].mean for name in recipes], reference)
    scores = np.array(list(rows.values())).reshape(len(rows), len(recipes))
    return ScoreTable(list(rows), recipes, scores)


def _summary(runs: Sequence[StoredRun]) -> Summary:
    count, known = len(runs), runs[0].best_known
    lengths = [run.length for run in runs]
    best, worst = min(lengths), max(lengths)
    # Summing the excess keeps the mean of equal lengths exactly that length.
    mean = best + math.fsum(length - best for length in lengths) / count
    squares = math.fsum((length - mean) ** 2 for length in lengths)
    return Summary(
        instance=runs[0].instance,
        recipe=runs[0].recipe,
        runs=count,
        best=best,
        mean=mean,
        worst=worst,
        deviation=math.sqrt(squares / (count - 1)) if count > 1 else None,
        best_known=known,
        best_gap_percent=_gap(best, known),
        mean_gap_percent=_gap(mean, known),
        hits=None if known is None else sum(_gap(length, known) == 0 for length in lengths),
        iterations=sum(run.iterations for run in runs) / count,
        tours_built=sum(run.tours_built for run in runs) / count,
        seconds=math.fsum(run.seconds for run in runs) / count,
    )


def _gap(length: float, known: float | None) -> float | None:
    if known is None:
        return None
    if math.isclose(length, known, rel_tol=1e-9):
        return 0.0
    return 100 * (length - known) / (abs(known) or 1.0)
