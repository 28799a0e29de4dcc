"""How far apart two points are.

A *metric* is the name a user chooses; a *formula* is the arithmetic it stands for. They differ
only for `tsplib`, which means whichever formula the file declares.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from formicary.core.errors import InputError, suggest

EARTH_RADIUS = 6371.0088
"""Mean radius in km, for `haversine`."""

TRUNCATED = "euclidean-truncated"
"""Cut to one decimal, as the published costs of problems with time windows are."""
METRICS = ("tsplib", "euclidean", "euclidean-rounded", TRUNCATED, "manhattan", "haversine")
OF_SCIPY = """braycurtis canberra chebyshev cityblock correlation cosine dice hamming jaccard
    jensenshannon mahalanobis minkowski rogerstanimoto russellrao seuclidean sokalsneath
    sqeuclidean yule""".split()
SPHERICAL = frozenset({"geo", "haversine"})
UNROUNDED = {
    "euclidean-rounded": "euclidean",
    "euclidean-ceiling": "euclidean",
    "att": "euclidean",
    "manhattan-rounded": "manhattan",
    "maximum-rounded": "maximum",
    "geo": "haversine",
}
"""For each formula that rounds to whole numbers, the nearest one that does not."""

# TSPLIB's published optima depend on these two as they stand.
_GEO_PI = 3.141592
GEO_RADIUS = 6378.388

_Values = NDArray[np.float64]
Metric: TypeAlias = str | Callable[[Any, Any], float]


def checked(metric: object) -> Metric | None:
    """The metric in its own spelling, or an error that lists the valid ones."""
    if metric is None or callable(metric):
        return metric
    name = str(metric).strip().lower().replace("_", "-")
    if name not in (*METRICS, *OF_SCIPY):
        raise InputError(f"Unknown metric {metric!r}. {suggest(metric, (*METRICS, *OF_SCIPY))}")
    return "manhattan" if name == "cityblock" else name


def all_pairs(points: _Values, metric: Metric) -> _Values:
    """From each point to each, where the metric or the dimensions have no formula here."""
    from scipy.spatial import distance

    measure: Any = distance
    if callable(metric):  # it may differ by direction
        return np.asarray(measure.cdist(points, points, metric))
    name = "cityblock" if metric == "manhattan" else metric.partition("-")[0]
    try:
        table: _Values = measure.squareform(measure.pdist(points, name))
    except ValueError as error:
        raise InputError(f"The metric {metric!r} cannot measure these points: {error}") from None
    return _rounded(table, metric)


def decimal_degrees(coordinates: _Values) -> _Values:
    """Decimal degrees from TSPLIB's DDD.MM, where the fraction counts minutes."""
    degrees = np.trunc(coordinates)
    return degrees + 5.0 * (coordinates - degrees) / 3.0


def radians(coordinates: _Values, formula: str) -> _Values:
    """Latitude and longitude in radians, as the formula `geo` or `haversine` reads them."""
    values = np.asarray(coordinates, dtype=np.float64)
    if formula == "geo":
        return _GEO_PI * decimal_degrees(values) / 180.0
    return np.radians(values)


def between(first: _Values, second: _Values, formula: str) -> _Values:
    """Distances between points along the last axis; in radians for the spherical formulas."""
    if formula == "geo":
        return _geo(first, second)
    if formula == "haversine":
        return _haversine(first, second)
    gaps = [np.abs(first[..., axis] - second[..., axis]) for axis in range(first.shape[-1])]
    if formula.startswith("manhattan"):
        distance = sum(gaps[1:], gaps[0])
    elif formula.startswith("maximum"):
        distance = np.maximum.reduce(gaps)
    else:
        squared = sum((gap * gap for gap in gaps[1:]), gaps[0] * gaps[0])
        distance = np.sqrt(squared / 10.0 if formula == "att" else squared)
    return np.asarray(_rounded(distance, formula))


def _rounded(distance: _Values, formula: str) -> _Values:
    if formula.endswith("-rounded"):
        return np.floor(distance + 0.5)
    if formula == TRUNCATED:
        return np.floor(distance * 10.0) / 10.0
    return np.ceil(distance) if formula in ("euclidean-ceiling", "att") else distance


def _geo(first: _Values, second: _Values) -> _Values:
    q1 = np.cos(first[..., 1] - second[..., 1])
    q2 = np.cos(first[..., 0] - second[..., 0])
    q3 = np.cos(first[..., 0] + second[..., 0])
    cosine = np.clip(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), -1.0, 1.0)
    return np.asarray(np.floor(GEO_RADIUS * np.arccos(cosine) + 1.0))


def _haversine(first: _Values, second: _Values) -> _Values:
    north = np.sin((second[..., 0] - first[..., 0]) / 2.0)
    east = np.sin((second[..., 1] - first[..., 1]) / 2.0)
    share = north * north + np.cos(first[..., 0]) * np.cos(second[..., 0]) * (east * east)
    return np.asarray(2.0 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(share, 0.0, 1.0))))


def plain_number(value: float) -> float:
    """A whole number as an int, so that it is written without a decimal point."""
    return int(value) if float(value).is_integer() and abs(value) < 2**63 else value
