"""Rank tests on tables of scores, where lower is better. scipy loads on first use."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from formicary.experiments.analysis.summary import without_noise

LEVEL = 0.05

# With fewer, not even a clean sweep reaches the level.
LEAST_FRIEDMAN_BLOCKS = 3
LEAST_SIGNED_RANK_PAIRS = 6
LEAST_RANK_SUM_RUNS = 4

_MOST_ENUMERATED_PAIRS = 13

Sample = NDArray[np.float64]


def average_ranks(scores: ArrayLike) -> NDArray[np.float64]:
    """Each column's mean rank within its rows. Tied scores share the mean of their ranks."""
    table = without_noise(scores)
    lower = (table[:, None, :] < table[:, :, None]).sum(axis=2)
    equal = (table[:, None, :] == table[:, :, None]).sum(axis=2)
    return np.asarray((lower + (equal + 1) / 2).mean(axis=0))


def friedman(scores: ArrayLike) -> tuple[float, float]:
    """Friedman's χ², corrected for ties, and its p-value. Rows are blocks."""
    from scipy import stats

    table = without_noise(scores)
    if not np.ptp(table, axis=1).any():
        return 0.0, 1.0
    found = stats.friedmanchisquare(*table.T)
    return float(found.statistic), float(found.pvalue)


def signed_rank(differences: ArrayLike) -> tuple[float, float]:
    """Wilcoxon's smaller rank sum and its two-sided p-value. Differences of zero are dropped."""
    from scipy import stats

    values = without_noise(differences)
    if not values.any():
        return 0.0, 1.0
    if len(values) > _MOST_ENUMERATED_PAIRS:
        found = stats.wilcoxon(values)
        return float(found.statistic), float(found.pvalue)
    # The exact test, ties included. scipy's gives the same, but ranks all 2ⁿ sign patterns anew.
    values = values[values != 0]
    ranks = stats.rankdata(np.abs(values))
    smaller = min(ranks[values > 0].sum(), ranks[values < 0].sum())
    sums = np.zeros(1)
    for rank in ranks:
        sums = np.concatenate((sums, sums + rank))
    return float(smaller), min(1.0, 2 * float(np.mean(sums <= smaller)))


def leans_negative(differences: ArrayLike) -> bool:
    """Whether the negative differences hold the larger sum of ranks."""
    from scipy import stats

    values = without_noise(differences)
    values = values[values != 0]
    return bool(np.sign(values) @ stats.rankdata(np.abs(values)) < 0)


def rank_sums(pairs: Sequence[tuple[Sample, Sample]]) -> list[tuple[float, float]]:
    """For each pair of samples, the first's U in Wilcoxon's rank-sum test and the two-sided p."""
    from scipy import stats

    # scipy takes a whole batch in the time of one pair, but picks one method for the batch.
    batches: dict[tuple[int, int, bool], list[int]] = {}
    for index, (first, second) in enumerate(pairs):
        tied = len({*first.tolist(), *second.tolist()}) < len(first) + len(second)
        batches.setdefault((len(first), len(second), tied), []).append(index)
    results = [(0.0, 1.0)] * len(pairs)
    for indices in batches.values():
        firsts, seconds = (np.array([pairs[index][side] for index in indices]) for side in (0, 1))
        found = stats.mannwhitneyu(firsts, seconds, axis=1)
        p_values = np.nan_to_num(found.pvalue, nan=1.0)
        for index, u, p in zip(indices, np.asarray(found.statistic), p_values, strict=True):
            results[index] = float(u), float(p)
    return results


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment of a family of p-values, in the order given."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for step, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = max(highest, (len(p_values) - step) * p_values[index])
        adjusted[index] = min(1.0, highest)
    return adjusted


def critical_difference(columns: int, blocks: int) -> float:
    """How far apart two average ranks must lie for Nemenyi's test to tell them apart."""
    from scipy import stats

    spread = float(stats.studentized_range.ppf(1 - LEVEL, columns, np.inf))
    return spread * math.sqrt(columns * (columns + 1) / (12 * blocks))
