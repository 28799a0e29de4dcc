"""A travelling salesman problem: cities, the distances between them and the route asked for."""

from __future__ import annotations

import hashlib
import math
import operator
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from formicary.core.arrays import FloatTable, Tour, read_only
from formicary.core.errors import InputError
from formicary.core.problem import catalog, checks, frames, limits, metrics, validity, visits
from formicary.core.problem.origins import Roads, Table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Problem:
    """An immutable problem. Build one with `from_coordinates`, `from_matrix` or `load`.

    Attributes:
        name: What results and messages call it.
        metric: The metric's name as a user gives it, or "matrix".
        formula: The arithmetic behind the metric.
        coordinates: (n, 2) or (n, 3); latitude then longitude on a sphere. None for a matrix.
        matrix: (n, n), from row to column; inf forbids an edge. None for coordinates.
        symmetric: Whether every distance is the same both ways.
        labels: The cities' names, if they have any.
        fixed_edges: Pairs of positions that every tour joins; directed unless symmetric.
        start, end: The positions of the first and last city, where given.
        open: Whether the tour stops at its last city instead of returning to the first.
        source: The file it was read from, if any.
        unit: Of its distances, such as "km" or "s", where that is known.
        variant: The `Variant` that makes it another kind of problem, or None. `start` is then
            its depot.
    """

    name: str
    metric: str
    formula: str
    coordinates: FloatTable | None = None
    matrix: FloatTable | None = None
    symmetric: bool = True
    labels: tuple[str, ...] | None = None
    fixed_edges: checks.Edges = ()
    start: int | None = None
    end: int | None = None
    open: bool = False
    _ids: tuple[int | str, ...] | None = None
    _display: FloatTable | None = None
    _optimum: float | None = None
    source: str | None = None
    unit: str | None = None
    on_earth: bool = False  # `display` is longitude and latitude
    table: Table | None = None
    roads: Roads | None = None
    variant: Any = None

    def __post_init__(self) -> None:
        if (self.coordinates is None) == (self.matrix is None):
            raise InputError("Build a Problem with from_coordinates, from_matrix or load.")
        self._lock_arrays()
        validity.check_fixed_edges(self)
        if self.variant is not None:
            visits.check_terms(self, self.variant.name)
            if self.start is None and self.variant.visits_all:
                vars(self)["start"] = 0
            vars(self)["variant"] = self.variant.prepared_for(self)

    @classmethod
    def from_coordinates(
        cls,
        xy: ArrayLike,
        metric: metrics.Metric | None = None,
        *,
        labels: Iterable[object] | None = None,
        name: str = "coordinates",
        fixed_edges: Iterable[tuple[int, int]] = (),
    ) -> Problem:
        """Cities at points: a list, array or data frame with one row a city. It is copied.

        `metric` is "euclidean" (the default), "euclidean-rounded", "manhattan" or "haversine",
        which reads latitude then longitude in degrees and gives km. A data frame's columns are
        found by name, and latitude and longitude columns make "haversine" the default.
        Any metric of scipy's, a function of two points, or points of more than three
        dimensions give a problem with a matrix.
        """
        metric = metrics.checked(metric)
        if frames.is_frame(xy):
            xy, metric, found = frames.places(xy, metric)
            labels = found if labels is None else labels
        return coordinate_problem(
            xy, metric or "euclidean", labels=labels, name=name, fixed_edges=fixed_edges
        )

    @classmethod
    def from_matrix(
        cls,
        d: ArrayLike,
        *,
        labels: Iterable[object] | None = None,
        name: str = "matrix",
        fixed_edges: Iterable[tuple[int, int]] = (),
    ) -> Problem:
        """Cities with `d[a][b]` the distance from a to b: a list, array or data frame.

        It is copied. `inf` or a mask forbids an edge, and the diagonal is ignored.
        """
        if frames.is_frame(d):
            d, found = frames.distances(d)
            labels = found if labels is None else labels
        return matrix_problem(d, labels=labels, name=name, fixed_edges=fixed_edges)

    def with_route(
        self, start: str | int | None = None, end: str | int | None = None, open: bool = False
    ) -> Problem:
        """The same cities with another route.

        Text is a label, or an id as the file writes it; a whole number is a 0-based position.
        `end` implies `open`, unless it is the start. `start` alone rotates the closed tour.
        """
        first = None if start is None else validity.find_city(self, start, "start")
        last = None if end is None else validity.find_city(self, end, "end")
        if last is not None and first == last:
            if open and self.cities > 1:
                raise InputError(
                    f"An open route cannot both start and end at {validity.describe(self, last)}. "
                    "For a round trip, give the start alone."
                )
            last = None
        return replace(self, start=first, end=last, open=bool(open) or last is not None)

    def select(self, cities: ArrayLike, fixed_edges: Iterable[tuple[int, int]] = ()) -> Problem:
        """A round trip through the cities at these positions, numbered in the order given.

        Distances and labels carry over. `fixed_edges` are in the new numbers.
        """
        kept = np.asarray(cities)
        usable = kept.ndim == 1 and kept.size and kept.dtype.kind in "iu"
        if not (usable and kept.min() >= 0 and kept.max() < self.cities):
            raise InputError(f"Select a list of positions from 0 to {self.cities - 1}.")
        if not np.diff(np.sort(kept)).all():
            raise InputError("A city can be selected only once.")
        return Problem(
            name=self.name,
            metric=self.metric,
            formula=self.formula,
            coordinates=None if self.coordinates is None else self.coordinates[kept],
            matrix=None if self.matrix is None else self.matrix[np.ix_(kept, kept)],
            symmetric=self.symmetric,
            labels=self.labels and tuple(self.labels[city] for city in kept.tolist()),
            fixed_edges=checks.edge_tuple(fixed_edges, len(kept), symmetric=self.symmetric),
            _display=None if self._display is None else self._display[kept],
            unit=self.unit,
            on_earth=self.on_earth,
            roads=self.roads and replace(self.roads, stops=self.roads.stops[kept]),
        )

    @property
    def cities(self) -> int:
        """How many cities there are."""
        return len(self._data)

    @cached_property
    def ids(self) -> tuple[int | str, ...]:
        """Each city's id as the file writes it; 1 to n where it writes none."""
        return self._ids or tuple(range(1, self.cities + 1))

    @property
    def display(self) -> FloatTable | None:
        """An x and a y for each city, to plot it by; None when nothing says where it lies."""
        if self._display is not None or self.coordinates is None:
            return self._display
        if self.formula == "geo":
            return read_only(metrics.decimal_degrees(self.coordinates)[:, ::-1])
        return self.coordinates[:, ::-1] if self.formula == "haversine" else self.coordinates[:, :2]

    @cached_property
    def best_known(self) -> float | None:
        """The optimal length, when these very distances are a solved instance."""
        if self.open or self.variant:
            return None
        if self._optimum is not None or self.cities not in catalog.sizes():
            return self._optimum
        return catalog.optimum(self._digest)

    @cached_property
    def fingerprint(self) -> str:
        """A hex digest of the distances, the fixed edges, the route and the variant."""
        route = f"{self._digest} {self.start} {self.end} {self.open}"
        route += f" {self.variant.digest_of()}" if self.variant else ""
        return hashlib.sha256(route.encode()).hexdigest()

    def distances(self, a: ArrayLike, b: ArrayLike) -> NDArray[np.float64]:
        """The distances from the cities at positions `a` to those at `b`, broadcast together."""
        tails, heads = np.asarray(a), np.asarray(b)
        if self.matrix is not None:
            return np.asarray(self.matrix[tails, heads])
        found = metrics.between(self._points[tails], self._points[heads], self.formula)
        # TSPLIB's GEO formula puts a city 1 km from itself.
        return np.where(tails == heads, 0.0, found) if self.formula == "geo" else found

    def length(self, tour: ArrayLike) -> float:
        """The length of a tour of 0-based positions; inf if it takes a forbidden edge.

        Whole distances add up exactly: past 2**53, where a float cannot, the result is an int.
        With a variant it is that variant's cost, and inf for a tour with `violations`.
        """
        if self.variant:
            cities = visits.as_visits(self, tour)
            return math.inf if self.violations(cities) else self.variant.cost_of(self, cities)
        return self.sum_along(validity.permutation(self, tour))

    def sum_along(self, cities: Tour) -> float:
        edges = self.distances(*validity.legs(self, cities)).tolist()
        total = math.fsum(edges)
        if 2**53 <= abs(total) < 2**63 and all(edge.is_integer() for edge in edges):
            return sum(map(int, edges))
        return round(total, 1) if self.formula == metrics.TRUNCATED else total

    def check_tour(self, tour: ArrayLike) -> Tour:
        """A copy of a valid tour as int32; otherwise an InputError that says what is wrong."""
        if not self.variant:
            checked = validity.permutation(self, tour)
            validity.check_route(self, checked)
        elif found := self.violations(checked := visits.as_visits(self, tour)):
            raise InputError(f"The tour is not feasible:{visits.listed(found)}")
        return checked

    def violations(self, tour: ArrayLike) -> list[str]:
        """A sentence for each thing that is wrong with a tour; none for a valid one."""
        try:
            if self.variant:
                return list(self.variant.faults_of(self, visits.as_visits(self, tour)))
            self.check_tour(tour)
        except InputError as error:
            return [str(error)]
        return []

    def routes(self, tour: ArrayLike) -> list[list[int]] | None:
        """The stops of each trip from `start` and back to it. None if there is no such depot."""
        if self.start is None or self.open:
            return None
        return visits.routes_of(self.start, visits.as_visits(self, tour))

    def schedule(self, tour: ArrayLike) -> list[dict[str, Any]] | None:
        """For each entry of a valid tour, its `city` and what the variant says of it, if any."""
        return self.variant and self.variant.schedule_of(self, self.check_tour(tour))  # type: ignore[no-any-return]

    def describe(self, city: SupportsIndex) -> str:
        """The city at a position as its owner knows it, by label or id, for a message."""
        return validity.describe(self, operator.index(city))

    def walk(self, tour: ArrayLike) -> list[Hashable] | None:
        """For a network, every node along a tour; a round trip ends where it began."""
        if self.roads is None:
            return None
        cities = self.check_tour(tour)
        tails, heads = validity.legs(self, cities)
        return self.roads.walk([cities[0], *heads], self.distances(tails, heads).tolist())

    def __len__(self) -> int:
        return self.cities

    def __repr__(self) -> str:
        route = ", open" if self.open else f", {self.variant.name}" if self.variant else ""
        return f"<Problem {self.name!r}: {self.cities} cities, {self.metric}{route}>"

    def __getstate__(self) -> dict[str, Any]:
        return {field: getattr(self, field) for field in self.__dataclass_fields__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._lock_arrays()

    def _lock_arrays(self) -> None:
        for field, value in vars(self).items():
            if isinstance(value, np.ndarray):
                vars(self)[field] = read_only(value)

    @property
    def _data(self) -> FloatTable:
        data = self.coordinates if self.matrix is None else self.matrix
        assert data is not None
        return data

    @cached_property
    def _points(self) -> FloatTable:
        if self.formula in metrics.SPHERICAL:
            return metrics.radians(self._data, self.formula)
        return self._data

    @cached_property
    def _digest(self) -> str:
        """Of the distances and fixed edges. The catalogue stores these, so it must not change."""
        edges = sorted(sorted(edge) if self.symmetric else list(edge) for edge in self.fixed_edges)
        digest = hashlib.sha256(f"{self.formula} {self._data.shape} {edges}".encode())
        digest.update(np.ascontiguousarray(self._data, dtype="<f8").data)
        return digest.hexdigest()


def coordinate_problem(
    xy: Any,
    metric: metrics.Metric,
    *,
    name: str,
    formula: str | None = None,
    labels: Iterable[object] | None = None,
    ids: tuple[int | str, ...] | None = None,
    fixed_edges: Iterable[Any] = (),
    display: FloatTable | None = None,
    place: checks.Place | None = None,
) -> Problem:
    """`Problem.from_coordinates`, with what only a file can say."""
    title = metric if isinstance(metric, str) else str(getattr(metric, "__name__", "function"))
    formula = formula or (title if isinstance(metric, str) else "function")
    if formula == "tsplib":
        raise InputError(
            "The metric 'tsplib' is the rule a TSPLIB file declares, and this is not such a file. "
            "Its EUC_2D is 'euclidean-rounded'."
        )
    points = checks.coordinate_table(xy, formula, place)
    checks.warn_if_rounding_collapses(points, formula, name)
    if points.shape[1] == 1 and formula in metrics.METRICS:
        points = np.hstack((points, np.zeros_like(points)))
    if formula in ("function", *metrics.OF_SCIPY) or points.shape[1] > 3:
        limits.require_cities(len(points), f"Measured by {title} as a matrix, {name}", matrix=True)
        limits.require_memory(24 * len(points) ** 2, f"the distances of {name}")
        return matrix_problem(
            metrics.all_pairs(points, metric),
            name=name,
            metric=title,
            labels=labels,
            ids=ids,
            fixed_edges=fixed_edges,
            display=points[:, :2] if points.shape[1] > 1 else None,
            place=lambda a, b: f"The {title} distance from point {a} to point {b}",
        )
    return Problem(
        name=str(name),
        metric=title,
        formula=formula,
        coordinates=points,
        labels=checks.label_tuple(labels, len(points)),
        fixed_edges=checks.edge_tuple(fixed_edges, len(points), symmetric=True),
        _ids=ids,
        _display=display,
        unit="km" if formula in metrics.SPHERICAL else None,
        on_earth=formula in metrics.SPHERICAL,
    )


def matrix_problem(
    d: Any,
    *,
    name: str,
    metric: str = "matrix",
    labels: Iterable[object] | None = None,
    ids: tuple[int | str, ...] | None = None,
    fixed_edges: Iterable[Any] = (),
    display: FloatTable | None = None,
    place: checks.Place | None = None,
) -> Problem:
    """`Problem.from_matrix`, with what only a file can say."""
    matrix = checks.distance_table(d, place)
    symmetric = bool(np.array_equal(matrix, matrix.T))
    return Problem(
        name=str(name),
        metric=metric,
        formula="matrix",
        matrix=matrix,
        symmetric=symmetric,
        labels=checks.label_tuple(labels, len(matrix)),
        fixed_edges=checks.edge_tuple(fixed_edges, len(matrix), symmetric=symmetric),
        _ids=ids,
        _display=display,
    )
